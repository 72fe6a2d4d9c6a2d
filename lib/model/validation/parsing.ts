import { castNamed } from '../../casts/index.js';
import { collectionOf } from '../../collection/models-collection.js';
import { DefinitionError, InvalidQueryError, ValidationError } from '../../errors.js';
import type { ValidationIssue } from '../../errors.js';
import { ValueFault } from '../../sql/codec.js';
import { checkOptionNames } from '../../support/arguments.js';
import { namingFunction } from '../../support/naming.js';
import type { Naming } from '../../support/naming.js';
import { isPlainObject, setOwn } from '../../support/objects.js';
import { kindOf, quoted, suggestion } from '../../support/wording.js';
import { isEmbedding } from '../contracts.js';
import type { Attribute, Definition, Embedding, Instance, Relation } from '../contracts.js';
import { newModel, stateOf } from '../instance/instances.js';
import { memberClassFor } from '../member-class.js';
import { COMPUTED, NOT_NESTED, discriminatorOf, isSupplied, layoutOf, nestingOf, takesNull } from './layout.js';
import type { Layout, Nested, Nesting, Pivot, Rename } from './layout.js';

/** How outside data is read. */
export interface ParseOptions {
  /** The naming style of the keys. By default they are the property names. */
  keys?: Naming;
  /** What becomes of keys that the model does not have. Default `'reject'`. */
  unknown?: 'reject' | 'ignore';
  /** Allows guarded columns, such as the id. */
  trusted?: boolean;
}

/** `ParseOptions`, checked and resolved. */
export interface ParseSettings {
  readonly rename: Rename;
  readonly rejectsUnknown: boolean;
  readonly trusted: boolean;
}

const DEEPEST = 100;
const MOST_ISSUES = 1000;
/** Finding the nearest name is costly, and input may have any number of unknown keys. */
const MOST_SUGGESTIONS = 20;

type Holder = Record<string, unknown>;

/** One object of the input, sorted by what its keys mean. */
interface Given {
  readonly layout: Layout;
  readonly nesting: Nesting;
  /** By slot. */
  readonly values: readonly unknown[];
}

/** Turns data in a model's JSON form into an unsaved model, or throws a `ValidationError` with all of its faults. */
export function parseModel(definition: Definition, input: unknown, options?: ParseOptions): Instance {
  return new Parsing(definition, parseSettings(options)).run(input);
}

/** `parseModel` for many inputs. Wrong options throw at once. */
export function modelParser(definition: Definition, options?: ParseOptions): (input: unknown) => Instance {
  const settings = parseSettings(options);
  return (input) => new Parsing(definition, settings).run(input);
}

export function parseSettings({ keys, unknown = 'reject', trusted = false }: ParseOptions = {}): ParseSettings {
  if (unknown !== 'reject' && unknown !== 'ignore')
    throw new DefinitionError(`The option unknown must be "reject" or "ignore", not ${quoted(unknown)}.`);
  if (typeof trusted !== 'boolean')
    throw new DefinitionError(`The option trusted must be true or false, not ${kindOf(trusted)}.`);
  return {
    rename: keys === undefined ? undefined : namingFunction(keys),
    rejectsUnknown: unknown === 'reject',
    trusted,
  };
}

/** The column that gathers unknown keys, if the input may fill it. */
export function gathererOf({ extra }: Definition, { trusted }: ParseSettings): Attribute | undefined {
  return trusted || !extra?.options.guarded ? extra : undefined;
}

/** Whether `push` would set a guarded key to a model that is nested in this relation. */
export function isGuarded({ savesFirst, local }: Relation, { trusted }: ParseSettings): boolean {
  return !trusted && savesFirst && local.some(({ options }) => options.guarded);
}

/** One pass over one input. After a fault it goes on, and what it builds is thrown away. */
class Parsing {
  readonly #issues: ValidationIssue[] = [];
  readonly #path: (string | number)[] = [];
  readonly #ancestors: object[] = [];

  constructor(
    readonly root: Definition,
    readonly settings: ParseSettings,
  ) {}

