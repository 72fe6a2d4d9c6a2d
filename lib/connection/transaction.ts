import type { Connection } from '../drivers/connection.js';
import { asBeforeCommit } from '../drivers/errors.js';
import { ConnectionError, DeadlockError, SerializationFailureError, TransactionError } from '../errors.js';
import type { IsolationLevel } from '../sql/dialect.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import { FINISHED, Session } from './session.js';
import { UndoLog } from './undo-log.js';
import type { ConnectionSource } from './wait-queue.js';

/** How a transaction runs. */
export interface TransactionOptions {
  isolation?: IsolationLevel;
  /** Makes the database refuse writes. */
  readOnly?: boolean;
  /** How many more times to run the callback after a deadlock or serialization failure. */
  retries?: number;
}

export type Callback = () => unknown;

/** What a transaction needs from its database. */
export interface TransactionHost {
  readonly acquireTimeoutMs: number;
  control(connection: Connection, sql: string): MaybePromise<unknown>;
  /** Runs a callback as the code that began the transaction would, outside it. */
  outside(callback: Callback): unknown;
}

/** A transaction, or a savepoint within one. While a savepoint is open it holds the connection, so none interleave. */
export class Transaction extends Session {
  readonly afterCommit: Callback[] = [];
  readonly afterRollback: Callback[] = [];
  readonly undo = new UndoLog();
  /** It has been committed or rolled back. */
  isOver = false;
  #over: Promise<void> | undefined;
  #onOver: (() => void) | undefined;
  readonly #host: TransactionHost;
  readonly #outer: Transaction | undefined;
  readonly #depth: number;
  /** The error that spoilt it. */
  #failure: { cause: unknown } | undefined;
  #abandoned = false;
  /** Inside another, or inside one that raw SQL began. */
  #isSavepoint = false;

  private constructor(
    connection: Connection,
    parent: ConnectionSource,
    host: TransactionHost,
    readonly options: TransactionOptions,
  ) {
    super(connection, parent, host.acquireTimeoutMs);
    this.#host = host;
    this.#outer = parent instanceof Transaction ? parent : undefined;
    this.#depth = this.#outer ? this.#outer.#depth + 1 : 0;
  }

