import type mysql from 'mysql2';
import type { SqlValue } from '../../sql/codec.js';
import { IGNORED_ROW_ID } from '../../sql/dialects/mysql.js';
import type { Statement } from '../../sql/statement.js';
import { exactInteger } from '../../sql/values.js';
import { fault } from '../checked-driver.js';
import type { DriverColumn } from '../contract.js';
import { NO_NAMES } from '../driver.js';
import type { Result, Row } from '../driver.js';
import { canonicalInstant, withoutTrailingZeros } from '../stored-forms.js';
import { sortKindOf } from './sorting.js';

export type Outcome = Row[] | mysql.ResultSetHeader;

const ofText = (read: (text: string) => unknown) => (value: unknown) =>
  typeof value === 'string' ? read(value) : value;

/** By column type: what brings a value that arrives as text to the form that the other engines give. */
const READERS: Record<number, (value: unknown) => unknown> = {
  // Text has six digits of a 4-byte float, which is enough to find one that was written with no more.
  4: (value) => (typeof value === 'number' ? Math.fround(value) : value),
  7: ofText(canonicalInstant),
  8: ofText(exactInteger),
  11: ofText(withoutTrailingZeros),
  12: ofText(canonicalInstant),
};
/** The other types of number, which a user's driver may leave as text too. */
const NUMBERS = new Set([1, 2, 3, 4, 5, 9, 13]);

export function readerOf(type: number): ((value: unknown) => unknown) | undefined {
  return NUMBERS.has(type) ? (value) => (READERS[type] ?? Number)(Number(value)) : READERS[type];
}

/** Completes the result of a user's driver. */
export function finish(result: Result, statement: Statement, columns: readonly DriverColumn[], info = ''): Result {
  if (statement.onConflict === 'ignore' && columns.length === 0)
    return { ...result, affected: insertedRows(info, result.insertId) };
  if (!statement.needsSortKinds) return result;
  if (columns.length > 0 && columns.every(({ flags, length }) => typeof flags === 'number' && length !== undefined))
    return { ...result, sortKinds: columns.map(sortKindOf) };
  throw fault(
    'must give flags, length and originalName of each column, even with no rows, for a cursor on this order.',
  );
}

export function resultOf(
  outcome: Outcome,
  fields: mysql.FieldPacket[] | undefined,
  statement: Statement,
  isNormal = false,
): Result {
  if (!Array.isArray(outcome)) {
    const insertId = exactInteger(String(outcome.insertId));
    const affected = statement.onConflict === 'ignore' ? insertedRows(outcome.info, insertId) : outcome.affectedRows;
    return { rows: [], names: NO_NAMES, affected, insertId };
  }
  // A procedure answers with a list of results, of which the first is the one asked for.
  if (Array.isArray(fields?.[0])) return resultOf(outcome[0] as unknown as Outcome, fields[0], statement, isNormal);
  const rows = isNormal ? outcome : normalized(outcome, fields ?? []);
  const sortKinds = statement.needsSortKinds ? fields?.map(columnOf).map(sortKindOf) : undefined;
  return { rows, names: namesOf(fields ?? [], statement), sortKinds, affected: outcome.length };
}

/** The row count includes ignored rows. Several rows come with "Records: 3  Duplicates: 1  Warnings: 0". */
function insertedRows(info: string, insertId: Result['insertId']): number {
  const [records, duplicates] = info.match(/\d+/g)?.map(Number) ?? [1, insertId === IGNORED_ROW_ID ? 1 : 0];
  return records - duplicates;
}

function columnOf({ name, columnType, columnLength, flags, orgName }: mysql.FieldPacket): DriverColumn {
  return { name, type: columnType, length: columnLength, flags: flags as number, originalName: orgName };
}

export function namesOf(fields: mysql.FieldPacket[], statement: Statement): readonly string[] {
  return statement.needsNames ? fields.map(({ name }) => name) : NO_NAMES;
}

export function normalized(rows: Row[], fields: mysql.FieldPacket[]): Row[] {
  for (let index = 0; index < fields.length; index++) {
    const read = READERS[fields[index].columnType ?? 0];
    if (read) for (const row of rows) row[index] = read(row[index]) as SqlValue;
  }
  return rows;
}
