import type { Result } from '../drivers/driver.js';
import { ConnectionError } from '../errors.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import type { Pool } from './pool.js';

/** How long a replica that failed is passed over. */
const REST_MS = 2000;

/** Reads still succeed, so nothing else would show that a replica is down or its URL is wrong. */
function warnOf({ message }: Error): void {
  process.emitWarning(`A replica is passed over until it answers. ${message}`, { code: 'RELATA_REPLICA_DOWN' });
}

/** Spreads reads over the replicas that answer. */
export class Replicas {
  readonly #members: { readonly pool: Pool; restsUntil: number }[];
  #next = 0;

  constructor(pools: readonly Pool[]) {
    this.#members = pools.map((pool) => ({ pool, restsUntil: 0 }));
  }

  /** Resolves to undefined when no replica could answer. `mayRepeat` says whether a failed read can be run again. */
  async read(run: (pool: Pool) => MaybePromise<Result>, mayRepeat: () => boolean): Promise<Result | undefined> {
    const first = this.#next;
    this.#next = (first + 1) % this.#members.length;
    for (let step = 0; step < this.#members.length; step++) {
      const member = this.#members[(first + step) % this.#members.length];
      if (member.restsUntil > performance.now()) continue;
      // One read finds out whether it is back, so that the others need not wait for a host that is silent.
      if (member.restsUntil > 0) member.restsUntil = Infinity;
      try {
        const result = await run(member.pool);
        member.restsUntil = 0;
        return result;
      } catch (error) {
        const isDown = error instanceof ConnectionError;
        if (isDown && member.restsUntil === 0) warnOf(error);
        member.restsUntil = isDown ? performance.now() + REST_MS : 0;
        if (!isDown || !mayRepeat()) throw error;
      }
    }
    return undefined;
  }

  async close(): Promise<void> {
    await Promise.all(this.#members.map(({ pool }) => pool.close()));
  }
}
