import type { Executor } from '../../connection/executor.js';
import { afterCommit, onPrimary } from '../../connection/transact.js';
import type { Definition, HookName, Instance } from '../contracts.js';
import { behaviourOf } from '../definition/behaviour.js';

/** Calls the model's hooks for each event in turn. What they read comes from the primary, as they are part of a write. */
export async function runHooks(
  executor: Executor,
  definition: Definition,
  model: Instance,
  ...events: HookName[]
): Promise<void> {
  for (const event of events) {
    const hooks = behaviourOf(definition).hooks[event];
    if (!hooks) continue;
    const callAll = (): Promise<void> =>
      onPrimary(executor, async () => {
        for (const hook of hooks) await hook(model, { connection: executor.name });
      });
    await (event === 'afterCommit' ? afterCommit(executor, callAll) : callAll());
  }
}
