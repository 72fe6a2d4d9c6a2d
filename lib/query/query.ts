import { findExecutor } from '../connection/registry.js';
import { InvalidQueryError } from '../errors.js';
import { selected } from '../sql/build.js';
import { checkCallback, countArgument, defined, listArgument, nameArgument } from '../support/arguments.js';
import { defineMethods, includeMethods, limitArguments } from '../support/methods.js';
import { kindOf } from '../support/wording.js';
import { directionArgument, tableArgument } from './arguments.js';
import { byAge, withGroups, withHaving, withLock, withOrder } from './clauses.js';
import type { LockOptions } from './clauses.js';
import { defineOrTwins, narrowed, whereCondition } from './comparisons.js';
import { Conditions } from './conditions.js';
import type { SecondArgument, Where } from './conditions.js';
import { rawExpr, subjectExpr, subqueryNode } from './expression.js';
import { joinConditions, joinSubquery, joinTable } from './joins.js';
import type { JoinMethod, JoinSubMethod } from './joins.js';
import { cursorPaginate, keysetBatches, paginate, snapshotBatches, streamRows, visitChunks } from './paging.js';
import type { CursorPage, Page } from './paging.js';
import { rowsOnly, sliced, withoutTies } from './projection.js';
import {
  explain,
  fetchRows,
  notFound,
  readAggregate,
  readColumns,
  readFirst,
  readRows,
  readSole,
  resultNode,
  withKeys,
} from './reads.js';
import type { List, Only, Total } from './reads.js';
import {
  selectionOf,
  withCasts,
  withColumns,
  withCommonTable,
  withRawSelection,
  withSelections,
  withSource,
  withUnion,
} from './selections.js';
import type { AlsoSelecting, Extended, Selecting } from './selections.js';
import { STATE, toNode, withClauses, withState } from './state.js';
import type { AnyQuery, QueryState, Subquery } from './state.js';
import type * as T from './types.js';
import {
  addTo,
  insertGetId,
  insertRows,
  insertUsing,
  truncateTable,
  update,
  updateOrInsert,
  upsert,
} from './writes.js';
import type { OneOrMore, OwnName, UpsertOptions } from './writes.js';

/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unsafe-declaration-merging -- `includeMethods` makes it true */
export interface Query<Kind extends T.QueryKind, Columns, Row> extends Conditions<Kind, Columns, Row> {}

/**
 * A query on a table or a model. It is immutable: each method gives a new query, or runs this one.
 * Its `where` methods are those of `Conditions`, which a join clause has too.
 */
export abstract class Query<Kind extends T.QueryKind, Columns, Row> {
  /** @internal */
  readonly [STATE]: QueryState;

  /** @internal */
  constructor(state: QueryState) {
    this[STATE] = state;
  }

  // What is selected, and from where

  /** Selects only these columns and expressions. A column may be written `'name as alias'`. */
  select<const List extends T.SelectList<Columns>>(...columns: List): Selecting<Kind, Columns, Row, T.Listed<List>> {
    return withClauses(this, { selections: columns.flat().map(selectionOf) }) as never;
  }

  /** Selects these as well as what is selected so far, which at first is every column. */
  addSelect<const List extends T.SelectList<Columns>>(
    ...columns: List
  ): AlsoSelecting<Kind, Columns, Row, T.Listed<List>> {
    return withSelections(this, columns.flat().map(selectionOf)) as never;
  }

  /** Adds SQL to the selected columns; if none were named, it is all that is selected. `Added` gives its types. */
  selectRaw<Added = unknown, Text extends T.RawSql = T.RawSql>(
    sql: Text,
    bindings?: readonly unknown[],
  ): Extended<Kind, Columns, Row, T.RawColumns<Text, Added>> {
    return withRawSelection(this, sql, bindings) as never;
  }

  /** Also selects the one value of a subquery. */
  selectSub<Other, Alias extends string>(
    query: T.QueryArgument<Kind, Other>,
    alias: Alias,
  ): Extended<Kind, Columns, Row, { [Name in Alias]: T.ColumnsOfRow<Other>[keyof T.ColumnsOfRow<Other>] | null }> {
    const select = subqueryNode(this, query, 'selectSub');
    return withSelections(this, [selected({ kind: 'subquery', select }, nameArgument(alias, 'An alias'))]) as never;
  }

