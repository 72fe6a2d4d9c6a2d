import { memberClassOf } from '../../collection/member.js';
import { collectionOf } from '../../collection/models-collection.js';
import { InvalidQueryError } from '../../errors.js';
import { strayClause } from '../../query/comparisons.js';
import type { Subquery } from '../../query/expression.js';
import { tableQuery } from '../../query/table-query.js';
import type * as T from '../../query/types.js';
import { Writes } from '../../query/writes.js';
import { allOf, anyOf, fieldExpr, group, isMerged, matchingRows, not, restricted } from '../../sql/build.js';
import type { SqlValue } from '../../sql/codec.js';
import { encodeOperand } from '../../sql/compiler/index.js';
import type { Condition, Join, SelectNode } from '../../sql/nodes.js';
import { flagArgument, listArgument, nameArgument } from '../../support/arguments.js';
import { limitArguments } from '../../support/methods.js';
import { kindOf, quoted, suggestion } from '../../support/wording.js';
import type { Definition, Instance } from '../contracts.js';
import { keyOf } from '../definition/definition.js';
import { loadRelations, loadsOf } from '../loading/eager.js';
import { Hydration, hydrate } from '../loading/hydration.js';
import type { ModelRows } from '../loading/hydration.js';
import { deletedAtOf } from '../persistence/delete.js';
import { globalScopesOf } from './settings.js';
import type { ModelSettings } from './settings.js';

/** How a model's query reads: under its scopes, into models, with their relations. */
export abstract class ModelReads<Kind extends T.QueryKind, Columns, Row> extends Writes<Kind, Columns, Row> {
  /** Runs on the named database. The models that it gives are saved there too. */
  on(connection: string): this {
    return this.derive({ connection: nameArgument(connection, 'A connection') });
  }

  /** Includes trashed rows, or given false, leaves them out. */
  withTrashed(include = true): this {
    return this.#trashed(flagArgument(include, 'withTrashed') ? 'with' : 'without', 'withTrashed');
  }

  /** Keeps only trashed rows. */
  onlyTrashed(): this {
    return this.#trashed('only', 'onlyTrashed');
  }

  /** Leaves trashed rows out, as by default. */
  withoutTrashed(): this {
    return this.#trashed('without', 'withoutTrashed');
  }

  /** Lifts one of the model's global scopes. */
  withoutGlobalScope(name: string): this {
    const { definition, unscoped } = this.settings;
    const known = globalScopesOf(definition);
    if (known.has(name)) return this.#rescoped({ unscoped: unscoped === true || [...unscoped, name] });
    throw new InvalidQueryError(
      `${definition.name} has no global scope ${quoted(name)}. ${suggestion(name, known.keys())}`,
    );
  }

  /** Lifts all of the model's global scopes, or those named. Trashed rows stay out. */
  withoutGlobalScopes(names?: readonly string[]): this {
    if (names === undefined) return this.#rescoped({ unscoped: true });
    return listArgument(names, 'withoutGlobalScopes').reduce<this>(
      (query, name) => query.withoutGlobalScope(name as string),
      this,
    );
  }

  /** @internal */
  get settings(): ModelSettings {
    return this.state.extra as ModelSettings;
  }

  /** @internal */
  get definition(): Definition {
    return this.settings.definition;
  }

  /** @internal */
  configured(changes: Partial<ModelSettings>): this {
    return this.derive({ extra: { ...this.settings, ...changes } });
  }

  /** @internal */
  override toNode(): SelectNode {
    const { definition, trashed, unscoped, sealed, within } = this.settings;
    if (sealed) return this.state.node;
    let { node } = this.state;
    const conditions: Condition[] = [];
    for (const [name, scope] of unscoped === true ? [] : globalScopesOf(definition)) {
      if (unscoped !== true && unscoped.includes(name)) continue;
      const start = this.derive({ node: { ...node, where: [] } });
      const { state } = this.built(scope(start as never), `the global scope ${quoted(name)}`) as unknown as this;
      if (strayClause({ ...start.state, node: state.node }, state, 'where')) {
        throw new InvalidQueryError(
          `The global scope ${quoted(name)} of ${definition.name} may only change the SQL. For relations that always load, use @table({ with }).`,
        );
      }
      conditions.push(group(state.node.where));
      node = { ...state.node, where: node.where };
    }
    if (definition.deletedAt && trashed !== 'with') {
      const isLive: Condition = { kind: 'null', expr: fieldExpr(definition.deletedAt) };
      conditions.push(trashed === 'only' ? not(isLive) : isLive);
    }
    const scoped = underScopes(node, conditions, definition, this.state.node.joins.length);
    return within ? restricted(scoped, [within]) : scoped;
  }

