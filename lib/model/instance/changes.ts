import { ValueFault } from '../../sql/codec.js';
import { isEmbedding } from '../contracts.js';
import type { Attribute, Definition, Instance } from '../contracts.js';
import { attributeNamed } from '../definition/definition.js';
import { stateOf } from './instances.js';
import { isInstant } from './state.js';
import type { ModelState } from './state.js';
import { readAttribute, readEmbedded } from './stored-values.js';

/** Compares by value with the stored form, so a change made inside a JSON value or a set is seen too. */
export function hasChanged(model: Instance, state: ModelState, attribute: Attribute): boolean {
  const value = attribute.get(model);
  const stored = state.exists ? state.remembered(attribute) : undefined;
  if (value === undefined || stored === undefined || value === null || stored === null) return value !== stored;
  const { cast } = attribute;
  if (value === stored && (typeof stored === cast.passes || isInstant(stored))) return false;
  try {
    const original = isInstant(stored) ? stored : cast.read(stored);
    return value !== original && cast.compare(cast.accept(value), original) !== 0;
  } catch (error) {
    // What cannot be stored is certainly not what is stored. Saving it says why.
    if (error instanceof ValueFault) return true;
    throw error;
  }
}

export function dirtyAttributes(model: Instance, state = stateOf(model)): Attribute[] {
  return state.origin.definition.fields.filter((attribute) => hasChanged(model, state, attribute));
}

/** Whether any of the named properties is among `attributes`; with no names, whether there is any. */
export function includesAny(
  definition: Definition,
  attributes: readonly Attribute[],
  names: readonly (string | readonly string[])[],
): boolean {
  if (names.length === 0) return attributes.length > 0;
  const wanted = names.flat().flatMap((name) => attributesOf(definition, name));
  return wanted.some((attribute) => attributes.includes(attribute));
}

/** The attributes behind a property: itself, or the parts of an embedded value. */
export function attributesOf(definition: Definition, name: string): readonly Attribute[] {
  const property = definition.properties.get(name) ?? attributeNamed(definition, name);
  return isEmbedding(property) ? property.attributes : [property];
}

/** The current values of the properties that hold these attributes. */
export function valuesOf(model: Instance, attributes: readonly Attribute[]): Record<string, unknown> {
  return Object.fromEntries(attributes.map(({ property }) => [property, model[property]]));
}

/** A property as it was last loaded or saved; undefined where that is not known. */
export function originalOf(state: ModelState, name: string): unknown {
  const { definition } = state.origin;
  const property = definition.properties.get(name) ?? attributeNamed(definition, name);
  if (attributesOf(definition, name).every((attribute) => state.stored(attribute) === undefined)) return undefined;
  if (isEmbedding(property)) return readEmbedded(definition, property, (part) => state.stored(part));
  return readAttribute(definition, property, state.stored(property) ?? null);
}

export function originalsOf(state: ModelState): Record<string, unknown> {
  const entries = Array.from(state.origin.definition.properties.keys(), (name) => [name, originalOf(state, name)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
