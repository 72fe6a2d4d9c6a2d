import { listOf } from './arguments.js';
import { comparison, matching } from './conditions.js';
import { KeySet, isCompositeKey } from './keys.js';
import type { Member } from './member.js';
import type { Source } from './readings.js';
import type { Callback } from './types.js';

/** Tells a list of keys from one composite key. */
export function isKeyList(source: Source, wanted: unknown): wanted is never[] {
  return Array.isArray(wanted) && !isCompositeKey(source, wanted);
}

/** A test for the model with a key, or with the key of another model. */
export function hasKey(source: Source, wanted: unknown): (model: Member) => boolean {
  const keys = KeySet.of(source, [wanted]);
  return (model) => keys.has(model);
}

/** The models that are among some keys or models, or those that are not. */
export function withKeys<M extends Member>(source: Source<M>, wanted: Iterable<unknown>, present: boolean): M[] {
  const keys = KeySet.of(source, listOf(wanted, 'keys or models'));
  return Array.from(source.models).filter((model) => keys.has(model) === present);
}

/** Whether a model meets a condition, passes a test or has a key. */
export function containsModel(source: Source, wanted: unknown, rest: readonly unknown[]): boolean {
  if (isCondition(wanted, rest)) return matching(source, comparison(wanted, rest)).length > 0;
  return source.models.some(typeof wanted === 'function' ? (wanted as Callback<Member>) : hasKey(source, wanted));
}

/** Tells a column and its value from a key of text, which `codes.filter(contains)` follows with an index and an array. */
function isCondition(first: unknown, rest: readonly unknown[]): first is string {
  return typeof first === 'string' && rest.length > 0 && !(typeof rest[0] === 'number' && Array.isArray(rest[1]));
}
