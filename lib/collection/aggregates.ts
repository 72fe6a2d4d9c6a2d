import { Duration } from 'luxon';
import { InvalidQueryError } from '../errors.js';
import { kindOf, quoted } from '../support/wording.js';
import { isDecimal, sumDecimals } from './decimals.js';
import type { ColumnTraits } from './member.js';
import { read } from './readings.js';
import type { Source } from './readings.js';

/** The exact sum of the values other than null. */
export function sumOf(source: Source, selector: unknown): unknown {
  const { values, traits } = readPresent(source, selector);
  return add(values, traits, selector);
}

/** The mean of the values other than null, from their exact sum. */
export function averageOf(source: Source, selector: unknown): number | null {
  const { values, traits } = readPresent(source, selector);
  if (values.length === 0) return null;
  const total = values.every(isNumber) ? addNumbers(values) : add(values, traits, selector);
  return Number(total) / values.length;
}

/** The greatest value for a `sign` of 1, and the least for -1. Nulls are left out. */
export function extremeOf(source: Source, selector: unknown, sign: 1 | -1): unknown {
  const { values, traits } = readPresent(source, selector);
  if (values.length === 0) return null;
  return values.reduce((best, value) => (sign * traits.compare(value, best) > 0 ? value : best));
}

function readPresent(source: Source, selector: unknown): { values: unknown[]; traits: ColumnTraits } {
  const { values, traits } = read(source, selector);
  return { values: values.filter((value) => value != null), traits };
}

function add(values: readonly unknown[], traits: ColumnTraits, selector: unknown): unknown {
  if (traits.sum) return traits.sum(values);
  if (values.every(isNumber)) return addNumbers(values);
  if (values.every(isWhole)) return values.reduce<bigint>((sum, value) => sum + BigInt(value), 0n);
  if (values.every(Duration.isDuration)) return values.reduce((sum, value) => sum.plus(value));
  const decimals = values.map((value) => (isNumber(value) || isWhole(value) ? String(value) : value));
  if (decimals.every(isDecimal)) return sumDecimals(decimals);
  const subject = typeof selector === 'string' ? quoted(selector) : 'the projection';
  throw new InvalidQueryError(
    `Cannot add up ${subject}: it gives ${kindOf(values[decimals.findIndex((value) => !isDecimal(value))])}. ` +
      'Only numbers, decimals and durations have a sum.',
  );
}

function addNumbers(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0);
}

function isNumber(value: unknown): value is number {
  return typeof value === 'number';
}

function isWhole(value: unknown): value is number | bigint {
  return typeof value === 'bigint' || Number.isInteger(value);
}
