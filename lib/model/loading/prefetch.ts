import type { Instance, Relation } from '../contracts.js';

/** A relation that a model got only because another model of its result asked for it. */
interface Guess {
  /** The pool or transaction through which it was read. */
  readonly lender: object;
  /** Undefined while it is being read. */
  value?: unknown;
  outdated?: boolean;
}

const guesses = new WeakMap<Relation, WeakMap<Instance, Guess>>();

/** Notes that `loading` sets a relation on models that did not ask. Resolves when it has. */
export async function guessing(
  models: readonly Instance[],
  relation: Relation,
  lender: object,
  loading: Promise<void>,
): Promise<void> {
  const known = guesses.get(relation) ?? new WeakMap<Instance, Guess>();
  guesses.set(relation, known);
  for (const model of models) known.set(model, { lender });
  await loading;
  for (const model of models) {
    const guess = known.get(model);
    if (guess) guess.value = model[relation.name];
    if (guess?.outdated) dropGuess(model, relation);
  }
}

/** The model has now asked for the relation, so it stays. */
export function keepGuess(model: Instance, relation: Relation): void {
  guesses.get(relation)?.delete(model);
}

/** Unloads a guess, so that the model reads the relation when it does ask. One that came through `trusted` stays. */
export function dropGuess(model: Instance, relation: Relation, trusted?: object): void {
  const guess = guesses.get(relation)?.get(model);
  if (!guess || guess.lender === trusted) return;
  guess.outdated = true;
  if (guess.value === undefined) return;
  if (model[relation.name] === guess.value) delete model[relation.name];
  keepGuess(model, relation);
}
