import type { ConnectionConfig, ConnectionOptions, DriverConfig } from '../drivers/config.js';
import type { Connection } from '../drivers/connection.js';
import { noRows } from '../drivers/driver.js';
import type { Result, RowSink } from '../drivers/driver.js';
import { asBeforeCommit, shownSql } from '../drivers/errors.js';
import { TransactionError } from '../errors.js';
import { compile } from '../sql/compiler/index.js';
import type { CompileOptions } from '../sql/compiler/index.js';
import type { Dialect } from '../sql/dialect.js';
import { dialectNamed } from '../sql/dialects/index.js';
import type { StatementNode } from '../sql/nodes.js';
import type { CompiledStatement, Statement } from '../sql/statement.js';
import { turnOffFastPaths } from '../support/fast-paths.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import { Connector } from './connector.js';
import { currentFrame } from './context.js';
import type { Frame } from './context.js';
import { runStoppable } from './deadline.js';
import { QueryEvents } from './events.js';
import { Pool } from './pool.js';
import { Replicas } from './replicas.js';
import { Session } from './session.js';
import { replicaSettings, settingsOf } from './settings.js';
import { Transaction } from './transaction.js';
import type { ConnectionSource } from './wait-queue.js';

/** How one statement runs. */
export interface RunOptions {
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
  /** Never read from a replica. */
  readonly primary?: boolean;
  readonly sink?: RowSink;
  /** Only asks how a table is made, so `DB.pretend` does not list it. */
  readonly inspects?: boolean;
  /** As `inspects`, and listeners do not hear of it either. */
  readonly quiet?: boolean;
  /** Called once the statement has a connection. If it gives an error, that is thrown, and nothing is sent. */
  beforeSending?(): Error | undefined;
}

const PLAINLY: RunOptions = {};

/** Runs statements on one database: in the caller's transaction, on a replica, or on the pool. */
export class Executor {
  readonly name: string;
  readonly pool: Pool;
  readonly events: QueryEvents;
  readonly acquireTimeoutMs: number;
  /** The settings that shape SQL and new tables. */
  readonly settings: Pick<
    ConnectionOptions,
    'prefix' | 'charset' | 'collation' | 'engine' | 'timeoutMs' | 'sticky' | 'cursorSecret'
  >;
  /** Counts the statements that may have changed a table, so that what was learnt of one can be dropped. */
  schemaChanges = 0;
  readonly #replicas: Replicas | undefined;
  #dialect: Dialect;
  #knowsServer = false;
  /** Only a connection can tell which server it is, or what its driver can do. */
  readonly #mustAsk: boolean;

  constructor(urlOrConfig: string | ConnectionConfig | DriverConfig, given: ConnectionOptions = {}) {
    const [config, options] = settingsOf(urlOrConfig, given);
    const { name = 'default', prefix, charset, collation, engine, timeoutMs, sticky, replicas = [] } = options;
    this.name = name;
    this.settings = { prefix, charset, collation, engine, timeoutMs, sticky, cursorSecret: options.cursorSecret };
    this.events = new QueryEvents(name);
    this.acquireTimeoutMs = options.pool?.acquireTimeoutMs ?? 30_000;
    this.#dialect = dialectNamed(config.dialect);
    this.#mustAsk = this.#dialect.hasFlavours || config.driver !== undefined;
    const size = this.#dialect.capabilities.concurrentConnections
      ? Math.min(options.pool?.size ?? 10, config.driver?.maxConnections ?? Infinity)
      : 1;
    this.pool = new Pool(new Connector(config, options), size, this.acquireTimeoutMs);
    const replicaPools = replicas.map((replica) => {
      const [at, how] = replicaSettings(replica, config, options);
      return new Pool(new Connector(at, how, 'replica'), size, this.acquireTimeoutMs);
    });
    this.#replicas = replicaPools.length > 0 ? new Replicas(replicaPools) : undefined;
    if (options.fastPaths === false) turnOffFastPaths();
  }

  /** The dialect, as far as it is known. MySQL and MariaDB are told apart only once `ready` has settled. */
  get dialect(): Dialect {
    const recording = currentFrame()?.recording;
    return (recording?.database === this && recording.dialect) || this.#dialect;
  }

  get pretending(): boolean {
    return currentFrame()?.recording !== undefined;
  }

  /** Whether `dialect` is exact. */
  get isReady(): boolean {
    return this.#knowsServer;
  }

  get hasReplicas(): boolean {
    return this.#replicas !== undefined;
  }

  /** A promise to wait for before `dialect` is exact, or undefined when it is already. */
  ready(): Promise<void> | undefined {
    return this.#knowsServer || this.pretending ? undefined : this.#meetServer();
  }

  /** Speaks `dialect` whatever the server is, so that one server can exercise the paths of another. */
  forceDialect(dialect: Dialect): void {
    this.#dialect = dialect;
    this.#knowsServer = true;
  }

  compileOptions(run: RunOptions = PLAINLY): CompileOptions {
    const { prefix = '', timeoutMs } = this.settings;
    return { dialect: this.dialect, prefix, timed: (run.timeoutMs ?? timeoutMs) !== undefined };
  }

  compile(node: StatementNode, run?: RunOptions): CompiledStatement {
    return compile(node, this.compileOptions(run));
  }

