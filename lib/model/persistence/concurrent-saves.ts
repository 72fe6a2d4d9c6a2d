import type { Executor } from '../../connection/executor.js';
import { currentTransaction } from '../../connection/transact.js';
import { PoolTimeoutError } from '../../errors.js';
import type { Instance } from '../contracts.js';
import { dirtyAttributes } from '../instance/changes.js';
import { stateOf } from '../instance/instances.js';
import type { Claim, ModelState } from '../instance/state.js';

/** A save that takes longer may be waiting for a lock or a connection of the one that waits for it. */
const PATIENCE_MS = 1000;

/** Holds the models until `saving` settles. */
export function hold(executor: Executor, states: readonly ModelState[], claim: Claim, saving: Promise<unknown>): void {
  const letGo = (): void => {
    for (const state of states) if (state.writing === claim) state.writing = undefined;
  };
  claim.source = executor.source();
  claim.done = saving.then(letGo, letGo);
  for (const state of states) state.writing = claim;
}

/**
 * Starts a save that has hooks or a transaction of its own once those before it are done, so that its hooks see what
 * they stored, and it holds no lock while it waits. `work` calls `stored` before its later hooks, which may save again.
 */
export async function inTurn<T>(
  executor: Executor,
  models: readonly Instance[],
  work: (stored: () => void) => Promise<T>,
): Promise<T> {
  const states = models.map(stateOf);
  const earlier = new Set<Promise<void>>();
  let resolve: () => void;
  const own = new Promise<void>((given) => (resolve = given));
  for (const state of states) {
    if (state.queued) earlier.add(state.queued);
    state.queued = own;
  }
  const stored = (): void => {
    for (const state of states) if (state.queued === own) state.queued = undefined;
    resolve();
  };
  try {
    if (earlier.size > 0) await settles(Promise.all(earlier), PATIENCE_MS);
    if (executor.source() === executor.pool)
      for (let turns; (turns = turnsOf(executor, models)).length > 0;) await Promise.all(turns);
    return await work(stored);
  } finally {
    stored();
  }
}

export function turnsOf(executor: Executor, models: readonly Instance[]): Promise<unknown>[] {
  return models.map((model) => turnOf(executor, model, stateOf(model))).filter((turn) => turn !== undefined);
}

/**
 * What a save must wait for before it asks again, or undefined if it may write the model now. A transaction cannot
 * simply wait for another save, which may need its connection or its locks; it overtakes that one. One that `gaveWay`
 * does not at once do the same in return.
 */
export function turnOf(
  executor: Executor,
  model: Instance,
  state: ModelState,
  gaveWay = false,
): Promise<unknown> | undefined {
  const { writing, savedIn } = state;
  if (!writing && !savedIn) return undefined;
  const transaction = currentTransaction(executor)?.outermost;
  if (savedIn && !savedIn.isOver && savedIn !== transaction) {
    const isDirty = dirtyAttributes(model, state).length > 0;
    if (isDirty && !transaction) return inTime(executor, state, savedIn.over);
    // Two transactions may be waiting for each other, which only the database can tell.
    const goOn = (): void => void (state.savedIn === savedIn && (state.savedIn = undefined));
    if (isDirty || !transaction) return settles(savedIn.over, PATIENCE_MS).then(goOn);
  }
  if (!writing?.done) return undefined;
  const source = executor.source();
  if (source === writing.source || source === executor.pool) return writing.done;
  // No database would stop the second of two inserts.
  if (writing.sent && !state.exists) return inTime(executor, state, writing.done);
  const overtake = (): undefined => {
    if (state.writing !== writing || (writing.sent && !state.exists)) return;
    writing.overtaken = true;
    state.writing = undefined;
  };
  return writing.sent || gaveWay ? settles(writing.done, PATIENCE_MS).then(overtake) : overtake();
}

async function inTime(executor: Executor, { origin }: ModelState, awaited: Promise<unknown>): Promise<void> {
  if (await settles(awaited, executor.acquireTimeoutMs)) return;
  throw new PoolTimeoutError(
    `This ${origin.definition.name} waited ${executor.acquireTimeoutMs} ms for another task or transaction that is saving it. ` +
      'Save it inside that transaction, or after it.',
  );
}

function settles(awaited: Promise<unknown>, ms: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, false);
    void awaited.then(() => (clearTimeout(timer), resolve(true)));
  });
}
