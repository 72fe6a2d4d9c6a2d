import { memberClassOf } from '../collection/member.js';
import { emptyCollection } from '../collection/models-collection.js';
import type { RunOptions } from '../connection/executor.js';
import { InvalidQueryError } from '../errors.js';
import type { Attribute, Constraint, Definition, Instance, Relation } from '../model/contracts.js';
import { relationNamed } from '../model/definition/definition.js';
import { assign } from '../model/instance/assignment.js';
import { newModel, stateOf } from '../model/instance/instances.js';
import { loadRelations, loadingKey, loadsOf } from '../model/loading/eager.js';
import { modelSettings, modelTarget } from '../model/query/settings.js';
import type { ModelSettings } from '../model/query/settings.js';
import { initialState } from '../model/query/target.js';
import { withoutTies } from '../query/projection.js';
import { withSelections } from '../query/selections.js';
import { STATE, checkReturned, executorFor, toNode, withClauses, withState } from '../query/state.js';
import type { AnyQuery, QueryState } from '../query/state.js';
import { fieldExpr, group, isMerged, isSliced, matchingRows, selected } from '../sql/build.js';
import type { SqlValue } from '../sql/codec.js';
import type { Condition, Join, SelectNode } from '../sql/nodes.js';
import { storedIdentity } from '../sql/values.js';
import { labelOf, linkValues, placeBeside } from './keys.js';
import { correlate, fetchFor, grouped } from './matching.js';
import type { Remote } from './matching.js';
import { RelationQuery } from './relation-query.js';
import { RELATION, contextOf, withContext } from './relation-target.js';
import type { RelationContext } from './relation-target.js';
import { isUntouchedStandIn, markStandIn } from './stand-ins.js';

export type AnyRelationQuery = RelationQuery<Instance>;

/** How a relation reaches its rows: they are those in which each `remote` column equals the parent's `local` one. */
export interface Route {
  readonly target: Definition;
  readonly local: readonly Attribute[];
  readonly remote: readonly Remote[];
  readonly joins?: readonly Join[];
  /** Computed each time, since global scopes may be. */
  conditions?(): readonly Condition[];
}

export interface CommonOptions {
  query?: Constraint;
  withDefault?: boolean | object | ((parent: never) => object);
}

/** What all kinds of relation with one target share: querying, loading for many parents, and correlating. */
export abstract class KeyedRelation<
  R extends Route = Route,
  Options extends CommonOptions = CommonOptions,
