import type { ColumnType, StoredValue } from '../../sql/codec.js';
import type { TableName } from '../../sql/dialect.js';
import type { ColumnDescription, Command, ForeignKeyDescription, TableDescription, Target } from '../description.js';
import { conventionalName, sameList } from '../names.js';
import { portableType } from '../sql-types.js';

const UNSEEN = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Writes out whatever could end a line of code, or hide in one. */
export function visible(text: string): string {
  return text.replace(
    UNSEEN,
    (character) => SHORT_ESCAPES[character] ?? `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

function text(value: string): string {
  return `'${visible(value.replace(/['\\]/g, '\\$&'))}'`;
}

function list(values: readonly (string | number)[]): string {
  return `[${values.map((value) => (typeof value === 'string' ? text(value) : value)).join(', ')}]`;
}

function names(columns: readonly string[]): string {
  return columns.length === 1 ? text(columns[0]) : list(columns);
}

function target(given: Target): string {
  return typeof given === 'string' ? text(given) : list(given);
}

export function tableCode({ schema, name }: TableName): string {
  if (!`${schema}${name}`.includes('.')) return text(schema === undefined ? name : `${schema}.${name}`);
  return `{ ${schema === undefined ? '' : `schema: ${text(schema)}, `}name: ${text(name)} }`;
}

/** Whether the code of a command needs the `sql` tag. */
export function usesSqlTag(command: Command): boolean {
  return 'column' in command && command.column.default?.kind === 'sql';
}

/** The commands that declare a new table. */
export function commandsFor({ columns, primaryKey, indexes, foreignKeys, comment }: TableDescription): Command[] {
  const isSingle = (name: string): boolean => sameList(primaryKey, [name]);
  return [
    ...columns.map((column): Command => ({ kind: 'addColumn', column, primary: isSingle(column.name) })),
    ...(primaryKey.length > 1 ? [{ kind: 'addPrimary', columns: primaryKey } as const] : []),
    ...indexes.map((index): Command => ({ kind: 'addIndex', index })),
    ...foreignKeys.map((key): Command => ({ kind: 'addForeign', key })),
    ...(comment ? [{ kind: 'comment', text: comment } as const] : []),
  ];
}

/** The call on a blueprint that gives a command. `prefix` tells which names the blueprint would give by itself. */
export function callFor(command: Command, table: TableName, prefix: string): string {
  const named = (name: string | undefined, columns: readonly string[], suffix: string): string =>
    names(columns) +
    (name === undefined || name === conventionalName(prefix + table.name, columns, suffix) ? '' : `, ${text(name)}`);
  switch (command.kind) {
    case 'addColumn':
      return columnCall(command.column) + (command.primary && !command.column.autoIncrement ? '.primary()' : '');
    case 'changeColumn':
      return `${columnCall(command.column)}.change()`;
    case 'renameColumn':
    case 'renameIndex':
      return `${command.kind}(${text(command.from)}, ${text(command.to)})`;
    case 'dropColumn':
    case 'dropCheck':
      return `${command.kind}(${text(command.name)})`;
    case 'addPrimary':
      return `primary(${names(command.columns)})`;
    case 'dropPrimary':
      return 'dropPrimary()';
    case 'addIndex': {
      const { name, columns, unique, where, whereNull } = command.index;
      const method = unique ? 'unique' : 'index';
      return chain(
        `${method}(${named(name, columns, method)})`,
        whereNull && `whereNull(${text(whereNull)})`,
        where && `where(${text(where)})`,
      );
    }
    case 'dropIndex':
      return `${command.unique ? 'dropUnique' : 'dropIndex'}(${target(command.target)})`;
    case 'addForeign':
      return foreignCall(named(command.key.name, command.key.columns, 'foreign'), command.key);
    case 'dropForeign':
      return `dropForeign(${target(command.target)})`;
    case 'addCheck':
      return `check(${text(command.check.sql)}${command.check.name === undefined ? '' : `, ${text(command.check.name)}`})`;
    case 'comment':
      return `comment(${text(command.text)})`;
  }
}

function chain(...calls: (string | false | undefined)[]): string {
  return calls.filter(Boolean).join('.');
}

function foreignCall(args: string, { table, references, onDelete, onUpdate }: ForeignKeyDescription): string {
  return chain(
    `foreign(${args}).references(${names(references)}).on(${tableCode(table)})`,
    onDelete !== 'no action' && `onDelete(${text(onDelete)})`,
    onUpdate !== 'no action' && `onUpdate(${text(onUpdate)})`,
  );
}

function columnCall(column: ColumnDescription): string {
  const {
    name,
    type,
    sqlType,
    sqlTypes,
    values,
    autoIncrement,
    default: fallback,
    generated,
    collation,
    comment,
  } = column;
  const isShared = sqlType === undefined;
  const isId = isShared && autoIncrement && type?.kind === 'integer' && type.bytes === 8;
  const isEnum = isShared && values && type?.kind === 'string' && type.length === 255;
  let start = type && isShared ? typeCall(text(name), type) : `specificType(${text(name)}, ${text(sqlType ?? '')})`;
  if (sqlTypes) {
    const types = Object.entries(sqlTypes).map(([dialect, own]) => `${dialect}: ${text(own)}`);
    start = `specificType(${text(name)}, { ${types.join(', ')} })`;
  }
  if (isId) start = `id(${name === 'id' ? '' : text(name)})`;
  if (isEnum) start = `enum(${text(name)}, ${list(values)})`;
  return chain(
    start,
    values && !isEnum && `oneOf(${list(values)})`,
    autoIncrement && !isId && 'autoIncrement()',
    column.unsigned && 'unsigned()',
    column.nullable && 'nullable()',
    fallback?.kind === 'now' && 'useCurrent()',
    fallback?.kind === 'value' && `default(${valueCode(fallback.value, isShared ? type : portableType(sqlType))})`,
    fallback?.kind === 'sql' && `default(sql\`${visible(fallback.sql.replace(/[`\\]|\$(?=\{)/g, '\\$&'))}\`)`,
    generated && `${generated.stored ? 'storedAs' : 'virtualAs'}(${text(generated.sql)})`,
    collation && `collation(${text(collation)})`,
    comment && `comment(${text(comment)})`,
  );
}

function typeCall(name: string, type: ColumnType): string {
  if (type.kind === 'string') return `string(${name}${type.length === 255 ? '' : `, ${type.length}`})`;
  if (type.kind === 'decimal') return `decimal(${name}, ${type.precision}, ${type.scale})`;
  return `${type.kind}(${name}${type.kind === 'integer' && type.bytes !== 8 ? `, { bytes: ${type.bytes} }` : ''})`;
}

/** A stored value, as the blueprint takes it for a column of that type. */
function valueCode(value: StoredValue, type: ColumnType | undefined): string {
  if (value instanceof Uint8Array) return `new Uint8Array(${list([...value])})`;
  if (typeof value === 'boolean' && type && type.kind !== 'boolean') return String(+value);
  if (typeof value === 'number' && type?.kind === 'boolean') return String(value !== 0);
  if (typeof value !== 'string') return typeof value === 'bigint' ? `${value}n` : String(value);
  if (type?.kind !== 'json') return text(value);
  // In an object literal, that key would set the prototype.
  return value.includes('__proto__') ? `JSON.parse(${text(value)})` : visible(value);
}
