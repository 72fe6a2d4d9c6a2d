import type { KeyOf } from '../collection/member-types.js';
import { transact } from '../connection/transact.js';
import { InvalidQueryError } from '../errors.js';
import type { Instance } from '../model/contracts.js';
import { stateOf } from '../model/instance/instances.js';
import type { ModelRows } from '../model/loading/hydration.js';
import type { Model } from '../model/model.js';
import { saveAll } from '../model/persistence/save.js';
import { modelQuery } from '../model/query/model-query.js';
import type { KeyArgument } from '../model/query/model-query.js';
import type { ColumnsOf, Input } from '../model/types.js';
import { directionArgument, operatorAndValue } from '../query/arguments.js';
import type * as T from '../query/types.js';
import { alsoSelecting, isMerged, isVacuous, not } from '../sql/build.js';
import type { Condition, Expr, SelectNode } from '../sql/nodes.js';
import { flagArgument, listArgument, nameArgument } from '../support/arguments.js';
import { limitArguments } from '../support/methods.js';
import type { Query } from './keyed-relation.js';
import { PivotLinks } from './pivot-links.js';
import type { PivotLink, PivotRoute, Wanted } from './pivot-links.js';
import { SavingQuery } from './saving-query.js';

const PIVOT = 'relata_pivot_';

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

/** The keys whose links `sync` added, removed and changed. */
export interface SyncResult<Key> {
  attached: Key[];
  detached: Key[];
  updated: Key[];
}

/** The query of a many-to-many relation. Each of its writes is atomic, and touches only links that the query covers. */
export class PivotQuery<M, Pivot = Record<string, unknown>, Row = M, Columns = ColumnsOf<M>> extends SavingQuery<
  M,
  Row,
  Columns
