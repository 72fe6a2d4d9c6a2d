import type { CastNames } from '../../casts/named.js';
import type { CustomCollection, KeyOf, RelationName } from '../../collection/member-types.js';
import type { Member } from '../../collection/member.js';
import type { ModelsCollection } from '../../collection/models-collection.js';
import { InvalidQueryError } from '../../errors.js';
import { operatorArgument } from '../../query/arguments.js';
import { defineOrTwins, withCondition } from '../../query/comparisons.js';
import type { Base } from '../../query/property-types.js';
import { Query } from '../../query/query.js';
import type { List } from '../../query/reads.js';
import { STATE, executorFor, withState } from '../../query/state.js';
import type { AnyQuery, QueryState } from '../../query/state.js';
import type { TableQuery } from '../../query/table-query.js';
import type * as T from '../../query/types.js';
import { change, wholeTable } from '../../query/writes/writes.js';
import { flagArgument, listArgument, nameArgument, optionsArgument } from '../../support/arguments.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import { defineMethods, limitArguments } from '../../support/methods.js';
import type { Constraint, Definition, Instance } from '../contracts.js';
import { eagerLoads, withLoads, withoutLoads } from '../loading/eager.js';
import { writeAll } from '../persistence/bulk-load.js';
import type { WriteOptions } from '../persistence/bulk-load.js';
import type { Input } from '../types.js';
import type * as R from '../types.js';
import { withPlugins } from './bulk-plugins.js';
import { createModel, createModels, findOrCreate, firstOrNew, makeModel, updateOrCreate } from './creates.js';
import { hasCondition, withAggregates } from './relation-subqueries.js';
import { scopeConditions, withTrashedRows, withoutScopes } from './scopes.js';
import { configured, definitionFor } from './settings.js';
import { initialState } from './target.js';
import { restoreRows } from './writes.js';

/** The types of a query on the model `M`. */
export interface ModelKind<M> extends T.QueryKind {
  query: ModelQuery<M, this['row'], this['columns']>;
  over: ModelQuery<M, this['row'], this['columns'] & T.ColumnsOfRow<this['source']>>;
  list: ModelsCollection<AsMember<this['row']>> & CustomCollection<M>;
  bare: Base & Omit<this['row'], keyof R.Attributes<M> | keyof Base>;
  own: R.ColumnsOf<M>;
  input: T.Changes<R.Attributes<M>, R.ColumnsOf<M>> | M;
  key: KeyArgument<M>;
  insertedKey: KeyOf<M>;
  blank: TableQuery;
  castNames: CastNames;
}

export type AsMember<Row> = Row extends Member ? Row : never;

/** A key. One of digits may also come as text, as from a URL. */
export type KeyArgument<M> = KeyOf<M> extends number | bigint ? number | bigint | string : KeyOf<M>;

/** The query whose rows, and whose conditions, have more columns. */
export type WithMore<M, Row, Columns, More> = ModelQuery<M, Row & More, Columns & More>;

/** A column of the model at the end of a relation path. */
export type ColumnAt<M, Path> = keyof R.ColumnsOf<R.TargetAt<M, Path>> & string;

/** The property that `withSum`, `withMin` or `withMax` adds. */
export type Folded<M, Path, Name extends string, Column> = R.Aggregated<
  Path,
  R.AggregateSuffix<Name, Column>,
  Name extends 'Avg' ? number | null : T.ColumnValue<R.ColumnsOf<R.TargetAt<M, Path>>, Column> | null
>;

/** Adds an aggregate of a related column to each model. It is null where there are no related rows. */
export type WithAggregate<M, Row, Columns, Name extends string> = <
  Path extends string,
  Column extends ColumnAt<M, Path>,
>(
  path: R.RelationPath<M, Path, ' as '>,
  column: Column,
  constraint?: R.Constrain<M, Path>,
) => WithMore<M, Row, Columns, Folded<M, Path, Name, Column>>;

/** A query on a model, by property names, that gives models. */
export class ModelQuery<M, Row = M, Columns = R.ColumnsOf<M>> extends Query<ModelKind<M>, Columns, Row> {
  // Relations

