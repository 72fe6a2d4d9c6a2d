import type { Instance, Relation } from '../contracts.js';

/** A relation that a model got only because another model of its result asked for it. */
interface Prefetch {
  /** The pool or transaction through which it was read. */
  readonly source: object;
  /** Undefined while it is being read. */
  value?: unknown;
  outdated?: boolean;
}

const prefetches = new WeakMap<Relation, WeakMap<Instance, Prefetch>>();

/** Notes that `loading` sets a relation on models that did not ask. Resolves when it has. */
export async function prefetching(
  models: readonly Instance[],
  relation: Relation,
  source: object,
  loading: Promise<void>,
): Promise<void> {
  const known = prefetches.get(relation) ?? new WeakMap<Instance, Prefetch>();
  prefetches.set(relation, known);
  for (const model of models) known.set(model, { source });
  await loading;
  for (const model of models) {
    const prefetch = known.get(model);
    if (prefetch) prefetch.value = model[relation.name];
    if (prefetch?.outdated) dropPrefetched(model, relation);
  }
}

/** The model has now asked for the relation, so it stays. */
export function keepPrefetched(model: Instance, relation: Relation): void {
  prefetches.get(relation)?.delete(model);
}

/** Unloads what was prefetched, so that the model reads the relation when it does ask. One that came through `trusted` stays. */
export function dropPrefetched(model: Instance, relation: Relation, trusted?: object): void {
  const prefetch = prefetches.get(relation)?.get(model);
  if (!prefetch || prefetch.source === trusted) return;
  prefetch.outdated = true;
  if (prefetch.value === undefined) return;
  if (model[relation.name] === prefetch.value) delete model[relation.name];
  keepPrefetched(model, relation);
}
