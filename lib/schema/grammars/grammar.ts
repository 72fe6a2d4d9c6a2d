import type { Executor } from '../../connection/executor.js';
import { transact } from '../../connection/transact.js';
import type { Row } from '../../drivers/driver.js';
import type { SqlValue } from '../../sql/codec.js';
import type { Dialect, TableName } from '../../sql/dialect.js';
import { plainStatement } from '../../sql/statement.js';
import type {
  CheckDescription,
  ColumnDescription,
  ForeignKeyDescription,
  IndexDescription,
  TableDescription,
} from '../description.js';

/** One engine's DDL. What the standard gives all three is written here. Tables are named without the prefix. */
export abstract class Grammar {
  readonly dialect: Dialect;
  readonly prefix: string;
  /** A new table can refer to one that does not exist yet. */
  readonly refersAhead: boolean = false;
  /** Booleans, UUIDs and JSON have types of their own, which take no numbers or text in their place. */
  readonly hasStrictTypes: boolean = false;
  /** A column of any type keeps text that does not look like a number. */
  readonly hasLooseTypes: boolean = false;
  /** `Name` and `name` are one column. */
  readonly ignoresCase: boolean = true;
  /** An integer in a foreign key must have the size and sign of the one that it refers to. */
  readonly matchesKeySizes: boolean = false;
  /** The current instant, in the form that a model stores. */
  protected abstract readonly now: string;

  constructor(readonly executor: Executor) {
    this.dialect = executor.dialect;
    this.prefix = executor.settings.prefix ?? '';
  }

  /** What goes by this name, if anything. */
  abstract kindOf(table: TableName): Promise<'table' | 'view' | undefined>;

  /** Creates a table with its indexes. */
  abstract create(table: TableDescription): Promise<void>;

  /** Drops tables that exist, which may refer to each other. Children come first. */
  abstract drop(tables: readonly TableName[]): Promise<void>;

  /** Runs `work` on one connection, with foreign keys not enforced. */
  abstract withoutForeignKeys<T>(work: () => T | Promise<T>): Promise<T>;

  /** Whether this connection enforces foreign keys now. */
  abstract enforcesForeignKeys(): Promise<boolean>;

  /** Runs schema changes so that all or none are kept, as far as the engine can. */
  transaction<T>(work: () => Promise<T>): Promise<T> {
    return transact(this.executor, work);
  }

  async addForeign(table: TableName, key: ForeignKeyDescription): Promise<void> {
    await this.run(`alter table ${this.table(table)} add ${this.foreignKey(key)}`);
  }

  /** Creates a view, in the place of the one that is there if `replaces`. `definition` follows its name. */
  async createView(view: TableName, definition: string, replaces: boolean): Promise<void> {
    await this.run(`create ${replaces ? 'or replace ' : ''}view ${this.table(view)} ${definition}`);
  }

  /** Drops views, which may read each other. */
  async dropViews(views: readonly TableName[]): Promise<void> {
    await this.run(...views.map((view) => `drop view ${this.table(view)}`));
  }

  /** Creates a named schema if it is missing. Asking first spares a user who may not create any. */
  async ensureSchema(schema: string): Promise<void> {
    const sql = `select 1 from information_schema.schemata where schema_name = ${this.dialect.literal(schema)}`;
    if ((await this.read(sql)).length === 0) await this.run(`create schema if not exists ${this.quote(schema)}`);
  }

  async run(...statements: string[]): Promise<void> {
    for (const sql of statements) await this.executor.run(plainStatement(sql, 'schema'));
  }

  /** Changes a setting of the connection. */
  async set(sql: string): Promise<void> {
    await this.executor.run(plainStatement(sql));
  }

  /** Reads from the primary. While pretending it finds nothing, and is not listed among the statements. */
  async read(sql: string, bindings: readonly SqlValue[] = []): Promise<readonly Row[]> {
    return (await this.executor.run({ sql, bindings, effect: 'read', oneOff: true }, { primary: true, inspects: true }))
      .rows;
  }

