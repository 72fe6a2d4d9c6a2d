import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import type Sqlite from 'better-sqlite3';
import * as errors from '../../errors.js';
import type { SqlValue } from '../../sql/codec.js';
import { dialectNamed } from '../../sql/dialects/index.js';
import type { Statement } from '../../sql/statement.js';
import { exactInteger } from '../../sql/values.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import { NO_NAMES, missingDriver } from '../driver.js';
import type { Endpoint, Limits, Link, Result, Row, RowSink } from '../driver.js';
import { cannotConnect, queryError, ranTooLong } from '../errors.js';
import { StatementCache } from '../statement-cache.js';
import { registerFunctions } from './functions.js';
import { RowCollector, mayBeRounded } from './rows.js';

/** After this many rows and statements, the event loop gets a turn: timers fire, and finished results are freed. */
const WORK_BETWEEN_TURNS = 20_000;
/** The driver waits for another connection's lock with the event loop stopped, so it gets only this long at a time. */
const BLOCKING_WAIT_MS = 5;
const LOCK_WAIT_MS = 5000;
const NO_LIMITS: Limits = {};

const ERROR_CLASSES: Record<string, typeof errors.QueryError> = {
  SQLITE_CONSTRAINT_UNIQUE: errors.UniqueViolationError,
  SQLITE_CONSTRAINT_PRIMARYKEY: errors.UniqueViolationError,
  SQLITE_CONSTRAINT_ROWID: errors.UniqueViolationError,
  SQLITE_CONSTRAINT_FOREIGNKEY: errors.ForeignKeyViolationError,
  SQLITE_CONSTRAINT_NOTNULL: errors.NotNullViolationError,
  SQLITE_CONSTRAINT_CHECK: errors.CheckViolationError,
  SQLITE_BUSY: errors.QueryTimeoutError,
  SQLITE_BUSY_RECOVERY: errors.QueryTimeoutError,
  SQLITE_BUSY_SNAPSHOT: errors.SerializationFailureError,
};

interface Prepared {
  readonly handle: Sqlite.Statement<unknown[], Row>;
  readonly returnsRows: boolean;
  /** Integers arrive as bigints, which is exact but slow. */
  exact: boolean;
  used: boolean;
}

export async function openSqlite(endpoint: Endpoint): Promise<Link> {
  const { default: Driver } = await import('better-sqlite3').catch(missingDriver('better-sqlite3'));
  const { mustExist = false, foreignKeys = true, driverOptions } = endpoint.options;
  let database: Sqlite.Database | undefined;
  try {
    database = new Driver(endpoint.database, { fileMustExist: mustExist, ...driverOptions, timeout: BLOCKING_WAIT_MS });
    database.pragma(`foreign_keys = ${foreignKeys ? 'on' : 'off'}`);
    return new SqliteLink(database, Number(driverOptions?.timeout ?? LOCK_WAIT_MS));
  } catch (cause) {
    database?.close();
    throw cannotConnect(
      endpoint,
      cause,
      `Check that ${mustExist ? 'the file' : 'its folder'} exists and may be written.`,
    );
  }
}

class SqliteLink implements Link {
  readonly dialect = dialectNamed('sqlite');
  alive = true;
  readonly #database: Sqlite.Database;
  readonly #cache = new StatementCache<Prepared>();
  readonly #collector: RowCollector;
  readonly #lockWaitMs: number;
  #deadline = Infinity;
  #work = 0;

  constructor(database: Sqlite.Database, lockWaitMs: number) {
    this.#database = database;
    this.#lockWaitMs = lockWaitMs;
    this.#collector = new RowCollector(database);
    registerFunctions(database);
    database.function('relata_in_time', () => this.#checkDeadline());
  }

  run(statement: Statement, sink?: RowSink): MaybePromise<Result> {
    return this.runWithin(NO_LIMITS, statement, sink);
  }

  runWithin(limits: Limits, statement: Statement, sink?: RowSink): MaybePromise<Result> {
    const { timeoutMs } = limits;
    try {
      return this.#sharingTheLoop(
        timeoutMs === undefined ? this.#runNow(statement, sink) : this.#runTimed(timeoutMs, timeoutMs, statement, sink),
      );
    } catch (error) {
      if (isLocked(error)) return this.#runWhenUnlocked(error, limits, statement, sink);
      throw error;
    }
  }

  inTransaction(): boolean {
    return this.#database.inTransaction;
  }

  isWritable(): boolean {
    return true;
  }

  close(): void {
    this.alive = false;
    this.#database.close();
  }

  destroy(): void {
    this.close();
  }

  /** A statement that met a lock has done nothing, so it can run again. */
  async #runWhenUnlocked(locked: unknown, limits: Limits, statement: Statement, sink?: RowSink): Promise<Result> {
    const { timeoutMs, signal } = limits;
    const start = performance.now();
    for (;;) {
      await sleep(1 + Math.random() * 2 * BLOCKING_WAIT_MS);
      signal?.throwIfAborted();
      if (!this.alive) throw new errors.ConnectionError('The database was closed while a statement waited for a lock.');
      const waited = performance.now() - start;
      if (timeoutMs !== undefined && waited >= timeoutMs) throw ranTooLong(statement, timeoutMs);
      if (waited >= this.#lockWaitMs) throw locked;
      try {
        if (timeoutMs === undefined) return this.#runNow(statement, sink);
        return this.#runTimed(timeoutMs, timeoutMs - waited, statement, sink);
      } catch (error) {
        if (!isLocked(error)) throw error;
      }
    }
  }

