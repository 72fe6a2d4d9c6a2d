import type { Dialect } from '../sql/dialect.js';
import { plainStatement } from '../sql/statement.js';
import type { Statement } from '../sql/statement.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import { CheckedDriver, fault } from './checked-driver.js';
import type { Forms } from './checked-driver.js';
import type { DriverConnection } from './contract.js';
import { EXACT } from './driver.js';
import type { Endpoint, ExactConnection, Limits, Result, Row, RowSink } from './driver.js';

/**
 * One open connection: a driver's, and what Relata knows of the engine behind it. It runs one statement at a time, and
 * throws only Relata's errors.
 */
export abstract class Connection<Hints = unknown> {
  abstract readonly dialect: Dialect;
  /** After a failed statement, a transaction can only roll back, wholly or to a savepoint. */
  readonly errorsSpoilTransactions: boolean = false;
  protected readonly driver: DriverConnection;
  /** What a driver of Relata's own offers beyond the contract. */
  protected readonly hints: Hints | undefined;
  protected readonly endpoint: Endpoint;
  /** The driver itself, or what brings its results to Relata's forms. */
  readonly #runner: Pick<ExactConnection, 'run' | 'stream'>;
  readonly #checked: CheckedDriver | undefined;
  #state: 'open' | 'closing' | 'ended' = 'open';

  constructor(driver: DriverConnection, endpoint: Endpoint, forms: Forms) {
    this.driver = driver;
    this.hints = EXACT in driver ? (driver as Hints) : undefined;
    this.endpoint = endpoint;
    this.#checked = this.hints ? undefined : new CheckedDriver(driver, forms);
    this.#runner = this.#checked ?? (driver as ExactConnection);
  }

  /** False once it can run no more statements. */
  get alive(): boolean {
    return this.#state === 'open' && this.driver.alive !== false;
  }

  /** Makes it ready for use. */
  async start(): Promise<void> {
    await this.#checked?.checkSamples();
    if (this.#checked) await this.#checkSession();
    await this.setUp();
  }

  abstract run(statement: Statement, sink?: RowSink): MaybePromise<Result>;

  /** For an engine that runs in this process, and so cannot be stopped from outside. */
  runWithin?(limits: Limits, statement: Statement, sink?: RowSink): MaybePromise<Result>;

  /** Whether the server takes writes, unlike a standby. */
  isWritable?(): Promise<boolean>;

  /** Asks the server to stop the running statement. */
  async cancel(): Promise<void> {
    await this.driver.cancel?.();
  }

  /** Whether a transaction is open, whoever began it. Never rejects. */
  async inTransaction(): Promise<boolean> {
    try {
      return this.alive && (await (this.driver.inTransaction?.() ?? this.findTransaction()));
    } catch {
      this.destroy();
      return false;
    }
  }

  /** Says goodbye to the server. Never rejects. */
  async close(): Promise<void> {
    if (this.#state !== 'open') return;
    this.#state = 'closing';
    await quietly(() => this.driver.close());
    this.#state = 'ended';
  }

  /** Drops the connection at once; a running statement rejects. */
  destroy(): void {
    const { driver } = this;
    const state = this.#state;
    this.#state = 'ended';
    if (driver.destroy && state !== 'ended') void quietly(() => driver.destroy?.());
    else if (state === 'open') void quietly(() => driver.close());
    this.#checked?.abandon();
  }

  /** Without a session of its own, a rollback would keep its own writes, or undo those of others, in silence. */
  async #checkSession(): Promise<void> {
    if (!this.alive) throw fault('gave a new connection whose alive is false.');
    const isOpen = async (): Promise<boolean> =>
      this.driver.inTransaction?.() ?? this.findTransaction().catch(() => false);
    if (await isOpen())
      throw fault(
        'gave a connection that is in a transaction. Open a new session each time, or set maxConnections to 1.',
      );
    await this.ask('begin');
    if (!(await isOpen()))
      throw fault('must run all statements of a connection in one session, but no transaction was open after BEGIN.');
    await this.ask('rollback');
  }

  /** Sets all that Relata relies on. */
  protected abstract setUp(): Promise<void>;

  /** Asks in SQL whether a transaction is open. */
  protected abstract findTransaction(): Promise<boolean>;

  /** Throws the driver's own errors. */
  protected send(statement: Statement, sink?: RowSink): MaybePromise<Result> {
    return sink ? this.#runner.stream(statement, sink) : this.#runner.run(statement);
  }

  /** As `send`, for a server: it rejects with what `translate` makes of the driver's error. */
  protected sendOr(
    translate: (error: unknown) => Promise<Error>,
    statement: Statement,
    sink?: RowSink,
  ): Promise<Result> {
    const fail = async (error: unknown): Promise<never> => Promise.reject(await translate(error));
    try {
      return Promise.resolve(this.send(statement, sink)).catch(fail);
    } catch (error) {
      return fail(error);
    }
  }

  /** Sends a statement of the connection's own, which no driver keeps prepared. */
  protected readonly ask = async (sql: string): Promise<Row[]> => (await this.send(plainStatement(sql, 'schema'))).rows;
}

async function quietly(work: () => unknown): Promise<void> {
  try {
    await work();
  } catch {
    // The connection is given up either way.
  }
}
