import { InvalidQueryError } from '../errors.js';
import type { Expr, FunctionName } from '../sql/nodes.js';
import { Expression, valueExpr } from './expression.js';
import type { NullOfColumn, ValueOfColumn } from './types.js';

/** Text names a column. To pass text as a value, interpolate it: sql`${' '}`. */
type Argument = string | number | bigint | Expression<unknown, string, string>;

type Uses<A> = A extends string ? A : A extends Expression<unknown, string, infer Columns> ? Columns : never;

type Present<A> = A extends string
  ? ValueOfColumn<A>
  : A extends Expression<infer Value, string, string>
    ? Exclude<Value, null | NullOfColumn<string>>
    : A extends number
      ? number
      : bigint;

type Absent<A> = A extends string
  ? NullOfColumn<A>
  : A extends Expression<infer Value, string, string>
    ? Extract<Value, null | NullOfColumn<string>>
    : never;

/** A function of one argument that is null when its argument is. */
type Mapping<Name extends string, Result> = <A extends Argument>(
  value: A,
) => Expression<Result | Absent<A>, Name, Uses<A>>;

/** An aggregate that has its argument's type, and is null over no rows. */
type Folding<Name extends string> = <A extends Argument>(value: A) => Expression<Present<A> | null, Name, Uses<A>>;

/** SQL functions that give the same answer on every engine. */
export interface Functions {
  /**
   * The number of rows, or of values that are not null.
   *
   * @example
   * ```ts
   * await Post.groupBy('userId').orderBy('userId').pluck(fn.count()); // => [2, 1]
   * ```
   */
  count<A extends Argument = never>(value?: A | '*'): Expression<number, 'count', Uses<Exclude<A, '*'>>>;
  /**
   * The number of different values that are not null.
   *
   * @example
   * ```ts
   * await Post.value(fn.countDistinct('userId')); // => 2
   * ```
   */
  countDistinct<A extends Argument>(value: A): Expression<number, 'countDistinct', Uses<A>>;
  /**
   * The total; exact for decimals.
   *
   * @example
   * ```ts
   * await Post.groupBy('userId').orderBy('userId').pluck(fn.sum('votes')); // => [7, 1]
   * ```
   */
  sum: Folding<'sum'>;
  /** The mean, as a float. */
  avg<A extends Argument>(value: A): Expression<number | null, 'avg', Uses<A>>;
  /** The least value. */
  min: Folding<'min'>;
  /** The greatest value. */
  max: Folding<'max'>;
  /**
   * The first argument that is not null.
   *
   * @example
   * ```ts
   * await User.leftJoin(Post, 'posts.userId', 'users.id')
   *   .where('name', 'Cy')
   *   .value(fn.coalesce('posts.votes', 0)); // => 0
   * ```
   */
  coalesce<const First extends readonly [Argument, ...Argument[]], Last extends Argument>(
    ...values: [...First, Last]
  ): Expression<Present<First[number] | Last> | Absent<Last>, 'coalesce', Uses<First[number] | Last>>;
  /**
   * The text in lower case.
   *
   * @example
   * ```ts
   * await User.where(fn.lower('name'), 'ada').count(); // => 1
   * ```
   */
  lower: Mapping<'lower', string>;
  /** The text in upper case. */
  upper: Mapping<'upper', string>;
  /** The number of characters. */
  length: Mapping<'length', number>;
  /** The text without spaces at its ends. */
  trim: Mapping<'trim', string>;
  /**
   * The arguments as one text; null counts as empty.
   *
   * @example
   * ```ts
   * await User.where('id', 1).value(fn.concat('name', sql`${': '}`, 'email')); // => 'Ada: ada@example.org'
   * ```
   */
  concat<const All extends readonly [Argument, ...Argument[]]>(
    ...values: All
  ): Expression<string, 'concat', Uses<All[number]>>;
  /** The number without its sign. */
  abs<A extends Argument>(value: A): Expression<Present<A> | Absent<A>, 'abs', Uses<A>>;
  /** The number rounded to `digits` decimals, halves away from zero. */
  round<A extends Argument>(value: A, digits?: number): Expression<number | Absent<A>, 'round', Uses<A>>;
  /** The year, in UTC. */
  year: Mapping<'year', number>;
  /** The month from 1 to 12, in UTC. */
  month: Mapping<'month', number>;
  /** The day of the month, in UTC. */
  day: Mapping<'day', number>;
}

function call(name: FunctionName, values: readonly unknown[], ...more: Expr[]): Expression<never, never> {
  const args = values.map((value): Expr =>
    typeof value === 'string' ? { kind: 'name', name: value } : valueExpr(value, `fn.${name}`),
  );
  return new Expression({ kind: 'call', name, args: [...args, ...more] });
}

function variadic(name: FunctionName, values: readonly unknown[], least: number): Expression<never, never> {
  if (values.length >= least) return call(name, values);
  throw new InvalidQueryError(`fn.${name} takes ${least} or more arguments, but was given ${values.length}.`);
}

const unary = (name: FunctionName) => (value: unknown) => call(name, [value]);

/**
 * SQL functions that give the same answer on every engine. Text that is given to one names a column.
 *
 * @example
 * ```ts
 * const totals = await Post.select('userId', fn.sum('votes').as('total')).groupBy('userId').orderBy('userId').get();
 * totals.toJSON(); // => [{ userId: 1, total: 7 }, { userId: 2, total: 1 }]
 * ```
 */
export const fn: Functions = {
  count: (value) => call('count', value === undefined || value === '*' ? [] : [value]),
  countDistinct: unary('countDistinct'),
  sum: unary('sum'),
  avg: unary('avg'),
  min: unary('min'),
  max: unary('max'),
  coalesce: (...values) => variadic('coalesce', values, 2),
  lower: unary('lower'),
  upper: unary('upper'),
  length: unary('length'),
  trim: unary('trim'),
  concat: (...values) => variadic('concat', values, 1),
  abs: unary('abs'),
  round(value, digits = 0) {
    if (!Number.isInteger(digits) || digits < 0 || digits > 15)
      throw new InvalidQueryError('fn.round takes from 0 to 15 digits.');
    return call('round', [value], { kind: 'raw', text: [String(digits)], args: [] });
  },
  year: unary('year'),
  month: unary('month'),
  day: unary('day'),
};
