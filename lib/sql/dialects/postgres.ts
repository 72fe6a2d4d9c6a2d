import type { ColumnType, SqlValue, StoredValue } from '../codec.js';
import { Dialect, joinCondition, jsonPathText } from '../dialect.js';
import type {
  Binder,
  Capabilities,
  IsolationLevel,
  JoinedChange,
  JsonScalarKind,
  LockedRows,
  TableName,
  Term,
  Truncation,
} from '../dialect.js';
import { ROW_INDEX, rowColumn } from '../nodes.js';
import type { Conflict, FunctionName, JsonPath, Lock } from '../nodes.js';
import { POSTGRES_INERT } from '../raw-text.js';
import { plainStatement } from '../statement.js';
import type { Statement } from '../statement.js';
import { isShared } from '../values.js';
import { byteaText, loadByCopy } from './bulk-loads.js';
import { advanceSequence, sequencesOf } from './postgres-sequences.js';

const LARGEST_INTEGER = 2 ** 31 - 1;
const TYPES = {
  float: 'double precision',
  text: 'text',
  uuid: 'uuid',
  boolean: 'boolean',
  dateTime: 'timestamptz(3)',
  date: 'date',
  time: 'time',
  json: 'jsonb',
  binary: 'bytea',
};
const INTEGER_TYPES = { 1: 'smallint', 2: 'smallint', 3: 'integer', 4: 'integer', 8: 'bigint' };
const JSON_CASTS = { string: 'text', number: 'numeric', boolean: 'boolean' };

export class PostgresDialect extends Dialect {
  readonly name = 'postgres';
  override readonly bulkLoad = loadByCopy;
  readonly label = 'PostgreSQL';
  readonly inert = POSTGRES_INERT;
  readonly operators = new Set([
    ...['~', '~*', '!~', '!~*', '@>', '<@', '&&', '?', '?|', '?&', '@@'],
    ...['similar to', 'not similar to', 'is distinct from', 'is not distinct from'],
  ]);
  readonly rowIdentity = ['tableoid', 'ctid'];
  readonly unlimited = 'all';
  readonly capabilities: Capabilities = {
    returning: true,
    insertId: false,
    defaultKeyword: true,
    fullJoin: true,
    transactionalDdl: true,
    schemas: true,
    rowLocks: true,
    concurrentConnections: true,
    limitedWrites: false,
    selfReferencingWrites: true,
    exactJsonText: true,
    unboundedUniques: true,
    maxBindings: 65535,
  };

  override numbered(position: number): string {
    return `$${position}`;
  }

  override literal(value: SqlValue): string {
    return value instanceof Uint8Array ? `${this.textLiteral(byteaText(value))}::bytea` : super.literal(value);
  }

  /** An escape string reads the same whatever `standard_conforming_strings` is. */
  protected textLiteral(text: string): string {
    if (text.includes('\0')) this.unsupported('the NUL character in text', 'Store such a value as bytes.');
    const doubled = text.replaceAll("'", "''");
    return text.includes('\\') ? `E'${doubled.replaceAll('\\', '\\\\')}'` : `'${doubled}'`;
  }

  columnType(type: ColumnType): string {
    if (type.kind === 'string') return `varchar(${type.length})`;
    if (type.kind === 'decimal') return `numeric(${type.precision}, ${type.scale})`;
    return type.kind === 'integer' ? INTEGER_TYPES[type.bytes] : TYPES[type.kind];
  }

  comparand(value: StoredValue, other: Term, binder: Binder): string {
    const type = widerType([value], other);
    if (!type) return binder.bind(value);
    const bound = `${binder.bind(value)}::${type}`;
    return mayBeReal(value, other) ? typedLike(other.sql, bound) : bound;
  }

  /** Without a type of its own, it is read as the type that wrote it. */
  override position(value: StoredValue, _other: Term, binder: Binder): string {
    return binder.bind(value);
  }

  /** Without a type, PostgreSQL would send the value back as text. */
  override freeValue(value: SqlValue, binder: Binder): string {
    const bound = binder.bind(value);
    if (typeof value === 'string' || value === null) return bound;
    if (typeof value === 'boolean') return `${bound}::boolean`;
    if (value instanceof Uint8Array) return `${bound}::bytea`;
    return `${bound}::${widerType([value], { sql: '' }) ?? 'integer'}`;
  }

