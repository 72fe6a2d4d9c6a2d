import type { Instance } from '../model/contracts.js';
import { isModel, stateOf } from '../model/instance/instances.js';

const snapshots = new WeakMap<Instance, string>();

/** Notes that a model came from `withDefault`, and what it held then. */
export function markStandIn(model: Instance): void {
  snapshots.set(model, snapshotOf(model));
}

/** Whether it is a stand-in that nobody has changed or given anything to store, so that `push` must not save it. */
export function isUntouchedStandIn(model: Instance): boolean {
  const { exists, origin } = stateOf(model);
  if (exists || !snapshots.has(model) || snapshots.get(model) !== snapshotOf(model)) return false;
  return [...origin.definition.relations.keys()]
    .flatMap((name) => model[name])
    .every((other) => !isModel(other) || stateOf(other).exists || isUntouchedStandIn(other));
}

function snapshotOf(model: Instance): string {
  return JSON.stringify(
    stateOf(model).origin.definition.fields.map((attribute) => attribute.get(model)),
    (_, value: unknown) =>
      typeof value === 'bigint' ? String(value) : value instanceof Set || value instanceof Map ? [...value] : value,
  );
}