  /** @internal */
  override over(node: SelectNode): this {
    return this.derive({ node, extra: { ...this.settings, sealed: true } });
  }

  /** @internal */
  override async read(node: SelectNode): Promise<Row[]> {
    return this.materialize(await this.fetchForModels(node));
  }

  /** @internal The rows are for `modelsOf` alone: an instant among them may be a `DateTime` already. */
  async fetchForModels(node: SelectNode): Promise<ModelRows> {
    const hydration = new Hydration(this.definition, this.executor.name);
    const { outputs, rows } = await this.fetch(node, (statement) => hydration.adapt(statement));
    return { outputs, rows, hydration };
  }

  /** @internal */
  override materialize(fetched: ModelRows): Row[] | Promise<Row[]> {
    const models = this.modelsOf(fetched);
    const list = collectionOf(memberClassOf(this.definition.modelClass), models) as unknown as Row[];
    return this.loadInto(models)?.then(() => list) ?? list;
  }

  /** @internal */
  modelsOf(fetched: ModelRows): Instance[] {
    return hydrate(this.definition, fetched, this.executor.name);
  }

  /** @internal Loads the query's relations; undefined if it has none. */
  loadInto(models: readonly Instance[]): Promise<void> | undefined {
    const loads = loadsOf(this.settings);
    return loads.length > 0 ? loadRelations(this.definition, models, loads, this) : undefined;
  }

  /** @internal */
  override keyCondition(keys: readonly unknown[]): Condition {
    const { definition } = this;
    return matchingRows(
      keyOf(definition).map((attribute) => fieldExpr(attribute)),
      keys.map((key) => encodeKey(definition, key)),
    );
  }

  /** @internal */
  override byAge(column: T.Subject<Columns> | undefined, direction: 'asc' | 'desc'): this {
    if (column !== undefined) return this.orderBy(column, direction);
    // Rows of one millisecond, and those of a model without timestamps, go by their key.
    const { createdAt, key } = this.definition;
    const attributes = createdAt ? [createdAt, ...(isMerged(this.state.node) ? [] : key)] : keyOf(this.definition);
    return attributes.reduce((query, { name }) => query.orderBy(name as T.Subject<Columns>, direction), this);
  }

  /** @internal */
  override get rowLabel(): string {
    return this.definition.name;
  }

  /** @internal */
  blank(): Subquery {
    return tableQuery(undefined, this.state.connection);
  }

  #trashed(trashed: ModelSettings['trashed'], method: string): this {
    deletedAtOf(this.definition, method);
    return this.#rescoped({ trashed });
  }

  #rescoped(changes: Partial<ModelSettings>): this {
    if (!this.settings.sealed) return this.configured(changes);
    throw new InvalidQueryError(
      'Scopes and soft deletes apply to each query of a union. Change them before calling union.',
    );
  }
}

limitArguments(ModelReads.prototype, {
  0: 'onlyTrashed withoutTrashed',
  1: 'on withTrashed withoutGlobalScope withoutGlobalScopes',
});

/**
 * Adds the conditions of a model's scopes. A right or full join keeps rows that have no partner, so a row that the
 * scopes hide must not count as one. The joins from `asked` on are the scopes' own.
 */
function underScopes(
  node: SelectNode,
  conditions: Condition[],
  { key, fields }: Definition,
  asked: number,
): SelectNode {
  const keepsOthers = ({ type }: Join): boolean => type === 'right' || type === 'full';
  if (conditions.length === 0 || !node.joins.some(keepsOthers)) return restricted(node, conditions);
  const isNull = (key.length > 0 ? key : fields).map((field): Condition => ({ kind: 'null', expr: fieldExpr(field) }));
  const isSeen = anyOf([group(allOf(conditions)), group(allOf(isNull))]);
  const joins = [...node.joins.slice(asked), ...node.joins.slice(0, asked)].map((join) =>
    keepsOthers(join) ? { ...join, on: allOf([group(join.on), isSeen]) } : join,
  );
  return restricted({ ...node, joins }, [isSeen]);
}

/** A key as `find` takes it, encoded part by part. */
function encodeKey(definition: Definition, given: unknown): SqlValue[] {
  const key = keyOf(definition);
  const parts = key.length === 1 ? [given] : given;
  if (!Array.isArray(parts) || parts.length !== key.length) {
    throw new InvalidQueryError(
      `The key of ${definition.name} is [${key.map(({ name }) => name).join(', ')}], but this is ${kindOf(given)}${Array.isArray(given) ? ` of ${given.length}` : ''}.`,
    );
  }
  return key.map(({ cast, name }, index) => encodeOperand(parts[index], { cast, label: `${definition.name}.${name}` }));
}
