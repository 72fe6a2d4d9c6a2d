import type pg from 'pg';
import { alignOutputs } from '../../sql/statement.js';
import type { CompiledStatement, Statement } from '../../sql/statement.js';
import { exactInteger } from '../../sql/values.js';
import { canonicalInstant } from '../stored-forms.js';
import { malformed } from './messages.js';

export const INTEGERS: ReadonlySet<number> = new Set([20, 21, 23]);
export const [TIMESTAMP, TIMESTAMPTZ] = [1114, 1184];

const asText = (text: string): string => text;

/** By type id. Dates, decimals and JSON stay text, so that no zone or rounding touches them before their cast. */
const PARSERS = new Map<number, (text: string) => unknown>([
  [20, exactInteger],
  [21, Number],
  [23, Number],
  [114, asText],
  [1082, asText],
  [TIMESTAMP, canonicalInstant],
  [TIMESTAMPTZ, (text) => (text.endsWith('+00') ? canonicalInstant(text.slice(0, -3)) : text)],
  [1186, asText],
  [1700, asText],
  [3802, asText],
]);

/** Arrays of those types, whose items the driver would round or move to the local zone. */
const ARRAYS_OF_TEXT = new Set([199, 1115, 1182, 1185, 1187, 1231, 3807]);
const TEXT_ARRAY: number = 1009;
const BYTES = 17;

/** Booleans, bytes, floats and the common kinds of text, which the driver reads as casts expect them. */
const PLAIN = new Set([16, 17, 25, 700, 701, 1042, 1043, 2950]);

/** The first of those, for a driver that leaves them as text. */
const PLAIN_PARSERS = new Map<number, (text: string) => unknown>([
  [16, (text) => text === 't'],
  [BYTES, (text) => Buffer.from(text.slice('\\x'.length), 'hex')],
  [700, Number],
  [701, Number],
]);

/** Reads a type's text as a user's driver gives it. What that has read itself stays as it is. */
export function readerOf(id: number): ((value: unknown) => unknown) | undefined {
  const parse = PARSERS.get(id) ?? PLAIN_PARSERS.get(id);
  return parse && ((value) => (typeof value === 'string' ? parse(value) : value));
}

/** Reads the types that casts depend on. Any other, such as an array, stays text until `otherTypesReader` sees it. */
export function parserFor(id: number, others: pg.CustomTypesConfig): (text: string) => unknown {
  if (!PLAIN.has(id)) return PARSERS.get(id) ?? asText;
  const parse = others.getTypeParser(id) as (text: string) => unknown;
  if (id !== BYTES) return parse;
  return (text) => {
    // The driver never gets past a backslash that begins no escape.
    if (!text.startsWith('\\x') && text.replace(/\\(\\|[0-7]{3})/g, '').includes('\\')) throw malformed();
    return parse(text);
  };
}

/**
 * Has `others` read a row's values of the remaining types, in place; undefined if there are none.
 * A column that a model declares keeps the server's text, which is also how it is written.
 */
export function otherTypesReader(
  others: pg.CustomTypesConfig,
  statement: Statement | CompiledStatement,
  fields: readonly pg.FieldDef[],
): ((row: unknown[]) => void) | undefined {
  // Finds by key and what inserts return list no outputs: all their columns are a model's.
  if (!('outputs' in statement) || statement.outputs.length === 0 || !fields.some(isOfOtherType)) return undefined;
  const names = fields.map(({ name }) => name);
  const outputs = alignOutputs(statement.outputs, names);
  const columns = fields.flatMap((field, index) => {
    if (!isOfOtherType(field) || outputs[index]?.cast) return [];
    const id = ARRAYS_OF_TEXT.has(field.dataTypeID) ? TEXT_ARRAY : field.dataTypeID;
    return [{ index, parse: others.getTypeParser(id) as (text: unknown) => unknown }];
  });
  return (row) => {
    for (const { index, parse } of columns) if (row[index] !== null) row[index] = parse(row[index]);
  };
}

function isOfOtherType({ dataTypeID }: pg.FieldDef): boolean {
  return !PARSERS.has(dataTypeID) && !PLAIN.has(dataTypeID);
}
