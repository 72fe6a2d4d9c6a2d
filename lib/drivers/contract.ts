import type { DialectName } from '../sql/dialect.js';

/** Leads Relata to a database through a library of your choice: `DB.connect({ driver })`. */
export interface Driver {
  /** The engine behind it. `'mysql'` stands for MariaDB too. */
  readonly dialect: DialectName;
  /** The most connections that may be open at once, whatever `pool.size` says. SQLite always has one. */
  readonly maxConnections?: number;
  /** Opens a connection with a session of its own, which Relata then sets up. */
  connect(): DriverConnection | PromiseLike<DriverConnection>;
}

/** One session. It is given one statement at a time, and throws its library's errors as they are. */
export interface DriverConnection {
  /** Runs one statement. */
  run(statement: DriverStatement): DriverResult | PromiseLike<DriverResult>;
  /** Ends the session. It may return a promise. */
  close(): unknown;
  /** Drops the session, which may be broken, busy or in a transaction. Without it, `close` is called. */
  destroy?(): unknown;
  /** False once the session has ended by itself. Without it, the next statement finds that out, and fails. */
  readonly alive?: boolean;
  /** Whether a transaction is open. Without it, Relata asks in SQL. */
  inTransaction?(): boolean | PromiseLike<boolean>;
  /** Asks a server to stop the running statement. Without it, a late statement's connection is dropped. */
  cancel?(): unknown;
  /** Runs a select, hands on each row as it comes, and settles after the last. Without it, `run` gets them all at once. */
  stream?(statement: DriverStatement, onRow: (row: unknown[], columns: DriverResult['columns']) => void): unknown;
  /** PostgreSQL: runs `COPY … FROM STDIN` with this text. Without it, rows are loaded by inserts. */
  copyFrom?(statement: DriverStatement, text: string): unknown;
  /** SQLite: registers a function of any number of arguments, among which integers are bigints. */
  defineFunction?(name: string, body: (...values: unknown[]) => unknown, options: { deterministic: boolean }): void;
  /** SQLite: registers an aggregate likewise. Without these two, a query that needs one is refused. */
  defineAggregate?(
    name: string,
    steps: { start: null; step(total: unknown, ...values: unknown[]): unknown; result(total: unknown): unknown },
  ): void;
}

/** SQL with the engine's own placeholders, and their values in order. */
export interface DriverStatement {
  readonly sql: string;
  readonly bindings: readonly (string | number | bigint | boolean | Uint8Array | null)[];
}

/** What a statement gave. */
export interface DriverResult {
  /** Each row is an array, which Relata may change and keep. Dates, decimals and JSON are the engine's text. */
  readonly rows: unknown[][];
  /** Needed where there are rows. On SQLite, their names will do. */
  readonly columns?: readonly (string | DriverColumn)[];
  /** How many rows a write matched, changed or not. */
  readonly affected: number | bigint;
  /** SQLite and MySQL: the key that an insert generated. */
  readonly insertId?: number | bigint | string;
  /** MySQL: the server's summary, such as `Records: 3  Duplicates: 1`, or else empty. `insertOrIgnore` counts by it. */
  readonly info?: string;
}

export interface DriverColumn {
  readonly name: string;
  /** Needed of a server: the number by which its protocol names the type. */
  readonly type?: number | string | null;
  /** MySQL: this and the next two come from the column's definition, and tell a cursor how it sorts. */
  readonly flags?: number;
  readonly length?: number;
  readonly originalName?: string;
}
