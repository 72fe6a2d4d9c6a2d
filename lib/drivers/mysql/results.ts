import type mysql from 'mysql2';
import { IGNORED_ROW_ID } from '../../sql/dialects/mysql.js';
import type { Statement } from '../../sql/statement.js';
import { exactInteger } from '../../sql/values.js';
import { NO_NAMES } from '../driver.js';
import type { Result, Row } from '../driver.js';
import { canonicalInstant, withoutTrailingZeros } from '../stored-forms.js';
import { sortKindOf } from './sorting.js';

const FLOAT = 4;

export type Outcome = Row[] | mysql.ResultSetHeader;

/** By column type: what brings a value that arrives as text to the form that the other drivers give. */
const NORMALIZERS: Record<number, (text: string) => string | number | bigint> = {
  7: canonicalInstant,
  8: exactInteger,
  11: withoutTrailingZeros,
  12: canonicalInstant,
};

export function resultOf(
  outcome: Outcome,
  fields: mysql.FieldPacket[] | undefined,
  statement: Statement,
  isNormal = false,
): Result {
  if (!Array.isArray(outcome)) {
    const insertId = exactInteger(String(outcome.insertId));
    const affected = statement.onConflict === 'ignore' ? insertedRows(outcome, insertId) : outcome.affectedRows;
    return { rows: [], names: NO_NAMES, affected, insertId };
  }
  // A procedure answers with a list of results, of which the first is the one asked for.
  if (Array.isArray(fields?.[0])) return resultOf(outcome[0] as unknown as Outcome, fields[0], statement, isNormal);
  const rows = isNormal ? outcome : normalized(outcome, fields ?? []);
  const sortKinds = statement.needsSortKinds ? fields?.map(sortKindOf) : undefined;
  return { rows, names: namesOf(fields ?? [], statement), sortKinds, affected: outcome.length };
}

/** The row count includes ignored rows. Several rows come with "Records: 3  Duplicates: 1  Warnings: 0". */
function insertedRows({ info }: mysql.ResultSetHeader, insertId: number | bigint): number {
  const [records, duplicates] = info.match(/\d+/g)?.map(Number) ?? [1, insertId === IGNORED_ROW_ID ? 1 : 0];
  return records - duplicates;
}

export function namesOf(fields: mysql.FieldPacket[], statement: Statement): readonly string[] {
  return statement.needsNames ? fields.map(({ name }) => name) : NO_NAMES;
}

export function normalized(rows: Row[], fields: mysql.FieldPacket[]): Row[] {
  for (let index = 0; index < fields.length; index++) {
    const type = fields[index].columnType ?? 0;
    const normalize = NORMALIZERS[type];
    if (!normalize && type !== FLOAT) continue;
    for (const row of rows) {
      const value = row[index];
      // Text has six digits of a 4-byte float, which is enough to find one that was written with no more.
      if (type === FLOAT) row[index] = typeof value === 'number' ? Math.fround(value) : value;
      else if (typeof value === 'string') row[index] = normalize(value);
    }
  }
  return rows;
}
