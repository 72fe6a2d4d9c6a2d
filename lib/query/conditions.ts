import { inspect } from 'node:util';
import type { DateTime } from 'luxon';
import type { SqlWithBindings } from '../connection/recording.js';
import { InvalidQueryError } from '../errors.js';
import { not } from '../sql/build.js';
import type { DialectName } from '../sql/dialect.js';
import { checkCallback, optionsArgument } from '../support/arguments.js';
import { brand } from '../support/copies.js';
import { defineMethods, limitArguments } from '../support/methods.js';
import { kindOf } from '../support/wording.js';
import {
  betweenCondition,
  columnCondition,
  datePartCondition,
  defineOrTwins,
  inCondition,
  jsonCondition,
  jsonContainsCondition,
  whereCondition,
  withCondition,
} from './comparisons.js';
import { rawExpr, subjectExpr, subqueryNode } from './expression.js';
import { checkReturned, compileQuery, withRunOptions } from './state.js';
import type { AnyQuery, QueryState, SELECTS, STATE, Subquery } from './state.js';
import type * as T from './types.js';

/** The forms of `where`. */
export interface Where<Kind extends T.QueryKind, Columns, Query> {
  /**
   * A condition from an object of equalities, a list of comparisons, or a callback that returns a group in parentheses.
   * `where` keeps the rows that meet it, `whereNot` those that do not, and `having` the groups that do. Their `or…`
   * twins join it with `or`.
   *
   * @example
   * ```ts
   * await User.where({ active: true, votes: 7 }).pluck('name'); // => ['Cy']
   * await User.where('active', true)
   *   .where((group) => group.where('votes', '<', 5).orWhere('votes', '>', 8))
   *   .pluck('name'); // => ['Ada']
   * ```
   */
  (conditions: ((query: Query) => Subquery) | T.Equalities<Columns> | T.ConditionList<Columns>): Query;
  /**
   * The condition that a column equals a value, or is null; `undefined` is an error. After a list of comparisons, the
   * second argument is `'and'` or `'or'`. `where` keeps the rows that meet it, `whereNot` those that do not, and
   * `having` the groups that do. Their `or…` twins join it with `or`.
   *
   * @example
   * ```ts
   * await User.where('name', 'Ada').orWhere('votes', 3).pluck('name'); // => ['Ada', 'Bob']
   * await Post.whereNot('publishedAt', null).pluck('title'); // => ['Notes', 'Hello']
   * await Post.groupBy('userId').having(fn.count(), 2).pluck('userId'); // => [1]
   * ```
   */
  <S extends T.Subject<Columns> | T.ConditionList<Columns>>(
    column: S,
    value: NoInfer<SecondArgument<Kind, Columns, S>>,
  ): Query;
  /**
   * A condition with an operator, such as `>=`, `!=`, `like` (which minds case) or `ilike` (which does not). `where`
   * keeps the rows that meet it, `whereNot` those that do not, and `having` the groups that do. Their `or…` twins join
   * it with `or`.
   *
   * @example
   * ```ts
   * await User.where('votes', '>', 8).orWhere('name', 'like', 'B%').pluck('name'); // => ['Ada', 'Bob']
   * await User.whereNot('votes', '>', 8).pluck('name'); // => ['Bob', 'Cy']
   * await Post.groupBy('userId').having(fn.sum('votes'), '>', 5).pluck('userId'); // => [1]
   * ```
   */
  <S extends T.Subject<Columns>, Op extends T.Operator>(
    column: S | Builder<Kind>,
    operator: Op,
    value: NoInfer<T.OperandAfter<Op, Columns, S>> | Builder<Kind>,
  ): Query;
}

type Builder<Kind extends T.QueryKind> = (query: Kind['blank']) => Subquery;

/** A value after a column, or a connective after a list. */
export type SecondArgument<Kind extends T.QueryKind, Columns, S> = [S] extends [readonly unknown[]]
  ? T.Connective
  : T.Comparand<Columns, S> | Builder<Kind>;

/** The values of `whereIn`. */
export type ValueList<Kind extends T.QueryKind, Columns, S> =
  | readonly T.Accepted<T.SubjectValue<Columns, S>>[]
  | ReadonlySet<T.Accepted<T.SubjectValue<Columns, S>>>
  | T.QueryArgument<Kind>
  | T.Computed<Columns>;

/** The ends of a range, both included. */
export type Range<Columns, S> = readonly [
  low: NonNullable<T.Comparand<Columns, S>>,
  high: NonNullable<T.Comparand<Columns, S>>,
];

/** A value, perhaps after an operator. */
export type Compared<Value> = [value: Value] | [operator: T.Comparison, value: Value];

