import { AsyncLocalStorage } from 'node:async_hooks';
import type { Recording } from './recording.js';
import type { Session } from './session.js';

/** What holds for everything that is awaited inside some callback. Databases are the keys of its maps. */
export interface Frame {
  /** The database that stands in for the default one. */
  readonly using?: object;
  readonly sessions?: ReadonlyMap<object, Session>;
  /** The databases that were written to in this scope. */
  readonly written?: Set<object>;
  readonly primaryOnly?: boolean;
  readonly recording?: Recording;
  /** The work began before any `close`, so a closing database still serves it. */
  readonly finishing?: boolean;
}

const storage = new AsyncLocalStorage<Frame | undefined>();

export function currentFrame(): Frame | undefined {
  return storage.getStore();
}

/** Runs `work` in the current frame with some changes. */
export function within<T>(changes: Frame, work: () => T): T {
  const frame = storage.getStore();
  const { using, sessions, written, primaryOnly, recording, finishing } = { ...frame, ...changes };
  return storage.run({ using, sessions, written, primaryOnly, recording, finishing }, work);
}

export function inFrame<T>(frame: Frame | undefined, work: () => T): T {
  return storage.run(frame, work);
}
