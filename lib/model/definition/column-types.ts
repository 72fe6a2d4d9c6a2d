import type { DateTime, Duration } from 'luxon';
import type {
  Cast,
  DateOptions,
  DecimalOptions,
  DurationOptions,
  EnumMember,
  EnumValues,
  JsonOptions,
  StringOptions,
  UuidVersion,
} from '../../casts/index.js';
import type { Casting } from '../../query/types.js';
import type { ColumnOptions } from '../contracts.js';
import type { FieldDecorator, Mismatch, PropertyCheck } from './decorator-types.js';

type TypeVerdict<Value, Wanted, Message extends string> = unknown extends Wanted
  ? unknown
  : [NonNullable<Value>] extends [Wanted]
    ? unknown
    : Mismatch<`the property's type must be ${Message}`>;

type NullVerdict<Value, Nullable> = [Nullable] extends [true]
  ? null extends Value
    ? unknown
    : undefined extends Value
      ? unknown
      : Mismatch<'a nullable column needs "| null" in its type'>
  : unknown;

interface Holds<Wanted, Message extends string, Nullable> extends PropertyCheck {
  verdict: TypeVerdict<this['value'], Wanted, Message> & NullVerdict<this['value'], Nullable>;
}

/** A decorator for a property of type `Value`. It also names a cast in `withCasts`. */
export type ColumnDecorator<Value, Message extends string, Nullable = false> = FieldDecorator<
  Holds<Value, Message, Nullable>
> &
  Casting<Value>;

type Options<Own, Nullable> = Omit<ColumnOptions, 'nullable'> & Own & { nullable?: Nullable };

/** Declares a column that holds `Value`. */
export type ColumnFactory<Value, Message extends string, Own = unknown> = <const Nullable extends boolean = false>(
  options?: Options<Own, Nullable>,
) => ColumnDecorator<Value, Message, Nullable>;

/** The options of an embedded value. Each applies to all of its columns. */
export interface EmbeddedOptions<Nullable = boolean> extends Pick<ColumnOptions, 'hidden' | 'guarded' | 'description'> {
  /** Goes before the name of each column. By default it is the property's name, in the table's naming style. */
  prefix?: string;
  nullable?: Nullable;
}

/** The decorators that declare columns. */
export interface Columns {
  /** A column whose type the compiler emits as metadata, which `tsx` does not. */
  <const Nullable extends boolean = false>(
    options?: Options<unknown, Nullable>,
  ): ColumnDecorator<unknown, '', Nullable>;
  /** An auto-incrementing primary key: a number, or with `{ bigint: true }` a bigint. Guarded. */
  id<const Big extends boolean = false>(
    options?: ColumnOptions & { bigint?: Big },
  ): Big extends true ? ColumnDecorator<bigint, 'bigint'> : ColumnDecorator<number, 'number'>;
  /** A whole number, up to 2^53 either way. */
  integer: ColumnFactory<number, 'number'>;
  /** A floating-point number. */
  float: ColumnFactory<number, 'number'>;
  /** A whole number of 64 bits. */
  bigint: ColumnFactory<bigint, 'bigint'>;
  /** An exact number, as text with `scale` decimals. By default 10 digits, 2 of them decimals. */
  decimal: ColumnFactory<string, 'string', DecimalOptions>;
  /** Text of up to `length` characters, by default 255. */
  string: ColumnFactory<string, 'string', StringOptions>;
  /** Text of any length. */
  text: ColumnFactory<string, 'string'>;
  /** A UUID. `generate` fills it in for new rows: `true` or `'v4'` at random, `'v7'` in the order of time. */
  uuid: ColumnFactory<string, 'string', { generate?: boolean | UuidVersion }>;
  /** True or false. */
  boolean: ColumnFactory<boolean, 'boolean'>;
  /** An instant, to the millisecond, in UTC. */
  dateTime: ColumnFactory<DateTime, 'DateTime', DateOptions>;
  /** A calendar day, as midnight in UTC. */
  date: ColumnFactory<DateTime, 'DateTime', DateOptions>;
  /** A time of day, as `'HH:MM:SS'`. */
  time: ColumnFactory<string, 'string'>;
  /** A length of time, stored as a count of `unit`. */
  duration: ColumnFactory<Duration, 'Duration', DurationOptions>;
  /** Bytes. */
  binary: ColumnFactory<Uint8Array, 'Uint8Array'>;
  /** One of a list of literals, or of a TypeScript enum. */
  enum<const Values extends EnumValues, const Nullable extends boolean = false>(
    values: Values,
    options?: Options<unknown, Nullable>,
  ): ColumnDecorator<EnumMember<Values>, 'one of the values', Nullable>;
  /** `enum` under a name that `tsx` and esbuild can parse in a standard decorator, where they refuse reserved words. */
  oneOf: Columns['enum'];
  /** A `Set` of such values. */
  flags<const Values extends EnumValues, const Nullable extends boolean = false>(
    values: Values,
    options?: Options<unknown, Nullable>,
  ): ColumnDecorator<ReadonlySet<EnumMember<Values>>, 'a Set of the values', Nullable>;
  /** Any JSON value, or one that `shape` describes. */
  json<Value = unknown, const Nullable extends boolean = false>(
    options?: Options<JsonOptions<Value>, Nullable>,
  ): ColumnDecorator<Value, `that of the column's shape`, Nullable>;
  /** A JSON object that gathers the keys that `parse` does not know, and spreads them in the model's JSON. */
  extra: ColumnFactory<object, 'an object'>;
  /** A value object whose own columns become columns of this table. */
  embedded<Value extends object, const Nullable extends boolean = false>(
    valueClass: () => new () => Value,
    options?: EmbeddedOptions<Nullable>,
  ): ColumnDecorator<Value, 'the embedded class', Nullable>;
  /** A type of your own, from `defineCast`. */
  custom<Value, const Nullable extends boolean = false>(
    cast: Cast<Value>,
    options?: Options<unknown, Nullable>,
  ): ColumnDecorator<Value, `that of the cast`, Nullable>;
  /** When the row was inserted. */
  createdAt: ColumnFactory<DateTime, 'DateTime', DateOptions>;
  /** When the row was last changed. */
  updatedAt: ColumnFactory<DateTime, 'DateTime', DateOptions>;
  /** When the row was trashed. It turns soft deletes on. Guarded. */
  deletedAt(
    options?: Omit<ColumnOptions, 'nullable'> & DateOptions & { nullable?: true },
  ): ColumnDecorator<DateTime, 'DateTime', true>;
  /** Counts the row's updates, so that saving an outdated copy throws `StaleModelError`. Guarded. */
  version: ColumnFactory<number, 'number'>;
}
