import { InvalidQueryError } from '../errors.js';
import { kindOf } from '../support/wording.js';
import { KeySet } from './keys.js';
import type { Member } from './member.js';
import { identityOf, read } from './readings.js';
import type { Source } from './readings.js';
import { byReading } from './sorting.js';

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
