import { undoLog } from '../../connection/transact.js';
import { ModelNotFoundError } from '../../errors.js';
import { withState } from '../../query/state.js';
import { storedIdentity } from '../../sql/values.js';
import type { Instance } from '../contracts.js';
import { keyOf } from '../definition/definition.js';
import { byDatabase, executorOf, isModel, stateOf } from '../instance/instances.js';
import { foundByKeys, rowsWith, storedKey } from '../instance/keys.js';
import { modelQuery } from '../query/model-query.js';
import { configured } from '../query/settings.js';
import type { ModelSettings } from '../query/settings.js';

/** New copies from the primary in the same order, whatever the scopes say, without those whose rows are gone. */
export async function freshCopies(
  models: readonly Instance[],
  relations: readonly unknown[],
  settings: Partial<ModelSettings> = {},
): Promise<Instance[]> {
  const copies = new Map<Instance, Instance | undefined>();
  for (const { definition, executor, models: group } of byDatabase(models.filter((model) => stateOf(model).exists))) {
    const keys = group.map((model) => storedKey(stateOf(model)));
    const found = await foundByKeys(keys, async (some) => {
      const node = rowsWith(definition, keyOf(definition), some);
      const query = configured(withState(modelQuery(definition, executor.name), { node, sealed: true }), settings);
      const read = await query
        .usePrimary()
        .with(...(relations as never[]))
        .get();
      return new Map(Array.from(read, (copy) => [storedIdentity(storedKey(stateOf(copy))), copy]));
    });
    group.forEach((model, index) => copies.set(model, found[index]));
  }
  return models.flatMap((model) => copies.get(model) ?? []);
}

/** Reads the model's row again, and the relations that are loaded, dropping unsaved changes. */
export async function refresh(model: Instance): Promise<void> {
  const state = stateOf(model);
  const { definition } = state.origin;
  storedKey(state);
  // What is loaded may be deeper than a path that `with` takes.
  const eager = loadedPaths([model], new Set()).map((path) => ({ path: path.split('.') }));
  const [copy] = await freshCopies([model], [], { eager, without: true });
  if (!copy) throw new ModelNotFoundError(`This ${definition.name} cannot be refreshed: its row is gone.`);
  // What was read may be a write that is rolled back, and would then pass for what is stored.
  const before = { row: state.row, positions: state.positions };
  undoLog(executorOf(state))?.add(model, () => Object.assign(state, before));
  const { row, positions } = stateOf(copy);
  Object.assign(state, { row, positions, changed: undefined });
  for (const name of [...definition.properties.keys(), ...definition.relations.keys()])
    if (name in copy) model[name] = copy[name];
}

/** The paths of all that is loaded on some models of one class. */
function loadedPaths(models: readonly Instance[], seen: Set<Instance>): string[] {
  const unseen = models.filter((model) => seen.size < seen.add(model).size);
  const classes = new Set(unseen.map((model) => stateOf(model).origin.definition));
  if (classes.size !== 1) return [];
  return [...[...classes][0].relations.values()].flatMap(({ name, targets }) => {
    const values = unseen.map((model) => model[name]).filter((value) => value !== undefined);
    const below = targets.length === 1 ? loadedPaths(values.flat().filter(isModel), seen) : [];
    return values.length === 0 ? [] : [name, ...below.map((path) => `${name}.${path}`)];
  });
}
