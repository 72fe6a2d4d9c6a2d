// A static method learns its model only from `this`, so each generic method of a query is typed again here.
import type { Key } from '../../collection/member-types.js';
import type { Range, SecondArgument, ValueList } from '../../query/conditions.js';
import type { On } from '../../query/joins.js';
import type { List, Only, Total } from '../../query/reads.js';
import type { AlsoSelecting, Selecting } from '../../query/selections.js';
import type { Subquery } from '../../query/state.js';
import type * as T from '../../query/types.js';
import type { ModelClass } from '../contracts.js';
import type { ColumnsOf } from '../types.js';
import type * as R from '../types.js';
import type { ColumnAt, Folded, ModelKind, ModelQuery, WithMore } from './model-query.js';

type ColumnOf<M> = T.Subject<ColumnsOf<M>>;
type Group<M> = ((query: ModelQuery<M>) => Subquery) | T.Equalities<ColumnsOf<M>> | T.ConditionList<ColumnsOf<M>>;
type Count = [] | [operator: T.Comparison, count: number];
type Method = (...args: never) => unknown;

/** A query declares these as fields. Mapped from those, they could not be called through `super`. */
export interface DeclaredStarts {
  /**
   * Keeps the rows that meet a comparison, an object of equalities, a list of comparisons, or a callback's group.
   *
   * @example
   * ```ts
   * await User.where('votes', '>', 5).pluck('name'); // => ['Ada', 'Cy']
   * await User.where({ active: true, votes: 7 }).pluck('name'); // => ['Cy']
   * ```
   */
  where: StaticWhere;
  /**
   * Keeps the rows that do not meet what `where` would take.
   *
   * @example
   * ```ts
   * await User.whereNot({ active: true, votes: 7 }).pluck('name'); // => ['Ada', 'Bob']
   * ```
   */
  whereNot: StaticWhere;
  /**
   * Pairs each row with the matching rows of a table or model. A model brings its property names, casts, soft deletes
   * and global scopes.
   *
   * @example
   * ```ts
   * await Post.join(User, 'users.id', 'posts.userId').where('users.name', 'Bob').pluck('title'); // => ['Hello']
   * ```
   */
  join: StaticJoin<never>;
  /**
   * Joins, and keeps the rows that have no match.
   *
   * @example
   * ```ts
   * await User.leftJoin(Post, 'posts.userId', 'users.id').whereNull('posts.id').pluck('name'); // => ['Cy']
   * ```
   */
  leftJoin: StaticJoin<null>;
  /**
   * Adds a related column's total, as in `postsSumVotes`. It is null where there are no related rows.
   *
   * @example
   * ```ts
   * const authors = await User.withSum('posts', 'votes').orderBy('id').get();
   * authors.map((user) => user.postsSumVotes); // => [7, 1, null]
   * ```
   */
  withSum: StaticWithAggregate<'Sum'>;
  /**
   * Adds a related column's mean, as in `postsAvgVotes`.
   *
   * @example
   * ```ts
   * (await User.withAvg('posts', 'votes').findOrFail(1)).postsAvgVotes; // => 3.5
   * ```
   */
  withAvg: StaticWithAggregate<'Avg'>;
  /**
   * Adds a related column's least value, as in `postsMinVotes`.
   *
   * @example
   * ```ts
   * (await User.withMin('posts', 'votes').findOrFail(1)).postsMinVotes; // => 2
   * ```
   */
  withMin: StaticWithAggregate<'Min'>;
  /**
   * Adds a related column's greatest value, as in `postsMaxVotes`.
   *
   * @example
   * ```ts
   * (await User.withMax('posts', 'votes').findOrFail(1)).postsMaxVotes; // => 5
   * ```
   */
  withMax: StaticWithAggregate<'Max'>;
}

/** The other statics that have type parameters of their own. */
export interface GenericStarts {
  firstWhere: StaticFirstWhere;
  whereEq: StaticWhereEq;
  whereIn: StaticWhereIn;
  whereNotIn: StaticWhereIn;
  whereBetween: StaticWhereBetween;
  whereNotBetween: StaticWhereBetween;
  whereColumn: StaticWhereColumn;
  when: StaticWhen;
  select: StaticSelect;
  addSelect: StaticAddSelect;
  selectRaw: StaticSelectRaw;
  with: StaticWith;
  withOnly: StaticWith;
  without: StaticWithout;
  has: StaticHas;
  doesntHave: StaticWithout;
  whereHas: StaticWhereHas;
  whereDoesntHave: StaticWhereDoesntHave;
  withCount: StaticWithCount<'Count', number>;
  withExists: StaticWithCount<'Exists', boolean>;
  value: StaticExtreme;
  min: StaticExtreme;
  max: StaticExtreme;
  sum: StaticSum;
  pluck: StaticPluck;
  first: StaticFirst<null>;
  firstOrFail: StaticFirst<never>;
  findMany: StaticFindMany;
  create: StaticCreate;
}

