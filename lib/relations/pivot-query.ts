import type { KeyOf } from '../collection/member-types.js';
import { transact } from '../connection/transact.js';
import type { Model } from '../model/model.js';
import type { KeyArgument } from '../model/query/model-query.js';
import type { ColumnsOf, Input } from '../model/types.js';
import { directionArgument } from '../query/arguments.js';
import { withOrder } from '../query/clauses.js';
import { executorFor } from '../query/state.js';
import type * as T from '../query/types.js';
import { not } from '../sql/build.js';
import { flagArgument, listArgument } from '../support/arguments.js';
import { limitArguments } from '../support/methods.js';
import { PivotLinks } from './pivot-links.js';
import { pivotColumn, withPivotComparison, withPivotCondition } from './pivot-target.js';
import { detach, reconcile, updateLinks, withPivotValues, withPivotValuesEach } from './pivot-writes.js';
import type { SyncResult } from './pivot-writes.js';
import { RelationQuery } from './relation-query.js';
import type { SavingQuery } from './relation-query.js';
import { saveAllRelated, saveRelated } from './relation-target.js';

/** The values of a link. */
export type PivotInput<Pivot> = Pivot extends Model
  ? Input<Pivot>
  : { readonly [Name in keyof Pivot]?: T.Accepted<Pivot[Name]> };

type ManyValues<Pivot> = PivotInput<Pivot> | readonly (PivotInput<Pivot> | undefined)[];
type PivotName<Pivot> = keyof PivotInput<Pivot> & string;
type PivotValue<Pivot, Name extends PivotName<Pivot>> = Exclude<PivotInput<Pivot>[Name], undefined>;
type Id<M> = M | KeyArgument<M>;

/** Related models or their keys, or a `Map` from them to pivot values. */
export type Ids<M, Pivot> = Id<M> | readonly Id<M>[] | ReadonlySet<Id<M>> | ReadonlyMap<Id<M>, PivotInput<Pivot>>;

/** The query of a many-to-many relation. Each of its writes is atomic, and touches only links that the query covers. */
export class PivotQuery<M, Pivot = Record<string, unknown>, Row = M, Columns = ColumnsOf<M>> extends RelationQuery<
  M,
  Row,
  Columns
