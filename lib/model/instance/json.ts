import type { Cast } from '../../casts/index.js';
import type { JsonOptions } from '../../collection/member.js';
import { InvalidQueryError, RelataError } from '../../errors.js';
import { cachedWithFastPaths } from '../../support/fast-paths.js';
import { namingFunction } from '../../support/naming.js';
import { isPlainObject, setOwn } from '../../support/objects.js';
import { quoted, suggestion } from '../../support/wording.js';
import type { Attribute, Definition, Instance } from '../contracts.js';
import { appendedValue } from './appended.js';
import { isModel, stateOf } from './instances.js';
import { attributeJson, defaultWriter } from './json-writer.js';
import { originIfPlain } from './state.js';
import type { ModelState } from './state.js';

/** Far deeper than real data, so only relations that lead back to themselves get here. */
const DEEPEST = 500;

type Json = Record<string, unknown>;
type Rename = ((name: string) => string) | undefined;
type Entry = [name: string, value: unknown, cast?: Partial<Cast>];

let depth = 0;

/** How a class is written when neither the call nor the model asks for anything else. */
const usualWay = cachedWithFastPaths((definition: Definition) => ({
  writer: defaultWriter(definition),
  relations: [...definition.relations.keys()],
}));

/** A model as JSON data: attributes, then what else was selected, appended getters, and loaded relations. */
export function toJson(model: Instance, options: JsonOptions | undefined): Json {
  const origin = options?.keys === undefined && !options?.hidden ? originIfPlain(model) : undefined;
  if (!origin) return unusualJson(model, options);
  const { writer, relations } = usualWay(origin.definition);
  if (!writer) return unusualJson(model, options);
  const json = writer(model);
  for (const { name, cast } of origin.extras) addOther(json, name, model[name], cast, options);
  for (const name of origin.definition.appended)
    addOther(json, name, appendedValue(model, origin, name), undefined, options);
  for (const name of relations) addOther(json, name, model[name], undefined, options);
  return json;
}

function unusualJson(model: Instance, options: JsonOptions | undefined): Json {
  const state = stateOf(model);
  const { extra } = state.origin.definition;
  const rename = options?.keys === undefined ? undefined : namingFunction(options.keys);
  const json = attributesJson(model, state, options?.hidden, rename);
  for (const [name, value, cast] of others(model, state))
    addOther(json, rename ? rename(name) : name, value, cast, options);
  if (extra) addUnknownKeys(json, model, extra, options, rename);
  return json;
}

function addOther(json: Json, key: string, value: unknown, cast: Entry[2], options: JsonOptions | undefined): void {
  if (value === undefined) return;
  setOwn(json, key, value !== null && cast?.toJson ? cast.toJson(value) : nested(plainJson, value, options));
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
  for (const [name, value] of others(model, state)) setOwn(plain, name, nested(unwrap, value, undefined));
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

/** What a model shows besides its attributes. */
function others(model: Instance, { origin, notes }: ModelState): Entry[] {
  const { extras, definition } = origin;
  const entries: Entry[] = [];
  const add = (name: string, cast?: Partial<Cast>, isGetter = false): void => {
    if (notes?.visibility?.get(name) === false) return;
    const value = isGetter ? appendedValue(model, origin, name) : model[name];
    if (value !== undefined) entries.push([name, value, cast]);
  };
  for (const { name, cast } of extras) add(name, cast);
  notes?.extras?.forEach(({ name, cast }) => add(name, cast));
  for (const name of [...definition.appended, ...(notes?.appended ?? [])]) add(name, undefined, true);
  for (const name of definition.relations.keys()) add(name);
  return entries;
}

/** JSON data for a value that has no cast. */
function plainJson(value: unknown, options: JsonOptions | undefined): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return value;
  if (isModel(value)) return (value.toJSON as (options?: JsonOptions) => unknown)(options);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (value instanceof Set) return plainJson([...value], options);
  if (Array.isArray(value)) {
    const items = new Array<unknown>(value.length);
    for (let index = 0; index < items.length; index++) items[index] = plainJson(value[index], options);
    return items;
  }
  if ('toJSON' in value && typeof value.toJSON === 'function') return value.toJSON();
  return Object.fromEntries(
    (value instanceof Map ? [...value] : Object.entries(value)).map(([key, item]) => [key, plainJson(item, options)]),
  );
}

function nested<Options>(
  convert: (value: unknown, options: Options) => unknown,
  value: unknown,
  options: Options,
): unknown {
  if (depth >= DEEPEST)
    throw new RelataError('The loaded relations lead in a circle. Hide the way back with makeHidden.');
  depth++;
  try {
    return convert(value, options);
  } finally {
    depth--;
  }
}

function isGetter({ modelClass }: Definition, name: string): boolean {
  if (typeof name !== 'string') return false;
  for (
    let level: object | null = modelClass.prototype;
    level && level !== Object.prototype;
    level = Object.getPrototypeOf(level)
  ) {
    if (Object.getOwnPropertyDescriptor(level, name)?.get) return true;
  }
  return false;
}
