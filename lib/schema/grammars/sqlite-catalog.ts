import { QueryError } from '../../errors.js';
import type { ColumnType } from '../../sql/codec.js';
import type { TableName } from '../../sql/dialect.js';
import {
  clausesOfKind,
  describeCheck,
  describeColumn,
  describeForeignKey,
  keyColumns,
  spelling,
} from '../ddl/describing.js';
import { conditionOf, withChecks } from '../ddl/meanings.js';
import { COLUMN_WORDS, TABLE_WORDS, argumentOf, listedColumns, parseTable } from '../ddl/table-text.js';
import type { ColumnText, TableSyntax, TableText } from '../ddl/table-text.js';
import { foldCase, keyword, tokenize } from '../ddl/tokens.js';
import type { Token } from '../ddl/tokens.js';
import type {
  ColumnDescription,
  ForeignKeyDescription,
  IndexDescription,
  TableDescription,
  ViewDescription,
} from '../description.js';
import { conventionalName, sameList } from '../names.js';
import { portableType } from '../sql-types.js';
import type { Catalog } from './catalog.js';
import type { Grammar } from './grammar.js';
import { NOW } from './sqlite.js';

export const SQLITE_SYNTAX: TableSyntax = { brackets: true, columnWords: COLUMN_WORDS, tableWords: TABLE_WORDS };

/** SQLite describes a table only in part, so the rest is read from the statement that made it. */
export class SqliteCatalog implements Catalog {
  constructor(private readonly grammar: Grammar) {}

  async list(): Promise<{ name: string; isView: boolean }[]> {
    const rows = await this.grammar.read(
      `select name, type from pragma_table_list where schema = 'main' and type <> 'shadow' and name not glob 'sqlite_*'`,
    );
    return rows.map(([name, type]) => ({ name: String(name), isView: type === 'view' }));
  }

  async table(table: TableName): Promise<TableDescription | undefined> {
    const stored = await this.stored('table', this.grammar.realName(table).name);
    if (!stored) return undefined;
    const { name } = table;
    if (isVirtual(stored.sql))
      return {
        name,
        columns: await this.#listedColumns(stored.name),
        primaryKey: [],
        indexes: [],
        foreignKeys: [],
        checks: [],
      };
    const text = parseTable(stored.sql, SQLITE_SYNTAX);
    const primaryKey = primaryKeyOf(text);
    const described = text.columns.map((column) => describeSqliteColumn(text, column, primaryKey));
    const foreignKeys: ForeignKeyDescription[] = [];
    for (const clause of clausesOfKind(text, 'references', 'foreign'))
      foreignKeys.push(await this.#resolved(describeForeignKey(text, clause)));
    const comment = commentIn(text.remarks);
    return {
      name,
      ...withChecks(
        described,
        clausesOfKind(text, 'check').map((check) => describeCheck(text, check)),
        SQLITE_SYNTAX,
      ),
      primaryKey,
      indexes: await this.#indexes(stored.name, text),
      foreignKeys,
      ...(comment && { comment }),
    };
  }

  async view(view: TableName): Promise<ViewDescription> {
    const { name } = this.grammar.realName(view);
    const sql = (await this.stored('view', name))?.sql ?? '';
    const as = tokenize(sql, SQLITE_SYNTAX).find((token) => keyword(token) === 'as');
    // SQLite keeps a view whose tables are gone, and then cannot tell its columns.
    const columns = await this.#listedColumns(name).catch((error: unknown) => {
      if (error instanceof QueryError) return [];
      throw error;
    });
    return { name: view.name, columns, sql: sql.slice(as?.end).trim() };
  }

  /** The statement that made something, and its name as it was spelt there. */
  async stored(type: 'table' | 'view' | 'index', name: string): Promise<{ name: string; sql: string } | undefined> {
    const sql = 'select name, sql from sqlite_schema where type = ? and name = ? collate nocase';
    const [row] = await this.grammar.read(sql, [type, name]);
    return row && { name: String(row[0]), sql: String(row[1]) };
  }

  async #listedColumns(table: string): Promise<ColumnDescription[]> {
    const rows = await this.grammar.read('select name, type from pragma_table_info(?)', [table]);
    return rows.map(([name, sqlType]) => {
      const type = typeOf(String(sqlType));
      return { name: String(name), ...(type && { type }), sqlType: String(sqlType), nullable: true };
    });
  }

  async #indexes(table: string, text: TableText): Promise<IndexDescription[]> {
    const sql = `select name, sql from sqlite_schema where type = 'index' and tbl_name = ? and sql is not null`;
    const created = (await this.grammar.read(sql, [table])).map(([name, statement]): IndexDescription => {
      const tokens = tokenize(String(statement), SQLITE_SYNTAX);
      const where = tokens.findIndex((token) => keyword(token) === 'where');
      const condition = conditionOf(String(statement), where === -1 ? [] : tokens.slice(where + 1));
      return {
        name: String(name),
        columns: listedColumns(argumentOf(tokens)).map((column) => spelling(text, column)),
        unique: keyword(tokens[1]) === 'unique',
        ...(condition.whereNull === undefined ? condition : { whereNull: spelling(text, condition.whereNull) }),
      };
    });
    const constraints = clausesOfKind(text, 'unique').map((clause) => {
      const columns = keyColumns(text, clause);
      return { name: clause.name ?? conventionalName(table, columns, 'unique'), columns, unique: true };
    });
    return [...constraints, ...created];
  }

  /** A key may spell its target in another case, and may leave the target's columns unsaid. */
  async #resolved(key: ForeignKeyDescription): Promise<ForeignKeyDescription> {
    const stored = await this.stored('table', key.table.name);
    const table = this.grammar.shortName({ name: stored?.name ?? key.table.name });
    if (!stored) return { ...key, table };
    const text = parseTable(stored.sql, SQLITE_SYNTAX);
    const references = key.references.map((name) => spelling(text, name));
    return { ...key, table, references: references.length > 0 ? references : primaryKeyOf(text) };
  }
}

