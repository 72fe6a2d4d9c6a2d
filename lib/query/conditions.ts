import type { DateTime } from 'luxon';
import { InvalidQueryError } from '../errors.js';
import { not } from '../sql/build.js';
import type { Condition, DatePart, Expr } from '../sql/nodes.js';
import { defined, listArgument, optionsArgument } from '../support/arguments.js';
import { defineMethods, limitArguments } from '../support/methods.js';
import { kindOf } from '../support/wording.js';
import { datePartArgument, jsonArgument, jsonPathArgument, operatorAndValue, rangeArgument } from './arguments.js';
import { columnCondition, defineOrTwins, whereCondition } from './comparisons.js';
import { Expression, Subquery, rawExpr } from './expression.js';
import { QueryBase } from './state.js';
import type * as T from './types.js';

/** The forms of `where`. */
export interface Where<Kind extends T.QueryKind, Columns, Query> {
  (conditions: ((query: Query) => Subquery) | T.Equalities<Columns> | T.ConditionList<Columns>): Query;
  <S extends T.Subject<Columns> | T.ConditionList<Columns>>(
    column: S,
    value: NoInfer<SecondArgument<Kind, Columns, S>>,
  ): Query;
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

/** The conditions of a query. Each method adds exactly one clause, which its `or…` twin relies on. */
export abstract class Conditions<Kind extends T.QueryKind, Columns, Row> extends QueryBase<Row> {
  /** Keeps the rows that meet a comparison, an object of equalities, a list of comparisons, or a callback's group. */
  declare where: Where<Kind, Columns, this>;
  /** Keeps the rows that do not meet what `where` would take. */
  declare whereNot: Where<Kind, Columns, this>;

  /** Keeps the rows where the column equals the value. */
  whereEq<S extends T.Subject<Columns>>(column: S, value: NoInfer<T.Comparand<Columns, S>>): this {
    return this.meeting(whereCondition(this, [column, '=', value]));
  }