  /** Reads selected columns through casts, each given by name (`'boolean'`), as `column.decimal(…)`, or from `defineCast`. */
  withCasts<const Casts extends { readonly [Name in keyof Columns]?: keyof Kind['castNames'] | object }>(
    casts: Casts & Record<Exclude<keyof Casts, keyof Columns>, never>,
  ): T.Typed<
    Kind,
    'query',
    Columns,
    T.Typed<Kind, 'bare', Columns, Omit<Row, keyof Casts>> &
      T.Flat<T.Retyped<T.ColumnsOfRow<Row>, T.CastValues<Casts, Kind['castNames']>>>
  > {
    return withCasts(this, casts) as never;
  }

  /** Reads from another table, or from a common table of this query. */
  from(table: string, alias?: string): this {
    const source = tableArgument(table);
    return withSource(this, alias == null ? source : { ...source, alias: nameArgument(alias, 'An alias') });
  }

  /** Reads from the result of a subquery. */
  fromSub<Other>(
    query: T.QueryArgument<Kind, Other>,
    alias: string,
  ): T.Typed<Kind & { source: Other }, 'over', Columns, Row> {
    const select = subqueryNode(this, query, 'fromSub');
    return withSource(this, { kind: 'select', select, alias: nameArgument(alias, 'An alias') }) as never;
  }

  /** Reads from SQL, which gives its own alias. */
  fromRaw(sql: T.RawSql, bindings?: readonly unknown[]): this {
    return withSource(this, { kind: 'raw', raw: rawExpr(sql, bindings) });
  }

  /** Adds another query's rows, without repeats. Clauses that follow apply to the whole. */
  union(query: T.QueryArgument<Kind>): this {
    return withUnion(this, subqueryNode(this, query, 'union'), false);
  }

  /** Adds all of another query's rows. Clauses that follow apply to the whole. */
  unionAll(query: T.QueryArgument<Kind>): this {
    return withUnion(this, subqueryNode(this, query, 'unionAll'), true);
  }

  /** Defines a common table that this query can read or join by name. */
  withCte(name: string, query: T.QueryArgument<Kind>): this {
    return withCommonTable(this, name, subqueryNode(this, query, 'withCte'), false);
  }

  /** Defines a common table from a union whose later members read the table itself. */
  withRecursiveCte(name: string, query: T.QueryArgument<Kind>): this {
    return withCommonTable(this, name, subqueryNode(this, query, 'withRecursiveCte'), true);
  }

  // Joins. A joined model brings its column names, casts, soft deletes and global scopes.

  /** Pairs each row with the matching rows of a table or model. */
  declare join: JoinMethod<Kind, Columns, Row>;
  /** Joins, and keeps the rows that have no match. */
  declare leftJoin: JoinMethod<Kind, Columns, Row, null>;
  /** Joins, and keeps the other table's rows that have no match. */
  declare rightJoin: JoinMethod<Kind, Columns, Row>;
  /** Joins, and keeps the rows of both sides that have no match. MySQL cannot. */
  declare fullJoin: JoinMethod<Kind, Columns, Row, null>;
  /** `join` to a subquery. */
  declare joinSub: JoinSubMethod<Kind, Columns, Row>;
  /** `leftJoin` to a subquery. */
  declare leftJoinSub: JoinSubMethod<Kind, Columns, Row, null>;
  /** `rightJoin` to a subquery. */
  declare rightJoinSub: JoinSubMethod<Kind, Columns, Row>;

  /** Pairs each row with every row of a table or model. */
  crossJoin<Target extends T.JoinTarget>(table: Target): T.Typed<Kind, 'query', T.Joined<Columns, Target>, Row> {
    return joinTable(this, 'cross', table, []) as never;
  }

  // Order, grouping, limits and locks

  /** Keeps the groups that meet a condition, in any form that `where` takes. */
  declare having: Where<Kind, Columns, this>;
  /** `having`, joined with `or`. */
  declare orHaving: this['having'];
  /** `havingRaw`, joined with `or`. */
  declare orHavingRaw: this['havingRaw'];

