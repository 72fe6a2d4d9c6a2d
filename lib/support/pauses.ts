import { setImmediate } from 'node:timers/promises';

/** In rows and statements. */
const WORK_BETWEEN_PAUSES = 20_000;
const WORK_OF_A_WEAK_REFERENCE = 4;
let work = 0;

/** A weak reference. The engine keeps its target until the next pause, so it brings that nearer. */
export function weakly<T extends object>(target: T): WeakRef<T> {
  work += WORK_OF_A_WEAK_REFERENCE;
  return new WeakRef(target);
}

/**
 * A result that was ready at once. A loop over SQLite would never give the event loop a turn, so now and then one is put
 * off: timers fire, and finished results are freed.
 */
export function afterDuePause<T>(result: T, itsWork: number): T | Promise<T> {
  if ((work += itsWork) < WORK_BETWEEN_PAUSES) return result;
  work = 0;
  return setImmediate(result);
}
