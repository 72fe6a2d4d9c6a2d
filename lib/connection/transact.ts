import { setTimeout as sleep } from 'node:timers/promises';
import { InvalidQueryError, TransactionError } from '../errors.js';
import type { Dialect, IsolationLevel } from '../sql/dialect.js';
import { plainStatement } from '../sql/statement.js';
import { checkCallback } from '../support/arguments.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf, quoted, suggestion } from '../support/wording.js';
import { currentFrame, inFrame, within } from './context.js';
import type { Executor } from './executor.js';
import { Recording } from './recording.js';
import type { SqlWithBindings } from './recording.js';
import { FINISHED, Session } from './session.js';
import { Transaction, isRetryable } from './transaction.js';
import type { Callback, TransactionOptions } from './transaction.js';
import type { UndoLog } from './undo-log.js';

const ISOLATION_LEVELS: IsolationLevel[] = ['read uncommitted', 'read committed', 'repeatable read', 'serializable'];
const OPTION_NAMES = ['isolation', 'readOnly', 'retries'];
const LONGEST_BACKOFF_MS = 200;
const FINISHING = { finishing: true };

/** A transaction that its caller ends. */
export interface ManualTransaction {
  /** Runs `work` inside the transaction. */
  run<T>(work: () => T | Promise<T>): Promise<T>;
  commit(): Promise<void>;
  rollback(): Promise<void>;
}

/** The innermost transaction that the caller is in, on this database. */
export function currentTransaction(executor: Executor): Transaction | undefined {
  const source = executor.source();
  return source instanceof Transaction ? source : undefined;
}

/** Runs `work` in a transaction, or in a savepoint if one is open. `signal` ends the wait for a connection. */
export async function transact<T>(
  executor: Executor,
  work: () => MaybePromise<T>,
  options: TransactionOptions = {},
  signal?: AbortSignal,
): Promise<T> {
  checkOptions(options);
  if (executor.pretending) return work();
  signal?.throwIfAborted();
  return seenThrough(executor, () => attempts(executor, work, options, signal));
}

/** Runs work of several steps, which `close` then waits for and does not cut short. */
export function seenThrough<T>({ pool }: Executor, work: () => Promise<T>): Promise<T> {
  return pool.refuses ? work() : pool.keptOpen(() => (currentFrame()?.finishing ? work() : within(FINISHING, work)));
}

async function attempts<T>(
  executor: Executor,
  work: () => MaybePromise<T>,
  options: TransactionOptions,
  signal: AbortSignal | undefined,
): Promise<T> {
  for (let attempt = 0; ; attempt++) {
    const transaction = await open(executor, options, signal);
    try {
      const result = await inSession(executor, transaction, work);
      await transaction.commit();
      return result;
    } catch (error) {
      if (!transaction.ended) await transaction.rollback();
      // Locks and snapshots belong to the outermost transaction, so only it can start afresh.
      if (transaction.isNested || attempt >= (options.retries ?? 0) || !isRetryable(error)) throw error;
      await backOff(attempt);
    }
  }
}

/** A random pause that grows with each attempt, so that those who clashed do not meet again. */
export function backOff(attempt: number): Promise<void> {
  return sleep(Math.random() * Math.min(LONGEST_BACKOFF_MS, 5 * 2 ** attempt));
}

export async function beginManually(
  executor: Executor,
  options: Omit<TransactionOptions, 'retries'> = {},
): Promise<ManualTransaction> {
  checkOptions(options, OPTION_NAMES.slice(0, 2));
  const transaction = executor.pretending ? undefined : await open(executor, options);
  return {
    async run(work) {
      checkCallback(work, 'run');
      if (transaction?.ended) throw new TransactionError(FINISHED);
      return transaction ? inSession(executor, transaction, work) : work();
    },
    commit: () => executor.pool.keptOpen(async () => transaction?.commit()),
    rollback: () => executor.pool.keptOpen(async () => transaction?.rollback()),
  };
}