  /** Sorts by a column, after any earlier order. Nulls come first in ascending order. */
  orderBy(column: T.Subject<Columns>, direction: T.Direction = 'asc'): this {
    return withOrder(this, { expr: subjectExpr(this, column), direction: directionArgument(direction) });
  }

  /** Sorts by a column, greatest first. */
  orderByDesc(column: T.Subject<Columns>): this {
    return this.orderBy(column, 'desc');
  }

  /** Sorts by SQL, which may name its direction. */
  orderByRaw(sql: T.RawSql, bindings?: readonly unknown[]): this {
    return withOrder(this, { expr: rawExpr(sql, bindings) });
  }

  /** Newest first, by the time of creation or by `column`. */
  latest(column?: T.Subject<Columns>): this {
    return byAge(this, column, 'desc');
  }

  /** Oldest first, by the time of creation or by `column`. */
  oldest(column?: T.Subject<Columns>): this {
    return byAge(this, column, 'asc');
  }

  /** Shuffles the rows. */
  inRandomOrder(): this {
    return withOrder(this, { expr: 'random' });
  }

  /** Forgets the order so far, and sorts by `column` if one is given. */
  reorder(column?: T.Subject<Columns>, direction?: T.Direction): this {
    const unordered = withClauses(this, { orders: [] });
    return column === undefined ? unordered : unordered.orderBy(column, direction);
  }

  /** Gives one row for each combination of the columns' values. */
  groupBy(...columns: (T.Subject<Columns> | readonly T.Subject<Columns>[])[]): this {
    return withGroups(
      this,
      columns.flat().map((column) => subjectExpr(this, column)),
    );
  }

  /** Groups by SQL. */
  groupByRaw(sql: T.RawSql, bindings?: readonly unknown[]): this {
    return withGroups(this, [rawExpr(sql, bindings)]);
  }

  /** Keeps the groups that meet a condition in SQL. */
  havingRaw(sql: T.RawSql, bindings?: readonly unknown[]): this {
    return withHaving(this, { kind: 'truth', expr: rawExpr(sql, bindings) });
  }

  /** Leaves out repeated rows. */
  distinct(...none: []): this {
    if (none.length > 0) throw new InvalidQueryError('distinct takes no columns. Write select(…).distinct().');
    return withClauses(this, { distinct: true });
  }

  /** Keeps at most `count` rows. */
  limit(count: number): this {
    return withClauses(this, { limit: countArgument(count, 'A limit', 0) });
  }

  /** The same as `limit`. */
  take(count: number): this {
    return this.limit(count);
  }

  /** Leaves out the first `count` rows. */
  offset(count: number): this {
    return withClauses(this, { offset: countArgument(count, 'An offset', 0) || undefined });
  }

  /** The same as `offset`. */
  skip(count: number): this {
    return this.offset(count);
  }

  /** Keeps others from changing the rows until the transaction ends. */
  sharedLock(options?: LockOptions): this {
    return withLock(this, 'share', options);
  }

  /** Keeps others from changing or locking the rows until the transaction ends. */
  lockForUpdate(options?: LockOptions): this {
    return withLock(this, 'update', options);
  }

  // Reading

  /** All of the rows, with only these columns. */
  get<const S extends T.Selectable<Columns>>(columns: readonly S[]): Promise<List<Kind, Only<Kind, Columns, Row, S>>>;
  /** All of the rows. */
  get(): Promise<List<Kind, Row>>;
  async get(columns?: unknown): Promise<unknown> {
    return readRows(withColumns(this, columns));
  }

  /** The first row with only these columns, or null. */
  first<const S extends T.Selectable<Columns>>(columns: readonly S[]): Promise<Only<Kind, Columns, Row, S> | null>;
  /** The first row, or null. */
  first(): Promise<Row | null>;
  async first(columns?: unknown): Promise<unknown> {
    return readFirst(withColumns(this, columns));
  }

  /** The first row with only these columns, or a `ModelNotFoundError`. */
  firstOrFail<const S extends T.Selectable<Columns>>(columns: readonly S[]): Promise<Only<Kind, Columns, Row, S>>;
  /** The first row, or a `ModelNotFoundError`. */
  firstOrFail(): Promise<Row>;
  async firstOrFail(columns?: unknown): Promise<unknown> {
    return (await readFirst(withColumns(this, columns))) ?? notFound(this, 'matches the query');
  }

