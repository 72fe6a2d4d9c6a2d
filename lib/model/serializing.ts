import type { Cast } from '../casts/index.js';
import { InvalidQueryError, RelataError } from '../errors.js';
import { setOwn } from '../query/rows.js';
import { isPlainObject } from '../sql/values.js';
import { quoted, suggestion } from '../sql/wording.js';
import type { Attribute, Definition, Instance } from './contracts.js';
import { isModel, stateOf } from './instances.js';
import { attributeJson, defaultWriter } from './json-writer.js';
import { namingFunction } from './naming.js';
import type { Naming } from './naming.js';
import type { ModelState } from './state.js';

/** Far deeper than real data, so only relations that lead back to themselves get here. */
const DEEPEST = 500;

/** How a model is turned into JSON data. */
export interface JsonOptions {
  /** The naming style of the keys. By default they are the property names. */
  keys?: Naming;
  /** Includes hidden columns. */
  hidden?: boolean;
}

type Json = Record<string, unknown>;
type Rename = ((name: string) => string) | undefined;
type Entry = [name: string, value: unknown, cast?: Partial<Cast>];

let depth = 0;

/** A model as JSON data: attributes, then what else was selected, appended getters, and loaded relations. */
export function toJson(model: Instance, options: JsonOptions | undefined): Record<string, unknown> {
  const state = stateOf(model);
  const { definition } = state.origin;
  const rename = options?.keys === undefined ? undefined : namingFunction(options.keys);
  const writer = !rename && !options?.hidden && !state.notes && defaultWriter(definition);
  const json = writer ? writer(model) : attributesJson(model, state, options?.hidden, rename);
  if (hasOthers(state)) addOthers(json, others(model, state), options, rename);
  if (definition.extra) addUnknownKeys(json, model, definition.extra, options, rename);
  return json;
}

function addOthers(json: Json, entries: readonly Entry[], options: JsonOptions | undefined, rename: Rename): void {
  nested(() => {
    for (const [name, value, cast] of entries) {
      const item = value !== null && cast?.toJson ? cast.toJson(value) : plainJson(value, options);
      setOwn(json, rename ? rename(name) : name, item);
    }
  });
}

function addUnknownKeys(
  json: Json,
  model: Instance,
  extra: Attribute,
  options: JsonOptions | undefined,
  rename: Rename,
): void {
  const state = stateOf(model);
  const { definition } = state.origin;
  const unknownKeys = isShown(state, extra, options?.hidden) && attributeJson(model, definition, extra);
  if (!isPlainObject(unknownKeys)) return;
  // An unknown key must not pose as a column, not even a hidden one.
  const taken = new Set(definition.fields.map((attribute) => attribute !== extra && outsideKey(attribute, rename)));
  for (const [key, value] of Object.entries(unknownKeys))
    if (!taken.has(key) && !Object.hasOwn(json, key)) setOwn(json, key, value);
}

function attributesJson(
  model: Instance,
  state: ModelState,
  hidden: boolean | undefined,
  rename: Rename,
): Record<string, unknown> {
  const json: Record<string, unknown> = {};
  for (const attribute of state.origin.definition.fields) {
    if (attribute.role === 'extra' || !isShown(state, attribute, hidden)) continue;
    const value = attributeJson(model, state.origin.definition, attribute);
    if (value !== undefined) setOwn(json, outsideKey(attribute, rename), value);
  }
  return json;
}

/** As `toJson`, by property name and with the values as they are. */
export function toPlain(model: Instance): Record<string, unknown> {
  const state = stateOf(model);
  const plain: Record<string, unknown> = {};
  for (const attribute of state.origin.definition.fields) {
    const value = attribute.get(model);
    if (value === undefined || !isShown(state, attribute, false)) continue;
    const path = attribute.name.split('.');
    if (model[attribute.property] === null) plain[attribute.property] = null;
    else
      path.slice(0, -1).reduce((holder, step) => (holder[step] ??= {}) as typeof plain, plain)[path[path.length - 1]] =
        value;
  }
  const unwrap = (value: unknown): unknown =>
    isModel(value) ? toPlain(value) : Array.isArray(value) ? Array.from(value, unwrap) : value;
  nested(() => others(model, state).forEach(([name, value]) => setOwn(plain, name, unwrap(value))));
  return plain;
}

