import { InvalidQueryError } from '../errors.js';
import { quoted } from '../support/wording.js';
import type { ColumnType, SqlValue, StoredValue } from './codec.js';
import type { Conflict, FunctionName, JsonPath, Lock } from './nodes.js';
import type { InertSyntax } from './raw-text.js';
import type { Statement } from './statement.js';

/** The engines that Relata speaks to. MariaDB counts as `'mysql'`. */
export type DialectName = 'sqlite' | 'postgres' | 'mysql';

/** How far a transaction is kept apart from concurrent ones. */
export type IsolationLevel = 'read uncommitted' | 'read committed' | 'repeatable read' | 'serializable';

/** What an engine can do. Code outside dialects and drivers asks these, never the engine's name. */
export interface Capabilities {
  /** An insert can return columns of its rows. */
  readonly returning: boolean;
  /** The driver reports the key that a single insert generated. */
  readonly insertId: boolean;
  /** A row of an insert can say `default` for a column. */
  readonly defaultKeyword: boolean;
  readonly fullJoin: boolean;
  /** Schema changes can be rolled back. */
  readonly transactionalDdl: boolean;
  /** Tables can live in named schemas. */
  readonly schemas: boolean;
  readonly rowLocks: boolean;
  /** Several connections can be open, and write, at once. */
  readonly concurrentConnections: boolean;
  /** An update or delete can have its own order and limit. */
  readonly limitedWrites: boolean;
  /** An update or delete can read its own table in a subquery, and each assignment sees the row as it was. */
  readonly selfReferencingWrites: boolean;
  /** Every number in JSON text is read as it is written. */
  readonly exactJsonText: boolean;
  /** A unique index can cover text or bytes of any length. */
  readonly unboundedUniques: boolean;
  /** The most values that one statement can bind. */
  readonly maxBindings: number;
}

/** Compiled SQL that has a value, with what is known of that value. */
export interface Term {
  readonly sql: string;
  readonly type?: ColumnType;
  readonly nullable?: boolean;
  /** Set where the term is a column of a real table: the table, as it stands in a FROM clause. */
  readonly table?: string;
}

/** Takes values out of the SQL text. */
export interface Binder {
  /** Returns text that stands for the value; it can be used more than once. */
  bind(value: SqlValue): string;
  /** The SQL is stored in the database, where other programs run it without Relata's own functions. */
  readonly standalone: boolean;
  /** Says that the statement's text depends on how many values it has. */
  markOneOff(): void;
}

export interface RowBinder extends Binder {
  /** As `bind`, for the rows of a `values` list. A statement has one at most. */
  bindRows(rows: readonly (readonly SqlValue[])[]): string;
}

/** A table's real name, with its prefix. */
export interface TableName {
  readonly schema?: string;
  readonly name: string;
}

/** A change to the rows of `table` that `source`, joined by `on`, picks out. */
export interface JoinedChange {
  readonly table: string;
  readonly qualifier: string;
  readonly source: string;
  readonly on: readonly (readonly [own: string, other: string])[];
}

/** `finish` must run if `prepare` did, whatever became of the steps. */
export interface Truncation {
  readonly prepare: Statement;
  readonly steps: readonly Statement[];
  readonly finish?: Statement;
}

/** Rows to store. The table and the columns are quoted, and `positions` tells where a row has each column's value. */
export interface Load {
  readonly table: string;
  readonly columns: readonly string[];
  readonly positions: readonly number[];
  readonly rows: readonly (readonly SqlValue[])[];
}

/** The rows of a query that takes a lock. */
export interface LockedRows {
  /** They are groups or distinct rows. */
  readonly merged: boolean;
  /** Where an outer join may leave a table out of a row: the tables that are in every row. */
  readonly only?: readonly string[];
}

export type JsonScalarKind = 'string' | 'number' | 'boolean';

/** One engine's SQL. What the standard gives all three is written here; each engine overrides the rest. */
export abstract class Dialect {
  abstract readonly name: DialectName;
  /** The engine's name in messages. */
  abstract readonly label: string;
  abstract readonly capabilities: Capabilities;
  abstract readonly inert: InertSyntax;
  /** Comparison operators beyond the portable ones. */
  abstract readonly operators: ReadonlySet<string>;
  /** Hidden columns that tell the rows of a table without a primary key apart. */
  abstract readonly rowIdentity: readonly string[];
  /** A limit that every result is within. */
  abstract readonly unlimited: string;
  /** Only the server can say which variant of this dialect it speaks. */
  readonly hasFlavours: boolean = false;
  protected readonly quoteMark: string = '"';

  quote(identifier: string): string {
    if (identifier === '' || identifier.includes('\0')) {
      throw new InvalidQueryError(`${quoted(identifier)} cannot be the name of a table or column.`);
    }
    const mark = this.quoteMark;
    return mark + identifier.replaceAll(mark, mark + mark) + mark;
  }

