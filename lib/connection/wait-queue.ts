import type { Connection } from '../drivers/connection.js';

/** Lends a connection to one borrower at a time. */
export interface ConnectionSource {
  /** A connection, if one is free and nobody is waiting. */
  tryAcquire(): Connection | undefined;
  acquire(signal?: AbortSignal): Promise<Connection>;
  release(connection: Connection): void;
  /** Hears of a statement that failed, before its connection is released. */
  noteFailure?(connection: Connection, error: unknown): Promise<void>;
}

export interface Waiter {
  resolve(connection: Connection): void;
  reject(error: unknown): void;
}

interface Place extends Waiter {
  before: Place | undefined;
  after: Place | undefined;
}

/**
 * Those who wait for a connection, first come first served. It is a linked list because a busy `Set` holds on to those
 * who have left until the next full garbage collection, and so makes every pause longer.
 */
export class WaitQueue {
  #first: Place | undefined;
  #last: Place | undefined;
  #length = 0;

  get length(): number {
    return this.#length;
  }

  wait(signal?: AbortSignal, limit?: { ms: number; error(): Error }): Promise<Connection> {
    return new Promise((resolve, reject) => {
      const abort = (): void => place.reject(signal?.reason);
      const timer = limit && setTimeout(() => place.reject(limit.error()), limit.ms);
      const leaving =
        <T>(settle: (outcome: T) => void) =>
        (outcome: T): void => {
          this.#remove(place);
          clearTimeout(timer);
          signal?.removeEventListener('abort', abort);
          settle(outcome);
        };
      const place: Place = { resolve: leaving(resolve), reject: leaving(reject), before: this.#last, after: undefined };
      if (this.#last) this.#last.after = place;
      else this.#first = place;
      this.#last = place;
      this.#length++;
      signal?.addEventListener('abort', abort);
    });
  }

  /** The longest waiting. It leaves the queue when it is settled. */
  first(): Waiter | undefined {
    return this.#first;
  }

  rejectAll(error: unknown): void {
    while (this.#first) this.#first.reject(error);
  }

  #remove(place: Place): void {
    const { before, after } = place;
    if (!before && place !== this.#first) return;
    if (before) before.after = after;
    else this.#first = after;
    if (after) after.before = before;
    else this.#last = before;
    place.before = place.after = undefined;
    this.#length--;
  }
}
