import type { ColumnType, SqlValue, StoredValue } from '../codec.js';
import { Dialect, jsonPathText } from '../dialect.js';
import type {
  Binder,
  Capabilities,
  IsolationLevel,
  JoinedChange,
  JsonScalarKind,
  RowBinder,
  TableName,
  Term,
  Truncation,
} from '../dialect.js';
import { canonicalJson } from '../json-spellings.js';
import { ROW_INDEX, rowColumn } from '../nodes.js';
import type { FunctionName, JsonPath } from '../nodes.js';
import { SQLITE_INERT } from '../raw-text.js';
import { plainStatement } from '../statement.js';
import type { Statement } from '../statement.js';
import { loadBySelect } from './bulk-loads.js';

/** The most digits that SQLite's floating-point numbers keep. Wider decimals are stored as text. */
const FLOAT_DIGITS = 15;
const LONGEST_BOUND_LIST = 16;

const TYPES = {
  integer: 'integer',
  float: 'real',
  text: 'text',
  uuid: 'uuid_text',
  boolean: 'boolean',
  dateTime: 'datetime',
  date: 'date',
  time: 'time',
  json: 'json_text',
  binary: 'blob',
};
const DATE_FORMATS = { date: '%Y-%m-%d', time: '%H:%M:%S', year: '%Y', month: '%m', day: '%d' };
const JSON_TYPES = { string: `'text'`, number: `'integer', 'real'`, boolean: `'true', 'false'` };

/** Functions named `relata_…` are registered by the driver. */
export class SqliteDialect extends Dialect {
  readonly name = 'sqlite';
  override readonly bulkLoad = loadBySelect;
  readonly label = 'SQLite';
  readonly inert = SQLITE_INERT;
  readonly operators = new Set(['glob', 'not glob', 'match', 'is', 'is not']);
  readonly rowIdentity = ['rowid'];
  readonly unlimited = '-1';
  override readonly deadlineCheck = 'relata_in_time()';
  readonly capabilities: Capabilities = {
    returning: true,
    insertId: true,
    defaultKeyword: false,
    fullJoin: true,
    transactionalDdl: true,
    schemas: false,
    rowLocks: false,
    concurrentConnections: false,
    limitedWrites: false,
    selfReferencingWrites: true,
    exactJsonText: true,
    unboundedUniques: true,
    maxBindings: 32766,
  };

  protected textLiteral(text: string): string {
    if (text.includes('\0')) return `cast(${this.literal(Buffer.from(text))} as text)`;
    return `'${text.replaceAll("'", "''")}'`;
  }

  /** A type with "text" in its name keeps SQLite from turning text that looks like a number into one. */
  columnType(type: ColumnType): string {
    if (type.kind === 'string') return `varchar(${type.length})`;
    if (type.kind !== 'decimal') return TYPES[type.kind];
    return `${this.needsSortKey(type) ? 'decimal_text' : 'decimal'}(${type.precision}, ${type.scale})`;
  }

  comparand(value: StoredValue, other: Term, binder: Binder): string {
    // Only a real column converts text to a number before comparing.
    const isFloat = other.type?.kind === 'decimal' && !this.needsSortKey(other.type) && !other.table;
    const isPastIntegers = typeof value === 'bigint' && BigInt.asIntN(64, value) !== value;
    return binder.bind(isFloat || isPastIntegers ? Number(value) : value);
  }

  override needsSortKey(type: ColumnType | undefined): boolean {
    return type?.kind === 'decimal' && type.precision > FLOAT_DIGITS;
  }

  override sortable(sql: string, binder: Binder): string {
    this.#refuseStandalone(binder, `ordering decimals of over ${FLOAT_DIGITS} digits`);
    return `relata_decimal_key(${sql})`;
  }

  override inList(term: Term, values: readonly StoredValue[], binder: Binder): string {
    if (values.length <= LONGEST_BOUND_LIST || (term.type?.kind === 'decimal' && !term.table)) {
      return super.inList(term, values, binder);
    }
    const [bytes] = values.filter((value) => value instanceof Uint8Array);
    if (bytes && !values.every((value) => value instanceof Uint8Array)) return super.inList(term, values, binder);
    // The unary plus drops the affinity of json_each's column, so that the compared column's own applies.
    return `${term.sql} in (select ${bytes ? 'unhex(value)' : '+value'} from json_each(${binder.bind(jsonList(values))}))`;
  }

