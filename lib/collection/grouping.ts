import { InvalidQueryError } from '../errors.js';
import { kindOf } from '../support/wording.js';
import { KeySet } from './keys.js';
import type { Member } from './member.js';
import { identityOf, read } from './readings.js';
import type { Source } from './readings.js';
import { byReading } from './sorting.js';
import type { Callback } from './types.js';

/** A key for each model. A Map tells objects apart by reference, so equal dates all become the first of them. */
export function mapKeys(source: Source, selector: unknown): unknown[] {
  const { values, traits } = read(source, selector);
  const firsts = new Map<unknown, unknown>();
  return values.map((value) => {
    if (typeof value !== 'object' || value === null) return value ?? null;
    const identity = traits.identity(value);
    if (!firsts.has(identity)) firsts.set(identity, value);
    return firsts.get(identity);
  });
}

/** Pairs keys with values by position. The last of a repeated key wins. */
export function zip<Key, Value>(keys: readonly unknown[], values: readonly Value[]): Map<Key, Value> {
  const map = new Map<Key, Value>();
  keys.forEach((key, index) => map.set(key as Key, values[index]));
  return map;
}

export function groups<M extends Member>(source: Source<M>, selector: unknown): Map<unknown, M[]> {
  const map = new Map<unknown, M[]>();
  mapKeys(source, selector).forEach((key, index) => {
    const group = map.get(key);
    if (group) group.push(source.models[index]);
    else map.set(key, [source.models[index]]);
  });
  return map;
}

/** A Map of the pairs that a callback returns. */
export function mapOfPairs<M, Key, Value>(
  models: readonly M[],
  callback: Callback<M, readonly [Key, Value]>,
): Map<Key, Value> {
  const pairs = models.map((model, index) => callback(model, index));
  const stray = pairs.findIndex((pair) => !Array.isArray(pair));
  if (stray < 0) return new Map(pairs);
  throw new InvalidQueryError(`The callback of mapWithKeys must return [key, value], not ${kindOf(pairs[stray])}.`);
}

/** The models that pass a test, and those that fail it. */
export function split<M>(models: readonly M[], test: Callback<M>): [passed: M[], failed: M[]] {
  const passed: M[] = [];
  const failed: M[] = [];
  models.forEach((model, index) => (test(model, index) ? passed : failed).push(model));
  return [passed, failed];
}

/** Where each chunk of a list starts. */
export function chunkStarts(length: number, size: number): number[] {
  if (Number.isInteger(size) && size >= 1)
    return Array.from({ length: Math.ceil(length / size) }, (_, at) => at * size);
  const given = typeof size === 'number' ? size : kindOf(size);
  throw new InvalidQueryError(`The size of a chunk must be a whole number from 1, but got ${given}.`);
}

/** The first model with each key, in their order. */
export function distinct<M extends Member>(models: readonly M[]): M[] {
  const seen = new KeySet();
  return Array.from(models).filter((model) => model != null && seen.add(model));
}

/** The first model with each value, in their order or in that of the values. */
export function distinctBy<M extends Member>(source: Source<M>, selector: unknown, sort: boolean): M[] {
  const reading = read(source, selector);
  const firsts = new Map<unknown, number>();
  reading.values.forEach((value, position) => {
    const identity = identityOf(reading.traits, value);
    if (!firsts.has(identity)) firsts.set(identity, position);
  });
  const positions = [...firsts.values()];
  return (sort ? positions.sort(byReading(reading)) : positions).map((position) => source.models[position]);
}

/** The key under which a model goes into a Map. Models without one would replace each other there. */
export function requireKey(model: Member, index: number): unknown {
  const key = model.getKey();
  if (Array.isArray(key) ? key.every((part) => part != null) : key != null) return key;
  throw new InvalidQueryError(
    `The model at ${index}, ${kindOf(model)}, has no key. Save it or select its key first, or call keyBy.`,
  );
}
