import { ValueFault } from '../sql/codec.js';
import type { StoredValue } from '../sql/codec.js';
import type { Cast } from './cast.js';
import { compareNatively, counted, same, wholeOption, wrongKind } from './common.js';
import { boundPatterns, digitsOf, digitsText, scaledDown, scaledUp } from './digits.js';
import type { Digits } from './digits.js';
import { mayBeRounded } from './numbers.js';

/** The size of a decimal. */
export interface DecimalOptions {
  /** How many digits it has in all, up to 65. The default is 10. */
  readonly precision?: number;
  /** How many of them follow the point, up to 30. The default is 2. */
  readonly scale?: number;
}

const PLAIN_DECIMAL = /^-?\d+(?:\.\d+)?$/;
const RELATIVE_NOISE = 4 * Number.EPSILON;

/** An exact decimal, held as text with `scale` digits after the point. */
export function decimalCast({ precision = 10, scale = 2 }: DecimalOptions = {}): Cast<string> {
  wholeOption('precision', precision, 1, 65);
  wholeOption('scale', scale, 0, Math.min(precision, 30));
  const wholeDigits = precision - scale;
  const fractionPattern = scale === 0 ? '' : `\\.\\d{${scale}}`;
  const padded = new RegExp(`^(?!-[0.]*$)-?(?:0|[1-9]\\d*)${fractionPattern}$`);
  const longestUnchecked = scale === 0 ? precision : precision + 1;
  // A sum of large floats may cancel to a small one that still has their noise.
  const columnNoise = Math.min(10 ** wholeDigits * RELATIVE_NOISE, 10 ** -(scale + 3));

  function atScale(digits: Digits): string {
    if (digits.fraction.length <= scale) return digitsText(digits, scale);
    throw new ValueFault(
      scale === 0 ? 'must be a whole number' : `must have at most ${counted(scale, 'digit')} after the point`,
    );
  }

  function accept(input: unknown): string {
    if (typeof input === 'string' && input.length <= longestUnchecked && padded.test(input)) return input;
    const digits = givenDigits(input);
    if (digits.whole.length <= wholeDigits) return atScale(digits);
    throw new ValueFault(`must have at most ${counted(wholeDigits, 'digit')} before the point`);
  }

  function read(stored: StoredValue): string {
    if (typeof stored === 'string' && padded.test(stored)) return stored;
    if (typeof stored !== 'number' || !Number.isFinite(stored)) return atScale(givenDigits(stored));
    const shortest = String(stored);
    if (padded.test(shortest)) return shortest;
    const digits = digitsOf(shortest)!;
    if (digits.fraction.length <= scale) return digitsText(digits, scale);
    const rounded = Number(stored.toFixed(scale));
    const isNoise = Math.abs(rounded - stored) <= Math.max(columnNoise, Math.abs(stored) * RELATIVE_NOISE);
    return atScale(isNoise ? digitsOf(String(rounded))! : digits);
  }

  const units = (value: string | undefined): bigint | undefined =>
    value === undefined ? undefined : scaledUp(givenDigits(value), scale);

  return {
    name: 'decimal',
    type: { kind: 'decimal', precision, scale },
    read,
    operand: (input) => digitsText(givenDigits(input), scale),
    accept,
    write: same,
    parse(input) {
      if (typeof input !== 'string') throw wrongKind('a decimal written as text', input);
      if (!PLAIN_DECIMAL.test(input)) throw notDecimal();
      return accept(input);
    },
    toJson: same,
    jsonSchema(io) {
      if (io === 'output') return { type: 'string', pattern: `^-?\\d+${fractionPattern}$` };
      const whole = wholeDigits === 0 ? '0+' : `0*\\d{1,${wholeDigits}}`;
      return { type: 'string', pattern: `^-?${whole}(?:\\.${scale === 0 ? '0+' : `\\d{1,${scale}}0*`})?$` };
    },
    boundsSchema: (min, max) => ({ allOf: boundPatterns(units(min), units(max), scale) }),
    compare: compareDecimals,
    identity: same,
    sum(values) {
      const terms = values.map(givenDigits);
      const finest = terms.reduce((most, { fraction }) => Math.max(most, fraction.length), scale);
      const total = terms.reduce((sum, term) => sum + scaledUp(term, finest), 0n);
      return digitsText(scaledDown(total, finest), scale);
    },
  };
}

function compareDecimals(a: string, b: string): number {
  if (a === b) return 0;
  // Rounding to a float never reverses an order, so only a tie needs the digits.
  const rough = compareNatively(Number(a), Number(b));
  if (rough !== 0) return rough;
  const [left, right] = [givenDigits(a), givenDigits(b)];
  const scale = Math.max(left.fraction.length, right.fraction.length);
  return compareNatively(scaledUp(left, scale), scaledUp(right, scale));
}

function givenDigits(input: unknown): Digits {
  if (typeof input !== 'string' && typeof input !== 'bigint') {
    if (typeof input !== 'number' || !Number.isFinite(input)) throw wrongKind('a decimal', input);
    if (Math.abs(input) > Number.MAX_SAFE_INTEGER) throw mayBeRounded();
  }
  const digits = digitsOf(String(input));
  if (digits) return digits;
  throw notDecimal();
}

function notDecimal(): ValueFault {
  return new ValueFault('must be a decimal, such as "-1234.5"');
}