  static async begin(
    parent: ConnectionSource,
    host: TransactionHost,
    options: TransactionOptions,
    signal?: AbortSignal,
  ): Promise<Transaction> {
    const inherited = parent instanceof Transaction ? checkNested(options, parent.options) : options;
    const connection = parent.tryAcquire() ?? (await parent.acquire(signal));
    const transaction = new Transaction(connection, parent, host, inherited);
    try {
      transaction.#isSavepoint =
        parent instanceof Session && (transaction.isNested || (await connection.inTransaction()));
      if (transaction.#isSavepoint) await host.control(connection, `savepoint ${transaction.#savepoint}`);
      else {
        for (const sql of connection.dialect.begin(options.isolation, options.readOnly ?? false))
          await host.control(connection, sql);
      }
      return transaction;
    } catch (error) {
      await parent.noteFailure?.(connection, error);
      parent.release(connection);
      throw asBeforeCommit(error);
    }
  }

  get isNested(): boolean {
    return this.#outer !== undefined;
  }

  get outermost(): Transaction {
    return this.#outer?.outermost ?? this;
  }

  /** Resolves once it `isOver`, if asked before. */
  get over(): Promise<void> {
    return (this.#over ??= new Promise((resolve) => (this.#onOver = resolve)));
  }

  override release(connection: Connection): void {
    this.undo.loosen();
    super.release(connection);
  }

  get #savepoint(): string {
    return `relata_${this.#depth}`;
  }

  async noteFailure(connection: Connection, cause: unknown): Promise<void> {
    if (!connection.alive || !(await connection.inTransaction())) this.#failAll(asBeforeCommit(cause));
    else if (connection.errorsSpoilTransactions) this.#failure ??= { cause };
  }

  async commit(): Promise<void> {
    await this.#finish();
    const refusal = this.refusal();
    if (refusal) {
      await this.#rollBack();
      throw refusal;
    }
    try {
      await this.#host.control(this.connection, this.#isSavepoint ? `release savepoint ${this.#savepoint}` : 'commit');
    } catch (cause) {
      if (this.#isSavepoint || this.connection.alive) {
        await this.#rollBack();
        throw asBeforeCommit(cause);
      }
      this.undo.undo();
      await this.#giveBack();
      throw new ConnectionError(
        'The connection was lost during COMMIT, so the transaction may or may not be stored. Check before running it again.',
        { cause, outcomeUnknown: true },
      );
    }
    if (this.#outer) {
      for (const list of ['afterCommit', 'afterRollback'] as const) {
        for (const callback of this[list]) this.#outer[list].push(callback);
      }
      this.undo.moveTo(this.#outer.undo);
    }
    await this.#giveBack();
    if (!this.#outer) await this.#runCallbacks(this.afterCommit);
  }

  async rollback(): Promise<void> {
    this.#abandoned ||= !this.ended;
    await this.#finish();
    await this.#rollBack();
  }

  protected override giveUp(): void {
    if (this.ended) return;
    process.emitWarning('A transaction outlived the callback that began it, and was rolled back. Await it or end it.');
    void this.rollback();
  }

  protected override refusal(): Error | undefined {
    if (this.#abandoned) return new TransactionError(FINISHED);
    if (!this.#failure && this.connection.alive) return this.#outer?.refusal();
    if (!this.#failure)
      return new ConnectionError('The connection was lost, and the transaction with it. Nothing in it was stored.');
    const { cause } = this.#failure;
    return new TransactionError(
      `The transaction failed earlier, and nothing in it is stored: ${String((cause as Error)?.message).split('\n')[0]}\n` +
        adviceAfter(cause),
      { cause },
    );
  }

  #failAll(cause: unknown): void {
    this.#failure ??= { cause };
    if (this.#outer) this.#outer.#failAll(cause);
  }

  #finish(): Promise<void> {
    if (this.ended) throw new TransactionError('The transaction has already been committed or rolled back.');
    return this.drain();
  }

  async #rollBack(): Promise<void> {
    const { connection } = this;
    // While its locks still keep other saves of these models back.
    this.undo.undo();
    try {
      if (!this.#isSavepoint) {
        if (connection.alive) await this.#host.control(connection, 'rollback');
      } else if (!this.#outer?.refusal()) {
        await this.#host.control(connection, `rollback to savepoint ${this.#savepoint}`);
        await this.#host.control(connection, `release savepoint ${this.#savepoint}`);
      }
    } catch (cause) {
      if (this.#outer) this.#failAll(cause);
      // The engine may have ended the transaction itself. If it has not, dropping the connection does.
      else if (connection.alive && (await connection.inTransaction())) connection.destroy();
    }
    this.undo.undo();
    await this.#giveBack();
    // The error that caused the rollback is the one to see.
    await this.#runCallbacks(this.afterRollback).catch((error: Error) => process.emitWarning(error));
  }

  async #giveBack(): Promise<void> {
    const { connection } = this;
    if (!this.#outer) {
      const reset = connection.dialect.afterTransaction(this.options.readOnly ?? false);
      if (reset && connection.alive) await this.#host.control(connection, reset);
    }
    this.undo.clear();
    this.isOver = true;
    this.#onOver?.();
    this.parent.release(connection);
  }

  /** Every callback runs, even after one that throws. */
  async #runCallbacks(callbacks: Callback[]): Promise<void> {
    const failures: unknown[] = [];
    for (const callback of callbacks.splice(0)) {
      try {
        await this.#host.outside(callback);
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length === 0) return;
    const outcome = callbacks === this.afterCommit ? 'committed' : 'rolled back';
    throw new CallbackError(`The transaction was ${outcome}, but then a callback failed: ${String(failures[0])}`, {
      cause: failures.length === 1 ? failures[0] : new AggregateError(failures),
    });
  }
}

/** The transaction is over, so whatever the callback met is no reason to run it again. */
class CallbackError extends TransactionError {}

export function isRetryable(error: unknown): boolean {
  if (error instanceof TransactionError) return !(error instanceof CallbackError) && isRetryable(error.cause);
  return error instanceof DeadlockError || error instanceof SerializationFailureError;
}

function adviceAfter(cause: unknown): string {
  if (isRetryable(cause)) return 'Let that error leave the transaction, and set retries to run it again.';
  if (cause instanceof ConnectionError) return 'Let that error leave the transaction, and start another.';
  return 'To carry on after an error, run the statement that may fail in a nested DB.transaction.';
}

function checkNested({ isolation, readOnly }: TransactionOptions, outer: TransactionOptions): TransactionOptions {
  if ((isolation && isolation !== outer.isolation) || (readOnly && !outer.readOnly)) {
    throw new TransactionError(
      'A nested transaction cannot change isolation or readOnly. Set them on the outermost one.',
    );
  }
  return outer;
}
