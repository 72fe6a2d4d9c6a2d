import { InvalidQueryError } from '../errors.js';
import { kindOf } from '../support/wording.js';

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
