import { undoLog } from '../../connection/transact.js';
import { InvalidQueryError, ModelNotFoundError } from '../../errors.js';
import { withState } from '../../query/state.js';
import { ValueFault } from '../../sql/codec.js';
import { storedIdentity } from '../../sql/values.js';
import { kindOf } from '../../support/wording.js';
import { isEmbedding } from '../contracts.js';
import type { Attribute, Definition, Instance } from '../contracts.js';
import { keyOf } from '../definition/definition.js';
import { foundByKeys } from '../loading/by-keys.js';
import { storedKey } from '../persistence/pending-write.js';
import { rowsWith } from '../persistence/statements.js';
import { modelQuery } from '../query/model-query.js';
import { configured } from '../query/settings.js';
import type { ModelSettings } from '../query/settings.js';
import { assign } from './assignment.js';
import { byDatabase, executorOf, isModel, newModel, stateOf } from './instances.js';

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

/** An unsaved copy without the key, timestamps and version, that shares no mutable value with the model. */
export function replicate(model: Instance, changes: unknown): Instance {
  const { definition, connection } = stateOf(model).origin;
  const copy = newModel(definition, connection);
  copyAttributes(definition, copy, (attribute) =>
    isRowsOwn(definition, attribute) ? undefined : attribute.get(model),
  );
  assign(copy, definition, changes, true);
  return copy;
}

/** Sets a copy of each value that `valueOf` gives. */
function copyAttributes(
  { properties }: Pick<Definition, 'properties'>,
  target: Record<string, unknown>,
  valueOf: (attribute: Attribute) => unknown,
): void {
  for (const [name, property] of properties) {
    const values = (isEmbedding(property) ? property.attributes : [property]).map(valueOf);
    if (values.every((value) => value === undefined)) continue;
    if (!isEmbedding(property)) target[name] = duplicate(property, values[0]);
    else if (property.nullable && values.every((value) => value == null)) target[name] = null;
    else {
      // An initializer's object may be shared, so the parts go into a new one.
      const embedded = (target[name] = Object.assign(new property.valueClass(), target[name]));
      copyAttributes({ properties: property.parts }, embedded as typeof target, valueOf);
    }
  }
}

/** The parts of a composite key stay, since they usually refer to other rows. */
function isRowsOwn({ key }: Definition, attribute: Attribute): boolean {
  if (attribute.role) return attribute.role !== 'extra';
  return attribute.generate !== undefined || (key.length === 1 && key[0] === attribute);
}

function duplicate({ cast }: Attribute, value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  try {
    return cast.read(cast.write(cast.accept(value)));
  } catch (error) {
    // Saving the copy will say what is wrong with it.
    if (error instanceof ValueFault) return value;
    throw error;
  }
}

/** An unsaved model with copies of the like-named attributes of others. */
export function combined(definition: Definition, sources: readonly unknown[]): Instance {
  if (sources.length === 0 || !sources.every(isModel)) {
    throw new InvalidQueryError(
      `${definition.name}.from takes models to copy, or a table's name, not ${kindOf(sources.find((source) => !isModel(source)))}. ` +
        'For plain data, use make or parse.',
    );
  }
  const model = newModel(definition);
  copyAttributes(definition, model, ({ name }) =>
    sources
      .map((source) => stateOf(source).origin.definition.fieldsByName.get(name)?.get(source))
      .findLast((value) => value !== undefined),
  );
  return model;
}
