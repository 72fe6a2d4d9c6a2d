import { InvalidQueryError } from '../errors.js';
import { ValueFault } from '../sql/codec.js';
import type { DatePart, JsonPath, TableSource } from '../sql/nodes.js';
import { instantText, jsonText } from '../sql/values.js';
import { defined, listArgument, nameArgument } from '../support/arguments.js';
import { kindOf, quoted } from '../support/wording.js';

/** Which operators exist depends on the engine, so the compiler checks that. */
export function operatorArgument(operator: unknown): string {
  if (typeof operator === 'string') return operator.toLowerCase();
  throw new InvalidQueryError(`An operator must be text such as '=' or 'like', not ${kindOf(operator)}.`);
}

/** Told apart by their number, so that an undefined value is never taken for a missing operator. */
export function operatorAndValue(args: readonly unknown[], method: string): [string, unknown] {
  if (args.length === 1) return ['=', args[0]];
  if (args.length === 2) return [operatorArgument(args[0]), args[1]];
  throw new InvalidQueryError(`${method} takes a value, or an operator and a value, after its column.`);
}

export function isOr(connective: unknown): boolean {
  const word = typeof connective === 'string' ? connective.toLowerCase() : undefined;
  if (word === 'and' || word === 'or') return word === 'or';
  throw new InvalidQueryError(
    `A connective must be 'and' or 'or', not ${word === undefined ? kindOf(connective) : quoted(word)}.`,
  );
}

export function directionArgument(direction: unknown): 'asc' | 'desc' {
  const word = typeof direction === 'string' ? direction.toLowerCase() : undefined;
  if (word === 'asc' || word === 'desc') return word;
  throw new InvalidQueryError(
    `A direction must be 'asc' or 'desc', not ${word === undefined ? kindOf(direction) : quoted(word)}.`,
  );
}

export function rangeArgument(range: unknown, purpose: unknown): unknown[] {
  const ends = listArgument(range, purpose);
  if (ends.length === 2) return ends;
  throw new InvalidQueryError(`A range is [low, high], but this one has ${ends.length} items.`);
}

/** Splits `name as alias`. */
export function aliasedName(text: string): [name: string, alias?: string] {
  const parts = /^(.*\S)\s+as\s+(\S.*)$/is.exec(text);
  return parts ? [parts[1], parts[2]] : [text];
}

/** Reads `table`, `schema.table` or either with `as alias`. */
export function tableArgument(text: unknown): TableSource {
  const [name, alias] = aliasedName(nameArgument(text, 'A table'));
  const dot = name.indexOf('.');
  return { kind: 'table', table: name.slice(dot + 1), schema: dot === -1 ? undefined : name.slice(0, dot), alias };
}

/** Reads `a.b[0]`, `$.a.b.0`, `a->b` or a list of keys and indexes. */
export function jsonPathArgument(path: unknown): JsonPath {
  const isStep = (step: unknown): boolean =>
    typeof step === 'string' || (Number.isSafeInteger(step) && (step as number) >= 0);
  if (Array.isArray(path) && path.every(isStep)) return [...path];
  if (typeof path !== 'string')
    throw new InvalidQueryError(`A JSON path must be text such as 'tags[0].name', or a list of keys and indexes.`);
  const dotted = path
    .replace(/^\$(?=$|[.[])/, '')
    .replace(/\[(\d+)\]/g, '.$1')
    .replaceAll('->', '.')
    .replace(/^\./, '');
  return dotted === '' ? [] : dotted.split('.').map((step) => (/^(0|[1-9]\d{0,8})$/.test(step) ? Number(step) : step));
}

export function jsonArgument(value: unknown, purpose: unknown): string {
  try {
    return jsonText(defined(value, purpose));
  } catch (error) {
    throw error instanceof ValueFault
      ? new InvalidQueryError(
          `The value for ${typeof purpose === 'string' ? purpose : 'an expression'} ${error.message}.`,
        )
      : error;
  }
}

const DATE_FORMS = { date: `a date such as '2025-01-31'`, time: `a time such as '09:30:00'` };

/** A value that a part of an instant is compared with. A `DateTime` gives the part that it shows in its own zone. */
export function datePartArgument(part: DatePart, value: unknown, purpose: unknown): string | number {
  const offsetMinutes = (value as { isLuxonDateTime?: boolean; offset: number } | null)?.isLuxonDateTime
    ? (value as { offset: number }).offset
    : 0;
  const isInstant =
    value instanceof Date ||
    (typeof defined(value, purpose) === 'object' && value !== null && 'isLuxonDateTime' in (value as object));
  const wallClock = isInstant ? validInstant(Number(value) + offsetMinutes * 60_000) : undefined;
  const text = typeof value === 'string' || typeof value === 'number' ? String(value) : '';
  if (part === 'date') {
    if (wallClock) return wallClock.slice(0, 10);
    if (text.length === 10 && validInstant(Date.parse(text))?.startsWith(text)) return text;
  } else if (part === 'time') {
    if (wallClock) return wallClock.slice(11, 19);
    if (/^([01]\d|2[0-3])(:[0-5]\d){1,2}$/.test(text)) return text.padEnd(8, ':00');
  } else {
    if (wallClock) return Number(wallClock.split(/[- ]/)[['year', 'month', 'day'].indexOf(part)]);
    if (/^\d{1,4}$/.test(text)) return Number(text);
  }
  const wanted = part === 'date' || part === 'time' ? DATE_FORMS[part] : 'a whole number';
  throw new InvalidQueryError(
    `The ${part} of a column is compared with ${wanted} or a DateTime; this value is neither.`,
  );
}

function validInstant(millis: number): string | undefined {
  try {
    return instantText(millis);
  } catch {
    return undefined;
  }
}
