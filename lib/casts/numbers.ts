import { ValueFault } from '../sql/codec.js';
import type { StoredValue } from '../sql/codec.js';
import type { Cast, JsonSchema } from './cast.js';
import { compareNatively, same, wrongKind } from './common.js';
import { INT64_PATTERN, boundPatterns, digitsOf } from './digits.js';

export const MOST_INT64 = 2n ** 63n - 1n;
export const MOST_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

// Converting digits takes more than linear time, so text that no column could hold is not converted.
const DIGIT_TEXT = /^-?0*\d{1,100}$/;
const SAFE_RANGE = `must be between ${Number.MIN_SAFE_INTEGER} and ${Number.MAX_SAFE_INTEGER}`;

/** A whole number that JavaScript holds exactly. */
export function integerCast(): Cast<number> {
  return {
    name: 'integer',
    type: { kind: 'integer', bytes: 8 },
    isOwnJson: true,
    read: (stored) => (Number.isSafeInteger(stored) ? (stored as number) + 0 : safeNumber(readWhole(stored))),
    operand: wholeOperand,
    accept: (input) => (typeof input === 'bigint' ? safeNumber(input) : safeInteger(input)),
    write: same,
    parse: safeInteger,
    toJson: same,
    jsonSchema: safeIntegerSchema,
    boundsSchema: numberBounds,
    compare: compareNatively,
    identity: same,
    sum: (values) => safeNumber(values.reduce((total, value) => total + BigInt(safeInteger(value)), 0n)),
  };
}

/** A finite double. */
export function floatCast(): Cast<number> {
  const fromAnyForm = (input: unknown): number => {
    if (typeof input === 'bigint') return finite(Number(input));
    return finite(typeof input === 'string' && digitsOf(input) ? Number(input) : input);
  };
  return {
    name: 'float',
    type: { kind: 'float' },
    isOwnJson: true,
    read: fromAnyForm,
    operand: fromAnyForm,
    accept: finite,
    write: same,
    parse: finite,
    toJson: same,
    jsonSchema: () => ({ type: 'number' }),
    boundsSchema: numberBounds,
    compare: compareNatively,
    identity: same,
  };
}

/** A signed 64-bit integer. */
export function bigintCast(): Cast<bigint> {
  return {
    name: 'bigint',
    type: { kind: 'integer', bytes: 8 },
    read: readWhole,
    operand(input) {
      if (Number.isInteger(input) && !Number.isSafeInteger(input)) throw mayBeRounded();
      return wholeOperand(input);
    },
    accept: int64,
    write: narrowed,
    parse: int64,
    toJson: String,
    jsonSchema: (io): JsonSchema =>
      io === 'output'
        ? { type: 'string', pattern: '^-?\\d+$' }
        : { anyOf: [{ type: 'string', pattern: INT64_PATTERN }, safeIntegerSchema()] },
    boundsSchema(min, max, io): JsonSchema {
      const text = { type: 'string', allOf: boundPatterns(min, max, 0) };
      if (io === 'output') return text;
      const [least, most] = [min, max].map((bound) => (bound === undefined ? undefined : Number(bound)));
      return { anyOf: [text, { type: 'integer', ...numberBounds(least, most) }] };
    },
    compare: compareNatively,
    identity: same,
    sum: (values) => values.reduce((total, value) => total + value, 0n),
  };
}

/** An integer as drivers take it: a number while that is safe. */
export function narrowed(value: bigint): number | bigint {
  return value >= -MOST_SAFE && value <= MOST_SAFE ? Number(value) : value;
}

/** Reads a whole number of any size. */
export function readWhole(stored: StoredValue): bigint {
  if (typeof stored === 'bigint') return stored;
  if (typeof stored === 'string') {
    const digits = digitsOf(stored);
    if (digits?.fraction === '') return BigInt(`${digits.negative ? '-' : ''}0${digits.whole}`);
  }
  return BigInt(safeInteger(stored));
}

/** Takes a bigint, a safe integer or digit text, within 64 bits. */
export function int64(input: unknown): bigint {
  let value: bigint;
  if (typeof input === 'bigint') value = input;
  else if (typeof input === 'string') value = fromDigitText(input);
  else if (Number.isInteger(input) && !Number.isSafeInteger(input)) throw mayBeRounded();
  else value = BigInt(safeInteger(input));
  if (BigInt.asIntN(64, value) === value) return value;
  throw new ValueFault(`must be between ${-MOST_INT64 - 1n} and ${MOST_INT64}`);
}

export function safeInteger(input: unknown): number {
  // Adding zero turns -0 into 0.
  if (Number.isSafeInteger(input)) return (input as number) + 0;
  if (!Number.isFinite(input)) throw wrongKind('a whole number', input);
  throw new ValueFault(Number.isInteger(input) ? SAFE_RANGE : 'must be a whole number');
}

export function mayBeRounded(): ValueFault {
  return new ValueFault('is a number past 2^53, which may have been rounded already; give it as text or a bigint');
}

function safeNumber(value: bigint): number {
  const number = narrowed(value);
  if (typeof number === 'number') return number;
  throw new ValueFault(`${SAFE_RANGE}; a bigint column holds more`);
}

function finite(input: unknown): number {
  if (Number.isFinite(input)) return (input as number) + 0;
  throw wrongKind('a finite number', input);
}

function fromDigitText(text: string): bigint {
  if (DIGIT_TEXT.test(text)) return BigInt(text);
  throw new ValueFault('must be a whole number, or text of its digits');
}

function wholeOperand(input: unknown): number | bigint {
  if (typeof input === 'bigint') return narrowed(input);
  return typeof input === 'string' ? narrowed(fromDigitText(input)) : finite(input);
}

function safeIntegerSchema(): JsonSchema {
  return { type: 'integer', minimum: Number.MIN_SAFE_INTEGER, maximum: Number.MAX_SAFE_INTEGER };
}

function numberBounds(min: number | undefined, max: number | undefined): JsonSchema {
  return { ...(min !== undefined && { minimum: min }), ...(max !== undefined && { maximum: max }) };
}