  run(input: unknown): Instance {
    const model = this.#model(this.root, input, NOT_NESTED);
    if (!model || this.#issues.length > 0) throw new ValidationError(this.root.name, this.#issues);
    return model;
  }

  #model(definition: Definition, input: unknown, nesting: Nesting): Instance | undefined {
    if (!isPlainObject(input)) return this.#fault(`must be an object, not ${kindOf(input)}`);
    if (this.#ancestors.includes(input)) return this.#fault('must not contain itself');
    if (this.#ancestors.length >= DEEPEST) return this.#fault(`must not be nested more than ${DEEPEST} models deep`);
    const { rename } = this.settings;
    const layout = layoutOf(definition, rename);
    const pivotKey = nesting.pivot && (rename ? rename(nesting.pivot.name) : nesting.pivot.name);
    const values = new Array<unknown>(definition.fields.length + layout.relations.length);
    let unknownKeys: string[] | undefined;
    for (const key of Object.keys(input)) {
      const slot = layout.slots.get(key);
      if (slot === undefined) {
        if (key !== pivotKey && input[key] !== undefined) (unknownKeys ??= []).push(key);
      } else if (slot !== COMPUTED) values[slot] = input[key];
    }

    const given = { layout, nesting, values };
    const model = newModel(definition);
    this.#properties(model, definition.properties, given);
    this.#ancestors.push(input);
    for (const nested of layout.relations) if (values[nested.slot] !== undefined) this.#relation(model, nested, given);
    if (pivotKey !== undefined && Object.hasOwn(input, pivotKey) && input[pivotKey] !== undefined) {
      this.#path.push(pivotKey);
      this.#pivot(model, nesting.pivot as Pivot, input[pivotKey]);
      this.#path.pop();
    }
    this.#ancestors.pop();

    const gatherer = gathererOf(definition, this.settings);
    if (gatherer) this.#gather(model, gatherer, input, unknownKeys);
    else if (unknownKeys) for (const key of unknownKeys) this.#unknown(key, layout.slots.keys());
    return model;
  }

  #properties(holder: Holder, properties: Definition['properties'], given: Given): void {
    for (const [name, property] of properties) {
      if (isEmbedding(property)) this.#embedded(holder, property, given);
      else if (property.role !== 'extra') this.#attribute(holder, name, property, given);
    }
  }

  #attribute(holder: Holder, name: string, attribute: Attribute, given: Given): void {
    const input = given.values[attribute.index];
    const key = given.layout.keys[attribute.index];
    if (input === undefined) {
      if (holder[name] !== undefined || isSupplied(attribute)) return;
      if (takesNull(attribute)) holder[name] = null;
      else if (!isFilledByPush(attribute, given)) this.#fault('is required', key);
    } else if (attribute.options.guarded && !this.settings.trusted) {
      this.#guarded(key);
    } else if (input === null) {
      if (takesNull(attribute)) holder[name] = null;
      else this.#fault('must not be null', key);
    } else {
      try {
        const value = attribute.cast.parse(input);
        attribute.check?.(value);
        holder[name] = value;
      } catch (error) {
        this.#caught(error, key);
      }
    }
  }