type Day = string | DateTime | Date;
type Path = string | readonly (string | number)[];
type JsonScalar = string | number | boolean | null;

/** How text is matched. */
export interface MatchOptions {
  /** Default off. */
  caseSensitive?: boolean;
}

/**
 * What a query shares with a join clause. Each `where` method adds exactly one clause, which its `or…` twin relies on.
 */
export abstract class Conditions<Kind extends T.QueryKind, Columns, Row> implements Subquery<Row> {
  declare readonly [SELECTS]: Row;
  /** @internal */
  declare readonly [STATE]: QueryState;

  /**
   * Keeps the rows that meet a comparison, an object of equalities, a list of comparisons, or a callback's group.
   *
   * @example
   * ```ts
   * await User.where('votes', '>', 5).pluck('name'); // => ['Ada', 'Cy']
   * await User.where({ active: true, votes: 7 }).pluck('name'); // => ['Cy']
   * ```
   */
  declare where: Where<Kind, Columns, this>;
  /**
   * Keeps the rows that do not meet what `where` would take.
   *
   * @example
   * ```ts
   * await User.whereNot({ active: true, votes: 7 }).pluck('name'); // => ['Ada', 'Bob']
   * ```
   */
  declare whereNot: Where<Kind, Columns, this>;

  /**
   * Keeps the rows where the column equals the value. `orWhereEq` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await User.whereEq('votes', 3).pluck('name'); // => ['Bob']
   * ```
   */
  whereEq<S extends T.Subject<Columns>>(column: S, value: NoInfer<T.Comparand<Columns, S>>): this {
    return withCondition(this, whereCondition(this, [column, '=', value]));
  }

  /**
   * Keeps the rows where the column is one of the values, or of a subquery's. An empty list matches nothing.
   * `orWhereIn` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await User.whereIn('id', [1, 3]).pluck('name'); // => ['Ada', 'Cy']
   * await User.whereIn('id', Post.select('userId')).pluck('name'); // => ['Ada', 'Bob']
   * ```
   */
  whereIn<S extends T.Subject<Columns>>(column: S, values: NoInfer<ValueList<Kind, Columns, S>>): this {
    return withCondition(this, inCondition(this, column, values));
  }

  /**
   * Keeps the rows where the column is none of the values. `orWhereNotIn` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await User.whereNotIn('id', [1, 3]).pluck('name'); // => ['Bob']
   * ```
   */
  whereNotIn<S extends T.Subject<Columns>>(column: S, values: NoInfer<ValueList<Kind, Columns, S>>): this {
    return withCondition(this, not(inCondition(this, column, values)));
  }

  /**
   * Keeps the rows where the column is null. `orWhereNull` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await Post.whereNull('publishedAt').pluck('title'); // => ['Sketch']
   * ```
   */
  whereNull(column: T.Subject<Columns>): this {
    return withCondition(this, { kind: 'null', expr: subjectExpr(this, column) });
  }

  /**
   * Keeps the rows where the column is not null. `orWhereNotNull` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await Post.whereNotNull('publishedAt').pluck('title'); // => ['Notes', 'Hello']
   * ```
   */
  whereNotNull(column: T.Subject<Columns>): this {
    return withCondition(this, not({ kind: 'null', expr: subjectExpr(this, column) }));
  }

  /**
   * Keeps the rows where the column is within the range, ends included. `orWhereBetween` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await User.whereBetween('votes', [3, 7]).pluck('name'); // => ['Bob', 'Cy']
   * ```
   */
  whereBetween<S extends T.Subject<Columns>>(column: S, range: NoInfer<Range<Columns, S>>): this {
    return withCondition(this, betweenCondition(this, column, range));
  }

  /**
   * Keeps the rows where the column is outside the range. `orWhereNotBetween` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await User.whereNotBetween('votes', [3, 7]).pluck('name'); // => ['Ada']
   * ```
   */
  whereNotBetween<S extends T.Subject<Columns>>(column: S, range: NoInfer<Range<Columns, S>>): this {
    return withCondition(this, not(betweenCondition(this, column, range)));
  }

  /** Keeps the rows where the column lies between two others. `orWhereBetweenColumns` joins the condition with `or`. */
  whereBetweenColumns(
    column: T.Subject<Columns>,
    range: readonly [low: T.AnyColumn<Columns>, high: T.AnyColumn<Columns>],
  ): this {
    return withCondition(this, betweenCondition(this, column, range, subjectExpr));
  }