  /**
   * Adds a related column's total, as in `postsSumVotes`. It is null where there are no related rows.
   *
   * @example
   * ```ts
   * const authors = await User.withSum('posts', 'votes').orderBy('id').get();
   * authors.map((user) => user.postsSumVotes); // => [7, 1, null]
   * ```
   */
  declare withSum: WithAggregate<M, Row, Columns, 'Sum'>;
  /**
   * Adds a related column's mean, as in `postsAvgVotes`.
   *
   * @example
   * ```ts
   * (await User.withAvg('posts', 'votes').findOrFail(1)).postsAvgVotes; // => 3.5
   * ```
   */
  declare withAvg: WithAggregate<M, Row, Columns, 'Avg'>;
  /**
   * Adds a related column's least value, as in `postsMinVotes`.
   *
   * @example
   * ```ts
   * (await User.withMin('posts', 'votes').findOrFail(1)).postsMinVotes; // => 2
   * ```
   */
  declare withMin: WithAggregate<M, Row, Columns, 'Min'>;
  /**
   * Adds a related column's greatest value, as in `postsMaxVotes`.
   *
   * @example
   * ```ts
   * (await User.withMax('posts', 'votes').findOrFail(1)).postsMaxVotes; // => 5
   * ```
   */
  declare withMax: WithAggregate<M, Row, Columns, 'Max'>;
  /** `has`, joined with `or`. */
  declare orHas: this['has'];
  /** `doesntHave`, joined with `or`. */
  declare orDoesntHave: this['doesntHave'];
  /** `whereHas`, joined with `or`. */
  declare orWhereHas: this['whereHas'];
  /** `whereDoesntHave`, joined with `or`. */
  declare orWhereDoesntHave: this['whereDoesntHave'];

  /**
   * Loads relations with one statement each: `'posts.comments'`, `'posts:id,title'`, `{ posts: (q) => q.limit(3) }`. A
   * limit applies to each parent.
   *
   * @example
   * ```ts
   * const notes = await Post.with('user', 'comments').findOrFail(1);
   * [notes.user.name, notes.comments.length]; // => ['Ada', 2]
   * const ada = await User.with({ posts: (posts) => posts.orderByDesc('votes').limit(1) }).findOrFail(1);
   * ada.posts.pluck('title'); // => ['Notes']
   * ```
   */
  with<Path extends string = never, Keys extends string = never, Callbacks extends object = object>(
    ...relations: R.LoadArguments<M, Path, Keys, Callbacks>
  ): ModelQuery<M, R.AfterLoad<Row, Path, Callbacks>, Columns> {
    return withLoads(this, eagerLoads(definitionFor(this), relations)) as never;
  }

  /** Loads these relations and no others, not even the model's defaults. */
  withOnly<Path extends string = never, Keys extends string = never, Callbacks extends object = object>(
    ...relations: R.LoadArguments<M, Path, Keys, Callbacks>
  ): ModelQuery<M, R.AfterLoad<Unloaded<M, Row>, Path, Callbacks>, Columns> {
    return configured(this, { eager: eagerLoads(definitionFor(this), relations), without: true }) as never;
  }

  /** Does not load these relations, though the model's defaults or an earlier `with` name them. */
  without<Path extends string>(
    ...relations: R.RelationPath<M, Path>[]
  ): ModelQuery<M, Unloaded<M, Row, Path>, Columns> {
    return withoutLoads(this, relations) as never;
  }

  /**
   * Keeps the models that have related rows: any, or with an operator, that many. `orHas` joins the condition with
   * `or`.
   *
   * @example
   * ```ts
   * await User.has('posts').pluck('name'); // => ['Ada', 'Bob']
   * await User.has('posts', '>=', 2).pluck('name'); // => ['Ada']
   * ```
   */
  has<Path extends string>(
    path: R.RelationPath<M, Path>,
    ...count: [] | [operator: T.Comparison, count: number]
  ): this {
    return this.whereHas(path, undefined, ...count);
  }

  /**
   * Keeps the models that have no related rows. `orDoesntHave` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await User.doesntHave('posts').pluck('name'); // => ['Cy']
   * ```
   */
  doesntHave<Path extends string>(path: R.RelationPath<M, Path>): this {
    return this.whereDoesntHave(path);
  }

  /**
   * Keeps the models that have related rows which meet a constraint. `orWhereHas` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await User.whereHas('posts', (posts) => posts.where('votes', '>', 3)).pluck('name'); // => ['Ada']
   * ```
   */
  whereHas<Path extends string>(
    path: R.RelationPath<M, Path>,
    constraint?: R.Constrain<M, Path>,
    ...count: [] | [operator: T.Comparison, count: number]
  ): this {
    const [operator, least] = count.length === 0 ? ['>=', 1] : count;
    return withCondition(this, hasCondition(this, path, operatorArgument(operator), least, constraint));
  }

  /**
   * Keeps the models that have no related rows which meet a constraint. `orWhereDoesntHave` joins the condition with
   * `or`.
   *
   * @example
   * ```ts
   * await User.whereDoesntHave('roles', (roles) => roles.where('name', 'admin')).pluck('name'); // => ['Bob', 'Cy']
   * ```
   */
  whereDoesntHave<Path extends string>(path: R.RelationPath<M, Path>, constraint?: R.Constrain<M, Path>): this {
    return this.whereHas(path, constraint, '<', 1);
  }

