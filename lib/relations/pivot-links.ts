import type { Executor } from '../connection/executor.js';
import { transact } from '../connection/transact.js';
import { InvalidQueryError } from '../errors.js';
import type { Attribute, Instance } from '../model/contracts.js';
import { isModel, modelArgument } from '../model/instance/instances.js';
import { rowsWith } from '../model/instance/keys.js';
import { modelSettings } from '../model/query/settings.js';
import { valueExpr } from '../query/expression.js';
import { projected } from '../query/projection.js';
import { readValue } from '../query/rows.js';
import { STATE, executorFor, toNode, withState } from '../query/state.js';
import type { AnyQuery } from '../query/state.js';
import type { TableQuery } from '../query/table-query.js';
import { changedTable, rowArgument } from '../query/writes/writes.js';
import { ONE, anyOf, equals, isSliced, matchingRows, not, restricted, selected } from '../sql/build.js';
import type { Codec, SqlValue } from '../sql/codec.js';
import { encodeOperand } from '../sql/compiler/index.js';
import type { Condition, Expr } from '../sql/nodes.js';
import { storedIdentity } from '../sql/values.js';
import { defined } from '../support/arguments.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf, quoted } from '../support/wording.js';
import type { KeyedRelation, Route } from './keyed-relation.js';
import { convertKey, labelOf, requiredValues } from './keys.js';
import type { PivotTable, PivotValues } from './pivot-table.js';
import { linksTouch, touchLinked } from './pivot-touching.js';
import { afterRelationWrite, contextOf, writingParent } from './relation-target.js';
import type { RelationContext } from './relation-target.js';

export interface PivotRoute extends Route {
  readonly pivot: PivotTable;
  /** The pivot's columns for the parent's key, and for the target's. */
  readonly foreign: readonly string[];
  readonly related: readonly string[];
  readonly relatedKey: readonly Attribute[];
  /** Columns that have one value throughout the relation: a polymorphic type. */
  readonly fixed: ReadonlyMap<string, string>;
  readonly as: string;
}

export interface PivotContext extends RelationContext<KeyedRelation<PivotRoute>> {
  /** What `wherePivot` required columns to equal. New links get these values, or they would not be in the relation. */
  readonly defaults?: PivotValues;
  /** The values for the link of each model that is being saved. */
  readonly each?: readonly PivotValues[];
}

/** A related model's key, encoded for the pivot table, and the values for its link. */
export interface Wanted {
  readonly key: SqlValue[];
  readonly values: PivotValues;
}

/** The rows of a pivot table that one parent's query covers. Keys are kept by their `storedIdentity`. */
export class PivotLinks {
  readonly #query: AnyQuery;
  readonly #context: PivotContext;
  readonly #route: PivotRoute;
  readonly #parentKey: SqlValue[];
  readonly #related: Expr[];
  readonly #casts: Codec[];
  readonly executor: Executor;

