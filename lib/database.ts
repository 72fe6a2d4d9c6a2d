import { currentFrame, within } from './connection/context.js';
import type { QueryListener } from './connection/events.js';
import { Executor } from './connection/executor.js';
import type { PoolStatistics } from './connection/pool.js';
import type { SqlWithBindings } from './connection/recording.js';
import { executorNamed, findExecutor, register, registered, unregister } from './connection/registry.js';
import { afterCommit, afterRollback, beginManually, pin, pretend, transact } from './connection/transact.js';
import type { ManualTransaction } from './connection/transact.js';
import type { TransactionOptions } from './connection/transaction.js';
import type { ConnectionConfig, ConnectionOptions, DriverConfig } from './drivers/config.js';
import { InvalidQueryError } from './errors.js';
import { createTablesWith } from './model/persistence/bulk-load.js';
import { raw } from './query/expression.js';
import type { Expression } from './query/expression.js';
import { runRaw } from './query/raw-statements.js';
import { plainRows } from './query/rows.js';
import { tableQuery } from './query/table-query.js';
import type { TableQuery } from './query/table-query.js';
import type { RawSql } from './query/types.js';
import { createMissingTable } from './schema/creating.js';
import { Schema } from './schema/schema.js';
import type { DialectName } from './sql/dialect.js';
import { dialectNamed } from './sql/dialects/index.js';
import { checkCallback, nameArgument, optionsArgument } from './support/arguments.js';
import { limitArguments } from './support/methods.js';
import { quoted } from './support/wording.js';

createTablesWith(createMissingTable);

/** One database: its connections, queries, transactions and schema. */
export class Database {
  readonly #executor: Executor | undefined;

  /** @internal Without an executor, it stands for whichever database is the default at each call. */
  constructor(executor?: Executor) {
    this.#executor = executor;
  }

  /** @internal */
  get executor(): Executor {
    return this.#executor ?? executorNamed();
  }

  /** The name that it was registered under. */
  get name(): string {
    return this.executor.name;
  }

  /** Which engine it is. */
  get dialect(): DialectName {
    return this.executor.dialect.name;
  }

  /** Reads and changes its tables. */
  get schema(): Schema {
    return new Schema(this.executor);
  }

  /** How the primary's connections are being used. */
  get pool(): PoolStatistics {
    return this.executor.pool.statistics;
  }