  /** The first row that meets a condition, or null. */
  firstWhere(
    conditions: ((query: this) => Subquery) | T.Equalities<Columns> | T.ConditionList<Columns>,
  ): Promise<Row | null>;
  firstWhere<S extends T.Subject<Columns>>(column: S, value: SecondArgument<Kind, Columns, S>): Promise<Row | null>;
  firstWhere<S extends T.Subject<Columns>, Op extends T.Operator>(
    column: S,
    operator: Op,
    value: T.OperandAfter<Op, Columns, S>,
  ): Promise<Row | null>;
  async firstWhere(...args: unknown[]): Promise<Row | null> {
    return readFirst(narrowed(this, whereCondition(this, args))) as Promise<Row | null>;
  }

  /** The only row, with only these columns. */
  sole<const S extends T.Selectable<Columns>>(columns: readonly S[]): Promise<Only<Kind, Columns, Row, S>>;
  /** The only row. None is a `ModelNotFoundError`, and several an `InvalidQueryError`. */
  sole(): Promise<Row>;
  async sole(columns?: unknown): Promise<unknown> {
    return readSole(withColumns(this, columns));
  }

  /** The row with this key and only these columns, or null. */
  find<const S extends T.Selectable<Columns>>(
    key: Kind['key'] | null,
    columns: readonly S[],
  ): Promise<Only<Kind, Columns, Row, S> | null>;
  /** The row with this key, or null. A table's key is `id`. */
  find(key: Kind['key'] | null): Promise<Row | null>;
  async find(key: unknown, columns?: unknown): Promise<unknown> {
    return defined(key, 'find') === null ? null : readFirst(withKeys(withColumns(this, columns), [key]));
  }

  /** The row with this key and only these columns, or a `ModelNotFoundError`. */
  findOrFail<const S extends T.Selectable<Columns>>(
    key: Kind['key'] | null,
    columns: readonly S[],
  ): Promise<Only<Kind, Columns, Row, S>>;
  /** The row with this key, or a `ModelNotFoundError`. */
  findOrFail(key: Kind['key'] | null): Promise<Row>;
  async findOrFail(key: Kind['key'] | null, columns?: unknown): Promise<unknown> {
    return (await withColumns(this, columns).find(key)) ?? notFound(this, 'has that key');
  }

  /** The rows that have any of these keys, with only these columns. */
  findMany<const S extends T.Selectable<Columns>>(
    keys: readonly Kind['key'][],
    columns: readonly S[],
  ): Promise<List<Kind, Only<Kind, Columns, Row, S>>>;
  /** The rows that have any of these keys. */
  findMany(keys: readonly Kind['key'][]): Promise<List<Kind, Row>>;
  async findMany(keys: unknown, columns?: unknown): Promise<unknown> {
    return readRows(withKeys(withColumns(this, columns), listArgument(keys, 'findMany')));
  }

  /** One column of the first row, or null. */
  async value<S extends T.Subject<Columns>>(column: S): Promise<T.SubjectValue<Columns, S> | null> {
    const [row] = await readColumns(this, sliced(toNode(this), 0, 1), [column]);
    return (row?.[0] ?? null) as never;
  }

  /** One column of every row: an array, or a `Map` from the column `key`. */
  pluck<S extends T.Subject<Columns>>(column: S): Promise<T.SubjectValue<Columns, S>[]>;
  pluck<S extends T.Subject<Columns>, By extends T.Subject<Columns>>(
    column: S,
    key: By,
  ): Promise<Map<T.SubjectValue<Columns, By>, T.SubjectValue<Columns, S>>>;
  async pluck(column: unknown, key?: unknown): Promise<unknown> {
    if (key === undefined) return (await readColumns(this, toNode(this), [column])).map(([value]) => value);
    return new Map((await readColumns(this, toNode(this), [key, column])) as [unknown, unknown][]);
  }

  /** One column of every row, joined into text. */
  async implode(column: T.Subject<Columns>, glue = ''): Promise<string> {
    if (typeof glue !== 'string') throw new InvalidQueryError(`implode joins with text, not with ${kindOf(glue)}.`);
    return (await this.pluck(column)).join(glue);
  }

