import { setOwn } from '../../support/objects.js';
import type { Cursor } from '../core/bytes.js';
import { Malformed } from '../core/faults.js';
import { DEEPEST, tooDeep } from '../core/limits.js';
import { Moment } from '../records/natives.js';

// The library's decoder ends quietly where a stream was cut, refuses the key __proto__, drops U+FEFF from the start of
// long text and rounds timestamps. The format is small enough to read here.

const TIMESTAMP = -1;

/** Reads the head of an array. For anything else it gives undefined, and stays where it was. */
export function arrayLength(cursor: Cursor): number | undefined {
  const head = cursor.byte();
  if (head >> 4 === 0x9) return head & 0xf;
  if (head === 0xdc || head === 0xdd) return unsigned(cursor, head === 0xdc ? 2 : 4);
  cursor.position--;
  return undefined;
}

export function readValue(cursor: Cursor, depth = 0): unknown {
  if (depth > DEEPEST) throw tooDeep();
  const length = arrayLength(cursor);
  if (length !== undefined) {
    cursor.need(length);
    return Array.from({ length }, () => readValue(cursor, depth + 1));
  }
  const { bytes } = cursor;
  const head = cursor.byte();
  /** The size of a number or a length, in a run of heads that each double it. */
  const sizeFrom = (first: number): number => 1 << (head - first);
  if (head < 0x80) return head;
  if (head < 0x90) return readMap(cursor, head & 0xf, depth);
  if (head < 0xc0) return cursor.text(head & 0x1f);
  if (head === 0xc0) return null;
  if (head === 0xc1) throw new Malformed('it has the byte 0xC1, which MessagePack never uses.');
  if (head <= 0xc3) return head === 0xc3;
  if (head <= 0xc6) return cursor.take(unsigned(cursor, sizeFrom(0xc4)));
  if (head <= 0xc9) return readExtension(cursor, unsigned(cursor, sizeFrom(0xc7)));
  if (head === 0xca) return bytes.readFloatBE(cursor.skip(4));
  if (head === 0xcb) return bytes.readDoubleBE(cursor.skip(8));
  if (head <= 0xce) return unsigned(cursor, sizeFrom(0xcc));
  if (head === 0xcf) return bytes.readBigUInt64BE(cursor.skip(8));
  if (head <= 0xd2) return bytes.readIntBE(cursor.skip(sizeFrom(0xd0)), sizeFrom(0xd0));
  if (head === 0xd3) return bytes.readBigInt64BE(cursor.skip(8));
  if (head <= 0xd8) return readExtension(cursor, sizeFrom(0xd4));
  if (head <= 0xdb) return cursor.text(unsigned(cursor, sizeFrom(0xd9)));
  if (head <= 0xdf) return readMap(cursor, unsigned(cursor, 2 * sizeFrom(0xde)), depth);
  return head - 0x100;
}

function unsigned(cursor: Cursor, size: number): number {
  return cursor.bytes.readUIntBE(cursor.skip(size), size);
}

function readMap(cursor: Cursor, size: number, depth: number): object {
  const map = {};
  for (let index = 0; index < size; index++) {
    const key = readValue(cursor, depth + 1);
    if (typeof key === 'object') throw new Malformed('a key must be text.');
    setOwn(map, String(key), readValue(cursor, depth + 1));
  }
  return map;
}

function readExtension(cursor: Cursor, size: number): Moment {
  const type = cursor.bytes.readInt8(cursor.skip(1));
  const data = cursor.take(size);
  if (type !== TIMESTAMP || ![4, 8, 12].includes(size)) {
    throw new Malformed(`it has a value of the extension type ${type}, which no column holds.`);
  }
  if (size === 4) return Moment.since1970(BigInt(data.readUInt32BE()), 1n);
  const seconds = size === 8 ? BigInt.asUintN(34, data.readBigUInt64BE()) : data.readBigInt64BE(4);
  const nanoseconds = size === 8 ? data.readUInt32BE() >>> 2 : data.readUInt32BE();
  return Moment.since1970(seconds * 1_000_000_000n + BigInt(nanoseconds), 1_000_000_000n);
}
