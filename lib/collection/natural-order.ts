import { DateTime, Duration } from 'luxon';
import { InvalidQueryError } from '../errors.js';
import { kindOf } from '../support/wording.js';
import type { ColumnTraits } from './member.js';

/** Values of different kinds sort in this order. */
const KINDS = ['null', 'boolean', 'number', 'text', 'instant', 'duration', 'bytes', 'list', 'other'] as const;

type Kind = (typeof KINDS)[number];

/** How values compare where no cast speaks for them: those of getters, counts and projections. */
export const naturalOrder: ColumnTraits = { comparable: (input) => input, compare, identity };

export function naturalKind(value: unknown): Kind {
  if (typeof value === 'number' || typeof value === 'bigint') return 'number';
  if (typeof value === 'string') return 'text';
  if (typeof value === 'boolean') return 'boolean';
  if (value == null) return 'null';
  if (value instanceof Date || DateTime.isDateTime(value)) return 'instant';
  if (Duration.isDuration(value)) return 'duration';
  if (value instanceof Uint8Array) return 'bytes';
  return Array.isArray(value) ? 'list' : 'other';
}

/** Joins the identities of several values into one. */
export function joinIdentities(parts: readonly unknown[]): string {
  return JSON.stringify(parts.map((part) => `${typeof part}:${isReference(part) ? serialOf(part) : String(part)}`));
}

function compare(a: unknown, b: unknown): number {
  const kind = naturalKind(a);
  const otherKind = naturalKind(b);
  if (kind !== otherKind) return KINDS.indexOf(kind) - KINDS.indexOf(otherKind);
  switch (kind) {
    case 'null':
      return 0;
    case 'number':
      return compareNumbers(a as number, b as number);
    case 'text':
      return compareCodePoints(a as string, b as string);
    case 'boolean':
    case 'instant':
    case 'duration':
      return compareNumbers(Number(a), Number(b));
    case 'bytes':
      return Buffer.compare(a as Uint8Array, b as Uint8Array);
    case 'list':
      return compareLists(a as unknown[], b as unknown[]);
    case 'other':
      throw new InvalidQueryError(
        `Cannot put ${kindOf(a)} in order. Compare by text, a number, a date or a duration, or pass a comparator.`,
      );
  }
}

/** NaN comes first, since an order in which it equalled everything would scramble the rest. */
function compareNumbers(a: number | bigint, b: number | bigint): number {
  if (a < b) return -1;
  return a > b ? 1 : Number(Number.isNaN(b)) - Number(Number.isNaN(a));
}

/** `<` compares UTF-16 units, which puts an emoji before U+FFFD. */
function compareCodePoints(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let at = 0; at < shared; at++) {
    if (a.charCodeAt(at) !== b.charCodeAt(at)) return a.codePointAt(at)! - b.codePointAt(at)!;
  }
  return a.length - b.length;
}

function compareLists(a: readonly unknown[], b: readonly unknown[]): number {
  const shared = Math.min(a.length, b.length);
  for (let at = 0; at < shared; at++) {
    const order = compare(a[at], b[at]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

function identity(value: unknown): unknown {
  const kind = naturalKind(value);
  switch (kind) {
    case 'null':
      return null;
    case 'number':
      return numberIdentity(value as number | bigint);
    case 'text':
      return `text:${value}`;
    case 'instant':
    case 'duration':
      return `${kind}:${Number(value)}`;
    case 'bytes':
      return `bytes:${Buffer.from(value as Uint8Array).toString('hex')}`;
    case 'list':
      return joinIdentities(Array.from(value as unknown[], identity));
    case 'boolean':
    case 'other':
      return value;
  }
}

/** Whole numbers are numbers while that is exact and bigints beyond, so that 1 and 1n meet. */
function numberIdentity(value: number | bigint): number | bigint {
  if (Number.isSafeInteger(Number(value))) return Number(value);
  return Number.isInteger(value) ? BigInt(value) : value;
}

const serials = new WeakMap<object, number>();
let lastSerial = 0;

function isReference(value: unknown): value is object {
  return Object(value) === value;
}

function serialOf(reference: object): number {
  if (!serials.has(reference)) serials.set(reference, ++lastSerial);
  return serials.get(reference)!;
}
