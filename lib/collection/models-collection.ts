import type { Duration } from 'luxon';
import { DefinitionError } from '../errors.js';
import { defineMethods, limitArguments } from '../support/methods.js';
import { kindOf } from '../support/wording.js';
import { averageOf, extremeOf, sumOf } from './aggregates.js';
import { callbackOf } from './arguments.js';
import { among, between, comparison, matching } from './conditions.js';
import type { Condition } from './conditions.js';
import { containsModel, hasKey, isKeyList, withKeys } from './finding.js';
import { chunkStarts, distinct, distinctBy, groups, mapKeys, mapOfPairs, requireKey, split, zip } from './grouping.js';
import { jsonData, jsonText } from './json.js';
import type { KeyOf, MemberType } from './member-types.js';
import { classOf, isMember, requireClass } from './member.js';
import type { JsonOptions, Member, MemberClass } from './member.js';
import { readPath } from './paths.js';
import type { Source } from './readings.js';
import { sortModels, sortModelsBy } from './sorting.js';
import { forEachClass, freshCopies, queryOf, saveModels } from './storage.js';
import type {
  Callback,
  CheckedPath,
  ColumnHolding,
  ColumnName,
  Comparator,
  Direction,
  KeyOrModel,
  Numeric,
  Operand,
  Operator,
  Ordering,
  Plucked,
  Range,
  Selector,
  Sortable,
  Total,
  ValueAt,
} from './types.js';
import { undecidedArrays } from './undecided-array.js';
import { firstValue, joinValues, resultsOf } from './values.js';

// The model layer checks its own options with it.

type Mapped<Result extends Member> = 0 extends 1 & Result ? Result[] : ModelsCollection<Result>;

type NativeCallback<M> = (model: M, index: number, models: M[]) => unknown;

type CollectionClass = new <M extends Member>(size: number) => ModelsCollection<M>;

/** Reads a collection's models and class. */
export let sourceOf: <M extends Member>(collection: readonly M[]) => Source<M>;

let setMemberClass: (collection: readonly Member[], memberClass: MemberClass | undefined) => void;

/**
 * An array of models, with methods to search, sort, group and load them. None of those changes the array.
 *
 * @example
 * ```ts
 * users.where('active', true).sortBy('votes').pluck('name'); // => ['Cy', 'Ada']
 * ```
 */
export class ModelsCollection<
  // eslint-disable-next-line @typescript-eslint/ban-ts-comment -- only this form survives into the declaration file
  /** @ts-ignore Covariant like any array, which TypeScript cannot prove through the types of paths. */
  out M extends Member = Member,