  realName({ schema, name }: TableName): TableName {
    return { schema, name: this.prefix + name };
  }

  /** A table's name without the prefix. */
  shortName(table: TableName): TableName {
    return table.name.startsWith(this.prefix) ? { ...table, name: table.name.slice(this.prefix.length) } : table;
  }

  quote(name: string): string {
    return this.dialect.quote(name);
  }

  table(table: TableName): string {
    const { schema, name } = this.realName(table);
    return (schema === undefined ? '' : `${this.quote(schema)}.`) + this.quote(name);
  }

  list(names: readonly string[]): string {
    return `(${names.map((name) => this.quote(name)).join(', ')})`;
  }

  type({ sqlType, type }: ColumnDescription): string {
    return sqlType ?? (type ? this.dialect.columnType(type) : '');
  }

  /** What follows `default`, or undefined where the column has none. */
  defaultValue({ default: given }: ColumnDescription): string | undefined {
    if (given?.kind === 'value') return this.dialect.literal(given.value);
    return given && (given.kind === 'now' ? this.now : enclosed(given.sql));
  }

  /** The checks that stand in for enum and unsigned types. Their test for null tells them from those that others wrote. */
  columnChecks({ name, values, unsigned }: ColumnDescription): string[] {
    const column = this.quote(name);
    const members = values?.map((value) => this.dialect.literal(value)).join(', ');
    if (members === undefined && !unsigned) return [];
    return [`check (${column} is null or ${column} ${members === undefined ? '>= 0' : `in (${members})`})`];
  }

  generation({ generated }: ColumnDescription): string | undefined {
    return generated && `generated always as ${enclosed(generated.sql)} ${generated.stored ? 'stored' : 'virtual'}`;
  }

  foreignKey({ name, columns, table, references, onDelete, onUpdate }: ForeignKeyDescription): string {
    return words(
      name !== undefined && `constraint ${this.quote(name)}`,
      `foreign key ${this.list(columns)} references ${this.table(table)} ${this.list(references)}`,
      onDelete !== 'no action' && `on delete ${onDelete}`,
      onUpdate !== 'no action' && `on update ${onUpdate}`,
    );
  }

  check({ name, sql }: CheckDescription): string {
    return words(name !== undefined && `constraint ${this.quote(name)}`, `check ${enclosed(sql)}`);
  }

  /** The condition of a partial index. */
  condition({ where, whereNull }: IndexDescription): string | undefined {
    return whereNull === undefined ? where : `${this.quote(whereNull)} is null`;
  }

  /** `columns` holds those of the table's columns that are known. */
  createIndex(table: TableName, index: IndexDescription, columns: readonly ColumnDescription[]): string {
    const condition = this.condition(index);
    return words(
      index.unique ? 'create unique index' : 'create index',
      `${this.quote(index.name)} on ${this.table(table)} ${this.indexed(index, columns)}`,
      condition !== undefined && `where ${condition}`,
    );
  }

  /** What follows the table's name in `create index`. */
  protected indexed(index: IndexDescription, _columns: readonly ColumnDescription[]): string {
    return this.list(index.columns);
  }

  /** A table's primary key, foreign keys and checks. */
  protected constraints({ primaryKey, foreignKeys, checks }: TableDescription): string[] {
    return [
      ...(primaryKey.length > 0 ? [`primary key ${this.list(primaryKey)}`] : []),
      ...foreignKeys.map((key) => this.foreignKey(key)),
      ...checks.map((check) => this.check(check)),
    ];
  }

  protected createTable(table: TableName, body: string): string {
    return `create table ${this.table(table)} (${body})`;
  }
}

/** Joins the parts of a clause that are there. */
export function words(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}

/** SQL in parentheses, which a comment at its end must not swallow. */
export function enclosed(sql: string): string {
  return /--|#/.test(sql) ? `(${sql}\n)` : `(${sql})`;
}
