import type { SortKind } from '../../sql/statement.js';
import type { DriverColumn } from '../contract.js';

const ENUM_OR_SET = 256 | 2048;
/** By column type. */
const [FLOAT, YEAR, BIT, DECIMAL] = [4, 13, 16, 246];
const STRINGS = new Set([15, 245, 249, 250, 251, 252, 253, 254, 255]);
/** No index holds a longer value whole, so none is lost by ordering a longer column by an expression. */
const LONGEST_INDEXED_BYTES = 4 * 3072;

export function sortKindOf({ type, length = 0, flags = 0, originalName }: DriverColumn): SortKind {
  if (type === BIT || type === YEAR || flags & ENUM_OR_SET) return 'ordinal';
  if (type === FLOAT) return 'float';
  if (type === DECIMAL) return 'decimal';
  if (!STRINGS.has(type as number)) return undefined;
  return length > LONGEST_INDEXED_BYTES ? 'prefix' : originalName ? undefined : 'computed';
}
