import type { Codec, StoredValue } from '../sql/codec.js';

/** Anything that JSON can hold. */
export type JsonValue = string | number | boolean | null | JsonValue[] | { [key: string]: JsonValue };

/** A JSON Schema of draft 2020-12. */
export type JsonSchema = { [keyword: string]: JsonValue };

/**
 * One column type: all that Relata knows about values of it. Stored forms are the same on every engine, and
 * `read(write(value))` equals `value`. Null never reaches a cast, and a cast throws only `ValueFault`.
 */
export interface Cast<T = unknown> extends Codec<T> {
  /** The name of its decorator: 'integer', 'dateTime', 'custom' and so on. */
  readonly name: string;
  /**
   * Checks a value that a program assigned and returns it as `read` would give it back: a decimal padded to its
   * scale, an instant in UTC. Whatever the column cannot hold exactly is refused.
   */
  accept(input: unknown): T;
  /** Encodes an accepted value. The result shares no memory with it, since it becomes the model's snapshot. */
  write(value: T): StoredValue;
  /** Reads the JSON form, as it arrives from outside. Takes exactly the JSON that `jsonSchema('input')` allows. */
  parse(input: unknown): T;
  /** Gives the JSON form. */
  toJson(value: T): JsonValue;
  /** Describes the JSON form, without null and without the column's rules. */
  jsonSchema(io: 'input' | 'output'): JsonSchema;
  /** Orders two values; zero means that they are equal. */
  compare(a: T, b: T): number;
  /** A primitive that equal values share and unequal ones do not. */
  identity(value: T): string | number | bigint | boolean;
  /** Where `read` returns stored values of this `typeof` unchanged, a reader need not call it for them. */
  readonly passes?: 'string' | 'number' | 'boolean';
  /** Adds values exactly, where `+` would not. */
  sum?(values: readonly T[]): T;
  /** Set where `min` and `max` apply. Gives the keywords that state them, as far as JSON Schema can. */
  boundsSchema?(min: T | undefined, max: T | undefined, io: 'input' | 'output'): JsonSchema;
  /** Set where a value is its own JSON form, so that a description of one describes the other. */
  readonly isOwnJson?: boolean;
}
