import type { Connection } from '../drivers/connection.js';
import { PoolTimeoutError, TransactionError } from '../errors.js';
import { WaitQueue } from './wait-queue.js';
import type { ConnectionSource } from './wait-queue.js';

export const FINISHED =
  'The transaction has already finished. Await all of its work inside it, or use DB.afterCommit for work that follows it.';

/** Holds one connection for a stretch of work, and lends it to that work's statements in turn. */
export class Session implements ConnectionSource {
  /** It takes no new work. */
  ended = false;
  readonly #queue = new WaitQueue();
  #busy = false;
  #holder: Session | undefined;

  constructor(
    readonly connection: Connection,
    readonly parent: ConnectionSource,
    readonly acquireTimeoutMs: number,
  ) {
    if (parent instanceof Session) parent.#holder = this;
  }

  tryAcquire(): Connection | undefined {
    if (this.#busy || this.ended || this.refusal()) return undefined;
    this.#busy = true;
    return this.connection;
  }

  async acquire(signal?: AbortSignal): Promise<Connection> {
    if (this.ended) throw new TransactionError(FINISHED);
    await this.#turn(signal, this.#holder && { ms: this.acquireTimeoutMs, error: () => this.#starved() });
    const refusal = this.refusal();
    if (!refusal) return this.connection;
    this.release(this.connection);
    throw refusal;
  }

  release(_link: Connection): void {
    this.#holder = undefined;
    const waiter = this.#queue.first();
    if (waiter) waiter.resolve(this.connection);
    else this.#busy = false;
  }

  /** Stops taking work, and resolves once the work that was taken is done. */
  async drain(): Promise<void> {
    this.ended = true;
    const turn = this.#turn();
    if (!turn) return;
    const timer = setInterval(() => this.#holder?.giveUp(), this.acquireTimeoutMs);
    await turn;
    clearInterval(timer);
  }

  /** Hears that the session around it has finished, and has waited too long for the connection. */
  protected giveUp(): void {}

  /** Why no statement may run here any more. */
  protected refusal(): Error | undefined {
    return undefined;
  }

  #turn(...wait: Parameters<WaitQueue['wait']>): Promise<Connection> | undefined {
    if (this.#busy) return this.#queue.wait(...wait);
    this.#busy = true;
    return undefined;
  }

  #starved(): Error {
    return new PoolTimeoutError(
      `A statement waited ${this.acquireTimeoutMs} ms for a nested transaction to finish. ` +
        'A nested transaction must not wait for work that was started outside it.',
    );
  }
}
