import { setOwn } from '../../support/objects.js';
import { quoted } from '../../support/wording.js';
import type { Cursor } from '../core/bytes.js';
import { Malformed } from '../core/faults.js';
import { DEEPEST, tooDeep } from '../core/limits.js';
import { Counted, Moment } from '../records/natives.js';
import { decimalOf, timeOf } from '../records/typed.js';
import { durationIn, sparkUnit } from '../records/units.js';
import { NOT_LOADED } from './schema.js';
import type { Described, Schema } from './schema.js';

// avsc believes any count that a damaged file states, and ends quietly where a file was cut. Logical types need a walk
// of the schema in any case, so that walk reads the bytes too.

export type Decode = (cursor: Cursor, depth: number) => unknown;

const PER_SECOND: Record<string, bigint> = { millis: 1000n, micros: 1_000_000n, nanos: 1_000_000_000n };

const PRIMITIVES = new Map<string, Decode>([
  ['null', () => null],
  ['boolean', (cursor) => cursor.byte() !== 0],
  ['int', readLong],
  ['long', readLong],
  ['float', (cursor) => cursor.bytes.readFloatLE(cursor.skip(4))],
  ['double', (cursor) => cursor.bytes.readDoubleLE(cursor.skip(8))],
  ['bytes', (cursor) => cursor.take(readCount(cursor))],
  ['string', (cursor) => cursor.text(readCount(cursor))],
]);

/** A number while it has up to 49 bits, and a bigint beyond. */
function readLong(cursor: Cursor): number | bigint {
  let low = 0;
  for (let weight = 1; weight < 2 ** 49; weight *= 128) {
    const byte = cursor.byte();
    low += (byte & 0x7f) * weight;
    if (byte < 0x80) return low % 2 === 0 ? low / 2 : -(low + 1) / 2;
  }
  let zigzag = BigInt(low);
  for (let shift = 49n; shift < 64n; shift += 7n) {
    const byte = cursor.byte();
    zigzag |= BigInt(byte & 0x7f) << shift;
    if (byte < 0x80) return (zigzag >> 1n) ^ -(zigzag & 1n);
  }
  throw new Malformed('a number is longer than 64 bits.');
}

export function readCount(cursor: Cursor): number {
  return Number(readLong(cursor));
}

/** Calls `read` for each item of an array or a map. */
export function readItems(cursor: Cursor, read: () => void): void {
  for (let count = readCount(cursor); count !== 0; count = readCount(cursor)) {
    // A negative count is followed by the size of its items.
    if (count < 0) readCount(cursor);
    cursor.need(Math.abs(count));
    for (let left = Math.abs(count); left > 0; left--) read();
  }
}