> extends Array<M> {
  #memberClass: MemberClass | undefined;

  static {
    sourceOf = (models) => ({
      models,
      memberClass: (#memberClass in models ? models.#memberClass : undefined) ?? classOf(models[0]),
    });
    setMemberClass = (collection, memberClass) => {
      (collection as ModelsCollection).#memberClass = memberClass;
    };
  }

  /** Native methods that are not overridden, such as `flatMap`, give plain arrays, as their types say. */
  static override get [Symbol.species](): ArrayConstructor {
    return Array;
  }

  /** A collection of the models in an iterable. Unlike `collect`, it does not check that they are models. */
  declare static from: (<M extends Member>(models: Iterable<M> | ArrayLike<M>) => ModelsCollection<M>) &
    ArrayConstructor['from'];
  /** A collection of the arguments. */
  declare static of: (<M extends Member>(...models: M[]) => ModelsCollection<M>) & ArrayConstructor['of'];

  // Finding

  /** Whether there are no models. */
  isEmpty(): boolean {
    return this.length === 0;
  }

  /** Whether there is at least one model. */
  isNotEmpty(): boolean {
    return this.length > 0;
  }

  /**
   * The first model, or the first that passes a test. Without one it is `undefined`, where a query gives null.
   *
   * @example
   * ```ts
   * users.first()?.name; // => 'Ada'
   * users.first((user) => user.votes < 5)?.name; // => 'Bob'
   * ```
   */
  first(predicate?: Callback<M> | null): M | undefined;
  /** The first model that passes a test, or else the fallback. Pass null for no test. */
  first<Fallback>(predicate: Callback<M> | null | undefined, fallback: Fallback): M | Fallback;
  first(predicate?: Callback<M> | null, fallback?: unknown): unknown {
    return (predicate == null ? this[0] : super.find(callbackOf(predicate, 'first'))) ?? fallback;
  }

  /**
   * The last model, or the last that passes a test, or else `undefined`.
   *
   * @example
   * ```ts
   * users.last()?.name; // => 'Cy'
   * ```
   */
  last(predicate?: Callback<M> | null): M | undefined;
  /** The last model that passes a test, or else the fallback. Pass null for no test. */
  last<Fallback>(predicate: Callback<M> | null | undefined, fallback: Fallback): M | Fallback;
  last(predicate?: Callback<M> | null, fallback?: unknown): unknown {
    return (predicate == null ? this.at(-1) : super.findLast(callbackOf(predicate, 'last'))) ?? fallback;
  }

  /**
   * The models with these keys, in the collection's order. Keys that no model has are passed over.
   *
   * @example
   * ```ts
   * users.find([3, 1, 99]).pluck('name'); // => ['Ada', 'Cy']
   * ```
   */
  override find(this: readonly { id: unknown }[], keys: readonly KeyOrModel<M>[]): this;
  /** The models with these composite keys, or with the keys of these models, in the collection's order. */
  override find(keys: readonly (M | readonly unknown[])[]): this;
  /** One model if the list is a composite key, which types cannot see, or else the models with these keys. */
  override find(keys: readonly KeyOrModel<M>[]): this | M | undefined;
  /**
   * The model with a key, or with the key of another model, or else `undefined`. An integer key may come as digits.
   *
   * @example
   * ```ts
   * users.find(2)?.name; // => 'Bob'
   * users.find('2')?.name; // => 'Bob'
   * ```
   */
  override find(key: KeyOrModel<M> | null): M | undefined;
  /** The model with a key, or with the key of another model, or else the fallback. */
  override find<Fallback>(key: KeyOrModel<M> | null, fallback: Fallback): M | Fallback;
  // The native forms come last, since TypeScript infers an array's element type from the last overloads.
  /** The first model that passes a type guard, as on arrays. */
  override find<S extends M>(test: (model: M, index: number, models: M[]) => model is S, self?: unknown): S | undefined;
  /** The first model that passes a test, as on arrays. The second argument is the test's `this`, not a fallback. */
  override find(test: NativeCallback<M>, self?: unknown): M | undefined;
  override find(wanted: unknown, fallback?: unknown): unknown {
    if (typeof wanted === 'function') return super.find(wanted as NativeCallback<M>, fallback);
    return isKeyList(sourceOf(this), wanted)
      ? this.only(wanted)
      : (super.find(hasKey(sourceOf(this), wanted)) ?? fallback);
  }

  /**
   * The first model whose column equals a value, or else `undefined`.
   *
   * @example
   * ```ts
   * users.firstWhere('name', 'Bob')?.id; // => 2
   * ```
   */
  firstWhere<C extends ColumnName<M>>(column: C, value: Operand<M, C>): M | undefined;
  /** The first model whose column compares so with a value, or else `undefined`. */
  firstWhere<C extends ColumnName<M>>(column: C, operator: Operator, value: Operand<M, C>): M | undefined;
  firstWhere(column: string, ...rest: unknown[]): M | undefined {
    return matching(sourceOf(this), comparison(column, rest))[0];
  }

  /** The first model whose column equals a value, or else `undefined`. */
  firstWhereEq<C extends ColumnName<M>>(column: C, value: Operand<M, C>): M | undefined {
    return this.whereEq(column, value)[0];
  }

  /**
   * Whether a model's column equals a value.
   *
   * @example
   * ```ts
   * users.contains('name', 'Bob'); // => true
   * ```
   */
  contains<C extends ColumnName<M>>(column: C, value: Operand<M, C>): boolean;
  /** Whether a model's column compares so with a value. */
  contains<C extends ColumnName<M>>(column: C, operator: Operator, value: Operand<M, C>): boolean;
  /** Whether a model passes a test. */
  contains(test: Callback<M>): boolean;
  /**
   * Whether a model has this key, or the class and key of this model. Unlike `includes`, it finds another copy of a
   * row.
   *
   * @example
   * ```ts
   * const copy = await User.findOrFail(1);
   * [users.contains(copy), users.includes(copy)]; // => [true, false]
   * ```
   */
  contains(key: KeyOrModel<M> | null): boolean;
  contains(wanted: unknown, ...rest: unknown[]): boolean {
    return containsModel(sourceOf(this), wanted, rest);
  }

  /** Whether no model's column equals a value. */
  doesntContain<C extends ColumnName<M>>(column: C, value: Operand<M, C>): boolean;
  /** Whether no model's column compares so with a value. */
  doesntContain<C extends ColumnName<M>>(column: C, operator: Operator, value: Operand<M, C>): boolean;
  /** Whether no model passes a test. */
  doesntContain(test: Callback<M>): boolean;
  /** Whether no model has this key, or the class and key of this model. */
  doesntContain(key: KeyOrModel<M> | null): boolean;
  doesntContain(...args: unknown[]): boolean {
    return !this.contains(...(args as [null]));
  }

  // Filtering

  /**
   * The models with these keys, in the collection's order. It picks models, not columns.
   *
   * @example
   * ```ts
   * users.only([3, 1]).pluck('name'); // => ['Ada', 'Cy']
   * ```
   */
  only(keys: Iterable<KeyOrModel<M>>): this {
    return derive(this, withKeys(sourceOf(this), keys, true));
  }

  /**
   * The models with other keys than these.
   *
   * @example
   * ```ts
   * users.except([1]).pluck('name'); // => ['Bob', 'Cy']
   * ```
   */
  except(keys: Iterable<KeyOrModel<M>>): this {
    return derive(this, withKeys(sourceOf(this), keys, false));
  }

  /** The models that are also among the others, by class and key. A model without a key matches only itself. */
  intersect(others: Iterable<Member>): this {
    return derive(this, withKeys(sourceOf(this), others, true));
  }

  /**
   * The models that are not among the others, by class and key. A model without a key matches only itself.
   *
   * @example
   * ```ts
   * users.diff(await User.has('posts').get()).pluck('name'); // => ['Cy']
   * ```
   */
  diff(others: Iterable<Member>): this {
    return derive(this, withKeys(sourceOf(this), others, false));
  }

  /** The models that pass a type guard, as a collection of the narrower type. */
  override filter<S extends M>(
    test: (model: M, index: number, models: M[]) => model is S,
    self?: unknown,
  ): ModelsCollection<S>;
  /**
   * A collection of the models that pass a test. Without a test, it drops the entries that are null.
   *
   * @example
   * ```ts
   * users.filter((user) => user.votes > 5).pluck('name'); // => ['Ada', 'Cy']
   * ```
   */
  override filter(test?: (model: M, index: number, models: M[]) => unknown, self?: unknown): this;
  override filter(test: NativeCallback<M> = (model) => model != null, self?: unknown): unknown {
    callbackOf(test, 'filter');
    return derive(
      this,
      this.all().filter((model, index) => test.call(self, model, index, this)),
    );
  }

  /**
   * The models that fail a test.
   *
   * @example
   * ```ts
   * users.reject((user) => user.active).pluck('name'); // => ['Bob']
   * ```
   */
  reject(predicate: Callback<M>): this {
    callbackOf(predicate, 'reject');
    return derive(
      this,
      this.all().filter((model, index) => !predicate(model, index)),
    );
  }

  /**
   * The models whose column equals a value, compared through the column's cast. Null finds nulls, and `undefined` is an
   * error. No statement runs.
   *
   * @example
   * ```ts
   * users.where('active', true).pluck('name'); // => ['Ada', 'Cy']
   * ```
   */
  where<C extends ColumnName<M>>(column: C, value: Operand<M, C>): this;
  /**
   * The models whose column compares so with a value. As in SQL, null passes no comparison with a value, even `!=`.
   * Text compares by code point, whatever the database's collation.
   *
   * @example
   * ```ts
   * users.where('votes', '>=', 7).pluck('name'); // => ['Ada', 'Cy']
   * ```
   */
  where<C extends ColumnName<M>>(column: C, operator: Operator, value: Operand<M, C>): this;
  where(column: string, ...rest: unknown[]): this {
    return keep(this, comparison(column, rest));
  }

  /** The models whose column equals a value, as with `where(column, value)`. */
  whereEq<C extends ColumnName<M>>(column: C, value: Operand<M, C>): this {
    return keep(this, among(column, [value], true));
  }

  /**
   * The models whose column is one of the values. A null among them finds nulls.
   *
   * @example
   * ```ts
   * users.whereIn('name', ['Cy', 'Bob']).modelKeys(); // => [2, 3]
   * ```
   */
  whereIn<C extends ColumnName<M>>(column: C, values: Iterable<Operand<M, C>> & object): this {
    return keep(this, among(column, values, true));
  }

  /** The models whose column has a value, and none of these. An empty list keeps every model. */
  whereNotIn<C extends ColumnName<M>>(column: C, values: Iterable<Operand<M, C>> & object): this {
    return keep(this, among(column, values, false));
  }

  /**
   * The models whose column is in a range, which includes its ends.
   *
   * @example
   * ```ts
   * users.whereBetween('votes', [3, 7]).pluck('name'); // => ['Bob', 'Cy']
   * ```
   */
  whereBetween<C extends ColumnName<M>>(column: C, range: Range<M, C>): this {
    return keep(this, between(column, range, true));
  }

  /** The models whose column is below or above a range. Null is neither. */
  whereNotBetween<C extends ColumnName<M>>(column: C, range: Range<M, C>): this {
    return keep(this, between(column, range, false));
  }

  /**
   * The models whose column is null. A column that was not selected counts as null.
   *
   * @example
   * ```ts
   * const posts = await Post.all();
   * posts.whereNull('publishedAt').pluck('title'); // => ['Sketch']
   * ```
   */
  whereNull<C extends ColumnName<M>>(column: C): this {
    return keep(this, among(column, [null], true));
  }

  /** The models whose column is not null. */
  whereNotNull<C extends ColumnName<M>>(column: C): this {
    return keep(this, among(column, [null], false));
  }

  // Sorting and duplicates

  /**
   * A sorted copy, by primary key or by a comparator. Unlike an array, the collection stays as it was.
   *
   * @example
   * ```ts
   * users.sort((a, b) => a.votes - b.votes).pluck('name'); // => ['Bob', 'Cy', 'Ada']
   * users.pluck('name'); // => ['Ada', 'Bob', 'Cy']
   * ```
   */
  override sort(comparator?: Comparator<M>): this {
    return derive(this, sortModels(sourceOf(this), comparator, 'asc'));
  }

  /** A copy sorted from the greatest to the least, by primary key or by a comparator. Ties keep their order. */
  sortDesc(comparator?: Comparator<M>): this {
    return derive(this, sortModels(sourceOf(this), comparator, 'desc'));
  }

  /**
   * A copy sorted by a column, a projection, or a list of columns, `[column, direction]` pairs and comparators. Null
   * comes first, text goes by code point, and ties keep their order.
   *
   * @example
   * ```ts
   * users.sortBy('votes').pluck('name'); // => ['Bob', 'Cy', 'Ada']
   * users.sortBy([['active', 'desc'], 'votes']).pluck('name'); // => ['Cy', 'Ada', 'Bob']
   * ```
   */
  sortBy(ordering: Ordering<M>, direction: Direction = 'asc'): this {
    return derive(this, sortModelsBy(sourceOf(this), ordering, direction));
  }

  /**
   * Like `sortBy`, from the greatest to the least. Ties keep their order, and a pair its own direction.
   *
   * @example
   * ```ts
   * users.sortByDesc('votes').pluck('name'); // => ['Ada', 'Cy', 'Bob']
   * ```
   */
  sortByDesc(ordering: Ordering<M>): this {
    return this.sortBy(ordering, 'desc');
  }

  /** Another name for `sort`, which is stable too: a copy sorted by primary key or by a comparator. */
  stableSort(comparator?: Comparator<M>): this {
    return this.sort(comparator);
  }

  /** Another name for `sortDesc`: a copy sorted from the greatest to the least. */
  stableSortDesc(comparator?: Comparator<M>): this {
    return this.sortDesc(comparator);
  }

  /** Another name for `sortBy`: a copy sorted by a column, a projection or a list. */
  stableSortBy(ordering: Ordering<M>, direction: Direction = 'asc'): this {
    return this.sortBy(ordering, direction);
  }

  /**
   * Another name for `sortByDesc`: a copy sorted by a column, a projection or a list, from the greatest to the least.
   */
  stableSortByDesc(ordering: Ordering<M>): this {
    return this.sortByDesc(ordering);
  }

  /**
   * The first model with each key, sorted by key unless `by` is false. Given a column or projection, it is the first
   * model with each value, unsorted.
   *
   * @example
   * ```ts
   * users.sortDesc().concat(users).unique().modelKeys(); // => [1, 2, 3]
   * users.unique('active').pluck('name'); // => ['Ada', 'Bob']
   * ```
   */
  unique(by: Selector<M> | boolean = true): this {
    if (by && by !== true && typeof by !== 'number') return this.uniqueRelaxedBy(by);
    return by ? derive(this, distinct(this)).sort() : derive(this, distinct(this));
  }

  /**
   * The first model with each value of a column or projection, sorted by it unless `sort` is false.
   *
   * @example
   * ```ts
   * users.uniqueBy('active').pluck('name'); // => ['Bob', 'Ada']
   * ```
   */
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

  // Values

  /**
   * A collection of the models that the callback returns.
   *
   * @example
   * ```ts
   * const posts = await Post.with('user').get();
   * posts.map((post) => post.user).unique().pluck('name'); // => ['Ada', 'Bob']
   * ```
   */
  override map<Result extends Member>(
    callback: (model: M, index: number, models: M[]) => Result,
    self?: unknown,
  ): Mapped<Result>;
  /**
   * The callback's results, in a plain array unless every one is a model.
   *
   * @example
   * ```ts
   * users.map((user) => user.votes * 2); // => [20, 6, 14]
   * ```
   */
  override map<Result>(callback: (model: M, index: number, models: M[]) => Result, self?: unknown): Result[];
  override map(callback: NativeCallback<M>, self?: unknown): unknown[] {
    const results = resultsOf(this, callbackOf(callback, 'map'), self);
    return results.length === 0 ? undecidedArray() : results.every(isMember) ? mixedCollection(results) : results;
  }

  /**
   * The primary key of each model, in a plain array. A composite key is an array.
   *
   * @example
   * ```ts
   * users.modelKeys(); // => [1, 2, 3]
   * ```
   */
  modelKeys(): KeyOf<M>[] {
    return this.all().map((model) => model?.getKey() as KeyOf<M>);
  }

  /**
   * The value of a column, or of a path such as `'user.name'`, for each model. A relation on the path must be loaded,
   * and a to-many relation gives an array for each model.
   *
   * @example
   * ```ts
   * users.pluck('name'); // => ['Ada', 'Bob', 'Cy']
   * (await users.load('posts')).pluck('posts.title'); // => [['Notes', 'Sketch'], ['Hello'], []]
   * ```
   */
  pluck<Path extends string>(column: CheckedPath<M, Path>): Plucked<M, Path>[];
  /**
   * A Map of the values of a column or path, under those of another. The last of a repeated key wins.
   *
   * @example
   * ```ts
   * users.pluck('name', 'id').get(2); // => 'Bob'
   * ```
   */
  pluck<Path extends string, Key extends string>(
    column: CheckedPath<M, Path>,
    key: CheckedPath<M, Key>,
  ): Map<Plucked<M, Key>, Plucked<M, Path>>;
  pluck(column: string, key?: string): unknown {
    const values = readPath(this, column);
    return key == null ? values : zip(mapKeys(sourceOf(this), key), values);
  }

  /** A column of the first model, or `undefined` if there is no model. */
  value<C extends ColumnName<M>>(column: C): ValueAt<M, C> | undefined;
  /** A column of the first model. The fallback serves if there is no model or it lacks the column, but not for null. */
  value<C extends ColumnName<M>, Fallback>(column: C, fallback: Fallback): Exclude<ValueAt<M, C>, undefined> | Fallback;
  value(column: string, fallback?: unknown): unknown {
    return firstValue(this, column, fallback);
  }

  /**
   * The values of a column or path as one text, with nothing between them by default. Null is empty text.
   *
   * @example
   * ```ts
   * users.implode('name', ', '); // => 'Ada, Bob, Cy'
   * ```
   */
  implode<Path extends string>(column: CheckedPath<M, Path>, glue = ''): string {
    return joinValues(this, column as string, glue);
  }

  /**
   * The sum of a column, in the column's type and exact for decimals. Nulls are left out.
   *
   * @example
   * ```ts
   * users.sum('votes'); // => 20
   * ```
   */
  sum<C extends ColumnHolding<M, Numeric | Duration>>(column: C): Total<ValueAt<M, C>>;
  /**
   * The sum of a projection. Nulls are left out. Without any values, it is the number 0.
   *
   * @example
   * ```ts
   * users.sum((user) => user.name.length); // => 8
   * ```
   */
  sum<Value extends Numeric | Duration | null | undefined>(projection: Callback<M, Value>): Total<Value> | 0;
  sum(selector: unknown): unknown {
    return sumOf(sourceOf(this), selector);
  }

  /**
   * The mean of a column or projection, as a number even for decimals. Nulls are left out. Null without any values.
   *
   * @example
   * ```ts
   * users.where('active', true).avg('votes'); // => 8.5
   * ```
   */
  avg(column: ColumnHolding<M, Numeric> | Callback<M, Numeric | null | undefined>): number | null {
    return averageOf(sourceOf(this), column);
  }

  /**
   * The least value of a column, not the model that has it. Nulls are left out. Null without any values.
   *
   * @example
   * ```ts
   * users.min('votes'); // => 3
   * ```
   */
  min<C extends ColumnName<M>>(column: C): NonNullable<ValueAt<M, C>> | null;
  /** The least value of a projection, or null without any values. A decimal is text here, so pass its column. */
  min<Value extends Sortable>(projection: Callback<M, Value>): NonNullable<Value> | null;
  min(selector: unknown): unknown {
    return extremeOf(sourceOf(this), selector, -1);
  }

  /**
   * The greatest value of a column, not the model that has it. Nulls are left out. Null without any values.
   *
   * @example
   * ```ts
   * users.max('votes'); // => 10
   * ```
   */
  max<C extends ColumnName<M>>(column: C): NonNullable<ValueAt<M, C>> | null;
  /** The greatest value of a projection, or null without any values. A decimal is text here, so pass its column. */
  max<Value extends Sortable>(projection: Callback<M, Value>): NonNullable<Value> | null;
  max(selector: unknown): unknown {
    return extremeOf(sourceOf(this), selector, 1);
  }

  // Maps and parts

  /**
   * A Map of the `[key, value]` pairs that the callback returns. The last of a repeated key wins.
   *
   * @example
   * ```ts
   * users.mapWithKeys((user) => [user.name, user.votes]).get('Cy'); // => 7
   * ```
   */
  mapWithKeys<Key, Value>(callback: Callback<M, readonly [Key, Value]>): Map<Key, Value> {
    return mapOfPairs(this.all(), callbackOf(callback, 'mapWithKeys'));
  }

  /** A Map of the models under their primary keys. A model without a key is an `InvalidQueryError`. */
  mapWithModelKeys(): Map<KeyOf<M>, M> {
    return zip(mapKeys(sourceOf(this), requireKey), this);
  }

  /**
   * A Map of the models under the values of a column. The last of a repeated key wins.
   *
   * @example
   * ```ts
   * users.keyBy('email').get('bob@example.org')?.name; // => 'Bob'
   * ```
   */
  keyBy<C extends ColumnName<M>>(column: C): Map<ValueAt<M, C>, M>;
  /** A Map of the models under the values of a projection. The last of a repeated key wins. */
  keyBy<Key>(projection: Callback<M, Key>): Map<Key, M>;
  keyBy(selector: unknown): Map<unknown, M> {
    return zip(mapKeys(sourceOf(this), selector), this);
  }

  /**
   * A Map of collections, one for each value of a column. Equal dates share a group, but a Map finds objects only by
   * reference, so group by text to look a date up.
   *
   * @example
   * ```ts
   * users.groupBy('active').get(true)?.pluck('name'); // => ['Ada', 'Cy']
   * ```
   */
  groupBy<C extends ColumnName<M>>(column: C): Map<ValueAt<M, C>, this>;
  /**
   * A Map of collections, one for each value of a projection.
   *
   * @example
   * ```ts
   * users.groupBy((user) => user.name.length).get(3)?.pluck('name'); // => ['Ada', 'Bob']
   * ```
   */
  groupBy<Key>(projection: Callback<M, Key>): Map<Key, this>;
  groupBy(selector: unknown): Map<unknown, this> {
    return new Map(Array.from(groups(sourceOf(this), selector), ([key, models]) => [key, derive(this, models)]));
  }

  /**
   * Two collections: the models that pass a test, and those that fail it.
   *
   * @example
   * ```ts
   * const [active, idle] = users.partition((user) => user.active);
   * [active.modelKeys(), idle.modelKeys()]; // => [[1, 3], [2]]
   * ```
   */
  partition(predicate: Callback<M>): [passed: this, failed: this] {
    const [passed, failed] = split(this, callbackOf(predicate, 'partition'));
    return [derive(this, passed), derive(this, failed)];
  }

  /**
   * A plain array of collections of `size` models each. The last may be smaller.
   *
   * @example
   * ```ts
   * users.chunk(2).map((chunk) => chunk.modelKeys()); // => [[1, 2], [3]]
   * ```
   */
  chunk(size: number): this[] {
    return chunkStarts(this.length, size).map((start) => this.slice(start, start + size));
  }

  /** A collection of the models from `start` up to `end`, as on arrays. */
  override slice(start?: number, end?: number): this {
    return derive(this, super.slice(start, end));
  }

  /** A new collection with the models of these lists at its end. Duplicates stay until `unique` drops them. */
  override concat(...items: ConcatArray<M>[]): this;
  /** A new collection with these models, or lists of them, at its end. Duplicates stay until `unique` drops them. */
  override concat(...items: (M | ConcatArray<M>)[]): this;
  override concat(...items: (M | ConcatArray<M>)[]): this {
    return derive(this, this.all().concat(...items));
  }

  /**
   * Calls back for each model until the callback returns `false`, and returns the collection. It awaits nothing, so use
   * `for...of` for asynchronous work.
   *
   * @example
   * ```ts
   * await users.each((user) => (user.votes += 1)).save();
   * await User.orderBy('id').pluck('votes'); // => [11, 4, 8]
   * ```
   */
  each(callback: Callback<M>): this {
    callbackOf(callback, 'each');
    this.every((model, index) => callback(model, index) !== false);
    return this;
  }

  /** Calls back with the collection, and returns the collection. It does not await the callback. */
  tap(callback: (collection: this) => unknown): this {
    callbackOf(callback, 'tap')(this);
    return this;
  }

  // The database. The model layer supplies the types of the first four, so they are declared as properties.

  /**
   * Loads relations of all the models, with one statement for each relation, and replaces what was loaded before.
   * Resolves to the same collection, with a type that knows what is loaded.
   *
   * @example
   * ```ts
   * const loaded = await users.load('posts.comments', 'roles');
   * loaded[0].posts[0].comments.length; // => 2
   * ```
   */
  declare load: MemberType<M, 'load'>;

  /**
   * Like `load`, but keeps the relations that are already loaded.
   *
   * @example
   * ```ts
   * await users.load({ posts: (posts) => posts.where('votes', '>', 3) });
   * (await users.loadMissing('posts'))[0].posts.pluck('title'); // => ['Notes']
   * ```
   */
  declare loadMissing: MemberType<M, 'load'>;

  /**
   * Gives each model the count of a relation, such as `postsCount`, without loading it. Resolves to the same
   * collection.
   *
   * @example
   * ```ts
   * (await users.loadCount('posts')).pluck('postsCount'); // => [2, 1, 0]
   * ```
   */
  declare loadCount: MemberType<M, 'loadCount'>;

  /**
   * New copies read from the database, with these relations, in the same order and without the models whose rows are
   * gone. This collection and its models stay as they were.
   *
   * @example
   * ```ts
   * await User.query().increment('votes');
   * (await users.fresh()).pluck('votes'); // => [11, 4, 8]
   * users.pluck('votes'); // => [10, 3, 7]
   * ```
   */
  declare fresh: MemberType<M, 'fresh'>;

  /**
   * A query for the rows of these models, which must be of one class. Global scopes do not narrow it, and its writes
   * leave the models as they were. That of an empty collection matches nothing.
   *
   * @example
   * ```ts
   * await users.where('active', false).toQuery().update({ votes: 0 }); // => 1
   * ```
   */
  toQuery(): MemberType<M, 'query'> {
    return queryOf(sourceOf(this)) as MemberType<M, 'query'>;
  }

  /**
   * Saves every new or changed model, all or nothing, in batched statements. Hooks run.
   *
   * @example
   * ```ts
   * for (const user of users) user.active = true;
   * await users.save();
   * await User.where('active', true).count(); // => 3
   * ```
   */
  save(): Promise<this>;
  async save(options?: unknown): Promise<this> {
    await saveModels(sourceOf(this), options);
    return this;
  }

  // Output

  /**
   * A new plain array of the same models.
   *
   * @example
   * ```ts
   * users.all().pop()?.name; // => 'Cy'
   * users.length; // => 3
   * ```
   */
  all(): M[] {
    const models: M[] = [];
    for (let index = 0; index < this.length; index++) models.push(this[index]);
    return models;
  }

  /** Another name for `all`: a new plain array of the same models. */
  toBase(): M[] {
    return this.all();
  }

  /**
   * An array, not a Map, of the models and their loaded relations as plain objects. They keep their dates, bigints and
   * other cast values, and leave hidden columns out.
   */
  toMap(): Record<string, unknown>[] {
    return this.all().map((model) => model && requireClass(model).toPlain(model));
  }

  /**
   * The JSON data of each model, in a plain array, which `JSON.stringify` uses. The options are those of a model's
   * `toJSON`. For text, call `toJson`.
   *
   * @example
   * ```ts
   * const posts = await Post.select('id', 'userId').where('id', 1).get();
   * posts.toJSON({ keys: 'snake_case' }); // => [{ id: 1, user_id: 1 }]
   * ```
   */
  toJSON(options?: JsonOptions): Record<string, unknown>[] {
    return jsonData(this, options);
  }

  /**
   * The collection as JSON text, indented if `pretty`. The other options are those of `toJSON`.
   *
   * @example
   * ```ts
   * (await Role.where('id', 1).get()).toJson(); // => '[{"id":1,"name":"admin"}]'
   * ```
   */
  toJson(options: JsonOptions & { pretty?: boolean } = {}): string {
    return jsonText(this, options);
  }
}

limitArguments(ModelsCollection.prototype, {
  0: 'all toBase isEmpty isNotEmpty modelKeys uniqueRelaxed mapWithModelKeys toQuery toMap',
  1: `only except intersect diff reject partition chunk each tap whereNull whereNotNull sortDesc sortByDesc stableSort
    stableSortDesc stableSortByDesc unique uniqueRelaxedBy sum avg min max mapWithKeys keyBy groupBy toJSON toJson`,
  2: `first last whereEq whereIn whereNotIn whereBetween whereNotBetween firstWhereEq sortBy stableSortBy uniqueBy
    pluck value implode`,
  3: 'contains doesntContain where firstWhere',
});

defineMethods(ModelsCollection.prototype, {
  async load(this: ModelsCollection, ...relations: unknown[]): Promise<unknown> {
    await forEachClass(sourceOf(this), (memberClass, models) => memberClass.load(models, relations, false));
    return this;
  },
  async loadMissing(this: ModelsCollection, ...relations: unknown[]): Promise<unknown> {
    await forEachClass(sourceOf(this), (memberClass, models) => memberClass.load(models, relations, true));
    return this;
  },
  async loadCount(this: ModelsCollection, ...relations: unknown[]): Promise<unknown> {
    await forEachClass(sourceOf(this), (memberClass, models) => memberClass.loadCount(models, relations));
    return this;
  },
  async fresh(this: ModelsCollection, ...relations: unknown[]): Promise<unknown> {
    return derive(this, await freshCopies(sourceOf(this), relations));
  },
});

const undecidedArray = undecidedArrays(ModelsCollection.prototype, mixedCollection);

/** A collection of these models, unchecked. It keeps the class even when it is or becomes empty. */
export function collectionOf<M extends Member>(
  memberClass: MemberClass | undefined,
  models: readonly M[],
): ModelsCollection<M> {
  return fill(emptyCollection<M>(memberClass, models.length), models);
}

/** A collection to put models of a class into, with `size` places to fill. */
export function emptyCollection<M extends Member>(memberClass: MemberClass | undefined, size = 0): ModelsCollection<M> {
  const collection = memberClass?.collection ? customCollection<M>(memberClass, size) : new ModelsCollection<M>(size);
  setMemberClass(collection, memberClass);
  return collection;
}

/** A collection of models that may be of several classes. It is a custom one only if they all share it. */
export function mixedCollection<M extends Member>(
  models: readonly M[],
  first = classOf(models[0]),
): ModelsCollection<M> {
  const custom = first?.collection?.();
  const shares = (model: M): boolean => model == null || classOf(model)?.collection?.() === custom;
  if (!custom || models.every(shares)) return collectionOf(first, models);
  const collection = new ModelsCollection<M>(models.length);
  setMemberClass(collection, first);
  return fill(collection, models);
}

function customCollection<M extends Member>(memberClass: MemberClass, size: number): ModelsCollection<M> {
  const custom = memberClass.collection!();
  if (custom !== ModelsCollection && !(typeof custom === 'function' && custom.prototype instanceof ModelsCollection)) {
    throw new DefinitionError(
      `The collection of ${memberClass.name} must be a class that extends ModelsCollection, but is ${kindOf(custom)}.`,
    );
  }
  const collection = new (custom as CollectionClass)<M>(size);
  // A constructor of its own may not have passed the size on.
  collection.length = size;
  return collection;
}

/** A collection of the same kind and model class as `origin`, holding other models. */
function derive<C extends Member[]>(origin: C, models: readonly Member[]): C {
  const collection = new (origin.constructor as new (length: number) => C)(models.length);
  setMemberClass(collection, sourceOf(origin).memberClass);
  return fill(collection, models);
}

function keep<C extends Member[]>(origin: C, condition: Condition): C {
  return derive(origin, matching(sourceOf(origin), condition));
}

function fill<C extends Member[]>(collection: C, models: readonly Member[]): C {
  for (let index = 0; index < models.length; index++) collection[index] = models[index];
  return collection;
}
