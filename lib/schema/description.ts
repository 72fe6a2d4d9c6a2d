import type { ColumnType, StoredValue } from '../sql/codec.js';
import type { TableName } from '../sql/dialect.js';

/** What the database fills in: a value in its stored form, the current instant, or the result of the engine's own SQL. */
export type ColumnDefault =
  | { readonly kind: 'value'; readonly value: StoredValue }
  | { readonly kind: 'now' }
  | { readonly kind: 'sql'; readonly sql: string };

/** What the database does to a row when the row that it refers to is deleted, or gets another key. */
export type ReferentialAction = 'cascade' | 'set null' | 'set default' | 'restrict' | 'no action';

/** One column of a table or view. */
export interface ColumnDescription {
  readonly name: string;
  /** The nearest of the types that all engines share, if there is one. */
  readonly type?: ColumnType;
  /** The engine's own name for the type. */
  readonly sqlType?: string;
  /** @internal Where a cast names a type for some engine: that of each, for a migration that runs on all. */
  readonly sqlTypes?: Readonly<Record<string, string>>;
  readonly nullable: boolean;
  readonly autoIncrement?: boolean;
  readonly unsigned?: boolean;
  readonly default?: ColumnDefault;
  /** All the values that it may hold. */
  readonly values?: readonly (string | number)[];
  /** Set where the database computes it. */
  readonly generated?: { readonly sql: string; readonly stored: boolean };
  /** Set where it differs from the table's. */
  readonly collation?: string;
  readonly comment?: string;
}

/** An index or unique constraint, other than the primary key. */
export interface IndexDescription {
  readonly name: string;
  /** Empty for an index on expressions. */
  readonly columns: readonly string[];
  readonly unique: boolean;
  /** It covers only the rows in which this column is null. */
  readonly whereNull?: string;
  /** It covers only the rows that meet this other condition, in the engine's own SQL. */
  readonly where?: string;
}

/** Columns that refer to the key of a table. */
export interface ForeignKeyDescription {
  /** SQLite's may have none. */
  readonly name?: string;
  readonly columns: readonly string[];
  readonly table: TableName;
  readonly references: readonly string[];
  readonly onDelete: ReferentialAction;
  readonly onUpdate: ReferentialAction;
}

/** A condition on every row, in the engine's own SQL. */
export interface CheckDescription {
  readonly name?: string;
  readonly sql: string;
}

/** A table, in one shape for all engines. Names of tables leave out the connection's prefix. */
export interface TableDescription extends TableName {
  readonly columns: readonly ColumnDescription[];
  /** Empty where there is none. */
  readonly primaryKey: readonly string[];
  readonly indexes: readonly IndexDescription[];
  readonly foreignKeys: readonly ForeignKeyDescription[];
  readonly checks: readonly CheckDescription[];
  readonly comment?: string;
}

/** A view, and the columns that it gives. */
export interface ViewDescription extends TableName {
  readonly columns: readonly ColumnDescription[];
  /** Its query, in the engine's own SQL. */
  readonly sql: string;
}

/** The tables and views of a database, each sorted by name. */
export interface SchemaDescription {
  readonly tables: readonly TableDescription[];
  readonly views: readonly ViewDescription[];
}

/** An index or constraint, by its name or else by its columns. */
export type Target = string | readonly string[];

/** One change to a table that exists. */
export type Command =
  | { readonly kind: 'addColumn'; readonly column: ColumnDescription; readonly primary?: boolean }
  /** Values of the type `unwritten` would have to pass through a cast's `writeSql`. */
  | { readonly kind: 'changeColumn'; readonly column: ColumnDescription; readonly unwritten?: ColumnType }
  | { readonly kind: 'renameColumn' | 'renameIndex'; readonly from: string; readonly to: string }
  | { readonly kind: 'dropColumn' | 'dropCheck'; readonly name: string }
  | { readonly kind: 'addPrimary'; readonly columns: readonly string[] }
  | { readonly kind: 'dropPrimary' }
  | { readonly kind: 'addIndex'; readonly index: IndexDescription }
  | { readonly kind: 'dropIndex'; readonly target: Target; readonly unique: boolean }
  | { readonly kind: 'addForeign'; readonly key: ForeignKeyDescription }
  | { readonly kind: 'dropForeign'; readonly target: Target }
  | { readonly kind: 'addCheck'; readonly check: CheckDescription }
  | { readonly kind: 'comment'; readonly text: string };
