import { holdsDates } from '../../casts/index.js';
import { MassAssignmentError } from '../../errors.js';
import { ValueFault } from '../../sql/codec.js';
import { isPlainObject } from '../../support/objects.js';
import { kindOf, quoted, suggestion } from '../../support/wording.js';
import { isEmbedding } from '../contracts.js';
import type { Attribute, Definition, Embedding, Instance } from '../contracts.js';
import { isModel } from './instances.js';

type Properties = ReadonlyMap<string, Attribute | Embedding>;

/** Assigns all of `input` or none of it. An undefined value assigns nothing. Values are checked when they are saved. */
export function assign(model: Instance, definition: Definition, input: unknown, trusted: boolean): void {
  checkAttributes(definition, input, trusted);
  assignChecked(model, definition.properties, input as Record<string, unknown>);
}

/** Refuses unknown names, and unless `trusted`, guarded ones. */
export function checkAttributes(definition: Definition, input: unknown, trusted: boolean): void {
  checkNames(definition.name, definition.properties, input, trusted);
}

function checkNames(owner: string, properties: Properties, input: unknown, trusted: boolean): void {
  if (!isRecord(input)) {
    throw new MassAssignmentError(
      `The attributes of ${owner} must be an object of names and values, not ${kindOf(input)}.`,
    );
  }
  for (const name of Object.keys(input)) {
    const property = properties.get(name);
    if (!property)
      throw new MassAssignmentError(`${owner} has no column ${quoted(name)}. ${suggestion(name, properties.keys())}`);
    if (trusted && !isEmbedding(property)) continue;
    const value = input[name];
    const isGuarded = isEmbedding(property)
      ? property.attributes.some(({ options }) => options.guarded)
      : property.options.guarded;
    if (!trusted && isGuarded && value !== undefined) {
      throw new MassAssignmentError(
        `${owner}.${name} is guarded. If the input is trusted, set the property itself, or use forceFill or forceCreate.`,
      );
    }
    if (isEmbedding(property) && value != null && !(value instanceof property.valueClass))
      checkNames(`${owner}.${name}`, property.parts, value, trusted);
  }
}

/** A promise that was not awaited has no keys, and would otherwise pass for an empty object. */
export function isRecord(input: unknown): input is Record<string, unknown> {
  return (
    typeof input === 'object' &&
    input !== null &&
    !(
      Symbol.iterator in input ||
      ('then' in input && typeof input.then === 'function') ||
      input instanceof Date ||
      isModel(input)
    )
  );
}

/**
 * An embedded value for a new row. One that is left out is null where it may be, and otherwise takes its defaults;
 * so too its own embedded parts.
 */
export function completed(embedding: Embedding, given: unknown): unknown {
  if (given === undefined && embedding.nullable) return null;
  const value = given === undefined ? new embedding.valueClass() : given;
  if (!isRecord(value)) return value;
  for (const [name, part] of embedding.parts) {
    const whole = isEmbedding(part) ? completed(part, value[name]) : value[name];
    if (whole !== value[name]) value[name] = whole;
  }
  return value;
}

function assignChecked(target: Record<string, unknown>, properties: Properties, input: Record<string, unknown>): void {
  for (const name of Object.keys(input)) {
    const value = input[name];
    if (value !== undefined) target[name] = converted(properties.get(name) as Attribute | Embedding, value);
  }
}

/** A value in the property's own type, where it converts; otherwise as it is. */
export function converted(property: Attribute | Embedding, value: unknown): unknown {
  if (value === null) return null;
  if (isEmbedding(property)) {
    if (!isPlainObject(value)) return value;
    const embedded = new property.valueClass() as Record<string, unknown>;
    assignChecked(embedded, property.parts, value);
    return embedded;
  }
  if (typeof value === property.cast.passes) return value;
  try {
    const accepted = property.cast.accept(value);
    return replaces(property, accepted, value) ? accepted : value;
  } catch (error) {
    if (error instanceof ValueFault) return value;
    throw error;
  }
}

/** Whether the accepted form should take the given one's place. A mutable object stays, since the user may hold it. */
export function replaces({ cast }: Attribute, accepted: unknown, given: unknown): boolean {
  if (accepted === given) return false;
  if (typeof given !== 'object' || typeof accepted !== 'object' || holdsDates(cast) || cast.name === 'duration')
    return true;
  return Object.getPrototypeOf(accepted) !== Object.getPrototypeOf(given);
}
