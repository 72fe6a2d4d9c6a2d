import { InvalidQueryError } from '../errors.js';
import { nameArgument } from '../support/arguments.js';
import { kindOf, quoted, suggestion } from '../support/wording.js';
import { readKeys } from './keys.js';
import type { Member } from './member.js';
import { compareValues, read } from './readings.js';
import type { Reading, Source } from './readings.js';
import type { Comparator, Direction } from './types.js';

/** Compares the models at two positions. */
type Criterion = (a: number, b: number) => number;

/** Sorts by a comparator, or else by primary key. */
export function sortModels<M extends Member>(source: Source<M>, comparator: unknown, direction: Direction): M[] {
  const sign = signOf(direction);
  if (typeof comparator === 'function') return arrange(source, [byComparator(source, comparator as never, sign)]);
  if (comparator !== undefined) {
    throw new InvalidQueryError(`sort takes a comparator, but got ${kindOf(comparator)}. For a column, call sortBy.`);
  }
  return arrange(
    source,
    readKeys(source).map((reading) => byReading(reading, sign)),
  );
}

/** Sorts by a column, a projection or a list. A pair in the list keeps its own direction. */
export function sortModelsBy<M extends Member>(source: Source<M>, ordering: unknown, direction: Direction): M[] {
  const sign = signOf(direction);
  if (!Array.isArray(ordering)) return arrange(source, [byReading(read(source, ordering), sign)]);
  const criteria = ordering.map((item: unknown) => {
    if (Array.isArray(item)) return byReading(read(source, item[0]), signOf(item[1]));
    // A function of one model passes for a comparator in types, and as one it would scramble the order.
    const isComparator = typeof item === 'function' && item.length !== 1;
    return isComparator ? byComparator(source, item as never, sign) : byReading(read(source, item), sign);
  });
  return arrange(source, criteria);
}

export function byReading({ values, traits }: Reading, sign = 1): Criterion {
  return (a, b) => sign * compareValues(traits, values[a], values[b]);
}

function byComparator<M extends Member>({ models }: Source<M>, comparator: Comparator<M>, sign: number): Criterion {
  // The difference of two bigints is a bigint.
  return (a, b) => sign * Number(comparator(models[a], models[b]));
}

/** Sorts positions and not models, so that each value is read once. */
function arrange<M extends Member>({ models }: Source<M>, criteria: readonly Criterion[]): M[] {
  const combined: Criterion = (a, b) => {
    for (const criterion of criteria) {
      const order = criterion(a, b);
      if (order) return order;
    }
    return 0;
  };
  return Array.from(models.keys())
    .sort(criteria.length === 1 ? criteria[0] : combined)
    .map((position) => models[position]);
}

function signOf(direction: unknown): number {
  const name = nameArgument(direction, 'A direction').toLowerCase();
  if (name === 'asc') return 1;
  if (name === 'desc') return -1;
  throw new InvalidQueryError(`${quoted(direction)} is not a direction. ${suggestion(name, ['desc', 'asc'])}`);
}
