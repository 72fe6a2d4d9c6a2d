import { setTimeout as sleep } from 'node:timers/promises';
import { ConnectionError, QueryTimeoutError } from '../../errors.js';
import type { SqlValue } from '../../sql/codec.js';
import type { Dialect } from '../../sql/dialect.js';
import { dialectNamed } from '../../sql/dialects/index.js';
import { SqliteDialect } from '../../sql/dialects/sqlite.js';
import { plainStatement } from '../../sql/statement.js';
import type { Statement } from '../../sql/statement.js';
import { andThen } from '../../support/maybe-promise.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import { afterDuePause } from '../../support/pauses.js';
import type { Forms } from '../checked-driver.js';
import { Connection } from '../connection.js';
import type { DriverConnection } from '../contract.js';
import type { Endpoint, Limits, Result, RowSink } from '../driver.js';
import { ranTooLong } from '../errors.js';
import { translate } from './errors.js';
import { registerFunctions } from './functions.js';

/** SQLite waits for another connection's lock with the event loop stopped, so it gets only this long at a time. */
const BLOCKING_WAIT_MS = 5;
const LOCK_WAIT_MS = 5000;
const NO_LIMITS: Limits = {};
const WITHOUT_CLOCK = Object.assign(new SqliteDialect(), { deadlineCheck: undefined });

const FORMS: Forms = {
  samples: { 'an integer past 2^53 as a bigint': ['9007199254740993', 9007199254740993n] },
  statement: ({ sql, bindings }) => ({ sql, bindings: bindings.map(bindable) }),
};

/** SQLite, through any driver. What a driver answers at once is answered at once. */
export class SqliteConnection extends Connection {
  readonly dialect: Dialect;
  #deadline = Infinity;
  #isOverdue = false;

  constructor(driver: DriverConnection, endpoint: Endpoint) {
    super(driver, endpoint, FORMS);
    this.dialect = driver.defineFunction ? dialectNamed('sqlite') : WITHOUT_CLOCK;
  }

  run(statement: Statement, sink?: RowSink): MaybePromise<Result> {
    return this.runWithin(NO_LIMITS, statement, sink);
  }

  override runWithin(limits: Limits, statement: Statement, sink?: RowSink): MaybePromise<Result> {
    let result: MaybePromise<Result>;
    try {
      result = this.#attempt(limits.timeoutMs, statement, sink);
    } catch (error) {
      return this.#recover(error, limits, statement, sink);
    }
    if (!(result instanceof Promise)) return sharingTheLoop(result);
    return result.then(sharingTheLoop, (error) => this.#recover(error, limits, statement, sink));
  }

  protected async setUp(): Promise<void> {
    registerFunctions(this.driver);
    this.driver.defineFunction?.('relata_in_time', () => this.#checkDeadline(), { deterministic: false });
    await this.ask(`pragma busy_timeout = ${BLOCKING_WAIT_MS}`);
    await this.ask(`pragma foreign_keys = ${this.endpoint.options.foreignKeys === false ? 'off' : 'on'}`);
  }

  protected async findTransaction(): Promise<boolean> {
    try {
      await this.ask('begin');
    } catch (error) {
      if (/within a transaction/.test(String(error))) return true;
      throw error;
    }
    await this.ask('rollback');
    return false;
  }

  #attempt(leftMs: number | undefined, statement: Statement, sink: RowSink | undefined): MaybePromise<Result> {
    return leftMs === undefined ? this.send(statement, sink) : this.#runTimed(leftMs, statement, sink);
  }

  /** Throws Relata's error, unless the statement met a lock: then it has done nothing, and can run again. */
  #recover(thrown: unknown, limits: Limits, statement: Statement, sink: RowSink | undefined): Promise<Result> {
    const error = this.#translate(thrown, limits, statement);
    if (isLocked(error)) return this.#runWhenUnlocked(error, limits, statement, sink);
    throw error;
  }

  async #runWhenUnlocked(locked: unknown, limits: Limits, statement: Statement, sink?: RowSink): Promise<Result> {
    const { timeoutMs, signal } = limits;
    const start = performance.now();
    for (;;) {
      await sleep(1 + Math.random() * 2 * BLOCKING_WAIT_MS);
      signal?.throwIfAborted();
      if (!this.alive) throw new ConnectionError('The database was closed while a statement waited for a lock.');
      const waited = performance.now() - start;
      if (timeoutMs !== undefined && waited >= timeoutMs) throw ranTooLong(statement, timeoutMs);
      if (waited >= Number(this.endpoint.options.driverOptions?.timeout ?? LOCK_WAIT_MS)) throw locked;
      try {
        return await this.#attempt(timeoutMs && timeoutMs - waited, statement, sink);
      } catch (thrown) {
        const error = this.#translate(thrown, limits, statement);
        if (!isLocked(error)) throw error;
      }
    }
  }

  /** A statement cannot be interrupted, so it checks the clock itself, and is undone if it was late. */
  async #runTimed(leftMs: number, statement: Statement, sink: RowSink | undefined): Promise<Result> {
    const { sql, effect } = statement;
    const changesRows = effect === 'write' && /^\s*(insert|update|delete|replace|with)\b/i.test(sql);
    const attempt = (): MaybePromise<Result> => {
      this.#deadline = performance.now() + leftMs;
      return andThen(this.send(statement, sink), (result) => {
        if (changesRows || effect === 'read') this.#checkDeadline();
        return result;
      });
    };
    try {
      return await (changesRows ? this.#undoable(attempt) : attempt());
    } finally {
      this.#deadline = Infinity;
    }
  }

  async #undoable(work: () => MaybePromise<Result>): Promise<Result> {
    const control = (sql: string): unknown => this.send({ ...plainStatement(sql), oneOff: false });
    const isNested = await this.inTransaction();
    await control('savepoint relata_timed');
    try {
      return await andThen(work(), (result) => andThen(control('release relata_timed'), () => result));
    } catch (error) {
      if (await this.inTransaction())
        for (const sql of isNested ? ['rollback to relata_timed', 'release relata_timed'] : ['rollback'])
          await control(sql);
      throw error;
    }
  }

  #checkDeadline(): number {
    if (performance.now() <= this.#deadline) return 1;
    // A driver need not hand this error on as it is.
    this.#isOverdue = true;
    throw new Error('the statement is overdue');
  }

  #translate(error: unknown, { timeoutMs }: Limits, statement: Statement): unknown {
    if (!this.#isOverdue) return translate(error, statement);
    this.#isOverdue = false;
    return ranTooLong(statement, timeoutMs as number);
  }
}

function sharingTheLoop(result: Result): MaybePromise<Result> {
  return afterDuePause(result, 1 + result.rows.length);
}

function isLocked(error: unknown): boolean {
  return error instanceof QueryTimeoutError && error.cause !== undefined;
}

/** Libraries bind every number as a float, which a text column would store as "1.0". */
export function bindable(value: SqlValue): SqlValue {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? BigInt(value) : value;
  return typeof value === 'boolean' ? (value ? 1n : 0n) : value;
}
