import { InvalidQueryError } from '../errors.js';
import { kindOf } from '../support/wording.js';
import { memberClassOf } from './member.js';
import type { Member, MemberClass } from './member.js';

/** The entries of a collection, which may be null until `filter()` drops them. */
export type Entries = readonly (Member | null | undefined)[];

/** The class of a model, or undefined for anything else. */
export function classOf(value: unknown): MemberClass | undefined {
  return typeof value === 'object' && value !== null ? memberClassOf(value.constructor) : undefined;
}

export function isMember(value: unknown): value is Member {
  return classOf(value) !== undefined;
}

/** The classes of the models. Without any models, that is the class that the collection was made for. */
export function classesOf(models: Entries, declared: MemberClass | undefined): MemberClass[] {
  const classes = new Set<MemberClass>();
  let previous: unknown;
  for (const model of models) {
    if (model == null || model.constructor === previous) continue;
    previous = model.constructor;
    classes.add(requireClass(model));
  }
  return classes.size === 0 && declared ? [declared] : [...classes];
}

export function requireClass(model: unknown): MemberClass {
  const memberClass = classOf(model);
  if (memberClass) return memberClass;
  throw new InvalidQueryError(
    `A collection holds models, but this one has ${kindOf(model)}. ` +
      'To make models of plain objects, call collect(Class, objects).',
  );
}

/** Reads an argument that must be a list. Text is iterable too, but is never meant as one. */
export function listOf<T>(input: Iterable<T>, what: string): readonly T[] {
  if (Array.isArray(input)) return input;
  if (typeof input === 'object' && typeof input?.[Symbol.iterator] === 'function') return [...input];
  throw new InvalidQueryError(`Expected a list of ${what}, but got ${kindOf(input)}. Pass an array.`);
}

/** Reads an argument that must be a function. */
export function callbackOf<F>(callback: F, method: string): F {
  if (typeof callback === 'function') return callback;
  throw new InvalidQueryError(`${method} takes a function, but got ${kindOf(callback)}.`);
}
