import { tracingChannel } from 'node:diagnostics_channel';
import type { Result } from '../drivers/driver.js';
import { textOf } from '../drivers/errors.js';
import type { Statement } from '../sql/statement.js';
import type { MaybePromise } from '../support/maybe-promise.js';
import type { SqlWithBindings } from './recording.js';

/** A statement that ran, whether or not it succeeded. */
export interface QueryEvent extends SqlWithBindings {
  readonly durationMs: number;
  /** The database's name. */
  readonly connection: string;
}

export type QueryListener = (event: QueryEvent) => unknown;

const channel = tracingChannel<unknown, object>('relata.query');

/** Tells listeners and the tracing channel about statements. */
export class QueryEvents {
  readonly #listeners = new Set<{ listener: QueryListener }>();

  constructor(readonly connection: string) {}

  get observed(): boolean {
    return this.#listeners.size > 0 || channel.hasSubscribers;
  }

  subscribe(listener: QueryListener): () => void {
    const entry = { listener };
    this.#listeners.add(entry);
    return () => void this.#listeners.delete(entry);
  }

  observe({ sql, bindings }: Statement, run: () => MaybePromise<Result>): Promise<Result> {
    const event = { sql, bindings, durationMs: 0, connection: this.connection };
    let result: Result;
    const traced = async (): Promise<void> => {
      const start = performance.now();
      try {
        result = await run();
      } finally {
        event.durationMs = performance.now() - start;
        for (const { listener } of this.#listeners)
          notify(listener, { sql, bindings, durationMs: event.durationMs, connection: event.connection });
      }
    };
    return channel.tracePromise(traced, event).then(() => result);
  }
}

/** A listener's fault must not make a statement that was stored look as if it failed. */
function notify(listener: QueryListener, event: QueryEvent): void {
  const warn = (error: unknown): void => process.emitWarning(`A query listener threw: ${textOf(error)}`);
  try {
    const outcome = listener(event);
    if (outcome instanceof Promise) outcome.catch(warn);
  } catch (error) {
    warn(error);
  }
}
