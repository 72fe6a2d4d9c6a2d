import { Executor } from '../connection/executor.js';
import type { RunOptions } from '../connection/executor.js';
import type { SqlWithBindings } from '../connection/recording.js';
import { executorNamed, findExecutor } from '../connection/registry.js';
import { InvalidQueryError } from '../errors.js';
import { compile } from '../sql/compiler/index.js';
import type { DialectName } from '../sql/dialect.js';
import { dialectNamed } from '../sql/dialects/index.js';
import type { Assignment, Condition, Conflict, InsertNode, SelectNode } from '../sql/nodes.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import { kindOf } from '../support/wording.js';
import type { Fetched } from './rows.js';
import type { Grid } from './writes/insert.js';

/** The key of a query's state. Programs cannot name it, so a query shows nothing but its public methods. */
export const STATE = Symbol('relata.query');

export declare const SELECTS: unique symbol;

/** A query, as far as another query needs to know it. `Row` is what it selects. */
export interface Subquery<Row = unknown> {
  readonly [SELECTS]: Row;
}

/** A query or a join clause, as the functions behind its methods see it. */
export interface AnyQuery {
  readonly [STATE]: QueryState;
}

/** All that a query is. It is never changed; each call makes a new one. */
export interface QueryState {
  /** What the user asked for, without scopes. */
  readonly node: SelectNode;
  /** The node holds its scopes already, as that of a union does. */
  readonly sealed: boolean;
  /** A database, its name, or undefined for whichever is the default when the query runs. */
  readonly connection: Executor | string | undefined;
  readonly run: RunOptions | undefined;
  readonly target: Target;
  /** Belongs to the target. */
  readonly settings: unknown;
}

/** What a query reads and writes: a table, a model or a relation. All that sets them apart is here. */
export interface Target {
  /** A table query on the same database, with no table yet. */
  blank(query: AnyQuery): AnyQuery;
  /** What one row is, for messages. */
  rowLabel(query: AnyQuery): string;
  /** The query's node, under its scopes. */
  scoped(query: AnyQuery): SelectNode;
  /** Selects whatever more `materialize` needs. */
  forResults?(query: AnyQuery, node: SelectNode): SelectNode;
  keyCondition(query: AnyQuery, keys: readonly unknown[]): Condition;
  /** What `latest` and `oldest` sort by. */
  ageColumns(query: AnyQuery): readonly string[];
  /** Fetches rows that will only be given to `materialize`. */
  fetch(query: AnyQuery, node: SelectNode): Promise<Fetched>;
  /** Turns rows into what the user gets. */
  materialize(query: AnyQuery, fetched: Fetched): MaybePromise<unknown[]>;

  /** Refuses a write that the target cannot take. `wholeTable` names one that obeys no conditions. */
  checkWrite?(query: AnyQuery, wholeTable?: string): void;
  /** The database's name for a column that is written. */
  column(query: AnyQuery, name: unknown): string;
  grid(query: AnyQuery, rows: readonly unknown[]): Grid;
  assignments(query: AnyQuery, values: unknown): Assignment[];
  addition(query: AnyQuery, name: string, by: unknown, subtract: boolean): Assignment;
  /** What changes in every row that is updated, unless `set` says otherwise. */
  stamps?(query: AnyQuery, set: readonly Assignment[]): Assignment[];
  /** Splits rows into runs that must go in separate statements, each with its first row as it was given. */
  batches(query: AnyQuery, rows: readonly unknown[], isUpsert: boolean): { grid: Grid; first: unknown }[];
  /** What an upsert changes in a row that is there already. */
  upserted?(query: AnyQuery, row: unknown, uniqueBy: readonly string[], asked: readonly string[] | undefined): Upserted;
  /** Adds columns to what `insertUsing` inserts. */
  insertedQuery?(query: AnyQuery, columns: readonly string[], rows: SelectNode): Pick<InsertNode, 'columns' | 'rows'>;
  delete(query: AnyQuery): Promise<number>;
  /** Runs a write that has passed its checks. */
  write(query: AnyQuery, write: Write, send: () => Promise<number>): Promise<number>;
}

export type Upserted = Omit<Extract<Conflict, { action: 'update' }>, 'action' | 'uniqueBy'>;

/** A write that is about to be sent. Columns have the database's names. */
export interface Write {
  readonly kind: 'insert' | 'upsert' | 'update' | 'delete' | 'trash' | 'restore' | 'truncate';
  readonly rows?: readonly unknown[];
  /** Those that change in rows which are there already. */
  readonly columns?: readonly string[];
  readonly uniqueBy?: readonly string[];
}

export function isQuery(value: unknown): value is AnyQuery {
  return typeof value === 'object' && value !== null && STATE in value;
}

/** A query of the same class, with some changes. */
export function withState<Q extends AnyQuery>(query: Q, changes: Partial<QueryState>): Q {
  return new (query.constructor as new (state: QueryState) => Q)({ ...query[STATE], ...changes });
}

export function withClauses<Q extends AnyQuery>(query: Q, clauses: Partial<SelectNode>): Q {
  return withState(query, { node: { ...query[STATE].node, ...clauses } });
}

export function withRunOptions<Q extends AnyQuery>(query: Q, options: RunOptions): Q {
  return withState(query, { run: { ...query[STATE].run, ...options } });
}

/** The whole query, with its scopes. */
export function toNode(query: AnyQuery): SelectNode {
  const { node, sealed, target } = query[STATE];
  return sealed ? node : target.scoped(query);
}

export function executorFor(query: AnyQuery): Executor {
  const { connection } = query[STATE];
  return connection instanceof Executor ? connection : executorNamed(connection);
}

/** Undefined for whichever database is the default. */
export function connectionName(query: AnyQuery): string | undefined {
  const { connection } = query[STATE];
  return connection instanceof Executor ? connection.name : connection;
}

/** Checks that a callback returned a query. */
export function checkReturned<Result>(result: Result, method: string): Result & AnyQuery {
  if (isQuery(result)) return result;
  throw new InvalidQueryError(
    `The callback of ${method} returned ${kindOf(result)}, not a query. Queries are immutable, so return the one that you build: (q) => q.where(…).`,
  );
}

/** The SQL of a query. With a dialect's name, no database is needed. */
export function compileQuery(query: AnyQuery, name: DialectName | undefined, inline?: 'display'): SqlWithBindings {
  const { connection } = query[STATE];
  const executor = name === undefined || connection instanceof Executor ? executorFor(query) : findExecutor(connection);
  const dialect =
    executor && (name ?? executor.dialect.name) === executor.dialect.name
      ? executor.dialect
      : dialectNamed(name as DialectName);
  return compile(toNode(query), { dialect, prefix: executor?.settings.prefix ?? '', inline });
}