  #embedded(holder: Holder, { property, nullable, attributes, parts, valueClass }: Embedding, given: Given): void {
    if (nullable && attributes.every(({ index }) => given.values[index] == null)) {
      const nulls = attributes.filter(({ index }) => given.values[index] === null);
      for (const { options, index } of nulls)
        if (options.guarded && !this.settings.trusted) this.#guarded(given.layout.keys[index]);
      if (nulls.length > 0 || holder[property] === undefined) holder[property] = null;
    } else {
      this.#properties((holder[property] = startingValue(holder[property], valueClass)), parts, given);
    }
  }

  #relation(model: Instance, { relation, key, slot }: Nested, { layout, values }: Given): void {
    const input = values[slot];
    const nesting = nestingOf(relation);
    const { targets, name, many } = relation;
    if (input !== null && isGuarded(relation, this.settings)) return this.#guarded(key);
    let target: Definition | undefined = targets[0];
    const discriminator = discriminatorOf(relation);
    if (discriminator && input !== null) {
      const table = values[discriminator.index];
      target = targets.find(({ source }) => source.table === table);
      if (!target) {
        const tables = targets.map(({ source }) => quoted(source.table)).join(', ');
        return this.#fault(`must be one of ${tables}, to say what ${key} is`, layout.keys[discriminator.index]);
      }
    }
    this.#path.push(key);
    if (!many) model[name] = input === null ? null : this.#model(target, input, nesting);
    else if (!Array.isArray(input)) this.#fault(`must be an array, not ${kindOf(input)}`);
    else {
      const models: Instance[] = [];
      for (let index = 0; index < input.length; index++) {
        this.#path.push(index);
        const item = this.#model(target, input[index], nesting);
        if (item) models.push(item);
        this.#path.pop();
      }
      model[name] = collectionOf(memberClassFor(target), models);
    }
    this.#path.pop();
  }

  #pivot(model: Instance, pivot: Pivot, input: unknown): void {
    const { name } = pivot;
    model[name] = pivot.model ? this.#model(pivot.model, input, pivot.nesting) : this.#plainPivot(pivot, input);
    ((stateOf(model).notes ??= {}).extras ??= new Map()).set(name, { name });
  }

  /** Without a model, only keys and timestamps have a known type. */
  #plainPivot({ columns }: Pivot, input: unknown): Holder | undefined {
    if (!isPlainObject(input)) return this.#fault(`must be an object, not ${kindOf(input)}`);
    const row: Holder = {};
    const names = columns.map(({ name }) => name);
    for (const [key, value] of Object.entries(input)) {
      if (value === undefined) continue;
      const column = columns[names.indexOf(key)];
      try {
        if (!column) this.#unknown(key, names);
        else setOwn(row, key, value === null ? null : (column.cast ?? castNamed('json')).parse?.(value));
      } catch (error) {
        this.#caught(error, key);
      }
    }
    return row;
  }

  #gather(model: Instance, extra: Attribute, input: Holder, keys: readonly string[] = []): void {
    if (keys.length === 0 && (model[extra.name] !== undefined || extra.nullable)) {
      model[extra.name] ??= null;
      return;
    }
    try {
      const gathered = extra.cast.parse(Object.fromEntries(keys.map((key) => [key, input[key]])));
      extra.check?.(gathered);
      model[extra.name] = gathered;
    } catch (error) {
      this.#caught(error);
    }
  }

  #unknown(key: string, known: Iterable<string>): void {
    if (!this.settings.rejectsUnknown) return;
    // Whoever sent the input reads this, so it does not list the model's columns.
    const advice = this.#issues.length < MOST_SUGGESTIONS ? suggestion(key, known) : '';
    this.#fault(advice.endsWith('?') ? `is not a known key. ${advice}` : 'is not a known key', key);
  }

  #guarded(key: string): void {
    this.#fault('is guarded, so only { trusted: true } may set it', key);
  }

  #caught(error: unknown, ...below: string[]): void {
    if (!(error instanceof ValueFault)) throw error;
    for (const { path, message } of error.issues) this.#fault(message, ...below, ...path);
  }

  #fault(message: string, ...below: (string | number)[]): undefined {
    if (this.#issues.push({ path: [...this.#path, ...below], message }) < MOST_ISSUES) return undefined;
    throw new ValidationError(this.root.name, this.#issues);
  }
}

/** A new embedded value with its defaults. An initializer's own object is not filled in, since models may share it. */
export function startingValue(initial: unknown, valueClass: new () => object): Holder {
  return Object.assign(new valueClass() as Holder, initial);
}

/** Whether the attribute is a key to the model's parent, or to an owner that is nested in it. */
function isFilledByPush(attribute: Attribute, { layout, nesting, values }: Given): boolean {
  return (
    nesting.filled.includes(attribute) ||
    layout.relations.some(
      ({ relation, slot }) => values[slot] != null && relation.savesFirst && relation.local.includes(attribute),
    )
  );
}

const PARSE_OPTIONS = ['keys', 'unknown', 'trusted'];

export function parseOptionsArgument<Options extends object>(
  options: Options | undefined,
  method: string,
  more: readonly string[] = [],
): Options | undefined {
  if (options instanceof Map || options instanceof Set)
    throw new InvalidQueryError(`${method} takes an object of options, not ${kindOf(options)}.`);
  if (options) checkOptionNames(options, [...PARSE_OPTIONS, ...more], method);
  return options ?? undefined;
}