/** Keeps one connection for all of `work`. */
export async function pin<T>(executor: Executor, work: () => MaybePromise<T>): Promise<T> {
  const source = executor.source();
  if (executor.pretending || source instanceof Session) return work();
  const session = new Session(await source.acquire(), source, executor.acquireTimeoutMs);
  const giveBack = async (): Promise<boolean> => {
    await session.drain();
    const { connection } = session;
    // The next borrower's writes would join a transaction that nobody commits.
    const wasLeftOpen = connection.alive && (await connection.inTransaction());
    try {
      if (wasLeftOpen) await executor.runOn(connection, plainStatement('rollback'));
    } catch {
      connection.destroy();
    }
    source.release(connection);
    return wasLeftOpen;
  };
  let result: T;
  try {
    result = await inSession(executor, session, work);
  } catch (error) {
    await giveBack();
    throw error;
  }
  if (!(await giveBack())) return result;
  throw new TransactionError(
    'Raw SQL left a transaction open in withConnection, so it was rolled back. Commit it, or use DB.transaction.',
  );
}

/** Keeps the reads of `work` off the replicas, as those that a write makes for itself must be. */
export function onPrimary<T>(executor: Executor, work: () => T): T {
  return executor.hasReplicas ? within({ primaryOnly: true }, work) : work();
}

/** Runs `callback` when the caller's transaction has committed, or at once outside one. */
export function afterCommit(executor: Executor, callback: Callback): Promise<unknown> | undefined {
  const transaction = openTransaction(executor);
  if (transaction) transaction.afterCommit.push(callback);
  return transaction || executor.pretending ? undefined : Promise.resolve(callback());
}

export function afterRollback(executor: Executor, callback: Callback): void {
  openTransaction(executor)?.afterRollback.push(callback);
}

/** Where to note how to take back a change in memory, should its write turn out not to be stored. */
export function undoLog(executor: Executor): UndoLog | undefined {
  return currentFrame()?.recording?.undo ?? currentTransaction(executor)?.undo;
}

/** Collects the statements of `work`, on every database, and runs none of them. */
export async function pretend(executor: Executor, work: () => unknown, dialect?: Dialect): Promise<SqlWithBindings[]> {
  const recording = new Recording(executor, dialect);
  try {
    await within({ recording }, work);
    return recording.statements;
  } finally {
    recording.undo.undo();
  }
}

function openTransaction(executor: Executor): Transaction | undefined {
  const transaction = executor.pretending ? undefined : currentTransaction(executor);
  if (transaction?.ended) throw new TransactionError(FINISHED);
  return transaction;
}

function open(executor: Executor, options: TransactionOptions, signal?: AbortSignal): Promise<Transaction> {
  const frame = currentFrame();
  return Transaction.begin(
    executor.source(frame),
    {
      acquireTimeoutMs: executor.acquireTimeoutMs,
      control: (connection, sql) => executor.runOn(connection, plainStatement(sql)),
      outside: (callback) => inFrame({ ...frame, ...FINISHING }, callback),
    },
    options,
    signal,
  );
}

function inSession<T>(executor: Executor, session: Session, work: () => T): T {
  return within({ sessions: new Map(currentFrame()?.sessions).set(executor, session) }, work);
}

function checkOptions(options: TransactionOptions, names = OPTION_NAMES): void {
  if (!isPlainObject(options as unknown)) {
    throw new InvalidQueryError(`A transaction's options must be an object, not ${kindOf(options)}.`);
  }
  const { isolation, readOnly = false, retries = 0 } = options;
  if (typeof readOnly !== 'boolean') throw new InvalidQueryError('readOnly must be true or false.');
  const stray = Object.keys(options).find((name) => !names.includes(name));
  if (stray)
    throw new InvalidQueryError(`There is no transaction option ${quoted(stray)}. ${suggestion(stray, names)}`);
  if (isolation !== undefined && !ISOLATION_LEVELS.includes(isolation)) {
    throw new InvalidQueryError(
      `There is no isolation level ${quoted(isolation)}. ${suggestion(isolation, ISOLATION_LEVELS)}`,
    );
  }
  if (!Number.isInteger(retries) || retries < 0) throw new InvalidQueryError('retries must be a whole number from 0.');
}
