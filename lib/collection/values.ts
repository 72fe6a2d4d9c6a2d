import { InvalidQueryError } from '../errors.js';
import { kindOf } from '../support/wording.js';
import type { Member } from './member.js';
import { readPath } from './paths.js';

/** The results of a callback, in a plain array. */
export function resultsOf<M>(
  models: M[],
  callback: (model: M, index: number, models: M[]) => unknown,
  self: unknown,
): unknown[] {
  const results: unknown[] = [];
  for (let index = 0, { length } = models; index < length; index++) {
    results.push(callback.call(self, models[index], index, models));
  }
  return results;
}

/** A column of the first model, or the fallback if there is no model or it lacks the column. */
export function firstValue(models: readonly Member[], column: string, fallback: unknown): unknown {
  const isLacking = typeof column === 'string' && !(column.split('.')[0] in Object(models[0]));
  if (fallback !== undefined && isLacking) return fallback;
  const [value] = readPath(models.slice(0, 1), column);
  return value === undefined ? fallback : value;
}

export function joinValues(models: readonly Member[], path: string, glue: string): string {
  if (typeof glue !== 'string') throw new InvalidQueryError(`implode joins with text, but got ${kindOf(glue)}.`);
  return readPath(models, path).join(glue);
}
