import { DefinitionError } from '../errors.js';
import { NATIVE, ValueFault } from '../sql/codec.js';
import type { StoredValue } from '../sql/codec.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf } from '../support/wording.js';
import type { Cast, JsonSchema, JsonValue } from './cast.js';
import { decimalCast } from './decimal.js';
import type { DecimalOptions } from './decimal.js';
import { castNamed } from './named.js';
import type { CastNames } from './named.js';
import { nativeTypes } from './native.js';
import type { NativeOptions } from './native.js';
import { stringCast } from './text.js';
import type { StringOptions } from './text.js';

/** Stands before the words of what a user's function threw. */
export const REFUSED = 'is not valid';

type StoredTypes = CastNames & { decimal: string };

/** A column type of your own, whose values `T` are stored as one of the built-in types. */
export interface CastDefinition<T, Type extends keyof StoredTypes = keyof StoredTypes>
  extends StringOptions, DecimalOptions, NativeOptions {
  /** The built-in type that stores it. 'string' takes `length`, and 'decimal' takes `precision` and `scale`. */
  readonly type: Type;
  /** Builds your value from the built-in type's. */
  read(stored: StoredTypes[Type]): T;
  /** Gives the built-in type's value. Throw to refuse. */
  write(value: T): StoredTypes[Type];
  /** Builds your value from JSON. By default, JSON holds the stored form. */
  parse?(json: unknown): T;
  /** Gives the JSON form. By default that is the stored form. */
  toJson?(value: T): JsonValue;
  /** Describes the JSON form. By default, as the stored form if JSON holds that, and otherwise as anything. */
  readonly jsonSchema?: JsonSchema;
  /** Orders two values, and lets `min` and `max` apply. By default they are in the order of their stored forms. */
  compare?(a: T, b: T): number;
}

/**
 * Defines a column type for `column.custom()`.
 *
 * @example
 * ```ts
 * const hex = defineCast({
 *   type: 'text',
 *   sqlType: { postgres: 'bytea' },
 *   readSql: { postgres: "encode(?, 'hex')" },
 *   writeSql: { postgres: "decode(?, 'hex')" },
 *   read: (text) => text,
 *   write: (text: string) => text.toLowerCase(),
 * });
 * ```
 */
export function defineCast<T, Type extends keyof StoredTypes = keyof StoredTypes>(
  definition: CastDefinition<T, Type>,
): Cast<T> {
  checkDefinition(definition);
  const base = baseCast(definition) as Cast<StoredTypes[Type]>;
  const { parse, toJson, compare, jsonSchema } = definition;
  const native = nativeTypes(definition, 'defineCast');
  const fromBase = guarded((stored: StoredTypes[Type]) => definition.read(stored));
  const toUnchecked = guarded((value: unknown) => definition.write(value as T));
  const toBase = (value: unknown): StoredTypes[Type] => base.accept(toUnchecked(value));
  const parseOwn = parse && guarded((json: unknown) => parse.call(definition, json));

  function accept(input: unknown): T {
    const value = fromBase(toBase(input));
    // An object of the right class is kept, so that changes through the program's reference to it are saved.
    const isInstance = isObject(input) && isObject(value) && !isPlainObject(value);
    return isInstance && Object.getPrototypeOf(input) === Object.getPrototypeOf(value) ? (input as T) : value;
  }

  return {
    name: 'custom',
    type: base.type,
    read: (stored: StoredValue) => fromBase(base.read(stored)),
    operand: (input) => base.operand(toUnchecked(input)),
    accept,
    write: (value) => base.write(toBase(value)),
    parse: (input) => accept(parseOwn ? parseOwn(input) : fromBase(base.parse(input))),
    toJson: toJson ? guarded((value: T) => toJson.call(definition, value)) : (value) => base.toJson(toBase(value)),
    jsonSchema(io) {
      if (jsonSchema) return copied(jsonSchema);
      return (io === 'input' ? parse : toJson) ? {} : base.jsonSchema(io);
    },
    compare: compare
      ? guarded((a: T, b: T) => compare.call(definition, a, b))
      : (a, b) => base.compare(toBase(a), toBase(b)),
    identity: (value) => base.identity(toBase(value)),
    ...((compare || base.boundsSchema) && { boundsSchema: () => ({}) }),
    ...(native && { [NATIVE]: native }),
  };
}

function checkDefinition(definition: unknown): void {
  if (!isObject(definition)) {
    throw new DefinitionError(`defineCast needs { type, read, write }, not ${kindOf(definition)}.`);
  }
  for (const name of ['read', 'write', 'parse', 'toJson', 'compare']) {
    const member = definition[name];
    if (typeof member === 'function' || (member === undefined && name !== 'read' && name !== 'write')) continue;
    throw new DefinitionError(`The ${name} of defineCast must be a function, not ${kindOf(member)}.`);
  }
  // Other members may serve the definition's own functions, but these can only be mistakes.
  for (const name of Object.keys(definition)) {
    const meant = ['sqlType', 'readSql', 'writeSql'].find((option) => option.toLowerCase() === name.toLowerCase());
    if (meant && meant !== name && typeof definition[name] !== 'function')
      throw new DefinitionError(`defineCast has no option "${name}". Did you mean "${meant}"?`);
  }
  if (definition.toJson === undefined && typeof definition.toJSON === 'function') {
    throw new DefinitionError('defineCast has no option "toJSON". Did you mean "toJson"?');
  }
  const holdsDates = definition.type === 'date' || definition.type === 'dateTime';
  if (holdsDates && typeof definition.format === 'string' && !definition.toJson && !definition.parse) {
    throw new DefinitionError('defineCast has no option "format". Give it toJson and parse instead.');
  }
  if (definition.jsonSchema !== undefined && !isPlainObject(definition.jsonSchema)) {
    throw new DefinitionError(`The jsonSchema of defineCast must be an object, not ${kindOf(definition.jsonSchema)}.`);
  }
}

function baseCast(options: StringOptions & DecimalOptions & { readonly type: keyof StoredTypes }): Cast {
  const { type, length, precision, scale } = options;
  if (length !== undefined && type !== 'string') {
    throw new DefinitionError('The length of defineCast applies only to the type "string".');
  }
  if ((precision ?? scale) !== undefined && type !== 'decimal') {
    throw new DefinitionError('The precision and scale of defineCast apply only to the type "decimal".');
  }
  if (type === 'string') return stringCast(options);
  return type === 'decimal' ? decimalCast(options) : castNamed(type);
}

function copied(schema: JsonSchema): JsonSchema {
  try {
    return structuredClone(schema);
  } catch (cause) {
    throw new DefinitionError('The jsonSchema of defineCast must hold only JSON.', { cause });
  }
}

function reasonOf(thrown: unknown): string {
  if (!isObject(thrown)) return String(thrown);
  return typeof thrown.message === 'string' ? thrown.message : kindOf(thrown);
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

/** Turns whatever a user's function throws into the one fault that a cast may throw. */
function guarded<Inputs extends unknown[], Output>(
  convert: (...inputs: Inputs) => Output,
): (...inputs: Inputs) => Output {
  return (...inputs) => {
    try {
      return convert(...inputs);
    } catch (error) {
      if (error instanceof ValueFault) throw error;
      const fault = new ValueFault(`${REFUSED}: ${reasonOf(error)}`);
      fault.cause = error;
      throw fault;
    }
  };
}
