import { Duration } from 'luxon';
import { DefinitionError } from '../errors.js';
import { ValueFault } from '../sql/codec.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf, quoted, suggestion } from '../support/wording.js';
import type { Cast, JsonSchema } from './cast.js';
import { compareNatively, wrongKind } from './common.js';
import { INT64_PATTERN, digitsOf, scaledUp } from './digits.js';
import { MOST_INT64, MOST_SAFE, int64, narrowed, readWhole, safeInteger } from './numbers.js';

const NANOSECONDS_IN = {
  nanoseconds: 1n,
  microseconds: 1_000n,
  milliseconds: 1_000_000n,
  seconds: 1_000_000_000n,
  minutes: 60_000_000_000n,
  hours: 3_600_000_000_000n,
  days: 86_400_000_000_000n,
  weeks: 604_800_000_000_000n,
};
// A month has no fixed length, so these convert only among themselves.
const MONTHS_IN = { months: 1n, quarters: 3n, years: 12n };

/** What a duration column counts. */
export type DurationUnit = keyof typeof NANOSECONDS_IN | keyof typeof MONTHS_IN;

/** How a duration is stored. */
export interface DurationOptions {
  /** What the column counts. The default is 'milliseconds'. */
  readonly unit?: DurationUnit;
}

/** A length of time, stored as a count of one unit. */
export function durationCast({ unit = 'milliseconds' }: DurationOptions = {}): Cast<Duration> {
  if (typeof unit !== 'string') throw new DefinitionError(`The option unit must be text, not ${kindOf(unit)}.`);
  const sizes = new Map(Object.entries(Object.hasOwn(MONTHS_IN, unit) ? MONTHS_IN : NANOSECONDS_IN));
  if (!sizes.has(unit)) {
    const units = Object.keys({ ...NANOSECONDS_IN, ...MONTHS_IN });
    throw new DefinitionError(`There is no duration unit ${quoted(unit)}. ${suggestion(unit, units)}`);
  }
  const size = sizes.get(unit)!;
  // Luxon has no unit this small. Split into seconds and milliseconds, such a count keeps all 64 bits.
  const isTiny = unit === 'nanoseconds' || unit === 'microseconds';
  const most = isTiny ? MOST_INT64 : MOST_SAFE;
  const least = isTiny ? -most - 1n : -most;

  function fromCount(count: bigint): Duration {
    if (!isTiny) return Duration.fromObject({ [unit]: Number(inRange(count)) });
    const nanoseconds = inRange(count) * size;
    const { seconds } = NANOSECONDS_IN;
    return Duration.fromObject({
      seconds: Number(nanoseconds / seconds),
      milliseconds: Number(nanoseconds % seconds) / 1e6,
    });
  }

  function inRange(count: bigint): bigint {
    if (count >= least && count <= most) return count;
    throw new ValueFault(`must be between ${least} and ${most} ${unit}`);
  }

  /** The length in the column's unit, as a numerator and a denominator. */
  function measure(input: unknown): [bigint, bigint] {
    if (isPlainObject(input)) return [jsonLength(input), size];
    if (!Duration.isDuration(input) || typeof input.toObject !== 'function')
      throw wrongKind('a Duration or { count, unit }', input);
    if (!input.isValid) throw new ValueFault('must be a valid Duration');
    let [length, denominator] = [0n, 1n];
    for (const [name, amount] of Object.entries(input.toObject())) {
      if (amount === 0) continue;
      const partSize = sizes.get(name);
      if (partSize === undefined) throw new ValueFault(`must not be in ${name}, which are no fixed number of ${unit}`);
      const digits = digitsOf(String(amount));
      if (!digits) throw new ValueFault('must be a finite Duration');
      const tens = 10n ** BigInt(digits.fraction.length);
      length = length * tens + scaledUp(digits, digits.fraction.length) * partSize * denominator;
      denominator *= tens;
    }
    return [length, denominator * size];
  }

  function jsonLength(input: Record<string, unknown>): bigint {
    const partSize = sizes.get(input.unit as string);
    if (Object.keys(input).length !== 2 || !('count' in input && 'unit' in input)) {
      throw new ValueFault('must have a count and a unit, and nothing else');
    }
    if (partSize === undefined) throw new ValueFault(`must have one of the units ${[...sizes.keys()].join(', ')}`);
    return (isTiny && input.unit === unit ? int64(input.count) : BigInt(safeInteger(input.count))) * partSize;
  }

  function countOf(input: unknown): bigint {
    const [length, denominator] = measure(input);
    if (length % denominator === 0n) return length / denominator;
    throw notWhole();
  }

  function notWhole(): ValueFault {
    return new ValueFault(`must be a whole number of ${unit}`);
  }

  /** One choice for each unit, which allows the counts that convert exactly and lie within the bounds. */
  function schemaWithin(min: bigint, max: bigint, io: 'input' | 'output'): JsonSchema {
    const units = [...sizes].filter(([name]) => io === 'input' || name === unit);
    const choices = units.map(([name, partSize]) => {
      const count: JsonSchema = {
        type: 'integer',
        minimum: Math.max(Number(-floorDivide(-min * size, partSize)), Number.MIN_SAFE_INTEGER),
        maximum: Math.min(Number(floorDivide(max * size, partSize)), Number.MAX_SAFE_INTEGER),
        ...(partSize < size && { multipleOf: Number(size / partSize) }),
      };
      const orText = isTiny && name === unit ? { anyOf: [count, { type: 'string', pattern: INT64_PATTERN }] } : count;
      return { properties: { count: orText, unit: { const: name } } };
    });
    return choices.length === 1 ? choices[0] : { anyOf: choices };
  }

  return {
    name: 'duration',
    type: { kind: 'integer', bytes: 8 },
    read: (stored) => fromCount(readWhole(stored)),
    operand(input) {
      const [length, denominator] = measure(input);
      if (length % denominator === 0n) return narrowed(length / denominator);
      // A float orders rightly against every count, as long as it still has a fraction.
      const count = Number(length / denominator) + Number(length % denominator) / Number(denominator);
      if (Number.isInteger(count) || !Number.isFinite(count)) throw notWhole();
      return count;
    },
    accept: (input) => fromCount(countOf(input)),
    write: (value) => narrowed(countOf(value)),
    parse(input) {
      if (!isPlainObject(input)) throw wrongKind('{ count, unit }', input);
      return fromCount(countOf(input));
    },
    toJson(value) {
      const count = narrowed(countOf(value));
      return { count: typeof count === 'number' ? count : String(count), unit };
    },
    jsonSchema: (io) => ({
      type: 'object',
      properties: { count: {}, unit: { enum: [...sizes.keys()] } },
      required: ['count', 'unit'],
      additionalProperties: false,
      ...schemaWithin(least, most, io),
    }),
    boundsSchema: (min, max, io) => schemaWithin(min ? countOf(min) : least, max ? countOf(max) : most, io),
    compare: (a, b) => compareNatively(countOf(a), countOf(b)),
    identity: countOf,
    sum: (values) => fromCount(values.reduce((total, value) => total + countOf(value), 0n)),
  };
}

/** A count of the unit `from` as one of `unit`. Undefined unless both have a fixed length and the result is whole. */
export function countIn(unit: string, count: bigint, from: string): bigint | undefined {
  const [size, given] = [unit, from].map((name) => NANOSECONDS_IN[name as keyof typeof NANOSECONDS_IN]);
  return size && given && (count * given) % size === 0n ? (count * given) / size : undefined;
}

function floorDivide(dividend: bigint, divisor: bigint): bigint {
  return dividend / divisor - (dividend % divisor < 0n ? 1n : 0n);
}
