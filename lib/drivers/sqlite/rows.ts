import type Sqlite from 'better-sqlite3';
import type { Statement } from '../../sql/statement.js';
import type { Row } from '../driver.js';
import { StatementCache } from '../statement-cache.js';

interface Wrapped {
  /** Undefined once the select has given what this route cannot carry, such as an integer that needs a bigint. */
  handle: Sqlite.Statement<unknown[], number> | undefined;
  used: boolean;
}

/**
 * Has SQLite pass a select's rows to a function, as its arguments. The driver fills the array of a row one cell at a
 * time, which takes more than twice as long. SQLite keeps the order of a subquery that feeds an aggregate.
 */
export class RowCollector {
  readonly #database: Sqlite.Database;
  readonly #forMany = new StatementCache<Wrapped>();
  readonly #forOne = new StatementCache<Wrapped>();
  #rows: Row[] | undefined;
  #calls = 0;

  constructor(database: Sqlite.Database) {
    this.#database = database;
    const options = { varargs: true, directOnly: true, safeIntegers: false };
    const step = (_: unknown, ...row: Row): void => void this.#rows?.push(row);
    database.aggregate('relata_rows', { ...options, start: null, step: step as never });
    // A plain function is cheaper for one row, but may be shown others before they are sorted. So it counts them.
    database.function('relata_row', options, (...row) => {
      this.#rows &&= [row as Row];
      return ++this.#calls;
    });
  }

  /** Undefined where the statement must run as it is written. */
  rowsOf(statement: Statement, values: readonly unknown[]): Row[] | undefined {
    if (!statement.width) return undefined;
    const cache = statement.single ? this.#forOne : this.#forMany;
    const wrapped = cache.get(statement.sql) ?? this.#wrap(statement, cache);
    if (!wrapped?.handle) return undefined;
    this.#rows = [];
    this.#calls = 0;
    try {
      const call = wrapped.handle.get(...values) ?? 0;
      if (call !== this.#calls || this.#rows.some(mayBeRounded)) return (wrapped.handle = undefined);
      return this.#rows;
    } finally {
      this.#rows = undefined;
    }
  }

  #wrap({ sql, bindings, width, single, oneOff }: Statement, cache: StatementCache<Wrapped>): Wrapped | undefined {
    const cells = Array.from({ length: width as number }, (_, index) => `c${index}`).join(', ');
    const take = single ? 'relata_row' : 'relata_rows';
    try {
      const text = `with relata_result (${cells}) as (${sql}\n) select ${take}(${cells}) from relata_result`;
      const wrapped = { handle: this.#database.prepare<unknown[], number>(text).pluck(), used: false };
      return oneOff ? wrapped : cache.add(sql, wrapped, bindings.length);
    } catch {
      // It has more columns than a function takes, or a fault, which the statement itself will report.
      return undefined;
    }
  }
}

export function mayBeRounded(row: Row): boolean {
  for (let index = 0; index < row.length; index++) {
    const value = row[index];
    if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) return true;
  }
  return false;
}
