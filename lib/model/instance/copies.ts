import { InvalidQueryError } from '../../errors.js';
import { ValueFault } from '../../sql/codec.js';
import { kindOf } from '../../support/wording.js';
import { isEmbedding } from '../contracts.js';
import type { Attribute, Definition, Instance } from '../contracts.js';
import { assign } from './assignment.js';
import { isModel, newModel, stateOf } from './instances.js';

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
