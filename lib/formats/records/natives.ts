import { Buffer } from 'node:buffer';
import { DAY_MILLIS, dayText, isoText } from '../../casts/calendar.js';
import { digitsOf, digitsText } from '../../casts/digits.js';
import { DEEPEST_NESTING, TOO_DEEP } from '../../casts/json-value.js';
import { ValueFault } from '../../sql/codec.js';
import { isPlainObject, setOwn } from '../../support/objects.js';
import { DEEPEST, tooDeep } from '../core/limits.js';
import type { Column } from './columns.js';

/** A number of a file, with all of its digits. */
export class Numeral {
  constructor(readonly text: string) {}

  /** A plain number where one says the same. */
  static of(text: string): Numeral | number {
    const number = Number(text);
    return Math.abs(number) <= Number.MAX_SAFE_INTEGER && hasDigitsOf(number, text) ? number : new Numeral(text);
  }
}

/** A date or an instant of a file that has such types, in ISO 8601. */
export class Moment {
  constructor(readonly text: string) {}

  /** From a count since 1970, of which `perSecond` make a second. */
  static since1970(count: bigint, perSecond: bigint): Moment {
    const nanoseconds = count * (1_000_000_000n / perSecond);
    const finer = ((nanoseconds % 1_000_000n) + 1_000_000n) % 1_000_000n;
    const millis = Number((nanoseconds - finer) / 1_000_000n);
    const ending = finer === 0n ? 'Z' : `${String(finer).padStart(6, '0')}Z`;
    return Moment.#written(millis, () => isoText(millis).slice(0, -1) + ending);
  }

  static ofMillis(millis: number): Moment {
    return Moment.#written(millis, () => isoText(millis));
  }

  static ofDays(days: number): Moment {
    return Moment.#written(days * DAY_MILLIS, () => dayText(days * DAY_MILLIS));
  }

  /** One that no column can hold is left for its column to refuse, so that the record is named. */
  static #written(millis: number, write: () => string): Moment {
    try {
      return new Moment(write());
    } catch {
      return new Moment(`${millis} ms after 1970`);
    }
  }
}

/** A number that another program's schema declares to be a duration. */
export class Counted {
  constructor(
    readonly count: unknown,
    readonly unit: string,
  ) {}
}

/** An unquoted value that its file takes for a number or a boolean, but that may be meant as text. */
export class Unquoted {
  constructor(
    readonly text: string,
    readonly value: unknown,
  ) {}
}

/** The value of a JSON column as JSON data. What is no JSON is left for the cast to refuse. */
export function plainData(value: unknown, depth = 0): unknown {
  if (typeof value === 'bigint') return plainNumber(String(value));
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Unquoted) return plainData(value.value, depth);
  if (value instanceof Counted) return plainData(value.count, depth);
  if (value instanceof Numeral) return plainNumber(value.text);
  if (value instanceof Moment) return value.text;
  if (value instanceof Uint8Array) return base64(value);
  if (depth > DEEPEST_NESTING) throw new ValueFault(TOO_DEEP);
  if (Array.isArray(value)) return value.map((item) => plainData(item, depth + 1));
  if (!isPlainObject(value)) return value;
  const copy = {};
  for (const key of Object.keys(value)) setOwn(copy, key, plainData(value[key], depth + 1));
  return copy;
}

/** A long fraction means the nearest float, as it does everywhere. A long integer means itself. */
function plainNumber(text: string): number {
  const number = Number(text);
  if (!/^[+-]?\d+$/.test(text) || hasDigitsOf(number, text)) return number;
  throw new ValueFault('holds an integer past 2^53, which a number cannot keep exactly; write it as text');
}

function hasDigitsOf(number: number, text: string): boolean {
  const [kept, given] = [digitsOf(String(number)), digitsOf(text)];
  return kept !== undefined && given !== undefined && digitsText(kept, 0) === digitsText(given, 0);
}

export function base64(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('base64');
}

/** Adapts values for the formats that have bytes, 64-bit integers and instants of their own. */
export function toNative({ kind, isFormatted }: Column, json: unknown): unknown {
  if (kind === 'bigint') return BigInt(json as string);
  if (kind === 'binary') return new Uint8Array(Buffer.from(json as string, 'base64'));
  return kind === 'dateTime' && !isFormatted ? new Date(json as string) : json;
}

/** Copies a tree, with each object made by `object` and each other value, a copied array too, passed through `leaf`. */
export function mapTree(
  tree: unknown,
  object: (entries: [string, unknown][]) => unknown,
  leaf: (value: unknown) => unknown = (value) => value,
): unknown {
  const copy = (value: unknown, depth: number): unknown => {
    if (!Array.isArray(value) && !isPlainObject(value)) return leaf(value);
    if (depth > DEEPEST) throw tooDeep();
    if (Array.isArray(value)) return leaf(value.map((item) => copy(item, depth + 1)));
    return object(Object.entries(value).map(([key, item]) => [key, copy(item, depth + 1)]));
  };
  return copy(tree, 0);
}