/** Makes the reader of a file's records. `rootKey` gives the key for each field of the outermost record. */
export function decoderOf(root: Schema, rootKey: (key: string, keys: readonly string[]) => string): Decode {
  const named = new Map<string, Decode>();

  function compile(schema: Schema, namespace: string, level: number): Decode {
    if (level > 4 * DEEPEST) throw tooDeep();
    if (typeof schema === 'string') {
      const decode = PRIMITIVES.get(schema) ?? named.get(fullName(schema, namespace)) ?? named.get(schema);
      if (decode) return decode;
      throw new Malformed(`its schema names the unknown type ${quoted(schema)}.`);
    }
    if (!Array.isArray(schema)) return described(schema as Described, namespace, level);
    const branches = schema.map((branch: Schema) => compile(branch, namespace, level + 1));
    return (cursor, depth) => chosen(branches, cursor)(cursor, depth);
  }

  function described(schema: Described, outer: string, level: number): Decode {
    const name = fullName(schema.name ?? '', schema.namespace ?? outer);
    const inner = (type: Schema | undefined): Decode => compile(type!, outer, level + 1);
    const declared = (decode: Decode): Decode => (named.set(name, decode), decode);
    switch (schema.type) {
      case 'record':
      case 'error':
        return record(schema, name, level);
      case 'enum':
        return declared((cursor) => {
          const symbol = chosen(schema.symbols!, cursor);
          return name === NOT_LOADED ? undefined : symbol;
        });
      case 'fixed':
        return declared(logical(schema, (cursor) => cursor.take(Math.trunc(schema.size!) || 0)));
      case 'array':
        return arrayOf(inner(schema.items));
      case 'map':
        return mapOf(inner(schema.values));
      default:
        return logical(schema, inner(schema.type));
    }
  }

  function record(schema: Described, name: string, level: number): Decode {
    const fields: { key: string; omitNull?: boolean; decode: Decode }[] = [];
    const decode: Decode = (cursor, depth) => {
      if (depth > DEEPEST) throw tooDeep();
      const start = cursor.position;
      const data = {};
      for (const field of fields) {
        const value = field.decode(cursor, depth + 1);
        if (value !== undefined && !(value === null && field.omitNull)) setOwn(data, field.key, value);
      }
      // Records of no bytes could be made without end from a small file.
      if (cursor.position === start) throw new Malformed('its schema has a record that holds nothing.');
      return data;
    };
    named.set(name, decode);
    const keys = schema.fields!.map((field) => String(field.key ?? field.name));
    for (const [index, field] of schema.fields!.entries()) {
      const key = schema === root ? rootKey(keys[index], keys) : keys[index];
      const value = compile(field.type, name.slice(0, Math.max(name.lastIndexOf('.'), 0)), level + 1);
      fields.push({ key, omitNull: field.omitNull, decode: counting(field, value) });
    }
    return decode;
  }

  return compile(root, '', 0);
}

function fullName(name: string, namespace: string): string {
  return name.includes('.') || !namespace ? name : `${namespace}.${name}`;
}

function chosen<T>(choices: readonly T[], cursor: Cursor): T {
  const choice = choices[readCount(cursor)];
  if (choice === undefined) throw new Malformed('a value is none of those that its schema allows.');
  return choice;
}

function arrayOf(item: Decode): Decode {
  return (cursor, depth) => {
    const items: unknown[] = [];
    readItems(cursor, () => {
      if (items.push(item(cursor, depth + 1)) > cursor.bytes.length)
        throw new Malformed('an array has too many items.');
    });
    return items;
  };
}

function mapOf(value: Decode): Decode {
  return (cursor, depth) => {
    const map = {};
    readItems(cursor, () => setOwn(map, cursor.text(readCount(cursor)), value(cursor, depth + 1)));
    return map;
  };
}

/** What another program counts in a type or a field that it marks as a duration. */
function foreignUnit(schema: Described): string | undefined {
  const arrow = schema.arrowDurationUnit ?? /^arrow\.duration-(\w+)$/.exec(schema.logicalType ?? '')?.[1];
  if (typeof arrow !== 'string') return sparkUnit(schema['spark.sql.catalyst.type']);
  return `${/^(?:milli|micro|nano)?/.exec(arrow)![0]}seconds`;
}

function counting(schema: Described, decode: Decode): Decode {
  const unit = foreignUnit(schema);
  if (unit === undefined) return decode;
  return (cursor, depth) => {
    const count = decode(cursor, depth);
    return typeof count === 'number' || typeof count === 'bigint' ? new Counted(count, unit) : count;
  };
}

function logical(schema: Described, decode: Decode): Decode {
  const { logicalType = '', scale = 0, unit } = schema;
  const [, kind, fraction] = /^(?:local-)?(timestamp|time)-(millis|micros|nanos)$/.exec(logicalType) ?? [];
  let convert: (value: never) => unknown;
  if (logicalType === 'decimal') convert = (bytes: Uint8Array) => decimalOf(bytes, scale);
  else if (logicalType === 'date') convert = (days: number) => Moment.ofDays(days);
  else if (kind === 'timestamp') convert = (count: number) => Moment.since1970(BigInt(count), PER_SECOND[fraction]);
  else if (kind === 'time') convert = (count: number) => timeOf(BigInt(count), PER_SECOND[fraction]);
  else if (unit !== undefined) convert = (count: number) => durationIn(unit, count);
  else return counting(schema, decode);
  return (cursor, depth) => convert(decode(cursor, depth) as never);
}
