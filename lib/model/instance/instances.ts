import type { Executor } from '../../connection/executor.js';
import { executorNamed } from '../../connection/registry.js';
import { InvalidQueryError } from '../../errors.js';
import { kindOf } from '../../support/wording.js';
import type { Definition, Instance } from '../contracts.js';
import { definitionOf } from '../definition/definition.js';
import { ModelState, Stateful, peekState, setState } from './state.js';
import type { Origin } from './state.js';

/** Keeps what `compute` gives for each definition. */
export function perDefinition<T>(compute: (definition: Definition) => T): (definition: Definition) => T {
  const known = new WeakMap<Definition, T>();
  return (definition) => {
    let value = known.get(definition);
    if (value === undefined) known.set(definition, (value = compute(definition)));
    return value;
  };
}

/** The origin of a model that the program made. A saved row has every attribute at its own index. */
export const newOrigin = perDefinition<Origin>((definition) => ({
  definition,
  connection: undefined,
  positions: definition.fields.map(({ index }) => index),
  extras: [],
}));

/** A model that was built with `new` gets its state on first use. */
export function stateOf(model: object): ModelState {
  let state = peekState(model);
  if (!state) setState(model, (state = new ModelState(newOrigin(definitionOf(model.constructor)), undefined)));
  return state;
}

export function isModel(value: unknown): value is Instance {
  return value instanceof Stateful;
}

export function modelArgument(value: unknown, definition: Definition, method: string): Instance {
  if (value instanceof definition.modelClass) return value;
  throw new InvalidQueryError(`${method} takes a ${definition.name} model, not ${kindOf(value)}.`);
}

/** An unsaved model with its defaults. */
export function newModel(definition: Definition, connection?: string): Instance {
  const model = new definition.modelClass();
  const { constructed, relations } = definition;
  // With `useDefineForClassFields`, a relation that is not loaded would show as a property.
  if (relations.size > 0) {
    for (let index = constructed.length - 1; index >= 0; index--) {
      if (relations.has(constructed[index]) && model[constructed[index]] === undefined)
        delete model[constructed[index]];
    }
  }
  const origin = newOrigin(definition);
  setState(model, new ModelState(connection === undefined ? origin : { ...origin, connection }, undefined));
  return model;
}

/** The database that a model came from, or will go to. */
export function executorOf({ origin }: ModelState): Executor {
  return executorNamed(origin.connection ?? origin.definition.options.connection);
}

/** The models in groups that share a class and a database. */
export function byDatabase(
  models: Iterable<Instance>,
): { definition: Definition; executor: Executor; models: Instance[] }[] {
  const groups: ReturnType<typeof byDatabase> = [];
  let last: { origin: Origin; models: Instance[] } | undefined;
  for (const model of models) {
    const state = stateOf(model);
    if (state.origin !== last?.origin) {
      const { definition } = state.origin;
      const executor = executorOf(state);
      let group = groups.find((known) => known.definition === definition && known.executor === executor);
      if (!group) groups.push((group = { definition, executor, models: [] }));
      last = { origin: state.origin, models: group.models };
    }
    last.models.push(model);
  }
  return groups;
}

export function isSameRow(a: Instance, b: Instance): boolean {
  const [first, second] = [stateOf(a).origin, stateOf(b).origin];
  const { source, key } = first.definition;
  const other = second.definition;
  if (
    source.table !== other.source.table ||
    source.schema !== other.source.schema ||
    key.length === 0 ||
    key.length !== other.key.length
  )
    return false;
  if (first.connection !== undefined && second.connection !== undefined && first.connection !== second.connection)
    return false;
  return key.every((attribute, index) => {
    const [mine, theirs] = [attribute.get(a), other.key[index].get(b)];
    return mine != null && theirs != null && attribute.cast.identity(mine) === other.key[index].cast.identity(theirs);
  });
}
