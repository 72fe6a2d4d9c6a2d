import { pin } from '../../connection/transact.js';
import type { TableName } from '../../sql/dialect.js';
import { quoted } from '../../support/wording.js';
import type { ColumnDescription, ForeignKeyDescription, IndexDescription, TableDescription } from '../description.js';
import { digest } from '../names.js';
import { Grammar, enclosed, words } from './grammar.js';

/** Starts the name of an invisible column that is null in the rows which a partial index leaves out. */
export const MARKER = 'relata_where_';

const KEY_LENGTH = 255;
const UNBOUNDED = /^(tiny|medium|long)?(text|blob)|^json/i;

export class MysqlGrammar extends Grammar {
  override readonly matchesKeySizes = true;
  protected readonly now = 'current_timestamp';

  async kindOf(table: TableName): Promise<'table' | 'view' | undefined> {
    const { schema = null, name } = this.realName(table);
    const sql = `select table_type from information_schema.tables
      where table_schema = coalesce(?, database()) and table_name = ?`;
    const [row] = await this.read(sql, [schema, name]);
    return row && (String(row[0]) === 'VIEW' ? 'view' : 'table');
  }

  async create(table: TableDescription): Promise<void> {
    const { charset, collation, engine } = this.executor.settings;
    const columns: ColumnDescription[] = [];
    for (const column of table.columns) columns.push(await this.fitted(column, table));
    const items = [
      ...columns.map((column) => this.column(column)),
      ...table.indexes.flatMap((index) => this.index(index, columns)),
      ...this.constraints(table),
    ];
    await this.run(
      words(
        this.createTable(table, items.join(', ')),
        engine && `engine = ${engine}`,
        (charset || !collation) && `default character set ${charset ?? 'utf8mb4'}`,
        collation && `collate ${collation}`,
        table.comment && `comment = ${this.dialect.literal(table.comment)}`,
      ),
    );
  }

  drop(tables: readonly TableName[]): Promise<void> {
    const drop = (): Promise<void> => this.run(`drop table ${tables.map((table) => this.table(table)).join(', ')}`);
    return tables.length > 1 ? this.withoutForeignKeys(drop) : drop();
  }

  withoutForeignKeys<T>(work: () => T | Promise<T>): Promise<T> {
    return pin(this.executor, async () => {
      if (!(await this.enforcesForeignKeys())) return work();
      await this.set('set foreign_key_checks = 0');
      try {
        return await work();
      } finally {
        await this.set('set foreign_key_checks = 1');
      }
    });
  }

  async enforcesForeignKeys(): Promise<boolean> {
    return Number((await this.read('select @@foreign_key_checks + 0'))[0]?.[0]) !== 0;
  }

  /** Each statement commits itself. */
  override transaction<T>(work: () => Promise<T>): Promise<T> {
    return pin(this.executor, work);
  }

  override type(column: ColumnDescription): string {
    return words(super.type(column), column.unsigned && !/unsigned/i.test(column.sqlType ?? '') && 'unsigned');
  }

  /** MySQL takes a default for a long type only as an expression, and any other value only bare. */
  override defaultValue(column: ColumnDescription): string | undefined {
    const given = column.default;
    if (given?.kind === 'now') return this.#nowFor(column);
    if (given?.kind !== 'value') return super.defaultValue(column);
    const { value } = given;
    const literal =
      typeof value === 'number' || typeof value === 'bigint' ? String(value) : this.dialect.literal(value);
    // The server would show such a character in a plain default as a question mark.
    if (typeof value === 'string' && /[\u{10000}-\u{10ffff}]/u.test(value)) return `(concat(${literal}))`;
    return UNBOUNDED.test(this.type(column)) ? `(${literal})` : literal;
  }

  /** With `stamps`, the server sets the column whenever its row changes. */
  column(column: ColumnDescription, stamps = false): string {
    const fallback = this.defaultValue(column);
    return words(
      this.quote(column.name),
      this.type(column),
      column.collation !== undefined && `collate ${this.quote(column.collation)}`,
      // MariaDB lets a generated column say nothing about null.
      this.generation(column) ?? (column.nullable ? 'null' : 'not null'),
      fallback !== undefined && `default ${fallback}`,
      stamps && `on update ${this.#nowFor(column)}`,
      column.autoIncrement && 'auto_increment',
      column.comment && `comment ${this.dialect.literal(column.comment)}`,
      ...this.columnChecks({ ...column, unsigned: false }),
    );
  }

  /** An index as items of a table. A partial one ends in a marker column, since nulls never clash. */
  index(index: IndexDescription, columns: readonly ColumnDescription[]): string[] {
    const parts = index.columns.map((name) => {
      const column = columns.find((other) => other.name === name);
      return column ? this.indexPart(column, index.unique) : this.quote(name);
    });
    const head = `${index.unique ? 'unique ' : ''}index ${this.quote(index.name)}`;
    const condition = this.condition(index);
    if (condition === undefined) return [`${head} (${parts.join(', ')})`];
    const marker = this.quote(MARKER + digest(index.name));
    return [
      `${marker} tinyint generated always as (if(${enclosed(condition)}, 1, null)) virtual invisible`,
      `${head} (${[...parts, marker].join(', ')})`,
    ];
  }

  /** A column as an index lists it. Of an unbounded one, only the start is covered. */
  indexPart(column: ColumnDescription, unique: boolean): string {
    const name = this.quote(column.name);
    if (!UNBOUNDED.test(this.type(column))) return name;
    if (!unique) return `${name}(${KEY_LENGTH})`;
    if (this.dialect.capabilities.unboundedUniques) return name;
    return this.dialect.unsupported(
      `a unique index on ${quoted(column.name)}, whose length has no limit`,
      'Make it a string with a length, or put the index on a column that holds its hash.',
    );
  }

  /** A key needs a bounded type, and an integer in a foreign key the very size and sign of the one that it refers to. */
  async fitted(
    column: ColumnDescription,
    { primaryKey, foreignKeys }: { primaryKey: readonly string[]; foreignKeys: readonly ForeignKeyDescription[] },
  ): Promise<ColumnDescription> {
    const key = foreignKeys.find(({ columns }) => columns.includes(column.name));
    if (column.sqlType || !(key || primaryKey.includes(column.name))) return column;
    if (column.type?.kind === 'text') return { ...column, sqlType: `varchar(${KEY_LENGTH})` };
    if (column.type?.kind === 'binary') return { ...column, sqlType: `varbinary(${KEY_LENGTH})` };
    if (column.type?.kind !== 'integer' || !key) return column;
    const { schema = null, name } = this.realName(key.table);
    const sql = `select column_type from information_schema.columns
      where table_schema = coalesce(?, database()) and table_name = ? and column_name = ? and data_type like '%int'`;
    const [row] = await this.read(sql, [schema, name, key.references[key.columns.indexOf(column.name)]]);
    return row ? { ...column, sqlType: String(row[0]), unsigned: false } : column;
  }

  /** The clock must be read with the column's own precision. */
  #nowFor(column: ColumnDescription): string {
    return this.now + (/\(\d\)/.exec(this.type(column))?.[0] ?? '');
  }
}
