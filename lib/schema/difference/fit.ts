import { isDeepStrictEqual } from 'node:util';
import type { ColumnType } from '../../sql/codec.js';
import type { ColumnDefault, ColumnDescription } from '../description.js';
import type { Grammar } from '../grammars/grammar.js';
import { isTextual, spelling } from '../sql-types.js';

const UUID_LENGTH = 36;
const INTEGER_DIGITS = { 1: 3, 2: 5, 3: 7, 4: 10, 8: 19 };

/** Whether a model can read and write its values in a column that exists. A type that is not known is trusted. */
export function typeFits(
  grammar: Grammar,
  wanted: ColumnDescription,
  { type: actual }: ColumnDescription,
  isKey: boolean,
): boolean {
  const { type, values } = wanted;
  if (!type || !actual) return true;
  const holdsText = (length: number): boolean =>
    actual.kind === 'text' ||
    (actual.kind === 'string' && actual.length >= length) ||
    (actual.kind === 'uuid' && !grammar.hasStrictTypes && length === UUID_LENGTH);
  switch (type.kind) {
    case 'string':
      return holdsText(values ? Math.max(...values.map((value) => String(value).length)) : type.length);
    case 'text':
      // MySQL cannot make a key of unbounded text.
      return actual.kind === 'text' || (isKey && actual.kind === 'string');
    case 'uuid':
      return actual.kind === 'uuid' || holdsText(UUID_LENGTH);
    case 'json':
      return actual.kind === 'json' || actual.kind === 'text';
    case 'decimal':
      return actual.kind === 'decimal' && actual.scale === type.scale && actual.precision >= type.precision;
    case 'integer':
    case 'boolean':
      return actual.kind === type.kind || (!grammar.hasStrictTypes && ['integer', 'boolean'].includes(actual.kind));
    case 'dateTime':
    case 'date':
    case 'time':
      return actual.kind === type.kind || (grammar.hasLooseTypes && isTextual(actual));
    default:
      return actual.kind === type.kind;
  }
}

/** Whether every value of one type survives a change to the other. */
export function keepsValues(from: ColumnType | undefined, to: ColumnType | undefined): boolean {
  if (!from || !to) return false;
  if (to.kind === 'text') return from.kind !== 'binary';
  if (to.kind === 'string')
    return (from.kind === 'string' ? from.length : from.kind === 'uuid' ? UUID_LENGTH : Infinity) <= to.length;
  if (to.kind === 'decimal') {
    const wholeDigits = to.precision - to.scale;
    if (from.kind === 'integer') return INTEGER_DIGITS[from.bytes] <= wholeDigits;
    return from.kind === 'decimal' && from.scale <= to.scale && from.precision - from.scale <= wholeDigits;
  }
  return from.kind === to.kind || (from.kind === 'boolean' && to.kind === 'integer');
}

/** Engines rewrite SQL, so of a default in SQL it can only be told that there is one. */
export function defaultFits(wanted: ColumnDefault | undefined, actual: ColumnDefault | undefined): boolean {
  if (!wanted) return true;
  if (!actual) return false;
  if (wanted.kind === 'sql' || actual.kind === 'sql') return true;
  if (wanted.kind === 'now' || actual.kind === 'now') return wanted.kind === actual.kind;
  const [a, b] = [wanted.value, actual.value].map((value) => {
    if (value instanceof Uint8Array) return [...value];
    return String(typeof value === 'boolean' ? +value : value);
  });
  return isDeepStrictEqual(a, b);
}

/** Whether the column is an integer too narrow for the default that a model gives it. */
export function overflows(wanted: ColumnDefault | undefined, { type, unsigned }: ColumnDescription): boolean {
  if (type?.kind !== 'integer' || wanted?.kind !== 'value' || !/^-?\d+$/.test(String(wanted.value))) return false;
  const value = BigInt(String(wanted.value));
  return value !== (unsigned ? BigInt.asUintN : BigInt.asIntN)(type.bytes * 8, value);
}

/** A column as a migration should state it: in the engine's own words only where the shared type would be another. */
export function restated(grammar: Grammar, column: ColumnDescription): ColumnDescription {
  const { sqlType, ...shared } = column;
  if (sqlType === undefined) return column;
  if (shared.type && spelling(grammar.type(shared)) === spelling(sqlType)) return shared;
  const listsValuesItself = column.values && !/^(\w*char|\w*text|\w*int)/i.test(sqlType);
  return listsValuesItself ? { ...column, values: undefined } : column;
}