  constructor(query: AnyQuery) {
    const parent = writingParent(query);
    this.#query = query;
    this.#context = contextOf<PivotContext>(query);
    this.#route = this.#context.relation.route;
    const { pivot, related, local, remote } = this.#route;
    this.#parentKey = requiredValues(
      this.#context.relation,
      parent,
      local,
      remote.map(({ cast }) => cast),
    );
    this.#related = related.map((name) => pivot.expr(pivot.column(name)));
    this.#casts = related.map((name) => pivot.column(name).cast as Codec);
    this.executor = executorFor(query);
  }

  /** Reads keys, models, or a `Map` from either to pivot values. */
  wanted(ids: unknown, shared: unknown = {}): Map<unknown, Wanted> {
    const isOneKey =
      !Array.isArray(ids) || (this.#casts.length > 1 && ids.length > 0 && !Array.isArray(ids[0]) && !isModel(ids[0]));
    const listed = ids instanceof Set ? [...ids] : isOneKey ? [ids] : (ids as unknown[]);
    const entries: [unknown, unknown][] = ids instanceof Map ? [...ids] : Array.from(listed, (id) => [id, {}]);
    const common = this.values(shared);
    return new Map(
      entries.map(([id, values]) => {
        const key = this.#keyOf(defined(id, labelOf(this.#context.relation)));
        return [storedIdentity(key), { key, values: { ...common, ...this.values(values) } }];
      }),
    );
  }

  /** Checks the user's pivot values, and names them as the pivot's query does. */
  values(given: unknown): PivotValues {
    const { pivot } = this.#route;
    const entries = Object.entries(rowArgument(given)).map(([name, value]) => {
      const column = pivot.column(name);
      if (!pivot.keys.has(column.column)) return [column.name, value];
      throw new InvalidQueryError(
        `${quoted(name)} says what a row of ${pivot.source.table} links, so it cannot be a pivot value.`,
      );
    });
    return Object.fromEntries(entries);
  }

  /** A key as the related model has it. */
  publicKey(key: readonly SqlValue[]): unknown {
    const parts = this.#route.relatedKey.map(({ cast }, index) =>
      readValue(convertKey(key[index], cast), cast, `a key of ${labelOf(this.#context.relation)}`),
    );
    return parts.length === 1 ? parts[0] : parts;
  }

  /** Makes writers of one parent's links take turns, so that each sees what the last one stored. */
  async lockParent(): Promise<void> {
    const { relation, parent } = this.#context;
    if (
      !this.executor.dialect.capabilities.rowLocks ||
      (relation.parent.options.connection ?? this.executor.name) !== this.executor.name
    )
      return;
    const { local } = this.#route;
    const key = requiredValues(
      relation,
      parent as Instance,
      local,
      local.map(({ cast }) => cast),
    );
    await this.executor.execute(
      { ...rowsWith(relation.parent, local, [key]), selections: [selected(ONE)], lock: { mode: 'update' } },
      this.#query[STATE].run,
    );
  }

  /** The parent's links that the pivot conditions cover; with `among`, those of these keys; with `differing`, those whose values are not these. */
  async stored(among?: readonly SqlValue[][], differing?: PivotValues): Promise<Map<unknown, SqlValue[]>> {
    const { pivot } = this.#route;
    const conditions = among ? [matchingRows(this.#related, among)] : [];
    if (differing)
      conditions.push(
        differs(Object.entries(differing).map(([name, value]) => [pivot.expr(pivot.column(name)), value])),
      );
    const { node, run } = this.#rows(conditions)[STATE];
    // Only a locking read sees past the snapshot of an enclosing transaction.
    const { result } = await this.executor.execute(
      { ...node, selections: this.#related.map((expr) => selected(expr)), lock: { mode: 'update' } },
      run,
    );
    return this.#byIdentity(result.rows);
  }

  /** The links that may be removed: all of `stored`, unless the query also says something about the related rows. */
  async covered(): Promise<Map<unknown, SqlValue[]> | undefined> {
    const { node, run } = this.#query[STATE];
    const isNarrowed =
      this.#context.filter ||
      node.where.length > 0 ||
      node.joins.length > 1 ||
      isSliced(node) ||
      modelSettings(this.#query).trashed === 'only';
    if (!isNarrowed) return undefined;
    changedTable(this.#query);
    const select = projected(toNode(this.#query), this.#related);
    const { result } = await this.executor.execute(select, run);
    return this.#byIdentity(result.rows.map((row) => row.slice(-this.#related.length)));
  }

  async insert(wanted: readonly Wanted[]): Promise<void> {
    const rows = wanted.map(({ key, values }) => this.#row(key, { ...this.#context.defaults, ...values }));
    await this.#touching(
      () => wanted.map(({ key }) => key),
      () => this.#route.pivot.query(this.executor, this.#query[STATE].run).insert(rows),
    );
  }

  update(keys: readonly SqlValue[][], values: PivotValues): Promise<number> {
    return this.#touching(
      async () => [...(await this.stored(keys)).values()],
      () => this.#rows([matchingRows(this.#related, keys)]).update(this.#route.pivot.changes(values) as never),
    );
  }

  /** Without keys, removes all that the pivot conditions cover. */
  async remove(keys?: readonly SqlValue[][]): Promise<number> {
    if (keys?.length === 0) return 0;
    return this.#touching(
      async () => [...(await this.stored(keys)).values()],
      () => this.#rows(keys ? [matchingRows(this.#related, keys)] : []).delete(),
    );
  }

  /** Runs a write, and first touches what it outdates. `changed` gives the keys whose links it will change. */
  #touching(changed: () => MaybePromise<SqlValue[][]>, write: () => Promise<number>): Promise<number> {
    const { relation, parent } = this.#context;
    if (!linksTouch(relation)) return afterRelationWrite(this.#query, write());
    return transact(this.executor, async () => {
      const keys = await changed();
      const own = keys.map((key) => this.#route.relatedKey.map(({ cast }, index) => convertKey(key[index], cast)));
      const rows = keys.map((key) => this.#row(key, {}));
      if (keys.length > 0) await touchLinked(relation, parent as Instance, own, rows, this.executor);
      return afterRelationWrite(this.#query, write());
    });
  }

  #row(key: readonly SqlValue[], values: PivotValues): PivotValues {
    const { pivot, foreign, related, fixed } = this.#route;
    const own = foreign.map((column, index) => [column, this.#parentKey[index]] as const);
    const other = related.map((column, index) => [column, key[index]] as const);
    return pivot.row(new Map([...own, ...other, ...fixed]), values);
  }

  #rows(more: readonly Condition[]): TableQuery {
    const query = this.#route.pivot.query(this.executor, this.#query[STATE].run);
    return withState(query, { node: restricted(query[STATE].node, [...this.#context.conditions, ...more]) });
  }

  #byIdentity(rows: readonly SqlValue[][]): Map<unknown, SqlValue[]> {
    const keys = rows.map((row) => row.map((value, index) => convertKey(value, this.#casts[index])));
    return new Map(keys.map((key) => [storedIdentity(key), key]));
  }

  #keyOf(id: unknown): SqlValue[] {
    const { relation } = this.#context;
    const { target, relatedKey } = this.#route;
    if (isModel(id))
      return requiredValues(relation, modelArgument(id, target, labelOf(relation)), relatedKey, this.#casts);
    const parts = relatedKey.length === 1 ? [id] : id;
    if (!Array.isArray(parts) || parts.length !== relatedKey.length || parts.includes(null)) {
      throw new InvalidQueryError(`${labelOf(relation)} takes ${target.name} models or their keys, not ${kindOf(id)}.`);
    }
    return relatedKey.map(({ cast, name }, index) => {
      const label = `${target.name}.${name}`;
      const part = convertKey(encodeOperand(parts[index], { cast, label }), this.#casts[index]);
      // MySQL would round a fraction, and link another row.
      const isFraction = cast.type.kind === 'integer' && typeof part === 'number' && !Number.isInteger(part);
      if (part !== null && !isFraction) return part;
      throw new InvalidQueryError(`${labelOf(relation)} was given a key that ${label} cannot hold.`);
    });
  }
}

/** Whether any column is not its value, null included. */
function differs(pairs: readonly (readonly [Expr, unknown])[]): Condition {
  return anyOf(
    pairs.flatMap(([expr, value]): Condition[] => {
      const isNull: Condition = { kind: 'null', expr };
      if (value === null) return [not(isNull)];
      const isJson =
        expr.kind === 'field' ? expr.field.cast.type.kind === 'json' : Array.isArray(value) || isPlainObject(value);
      // The engines do not agree on when two JSON texts are equal, so such a value is always written.
      if (isJson) return [isNull, not(isNull)];
      return [isNull, not(equals(expr, valueExpr(value, 'a pivot value')))];
    }),
  );
}
