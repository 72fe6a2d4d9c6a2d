import { DefinitionError } from '../../errors.js';
import type { TableName } from '../../sql/dialect.js';
import { quoted } from '../../support/wording.js';
import { checkColumns, checkForeignKey, indexFor } from '../checks.js';
import type {
  CheckDescription,
  ColumnDescription,
  Command,
  ForeignKeyDescription,
  IndexDescription,
  TableDescription,
} from '../description.js';
import { tableLabel } from '../names.js';

/** The table that a blueprint's commands describe. */
export function newTable(name: TableName, commands: readonly Command[]): TableDescription {
  const columns: ColumnDescription[] = [];
  const indexes: IndexDescription[] = [];
  const foreignKeys: ForeignKeyDescription[] = [];
  const checks: CheckDescription[] = [];
  const marked: string[] = [];
  const keys: (readonly string[])[] = [];
  let comment: string | undefined;
  const refuse = (fault: string): never => {
    throw new DefinitionError(`The new table ${tableLabel(name)} ${fault}.`);
  };
  for (const command of commands) {
    if (command.kind === 'addColumn') {
      const { column, primary } = command;
      if (columns.some((other) => other.name === column.name))
        refuse(`has two columns called ${quoted(column.name)}. Rename one`);
      columns.push(column);
      if (primary) marked.push(column.name);
    } else if (command.kind === 'addPrimary') keys.push(command.columns);
    else if (command.kind === 'addIndex') indexes.push(command.index);
    else if (command.kind === 'addForeign') foreignKeys.push(command.key);
    else if (command.kind === 'addCheck') checks.push(command.check);
    else if (command.kind === 'comment') comment = command.text;
    else refuse('has nothing to change, rename or drop yet. Use schema.table() on a table that exists');
  }
  const [primaryKey = marked] = keys;
  if (columns.length === 0) refuse('has no columns. Add one in the callback, as in (t) => { t.id(); }');
  if (keys.length > 1 || !marked.every((column) => primaryKey.includes(column)))
    refuse('has two primary keys. List all of its columns in one t.primary([…])');
  const table = { ...name, columns, primaryKey, indexes, foreignKeys, checks, comment };
  checkColumns(table, [...primaryKey, ...indexes.flatMap((index) => [...index.columns, index.whereNull ?? []].flat())]);
  if (columns.some((column) => column.nullable && primaryKey.includes(column.name)))
    refuse('has a nullable column in its primary key. Remove nullable()');
  for (const key of foreignKeys) {
    checkForeignKey(table, key);
    indexes.push(...indexFor(table, key));
  }
  return table;
}