  /** Keeps the rows where the column is one of the values. An empty list matches nothing. */
  whereIn<S extends T.Subject<Columns>>(column: S, values: NoInfer<ValueList<Kind, Columns, S>>): this {
    return this.meeting(this.#in(column, values));
  }

  /** Keeps the rows where the column is none of the values. */
  whereNotIn<S extends T.Subject<Columns>>(column: S, values: NoInfer<ValueList<Kind, Columns, S>>): this {
    return this.meeting(not(this.#in(column, values)));
  }

  /** Keeps the rows where the column is null. */
  whereNull(column: T.Subject<Columns>): this {
    return this.meeting({ kind: 'null', expr: this.subject(column) });
  }

  /** Keeps the rows where the column is not null. */
  whereNotNull(column: T.Subject<Columns>): this {
    return this.meeting(not({ kind: 'null', expr: this.subject(column) }));
  }

  /** Keeps the rows where the column is within the range, ends included. */
  whereBetween<S extends T.Subject<Columns>>(column: S, range: NoInfer<Range<Columns, S>>): this {
    return this.meeting(this.#between(column, range, (end) => this.operand(end, column)));
  }

  /** Keeps the rows where the column is outside the range. */
  whereNotBetween<S extends T.Subject<Columns>>(column: S, range: NoInfer<Range<Columns, S>>): this {
    return this.meeting(not(this.#between(column, range, (end) => this.operand(end, column))));
  }

  /** Keeps the rows where the column lies between two others. */
  whereBetweenColumns(
    column: T.Subject<Columns>,
    range: readonly [low: T.AnyColumn<Columns>, high: T.AnyColumn<Columns>],
  ): this {
    return this.meeting(this.#between(column, range, (end) => this.subject(end)));
  }

  /** Compares two columns, or each pair of a list. */
  whereColumn(pairs: T.ColumnPairs<Columns>, connective?: T.Connective): this;
  whereColumn(first: T.AnyColumn<Columns>, second: T.AnyColumn<Columns>): this;
  whereColumn(first: T.AnyColumn<Columns>, operator: T.Operator, second: T.AnyColumn<Columns>): this;
  whereColumn(...args: unknown[]): this {
    return this.meeting(columnCondition(this, args));
  }

  /** Keeps the rows where two columns are equal. */
  whereColumnEq(first: T.AnyColumn<Columns>, second: T.AnyColumn<Columns>): this {
    return this.whereColumn(first, '=', second);
  }

  /** Keeps the rows for which the subquery finds something. */
  whereExists(query: T.QueryArgument<Kind>): this {
    return this.meeting({ kind: 'exists', select: this.subquery(query, 'whereExists') });
  }

  /** Keeps the rows for which the subquery finds nothing. */
  whereNotExists(query: T.QueryArgument<Kind>): this {
    return this.meeting(not({ kind: 'exists', select: this.subquery(query, 'whereNotExists') }));
  }

  /** Adds a condition in SQL, in parentheses. */
  whereRaw(sql: T.RawSql, bindings?: readonly unknown[]): this {
    return this.meeting({ kind: 'truth', expr: rawExpr(sql, bindings) });
  }

  /** Matches a pattern in which `%` is any text, `_` any character, and a backslash escapes. */
  whereLike(column: T.Subject<Columns>, pattern: string, options?: MatchOptions): this {
    const { caseSensitive } = optionsArgument(options, ['caseSensitive'], 'A match');
    return this.meeting(whereCondition(this, [column, caseSensitive ? 'like' : 'ilike', pattern]));
  }

  /** Keeps the rows where the column holds the text, in which no character is special. */
  whereContains(column: T.Subject<Columns>, text: string, options?: MatchOptions): this {
    return this.whereLike(column, typeof text === 'string' ? `%${text.replace(/[\\%_]/g, '\\$&')}%` : text, options);
  }

  /** Compares the column's day in UTC with `'YYYY-MM-DD'`. */
  whereDate(column: T.Subject<Columns>, ...comparison: Compared<Day>): this {
    return this.#wherePart('date', column, comparison);
  }

  /** Compares the column's time in UTC, to the second, with `'HH:MM:SS'`. */
  whereTime(column: T.Subject<Columns>, ...comparison: Compared<Day>): this {
    return this.#wherePart('time', column, comparison);
  }

  /** Compares the column's year in UTC. */
  whereYear(column: T.Subject<Columns>, ...comparison: Compared<number | Day>): this {
    return this.#wherePart('year', column, comparison);
  }

  /** Compares the column's month in UTC, from 1 to 12. */
  whereMonth(column: T.Subject<Columns>, ...comparison: Compared<number | Day>): this {
    return this.#wherePart('month', column, comparison);
  }

  /** Compares the column's day of the month in UTC. */
  whereDay(column: T.Subject<Columns>, ...comparison: Compared<number | Day>): this {
    return this.#wherePart('day', column, comparison);
  }

  /** Compares the scalar at a path, such as `'address.lines[0]'`, of a JSON column. Null also matches a missing path. */
  whereJson(
    column: T.Subject<Columns>,
    path: Path,
    ...comparison: [value: JsonScalar] | [operator: T.Operator, value: JsonScalar]
  ): this {
    const [operator, value] = operatorAndValue(comparison, 'whereJson');
    if (/^[[{]/.test(jsonArgument(value, column)) || (typeof value === 'object' && value !== null)) {
      throw new InvalidQueryError(
        `whereJson compares text, numbers, booleans and null, not ${kindOf(value)}. Use whereJsonContains.`,
      );
    }
    return this.meeting({
      kind: 'json',
      expr: this.subject(column),
      path: jsonPathArgument(path),
      operator,
      value: value as JsonScalar,
    });
  }

  /** Keeps the rows where a JSON column, or its part at a path, has the item, all of the items, or all of the entries. */
  whereJsonContains(column: T.Subject<Columns>, ...wanted: [value: unknown] | [path: Path, value: unknown]): this {
    const [path, value] = wanted.length === 2 ? wanted : [[], wanted[0]];
    return this.meeting({
      kind: 'jsonContains',
      expr: this.subject(column),
      path: jsonPathArgument(path),
      json: jsonArgument(value, column),
    });
  }

  /** `where`, joined with `or`. */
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

  /** @internal */
  meeting(condition: Condition): this {
    return this.changed({ where: [...this.state.node.where, { or: false, condition }] });
  }

  #in(column: unknown, values: unknown): Condition {
    const expr = this.subject(column);
    const isComputed = values instanceof Subquery || values instanceof Expression || typeof values === 'function';
    return isComputed
      ? { kind: 'inQuery', expr, set: this.operand(values, column) }
      : { kind: 'in', expr, values: listArgument(values, column) };
  }

  #between(column: unknown, range: unknown, toExpr: (end: unknown) => Expr): Condition {
    const [low, high] = rangeArgument(range, column).map(toExpr);
    return { kind: 'between', expr: this.subject(column), low, high };
  }

  #wherePart(name: DatePart, column: unknown, comparison: readonly unknown[]): this {
    const [operator, value] = operatorAndValue(comparison, `The ${name} condition`);
    const left: Expr = { kind: 'call', name, args: [this.subject(column)] };
    const right: Expr = {
      kind: 'value',
      value: defined(value, column) === null ? null : datePartArgument(name, value, column),
    };
    return this.meeting({ kind: 'compare', left, operator, right });
  }

  static {
    type Self = Conditions<T.QueryKind, unknown, unknown>;
    defineMethods(this.prototype, {
      where(this: Self, ...args: unknown[]) {
        return this.meeting(whereCondition(this, args));
      },
      whereNot(this: Self, ...args: unknown[]) {
        return this.meeting(not(whereCondition(this, args)));
      },
    });
    limitArguments(this.prototype, {
      1: 'whereNull whereNotNull whereExists whereNotExists',
      2: 'whereEq whereIn whereNotIn whereBetween whereNotBetween whereBetweenColumns whereColumnEq whereRaw',
      3: `where whereNot whereColumn whereLike whereContains whereDate whereTime whereYear whereMonth whereDay
        whereJsonContains`,
      4: 'whereJson',
    });
    defineOrTwins(
      this.prototype,
      Object.getOwnPropertyNames(this.prototype).filter((name) => name.startsWith('where')),
    );
  }
}
