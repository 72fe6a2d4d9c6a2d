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
import { change, wholeTable } from '../../query/writes.js';
import { flagArgument, listArgument, nameArgument, optionsArgument } from '../../support/arguments.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import { defineMethods, limitArguments } from '../../support/methods.js';
import type { Constraint, Definition, Instance } from '../contracts.js';
import { eagerLoads, withLoads, withoutLoads } from '../loading/eager.js';
import { writeAll } from '../persistence/bulk-load.js';
import type { WriteOptions } from '../persistence/bulk-load.js';
import { withPlugins } from '../persistence/bulk-plugins.js';
import type { Input } from '../types.js';
import type * as R from '../types.js';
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

  /** Adds a related column's total, as in `postsSumVotes`. */
  declare withSum: WithAggregate<M, Row, Columns, 'Sum'>;
  /** Adds a related column's mean, as in `postsAvgVotes`. */
  declare withAvg: WithAggregate<M, Row, Columns, 'Avg'>;
  /** Adds a related column's least value, as in `postsMinVotes`. */
  declare withMin: WithAggregate<M, Row, Columns, 'Min'>;
  /** Adds a related column's greatest value, as in `postsMaxVotes`. */
  declare withMax: WithAggregate<M, Row, Columns, 'Max'>;
  /** `has`, joined with `or`. */
  declare orHas: this['has'];
  /** `doesntHave`, joined with `or`. */
  declare orDoesntHave: this['doesntHave'];
  /** `whereHas`, joined with `or`. */
  declare orWhereHas: this['whereHas'];
  /** `whereDoesntHave`, joined with `or`. */
  declare orWhereDoesntHave: this['whereDoesntHave'];

  /** Loads relations with one statement each: `'posts.comments'`, `'posts:id,title'`, `{ posts: (q) => q.limit(3) }`. */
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

  /** Keeps the models that have related rows: any, or with an operator, that many. */
  has<Path extends string>(
    path: R.RelationPath<M, Path>,
    ...count: [] | [operator: T.Comparison, count: number]
  ): this {
    return this.whereHas(path, undefined, ...count);
  }

  /** Keeps the models that have no related rows. */
  doesntHave<Path extends string>(path: R.RelationPath<M, Path>): this {
    return this.whereDoesntHave(path);
  }

  /** Keeps the models that have related rows which meet a constraint. */
  whereHas<Path extends string>(
    path: R.RelationPath<M, Path>,
    constraint?: R.Constrain<M, Path>,
    ...count: [] | [operator: T.Comparison, count: number]
  ): this {
    const [operator, least] = count.length === 0 ? ['>=', 1] : count;
    return withCondition(this, hasCondition(this, path, operatorArgument(operator), least, constraint));
  }

  /** Keeps the models that have no related rows which meet a constraint. */
  whereDoesntHave<Path extends string>(path: R.RelationPath<M, Path>, constraint?: R.Constrain<M, Path>): this {
    return this.whereHas(path, constraint, '<', 1);
  }

  /** Adds the number of related rows to each model, as `postsCount` or under `'posts as name'`. */
  withCount<Path extends string = never, Keys extends string = never>(
    ...relations: R.CountArguments<M, Path, Keys>
  ): WithMore<M, Row, Columns, R.Counted<Path, Keys>> {
    return withAggregates(this, 'count', relations) as never;
  }

  /** Adds whether there are related rows to each model, as `postsExists`. */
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

  /** Includes trashed rows, or given false, leaves them out. */
  withTrashed(include = true): this {
    return withTrashedRows(this, flagArgument(include, 'withTrashed') ? 'with' : 'without', 'withTrashed');
  }

  /** Keeps only trashed rows. */
  onlyTrashed(): this {
    return withTrashedRows(this, 'only', 'onlyTrashed');
  }

  /** Leaves trashed rows out, as by default. */
  withoutTrashed(): this {
    return withTrashedRows(this, 'without', 'withoutTrashed');
  }

  /** Lifts one of the model's global scopes. */
  withoutGlobalScope(name: string): this {
    return withoutScopes(this, [name]);
  }

  /** Lifts all of the model's global scopes, or those named. Trashed rows stay out. */
  withoutGlobalScopes(names?: readonly string[]): this {
    return withoutScopes(this, names === undefined || (listArgument(names, 'withoutGlobalScopes') as string[]));
  }

  // Making models. Their hooks run.

  /** A model that is not saved yet. */
  make(attributes: Input<M> = {}): M {
    return makeModel(this, attributes, false) as M;
  }

  /** Makes a model and saves it. Unknown and guarded names are refused. */
  async create(attributes: Input<M> = {}): Promise<M> {
    return createModel(this, attributes, false) as MaybePromise<M>;
  }

  /** `create` for trusted input: guarded columns are allowed. */
  async forceCreate(attributes: Input<M>): Promise<M> {
    return createModel(this, attributes, true) as MaybePromise<M>;
  }

  /** Makes models and saves all of them or none, in batched statements. */
  async createMany(rows: readonly Input<M>[]): Promise<List<ModelKind<M>, M>> {
    return createModels(this, rows) as never;
  }

  /** The first model that matches, or an unsaved one made from `match` and `extra`. */
  async firstOrNew(match: Input<M>, extra: Input<M> = {}): Promise<M> {
    return firstOrNew(this, match, extra) as Promise<M>;
  }

  /** The first model that matches, or a new one. With a unique index on `match`, concurrent calls get the same row. */
  async firstOrCreate(match: Input<M>, extra: Input<M> = {}): Promise<M> {
    return (await findOrCreate(this, match, extra)).model as M;
  }

  /** Updates the first model that matches with `values`, or creates one from both. */
  async updateOrCreate(match: Input<M>, values: Input<M> = {}): Promise<M> {
    return updateOrCreate(this, match, values) as Promise<M>;
  }

  // Writing rows. No model's hooks run.

  /** Stores any number of rows by the fastest route, all or none, and creates the table if it is missing. */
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

  /** Brings back the trashed rows that match, and resolves to their number. */
  async restore(): Promise<number> {
    return restoreRows(this);
  }

  /** Deletes the rows that `get` would return for good. Add `withTrashed` or `onlyTrashed` to reach trashed ones. */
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
