import { ConnectionError } from '../errors.js';
import type { SqlValue } from '../sql/codec.js';
import type { SortKind, Statement } from '../sql/statement.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import type { ConnectionConfig, ConnectionOptions } from './config.js';
import type { DriverConnection, DriverResult } from './contract.js';

export type Row = SqlValue[];

/** Takes rows as they arrive, in place of `Result.rows`. `names` is filled only for a statement that needs them. */
export type RowSink = (row: Row, names: readonly string[]) => void;

export interface Result extends DriverResult {
  readonly rows: Row[];
  /** Filled only for a statement that needs them. */
  readonly names: readonly string[];
  /** Filled only for a statement that needs them, by a driver whose engine has any. */
  readonly sortKinds?: readonly SortKind[];
  /** How many rows a write matched. */
  readonly affected: number;
  /** The first key that an insert generated, where the engine reports it. */
  readonly insertId?: number | bigint;
  /** The statement was only recorded, so nothing follows from its empty rows and its count of 0. */
  readonly isUnknown?: true;
}

/** Whether a write is known to have found no row. */
export function matchedNone({ affected, isUnknown }: Result): boolean {
  return affected === 0 && !isUnknown;
}

export const NO_NAMES: readonly string[] = Object.freeze([]);

export function noRows(): Result {
  return { rows: [], names: NO_NAMES, affected: 0 };
}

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

export const EXACT = Symbol('exact');

/** A connection of one of Relata's own drivers. It reads a statement's hints, and its results need no checking. */
export interface ExactConnection extends DriverConnection {
  readonly [EXACT]: true;
  run(statement: Statement): MaybePromise<Result>;
  stream(statement: Statement, sink: RowSink): MaybePromise<Result>;
}

/** Runs the first steps of a connection, and drops it if they fail or the server falls silent. */
export async function handshake<T>(
  connection: { destroy(): void },
  endpoint: Endpoint,
  work: () => MaybePromise<T>,
): Promise<T> {
  // Twice the drivers' own limit for logging in, whose error says more.
  const limitMs = 2 * endpoint.connectTimeoutMs;
  let silence: Error | undefined;
  const timer = setTimeout(() => {
    silence = new Error(`no answer in ${limitMs} ms`);
    connection.destroy();
  }, limitMs);
  try {
    return await work();
  } catch (error) {
    connection.destroy();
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