> {
  /**
   * Keeps the links whose column meets a comparison. New links get the value of an equality.
   *
   * @example
   * ```ts
   * await user.related('roles').wherePivot('note', 'founder').pluck('name'); // => ['admin']
   * ```
   */
  wherePivot<Name extends PivotName<Pivot>>(
    column: Name,
    ...comparison: [value: PivotValue<Pivot, Name>] | [operator: T.Operator, value: PivotValue<Pivot, Name>]
  ): this {
    return withPivotComparison(this, column, comparison);
  }

  /** Keeps the links whose column is one of the values. */
  wherePivotIn<Name extends PivotName<Pivot>>(column: Name, values: readonly PivotValue<Pivot, Name>[]): this {
    return withPivotCondition(this, {
      kind: 'in',
      expr: pivotColumn(this, column),
      values: listArgument(values, column),
    });
  }

  /** Keeps the links whose column is none of the values. */
  wherePivotNotIn<Name extends PivotName<Pivot>>(column: Name, values: readonly PivotValue<Pivot, Name>[]): this {
    return withPivotCondition(
      this,
      not({ kind: 'in', expr: pivotColumn(this, column), values: listArgument(values, column) }),
    );
  }

  /**
   * Sorts by a column of the pivot table.
   *
   * @example
   * ```ts
   * await user.related('roles').orderByPivot('note').pluck('name'); // => ['editor', 'admin']
   * ```
   */
  orderByPivot(column: PivotName<Pivot>, direction: T.Direction = 'asc'): this {
    return withOrder(this, { expr: pivotColumn(this, column), direction: directionArgument(direction) });
  }

  /**
   * Adds links. Where the pivot table has a primary key, one that exists already is a `UniqueViolationError`.
   *
   * @example
   * ```ts
   * await user.related('roles').attach(3, { note: 'visiting' });
   * (await user.related('roles').findOrFail(3)).pivot.note; // => 'visiting'
   * ```
   */
  async attach(ids: Ids<M, Pivot>, values?: PivotInput<Pivot>): Promise<void> {
    const links = new PivotLinks(this);
    await links.insert([...links.wanted(ids, values).values()]);
  }

  /**
   * Removes these links, or with no argument all that the query covers. Resolves to their number. An empty list removes
   * none.
   *
   * @example
   * ```ts
   * await user.related('roles').detach(1); // => 1
   * await user.related('roles').pluck('name'); // => ['editor']
   * ```
   */
  async detach(...ids: [] | [ids: Ids<M, Pivot>]): Promise<number> {
    return detach(this, ids);
  }

  /**
   * Makes these the only links: adds the missing ones, removes the others, and stores changed pivot values.
   *
   * @example
   * ```ts
   * await user.related('roles').sync([2, 3]); // => { attached: [3], detached: [1], updated: [] }
   * ```
   */
  async sync(ids: Ids<M, Pivot>, detaching = true): Promise<SyncResult<KeyOf<M>>> {
    return reconcile(this, ids, flagArgument(detaching, 'sync') ? 'others' : 'none') as never;
  }

  /**
   * `sync` that removes nothing.
   *
   * @example
   * ```ts
   * await user.related('roles').syncWithoutDetaching([2, 3]); // => { attached: [3], detached: [], updated: [] }
   * ```
   */
  async syncWithoutDetaching(ids: Ids<M, Pivot>): Promise<SyncResult<KeyOf<M>>> {
    return reconcile(this, ids, 'none') as never;
  }

  /**
   * Removes those of the links that exist, and adds the rest.
   *
   * @example
   * ```ts
   * await user.related('roles').toggle([2, 3]); // => { attached: [3], detached: [2] }
   * ```
   */
  async toggle(ids: Ids<M, Pivot>): Promise<Omit<SyncResult<KeyOf<M>>, 'updated'>> {
    const { attached, detached } = await reconcile(this, ids, 'given');
    return { attached, detached } as never;
  }

  /**
   * Changes the values of links that exist, and resolves to their number.
   *
   * @example
   * ```ts
   * await user.related('roles').updateExistingPivot(2, { note: 'on leave' }); // => 1
   * ```
   */
  async updateExistingPivot(ids: Id<M> | readonly Id<M>[], values: PivotInput<Pivot>): Promise<number> {
    return updateLinks(this, ids, values);
  }

  /**
   * Saves a model and links it, with these pivot values, unless it is linked already.
   *
   * @example
   * ```ts
   * await user.related('roles').save(Role.make({ name: 'author' }), { note: 'new' });
   * await user.related('roles').wherePivot('note', 'new').pluck('name'); // => ['author']
   * ```
   */
  async save<Given extends M>(model: Given, values?: PivotInput<Pivot>): Promise<Given> {
    await saveRelated(values ? withPivotValues(this, values) : this, model);
    return model;
  }

  /**
   * Creates a model and links it, with these pivot values.
   *
   * @example
   * ```ts
   * await user.related('roles').create({ name: 'author' }, { note: 'new' });
   * await user.related('roles').wherePivot('note', 'new').pluck('name'); // => ['author']
   * ```
   */
  override async create(attributes?: Input<M>, values?: PivotInput<Pivot>): Promise<M> {
    return values ? withPivotValues(this, values).create(attributes) : super.create(attributes);
  }

  /**
   * Saves models and links them. Each link gets the pivot values at its model's index, or all get the same.
   *
   * @example
   * ```ts
   * const roles = [Role.make({ name: 'author' }), Role.make({ name: 'critic' })];
   * await user.related('roles').saveMany(roles, { note: 'new' });
   * await user.related('roles').wherePivot('note', 'new').count(); // => 2
   * ```
   */
  async saveMany<Given extends readonly M[]>(models: Given, values?: ManyValues<Pivot>): Promise<Given> {
    await saveAllRelated(values === undefined ? this : withPivotValuesEach(this, models, values, 'saveMany'), models);
    return models;
  }

  /**
   * Creates models and links them, with pivot values as `saveMany` takes them.
   *
   * @example
   * ```ts
   * const rows = [{ name: 'author' }, { name: 'critic' }];
   * await user.related('roles').createMany(rows, [{ note: 'new' }, { note: null }]);
   * await user.related('roles').wherePivot('note', 'new').pluck('name'); // => ['author']
   * ```
   */
  override async createMany(
    rows: readonly Input<M>[],
    values?: ManyValues<Pivot>,
  ): ReturnType<SavingQuery<M>['createMany']> {
    return values === undefined
      ? super.createMany(rows)
      : withPivotValuesEach(this, rows, values, 'createMany').createMany(rows);
  }

  /**
   * Updates the first model that matches, or creates one. Either way it ends up linked.
   *
   * @example
   * ```ts
   * await user.related('roles').updateOrCreate({ name: 'author' });
   * await user.related('roles').count(); // => 3
   * ```
   */
  override async updateOrCreate(match: Input<M>, values?: Input<M>): Promise<M> {
    return transact(executorFor(this), () => super.updateOrCreate(match, values));
  }
}

limitArguments(PivotQuery.prototype, {
  1: 'detach syncWithoutDetaching toggle',
  2: 'wherePivotIn wherePivotNotIn orderByPivot attach sync updateExistingPivot save create saveMany createMany updateOrCreate',
  3: 'wherePivot',
});