/** A method that has no type parameters of its own. */
export type Start<Name extends keyof ModelQuery<unknown>> = <M>(
  this: ModelClass<M>,
  ...args: NoInfer<Parameters<Extract<ModelQuery<M>[Name], Method>>>
) => ReturnType<Extract<ModelQuery<M>[Name], Method>>;

/** A model that has only the columns `S`. */
export type PartialModel<M, S> = Only<ModelKind<M>, ColumnsOf<M>, M, S>;
export type PartialModels<M, S> = List<ModelKind<M>, PartialModel<M, S>>;

export interface StaticFirst<Missing> {
  /**
   * The first model, with only these columns. With none, `first` gives null and `firstOrFail` a `ModelNotFoundError`.
   *
   * @example
   * ```ts
   * (await User.first(['name']))?.toJSON(); // => { name: 'Ada' }
   * ```
   */
  <M, const S extends T.Selectable<ColumnsOf<M>>>(
    this: ModelClass<M>,
    columns: readonly S[],
  ): Promise<PartialModel<M, S> | Missing>;
  /**
   * The first model. With none, `first` gives null and `firstOrFail` a `ModelNotFoundError`.
   *
   * @example
   * ```ts
   * (await User.first())?.name; // => 'Ada'
   * (await User.firstOrFail()).name; // => 'Ada'
   * ```
   */
  <M>(this: ModelClass<M>): Promise<M | Missing>;
}

export interface StaticFindMany {
  /**
   * The models that have any of these keys, with only these columns.
   *
   * @example
   * ```ts
   * (await User.findMany([1, 3], ['name'])).toJSON(); // => [{ name: 'Ada' }, { name: 'Cy' }]
   * ```
   */
  <M, const S extends T.Selectable<ColumnsOf<M>>>(
    this: ModelClass<M>,
    keys: NoInfer<readonly ModelKind<M>['key'][]>,
    columns: readonly S[],
  ): Promise<PartialModels<M, S>>;
  /**
   * The models that have any of these keys.
   *
   * @example
   * ```ts
   * (await User.findMany([1, 3, 99])).pluck('name'); // => ['Ada', 'Cy']
   * ```
   */
  <M>(this: ModelClass<M>, keys: NoInfer<readonly ModelKind<M>['key'][]>): Promise<List<ModelKind<M>, M>>;
}

/** Spelled out, since `Start` has the compiler build a whole query type and a tuple for each model. */
export type StaticCreate = <M>(this: ModelClass<M>, attributes?: NoInfer<R.Input<M>>) => Promise<M>;

export interface StaticWhere {
  /**
   * A condition from an object of equalities, a list of comparisons, or a callback that returns a group in parentheses.
   * `where` keeps the models that meet it, and `whereNot` those that do not.
   *
   * @example
   * ```ts
   * await User.where({ active: true, votes: 7 }).pluck('name'); // => ['Cy']
   * await User.whereNot((group) => group.where('votes', '<', 5).orWhere('votes', '>', 8)).pluck('name'); // => ['Cy']
   * ```
   */
  <M>(this: ModelClass<M>, conditions: NoInfer<Group<M>>): ModelQuery<M>;
  /**
   * The condition that a column equals a value, or is null; `undefined` is an error. After a list of comparisons, the
   * second argument is `'and'` or `'or'`. `where` keeps the models that meet it, and `whereNot` those that do not.
   *
   * @example
   * ```ts
   * await User.where('votes', 3).pluck('name'); // => ['Bob']
   * await Post.whereNot('publishedAt', null).pluck('title'); // => ['Notes', 'Hello']
   * ```
   */
  <M, S extends ColumnOf<M> | T.ConditionList<ColumnsOf<M>>>(
    this: ModelClass<M>,
    column: S,
    value: NoInfer<SecondArgument<ModelKind<M>, ColumnsOf<M>, S>>,
  ): ModelQuery<M>;
  /**
   * A condition with an operator, such as `>=`, `!=`, `like` (which minds case) or `ilike` (which does not). `where`
   * keeps the models that meet it, and `whereNot` those that do not.
   *
   * @example
   * ```ts
   * await User.where('votes', '>', 5).pluck('name'); // => ['Ada', 'Cy']
   * await User.whereNot('name', 'like', 'A%').pluck('name'); // => ['Bob', 'Cy']
   * ```
   */
  <M, S extends ColumnOf<M>, Op extends T.Operator>(
    this: ModelClass<M>,
    column: S,
    operator: Op,
    value: NoInfer<T.OperandAfter<Op, ColumnsOf<M>, S>>,
  ): ModelQuery<M>;
}

