import type mysql from 'mysql2';
import type { SortKind } from '../../sql/statement.js';

const ENUM_OR_SET = 256 | 2048;
/** By column type. */
const [FLOAT, YEAR, BIT, DECIMAL] = [4, 13, 16, 246];
const STRINGS = new Set([15, 245, 249, 250, 251, 252, 253, 254, 255]);
/** No index holds a longer value whole, so none is lost by ordering a longer column by an expression. */
const LONGEST_INDEXED_BYTES = 4 * 3072;

export function sortKindOf({ columnType = 0, columnLength = 0, flags, orgName }: mysql.FieldPacket): SortKind {
  if (columnType === BIT || columnType === YEAR || (flags as number) & ENUM_OR_SET) return 'ordinal';
  if (columnType === FLOAT) return 'float';
  if (columnType === DECIMAL) return 'decimal';
  if (!STRINGS.has(columnType)) return undefined;
  return columnLength > LONGEST_INDEXED_BYTES ? 'prefix' : orgName ? undefined : 'computed';
}