  override order(term: Term, direction: 'asc' | 'desc'): string {
    // Said only where it matters: it keeps an ordinary index from serving the order.
    if (!term.nullable) return super.order(term, direction);
    return `${term.sql} ${direction} nulls ${direction === 'asc' ? 'first' : 'last'}`;
  }

  override inList(term: Term, values: readonly StoredValue[], binder: Binder): string {
    const type = widerType(values, term);
    const listOf = (some: readonly StoredValue[]): string =>
      `${binder.bind(arrayText(some))}${type ? `::${type}[]` : ''}`;
    const reals = type ? values.filter((value) => mayBeReal(value, term)) : [];
    if (reals.length === 0) return `${term.sql} = any(${listOf(values)})`;
    const others = values.filter((value) => !mayBeReal(value, term));
    const test = `${term.sql} = any(${typedLike(`array[${term.sql}]`, listOf(reals))})`;
    return others.length === 0 ? test : `(${test} or ${term.sql} = any(${listOf(others)}))`;
  }

  rows(rows: readonly (readonly SqlValue[])[], like: readonly Term[], binder: Binder): string {
    const arrays = like.map(({ sql, table, type }, position) => {
      const bound = binder.bind(arrayText(rows.map((row) => row[position])));
      if (table) return arrayLike(bound, sql, table);
      return `${bound}::${this.#sentAs(type)}[]`;
    });
    const columns = like.map((_, position) => rowColumn(position)).join(', ');
    return `select n - 1 as ${ROW_INDEX}, ${columns} from unnest(${arrays.join(', ')}) with ordinality as r (${columns}, n)`;
  }

  /** There are no arrays of arrays. In a list of rows, a first row of the real columns gives the others their types. */
  override assignedRows(rows: readonly (readonly SqlValue[])[], like: readonly Term[], binder: Binder): string {
    const isSuspect = ({ type }: Term, position: number): boolean =>
      isText(type) && rows.every((row) => mayBeArray(row[position]));
    if (!like.some(isSuspect)) return this.rows(rows, like, binder);
    binder.markOneOff();
    const typed = like.map(({ sql, table, type }) =>
      table ? `(select ${sql} from ${table} where false)` : `null::${this.#sentAs(type)}`,
    );
    const given = rows.map((row) => `(${row.map((value) => binder.bind(value)).join(', ')})`);
    const columns = like.map((_, position) => rowColumn(position)).join(', ');
    return `select * from (values (${typed.join(', ')}), ${given.join(', ')} offset 1) as r (${columns})`;
  }

  like(term: Term, pattern: string | Term, ignoreCase: boolean, binder: Binder): string {
    const right = typeof pattern === 'string' ? binder.bind(pattern) : pattern.sql;
    return `${isText(term.type) ? term.sql : this.asText(term.sql)} ${ignoreCase ? 'ilike' : 'like'} ${right}`;
  }

  override call(name: FunctionName, args: readonly Term[], binder: Binder): Term {
    const [first, second] = args;
    switch (name) {
      case 'date':
        return { sql: `cast(${first.sql} as date)` };
      case 'time':
        return { sql: `to_char(${first.sql}, 'HH24:MI:SS')` };
      case 'year':
      case 'month':
      case 'day':
        return { sql: `cast(extract(${name} from ${first.sql}) as integer)` };
      case 'concat':
        return { sql: `concat(${args.map((arg) => this.asText(arg.sql)).join(', ')})` };
      case 'round':
        return { sql: `round(cast(${first.sql} as numeric), ${second.sql})` };
      case 'min':
      case 'max':
        if (first.type?.kind === 'boolean') return { sql: `${name === 'min' ? 'bool_and' : 'bool_or'}(${first.sql})` };
        if (first.type?.kind === 'binary')
          return { sql: `decode(${name}(encode(${first.sql}, 'hex') collate "C"), 'hex')` };
        return { sql: `${name}(${first.type?.kind === 'uuid' ? this.asText(first.sql) : first.sql})` };
      default:
        return super.call(name, args, binder);
    }
  }

  jsonScalar(json: string, path: JsonPath, kind: JsonScalarKind, binder: Binder): string {
    const at = jsonAt(json, path, binder);
    return `case when jsonb_typeof(${at}) = '${kind}' then cast(${at} #>> '{}' as ${JSON_CASTS[kind]}) end`;
  }