> implements Relation {
  readonly savesFirst: boolean = false;
  #route: R | undefined;
  #remoteCasts: Remote['cast'][] | undefined;

  constructor(
    readonly kind: string,
    readonly parent: Definition,
    readonly name: string,
    readonly many: boolean,
    protected readonly targetThunk: unknown,
    readonly options: Options,
  ) {}

  get route(): R {
    return (this.#route ??= this.resolve());
  }

  get targets(): readonly Definition[] {
    return [this.route.target];
  }

  get local(): readonly Attribute[] {
    return this.route.local;
  }

  queryFor(parent: Instance): AnyQuery {
    const { remote } = this.route;
    const key = this.keyOf(parent);
    const query = this.#start(stateOf(parent).origin.connection ?? this.parent.options.connection, []);
    const owned = matchingRows(
      remote.map(({ expr }) => expr),
      key ? [key] : [],
    );
    return withContext(query, { parent, conditions: [owned, ...contextOf(query).conditions] });
  }

  correlated(constraint: Constraint | undefined): SelectNode[] {
    const { local, remote } = this.route;
    const node = toNode(this.#start(undefined, constraint ? [constraint] : []));
    return [
      correlate(
        node,
        remote,
        local.map((field) => fieldExpr(field)),
      ),
    ];
  }

  async load(parents: readonly Instance[], constraints: readonly Constraint[], from: AnyQuery): Promise<void> {
    const { keys, indexes } = this.#distinctKeys(parents);
    const query = this.#eagerQuery(from, constraints);
    const memberClass = memberClassOf(this.route.target.modelClass);
    let models: Instance[] = [];
    let owners: number[] = [];
    if (keys.length > 0) {
      const { fetched, keyIndexOf } = await fetchFor(query, this.route.remote, keys, this.many);
      const taken = new Set<number>();
      const rows = this.many
        ? fetched.rows
        : fetched.rows.filter((row) => taken.size < taken.add(keyIndexOf(row)).size);
      owners = rows.map(keyIndexOf);
      models = modelTarget(query).modelsOf(query, { ...fetched, rows });
    }
    const groups = grouped(models, owners, keys.length, (size) =>
      this.many ? emptyCollection<Instance>(memberClass, size) : new Array<Instance>(size),
    );
    const isGiven = new Uint8Array(keys.length);
    const values = indexes.map((index, position) => {
      const own: Instance[] | undefined = groups[index];
      if (this.many) {
        if (!own) return emptyCollection(memberClass);
        // Parents with one key share the models, but not the collection.
        if (isGiven[index]) return own.slice();
        isGiven[index] = 1;
        return own;
      }
      if (own?.length) return own[0];
      const standIn = this.standInFor(parents[position], executorFor(query).name);
      if (standIn) models.push(standIn);
      return standIn;
    });
    await loadRelations(query, models);
    parents.forEach((parent, position) => (parent[this.name] = values[position]));
  }

  async push(parent: Instance, save: (model: Instance) => Promise<void>): Promise<void> {
    for (const model of this.loadedOn(parent)) await save(model);
  }

  /** The parent's values as the remote columns hold them; undefined where nothing can match. */
  keyOf(parent: Instance): SqlValue[] | undefined {
    const { local, remote } = this.route;
    return linkValues(this, parent, local, (this.#remoteCasts ??= remote.map(({ cast }) => cast)));
  }

  protected abstract resolve(): R;

  protected abstract newQuery(state: QueryState): AnyRelationQuery;

  /** The loaded models to store, without a stand-in from `withDefault` that nobody has touched. */
  protected loadedOn(parent: Instance): Instance[] {
    return ([parent[this.name]].flat() as Instance[])
      .filter((model) => !isUntouchedStandIn(model))
      .map((model) => placeBeside(parent, model));
  }

  protected standInFor(parent: Instance, connection: string | undefined): Instance | null {
    const { withDefault } = this.options;
    if (!withDefault) return null;
    const { target } = this.route;
    const model = newModel(target, target.options.connection ?? connection);
    if (withDefault !== true)
      assign(model, target, typeof withDefault === 'function' ? withDefault(parent as never) : withDefault, true);
    this.prepareStandIn?.(parent, model);
    markStandIn(model);
    return model;
  }

  protected prepareStandIn?(parent: Instance, model: Instance): void;

  #start(
    connection: QueryState['connection'],
    constraints: readonly Constraint[],
    run?: RunOptions,
    loading: readonly string[] = [],
  ): AnyRelationQuery {
    const { target, joins = [], conditions } = this.route;
    const state = initialState(target, target.options.connection ?? connection);
    const relation: RelationContext = { relation: this, conditions: conditions?.() ?? [] };
    const settings = { ...(state.settings as ModelSettings), loading, relation };
    let query = this.newQuery({ ...state, run, node: { ...state.node, joins }, target: RELATION, settings });
    if (this.options.query) {
      query = this.#constrained(query, this.options.query);
      // The declared conditions are set apart, where a later `orWhere` cannot widen them.
      const { where } = query[STATE].node;
      if (where.length > 0 && !query[STATE].sealed)
        query = withContext(withClauses(query, { where: [] }), { filter: group(where) });
    }
    return constraints.reduce((built, constraint) => this.#constrained(built, constraint), query);
  }

  #constrained(query: AnyRelationQuery, constraint: Constraint): AnyRelationQuery {
    const result = checkReturned(constraint(query as never), `the relation ${this.name}`);
    if (result instanceof RelationQuery && contextOf(result).relation === this) return result;
    throw new InvalidQueryError(
      `A callback for ${labelOf(this)} returned a query that is not the relation's. Build on the one that it is given: (q) => q.where(…).`,
    );
  }

  #eagerQuery(from: AnyQuery, constraints: readonly Constraint[]): AnyRelationQuery {
    const loading = [...modelSettings(from).loading, loadingKey(this.parent, this.name)];
    let query = this.#start(executorFor(from).name, constraints, from[STATE].run, loading);
    const { node } = query[STATE];
    // Which rows come first must not depend on how many parents are loaded.
    if (isSliced(node) || (!this.many && !this.savesFirst)) query = withState(query, { node: withoutTies(node) });
    if (node.selections.length === 0 || isMerged(node)) return query;
    // The keys that tie the models to their parent, and to their own relations, are fetched whether or not they were named.
    const { target, remote } = this.route;
    const needed = new Set([
      ...remote.flatMap(({ expr }) => (expr.kind === 'field' && expr.source === undefined ? expr.field : [])),
      ...loadsOf(modelSettings(query)).flatMap(({ path }) => relationNamed(target, path[0]).local),
    ]);
    const isSelected = (name: string): boolean =>
      node.selections.some((one) =>
        one.kind === 'all'
          ? [undefined, target.source.table].includes(one.source)
          : !one.alias && one.expr.kind === 'name' && [name, `${target.source.table}.${name}`].includes(one.expr.name),
      );
    return withSelections(
      query,
      [...needed].filter(({ name }) => !isSelected(name)).map((field) => selected(fieldExpr(field))),
    );
  }

  #distinctKeys(parents: readonly Instance[]): { keys: SqlValue[][]; indexes: number[] } {
    const keys: SqlValue[][] = [];
    const known = new Map<unknown, number>();
    const indexes = parents.map((parent) => {
      const key = this.keyOf(parent);
      if (!key) return -1;
      const identity = storedIdentity(key);
      if (!known.has(identity)) known.set(identity, keys.push(key) - 1);
      return known.get(identity) as number;
    });
    return { keys, indexes };
  }
}