  override unionMember(sql: string): string {
    return `select * from (${sql})`;
  }

  rows(rows: readonly (readonly SqlValue[])[], like: readonly Term[], binder: Binder): string {
    const columns = like.map((_, position) => {
      const isBinary = rows.some((row) => row[position] instanceof Uint8Array);
      return `${isBinary ? 'unhex' : ''}(value ->> ${position}) as ${rowColumn(position)}`;
    });
    const json = `[${rows.map(jsonList).join()}]`;
    return `select key as ${ROW_INDEX}, ${columns.join(', ')} from json_each(${binder.bind(json)})`;
  }

  /** Binding the values is quicker than reading them from JSON. */
  override assignedRows(rows: readonly (readonly SqlValue[])[], like: readonly Term[], binder: RowBinder): string {
    const columns = like.map((_, position) => `column${position + 1} as ${rowColumn(position)}`);
    return `select ${columns.join(', ')} from (values ${binder.bindRows(rows)})`;
  }

  like(term: Term, pattern: string | Term, ignoreCase: boolean, binder: Binder): string {
    if (ignoreCase) {
      const sql = typeof pattern === 'string' ? binder.bind(pattern) : pattern.sql;
      const lower = binder.standalone ? 'lower' : 'relata_lower';
      return `${lower}(${term.sql}) like ${lower}(${sql}) escape '\\'`;
    }
    if (typeof pattern === 'string') return `${term.sql} glob ${binder.bind(likeToGlob(pattern))}`;
    this.#refuseStandalone(binder, 'a computed like pattern');
    return `${term.sql} glob relata_glob(${pattern.sql})`;
  }

  override call(name: FunctionName, args: readonly Term[], binder: Binder): Term {
    const [first, second] = args;
    switch (name) {
      case 'date':
      case 'time':
        return { sql: `strftime('${DATE_FORMATS[name]}', ${first.sql})` };
      case 'year':
      case 'month':
      case 'day':
        return { sql: `cast(strftime('${DATE_FORMATS[name]}', ${first.sql}) as integer)` };
      case 'concat':
        return { sql: `(${args.map((arg) => `coalesce(${arg.sql}, '')`).join(' || ')} || '')` };
      case 'lower':
      case 'upper':
        // SQLite's own functions know only ASCII.
        return { sql: `${binder.standalone ? '' : 'relata_'}${name}(${first.sql})` };
      case 'round': {
        // The servers round the decimal that a float shows as; in binary, 2.675 is a little less.
        const scale = `cast('1e' || ${second.sql} as real)`;
        const shown = `round(cast(printf('%.15g', ${first.sql} * ${scale}) as real)) / ${scale} + 0`;
        return {
          sql: `case when abs(${first.sql} * ${scale}) < 1e14 then ${shown} else round(${first.sql}, ${second.sql}) end`,
        };
      }
      case 'sum':
      case 'min':
      case 'max':
      case 'abs':
        return this.#decimalCall(name, first, binder) ?? super.call(name, args, binder);
      default:
        return super.call(name, args, binder);
    }
  }

  override add(column: Term, sign: '+' | '-', amount: StoredValue, binder: Binder): string {
    if (column.type?.kind === 'decimal') {
      const { precision, scale } = column.type;
      return `relata_decimal_add(${column.sql}, ${binder.bind(amount)}, ${sign}1, ${precision}, ${scale})`;
    }
    const sum = super.add(column, sign, amount, binder);
    if (column.type && column.type.kind !== 'integer') return sum;
    // Past 64 bits SQLite would go on in floats. The absolute value of the least integer raises its overflow error.
    const overflows = `typeof(${column.sql}) = 'integer' and typeof(${sum}) = 'real' and abs(${sum}) >= 9223372036854775808`;
    const raise = `abs(-9223372036854775807 - (${column.sql} is not null))`;
    return `case when ${overflows} then ${raise} else ${sum} end`;
  }

  jsonScalar(json: string, path: JsonPath, kind: JsonScalarKind, binder: Binder): string {
    const at = `${json}, ${binder.bind(jsonPathText(path))}`;
    return `case when json_type(${at}) in (${JSON_TYPES[kind]}) then json_extract(${at}) end`;
  }

  jsonIsNull(json: string, path: JsonPath, binder: Binder): string {
    return `json_extract(${json}, ${binder.bind(jsonPathText(path))}) is null`;
  }