  /** Compiles a tree for this server and runs it, as `adapt` leaves it. */
  async execute(
    node: StatementNode,
    options?: RunOptions,
    adapt?: (statement: CompiledStatement) => CompiledStatement,
  ): Promise<{ statement: CompiledStatement; result: Result }> {
    const meeting = this.ready();
    if (meeting) await meeting;
    const statement = this.compile(node, options);
    const result = this.run(adapt?.(statement) ?? statement, options);
    return { statement, result: result instanceof Promise ? await result : result };
  }

  run(statement: Statement, options = PLAINLY): MaybePromise<Result> {
    const frame = currentFrame();
    if (frame?.recording) return frame.recording.run(statement, options.inspects ?? options.quiet);
    options.signal?.throwIfAborted();
    const source = this.source(frame);
    if (statement.effect !== 'read') this.#beforeWrite(statement, source, frame);
    else if (this.#replicas && source === this.pool && !this.#needsPrimary(options, frame)) {
      return this.#readFromReplica(this.#replicas, statement, options);
    }
    return this.#borrow(source, statement, options);
  }

  /** Where the caller's statements get their connection. Work that outlives a transaction still asks it, and is refused. */
  source(frame = currentFrame()): ConnectionSource {
    let source: ConnectionSource = frame?.sessions?.get(this) ?? this.pool;
    while (source instanceof Session && source.ended && !(source instanceof Transaction)) source = source.parent;
    return source;
  }

  /** Runs a statement on a connection that the caller holds, with no event. */
  runOn(
    connection: Connection,
    statement: Statement,
    { timeoutMs = this.settings.timeoutMs, signal, sink } = PLAINLY,
  ): MaybePromise<Result> {
    return timeoutMs === undefined && !signal
      ? connection.run(statement, sink)
      : runStoppable(connection, statement, timeoutMs, signal, sink);
  }

  /** `underWay` is work, on any database, that may still need this one. */
  async close(underWay?: Promise<unknown>): Promise<void> {
    await Promise.all([this.pool.close(underWay), this.#replicas?.close()]);
  }

  async #meetServer(): Promise<void> {
    const learn = async (source: ConnectionSource): Promise<Result> => {
      const connection = source instanceof Session ? source.connection : await source.acquire();
      if (!this.#knowsServer) this.forceDialect(connection.dialect);
      if (!(source instanceof Session)) source.release(connection);
      return noRows();
    };
    if (!this.#mustAsk) this.#knowsServer = true;
    // A replica can tell too, and keeps reads working while the primary is down.
    else if (!(await this.#replicas?.read(learn, () => true))) await learn(this.source());
  }

  #beforeWrite(statement: Statement, source: ConnectionSource, frame: Frame | undefined): void {
    frame?.written?.add(this);
    if (statement.effect !== 'schema') return;
    this.schemaChanges++;
    if (source instanceof Transaction && !this.#dialect.capabilities.transactionalDdl) {
      throw new TransactionError(
        `${this.#dialect.label} would commit the open transaction before a schema change. Run it outside the transaction.\n${shownSql(statement)}`,
      );
    }
  }

  #needsPrimary(options: RunOptions, frame: Frame | undefined): boolean {
    return !!(options.primary || frame?.primaryOnly || (this.settings.sticky !== false && frame?.written?.has(this)));
  }

  async #readFromReplica(replicas: Replicas, statement: Statement, options: RunOptions): Promise<Result> {
    const { sink } = options;
    let delivered = false;
    const watched: RunOptions = sink
      ? { ...options, sink: (row, names) => ((delivered = true), sink(row, names)) }
      : options;
    const result = await replicas.read(
      (pool) => this.#borrow(pool, statement, watched),
      () => !delivered,
    );
    return result ?? this.#borrow(this.pool, statement, options);
  }

  #borrow(source: ConnectionSource, statement: Statement, options: RunOptions): MaybePromise<Result> {
    const connection = source.tryAcquire();
    if (connection) return this.#runAndRelease(source, connection, statement, options);
    return source.acquire(options.signal).then((acquired) => this.#runAndRelease(source, acquired, statement, options));
  }

  #runAndRelease(
    source: ConnectionSource,
    connection: Connection,
    statement: Statement,
    options: RunOptions,
  ): MaybePromise<Result> {
    if (!this.#knowsServer) this.forceDialect(connection.dialect);
    const objection = options.beforeSending?.();
    if (objection) {
      source.release(connection);
      return Promise.reject(objection);
    }
    let result: MaybePromise<Result>;
    try {
      result =
        this.events.observed && !options.quiet
          ? this.events.observe(statement, () => this.runOn(connection, statement, options))
          : this.runOn(connection, statement, options);
    } catch (error) {
      return fail(source, connection, error);
    }
    if (result instanceof Promise) {
      return result.then(
        (settled) => (source.release(connection), settled),
        (error: unknown) => fail(source, connection, error),
      );
    }
    source.release(connection);
    return result;
  }
}

async function fail(source: ConnectionSource, connection: Connection, error: unknown): Promise<never> {
  await source.noteFailure?.(connection, error);
  source.release(connection);
  throw source instanceof Transaction ? asBeforeCommit(error) : error;
}