  /**
   * Compares each pair of columns in a list. `orWhereColumn` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await Post.whereColumn([['votes', '>', 'id'], ['id', 'userId']]).pluck('title'); // => ['Notes']
   * ```
   */
  whereColumn(pairs: T.ColumnPairs<Columns>, connective?: T.Connective): this;
  /**
   * Keeps the rows where two columns are equal. `orWhereColumn` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await Post.whereColumn('votes', 'id').pluck('title'); // => ['Sketch']
   * ```
   */
  whereColumn(first: T.AnyColumn<Columns>, second: T.AnyColumn<Columns>): this;
  /**
   * Compares two columns with an operator. `orWhereColumn` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await Post.whereColumn('votes', '>', 'id').pluck('title'); // => ['Notes']
   * ```
   */
  whereColumn(first: T.AnyColumn<Columns>, operator: T.Operator, second: T.AnyColumn<Columns>): this;
  whereColumn(...args: unknown[]): this {
    return withCondition(this, columnCondition(this, args));
  }

  /** Keeps the rows where two columns are equal. `orWhereColumnEq` joins the condition with `or`. */
  whereColumnEq(first: T.AnyColumn<Columns>, second: T.AnyColumn<Columns>): this {
    return this.whereColumn(first, '=', second);
  }

  /**
   * Keeps the rows for which the subquery finds something. For a relation, `whereHas` is shorter. `orWhereExists` joins
   * the condition with `or`.
   *
   * @example
   * ```ts
   * await User.whereExists(Post.whereColumn('posts.userId', 'users.id')).pluck('name'); // => ['Ada', 'Bob']
   * ```
   */
  whereExists(query: T.QueryArgument<Kind>): this {
    return withCondition(this, { kind: 'exists', select: subqueryNode(this, query, 'whereExists') });
  }

  /**
   * Keeps the rows for which the subquery finds nothing. `orWhereNotExists` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await User.whereNotExists(Post.whereColumn('posts.userId', 'users.id')).pluck('name'); // => ['Cy']
   * ```
   */
  whereNotExists(query: T.QueryArgument<Kind>): this {
    return withCondition(this, not({ kind: 'exists', select: subqueryNode(this, query, 'whereNotExists') }));
  }

  /**
   * Adds a condition in SQL, in parentheses. SQL speaks column names, not property names. `orWhereRaw` joins the
   * condition with `or`.
   *
   * @example
   * ```ts
   * await Post.whereRaw('user_id = ? and votes > ?', [1, 3]).pluck('title'); // => ['Notes']
   * ```
   */
  whereRaw(sql: T.RawSql, bindings?: readonly unknown[]): this {
    return withCondition(this, { kind: 'truth', expr: rawExpr(sql, bindings) });
  }

  /**
   * Matches a pattern in which `%` is any text, `_` any character, and a backslash escapes. It ignores case by default.
   * `orWhereLike` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await User.whereLike('name', 'a%').pluck('name'); // => ['Ada']
   * await User.whereLike('name', 'a%', { caseSensitive: true }).count(); // => 0
   * ```
   */
  whereLike(column: T.Subject<Columns>, pattern: string, options?: MatchOptions): this {
    const { caseSensitive } = optionsArgument(options, ['caseSensitive'], 'A match');
    return withCondition(this, whereCondition(this, [column, caseSensitive ? 'like' : 'ilike', pattern]));
  }

  /**
   * Keeps the rows where the column holds the text, in which no character is special. It ignores case by default.
   * `orWhereContains` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await Post.whereContains('title', 'ELL').pluck('title'); // => ['Hello']
   * await Post.whereContains('title', '%').count(); // => 0
   * ```
   */
  whereContains(column: T.Subject<Columns>, text: string, options?: MatchOptions): this {
    return this.whereLike(column, typeof text === 'string' ? `%${text.replace(/[\\%_]/g, '\\$&')}%` : text, options);
  }

  /**
   * Compares the column's day in UTC with `'YYYY-MM-DD'`. `orWhereDate` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await Post.whereDate('publishedAt', '2024-01-15').pluck('title'); // => ['Notes']
   * await Post.whereDate('publishedAt', '>', '2024-12-31').pluck('title'); // => ['Hello']
   * ```
   */
  whereDate(column: T.Subject<Columns>, ...comparison: Compared<Day>): this {
    return withCondition(this, datePartCondition(this, 'date', column, comparison));
  }

  /**
   * Compares the column's time in UTC, to the second, with `'HH:MM:SS'`. `orWhereTime` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await Post.whereTime('publishedAt', '<', '12:00:00').pluck('title'); // => ['Notes']
   * ```
   */
  whereTime(column: T.Subject<Columns>, ...comparison: Compared<Day>): this {
    return withCondition(this, datePartCondition(this, 'time', column, comparison));
  }

