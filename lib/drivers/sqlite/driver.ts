import type Sqlite from 'better-sqlite3';
import type { Statement } from '../../sql/statement.js';
import { exactInteger } from '../../sql/values.js';
import { fastPaths } from '../../support/fast-paths.js';
import type { Driver } from '../contract.js';
import { EXACT, NO_NAMES, missingDriver, noRows } from '../driver.js';
import type { Endpoint, ExactConnection, Result, Row, RowSink } from '../driver.js';
import { StatementCache } from '../statement-cache.js';
import { bindable } from './connection.js';
import { RowCollector, mayBeRounded } from './rows.js';

const FUNCTION_OPTIONS = { varargs: true, safeIntegers: true };

interface Prepared {
  readonly handle: Sqlite.Statement<unknown[], Row>;
  readonly returnsRows: boolean;
  /** Integers arrive as bigints, which is exact but slow. */
  exact: boolean;
  used: boolean;
}

/** The driver for `better-sqlite3`. */
export function sqliteDriver({ database, options }: Endpoint): Driver {
  return {
    dialect: 'sqlite',
    async connect() {
      const { default: Database } = await import('better-sqlite3').catch(missingDriver('better-sqlite3'));
      const { mustExist = false, driverOptions } = options;
      // A user's `timeout` is the whole wait for a lock, which is spent outside the library.
      return new BetterSqlite(new Database(database, { fileMustExist: mustExist, ...driverOptions, timeout: 0 }));
    },
  };
}

class BetterSqlite implements ExactConnection {
  readonly [EXACT] = true;
  readonly #database: Sqlite.Database;
  readonly #cache = new StatementCache<Prepared>();
  readonly #collector: RowCollector | undefined;

  constructor(database: Sqlite.Database) {
    this.#database = database;
    this.#collector = fastPaths ? new RowCollector(database) : undefined;
  }

  run(statement: Statement): Result {
    // The library reads arguments much faster than it reads an array.
    const values = statement.bindings.map(bindable);
    const collected = this.#collector?.rowsOf(statement, values);
    if (collected) return { rows: collected, names: NO_NAMES, affected: collected.length };
    const prepared = this.#cache.get(statement.sql) ?? this.#prepare(statement);
    const { handle } = prepared;
    if (!prepared.returnsRows) {
      const { changes, lastInsertRowid } = handle.run(...values);
      return { rows: [], names: NO_NAMES, affected: changes, insertId: exactInteger(lastInsertRowid as bigint) };
    }
    let rows = handle.all(...values);
    if (!prepared.exact && rows.some(mayBeRounded)) rows = makeExact(prepared).all(...values);
    if (prepared.exact) rows.forEach(narrowIntegers);
    return { rows, names: namesOf(prepared, statement), affected: rows.length };
  }

  stream(statement: Statement, sink: RowSink): Result {
    const prepared = this.#cache.get(statement.sql) ?? this.#prepare(statement);
    let names: readonly string[] | undefined;
    for (const row of makeExact(prepared).iterate(statement.bindings.map(bindable)))
      sink(narrowIntegers(row), (names ??= namesOf(prepared, statement)));
    return noRows();
  }

  defineFunction(name: string, body: (...values: unknown[]) => unknown, options: { deterministic: boolean }): void {
    this.#database.function(name, { ...FUNCTION_OPTIONS, ...options }, body);
  }

  defineAggregate(name: string, steps: Sqlite.AggregateOptions): void {
    this.#database.aggregate(name, { ...FUNCTION_OPTIONS, deterministic: true, ...steps });
  }

  inTransaction(): boolean {
    return this.#database.inTransaction;
  }

  close(): void {
    this.#database.close();
  }

  #prepare({ sql, bindings, oneOff, effect }: Statement): Prepared {
    const handle = this.#database.prepare<unknown[], Row>(sql);
    const prepared = { handle, returnsRows: handle.reader, exact: false, used: false };
    if (handle.reader) handle.raw();
    // Only a read can be run again when its integers turn out to be long.
    if (!handle.reader || !handle.readonly || !fastPaths) makeExact(prepared);
    // Many pragmas act when they are prepared, not when they are run.
    if (oneOff || effect === 'schema' || /^\s*pragma\b/i.test(sql)) return prepared;
    return this.#cache.add(sql, prepared, bindings.length);
  }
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