  /** Whether there is any row. */
  async exists(): Promise<boolean> {
    return (await fetchRows(this, sliced(rowsOnly(toNode(this)), 0, 1))).rows.length > 0;
  }

  /** Whether there is no row. */
  async doesntExist(): Promise<boolean> {
    return !(await this.exists());
  }

  /** True if there is any row, and else what `otherwise` gives. */
  async existsOr<Result>(otherwise: () => Result): Promise<true | Awaited<Result>> {
    checkCallback(otherwise, 'existsOr');
    return (await this.exists()) || (await otherwise());
  }

  /** True if there is no row, and else what `otherwise` gives. */
  async doesntExistOr<Result>(otherwise: () => Result): Promise<true | Awaited<Result>> {
    checkCallback(otherwise, 'doesntExistOr');
    return (await this.doesntExist()) || (await otherwise());
  }

  /** The number of rows, or of those in which `column` is not null. */
  async count(column: T.Subject<Columns> | '*' = '*'): Promise<number> {
    return (await readAggregate(this, 'count', column, 0)) as number;
  }

  /** The least value, or null. */
  async min<S extends T.Subject<Columns>>(column: S): Promise<T.SubjectValue<Columns, S> | null> {
    return (await readAggregate(this, 'min', column, null)) as never;
  }

  /** The greatest value, or null. */
  async max<S extends T.Subject<Columns>>(column: S): Promise<T.SubjectValue<Columns, S> | null> {
    return (await readAggregate(this, 'max', column, null)) as never;
  }

  /** The total, which is zero over no rows. */
  async sum<S extends T.Subject<Columns>>(column: S): Promise<Total<T.SubjectValue<Columns, S>>> {
    return (await readAggregate(this, 'sum', column, 0)) as never;
  }

  /** The mean as a float, or null. */
  async avg(column: T.Subject<Columns>): Promise<number | null> {
    return (await readAggregate(this, 'avg', column, null)) as number | null;
  }

  /** The engine's plan for the query, in the engine's own rows. */
  async explain(): Promise<Record<string, unknown>[]> {
    return explain(this);
  }

  // Reading in parts

  /** One page, counted from 1, of 15 rows by default. */
  async paginate(options?: { page?: number; perPage?: number }): Promise<Page<List<Kind, Row>>> {
    return paginate(this, options) as never;
  }

  /** The page after a cursor. Rows that are added or deleted meanwhile shift no other row between pages. */
  async cursorPaginate(options?: { perPage?: number; after?: string | null }): Promise<CursorPage<List<Kind, Row>>> {
    return cursorPaginate(this, options) as never;
  }

  /** Hands over the rows, as they were at the start, `size` at a time. Resolves to false if `each` stopped it by returning false. */
  async chunk(size: number, each: (rows: List<Kind, Row>, page: number) => unknown): Promise<boolean> {
    return visitChunks(
      snapshotBatches(this, withoutTies(resultNode(this)), countArgument(size, 'A chunk size', 1)),
      each,
    );
  }

  /** Like `chunk`, but reads each chunk when its turn comes, going on from the last key. */
  async chunkById(size: number, each: (rows: List<Kind, Row>, page: number) => unknown): Promise<boolean> {
    return visitChunks(keysetBatches(this, countArgument(size, 'A chunk size', 1)), each);
  }

  /** Yields the rows, as they were at the start, in constant memory. Other statements can run inside the loop. */
  stream(options?: { batchSize?: number }): AsyncGenerator<Row, void, undefined> {
    // A generator runs where it is iterated, which may be outside the `DB.using` that it was made in.
    const connection = this[STATE].connection ?? findExecutor()?.name;
    return streamRows(withState(this, { connection }), options) as never;
  }

  // Writing. No model's hooks run.

  /** Inserts all of the rows or none, and resolves to their number. A column that a row leaves out takes its default. */
  async insert(rows: OneOrMore<Kind['input']>): Promise<number> {
    return insertRows(this, 'insert', rows);
  }

  /** Inserts the rows that repeat no unique value, and resolves to their number. */
  async insertOrIgnore(rows: OneOrMore<Kind['input']>): Promise<number> {
    return insertRows(this, 'insertOrIgnore', rows, () => ({ action: 'ignore' }));
  }