  jsonIsNull(json: string, path: JsonPath, binder: Binder): string {
    return `coalesce(jsonb_typeof(${jsonAt(json, path, binder)}), 'null') = 'null'`;
  }

  jsonContains(json: string, path: JsonPath, candidate: string, binder: Binder): string {
    const at = jsonAt(json, path, binder);
    const contains = (text: string): string => `${at} @> ${binder.bind(text)}::jsonb`;
    return candidate.startsWith('{')
      ? `(${contains(candidate)} or ${contains(`[${candidate}]`)})`
      : contains(candidate);
  }

  override jsonHolds(json: string, path: JsonPath, parts: readonly string[], binder: Binder): string {
    const around = (part: string, step: string | number): string =>
      typeof step === 'number' ? `[${part}]` : `{${JSON.stringify(step)}:${part}}`;
    const tests = parts.map((part) => `${json}::jsonb @> ${binder.bind(path.reduceRight(around, part))}::jsonb`);
    return tests.length > 1 ? `(${tests.join(' or ')})` : tests[0];
  }

  jsonKey(json: string): string {
    return `${json}::jsonb`;
  }

  /** Containment says less, but a GIN index serves it. */
  override jsonIn(term: Term, texts: readonly StoredValue[], binder: Binder): string {
    const [json, list] = [this.jsonKey(term.sql), binder.bind(arrayText(texts))];
    return `(${json} = any(${list}) and ${json} @> any(${list}))`;
  }

  /** Beside `excluded`, a bare name in raw SQL would be ambiguous. */
  override conflict(conflict: Conflict, qualifier: string, columns: readonly string[], within?: string): string {
    const test = within && `exists (select from (select ${qualifier}.*) as ${qualifier} where ${within})`;
    return super.conflict(conflict, qualifier, columns, test);
  }

  lock({ mode, wait }: Lock, { merged, only }: LockedRows): string {
    if (merged || only?.length === 0) {
      this.unsupported('locks on groups, distinct rows or a full join', 'Lock the rows in a query of their own first.');
    }
    return `for ${mode}${only ? ` of ${only.join(', ')}` : ''}${wait ? ` ${wait}` : ''}`;
  }

  override lockForChange(qualifier: string): string {
    return `for update of ${qualifier}`;
  }

  deleteJoined({ table, source, on }: JoinedChange): string {
    return `delete from ${table} using ${source} where ${joinCondition(on)}`;
  }

  begin(isolation: IsolationLevel | undefined, readOnly: boolean): string[] {
    return [`begin${isolation ? ` isolation level ${isolation}` : ''}${readOnly ? ' read only' : ''}`];
  }

  primaryKeyOf(table: TableName): Statement {
    const sql = `select a.attname from pg_index i
      join pg_attribute a on a.attrelid = i.indrelid and a.attnum = any(i.indkey)
      where i.indrelid = to_regclass($1) and i.indisprimary order by array_position(i.indkey::int2[], a.attnum)`;
    return { sql, bindings: [this.quoteTable(table)], effect: 'read' };
  }

  referencesTo(table: TableName): Statement {
    const sql = `select case when not pg_table_is_visible(t.oid) then n.nspname end, t.relname,
        (select json_agg(attname) from pg_attribute where attrelid = t.oid and attnum = any(k.conkey))
      from pg_constraint k join pg_class t on t.oid = k.conrelid join pg_namespace n on n.oid = t.relnamespace
      where k.contype = 'f' and k.confrelid = to_regclass($1)`;
    return { sql, bindings: [this.quoteTable(table)], effect: 'read' };
  }

  /** TRUNCATE refuses a table that any other refers to, even an empty one. */
  truncate(tables: readonly TableName[]): Truncation {
    const names = tables.map((table) => this.quoteTable(table));
    const last = names.length - 1;
    // One statement, so that tables which refer to each other are empty by the time their keys are checked.
    const others = names.slice(0, last).map((name, index) => `emptied_${index} as (delete from ${name})`);
    const sql = `${last > 0 ? `with ${others.join(', ')} ` : ''}delete from ${names[last]}`;
    // Unlike setval, ALTER SEQUENCE is rolled back with the rows.
    const restart = `declare name regclass; begin for name in select d.objid from pg_depend d join pg_sequence s on s.seqrelid = d.objid
      where d.classid = 'pg_class'::regclass and d.deptype in ('a', 'i') and d.refobjid = any(${this.literal(arrayText(names))}::regclass[])
      loop execute format('alter sequence %s restart', name); end loop; end`;
    return {
      prepare: plainStatement(`lock table ${names.join(', ')} in exclusive mode`),
      steps: [plainStatement(sql), plainStatement(`do ${this.literal(restart)}`)],
    };
  }