/** An attribute's key in JSON and files. `serializeAs` is kept as it is written. */
export function outsideKey({ outsideName, options }: Attribute, rename: Rename): string {
  return rename && options.serializeAs === undefined ? rename(outsideName) : outsideName;
}

export function setVisibility(model: Instance, names: readonly string[], visible: boolean): void {
  const state = stateOf(model);
  const { definition, extras } = state.origin;
  const known = [
    ...definition.properties.keys(),
    ...definition.fieldsByName.keys(),
    ...definition.relations.keys(),
    ...extras.map(({ name }) => name),
  ];
  const stray = names.find(
    (name) => !known.includes(name) && !state.notes?.extras?.has(name) && !isGetter(definition, name),
  );
  if (stray !== undefined)
    throw new InvalidQueryError(
      `${definition.name} has nothing called ${quoted(stray)} to show or hide. ${suggestion(stray, known)}`,
    );
  for (const name of names) ((state.notes ??= {}).visibility ??= new Map()).set(name, visible);
}

export function append(model: Instance, names: readonly string[]): void {
  const state = stateOf(model);
  const { definition } = state.origin;
  const stray = names.find((name) => !isGetter(definition, name));
  if (stray !== undefined) throw new InvalidQueryError(`${definition.name} has no getter ${quoted(stray)} to append.`);
  for (const name of names) ((state.notes ??= {}).appended ??= new Set()).add(name);
}

export function isShown(
  { notes }: ModelState,
  { name, property, options }: Attribute,
  hidden: boolean | undefined,
): boolean {
  return hidden || (notes?.visibility?.get(name) ?? notes?.visibility?.get(property) ?? !options.hidden);
}

function hasOthers({ origin: { extras, definition }, notes }: ModelState): boolean {
  return notes !== undefined || extras.length + definition.appended.length + definition.relations.size > 0;
}

/** What a model shows besides its attributes. */
function others(model: Instance, { origin, notes }: ModelState): Entry[] {
  const { extras, definition } = origin;
  const entries: Entry[] = [];
  const add = (name: string, cast?: Partial<Cast>): void => {
    const value = notes?.visibility?.get(name) === false ? undefined : model[name];
    if (value !== undefined) entries.push([name, value, cast]);
  };
  for (const { name, cast } of extras) add(name, cast);
  notes?.extras?.forEach(({ name, cast }) => add(name, cast));
  for (const name of definition.appended) add(name);
  notes?.appended?.forEach((name) => add(name));
  for (const name of definition.relations.keys()) add(name);
  return entries;
}

/** JSON data for a value that has no cast. */
function plainJson(value: unknown, options: JsonOptions | undefined): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return value;
  if (isModel(value)) return (value.toJSON as (options?: JsonOptions) => unknown)(options);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (Array.isArray(value) || value instanceof Set) {
    const items = [];
    for (const item of value) items.push(plainJson(item, options));
    return items;
  }
  if ('toJSON' in value && typeof value.toJSON === 'function') return value.toJSON();
  return Object.fromEntries(
    (value instanceof Map ? [...value] : Object.entries(value)).map(([key, item]) => [key, plainJson(item, options)]),
  );
}

function nested(work: () => void): void {
  if (depth >= DEEPEST)
    throw new RelataError('The loaded relations lead in a circle. Hide the way back with makeHidden.');
  depth++;
  try {
    work();
  } finally {
    depth--;
  }
}

function isGetter({ modelClass }: Definition, name: string): boolean {
  for (
    let level: object | null = modelClass.prototype;
    level && level !== Object.prototype;
    level = Object.getPrototypeOf(level)
  ) {
    if (Object.getOwnPropertyDescriptor(level, name)?.get) return true;
  }
  return false;
}
