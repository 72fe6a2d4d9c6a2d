import type { DateTime, Duration } from 'luxon';
import type { AttributeName, KeyOf, RelationName } from './member-types.js';

/** What `where` compares with. */
export type Operator = '=' | '!=' | '<>' | '<' | '<=' | '>' | '>=';

export type Direction = 'asc' | 'desc';

export type Callback<M, Result = unknown> = (model: M, index: number) => Result;

export type Comparator<M> = (a: M, b: M) => number;

/** A value that has an order without the help of a cast. */
export type Sortable =
  string | number | bigint | boolean | DateTime | Date | Duration | Uint8Array | null | undefined | readonly Sortable[];

/** Matches arrays and collections. Against `Element[]`, the compiler would compare every method of a collection. */
export interface ListOf<Element> {
  readonly [index: number]: Element;
  readonly flat: unknown;
}

type Indivisible = Sortable | ReadonlySet<unknown> | ReadonlyMap<unknown, unknown> | readonly unknown[];

type PartName<Value> = Value extends Indivisible ? never : AttributeName<Value>;

/** An attribute, or a part of an embedded value, such as `'address.city'`. */
export type ColumnName<M> =
  | AttributeName<M>
  | { [K in AttributeName<M> & keyof M]: `${K & string}.${PartName<M[K]>}` }[AttributeName<M> & keyof M];

/** A column, or a function that gives a value for each model. */
export type Selector<M, Value = Sortable> = ColumnName<M> | Callback<M, Value>;

/** What `sortBy` takes. */
export type Ordering<M> =
  Selector<M> | readonly (ColumnName<M> | readonly [ColumnName<M>, Direction] | Comparator<M>)[];

type NullOf<Value> = null extends Value ? null : never;

type ValueBeyond<Value, Rest> = Value extends ListOf<infer Element> ? ValueAt<Element, Rest>[] : ValueAt<Value, Rest>;

/** The value at the end of a dotted path. Reading an unloaded relation throws, so that is never undefined. */
export type ValueAt<M, Path> = Path extends keyof M
  ? Path extends RelationName<M>
    ? Exclude<M[Path], undefined>
    : M[Path]
  : Path extends `${infer Head extends keyof M & string}.${infer Rest}`
    ? ValueBeyond<NonNullable<M[Head]>, Rest> | NullOf<M[Head]>
    : never;

/** The same as `ValueAt`. As a result type, it keeps the compiler from trying every path to infer `Path` from. */
export type Plucked<M, Path> = ValueAt<M, Path> extends infer Value ? Value : never;

type StepName<M> = AttributeName<M> | RelationName<M>;

type Holder<Value> = Value extends ListOf<infer Element> ? Element : Value extends Indivisible ? never : Value;

type Checked<M, Path, Before extends string> = [M] extends [never]
  ? never
  : Path extends StepName<M>
    ? `${Before}${Path & string}`
    : Path extends `${infer Head extends keyof M & StepName<M>}.${infer Rest}`
      ? Checked<Holder<NonNullable<M[Head]>>, Rest, `${Before}${Head}.`>
      : `${Before}${StepName<M>}`;

/**
 * `Path` if it leads somewhere, or else the paths that were open at its first wrong step.
 * The `infer` holds the check back until the path is known; without it the compiler would first try them all.
 */
export type CheckedPath<M, Path> = [Path] extends [infer Given] ? NoInfer<PathOrOpen<M, Given>> : Path;

type PathOrOpen<M, Path> = Path extends Checked<M, Path, ''> ? Path : Checked<M, Path, ''>;

type Alike<Value> = Value extends DateTime
  ? DateTime | Date
  : Value extends bigint
    ? bigint | number
    : Exclude<Value, undefined>;

/** What a column can be compared with. */
export type Operand<M, Column> = Alike<ValueAt<M, Column>>;

/** The two ends of a range, both included. */
export type Range<M, Column> = readonly [low: NonNullable<Operand<M, Column>>, high: NonNullable<Operand<M, Column>>];

/** The columns that hold `Value` or null. */
export type ColumnHolding<M, Value> = {
  [K in ColumnName<M> & string]: NonNullable<ValueAt<M, K>> extends Value ? K : never;
}[ColumnName<M> & string];

/** A number in any of its forms. Decimals are text. */
export type Numeric = number | bigint | string;

/** The sum of some values. */
export type Total<Value> = Value extends number
  ? number
  : Value extends bigint
    ? bigint
    : Value extends string
      ? string
      : NonNullable<Value>;

/** A key of digits may also come as text, as from a URL. */
type KeyForms<Key> = Key extends number | bigint ? number | bigint | string : Key;

/** A model, or its key. */
export type KeyOrModel<M> = M | KeyForms<KeyOf<M>>;