  jsonContains(json: string, path: JsonPath, candidate: string, binder: Binder): string {
    this.#refuseStandalone(binder, 'whereJsonContains');
    return `relata_json_contains(${json} -> ${binder.bind(jsonPathText(path))}, ${binder.bind(candidate)})`;
  }

  /** Other programs lack the function, so a view compares the text. */
  jsonKey(json: string, binder: Binder): string {
    return binder.standalone ? json : `relata_json_key(${json})`;
  }

  override jsonIn(term: Term, texts: readonly StoredValue[], binder: Binder): string {
    return super.jsonIn(term, binder.standalone ? texts : texts.map((text) => canonicalJson(String(text))), binder);
  }

  /** A transaction that may write holds the whole database, so its rows are locked already. */
  lock(): string {
    return '';
  }

  deleteJoined({ table, source, on }: JoinedChange): string {
    const list = (side: 0 | 1): string => on.map((pair) => pair[side]).join(', ');
    return `delete from ${table} where (${list(0)}) in (select ${list(1)} from ${source})`;
  }

  /** Every SQLite transaction is serializable, which satisfies any level. */
  begin(_isolation: IsolationLevel | undefined, readOnly: boolean): string[] {
    return readOnly ? ['begin', 'pragma query_only = on'] : ['begin immediate'];
  }

  override afterTransaction(readOnly: boolean): string | undefined {
    return readOnly ? 'pragma query_only = off' : undefined;
  }

  primaryKeyOf({ schema, name }: TableName): Statement {
    const sql = 'select name from pragma_table_info(?, ?) where pk > 0 order by pk';
    return { sql, bindings: [name, schema ?? null], effect: 'read' };
  }

  referencesTo({ name }: TableName): Statement {
    const sql = `select null, t.name, json_group_array(k."from") from sqlite_schema t, pragma_foreign_key_list(t.name) k
      where t.type = 'table' and k."table" = ? collate nocase group by t.name, k.id`;
    return { sql, bindings: [name], effect: 'read' };
  }

  truncate(tables: readonly TableName[]): Truncation {
    const steps = [
      ...tables.map((table) => `delete from ${this.quoteTable(table)}`),
      // The table of sequences exists only once some table has had one.
      'create table relata_sequence_probe (id integer primary key autoincrement)',
      'drop table relata_sequence_probe',
      `delete from sqlite_sequence where name collate nocase in (${tables.map(({ name }) => this.literal(name))})`,
    ];
    return {
      prepare: plainStatement('pragma defer_foreign_keys = on'),
      steps: steps.map((sql) => plainStatement(sql)),
      finish: plainStatement('pragma defer_foreign_keys = off'),
    };
  }

  explain(sql: string): string {
    return `explain query plan ${sql}`;
  }

  #decimalCall(name: string, { sql, type }: Term, binder: Binder): Term | undefined {
    if (type?.kind !== 'decimal') return undefined;
    if (this.needsSortKey(type)) this.#refuseStandalone(binder, `${name} of decimals of over ${FLOAT_DIGITS} digits`);
    else if (name !== 'sum') return undefined;
    else if (binder.standalone) return { sql: `round(sum(${sql}), ${type.scale})` };
    return { sql: `relata_decimal_${name}(${sql}, ${type.scale})`, type: { ...type, precision: 65 } };
  }

  #refuseStandalone(binder: Binder, feature: string): void {
    if (binder.standalone) this.unsupported(`${feature} in a view`, 'Do it in the query that reads the view.');
  }
}

/** Unlike `JSON.stringify`, keeps every digit of a bigint, and writes bytes as hex. */
function jsonList(values: readonly SqlValue[]): string {
  const items = values.map((value) => {
    if (value instanceof Uint8Array) return `"${Buffer.from(value).toString('hex')}"`;
    return typeof value === 'string' ? JSON.stringify(value) : String(value);
  });
  return `[${items.join()}]`;
}

/** GLOB is SQLite's only pattern match that heeds case. */
export function likeToGlob(pattern: string): string {
  return pattern.replace(/\\([^])|[%_*?[]/gu, (match, escaped: string | undefined) => {
    if (match === '%') return '*';
    if (match === '_') return '?';
    const literal = escaped ?? match;
    return '*?['.includes(literal) ? `[${literal}]` : literal;
  });
}