  /** Inserts one row, and resolves to its key: for a table, `id` or the given column. */
  async insertGetId(row: Kind['input'], key?: OwnName<Kind>): Promise<Kind['insertedKey']> {
    return insertGetId(this, row, key);
  }

  /** Inserts the rows of a query into the named columns. */
  async insertUsing(columns: readonly OwnName<Kind>[], query: T.QueryArgument<Kind>): Promise<number> {
    return insertUsing(this, columns, query);
  }

  /** Inserts the rows, or updates those that are there already. Resolves to the number of rows given. */
  async upsert(rows: OneOrMore<Kind['input']>, options: UpsertOptions<OwnName<Kind>>): Promise<number> {
    return upsert(this, rows, options);
  }

  /** Changes the rows that `get` would return, and resolves to their number. */
  async update(values: T.Changes<Kind['own'], Columns>): Promise<number> {
    return update(this, values);
  }

  /** Updates the rows that match, or else inserts one. Resolves to the number of rows matched or inserted. */
  async updateOrInsert(match: Kind['input'], values: T.Changes<Kind['own'], Columns> = {}): Promise<number> {
    return updateOrInsert(this, match, values);
  }

  /** Adds to a column in the database, so that concurrent additions all count. */
  async increment(
    column: OwnName<Kind>,
    by: number | bigint | string = 1,
    extra: T.Changes<Kind['own'], Columns> = {},
  ): Promise<number> {
    return addTo(this, column, by, false, extra);
  }

  /** Subtracts from a column in the database. */
  async decrement(
    column: OwnName<Kind>,
    by: number | bigint | string = 1,
    extra: T.Changes<Kind['own'], Columns> = {},
  ): Promise<number> {
    return addTo(this, column, by, true, extra);
  }

  /** Deletes the rows that `get` would return, or among them the one with this key. Resolves to their number. */
  async delete(...key: [] | [key: Kind['key']]): Promise<number> {
    return this[STATE].target.delete(key.length === 0 ? this : withKeys(this, [defined(key[0], 'delete')]));
  }

  /** The same as `delete`. */
  async remove(...key: [] | [key: Kind['key']]): Promise<number> {
    return this.delete(...key);
  }

  /** Empties the table and restarts its ids. With `cascade`, the tables that refer to it are emptied too. */
  async truncate(options?: { cascade?: boolean }): Promise<void> {
    await truncateTable(this, options);
  }
}

includeMethods(Query, Conditions);
defineMethods(Query.prototype, {
  having(this: AnyQuery, ...args: unknown[]) {
    return withHaving(this, whereCondition(this, args, 'having'));
  },
});
for (const [name, type] of Object.entries({
  join: 'inner',
  leftJoin: 'left',
  rightJoin: 'right',
  fullJoin: 'full',
} as const)) {
  function toTable(this: AnyQuery, table: unknown, ...on: unknown[]): AnyQuery {
    return joinTable(this, type, table, joinConditions(this, on));
  }
  function toSubquery(this: AnyQuery, ...args: unknown[]): AnyQuery {
    return joinSubquery(this, type, `${name}Sub`, args);
  }
  defineMethods(
    Query.prototype,
    type === 'full' ? { [name]: toTable } : { [name]: toTable, [`${name}Sub`]: toSubquery },
  );
}
limitArguments(Query.prototype, {
  0: 'inRandomOrder exists doesntExist explain',
  1: `withCasts union unionAll crossJoin orderByDesc latest oldest limit take offset skip sharedLock lockForUpdate
    get first firstOrFail sole value existsOr doesntExistOr count min max sum avg paginate cursorPaginate stream
    insert insertOrIgnore update delete remove truncate`,
  2: `selectRaw selectSub from fromSub fromRaw withCte withRecursiveCte orderBy orderByRaw reorder groupByRaw havingRaw
    find findOrFail findMany pluck implode chunk chunkById insertGetId insertUsing upsert updateOrInsert`,
  3: 'having firstWhere increment decrement',
  4: 'join leftJoin rightJoin fullJoin',
  5: 'joinSub leftJoinSub rightJoinSub',
});
defineOrTwins(Query.prototype, ['having', 'havingRaw'], 'having');
