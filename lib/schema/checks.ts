import { DefinitionError, InvalidQueryError } from '../errors.js';
import { quoted, suggestion } from '../support/wording.js';
import type { ColumnDescription, ForeignKeyDescription, IndexDescription, TableDescription } from './description.js';
import { leadsWith, tableLabel } from './names.js';

/** The columns of these names, all of which the table must have. */
export function checkColumns(table: TableDescription, names: readonly string[]): ColumnDescription[] {
  return names.map((name) => {
    const found = table.columns.find((column) => column.name === name);
    if (found) return found;
    const known = table.columns.map((column) => column.name);
    throw new InvalidQueryError(
      `The table ${tableLabel(table)} has no column ${quoted(name)}. ${suggestion(name, known)}`,
    );
  });
}

export function checkForeignKey(table: TableDescription, { columns, onDelete, onUpdate }: ForeignKeyDescription): void {
  const required = checkColumns(table, columns).find(({ nullable }) => !nullable);
  if (!required || (onDelete !== 'set null' && onUpdate !== 'set null')) return;
  throw new DefinitionError(
    `A foreign key of ${tableLabel(table)} would set ${quoted(required.name)} to null, which it cannot hold. Add nullable() before constrained().`,
  );
}

export function isPartial({ where, whereNull }: IndexDescription): boolean {
  return where !== undefined || whereNull !== undefined;
}

/** Whether the table's key or one of its indexes finds all rows by these columns. */
export function isIndexed(
  { primaryKey, indexes }: Pick<TableDescription, 'primaryKey' | 'indexes'>,
  columns: readonly string[],
): boolean {
  return (
    leadsWith(primaryKey, columns) || indexes.some((index) => !isPartial(index) && leadsWith(index.columns, columns))
  );
}

/** The index that a foreign key brings along where none serves it. It has the key's name, as it would on MySQL. */
export function indexFor(table: TableDescription, { name = '', columns }: ForeignKeyDescription): IndexDescription[] {
  return isIndexed(table, columns) ? [] : [{ name, columns, unique: false }];
}
