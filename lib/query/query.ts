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
import { cursorPaginate, keysetBatches, paginate, snapshotBatches, streamRows, visitChunks } from './paging/paging.js';
import type { CursorPage, Page } from './paging/paging.js';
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
} from './writes/writes.js';
import type { OneOrMore, OwnName, UpsertOptions } from './writes/writes.js';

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

  /**
   * Selects only these columns and expressions. A column may be written `'name as alias'`.
   *
   * @example
   * ```ts
   * const row = await User.select('id', 'name as author').findOrFail(1);
   * row.toJSON(); // => { id: 1, author: 'Ada' }
   * ```
   */
  select<const List extends T.SelectList<Columns>>(...columns: List): Selecting<Kind, Columns, Row, T.Listed<List>> {
    return withClauses(this, { selections: columns.flat().map(selectionOf) }) as never;
  }

  /**
   * Selects these as well as what is selected so far, which at first is every column.
   *
   * @example
   * ```ts
   * const row = await User.addSelect(fn.length('name').as('letters')).findOrFail(1);
   * [row.name, row.letters]; // => ['Ada', 3]
   * ```
   */
  addSelect<const List extends T.SelectList<Columns>>(
    ...columns: List
  ): AlsoSelecting<Kind, Columns, Row, T.Listed<List>> {
    return withSelections(this, columns.flat().map(selectionOf)) as never;
  }

  /**
   * Adds SQL to the selected columns; if none were named, it is all that is selected. `Added` gives its types.
   *
   * @example
   * ```ts
   * const row = await User.selectRaw('votes * ? as score', [2]).findOrFail(1);
   * row.score; // => 20
   * ```
   */
  selectRaw<Added = unknown, Text extends T.RawSql = T.RawSql>(
    sql: Text,
    bindings?: readonly unknown[],
  ): Extended<Kind, Columns, Row, T.RawColumns<Text, Added>> {
    return withRawSelection(this, sql, bindings) as never;
  }

  /**
   * Also selects the one value of a subquery.
   *
   * @example
   * ```ts
   * const best = Post.select(fn.max('votes')).whereColumn('posts.userId', 'users.id');
   * (await User.query().selectSub(best, 'best').findOrFail(1)).best; // => 5
   * ```
   */
  selectSub<Other, Alias extends string>(
    query: T.QueryArgument<Kind, Other>,
    alias: Alias,
  ): Extended<Kind, Columns, Row, { [Name in Alias]: T.ColumnsOfRow<Other>[keyof T.ColumnsOfRow<Other>] | null }> {
    const select = subqueryNode(this, query, 'selectSub');
    return withSelections(this, [selected({ kind: 'subquery', select }, nameArgument(alias, 'An alias'))]) as never;
  }

  /**
   * Reads selected columns through casts, each given by name (`'boolean'`), as `column.decimal(…)`, or from
   * `defineCast`.
   *
   * @example
   * ```ts
   * const row = await User.select(sql`votes > 5`.as('popular')).withCasts({ popular: 'boolean' }).findOrFail(1);
   * row.popular; // => true
   * ```
   */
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

  /**
   * Adds another query's rows, without repeats. Clauses that follow apply to the whole.
   *
   * @example
   * ```ts
   * await User.where('votes', '>', 5).union(User.where('name', 'Ada')).count(); // => 2
   * ```
   */
  union(query: T.QueryArgument<Kind>): this {
    return withUnion(this, subqueryNode(this, query, 'union'), false);
  }

  /**
   * Adds all of another query's rows. Clauses that follow apply to the whole.
   *
   * @example
   * ```ts
   * await User.where('votes', '>', 5).unionAll(User.where('name', 'Ada')).count(); // => 3
   * ```
   */
  unionAll(query: T.QueryArgument<Kind>): this {
    return withUnion(this, subqueryNode(this, query, 'unionAll'), true);
  }

  /**
   * Defines a common table that this query can read or join by name.
   *
   * @example
   * ```ts
   * await User.withCte('authors', Post.select('userId').distinct())
   *   .join('authors', 'authors.user_id', 'users.id')
   *   .count(); // => 2
   * ```
   */
  withCte(name: string, query: T.QueryArgument<Kind>): this {
    return withCommonTable(this, name, subqueryNode(this, query, 'withCte'), false);
  }

  /** Defines a common table from a union whose later members read the table itself. */
  withRecursiveCte(name: string, query: T.QueryArgument<Kind>): this {
    return withCommonTable(this, name, subqueryNode(this, query, 'withRecursiveCte'), true);
  }

  // Joins. A joined model brings its column names, casts, soft deletes and global scopes.

  /**
   * Pairs each row with the matching rows of a table or model. A model brings its property names, casts, soft deletes
   * and global scopes.
   *
   * @example
   * ```ts
   * await Post.join(User, 'users.id', 'posts.userId').where('users.name', 'Bob').pluck('title'); // => ['Hello']
   * ```
   */
  declare join: JoinMethod<Kind, Columns, Row>;
  /**
   * Joins, and keeps the rows that have no match.
   *
   * @example
   * ```ts
   * await User.leftJoin(Post, 'posts.userId', 'users.id').whereNull('posts.id').pluck('name'); // => ['Cy']
   * ```
   */
  declare leftJoin: JoinMethod<Kind, Columns, Row, null>;
  /** Joins, and keeps the other table's rows that have no match. */
  declare rightJoin: JoinMethod<Kind, Columns, Row>;
  /** Joins, and keeps the rows of both sides that have no match. MySQL cannot. */
  declare fullJoin: JoinMethod<Kind, Columns, Row, null>;
  /**
   * `join` to a subquery.
   *
   * @example
   * ```ts
   * const totals = Post.select('userId as author', fn.sum('votes').as('total')).groupBy('userId');
   * await User.query().joinSub(totals, 't', 't.author', 'users.id')
   *   .where('t.total', '>', 5)
   *   .pluck('name'); // => ['Ada']
   * ```
   */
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

  /**
   * Keeps the groups that meet a condition, in any form that `where` takes.
   *
   * @example
   * ```ts
   * await Post.groupBy('userId').having(fn.count(), '>', 1).pluck('userId'); // => [1]
   * ```
   */
  declare having: Where<Kind, Columns, this>;
  /** `having`, joined with `or`. */
  declare orHaving: this['having'];
  /** `havingRaw`, joined with `or`. */
  declare orHavingRaw: this['havingRaw'];

  /**
   * Sorts by a column, after any earlier order. Nulls come first in ascending order.
   *
   * @example
   * ```ts
   * await User.orderBy('votes').pluck('name'); // => ['Bob', 'Cy', 'Ada']
   * await User.orderBy('active', 'desc').orderBy('votes').pluck('name'); // => ['Cy', 'Ada', 'Bob']
   * ```
   */
  orderBy(column: T.Subject<Columns>, direction: T.Direction = 'asc'): this {
    return withOrder(this, { expr: subjectExpr(this, column), direction: directionArgument(direction) });
  }

  /**
   * Sorts by a column, greatest first.
   *
   * @example
   * ```ts
   * await User.orderByDesc('votes').pluck('name'); // => ['Ada', 'Cy', 'Bob']
   * ```
   */
  orderByDesc(column: T.Subject<Columns>): this {
    return this.orderBy(column, 'desc');
  }

  /**
   * Sorts by SQL, which may name its direction.
   *
   * @example
   * ```ts
   * await User.orderByRaw('abs(votes - ?) asc', [6]).pluck('name'); // => ['Cy', 'Bob', 'Ada']
   * ```
   */
  orderByRaw(sql: T.RawSql, bindings?: readonly unknown[]): this {
    return withOrder(this, { expr: rawExpr(sql, bindings) });
  }

  /**
   * Newest first, by the time of creation or by `column`. A model without a `createdAt` goes by its key.
   *
   * @example
   * ```ts
   * await Post.latest('publishedAt').pluck('title'); // => ['Hello', 'Notes', 'Sketch']
   * ```
   */
  latest(column?: T.Subject<Columns>): this {
    return byAge(this, column, 'desc');
  }

  /**
   * Oldest first, by the time of creation or by `column`. A model without a `createdAt` goes by its key.
   *
   * @example
   * ```ts
   * await Post.oldest('publishedAt').pluck('title'); // => ['Sketch', 'Notes', 'Hello']
   * ```
   */
  oldest(column?: T.Subject<Columns>): this {
    return byAge(this, column, 'asc');
  }

  /** Shuffles the rows. */
  inRandomOrder(): this {
    return withOrder(this, { expr: 'random' });
  }

  /**
   * Forgets the order so far, and sorts by `column` if one is given.
   *
   * @example
   * ```ts
   * await User.orderBy('name').reorder('votes').pluck('name'); // => ['Bob', 'Cy', 'Ada']
   * ```
   */
  reorder(column?: T.Subject<Columns>, direction?: T.Direction): this {
    const unordered = withClauses(this, { orders: [] });
    return column === undefined ? unordered : unordered.orderBy(column, direction);
  }

  /**
   * Gives one row for each combination of the columns' values.
   *
   * @example
   * ```ts
   * const rows = await Post.groupBy('userId').select('userId', fn.count().as('total')).orderBy('userId').get();
   * rows.toJSON(); // => [{ userId: 1, total: 2 }, { userId: 2, total: 1 }]
   * ```
   */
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

  /**
   * Keeps the groups that meet a condition in SQL. `orHavingRaw` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await Post.groupBy('userId').havingRaw('sum(votes) > ?', [5]).pluck('userId'); // => [1]
   * ```
   */
  havingRaw(sql: T.RawSql, bindings?: readonly unknown[]): this {
    return withHaving(this, { kind: 'truth', expr: rawExpr(sql, bindings) });
  }

  /**
   * Leaves out repeated rows.
   *
   * @example
   * ```ts
   * await Post.distinct().orderBy('userId').pluck('userId'); // => [1, 2]
   * ```
   */
  distinct(...none: []): this {
    if (none.length > 0) throw new InvalidQueryError('distinct takes no columns. Write select(…).distinct().');
    return withClauses(this, { distinct: true });
  }

  /**
   * Keeps at most `count` rows.
   *
   * @example
   * ```ts
   * await User.orderByDesc('votes').limit(2).pluck('name'); // => ['Ada', 'Cy']
   * ```
   */
  limit(count: number): this {
    return withClauses(this, { limit: countArgument(count, 'A limit', 0) });
  }

  /** The same as `limit`. */
  take(count: number): this {
    return this.limit(count);
  }

  /**
   * Leaves out the first `count` rows.
   *
   * @example
   * ```ts
   * await User.orderByDesc('votes').offset(1).pluck('name'); // => ['Cy', 'Bob']
   * ```
   */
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

  /**
   * Keeps others from changing or locking the rows until the transaction ends.
   *
   * @example
   * ```ts
   * await DB.transaction(async () => {
   *   const ada = await User.lockForUpdate().findOrFail(1);
   *   await ada.update({ votes: ada.votes * 2 });
   * });
   * ```
   */
  lockForUpdate(options?: LockOptions): this {
    return withLock(this, 'update', options);
  }

  // Reading

  /**
   * All of the rows, with only these columns.
   *
   * @example
   * ```ts
   * (await User.where('active', false).get(['id', 'name'])).toJSON(); // => [{ id: 2, name: 'Bob' }]
   * ```
   */
  get<const S extends T.Selectable<Columns>>(columns: readonly S[]): Promise<List<Kind, Only<Kind, Columns, Row, S>>>;
  /**
   * All of the rows: a collection of models, or for a table, an array.
   *
   * @example
   * ```ts
   * const active = await User.where('active', true).get();
   * active.map((user) => user.name); // => ['Ada', 'Cy']
   * ```
   */
  get(): Promise<List<Kind, Row>>;
  async get(columns?: unknown): Promise<unknown> {
    return readRows(withColumns(this, columns));
  }

  /**
   * The first row with only these columns, or null.
   *
   * @example
   * ```ts
   * (await User.orderBy('votes').first(['name']))?.toJSON(); // => { name: 'Bob' }
   * ```
   */
  first<const S extends T.Selectable<Columns>>(columns: readonly S[]): Promise<Only<Kind, Columns, Row, S> | null>;
  /**
   * The first row, or null.
   *
   * @example
   * ```ts
   * (await User.orderBy('votes').first())?.name; // => 'Bob'
   * await User.where('votes', '>', 99).first(); // => null
   * ```
   */
  first(): Promise<Row | null>;
  async first(columns?: unknown): Promise<unknown> {
    return readFirst(withColumns(this, columns));
  }

  /**
   * The first row with only these columns, or a `ModelNotFoundError`.
   *
   * @example
   * ```ts
   * (await User.orderBy('votes').firstOrFail(['name'])).toJSON(); // => { name: 'Bob' }
   * ```
   */
  firstOrFail<const S extends T.Selectable<Columns>>(columns: readonly S[]): Promise<Only<Kind, Columns, Row, S>>;
  /**
   * The first row, or a `ModelNotFoundError`.
   *
   * @example
   * ```ts
   * (await User.orderBy('votes').firstOrFail()).name; // => 'Bob'
   * await User.where('votes', 99).firstOrFail().catch((error) => error.name); // => 'ModelNotFoundError'
   * ```
   */
  firstOrFail(): Promise<Row>;
  async firstOrFail(columns?: unknown): Promise<unknown> {
    return (await readFirst(withColumns(this, columns))) ?? notFound(this, 'matches the query');
  }

  /**
   * The first row that meets an object of equalities, a list of comparisons or a callback's group, or null.
   *
   * @example
   * ```ts
   * (await User.firstWhere({ active: true, votes: 7 }))?.name; // => 'Cy'
   * ```
   */
  firstWhere(
    conditions: ((query: this) => Subquery) | T.Equalities<Columns> | T.ConditionList<Columns>,
  ): Promise<Row | null>;
  /**
   * The first row where the column equals the value, or null.
   *
   * @example
   * ```ts
   * (await User.firstWhere('email', 'bob@example.org'))?.name; // => 'Bob'
   * ```
   */
  firstWhere<S extends T.Subject<Columns>>(column: S, value: SecondArgument<Kind, Columns, S>): Promise<Row | null>;
  /**
   * The first row that meets a comparison, or null.
   *
   * @example
   * ```ts
   * (await User.firstWhere('votes', '<', 5))?.name; // => 'Bob'
   * ```
   */
  firstWhere<S extends T.Subject<Columns>, Op extends T.Operator>(
    column: S,
    operator: Op,
    value: T.OperandAfter<Op, Columns, S>,
  ): Promise<Row | null>;
  async firstWhere(...args: unknown[]): Promise<Row | null> {
    return readFirst(narrowed(this, whereCondition(this, args))) as Promise<Row | null>;
  }

  /**
   * The only row, with only these columns. None is a `ModelNotFoundError`, and several an `InvalidQueryError`.
   *
   * @example
   * ```ts
   * (await User.where('active', false).sole(['name'])).toJSON(); // => { name: 'Bob' }
   * ```
   */
  sole<const S extends T.Selectable<Columns>>(columns: readonly S[]): Promise<Only<Kind, Columns, Row, S>>;
  /**
   * The only row. None is a `ModelNotFoundError`, and several an `InvalidQueryError`.
   *
   * @example
   * ```ts
   * (await User.where('active', false).sole()).name; // => 'Bob'
   * ```
   */
  sole(): Promise<Row>;
  async sole(columns?: unknown): Promise<unknown> {
    return readSole(withColumns(this, columns));
  }

  /**
   * The row with this key and only these columns, or null.
   *
   * @example
   * ```ts
   * (await User.where('active', true).find(1, ['name']))?.toJSON(); // => { name: 'Ada' }
   * ```
   */
  find<const S extends T.Selectable<Columns>>(
    key: Kind['key'] | null,
    columns: readonly S[],
  ): Promise<Only<Kind, Columns, Row, S> | null>;
  /**
   * The row with this key, or null. A table's key is `id`.
   *
   * @example
   * ```ts
   * (await User.where('active', true).find(1))?.name; // => 'Ada'
   * await User.where('active', true).find(2); // => null
   * ```
   */
  find(key: Kind['key'] | null): Promise<Row | null>;
  async find(key: unknown, columns?: unknown): Promise<unknown> {
    return defined(key, 'find') === null ? null : readFirst(withKeys(withColumns(this, columns), [key]));
  }

  /**
   * The row with this key and only these columns, or a `ModelNotFoundError`.
   *
   * @example
   * ```ts
   * (await Post.withTrashed().findOrFail(4, ['title'])).toJSON(); // => { title: 'Trashed' }
   * ```
   */
  findOrFail<const S extends T.Selectable<Columns>>(
    key: Kind['key'] | null,
    columns: readonly S[],
  ): Promise<Only<Kind, Columns, Row, S>>;
  /**
   * The row with this key, or a `ModelNotFoundError`.
   *
   * @example
   * ```ts
   * (await Post.withTrashed().findOrFail(4)).title; // => 'Trashed'
   * ```
   */
  findOrFail(key: Kind['key'] | null): Promise<Row>;
  async findOrFail(key: Kind['key'] | null, columns?: unknown): Promise<unknown> {
    return (await withColumns(this, columns).find(key)) ?? notFound(this, 'has that key');
  }

  /**
   * The rows that have any of these keys, with only these columns.
   *
   * @example
   * ```ts
   * (await User.findMany([1, 3], ['name'])).toJSON(); // => [{ name: 'Ada' }, { name: 'Cy' }]
   * ```
   */
  findMany<const S extends T.Selectable<Columns>>(
    keys: readonly Kind['key'][],
    columns: readonly S[],
  ): Promise<List<Kind, Only<Kind, Columns, Row, S>>>;
  /**
   * The rows that have any of these keys.
   *
   * @example
   * ```ts
   * (await User.findMany([1, 3, 99])).pluck('name'); // => ['Ada', 'Cy']
   * ```
   */
  findMany(keys: readonly Kind['key'][]): Promise<List<Kind, Row>>;
  async findMany(keys: unknown, columns?: unknown): Promise<unknown> {
    return readRows(withKeys(withColumns(this, columns), listArgument(keys, 'findMany')));
  }

  /**
   * One column of the first row, or null.
   *
   * @example
   * ```ts
   * await User.where('name', 'Bob').value('email'); // => 'bob@example.org'
   * ```
   */
  async value<S extends T.Subject<Columns>>(column: S): Promise<T.SubjectValue<Columns, S> | null> {
    const [row] = await readColumns(this, sliced(toNode(this), 0, 1), [column]);
    return (row?.[0] ?? null) as never;
  }

  /**
   * One column of every row, as an array.
   *
   * @example
   * ```ts
   * await User.orderBy('id').pluck('name'); // => ['Ada', 'Bob', 'Cy']
   * ```
   */
  pluck<S extends T.Subject<Columns>>(column: S): Promise<T.SubjectValue<Columns, S>[]>;
  /**
   * One column of every row, as a `Map` from the column `key`.
   *
   * @example
   * ```ts
   * await User.pluck('votes', 'name'); // => new Map([['Ada', 10], ['Bob', 3], ['Cy', 7]])
   * ```
   */
  pluck<S extends T.Subject<Columns>, By extends T.Subject<Columns>>(
    column: S,
    key: By,
  ): Promise<Map<T.SubjectValue<Columns, By>, T.SubjectValue<Columns, S>>>;
  async pluck(column: unknown, key?: unknown): Promise<unknown> {
    if (key === undefined) return (await readColumns(this, toNode(this), [column])).map(([value]) => value);
    return new Map((await readColumns(this, toNode(this), [key, column])) as [unknown, unknown][]);
  }

  /**
   * One column of every row, joined into text.
   *
   * @example
   * ```ts
   * await User.orderBy('name').implode('name', ', '); // => 'Ada, Bob, Cy'
   * ```
   */
  async implode(column: T.Subject<Columns>, glue = ''): Promise<string> {
    if (typeof glue !== 'string') throw new InvalidQueryError(`implode joins with text, not with ${kindOf(glue)}.`);
    return (await this.pluck(column)).join(glue);
  }

  /**
   * Whether there is any row.
   *
   * @example
   * ```ts
   * await User.where('email', 'ada@example.org').exists(); // => true
   * ```
   */
  async exists(): Promise<boolean> {
    return (await fetchRows(this, sliced(rowsOnly(toNode(this)), 0, 1))).rows.length > 0;
  }

  /**
   * Whether there is no row.
   *
   * @example
   * ```ts
   * await User.where('name', 'Zed').doesntExist(); // => true
   * ```
   */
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

  /**
   * The number of rows, or of those in which `column` is not null. Like every aggregate, it covers the rows that `get`
   * would return, limit included.
   *
   * @example
   * ```ts
   * await Post.count(); // => 3
   * await Post.count('publishedAt'); // => 2
   * ```
   */
  async count(column: T.Subject<Columns> | '*' = '*'): Promise<number> {
    return (await readAggregate(this, 'count', column, 0)) as number;
  }

  /**
   * The least value, or null.
   *
   * @example
   * ```ts
   * await User.min('votes'); // => 3
   * ```
   */
  async min<S extends T.Subject<Columns>>(column: S): Promise<T.SubjectValue<Columns, S> | null> {
    return (await readAggregate(this, 'min', column, null)) as never;
  }

  /**
   * The greatest value, or null.
   *
   * @example
   * ```ts
   * await User.max('votes'); // => 10
   * ```
   */
  async max<S extends T.Subject<Columns>>(column: S): Promise<T.SubjectValue<Columns, S> | null> {
    return (await readAggregate(this, 'max', column, null)) as never;
  }

  /**
   * The total, which is zero over no rows.
   *
   * @example
   * ```ts
   * await User.sum('votes'); // => 20
   * ```
   */
  async sum<S extends T.Subject<Columns>>(column: S): Promise<Total<T.SubjectValue<Columns, S>>> {
    return (await readAggregate(this, 'sum', column, 0)) as never;
  }

  /**
   * The mean as a float, or null.
   *
   * @example
   * ```ts
   * await User.where('active', true).avg('votes'); // => 8.5
   * ```
   */
  async avg(column: T.Subject<Columns>): Promise<number | null> {
    return (await readAggregate(this, 'avg', column, null)) as number | null;
  }

  /** The engine's plan for the query, in the engine's own rows. */
  async explain(): Promise<Record<string, unknown>[]> {
    return explain(this);
  }

  // Reading in parts

  /**
   * One page, counted from 1, of 15 rows by default.
   *
   * @example
   * ```ts
   * const { data, ...rest } = await User.orderBy('name').paginate({ page: 2, perPage: 2 });
   * data.pluck('name'); // => ['Cy']
   * rest; // => { total: 3, page: 2, perPage: 2, lastPage: 2 }
   * ```
   */
  async paginate(options?: { page?: number; perPage?: number }): Promise<Page<List<Kind, Row>>> {
    return paginate(this, options) as never;
  }

  /**
   * The page after a cursor. Rows that are added or deleted meanwhile shift no other row between pages. Anyone who has
   * a cursor can read its row's sort values, unless the connection has a `cursorSecret`.
   *
   * @example
   * ```ts
   * const page = await User.orderBy('name').cursorPaginate({ perPage: 2 });
   * const next = await User.orderBy('name').cursorPaginate({ perPage: 2, after: page.nextCursor });
   * [next.data.pluck('name'), next.nextCursor]; // => [['Cy'], null]
   * ```
   */
  async cursorPaginate(options?: { perPage?: number; after?: string | null }): Promise<CursorPage<List<Kind, Row>>> {
    return cursorPaginate(this, options) as never;
  }

  /**
   * Hands over the rows, as they were at the start, `size` at a time. Resolves to false if `each` stopped it by
   * returning false.
   *
   * @example
   * ```ts
   * const names: string[][] = [];
   * await User.orderBy('name').chunk(2, (some) => names.push(some.pluck('name')));
   * names; // => [['Ada', 'Bob'], ['Cy']]
   * ```
   */
  async chunk(size: number, each: (rows: List<Kind, Row>, page: number) => unknown): Promise<boolean> {
    return visitChunks(
      snapshotBatches(this, withoutTies(resultNode(this)), countArgument(size, 'A chunk size', 1)),
      each,
    );
  }

  /**
   * Like `chunk`, but reads each chunk when its turn comes, going on from the last key.
   *
   * @example
   * ```ts
   * const keys: number[][] = [];
   * await User.chunkById(2, (some) => keys.push(some.modelKeys()));
   * keys; // => [[1, 2], [3]]
   * ```
   */
  async chunkById(size: number, each: (rows: List<Kind, Row>, page: number) => unknown): Promise<boolean> {
    return visitChunks(keysetBatches(this, countArgument(size, 'A chunk size', 1)), each);
  }

  /**
   * Yields the rows, as they were at the start, in constant memory. Other statements can run inside the loop. The rows
   * wait in a temporary file, so the first comes only once the last is read.
   *
   * @example
   * ```ts
   * for await (const user of User.where('active', true).stream()) await user.update({ votes: 0 });
   * await User.sum('votes'); // => 3
   * ```
   */
  stream(options?: { batchSize?: number }): AsyncGenerator<Row, void, undefined> {
    // A generator runs where it is iterated, which may be outside the `DB.using` that it was made in.
    const connection = this[STATE].connection ?? findExecutor()?.name;
    return streamRows(withState(this, { connection }), options) as never;
  }

  // Writing. No model's hooks run.

  /**
   * Inserts all of the rows or none, and resolves to their number. A column that a row leaves out takes its default. No
   * hooks run.
   *
   * @example
   * ```ts
   * await Post.insert([{ userId: 3, title: 'One' }, { userId: 3, title: 'Two', votes: 4 }]); // => 2
   * ```
   */
  async insert(rows: OneOrMore<Kind['input']>): Promise<number> {
    return insertRows(this, 'insert', rows);
  }

  /**
   * Inserts the rows that repeat no unique value, and resolves to their number.
   *
   * @example
   * ```ts
   * await User.insertOrIgnore([
   *   { name: 'Ada', email: 'ada@example.org' },
   *   { name: 'Di', email: 'di@example.org' },
   * ]); // => 1
   * ```
   */
  async insertOrIgnore(rows: OneOrMore<Kind['input']>): Promise<number> {
    return insertRows(this, 'insertOrIgnore', rows, () => ({ action: 'ignore' }));
  }

  /**
   * Inserts one row, and resolves to its key: for a table, `id` or the given column.
   *
   * @example
   * ```ts
   * await User.insertGetId({ name: 'Di', email: 'di@example.org' }); // => 4
   * ```
   */
  async insertGetId(row: Kind['input'], key?: OwnName<Kind>): Promise<Kind['insertedKey']> {
    return insertGetId(this, row, key);
  }

  /** Inserts the rows of a query into the named columns. */
  async insertUsing(columns: readonly OwnName<Kind>[], query: T.QueryArgument<Kind>): Promise<number> {
    return insertUsing(this, columns, query);
  }

  /**
   * Inserts the rows, or updates those that are there already. Resolves to the number of rows given. It needs a unique
   * index on `uniqueBy`. No hooks run.
   *
   * @example
   * ```ts
   * await User.upsert([{ name: 'Robert', email: 'bob@example.org' }], { uniqueBy: 'email', update: ['name'] }); // => 1
   * await User.orderBy('id').pluck('name'); // => ['Ada', 'Robert', 'Cy']
   * ```
   */
  async upsert(rows: OneOrMore<Kind['input']>, options: UpsertOptions<OwnName<Kind>>): Promise<number> {
    return upsert(this, rows, options);
  }

  /**
   * Changes the rows that `get` would return, and resolves to their number. No hooks run.
   *
   * @example
   * ```ts
   * await User.where('votes', '<', 8).update({ active: false }); // => 2
   * ```
   */
  async update(values: T.Changes<Kind['own'], Columns>): Promise<number> {
    return update(this, values);
  }

  /**
   * Updates the rows that match, or else inserts one. Resolves to the number of rows matched or inserted.
   *
   * @example
   * ```ts
   * await User.query().updateOrInsert({ email: 'di@example.org' }, { name: 'Di' }); // => 1
   * ```
   */
  async updateOrInsert(match: Kind['input'], values: T.Changes<Kind['own'], Columns> = {}): Promise<number> {
    return updateOrInsert(this, match, values);
  }

  /**
   * Adds to a column in the database, so that concurrent additions all count.
   *
   * @example
   * ```ts
   * await User.where('active', true).increment('votes', 5); // => 2
   * await User.orderBy('id').pluck('votes'); // => [15, 3, 12]
   * ```
   */
  async increment(
    column: OwnName<Kind>,
    by: number | bigint | string = 1,
    extra: T.Changes<Kind['own'], Columns> = {},
  ): Promise<number> {
    return addTo(this, column, by, false, extra);
  }

  /**
   * Subtracts from a column in the database.
   *
   * @example
   * ```ts
   * await User.where('name', 'Bob').decrement('votes'); // => 1
   * await User.orderBy('id').pluck('votes'); // => [10, 2, 7]
   * ```
   */
  async decrement(
    column: OwnName<Kind>,
    by: number | bigint | string = 1,
    extra: T.Changes<Kind['own'], Columns> = {},
  ): Promise<number> {
    return addTo(this, column, by, true, extra);
  }

  /**
   * Deletes the rows that `get` would return, or among them the one with this key. Resolves to their number. With soft
   * deletes, it trashes them. No hooks run.
   *
   * @example
   * ```ts
   * await Post.where('votes', '<', 3).delete(); // => 2
   * ```
   */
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