  /** A query on a table, by column names, that gives plain rows. */
  table<Row = Record<string, unknown>>(name: string): TableQuery<Row> {
    return tableQuery(nameArgument(name, 'A table'), this.#executor);
  }

  /** Resolves once the server answers. */
  async ping(): Promise<void> {
    await this.executor.run({ sql: 'select 1', bindings: [], effect: 'read' }, { primary: true });
  }

  /** The rows of raw SQL, whose `?` marks take the bindings. */
  async select<Row = Record<string, unknown>>(sql: RawSql, bindings?: readonly unknown[]): Promise<Row[]> {
    const { rows, names } = await runRaw(this.executor, sql, bindings);
    return plainRows({ rows, outputs: names.map((name) => ({ name, nullable: true })) }) as Row[];
  }

  /** The first value of the first row of raw SQL, or null. */
  async scalar<Value = unknown>(sql: RawSql, bindings?: readonly unknown[]): Promise<Value | null> {
    return ((await runRaw(this.executor, sql, bindings)).rows[0]?.[0] ?? null) as Value | null;
  }

  /** Runs raw SQL on the primary, and resolves to the number of rows that it matched. */
  async statement(sql: RawSql, bindings?: readonly unknown[]): Promise<number> {
    return (await runRaw(this.executor, sql, bindings, { primary: true })).affected;
  }

  /** SQL with `?` marks, as an expression for a query. */
  raw<Value = unknown>(sql: string, bindings?: readonly unknown[]): Expression<Value> {
    return raw(sql, bindings);
  }

  /** Runs `work` in a transaction that everything awaited inside it joins. Nested calls are savepoints. */
  async transaction<T>(work: () => T | Promise<T>, options?: TransactionOptions): Promise<T> {
    checkCallback(work, 'transaction');
    return transact(this.executor, work, options);
  }

  /** Starts a transaction that the caller commits or rolls back. */
  async begin(options?: Omit<TransactionOptions, 'retries'>): Promise<ManualTransaction> {
    return beginManually(this.executor, options);
  }

  /** Runs `callback` once the open transaction has committed. Outside one it runs at once, and can be awaited. */
  afterCommit(callback: () => unknown): Promise<unknown> | undefined {
    checkCallback(callback, 'afterCommit');
    return afterCommit(this.executor, callback);
  }

  /** Runs `callback` once the open transaction, or savepoint, has rolled back. Outside one it never runs. */
  afterRollback(callback: () => unknown): void {
    checkCallback(callback, 'afterRollback');
    afterRollback(this.executor, callback);
  }

  /** Keeps one connection for all of `work`, and always gives it back. */
  async withConnection<T>(work: () => T | Promise<T>): Promise<T> {
    checkCallback(work, 'withConnection');
    return pin(this.executor, work);
  }

  /** Runs `work`, such as one request, so that its reads after a write use the primary. */
  scope<T>(work: () => T): T {
    checkCallback(work, 'scope');
    return within({ written: currentFrame()?.written ?? new Set() }, work);
  }

  /** The statements that `work` would run. None runs, so every read is empty. */
  async pretend(work: () => unknown, options: { dialect?: DialectName } = {}): Promise<SqlWithBindings[]> {
    checkCallback(work, 'pretend');
    const { dialect } = optionsArgument(options, ['dialect'], 'pretend');
    const known = this.#executor ?? findExecutor();
    const named = dialect === undefined || dialect === known?.dialect.name ? undefined : dialectNamed(dialect);
    if (known || !named) return pretend(this.executor, work, named);
    const standIn = new Executor({ dialect: named.name, database: 'pretended' });
    return within({ using: standIn }, () => pretend(standIn, work));
  }

  /** Calls `listener` after each statement. Returns a function that stops that. */
  on(event: 'query', listener: QueryListener): () => void {
    if (event !== 'query') throw new InvalidQueryError(`There is no event ${quoted(event)}. The only one is "query".`);
    checkCallback(listener, 'on');
    return this.executor.events.subscribe(listener);
  }

  /** Closes its connections, once the work under way is done, and frees its name. */
  async close(): Promise<void> {
    await closeAll([this.executor]);
  }
}

const databases = new WeakMap<Executor, Database>();

/** The default database, and the way to the others. */
export class Databases extends Database {
  /** Registers a database and returns it at once. The first connection opens on first use. */
  connect(urlOrConfig: string | ConnectionConfig | DriverConfig, options?: ConnectionOptions): Database {
    const executor = new Executor(urlOrConfig, options);
    register(executor);
    return this.connection(executor.name);
  }

  /** The database of that name, or without one, the default. */
  connection(name?: string): Database {
    const executor = executorNamed(name);
    if (!databases.has(executor)) databases.set(executor, new Database(executor));
    return databases.get(executor) as Database;
  }

  /** Makes another database the default while `work` runs. */
  using<T>(name: string, work: () => T): T {
    checkCallback(work, 'using');
    return within({ using: executorNamed(nameArgument(name, 'A connection')) }, work);
  }

  /** Closes every database, and frees their names. */
  override async close(): Promise<void> {
    await closeAll(registered());
  }
}

limitArguments(Database.prototype, {
  1: 'table begin afterCommit afterRollback withConnection scope',
  2: 'select scalar statement raw transaction pretend on',
});
limitArguments(Databases.prototype, { 1: 'connection', 2: 'connect using' });

/** A name stays taken until its database is closed, so that work under way can still find it. */
async function closeAll(executors: readonly Executor[]): Promise<void> {
  const underWay = Promise.all(executors.map(({ pool }) => pool.unkept()));
  await Promise.all(executors.map((executor) => executor.close(underWay).finally(() => unregister(executor))));
}

/** The default database, and the way to the others. */
export const DB: Databases = new Databases();