export interface StaticFirstWhere {
  /**
   * The first model that meets an object of equalities, a list of comparisons or a callback's group, or null.
   *
   * @example
   * ```ts
   * (await User.firstWhere({ active: true, votes: 7 }))?.name; // => 'Cy'
   * ```
   */
  <M>(this: ModelClass<M>, conditions: NoInfer<Group<M>>): Promise<M | null>;
  /**
   * The first model whose column equals the value, or null.
   *
   * @example
   * ```ts
   * (await User.firstWhere('email', 'bob@example.org'))?.name; // => 'Bob'
   * ```
   */
  <M, S extends ColumnOf<M>>(
    this: ModelClass<M>,
    column: S,
    value: NoInfer<T.Comparand<ColumnsOf<M>, S>>,
  ): Promise<M | null>;
  /**
   * The first model that meets a comparison, or null.
   *
   * @example
   * ```ts
   * (await User.firstWhere('votes', '<', 5))?.name; // => 'Bob'
   * ```
   */
  <M, S extends ColumnOf<M>, Op extends T.Operator>(
    this: ModelClass<M>,
    column: S,
    operator: Op,
    value: NoInfer<T.OperandAfter<Op, ColumnsOf<M>, S>>,
  ): Promise<M | null>;
}

export type StaticWhereEq = <M, S extends ColumnOf<M>>(
  this: ModelClass<M>,
  column: S,
  value: NoInfer<T.Comparand<ColumnsOf<M>, S>>,
) => ModelQuery<M>;

export type StaticWhereIn = <M, S extends ColumnOf<M>>(
  this: ModelClass<M>,
  column: S,
  values: NoInfer<ValueList<ModelKind<M>, ColumnsOf<M>, S>>,
) => ModelQuery<M>;

export type StaticWhereBetween = <M, S extends ColumnOf<M>>(
  this: ModelClass<M>,
  column: S,
  range: NoInfer<Range<ColumnsOf<M>, S>>,
) => ModelQuery<M>;

export interface StaticWhereColumn {
  /**
   * Compares each pair of columns in a list.
   *
   * @example
   * ```ts
   * await Post.whereColumn([['votes', '>', 'id'], ['id', 'userId']]).pluck('title'); // => ['Notes']
   * ```
   */
  <M>(this: ModelClass<M>, pairs: NoInfer<T.ColumnPairs<ColumnsOf<M>>>, connective?: T.Connective): ModelQuery<M>;
  /**
   * Keeps the models in which two columns are equal.
   *
   * @example
   * ```ts
   * await Post.whereColumn('votes', 'id').pluck('title'); // => ['Sketch']
   * ```
   */
  <M>(
    this: ModelClass<M>,
    first: NoInfer<T.AnyColumn<ColumnsOf<M>>>,
    second: NoInfer<T.AnyColumn<ColumnsOf<M>>>,
  ): ModelQuery<M>;
  /**
   * Compares two columns with an operator.
   *
   * @example
   * ```ts
   * await Post.whereColumn('votes', '>', 'id').pluck('title'); // => ['Notes']
   * ```
   */
  <M>(
    this: ModelClass<M>,
    first: NoInfer<T.AnyColumn<ColumnsOf<M>>>,
    operator: T.Operator,
    second: NoInfer<T.AnyColumn<ColumnsOf<M>>>,
  ): ModelQuery<M>;
}

export type StaticWhen = <M, Condition>(
  this: ModelClass<M>,
  condition: Condition,
  build: (
    query: ModelQuery<NoInfer<M>>,
    value: Exclude<Condition, false | 0 | '' | null | undefined>,
  ) => Subquery<NoInfer<M>>,
  otherwise?: (query: ModelQuery<NoInfer<M>>) => Subquery<NoInfer<M>>,
) => ModelQuery<M>;

export type StaticSelect = <M, const List extends T.SelectList<ColumnsOf<M>>>(
  this: ModelClass<M>,
  ...columns: List
) => Selecting<ModelKind<M>, ColumnsOf<M>, M, T.Listed<List>>;