  /**
   * Adds the number of related rows to each model, as `postsCount` or under `'posts as name'`.
   *
   * @example
   * ```ts
   * const ada = await User.withCount('posts', { 'posts as hits': (posts) => posts.where('votes', '>', 3) })
   *   .findOrFail(1);
   * [ada.postsCount, ada.hits]; // => [2, 1]
   * ```
   */
  withCount<Path extends string = never, Keys extends string = never>(
    ...relations: R.CountArguments<M, Path, Keys>
  ): WithMore<M, Row, Columns, R.Counted<Path, Keys>> {
    return withAggregates(this, 'count', relations) as never;
  }

  /**
   * Adds whether there are related rows to each model, as `postsExists`.
   *
   * @example
   * ```ts
   * (await User.withExists('posts').findOrFail(3)).postsExists; // => false
   * ```
   */
  withExists<Path extends string = never, Keys extends string = never>(
    ...relations: R.CountArguments<M, Path, Keys>
  ): WithMore<M, Row, Columns, R.Counted<Path, Keys, 'Exists', boolean>> {
    return withAggregates(this, 'exists', relations) as never;
  }

  // The database, soft deletes and scopes

  /** Runs on the named database. The models that it gives are saved there too. */
  on(connection: string): this {
    return withState(this, { connection: nameArgument(connection, 'A connection') });
  }

  /**
   * Includes trashed rows, or given false, leaves them out.
   *
   * @example
   * ```ts
   * [await Post.count(), await Post.withTrashed().count()]; // => [3, 4]
   * ```
   */
  withTrashed(include = true): this {
    return withTrashedRows(this, flagArgument(include, 'withTrashed') ? 'with' : 'without', 'withTrashed');
  }

  /**
   * Keeps only trashed rows.
   *
   * @example
   * ```ts
   * await Post.onlyTrashed().pluck('title'); // => ['Trashed']
   * ```
   */
  onlyTrashed(): this {
    return withTrashedRows(this, 'only', 'onlyTrashed');
  }

  /** Leaves trashed rows out, as by default. */
  withoutTrashed(): this {
    return withTrashedRows(this, 'without', 'withoutTrashed');
  }

  /**
   * Lifts one of the model's global scopes.
   *
   * @example
   * ```ts
   * User.addGlobalScope('active', (query) => query.where('active', true));
   * [await User.count(), await User.withoutGlobalScope('active').count()]; // => [2, 3]
   * ```
   */
  withoutGlobalScope(name: string): this {
    return withoutScopes(this, [name]);
  }

  /** Lifts all of the model's global scopes, or those named. Trashed rows stay out. */
  withoutGlobalScopes(names?: readonly string[]): this {
    return withoutScopes(this, names === undefined || (listArgument(names, 'withoutGlobalScopes') as string[]));
  }

  // Making models. Their hooks run.

  /**
   * A model that is not saved yet.
   *
   * @example
   * ```ts
   * const di = User.make({ name: 'Di', email: 'di@example.org' });
   * di.isPersisted(); // => false
   * ```
   */
  make(attributes: Input<M> = {}): M {
    return makeModel(this, attributes, false) as M;
  }

  /**
   * Makes a model and saves it. Unknown and guarded names are refused.
   *
   * @example
   * ```ts
   * const di = await User.create({ name: 'Di', email: 'di@example.org' });
   * [di.id, di.votes]; // => [4, 0]
   * ```
   */
  async create(attributes: Input<M> = {}): Promise<M> {
    return createModel(this, attributes, false) as MaybePromise<M>;
  }

  /**
   * `create` for trusted input: guarded columns are allowed.
   *
   * @example
   * ```ts
   * (await User.forceCreate({ id: 50, name: 'Di', email: 'di@example.org' })).id; // => 50
   * ```
   */
  async forceCreate(attributes: Input<M>): Promise<M> {
    return createModel(this, attributes, true) as MaybePromise<M>;
  }

  /**
   * Makes models and saves all of them or none, in batched statements.
   *
   * @example
   * ```ts
   * const posts = await Post.createMany([{ userId: 3, title: 'One' }, { userId: 3, title: 'Two' }]);
   * posts.modelKeys(); // => [5, 6]
   * ```
   */
  async createMany(rows: readonly Input<M>[]): Promise<List<ModelKind<M>, M>> {
    return createModels(this, rows) as never;
  }

  /**
   * The first model that matches, or an unsaved one made from `match` and `extra`.
   *
   * @example
   * ```ts
   * const di = await User.firstOrNew({ email: 'di@example.org' }, { name: 'Di' });
   * [di.name, di.isPersisted()]; // => ['Di', false]
   * ```
   */
  async firstOrNew(match: Input<M>, extra: Input<M> = {}): Promise<M> {
    return firstOrNew(this, match, extra) as Promise<M>;
  }

