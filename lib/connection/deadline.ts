import type { Connection } from '../drivers/connection.js';
import type { Result, RowSink } from '../drivers/driver.js';
import { ranTooLong } from '../drivers/errors.js';
import { QueryTimeoutError } from '../errors.js';
import type { Statement } from '../sql/statement.js';

/** How long a server gets to stop a statement before its connection is dropped. */
const CANCEL_GRACE_MS = 2000;
const CANCEL_AGAIN_MS = 200;

/** Runs a statement, and stops it on the server when time is up or `signal` aborts. */
export async function runStoppable(
  connection: Connection,
  statement: Statement,
  timeoutMs: number | undefined,
  signal: AbortSignal | undefined,
  sink: RowSink | undefined,
): Promise<Result> {
  signal?.throwIfAborted();
  if (connection.runWithin) return connection.runWithin({ timeoutMs, signal }, statement, sink);

  let stopped: { reason: unknown; finish(): Promise<void> } | undefined;
  const stop = (reason: unknown): void => void (stopped ??= { reason, finish: keepCancelling(connection) });
  const abort = (): void => stop(signal?.reason);
  const timer =
    timeoutMs === undefined ? undefined : setTimeout(() => stop(ranTooLong(statement, timeoutMs)), timeoutMs);
  signal?.addEventListener('abort', abort);
  try {
    const result = await connection.run(statement, sink);
    // A write that finished all the same is stored, and must say so. An interrupted read may be incomplete.
    if (stopped && statement.effect === 'read') throw stopped.reason;
    return result;
  } catch (error) {
    const outcomeIsKnown = error instanceof QueryTimeoutError || statement.effect === 'read';
    throw stopped && outcomeIsKnown ? stopped.reason : error;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
    await stopped?.finish();
  }
}

/**
 * A server ignores a cancellation that comes between a statement's steps, so it is repeated. Returns a function to call
 * once the statement has settled, which waits for the last one: still on its way, it would hit the next statement.
 */
function keepCancelling(connection: Connection): () => Promise<void> {
  let grace: NodeJS.Timeout | undefined;
  let sending: Promise<unknown> | undefined;
  const dropped = new Promise((resolve) => (grace = setTimeout(() => resolve(connection.destroy()), CANCEL_GRACE_MS)));
  // This runs in timers and listeners, where an error would end the process. If it fails, the connection is dropped in time.
  const sent = (): void => (sending = undefined);
  const send = (): void => void (sending ??= connection.cancel().then(sent, sent));
  const repeat = setInterval(send, CANCEL_AGAIN_MS);
  send();
  return async () => {
    clearInterval(repeat);
    await Promise.race([sending, dropped]);
    clearTimeout(grace);
  };
}