export type StaticAddSelect = <M, const List extends T.SelectList<ColumnsOf<M>>>(
  this: ModelClass<M>,
  ...columns: List
) => AlsoSelecting<ModelKind<M>, ColumnsOf<M>, M, T.Listed<List>>;

export type StaticSelectRaw = <M, Text extends T.RawSql>(
  this: ModelClass<M>,
  sql: Text,
  bindings?: readonly unknown[],
) => WithMore<M, M, ColumnsOf<M>, T.RawColumns<Text, unknown>>;

export type StaticJoin<Missing> = <M, Target extends T.JoinTarget>(
  this: ModelClass<M>,
  table: Target,
  ...on: NoInfer<On<ModelKind<M>, T.Joined<ColumnsOf<M>, Target>>>
) => ModelQuery<M, M, T.Joined<ColumnsOf<M>, Target, Missing>>;

export type StaticWith = <
  M,
  Path extends string = never,
  Keys extends string = never,
  Callbacks extends object = object,
>(
  this: ModelClass<M>,
  ...relations: R.LoadArguments<M, Path, Keys, Callbacks>
) => ModelQuery<M, R.AfterLoad<M, Path, Callbacks>>;

export type StaticWithout = <M, Path extends string>(
  this: ModelClass<M>,
  ...paths: R.RelationPath<M, Path>[]
) => ModelQuery<M>;

export type StaticHas = <M, Path extends string>(
  this: ModelClass<M>,
  path: R.RelationPath<M, Path>,
  ...count: Count
) => ModelQuery<M>;

export type StaticWhereHas = <M, Path extends string>(
  this: ModelClass<M>,
  path: R.RelationPath<M, Path>,
  constraint?: NoInfer<R.Constrain<M, Path>>,
  ...count: Count
) => ModelQuery<M>;

export type StaticWhereDoesntHave = <M, Path extends string>(
  this: ModelClass<M>,
  path: R.RelationPath<M, Path>,
  constraint?: NoInfer<R.Constrain<M, Path>>,
) => ModelQuery<M>;

export type StaticWithCount<Suffix extends string, Value> = <
  M,
  Path extends string = never,
  Keys extends string = never,
>(
  this: ModelClass<M>,
  ...relations: R.CountArguments<M, Path, Keys>
) => WithMore<M, M, ColumnsOf<M>, R.Counted<Path, Keys, Suffix, Value>>;

export type StaticWithAggregate<Name extends string> = <M, Path extends string, Column extends ColumnAt<M, Path>>(
  this: ModelClass<M>,
  path: R.RelationPath<M, Path, ' as '>,
  column: Column,
  constraint?: NoInfer<R.Constrain<M, Path>>,
) => WithMore<M, M, ColumnsOf<M>, Folded<M, Path, Name, Column>>;

export type StaticExtreme = <M, S extends ColumnOf<M>>(
  this: ModelClass<M>,
  column: S,
) => Promise<T.SubjectValue<ColumnsOf<M>, S> | null>;

export type StaticSum = <M, S extends ColumnOf<M>>(
  this: ModelClass<M>,
  column: S,
) => Promise<Total<T.SubjectValue<ColumnsOf<M>, S>>>;

export interface StaticPluck {
  /**
   * One column of every row, as an array.
   *
   * @example
   * ```ts
   * await User.pluck('name'); // => ['Ada', 'Bob', 'Cy']
   * ```
   */
  <M, S extends ColumnOf<M>>(this: ModelClass<M>, column: S): Promise<T.SubjectValue<ColumnsOf<M>, S>[]>;
  /**
   * One column of every row, as a `Map` from the column `key`.
   *
   * @example
   * ```ts
   * await User.pluck('votes', 'name'); // => new Map([['Ada', 10], ['Bob', 3], ['Cy', 7]])
   * ```
   */
  <M, S extends ColumnOf<M>, By extends ColumnOf<M>>(
    this: ModelClass<M>,
    column: S,
    key: By,
  ): Promise<Map<T.SubjectValue<ColumnsOf<M>, By>, T.SubjectValue<ColumnsOf<M>, S>>>;
}

/** Where the model is a type parameter, the compiler cannot tell its key's type, so any key will do. */
export interface ByAnyKey<M> {
  /** The model with this key, or null. */
  find(key: Key | null): Promise<M | null>;
  /** The model with this key, or a `ModelNotFoundError`. */
  findOrFail(key: Key | null): Promise<M>;
  /** The models that have any of these keys. */
  findMany(keys: readonly Key[]): Promise<List<ModelKind<M>, M>>;
  /** Deletes the models with these keys, with their hooks, all or none. Resolves to their number. */
  destroy(...keys: Key[]): Promise<number>;
}