  quoteTable({ schema, name }: TableName): string {
    return schema === undefined ? this.quote(name) : `${this.quote(schema)}.${this.quote(name)}`;
  }

  /** The placeholder for the binding at `position`, from 1, where placeholders are numbered. */
  numbered?(position: number): string;

  /** A value as SQL text, for where nothing can be bound. */
  literal(value: SqlValue): string {
    if (typeof value === 'string') return this.textLiteral(value);
    if (value instanceof Uint8Array) return `x'${Buffer.from(value).toString('hex')}'`;
    // Beside a minus sign, a bare negative number would start a comment.
    return value !== null && Number(value) < 0 ? `(${value})` : String(value);
  }

  protected abstract textLiteral(text: string): string;

  /** The SQL type of a column. */
  abstract columnType(type: ColumnType): string;

  /** Binds a value that is compared with `other`. */
  abstract comparand(value: StoredValue, other: Term, binder: Binder): string;

  /** As `comparand`, for a value that `other` itself gave, and so must equal. */
  position(value: StoredValue, other: Term, binder: Binder): string {
    return this.comparand(value, other, binder);
  }

  /** For an engine that sorts some columns otherwise than it compares them: SQL that does both alike. */
  sortedAs?(kind: 'ordinal' | 'prefix' | 'float'): readonly [before: string, after: string];

  /** Binds a value that stands alone, with nothing beside it to take a type from. */
  freeValue(value: SqlValue, binder: Binder): string {
    return binder.bind(value);
  }

  /** Binds the text of a JSON value, so that the engine keeps its numbers as they are. */
  jsonValue(text: string, binder: Binder): string {
    return binder.bind(text);
  }

  /** Whether values of this type must pass through `sortable` to be put in order. */
  needsSortKey(_type: ColumnType | undefined): boolean {
    return false;
  }

  sortable(sql: string, _binder: Binder): string {
    return sql;
  }

  /** A key column as text, to compare it with a text column. */
  asText(sql: string): string {
    return `cast(${sql} as text)`;
  }

  /** Nulls come first in ascending order on every engine. */
  order(term: Term, direction: 'asc' | 'desc'): string {
    return `${term.sql} ${direction}`;
  }

  random(): string {
    return 'random()';
  }

  /** Ends the window in which rows are numbered. */
  readonly numberingFrame: string = '';

  inList(term: Term, values: readonly StoredValue[], binder: Binder): string {
    if (!this.keepsListOf(values.length)) binder.markOneOff();
    return `${term.sql} in (${values.map((value) => this.comparand(value, term, binder)).join(', ')})`;
  }

  /** Whether a statement with a list of this many values is worth keeping prepared. */
  protected keepsListOf(length: number): boolean {
    return length <= 16;
  }

  /** The keys of an eager load, with some repeated where that lets the engine reuse a statement. */
  padded<Key>(keys: readonly Key[]): readonly Key[] {
    return keys;
  }

  /** A query, made fit to follow `in`. */
  inSubquery(sql: string, _limited: boolean): string {
    return sql;
  }

  /** A query with its own order or limit, made fit to stand in a union. */
  unionMember(sql: string): string {
    return `(${sql})`;
  }

  /** A query for `rows`, with the columns that the `rows` source promises. */
  abstract rows(rows: readonly (readonly SqlValue[])[], like: readonly Term[], binder: Binder): string;

  /** As `rows`, for values that will be stored in the columns `like`. They are few enough to bind one by one. */
  assignedRows(rows: readonly (readonly SqlValue[])[], like: readonly Term[], binder: RowBinder): string {
    return this.rows(rows, like, binder);
  }

  /** `pattern` is text to bind or SQL; a backslash escapes in both. */
  abstract like(term: Term, pattern: string | Term, ignoreCase: boolean, binder: Binder): string;

  call(name: FunctionName, args: readonly Term[], _binder: Binder): Term {
    if (name === 'countDistinct') return { sql: `count(distinct ${args[0].sql})` };
    return { sql: `${name}(${args.length === 0 ? '*' : args.map((arg) => arg.sql).join(', ')})` };
  }

  /** Adds `amount` to a column, or subtracts it, exactly. */
  add(column: Term, sign: '+' | '-', amount: StoredValue, binder: Binder): string {
    return `${column.sql} ${sign} ${this.comparand(amount, column, binder)}`;
  }

  /** The scalar at `path`, or null where it is missing or of another kind. */
  abstract jsonScalar(json: string, path: JsonPath, kind: JsonScalarKind, binder: Binder): string;

  /** Whether `path` is missing or holds null. Never null itself. */
  abstract jsonIsNull(json: string, path: JsonPath, binder: Binder): string;

  abstract jsonContains(json: string, path: JsonPath, candidate: string, binder: Binder): string;

