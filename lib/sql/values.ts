import { isPlainObject } from '../support/objects.js';
import { kindOf } from '../support/wording.js';
import { ValueFault } from './codec.js';
import type { Codec, SqlValue, StoredValue } from './codec.js';

/** The one stored form of an instant: UTC, with milliseconds only when there are any. */
export function instantText(millis: number): string {
  const iso = Number.isNaN(millis) ? '' : new Date(millis).toISOString();
  if (iso.length !== 24 || iso.startsWith('0000')) throw new ValueFault('must be a valid date in the years 1 to 9999');
  return `${iso.slice(0, 10)} ${iso.slice(11, iso.endsWith('.000Z') ? 19 : 23)}`;
}

/** Encodes a value that has no cast. */
export function encodePlain(value: unknown): SqlValue {
  switch (typeof value) {
    case 'string':
      if (value.isWellFormed()) return value;
      throw new ValueFault('must not hold half of a surrogate pair, which no database can store');
    case 'boolean':
    case 'bigint':
      return value;
    case 'number':
      if (Number.isFinite(value)) return value;
      break;
    case 'object':
      if (value === null || value instanceof Uint8Array) return value;
      if (value instanceof Date || 'isLuxonDateTime' in value) return instantText(Number(value));
      break;
    default:
  }
  throw new ValueFault(`must be text, a number, a boolean, a date or bytes, not ${kindOf(value)}`);
}

/** As `encodePlain`, where an array or a plain object can only be meant as JSON. */
export function encodePlainOrJson(value: unknown): SqlValue {
  return Array.isArray(value) || isPlainObject(value) ? jsonText(value) : encodePlain(value);
}

/** JSON text, refusing what `JSON.stringify` would change or drop. */
export function jsonText(value: unknown): string {
  try {
    return JSON.stringify(value, (_, item: unknown) => {
      const isScalar = item === null || typeof item === 'string' || typeof item === 'boolean' || Number.isFinite(item);
      if (isScalar || Array.isArray(item) || isPlainObject(item)) return item;
      throw new ValueFault(`must be JSON data, which cannot hold ${kindOf(item)}`);
    });
  } catch (error) {
    const isCircle = error instanceof TypeError && error.message.includes('circular');
    throw isCircle || isStackOverflow(error) ? new ValueFault('must not contain itself, or nest so deeply') : error;
  }
}

export function isStackOverflow(error: unknown): boolean {
  return error instanceof RangeError && error.message.includes('call stack');
}

/** A safe integer as a number, and any other as a bigint. */
export function exactInteger(value: string | bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : BigInt(value);
}

/** A primitive that equal stored values share, for use as a `Map` key. */
export function storedIdentity(values: readonly SqlValue[]): unknown {
  if (values.length === 1) return identityOf(values[0]);
  return JSON.stringify(values.map((value) => (value === null ? null : String(identityOf(value)))));
}

function identityOf(value: SqlValue): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  return typeof value === 'bigint' ? exactInteger(value) : value;
}

/** Whether all rows have the same value at a position. */
export function isShared(rows: readonly (readonly SqlValue[])[], at: number): boolean {
  const value = rows[0][at];
  return rows.every((row) => row[at] === value);
}

function numericOperand(input: unknown): StoredValue {
  if (typeof input === 'bigint' || Number.isFinite(input)) return input as number | bigint;
  if (typeof input === 'string' && /^-?\d+(\.\d+)?$/.test(input)) return Number(input);
  throw new ValueFault(`must be a number, not ${kindOf(input)}`);
}

/** For results that are numbers by nature, which the servers may send as text. */
export const NUMBER: Codec<number> = { type: { kind: 'float' }, read: Number, operand: numericOperand };

/** For the sum of a column without a cast: a number, unless that would lose digits. */
export const TOTAL: Codec<StoredValue> = {
  type: { kind: 'float' },
  read(stored: StoredValue): StoredValue {
    if (typeof stored !== 'string') return stored;
    if (/^-?\d+$/.test(stored)) return exactInteger(stored);
    return stored.replace(/^[-0.]+|\.|0+$/g, '').length <= 15 ? Number(stored) : stored;
  },
  operand: numericOperand,
};

/** For the outcome of a condition, which only PostgreSQL sends as a boolean. */
export const TRUTH: Codec<boolean> = {
  type: { kind: 'boolean' },
  read: Boolean,
  operand(input: unknown): StoredValue {
    if (typeof input === 'boolean') return input;
    throw new ValueFault(`must be true or false, not ${kindOf(input)}`);
  },
};