  /**
   * The first model that matches, or a new one. With a unique index on `match`, concurrent calls get the same row.
   *
   * @example
   * ```ts
   * (await User.firstOrCreate({ email: 'bob@example.org' }, { name: 'Robert' })).name; // => 'Bob'
   * (await User.firstOrCreate({ email: 'di@example.org' }, { name: 'Di' })).id; // => 4
   * ```
   */
  async firstOrCreate(match: Input<M>, extra: Input<M> = {}): Promise<M> {
    return (await findOrCreate(this, match, extra)).model as M;
  }

  /**
   * Updates the first model that matches with `values`, or creates one from both.
   *
   * @example
   * ```ts
   * const bob = await User.updateOrCreate({ email: 'bob@example.org' }, { name: 'Robert' });
   * [bob.id, bob.name]; // => [2, 'Robert']
   * ```
   */
  async updateOrCreate(match: Input<M>, values: Input<M> = {}): Promise<M> {
    return updateOrCreate(this, match, values) as Promise<M>;
  }

  // Writing rows. No model's hooks run.

  /**
   * Stores any number of rows by the fastest route, all or none, and creates the table if it is missing. No hooks run.
   *
   * @example
   * ```ts
   * function* drafts() {
   *   for (let n = 1; n <= 1000; n++) yield { userId: 3, title: `Draft ${n}` };
   * }
   * await Post.write(drafts()); // => 1000
   * ```
   */
  async write(
    rows: Iterable<ModelKind<M>['input']> | AsyncIterable<ModelKind<M>['input']>,
    options: WriteOptions = {},
  ): Promise<number> {
    wholeTable(this, 'write');
    optionsArgument(options, ['onProgress'], 'write');
    return writeAll(executorFor(this), definitionFor(this), rows, options, this[STATE].run, (send) =>
      withPlugins(this, { kind: 'insert' }, send),
    );
  }

  /**
   * Brings back the trashed rows that match, and resolves to their number.
   *
   * @example
   * ```ts
   * await Post.onlyTrashed().where('userId', 2).restore(); // => 1
   * ```
   */
  async restore(): Promise<number> {
    return restoreRows(this);
  }

  /**
   * Deletes the rows that `get` would return for good. Add `withTrashed` or `onlyTrashed` to reach trashed ones.
   *
   * @example
   * ```ts
   * await Post.onlyTrashed().forceDelete(); // => 1
   * ```
   */
  async forceDelete(): Promise<number> {
    return change(this, 'delete');
  }

  /** Empties the table and restarts its ids, which a global scope that hides rows forbids. */
  override async truncate(options?: { cascade?: boolean }): Promise<void> {
    if (!scopeConditions(this, 'truncate')) return super.truncate(options);
    throw new InvalidQueryError(
      `truncate would also delete the rows that a global scope of ${definitionFor(this).name} hides. Use delete(), or withoutGlobalScopes().truncate().`,
    );
  }
}

for (const [method, name] of Object.entries({
  withSum: 'sum',
  withAvg: 'avg',
  withMin: 'min',
  withMax: 'max',
} as const)) {
  function withAggregate(this: AnyQuery, path: unknown, column: unknown, constraint?: Constraint): unknown {
    const relation = constraint ? { [nameArgument(path, 'A relation')]: constraint } : path;
    return withAggregates(this, name, [relation], nameArgument(column, `The column of ${method}`));
  }
  defineMethods(ModelQuery.prototype, { [method]: withAggregate });
}
limitArguments(ModelQuery.prototype, {
  0: 'onlyTrashed withoutTrashed restore forceDelete',
  1: 'doesntHave on withTrashed withoutGlobalScope withoutGlobalScopes make create forceCreate createMany truncate',
  2: 'whereDoesntHave firstOrNew firstOrCreate updateOrCreate write',
  3: 'has withSum withAvg withMin withMax',
  4: 'whereHas',
});
defineOrTwins(ModelQuery.prototype, ['has', 'doesntHave', 'whereHas', 'whereDoesntHave']);

/** `Row` with the relations at the start of `Path` optional again; by default, all of them. */
type Unloaded<M, Row, Path = RelationName<M>> = [Row] extends [M]
  ? [M] extends [Row]
    ? Row
    : M & Omit<Row, keyof Base | HeadOf<Path>>
  : Row;

type HeadOf<Path> = Path extends `${infer Head}.${string}` ? Head : Path & string;

export function modelQuery(definition: Definition, connection?: QueryState['connection']): ModelQuery<Instance> {
  return new ModelQuery(initialState(definition, connection));
}
