import type { CastNames } from '../../casts/named.js';
import type { KeyOf, RelationName } from '../../collection/member-types.js';
import type { Member } from '../../collection/member.js';
import type { ModelsCollection } from '../../collection/models-collection.js';
import { operatorArgument } from '../../query/arguments.js';
import { defineOrTwins } from '../../query/comparisons.js';
import type { Base } from '../../query/property-types.js';
import type { QueryState } from '../../query/state.js';
import type { TableQuery } from '../../query/table-query.js';
import type * as T from '../../query/types.js';
import type { AggregateName } from '../../sql/nodes.js';
import { nameArgument } from '../../support/arguments.js';
import { defineMethods, limitArguments } from '../../support/methods.js';
import type { Constraint, Definition, Instance } from '../contracts.js';
import { eagerLoads, pathsAndCallbacks, withoutPaths } from '../loading/eager.js';
import type * as R from '../types.js';
import { ModelCreating } from './creates.js';
import { aggregateSelection, hasCondition } from './relation-subqueries.js';
import { initialState } from './settings.js';

/** The types of a query on the model `M`. */
export interface ModelKind<M> extends T.QueryKind {
  query: ModelQuery<M, this['row'], this['columns']>;
  over: ModelQuery<M, this['row'], this['columns'] & T.ColumnsOfRow<this['source']>>;
  list: ModelsCollection<AsMember<this['row']>>;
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
export class ModelQuery<M, Row = M, Columns = R.ColumnsOf<M>> extends ModelCreating<ModelKind<M>, M, Columns, Row> {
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
    return this.configured({ eager: [...this.settings.eager, ...eagerLoads(this.definition, relations)] }) as never;
  }

  /** Loads these relations and no others, not even the model's defaults. */
  withOnly<Path extends string = never, Keys extends string = never, Callbacks extends object = object>(
    ...relations: R.LoadArguments<M, Path, Keys, Callbacks>
  ): ModelQuery<M, R.AfterLoad<Unloaded<M, Row>, Path, Callbacks>, Columns> {
    return this.configured({ eager: eagerLoads(this.definition, relations), without: true }) as never;
  }

  /** Does not load these relations, though the model's defaults or an earlier `with` name them. */
  without<Path extends string>(
    ...relations: R.RelationPath<M, Path>[]
  ): ModelQuery<M, Unloaded<M, Row, Path>, Columns> {
    const paths = eagerLoads(this.definition, relations).map(({ path }) => path.join('.'));
    const { eager, without } = this.settings;
    return this.configured({
      eager: withoutPaths(eager, paths),
      without: without === true || [...without, ...paths],
    }) as never;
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
    return this.meeting(hasCondition(this, path, operatorArgument(operator), least, constraint));
  }

  /** Keeps the models that have no related rows which meet a constraint. */
  whereDoesntHave<Path extends string>(path: R.RelationPath<M, Path>, constraint?: R.Constrain<M, Path>): this {
    return this.whereHas(path, constraint, '<', 1);
  }

  /** Adds the number of related rows to each model, as `postsCount` or under `'posts as name'`. */
  withCount<Path extends string = never, Keys extends string = never>(
    ...relations: R.CountArguments<M, Path, Keys>
  ): WithMore<M, Row, Columns, R.Counted<Path, Keys>> {
    return this.aggregating('count', pathsAndCallbacks(relations)) as never;
  }

  /** Adds whether there are related rows to each model, as `postsExists`. */
  withExists<Path extends string = never, Keys extends string = never>(
    ...relations: R.CountArguments<M, Path, Keys>
  ): WithMore<M, Row, Columns, R.Counted<Path, Keys, 'Exists', boolean>> {
    return this.aggregating('exists', pathsAndCallbacks(relations)) as never;
  }

  /** @internal */
  aggregating(name: AggregateName | 'exists', relations: readonly [string, Constraint?][], column?: string): this {
    return this.selecting(
      relations.map(([path, constraint]) => aggregateSelection(this, path, name, column, constraint)),
    );
  }

  static {
    for (const [method, name] of [
      ['withSum', 'sum'],
      ['withAvg', 'avg'],
      ['withMin', 'min'],
      ['withMax', 'max'],
    ] as const) {
      function withAggregate(
        this: ModelQuery<unknown>,
        path: unknown,
        column: unknown,
        constraint?: Constraint,
      ): unknown {
        const relations = pathsAndCallbacks([constraint ? { [nameArgument(path, 'A relation')]: constraint } : path]);
        return this.aggregating(name, relations, nameArgument(column, `The column of ${method}`));
      }
      defineMethods(this.prototype, { [method]: withAggregate });
    }
    limitArguments(this.prototype, {
      1: 'doesntHave',
      2: 'whereDoesntHave',
      3: 'has withSum withAvg withMin withMax',
      4: 'whereHas',
    });
    defineOrTwins(this.prototype, ['has', 'doesntHave', 'whereHas', 'whereDoesntHave']);
  }
}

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
