import type { Executor } from '../../connection/executor.js';
import { afterCommit, onPrimary } from '../../connection/transact.js';
import type { Definition, HookName, Instance } from '../contracts.js';

/** Calls the model's hooks for each event in turn. What they read comes from the primary, as they are part of a write. */
export async function runHooks(
  executor: Executor,
  { hooks }: Definition,
  model: Instance,
  ...events: HookName[]
): Promise<void> {
  for (const event of events) {
    const methods = hooks[event];
    if (!methods) continue;
    const callAll = (): Promise<void> =>
      onPrimary(executor, async () => {
        for (const method of methods) await (model[method] as () => unknown)();
      });
    await (event === 'afterCommit' ? afterCommit(executor, callAll) : callAll());
  }
}