  /**
   * Compares the column's year in UTC. `orWhereYear` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await Post.whereYear('publishedAt', 2025).pluck('title'); // => ['Hello']
   * ```
   */
  whereYear(column: T.Subject<Columns>, ...comparison: Compared<number | Day>): this {
    return withCondition(this, datePartCondition(this, 'year', column, comparison));
  }

  /**
   * Compares the column's month in UTC, from 1 to 12. `orWhereMonth` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await Post.whereMonth('publishedAt', 1).pluck('title'); // => ['Notes']
   * ```
   */
  whereMonth(column: T.Subject<Columns>, ...comparison: Compared<number | Day>): this {
    return withCondition(this, datePartCondition(this, 'month', column, comparison));
  }

  /**
   * Compares the column's day of the month in UTC. `orWhereDay` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await Post.whereDay('publishedAt', '>', 10).pluck('title'); // => ['Notes']
   * ```
   */
  whereDay(column: T.Subject<Columns>, ...comparison: Compared<number | Day>): this {
    return withCondition(this, datePartCondition(this, 'day', column, comparison));
  }

  /**
   * Compares the scalar at a path, such as `'address.lines[0]'`, of a JSON column. Null also matches a missing path.
   * `orWhereJson` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await User.whereJson('settings', 'theme', 'dark').pluck('name'); // => ['Ada']
   * await User.whereJson('settings', 'tags[0]', null).pluck('name'); // => ['Bob', 'Cy']
   * ```
   */
  whereJson(
    column: T.Subject<Columns>,
    path: Path,
    ...comparison: [value: JsonScalar] | [operator: T.Operator, value: JsonScalar]
  ): this {
    return withCondition(this, jsonCondition(this, column, path, comparison));
  }

  /**
   * Keeps the rows where a JSON column, or its part at a path, has the item, all of the items, or all of the entries.
   * `orWhereJsonContains` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await User.whereJsonContains('settings', 'tags', 'math').pluck('name'); // => ['Ada']
   * await User.whereJsonContains('settings', { theme: 'light' }).pluck('name'); // => ['Bob']
   * ```
   */
  whereJsonContains(column: T.Subject<Columns>, ...wanted: [value: unknown] | [path: Path, value: unknown]): this {
    return withCondition(this, jsonContainsCondition(this, column, wanted));
  }

  /**
   * `where`, joined with `or`.
   *
   * @example
   * ```ts
   * await User.where('votes', '>', 8).orWhere('active', false).pluck('name'); // => ['Ada', 'Bob']
   * ```
   */
  declare orWhere: this['where'];
  /** `whereNot`, joined with `or`. */
  declare orWhereNot: this['whereNot'];
  /** `whereEq`, joined with `or`. */
  declare orWhereEq: this['whereEq'];
  /** `whereIn`, joined with `or`. */
  declare orWhereIn: this['whereIn'];
  /** `whereNotIn`, joined with `or`. */
  declare orWhereNotIn: this['whereNotIn'];
  /** `whereNull`, joined with `or`. */
  declare orWhereNull: this['whereNull'];
  /** `whereNotNull`, joined with `or`. */
  declare orWhereNotNull: this['whereNotNull'];
  /** `whereBetween`, joined with `or`. */
  declare orWhereBetween: this['whereBetween'];
  /** `whereNotBetween`, joined with `or`. */
  declare orWhereNotBetween: this['whereNotBetween'];
  /** `whereBetweenColumns`, joined with `or`. */
  declare orWhereBetweenColumns: this['whereBetweenColumns'];
  /** `whereColumn`, joined with `or`. */
  declare orWhereColumn: this['whereColumn'];
  /** `whereColumnEq`, joined with `or`. */
  declare orWhereColumnEq: this['whereColumnEq'];
  /** `whereExists`, joined with `or`. */
  declare orWhereExists: this['whereExists'];
  /** `whereNotExists`, joined with `or`. */
  declare orWhereNotExists: this['whereNotExists'];
  /** `whereRaw`, joined with `or`. */
  declare orWhereRaw: this['whereRaw'];
  /** `whereLike`, joined with `or`. */
  declare orWhereLike: this['whereLike'];
  /** `whereContains`, joined with `or`. */
  declare orWhereContains: this['whereContains'];
  /** `whereDate`, joined with `or`. */
  declare orWhereDate: this['whereDate'];
  /** `whereTime`, joined with `or`. */
  declare orWhereTime: this['whereTime'];
  /** `whereYear`, joined with `or`. */
  declare orWhereYear: this['whereYear'];
  /** `whereMonth`, joined with `or`. */
  declare orWhereMonth: this['whereMonth'];
  /** `whereDay`, joined with `or`. */
  declare orWhereDay: this['whereDay'];
  /** `whereJson`, joined with `or`. */
  declare orWhereJson: this['whereJson'];
  /** `whereJsonContains`, joined with `or`. */
  declare orWhereJsonContains: this['whereJsonContains'];

