import type { Duration } from 'luxon';
import { limitArguments } from '../support/methods.js';
import { averageOf, extremeOf, sumOf } from './aggregates.js';
import { among, between, comparison, matching } from './conditions.js';
import type { Condition } from './conditions.js';
import { distinct, distinctBy } from './grouping.js';
import type { Member } from './member.js';
import { ModelArray, derive, sourceOf } from './model-array.js';
import { sortModels, sortModelsBy } from './sorting.js';
import type {
  Callback,
  ColumnHolding,
  ColumnName,
  Comparator,
  Direction,
  Numeric,
  Operand,
  Operator,
  Ordering,
  Range,
  Selector,
  Sortable,
  Total,
  ValueAt,
} from './types.js';

/** The second layer of `ModelsCollection`: all that compares the values of columns. */
export abstract class ComparingArray<M extends Member> extends ModelArray<M> {
  /** The models whose column compares so with a value. As in SQL, null passes no comparison with a value. */
  where<C extends ColumnName<M>>(column: C, value: Operand<M, C>): this;
  where<C extends ColumnName<M>>(column: C, operator: Operator, value: Operand<M, C>): this;
  where(column: string, ...rest: unknown[]): this {
    return keep(this, comparison(column, rest));
  }

  /** The models whose column equals a value. */
  whereEq<C extends ColumnName<M>>(column: C, value: Operand<M, C>): this {
    return keep(this, among(column, [value], true));
  }

  /** The models whose column is one of the values. */
  whereIn<C extends ColumnName<M>>(column: C, values: Iterable<Operand<M, C>> & object): this {
    return keep(this, among(column, values, true));
  }

  /** The models whose column has a value, and none of these. An empty list keeps every model. */
  whereNotIn<C extends ColumnName<M>>(column: C, values: Iterable<Operand<M, C>> & object): this {
    return keep(this, among(column, values, false));
  }

  /** The models whose column is in a range, which includes its ends. */
  whereBetween<C extends ColumnName<M>>(column: C, range: Range<M, C>): this {
    return keep(this, between(column, range, true));
  }

  /** The models whose column is below or above a range. */
  whereNotBetween<C extends ColumnName<M>>(column: C, range: Range<M, C>): this {
    return keep(this, between(column, range, false));
  }

  /** The models whose column is null. */
  whereNull<C extends ColumnName<M>>(column: C): this {
    return keep(this, among(column, [null], true));
  }

  /** The models whose column is not null. */
  whereNotNull<C extends ColumnName<M>>(column: C): this {
    return keep(this, among(column, [null], false));
  }

  /** The first model that `where` would give. */
  firstWhere<C extends ColumnName<M>>(column: C, value: Operand<M, C>): M | undefined;
  firstWhere<C extends ColumnName<M>>(column: C, operator: Operator, value: Operand<M, C>): M | undefined;
  firstWhere(column: string, ...rest: unknown[]): M | undefined {
    return matching(sourceOf(this), comparison(column, rest))[0];
  }

  /** The first model whose column equals a value. */
  firstWhereEq<C extends ColumnName<M>>(column: C, value: Operand<M, C>): M | undefined {
    return this.whereEq(column, value)[0];
  }

  /** A sorted copy, by primary key or by a comparator. Unlike an array, the collection stays as it was. */
  override sort(comparator?: Comparator<M>): this {
    return derive(this, sortModels(sourceOf(this), comparator, 'asc'));
  }

  /** Like `sort`, from the greatest to the least. Ties keep their order. */
  sortDesc(comparator?: Comparator<M>): this {
    return derive(this, sortModels(sourceOf(this), comparator, 'desc'));
  }

  /** A copy sorted by a column, a projection, or a list of columns, `[column, direction]` pairs and comparators. */
  sortBy(ordering: Ordering<M>, direction: Direction = 'asc'): this {
    return derive(this, sortModelsBy(sourceOf(this), ordering, direction));
  }

  /** Like `sortBy`, from the greatest to the least. Ties keep their order, and a pair its own direction. */
  sortByDesc(ordering: Ordering<M>): this {
    return this.sortBy(ordering, 'desc');
  }

  /** The same as `sort`, which is stable too. */
  stableSort(comparator?: Comparator<M>): this {
    return this.sort(comparator);
  }

  /** The same as `sortDesc`. */
  stableSortDesc(comparator?: Comparator<M>): this {
    return this.sortDesc(comparator);
  }

  /** The same as `sortBy`. */
  stableSortBy(ordering: Ordering<M>, direction: Direction = 'asc'): this {
    return this.sortBy(ordering, direction);
  }

  /** The same as `sortByDesc`. */
  stableSortByDesc(ordering: Ordering<M>): this {
    return this.sortByDesc(ordering);
  }

  /** The first model with each key, sorted by key unless `by` is false. With a column or projection, `uniqueRelaxedBy`. */
  unique(by: Selector<M> | boolean = true): this {
    if (by && by !== true && typeof by !== 'number') return this.uniqueRelaxedBy(by);
    const models = derive(this, distinct(this));
    return by ? models.sort() : models;
  }

  /** The first model with each value of a column or projection, sorted by it unless `sort` is false. */
  uniqueBy(column: Selector<M>, sort = true): this {
    return derive(this, distinctBy(sourceOf(this), column, sort));
  }

  /** The first model with each key, in their order. */
  uniqueRelaxed(): this {
    return this.unique(false);
  }

  /** The first model with each value of a column or projection, in their order. */
  uniqueRelaxedBy(column: Selector<M>): this {
    return this.uniqueBy(column, false);
  }

  /** The sum of a column, in the column's type and exact for decimals. Nulls are left out. */
  sum<C extends ColumnHolding<M, Numeric | Duration>>(column: C): Total<ValueAt<M, C>>;
  /** The sum of a projection. Without any values, it is the number 0. */
  sum<Value extends Numeric | Duration | null | undefined>(projection: Callback<M, Value>): Total<Value> | 0;
  sum(selector: unknown): unknown {
    return sumOf(sourceOf(this), selector);
  }

  /** The mean of a column or projection, or null without any values. Nulls are left out. */
  avg(column: ColumnHolding<M, Numeric> | Callback<M, Numeric | null | undefined>): number | null {
    return averageOf(sourceOf(this), column);
  }

  /** The least value of a column or projection, or null without any values. */
  min<C extends ColumnName<M>>(column: C): NonNullable<ValueAt<M, C>> | null;
  min<Value extends Sortable>(projection: Callback<M, Value>): NonNullable<Value> | null;
  min(selector: unknown): unknown {
    return extremeOf(sourceOf(this), selector, -1);
  }

  /** The greatest value of a column or projection, or null without any values. */
  max<C extends ColumnName<M>>(column: C): NonNullable<ValueAt<M, C>> | null;
  max<Value extends Sortable>(projection: Callback<M, Value>): NonNullable<Value> | null;
  max(selector: unknown): unknown {
    return extremeOf(sourceOf(this), selector, 1);
  }
}

limitArguments(ComparingArray.prototype, {
  0: 'uniqueRelaxed',
  1: `whereNull whereNotNull sortDesc sortByDesc stableSort stableSortDesc stableSortByDesc unique uniqueRelaxedBy
    sum avg min max`,
  2: 'whereEq whereIn whereNotIn whereBetween whereNotBetween firstWhereEq sortBy stableSortBy uniqueBy',
  3: 'where firstWhere',
});

function keep<C extends Member[]>(origin: C, condition: Condition): C {
  return derive(origin, matching(sourceOf(origin), condition));
}