export function isVirtual(sql: string): boolean {
  return /^create\s+virtual\b/i.test(sql);
}

export function primaryKeyOf(text: TableText): string[] {
  return clausesOfKind(text, 'primary').flatMap((clause) => keyColumns(text, clause));
}

export function hasRowids({ options }: TableText): boolean {
  return !options.some((token) => keyword(token) === 'rowid');
}

/** The column that is another name for the rowid, and so numbers itself. */
export function rowidColumn(text: TableText): string | undefined {
  const key = primaryKeyOf(text);
  const column = text.columns.find(({ name, type }) => sameList(key, [name]) && foldCase(type) === 'integer');
  const isDescending = column?.clauses.some(({ kind, tokens }) => kind === 'primary' && keyword(tokens[2]) === 'desc');
  return hasRowids(text) && !isDescending ? column?.name : undefined;
}

function describeSqliteColumn(text: TableText, column: ColumnText, primaryKey: readonly string[]): ColumnDescription {
  const { name, type: sqlType, tokens, clauses } = column;
  const type = typeOf(sqlType);
  const described = describeColumn(text, column, { name, type });
  const comment = commentIn(tokens);
  // SQLite takes a default in double quotes for text.
  const [, word] = clauses.findLast(({ kind }) => kind === 'default')?.tokens ?? [];
  return {
    ...described,
    ...(word?.kind === 'name' && { default: { kind: 'value', value: word.value } }),
    ...(described.default?.kind === 'sql' && described.default.sql === NOW && { default: { kind: 'now' } }),
    sqlType,
    nullable: described.nullable && !primaryKey.includes(name),
    ...(rowidColumn(text) === name && { autoIncrement: true }),
    ...(comment && { comment }),
  };
}

/** Any type name is allowed, and one that is not known is read as SQLite reads it, by the words in it. */
function typeOf(sqlType: string): ColumnType | undefined {
  const type = portableType(sqlType);
  if (type && type.kind !== 'integer') return type;
  if (/int/i.test(sqlType)) return { kind: 'integer', bytes: 8 };
  return /char|clob|text/i.test(sqlType) ? { kind: 'text' } : undefined;
}

/** The text of a comment that Relata wrote: a JSON string. */
export function commentIn(tokens: readonly Token[]): string | undefined {
  for (const { kind, value } of tokens) {
    const json = /^\/\* ("(?:[ !#-[\]-\uffff]|\\["\\/bfnrt]|\\u[\da-f]{4})*") \*\/$/.exec(value)?.[1];
    if (kind === 'comment' && json) return JSON.parse(json) as string;
  }
  return undefined;
}
