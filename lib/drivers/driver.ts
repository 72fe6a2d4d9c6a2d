import { ConnectionError } from '../errors.js';
import type { SqlValue } from '../sql/codec.js';
import type { Dialect } from '../sql/dialect.js';
import type { SortKind, Statement } from '../sql/statement.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import type { ConnectionConfig, ConnectionOptions } from './config.js';

export type Row = SqlValue[];

/** Takes rows as they arrive, in place of `Result.rows`. `names` is filled only for a statement that needs them. */
export type RowSink = (row: Row, names: readonly string[]) => void;

export interface Result {
  readonly rows: Row[];
  /** Filled only for a statement that needs them. */
  readonly names: readonly string[];
  /** Filled only for a statement that needs them, by a driver whose engine has any. */
  readonly sortKinds?: readonly SortKind[];
  /** How many rows a write matched. */
  readonly affected: number;
  /** The first key that an insert generated, where the engine reports it. */
  readonly insertId?: number | bigint;
}

export const NO_NAMES: readonly string[] = Object.freeze([]);

/** The most prepared statements that one connection keeps. */
export const STATEMENT_CACHE_SIZE = 200;

/** One server, or one file. */
export interface Endpoint extends Omit<ConnectionConfig, 'host'> {
  readonly host?: string;
  /** Says where it is, with no password. */
  readonly label: string;
  readonly options: ConnectionOptions;
  readonly connectTimeoutMs: number;
}

/** What may stop a statement. */
export interface Limits {
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
}

/** One open connection. It runs one statement at a time, and throws only Relata's errors. */
export interface Link {
  readonly dialect: Dialect;
  /** False once it can run no more statements. */
  readonly alive: boolean;
  /** After a failed statement, a transaction can only roll back, wholly or to a savepoint. */
  readonly errorsSpoilTransactions?: boolean;
  run(statement: Statement, sink?: RowSink): MaybePromise<Result>;
  /** For an engine that runs in this process, and so cannot be stopped from outside. */
  runWithin?(limits: Limits, statement: Statement, sink?: RowSink): MaybePromise<Result>;
  /** Asks the server to stop the running statement. Never rejects. */
  cancel?(): Promise<void>;
  /** Whether a transaction is open, whoever began it. Never rejects. */
  inTransaction(): MaybePromise<boolean>;
  /** Whether the server takes writes, unlike a standby. */
  isWritable(): MaybePromise<boolean>;
  /** Says goodbye to the server. Never rejects. */
  close(): MaybePromise<void>;
  /** Drops the connection at once; a running statement rejects. */
  destroy(): void;
}

/** Runs the first statements of a connection, and drops it if they fail or the server falls silent. */
export async function greet<T>(link: Link, endpoint: Endpoint, work: () => MaybePromise<T>): Promise<T> {
  // Twice the drivers' own limit for the handshake, whose error says more.
  const limitMs = 2 * endpoint.connectTimeoutMs;
  let silence: Error | undefined;
  const timer = setTimeout(() => {
    silence = new Error(`no answer in ${limitMs} ms`);
    link.destroy();
  }, limitMs);
  try {
    return await work();
  } catch (error) {
    link.destroy();
    throw silence ?? error;
  } finally {
    clearTimeout(timer);
  }
}

/** For the `catch` of a driver's import, which also tells a bundler that the package may be absent. */
export function missingDriver(name: string): (cause: unknown) => never {
  return (cause) => {
    const isMissing = /MODULE_NOT_FOUND/.test(String((cause as { code?: unknown }).code));
    const problem = isMissing ? 'is not installed' : `did not load (${(cause as Error).message})`;
    throw new ConnectionError(`The database driver ${problem}. Run: npm install ${name}`, { cause });
  };
}
