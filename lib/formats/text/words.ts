import type { Cast } from '../../casts/index.js';
import { narrowed } from '../../casts/numbers.js';
import { ValueFault } from '../../sql/codec.js';
import { isPlainObject } from '../../support/objects.js';
import type { Column } from '../records/columns.js';
import { Numeral, Unquoted } from '../records/natives.js';

const BOOLEANS = new Map<unknown, boolean>([
  ...['true', 'yes', 'y', 't', 'on', '1', 1].map((word) => [word, true] as const),
  ...['false', 'no', 'n', 'f', 'off', '0', 0].map((word) => [word, false] as const),
]);

/** True or false, in any of their spellings. Anything else comes back as it is. */
export function booleanOf(value: unknown): unknown {
  return (
    BOOLEANS.get(value) ?? (typeof value === 'string' ? BOOLEANS.get(value.trim().toLowerCase()) : undefined) ?? value
  );
}

const enumNames = new WeakMap<Cast, Map<string, unknown>>();

/** The name of the member that a value spells, whatever its case. Anything else comes back as it is. */
export function enumName(cast: Cast, value: unknown): unknown {
  if (typeof value !== 'string') return value;
  let names = enumNames.get(cast);
  if (!names) enumNames.set(cast, (names = spellingsOf(cast.jsonSchema('input').enum as (string | number)[])));
  return names.get(value) ?? names.get(value.trim().toLowerCase()) ?? value;
}

function spellingsOf(names: readonly (string | number)[]): Map<string, unknown> {
  const spellings = new Map<string, unknown>();
  for (const name of names) {
    const lower = String(name).toLowerCase();
    spellings.set(lower, spellings.has(lower) ? undefined : name);
  }
  for (const name of names) spellings.set(String(name), name);
  return spellings;
}

/** What a duration column counts. */
export function unitOf({ attribute }: Column): string {
  return (attribute.options as { unit?: string }).unit ?? 'milliseconds';
}

/** `{ count, unit }`, from that, from "90 minutes", or from a bare count of the column's own unit. */
export function durationOf(column: Column, value: unknown): unknown {
  if (isPlainObject(value)) {
    const count = value.count instanceof Unquoted ? value.count.value : value.count;
    if (typeof count !== 'bigint' && !(count instanceof Numeral)) return { ...value, count };
    return { ...value, count: countOf(count instanceof Numeral ? count.text : String(count)) };
  }
  if (typeof value === 'object' || typeof value === 'boolean') return value;
  const match = /^(-?\d+)(?:\s*([a-z]+?)s?)?$/.exec(String(value).trim().toLowerCase());
  if (match) return { count: countOf(match[1]), unit: match[2] ? `${match[2]}s` : unitOf(column) };
  throw new ValueFault(`must be a whole count and a unit, such as "90 ${unitOf(column)}"`);
}

/** In JSON a count is a number while that is safe, and text beyond. */
function countOf(text: string): number | string {
  const count = /^-?\d{1,20}$/.test(text) ? narrowed(BigInt(text)) : text;
  return typeof count === 'number' ? count : text;
}