  override sequencesOf(table: TableName): Statement {
    return sequencesOf(this.quoteTable(table));
  }

  override advanceSequence(table: TableName, column: string): Statement {
    return advanceSequence(this, this.quoteTable(table), column);
  }

  /** COPY refuses views and row-level security, and passes over rules. */
  override refusesBulkLoad(table: TableName): Statement {
    const sql = `select 1 from pg_class where oid = to_regclass($1) and (relhasrules or row_security_active(oid))`;
    return { sql, bindings: [this.quoteTable(table)], effect: 'read' };
  }

  override insertedArrays(
    table: TableName,
    columns: readonly string[],
    rows: readonly (readonly SqlValue[])[],
    binder: Binder,
  ): string | undefined {
    const lists = columns.map((_, at) => (isShared(rows, at) ? undefined : rows.map((row) => row[at])));
    // Only an array makes rows, and there are no arrays of arrays.
    if (lists.every((list) => !list) || lists.some((list) => list?.every(mayBeArray))) return undefined;
    const selections = lists.map((list, at) =>
      list
        ? `unnest(${arrayLike(binder.bind(arrayText(list)), this.quote(columns[at]), this.quoteTable(table))})`
        : binder.bind(rows[0][at]),
    );
    return `select ${selections.join(', ')}`;
  }

  explain(sql: string): string {
    return `explain ${sql}`;
  }

  /** The type of values that have no column to take one from. A length would cut text short. */
  #sentAs(type: ColumnType | undefined): string {
    return type && type.kind !== 'string' ? this.columnType(type) : 'text';
  }
}

/** A parameter takes the compared column's type, so a number that an `integer` cannot hold must bring its own. */
function widerType(values: readonly StoredValue[], { type }: Term): string | undefined {
  if (type && type.kind !== 'integer' && type.kind !== 'float') return undefined;
  let wider: string | undefined;
  for (const value of values) {
    if (typeof value !== 'number' && typeof value !== 'bigint') continue;
    if (typeof value === 'number' ? !Number.isSafeInteger(value) : BigInt.asIntN(64, value) !== value) return 'numeric';
    if (value > LARGEST_INTEGER || value < -LARGEST_INTEGER) wider = 'bigint';
  }
  return wider;
}

/** Whether the number may be what a `real` column reads as, while it holds a little more or less. */
function mayBeReal(value: StoredValue, { sql, type }: Term): boolean {
  const size = Math.abs(Number(value));
  const isRounded = Math.fround(size) !== size && size > 1e-44 && size < 3.4028236e38;
  return isRounded && sql.endsWith('"') && type?.kind !== 'integer' && +size.toPrecision(9) === size;
}

/** The value as a float of the column's size if that is a float, and else as it is. The planner drops the rest. */
function typedLike(column: string, value: string): string {
  return `case when false then ${column} else ${value} end`;
}

function jsonAt(json: string, path: JsonPath, binder: Binder): string {
  if (path.length === 0) return `${json}::jsonb`;
  // Unlike `#>`, a strict path tells the index 0 from the key "0".
  return `jsonb_path_query_first(${json}::jsonb, ${binder.bind(`strict ${jsonPathText(path)}`)}::jsonpath, '{}', true)`;
}

/** Beside an empty array of the real column, the values take its type, be that citext or an enum. */
function arrayLike(bound: string, column: string, table: string): string {
  return `coalesce(${bound}, array(select ${column} from ${table} where false))`;
}

function isText(type: ColumnType | undefined): boolean {
  return type?.kind === 'string' || type?.kind === 'text';
}

function mayBeArray(value: SqlValue): boolean {
  return value === null || (typeof value === 'string' && /^\s*[[{]/.test(value));
}

function arrayText(values: readonly SqlValue[]): string {
  const items = values.map((value) => {
    if (typeof value !== 'string' && !ArrayBuffer.isView(value)) return String(value);
    const text = typeof value === 'string' ? value : byteaText(value);
    return `"${/["\\]/.test(text) ? text.replace(/["\\]/g, '\\$&') : text}"`;
  });
  return `{${items.join()}}`;
}
