import { currentTransaction, pin, transact } from '../../connection/transact.js';
import { ForeignKeyViolationError, TransactionError } from '../../errors.js';
import type { TableName } from '../../sql/dialect.js';
import { quoted } from '../../support/wording.js';
import type { ColumnDescription, TableDescription } from '../description.js';
import { sameList } from '../names.js';
import { Grammar, words } from './grammar.js';

/** The current instant as a model writes it: with milliseconds only when there are any. */
export const NOW = `replace(strftime('%Y-%m-%d %H:%M:%f', 'now'), '.000', '')`;

const VIOLATIONS = 'select "table", parent, count(*) from pragma_foreign_key_check group by 1, 2';

export class SqliteGrammar extends Grammar {
  override readonly refersAhead = true;
  override readonly hasLooseTypes = true;
  protected readonly now = `(${NOW})`;

  async kindOf(table: TableName): Promise<'table' | 'view' | undefined> {
    const sql = `select type from sqlite_schema where type in ('table', 'view') and name = ? collate nocase`;
    return (await this.read(sql, [this.realName(table).name]))[0]?.[0] as 'table' | 'view' | undefined;
  }

  async create(table: TableDescription): Promise<void> {
    const counter = table.columns.find(({ autoIncrement }) => autoIncrement);
    if (counter) this.checkCounter(counter.name, table.primaryKey);
    const items = [
      ...table.columns.map((column) => this.column(column)),
      ...this.constraints(counter ? { ...table, primaryKey: [] } : table),
    ];
    await this.run(
      this.createTable(table, words(commentText(table.comment), items.join(', '))),
      ...table.indexes.map((index) => this.createIndex(table, index, table.columns)),
    );
  }

  async drop(tables: readonly TableName[]): Promise<void> {
    const statements = tables.map((table) => `drop table ${this.table(table)}`);
    if (this.executor.pretending) return this.run(...statements);
    const dropAll = (): Promise<void> => transact(this.executor, () => this.run(...statements));
    if (!currentTransaction(this.executor)) return this.withoutForeignKeys(dropAll);
    // Dropping a table deletes its rows first, and tables that refer to each other would object.
    await this.set('pragma defer_foreign_keys = on');
    await dropAll().finally(() => this.set('pragma defer_foreign_keys = off'));
  }

  withoutForeignKeys<T>(work: () => T | Promise<T>): Promise<T> {
    return pin(this.executor, async () => {
      if (!(await this.enforcesForeignKeys())) return work();
      if (currentTransaction(this.executor)) {
        throw new TransactionError(
          'SQLite cannot turn foreign keys off inside a transaction. Call withoutForeignKeyConstraints first, and begin the transaction inside it.',
        );
      }
      await this.set('pragma foreign_keys = off');
      try {
        return await work();
      } finally {
        await this.set('pragma foreign_keys = on');
      }
    });
  }

  async enforcesForeignKeys(): Promise<boolean> {
    return (await this.read('pragma foreign_keys'))[0]?.[0] === 1;
  }

  /** A rebuild drops a table, which with foreign keys on would delete its children. They are checked at the end instead. */
  override transaction<T>(work: () => Promise<T>): Promise<T> {
    return pin(this.executor, async () => {
      if (currentTransaction(this.executor) || !(await this.enforcesForeignKeys())) return super.transaction(work);
      return this.withoutForeignKeys(() => super.transaction(() => this.checkingForeignKeys(work)));
    });
  }

  /** Fails if `work` leaves more rows without a parent than it found. */
  async checkingForeignKeys<T>(work: () => Promise<T>): Promise<T> {
    const total = (rows: readonly (readonly unknown[])[]): number => rows.reduce((sum, row) => sum + Number(row[2]), 0);
    // The check itself fails on a key to columns that are not unique, which `work` may be there to mend.
    const before = await this.read(VIOLATIONS).catch(() => undefined);
    const result = await work();
    const after = before ? await this.read(VIOLATIONS) : [];
    if (total(after) <= total(before ?? [])) return result;
    const [table, parent, count] = after.find((row) => !before?.some((old) => sameList(old, row))) ?? after[0];
    throw new ForeignKeyViolationError(
      `The schema change was undone: it would leave ${count} of the rows of ${quoted(table)} without their row in ${quoted(parent)}. ` +
        'Delete or mend those rows first; on SQLite, deletes do not cascade during a schema change.',
      VIOLATIONS,
    );
  }

  override async createView(view: TableName, definition: string, replaces: boolean): Promise<void> {
    if (replaces) await this.run(`drop view if exists ${this.table(view)}`);
    await super.createView(view, definition, false);
  }

  checkCounter(column: string, primaryKey: readonly string[]): void {
    if (sameList(primaryKey, [column])) return;
    this.dialect.unsupported(
      `an auto-incrementing column that is not the whole primary key, as ${quoted(column)} is`,
      'Make it the only primary column, or a plain integer.',
    );
  }

  column(column: ColumnDescription): string {
    const fallback = this.defaultValue(column);
    return words(
      this.quote(column.name),
      column.autoIncrement ? 'integer' : this.type(column),
      commentText(column.comment),
      column.nullable ? 'null' : 'not null',
      column.autoIncrement && 'primary key autoincrement',
      column.collation !== undefined && `collate ${this.quote(column.collation)}`,
      fallback !== undefined && `default ${fallback.startsWith('cast(') ? `(${fallback})` : fallback}`,
      this.generation(column),
      ...this.columnChecks(column),
    );
  }
}

/** SQLite has no comments on tables and columns, but keeps those in the text of their definition. */
export function commentText(comment: string | undefined): string | undefined {
  return comment ? `/* ${JSON.stringify(comment).replaceAll('*/', '*\\/')} */` : undefined;
}