  /** A test that an index can serve, and that holds wherever the part at `path` contains one of `parts`. */
  jsonHolds?(json: string, path: JsonPath, parts: readonly string[], binder: Binder): string;

  /** JSON in a form that is equal where the values are, whatever their spacing and the order of their keys. */
  abstract jsonKey(json: string, binder: Binder): string;

  /** Whether a JSON value is one of those that `texts` spell. */
  jsonIn(term: Term, texts: readonly StoredValue[], binder: Binder): string {
    return this.inList({ ...term, sql: this.jsonKey(term.sql, binder) }, texts, binder);
  }

  abstract lock(lock: Lock, rows: LockedRows): string;

  /** Locks the rows of one table in the subquery that picks them for a change, where the change itself does not. */
  lockForChange(_qualifier: string): string {
    return '';
  }

  /** Stands for `1 = 0` in the subquery that picks the rows of a change, where the engine trips over a constant. */
  readonly neverInChange: string | undefined = undefined;

  /** HAVING cannot see the columns inside a grouped expression, only the expression's alias. */
  readonly havingNeedsAliases: boolean = false;

  /** A condition that stops a statement at its deadline, where the driver cannot. */
  readonly deadlineCheck: string | undefined = undefined;

  /** The end of an insert that has one row and no columns. */
  readonly defaultRow: string = 'default values';

  /** `within` is the condition that a row must meet to be updated. */
  conflict(conflict: Conflict, qualifier: string, _columns: readonly string[], within?: string): string {
    if (conflict.action === 'ignore') return 'on conflict do nothing';
    const live = conflict.whereNull === undefined ? '' : ` where ${this.quote(conflict.whereNull)} is null`;
    const target = `on conflict (${conflict.uniqueBy.map((column) => this.quote(column)).join(', ')})${live}`;
    const set = [
      ...conflict.update.map((column) => `${this.quote(column)} = excluded.${this.quote(column)}`),
      ...conflict.bump.map((column) => `${this.quote(column)} = ${qualifier}.${this.quote(column)} + 1`),
    ];
    if (set.length === 0) return `${target} do nothing`;
    return `${target} do update set ${set.join(', ')}${within ? ` where ${within}` : ''}`;
  }

  /** For an engine that runs an upsert with no index to go by: SHOW INDEX, and a query that gives a row for a view. */
  indexesOf?(table: TableName): readonly [indexes: Statement, view: Statement];

  updateJoined({ table, source, on }: JoinedChange, set: string): string {
    return `update ${table} set ${set} from ${source} where ${joinCondition(on)}`;
  }

  abstract deleteJoined(change: JoinedChange): string;

  /** The statements that start a transaction. */
  abstract begin(isolation: IsolationLevel | undefined, readOnly: boolean): string[];

  /** A statement that must follow a transaction's end, if any. */
  afterTransaction(_readOnly: boolean): string | undefined {
    return undefined;
  }

  /** Lists the columns of a table's primary key, in order. */
  abstract primaryKeyOf(table: TableName): Statement;

  /** Lists the schema and name of each table with a foreign key to this one, with the key's columns as JSON. */
  abstract referencesTo(table: TableName): Statement;

  /** Empties tables that nothing else refers to, children first, and restarts their ids. */
  abstract truncate(tables: readonly TableName[]): Truncation;

  /** Lists a table's columns, each with whether a sequence fills it that explicit values leave behind. */
  sequencesOf?(table: TableName): Statement;

  /** Moves a generated key past the ids that were stored explicitly, where the engine does not. */
  advanceSequence(_table: TableName, _column: string): Statement | undefined {
    return undefined;
  }

  /** Loads rows faster than an insert does, where the engine has a way. */
  readonly bulkLoad: ((load: Load) => Statement[]) | undefined = undefined;

  /** Gives a row if the table cannot take `bulkLoad`. */
  refusesBulkLoad?(table: TableName): Statement;

  /** What takes the place of an insert's `values`, where the engine reads arrays faster than it does rows. */
  insertedArrays?(
    table: TableName,
    columns: readonly string[],
    rows: readonly (readonly SqlValue[])[],
    binder: Binder,
  ): string | undefined;

  /** Reads the distance between generated ids, where an insert cannot return them. */
  readonly idStep: Statement | undefined = undefined;

  abstract explain(sql: string): string;

  /** Refuses a feature that this engine lacks. */
  unsupported(feature: string, fix: string): never {
    throw new InvalidQueryError(`${this.label} does not support ${feature}. ${fix}`);
  }
}

export function joinCondition(on: JoinedChange['on']): string {
  return on.map(([own, other]) => `${own} = ${other}`).join(' and ');
}

/** A path in the `$.key[0]` notation. */
export function jsonPathText(path: JsonPath): string {
  return `$${path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${JSON.stringify(step)}`)).join('')}`;
}
