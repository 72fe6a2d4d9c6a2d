import { setMaxListeners } from 'node:events';
import type { Connection } from '../drivers/connection.js';
import { ConnectionError, PoolTimeoutError } from '../errors.js';
import type { Connector } from './connector.js';
import { currentFrame } from './context.js';
import { WaitQueue } from './wait-queue.js';
import type { ConnectionSource } from './wait-queue.js';

/** How long `close` waits for work that is under way. */
const LONGEST_DRAIN_MS = 5000;

/** How a database's connections are being used. */
export interface PoolStatistics {
  readonly size: number;
  /** Idle, or not yet opened. */
  readonly available: number;
  readonly inUse: number;
  /** Callers for whom there is no connection. */
  readonly waiting: number;
}

/** Unlike the published pools, it lends a free connection without a promise or a timer: those cost more than a lookup in SQLite. */
export class Pool implements ConnectionSource {
  readonly #connector: Connector;
  readonly #size: number;
  readonly #limit: { ms: number; error(): Error };
  readonly #open = new Set<Connection>();
  readonly #idle: Connection[] = [];
  readonly #queue = new WaitQueue();
  readonly #closing = new AbortController();
  #opening = 0;
  #keepers = 0;
  #closed: Promise<void> | undefined;
  #onDrained: (() => void) | undefined;
  readonly #onLetGo: (() => void)[] = [];

  constructor(connector: Connector, size: number, acquireTimeoutMs: number) {
    this.#connector = connector;
    this.#size = size;
    setMaxListeners(0, this.#closing.signal);
    this.#limit = { ms: acquireTimeoutMs, error: () => this.#timedOut() };
  }

  get statistics(): PoolStatistics {
    // A connection may still be opening for a caller who has been given another.
    const inUse = this.#lent + Math.min(this.#opening, this.#queue.length);
    return {
      size: this.#size,
      available: this.#size - inUse,
      inUse,
      waiting: Math.max(0, this.#queue.length - this.#opening),
    };
  }

  get #lent(): number {
    return this.#open.size - this.#idle.length;
  }

  /** Whether it is closed to the caller. */
  get refuses(): boolean {
    return this.#closed !== undefined && (this.#closing.signal.aborted || !currentFrame()?.finishing);
  }

  /** Has `close` wait for `work`, even while that holds no connection. */
  async keptOpen<T>(work: () => Promise<T>): Promise<T> {
    this.#keepers++;
    try {
      return await work();
    } finally {
      this.#keepers--;
      for (const check of this.#onLetGo) check();
    }
  }

  /** Resolves once nothing keeps it open. A hook or callback that closes the database does not wait for its own end. */
  unkept(): Promise<void> {
    const frame = currentFrame();
    const own = frame?.finishing && !frame.sessions ? 1 : 0;
    if (this.#keepers <= own) return Promise.resolve();
    return new Promise((resolve) => this.#onLetGo.push(() => this.#keepers <= own && resolve()));
  }

  tryAcquire(): Connection | undefined {
    if (this.refuses) return undefined;
    for (let connection; (connection = this.#idle.pop()); this.#discard(connection))
      if (connection.alive) return connection;
    return undefined;
  }

  async acquire(signal?: AbortSignal): Promise<Connection> {
    if (this.refuses) throw this.#closedError();
    const connection = this.tryAcquire();
    if (connection) return connection;
    const waiting = this.#queue.wait(signal, this.#limit);
    this.#grow();
    return waiting;
  }

  release(connection: Connection): void {
    const waiter = connection.alive ? this.#queue.first() : undefined;
    if (waiter) return waiter.resolve(connection);
    if (connection.alive) this.#idle.push(connection);
    else {
      this.#discard(connection);
      this.#grow();
    }
    this.#onDrained?.();
  }

  /** Lets those who have or await a connection finish, for a few seconds, then closes every connection. */
  close(underWay: Promise<unknown> = this.unkept()): Promise<void> {
    return (this.#closed ??= this.#drainAndClose(underWay));
  }

  async #drainAndClose(underWay: Promise<unknown>): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const overdue = new Promise<void>(
      (resolve) => (timer = setTimeout(resolve, Math.min(this.#limit.ms, LONGEST_DRAIN_MS))),
    );
    const drained = (): Promise<void> =>
      new Promise((resolve) => {
        this.#onDrained = () => this.#lent + this.#opening === 0 && resolve();
        this.#onDrained();
      });
    // A transaction that is ended by hand keeps the pool open only from its commit on.
    await Promise.race([underWay.then(drained).then(() => this.unkept()), overdue]);
    this.#closing.abort();
    this.#queue.rejectAll(this.#closedError());
    const idle = this.#idle.splice(0);
    await Promise.race([Promise.all(idle.map((connection) => connection.close())), overdue]);
    clearTimeout(timer);
    for (const connection of this.#open) this.#discard(connection);
  }

  #grow(): void {
    while (this.#opening < this.#queue.length && this.#open.size + this.#opening < this.#size) void this.#openOne();
  }

  async #openOne(): Promise<void> {
    this.#opening++;
    try {
      const connection = await this.#connector.open(this.#closing.signal);
      // In the same tick as the connection is counted, or another caller would see a free slot.
      this.#opening--;
      if (this.#closing.signal.aborted) return connection.destroy();
      this.#open.add(connection);
      this.release(connection);
    } catch (error) {
      this.#opening--;
      // With no connection left to wait for, the others would only meet the same fault later.
      if (this.#open.size + this.#opening === 0) this.#queue.rejectAll(error);
      else if (this.#queue.length > this.#opening) this.#queue.first()?.reject(error);
      this.#grow();
      this.#onDrained?.();
    }
  }

  #discard(connection: Connection): void {
    if (this.#open.delete(connection)) connection.destroy();
  }

  #timedOut(): Error {
    const { label } = this.#connector;
    if (this.#lent === 0) return new ConnectionError(`Cannot connect to ${label}: no answer in ${this.#limit.ms} ms.`);
    return new PoolTimeoutError(
      `No connection to ${label} became free in ${this.#limit.ms} ms: ${this.#lent} of ${this.#size} in use, ` +
        `${this.#queue.length} waiting. Look for a transaction that is left open or waits for work outside itself, ` +
        'or raise pool.size or pool.acquireTimeoutMs.',
    );
  }

  #closedError(): ConnectionError {
    return new ConnectionError(
      `The connection to ${this.#connector.label} is closed. Call DB.connect() to open another.`,
    );
  }
}
