import { Buffer } from 'node:buffer';
import { DAY_MILLIS, parseInstant } from '../../casts/calendar.js';
import { digitsOf, scaledUp } from '../../casts/digits.js';
import { quoted } from '../../support/wording.js';
import { Malformed } from '../core/faults.js';
import type { Column } from './columns.js';
import { Numeral } from './natives.js';
import { unforeseen } from './outline.js';
import type { OutRecord, Style } from './writing.js';

/** The most bytes that a decimal of any tool has. */
const LONGEST_DECIMAL = 128;

/** Records for the formats that have a schema. Numbers that may pass 32 bits are bigints. */
export const TYPED_STYLE: Style = { isTyped: true, jsonAsText: true, adapt: toTyped };

/** The kind of type that a column has in a schema. An enum is held by name, whatever the database stores. */
export function typeOf({ kind, cast }: Column): Column['cast']['type']['kind'] {
  return kind === 'enum' ? 'string' : cast.type.kind;
}

function toTyped(column: Column, json: unknown): unknown {
  const { kind, cast } = column;
  const text = json as string;
  switch (typeOf(column)) {
    case 'integer':
      return BigInt(kind === 'duration' ? (json as { count: string }).count : text);
    case 'decimal':
      return scaledUp(digitsOf(text)!, (cast.type as { scale: number }).scale);
    case 'dateTime':
      return BigInt(parseInstant(text)!.millis);
    case 'date':
      return parseInstant(text)!.day / DAY_MILLIS;
    case 'time': {
      const [hours, minutes, seconds, fraction = ''] = text.split(/[:.]/);
      return BigInt(
        ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1e6 + Number(fraction.padEnd(6, '0')),
      );
    }
    case 'binary':
      return typeof json === 'string' ? Buffer.from(json, 'base64') : Buffer.from(json as Uint8Array);
    case 'string':
      return String(json);
    default:
      return json;
  }
}

/** A record's value for a field of the schema, or null. */
export function fieldValue(
  record: OutRecord,
  { column, isOptional }: { column: Column; isOptional: boolean },
): unknown {
  const value = Object.hasOwn(record, column.key) ? record[column.key] : null;
  if (value !== null || isOptional) return value;
  throw unforeseen(`has no ${quoted(column.key)}, which the first records all have`);
}

/** A decimal from its digits without the point: a number, or bytes in two's complement. */
export function decimalOf(units: Uint8Array | bigint | number, scale: number): Numeral {
  if (!(units instanceof Uint8Array)) return new Numeral(`${units}e${-scale}`);
  if (units.length > LONGEST_DECIMAL) throw new Malformed('a decimal is too long for any column.');
  return decimalOf(BigInt.asIntN(units.length * 8, BigInt(`0x0${Buffer.from(units).toString('hex')}`)), scale);
}

/** A time of day from a count since midnight, of which `perSecond` make a second. */
export function timeOf(count: bigint, perSecond: bigint): string {
  const seconds = count / perSecond;
  const clock = [seconds / 3600n, (seconds / 60n) % 60n, seconds % 60n].map((part) => String(part).padStart(2, '0'));
  return `${clock.join(':')}.${String(count % perSecond).padStart(String(perSecond).length - 1, '0')}`;
}