  /**
   * Applies `build` if `condition` is truthy, and else `otherwise`. Each must return the query that it builds.
   *
   * @example
   * ```ts
   * const search = (name?: string) => User.when(name, (query, text) => query.whereContains('name', text));
   * await search('ad').count(); // => 1
   * await search().count(); // => 3
   * ```
   */
  when<Condition>(
    condition: Condition,
    build: (query: this, value: Exclude<Condition, false | 0 | '' | null | undefined>) => this,
    otherwise?: (query: this) => this,
  ): this {
    const chosen = condition ? build : otherwise;
    if (condition || chosen) checkCallback(chosen, 'when');
    if (condition) return checkReturned(build(this, condition as never), 'when');
    return otherwise ? checkReturned(otherwise(this), 'when') : this;
  }

  /**
   * Applies a reusable constraint.
   *
   * @example
   * ```ts
   * const popular = (query: ModelQuery<User>, least: number) => query.where('votes', '>=', least);
   * await User.query().apply(popular, 7).pluck('name'); // => ['Ada', 'Cy']
   * ```
   */
  apply<Result extends Subquery, Args extends unknown[]>(
    scope: (query: this, ...args: Args) => Result,
    ...args: Args
  ): Result {
    checkCallback(scope, 'apply');
    return checkReturned(scope(this, ...args), 'apply');
  }

  /** Stops each statement that runs longer than `ms`, with a `QueryTimeoutError`. */
  timeout(ms: number): this {
    if (!(typeof ms === 'number' && ms > 0 && ms < 2 ** 31))
      throw new InvalidQueryError('timeout takes a positive number of milliseconds.');
    return withRunOptions(this, { timeoutMs: ms });
  }

  /** Stops the query when `signal` aborts; it then rejects with the signal's reason. */
  signal(signal: AbortSignal): this {
    if (!(signal instanceof AbortSignal))
      throw new InvalidQueryError(`signal takes an AbortSignal, not ${kindOf(signal)}.`);
    return withRunOptions(this, { signal });
  }

  /** Reads from the primary, not a replica. */
  usePrimary(): this {
    return withRunOptions(this, { primary: true });
  }

  /**
   * The SQL and its values. With `dialect`, no database is needed.
   *
   * @example
   * ```ts
   * DB.table('users').where('votes', '>', 5).toSql('postgres');
   * // => { sql: 'select * from "users" where "votes" > $1', bindings: [5] }
   * ```
   */
  toSql(dialect?: DialectName): SqlWithBindings {
    const { sql, bindings } = compileQuery(this, dialect);
    return { sql, bindings };
  }

  /**
   * The SQL with its values written in, for a person to read.
   *
   * @example
   * ```ts
   * DB.table('users').where('votes', '>', 5).toRawSql(); // => 'select * from "users" where "votes" > 5'
   * ```
   */
  toRawSql(dialect?: DialectName): string {
    return compileQuery(this, dialect, 'display').sql;
  }

  /** Logs the SQL with its values written in, and returns the query. */
  dump(): this {
    console.log(this.toRawSql());
    return this;
  }

  /** @internal */
  [inspect.custom](): string {
    try {
      return `${this.constructor.name} { ${this.toRawSql()} }`;
    } catch (error) {
      return `${this.constructor.name} { ${(error as Error).message} }`;
    }
  }
}

defineMethods(Conditions.prototype, {
  where(this: AnyQuery, ...args: unknown[]) {
    return withCondition(this, whereCondition(this, args));
  },
  whereNot(this: AnyQuery, ...args: unknown[]) {
    return withCondition(this, not(whereCondition(this, args)));
  },
});
limitArguments(Conditions.prototype, {
  0: 'usePrimary dump',
  1: 'whereNull whereNotNull whereExists whereNotExists timeout signal toSql toRawSql',
  2: 'whereEq whereIn whereNotIn whereBetween whereNotBetween whereBetweenColumns whereColumnEq whereRaw',
  3: `where whereNot whereColumn whereLike whereContains whereDate whereTime whereYear whereMonth whereDay
    whereJsonContains when`,
  4: 'whereJson',
});
defineOrTwins(
  Conditions.prototype,
  Object.getOwnPropertyNames(Conditions.prototype).filter((name) => name.startsWith('where')),
);
brand(Conditions);