  /** The driver cannot interrupt a statement, so the statement checks the clock itself, and is undone if it was late. */
  #runTimed(timeoutMs: number, leftMs: number, statement: Statement, sink: RowSink | undefined): Result {
    const changesRows =
      statement.effect === 'write' && /^\s*(insert|update|delete|replace|with)\b/i.test(statement.sql);
    const attempt = (): Result => {
      const result = this.#runNow(statement, sink);
      if (changesRows || statement.effect === 'read') this.#checkDeadline();
      return result;
    };
    this.#deadline = performance.now() + leftMs;
    try {
      return changesRows ? this.#database.transaction(attempt)() : attempt();
    } catch (error) {
      throw error instanceof Overdue ? ranTooLong(statement, timeoutMs) : translate(error, statement);
    } finally {
      this.#deadline = Infinity;
    }
  }

  #checkDeadline(): number {
    if (performance.now() > this.#deadline) throw new Overdue();
    return 1;
  }

  #sharingTheLoop(result: Result): MaybePromise<Result> {
    this.#work += 1 + result.rows.length;
    if (this.#work < WORK_BETWEEN_TURNS) return result;
    this.#work = 0;
    return setImmediate(result);
  }

  #runNow(statement: Statement, sink: RowSink | undefined): Result {
    try {
      // The driver reads arguments much faster than it reads an array.
      const values = statement.bindings.map(bindable);
      const collected = sink ? undefined : this.#collector.rowsOf(statement, values);
      if (collected) return { rows: collected, names: NO_NAMES, affected: collected.length };
      const prepared = this.#cache.get(statement.sql) ?? this.#prepare(statement);
      const { handle } = prepared;
      if (!prepared.returnsRows) {
        const { changes, lastInsertRowid } = handle.run(...values);
        return { rows: [], names: NO_NAMES, affected: changes, insertId: exactInteger(lastInsertRowid as bigint) };
      }
      if (sink) return this.#iterate(prepared, values, statement, sink);
      let rows = handle.all(...values);
      if (!prepared.exact && rows.some(mayBeRounded)) rows = makeExact(prepared).all(...values);
      if (prepared.exact) rows.forEach(narrowIntegers);
      return { rows, names: namesOf(prepared, statement), affected: rows.length };
    } catch (error) {
      throw translate(error, statement);
    }
  }

  #iterate(prepared: Prepared, values: unknown[], statement: Statement, sink: RowSink): Result {
    let names: readonly string[] | undefined;
    for (const row of makeExact(prepared).iterate(values))
      sink(narrowIntegers(row), (names ??= namesOf(prepared, statement)));
    return { rows: [], names: NO_NAMES, affected: 0 };
  }

  #prepare({ sql, bindings, oneOff, effect }: Statement): Prepared {
    const handle = this.#database.prepare<unknown[], Row>(sql);
    const prepared = { handle, returnsRows: handle.reader, exact: false, used: false };
    if (handle.reader) handle.raw();
    // Only a read can be run again when its integers turn out to be long.
    if (!handle.reader || !handle.readonly) makeExact(prepared);
    // Many pragmas act when they are prepared, not when they are run.
    if (oneOff || effect === 'schema' || /^\s*pragma\b/i.test(sql)) return prepared;
    return this.#cache.add(sql, prepared, bindings.length);
  }
}

class Overdue extends Error {}

function isLocked(error: unknown): boolean {
  return error instanceof errors.QueryTimeoutError && error.cause !== undefined;
}

/** The driver binds every number as a float, which a text column would store as "1.0". */
function bindable(value: SqlValue): unknown {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? BigInt(value) : value;
  return typeof value === 'boolean' ? (value ? 1n : 0n) : value;
}

function makeExact(prepared: Prepared): Prepared['handle'] {
  prepared.exact = true;
  return prepared.handle.safeIntegers();
}

function narrowIntegers(row: Row): Row {
  for (let index = 0; index < row.length; index++) {
    const value = row[index];
    if (typeof value === 'bigint') row[index] = exactInteger(value);
  }
  return row;
}

/** Asked after each run: SQLite prepares a statement anew when its table has changed. */
function namesOf({ handle }: Prepared, statement: Statement): readonly string[] {
  return statement.needsNames ? handle.columns().map(({ name }) => name) : NO_NAMES;
}

function translate(error: unknown, statement: Statement): unknown {
  if (error instanceof errors.RelataError || error instanceof Overdue) return error;
  const { message, code } = Object(error) as { message?: string; code?: string };
  // ON DELETE RESTRICT is reported as a trigger.
  const kind = message === 'FOREIGN KEY constraint failed' ? 'SQLITE_CONSTRAINT_FOREIGNKEY' : code;
  const ErrorClass = ERROR_CLASSES[kind ?? ''];
  // These messages name tables and columns, and never a value.
  return queryError(ErrorClass, error, statement, ErrorClass && message?.split(/\W+/));
}