> {
  /** Keeps the links whose column meets a comparison. New links get the value of an equality. */
  wherePivot<Name extends PivotName<Pivot>>(
    column: Name,
    ...comparison: [value: PivotValue<Pivot, Name>] | [operator: T.Operator, value: PivotValue<Pivot, Name>]
  ): this {
    const [operator, value] = operatorAndValue(comparison, 'wherePivot');
    const right = this.operand(value, column);
    const query = this.#wherePivot({ kind: 'compare', left: this.#pivotColumn(column), operator, right });
    if (operator !== '=' || right.kind !== 'value') return query;
    const defaults = { ...(this.link as PivotLink).defaults, [this.#route.pivot.column(column).name]: value };
    return query.linked({ defaults } as Partial<PivotLink>);
  }

  /** Keeps the links whose column is one of the values. */
  wherePivotIn<Name extends PivotName<Pivot>>(column: Name, values: readonly PivotValue<Pivot, Name>[]): this {
    return this.#wherePivot({ kind: 'in', expr: this.#pivotColumn(column), values: listArgument(values, column) });
  }

  /** Keeps the links whose column is none of the values. */
  wherePivotNotIn<Name extends PivotName<Pivot>>(column: Name, values: readonly PivotValue<Pivot, Name>[]): this {
    return this.#wherePivot(not({ kind: 'in', expr: this.#pivotColumn(column), values: listArgument(values, column) }));
  }

  /** Sorts by a column of the pivot table. */
  orderByPivot(column: PivotName<Pivot>, direction: T.Direction = 'asc'): this {
    return this.changed({
      orders: [...this.state.node.orders, { expr: this.#pivotColumn(column), direction: directionArgument(direction) }],
    });
  }

  /** Adds links. Where the pivot table has a primary key, one that exists already is a `UniqueViolationError`. */
  async attach(ids: Ids<M, Pivot>, values?: PivotInput<Pivot>): Promise<void> {
    const links = this.#links();
    await links.insert([...links.wanted(ids, values).values()]);
  }

  /** Removes these links, or with no argument all that the query covers. Resolves to their number. */
  async detach(...ids: [] | [ids: Ids<M, Pivot>]): Promise<number> {
    const links = this.#links();
    const wanted = ids.length === 0 ? undefined : links.wanted(ids[0]);
    return transact(links.executor, async () => {
      const covered = await links.covered();
      if (!wanted) return links.remove(covered && [...covered.values()]);
      return links.remove(
        [...wanted].flatMap(([identity, { key }]) => (covered?.has(identity) === false ? [] : [key])),
      );
    });
  }

  /** Makes these the only links: adds the missing ones, removes the others, and stores changed pivot values. */
  async sync(ids: Ids<M, Pivot>, detaching = true): Promise<SyncResult<KeyOf<M>>> {
    return this.#reconcile(ids, flagArgument(detaching, 'sync') ? 'others' : 'none');
  }

  /** `sync` that removes nothing. */
  async syncWithoutDetaching(ids: Ids<M, Pivot>): Promise<SyncResult<KeyOf<M>>> {
    return this.#reconcile(ids, 'none');
  }

  /** Removes those of the links that exist, and adds the rest. */
  async toggle(ids: Ids<M, Pivot>): Promise<Omit<SyncResult<KeyOf<M>>, 'updated'>> {
    const { attached, detached } = await this.#reconcile(ids, 'given');
    return { attached, detached };
  }

  /** Changes the values of links that exist, and resolves to their number. */
  async updateExistingPivot(ids: Id<M> | readonly Id<M>[], values: PivotInput<Pivot>): Promise<number> {
    const links = this.#links();
    const wanted = links.wanted(ids);
    const changes = links.values(values);
    return transact(links.executor, async () => {
      const covered = await links.covered();
      return links.update(
        [...wanted].flatMap(([identity, { key }]) => (covered?.has(identity) === false ? [] : [key])),
        changes,
      );
    });
  }

  /** Saves a model and links it, with these pivot values, unless it is linked already. */
  override async save<Given extends M>(model: Given, values?: PivotInput<Pivot>): Promise<Given> {
    return values ? this.#withValues(values).save(model) : super.save(model);
  }

  /** Creates a model and links it, with these pivot values. */
  override async create(attributes?: Input<M>, values?: PivotInput<Pivot>): Promise<M> {
    return values ? this.#withValues(values).create(attributes) : super.create(attributes);
  }

  /** Saves models and links them. Each link gets the pivot values at its model's index, or all get the same. */
  override async saveMany<Given extends readonly M[]>(models: Given, values?: ManyValues<Pivot>): Promise<Given> {
    return values === undefined ? super.saveMany(models) : this.#withEach(models, values, 'saveMany').saveMany(models);
  }

  /** Creates models and links them, with pivot values as `saveMany` takes them. */
  override async createMany(
    rows: readonly Input<M>[],
    values?: ManyValues<Pivot>,
  ): ReturnType<SavingQuery<M>['createMany']> {
    return values === undefined ? super.createMany(rows) : this.#withEach(rows, values, 'createMany').createMany(rows);
  }

  /** Updates the first model that matches, or creates one. Either way it ends up linked. */
  override async updateOrCreate(match: Input<M>, values?: Input<M>): Promise<M> {
    return transact(this.executor, () => super.updateOrCreate(match, values));
  }

  /** @internal */
  override adopt(): void {}

  /** @internal */
  override async storeOne(model: Instance): Promise<Instance> {
    await this.storeMany([model], () => super.storeOne(model));
    return model;
  }

  /** @internal */
  override async storeMany(
    models: readonly Instance[],
    store = (): Promise<unknown> => saveAll(models),
  ): Promise<void> {
    await transact(this.#links().executor, async () => {
      await store();
      const { each = [] } = this.link as PivotLink;
      await this.#reconcile(new Map(models.map((model, index) => [model, each[index] ?? {}])), 'none');
    });
  }

  /** @internal A model that matches may be there already, though not linked: it is linked, not made again. */
  override async unlinkedMatch(condition: Condition): Promise<Instance | null> {
    if (isVacuous(condition)) return null;
    const found = await modelQuery(this.definition, this.executor.name).usePrimary().meeting(condition).first();
    if (found) await this.syncWithoutDetaching([found as M]);
    return found;
  }

  /** @internal */
  override resultNode(): SelectNode {
    const node = this.toNode();
    if (this.settings.sealed || isMerged(node)) return node;
    const { pivot } = this.#route;
    return alsoSelecting(
      node,
      pivot.carried.map((column, index) => ({
        kind: 'one',
        expr: pivot.expr(column),
        alias: PIVOT + index,
        internal: true,
      })),
    );
  }

  /** @internal */
  override modelsOf(fetched: ModelRows): Instance[] {
    const models = super.modelsOf(fetched);
    const start = fetched.outputs.findIndex(({ name }) => name === `${PIVOT}0`);
    if (start === -1 || models.length === 0) return models;
    const { pivot, as } = this.#route;
    const pivots = pivot.read(
      fetched.rows.map((row) => row.slice(start, start + pivot.carried.length)),
      this.executor.name,
    );
    models.forEach((model, index) => (model[as] = pivots[index]));
    const { origin } = stateOf(models[0]);
    origin.extras = [...origin.extras, { name: as }];
    return models;
  }

  get #route(): PivotRoute {
    return (this.link as PivotLink).relation.route;
  }

  #links(): PivotLinks {
    return new PivotLinks(this as unknown as Query);
  }

  #pivotColumn(name: unknown): Expr {
    const { pivot } = this.#route;
    return pivot.expr(pivot.column(nameArgument(name, 'A pivot column')));
  }

  #wherePivot(condition: Condition): this {
    if (this.settings.sealed)
      throw new InvalidQueryError('A pivot condition applies to each query of a union. Add it before calling union.');
    return this.linked({ conditions: [...this.link.conditions, condition] });
  }

  #withValues(values: unknown): this {
    return this.linked({
      defaults: { ...(this.link as PivotLink).defaults, ...this.#links().values(values) },
    } as Partial<PivotLink>);
  }

  #withEach(items: unknown, values: unknown, method: string): this {
    const { length } = listArgument(items, method);
    const list: unknown[] = Array.isArray(values) ? values : Array(length).fill(values);
    if (list.length > length)
      throw new InvalidQueryError(`${method} was given pivot values for ${list.length} links, but ${length} models.`);
    const links = this.#links();
    return this.linked({ each: Array.from(list, (given) => links.values(given ?? {})) } as Partial<PivotLink>);
  }

  async #reconcile(ids: unknown, detaches: 'others' | 'given' | 'none'): Promise<SyncResult<KeyOf<M>>> {
    const links = this.#links();
    const wanted = links.wanted(ids);
    const keysOf = (items: readonly Pick<Wanted, 'key'>[]): KeyOf<M>[] =>
      items.map(({ key }) => links.publicKey(key) as KeyOf<M>);
    return transact(links.executor, async () => {
      await links.lockParent();
      const current = await links.stored(
        detaches === 'others' ? undefined : [...wanted.values()].map(({ key }) => key),
      );
      const covered = detaches === 'none' ? undefined : await links.covered();
      const goes = (identity: unknown): boolean =>
        detaches !== 'none' && wanted.has(identity) === (detaches === 'given') && covered?.has(identity) !== false;
      const detached = [...current].flatMap(([identity, key]) => (goes(identity) ? { key } : []));
      const attached = [...wanted].flatMap(([identity, item]) => (current.has(identity) ? [] : item));
      const kept =
        detaches === 'given' ? [] : [...wanted].flatMap(([identity, item]) => (current.has(identity) ? item : []));
      const updated: Wanted[] = [];
      await links.remove(detached.map(({ key }) => key));
      await links.insert(attached);
      for (const item of kept) {
        if (Object.keys(item.values).length === 0 || (await links.stored([item.key], item.values)).size === 0) continue;
        await links.update([item.key], item.values);
        updated.push(item);
      }
      return { attached: keysOf(attached), detached: keysOf(detached), updated: keysOf(updated) };
    });
  }
}

limitArguments(PivotQuery.prototype, {
  1: 'detach syncWithoutDetaching toggle',
  2: 'wherePivotIn wherePivotNotIn orderByPivot attach sync updateExistingPivot save create saveMany createMany updateOrCreate',
  3: 'wherePivot',
});
