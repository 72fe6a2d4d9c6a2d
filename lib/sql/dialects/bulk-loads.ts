import type { SqlValue } from '../codec.js';
import type { Load } from '../dialect.js';
import type { Statement } from '../statement.js';
import { isShared } from '../values.js';

/** On SQLite, longer inserts are slower for each row. */
const VALUES_PER_SQLITE_LOAD = 500;
const COPY_ESCAPES: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const INSTANT = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?$/;

/** PostgreSQL's COPY, with the rows in its text format. A value that repeats the one above keeps that one's text. */
export function loadByCopy({ table, columns, positions, rows }: Load): Statement[] {
  const cells = positions.map(() => '');
  const lines = rows.map((row, line) => {
    for (let index = 0; index < positions.length; index++) {
      const at = positions[index];
      if (line === 0 || row[at] !== rows[line - 1][at]) cells[index] = copyText(row[at]);
    }
    return cells.join('\t');
  });
  const sql = `copy ${table} (${columns.join(', ')}) from stdin`;
  return [{ sql, bindings: [], effect: 'write', oneOff: true, payload: [...lines, ''].join('\n') }];
}

/** For SQLite. Binding is most of the work, so a value that all rows share, such as their timestamp, is bound once. */
export function loadBySelect({ table, columns, positions, rows }: Load): Statement[] {
  const varying = positions.filter((at) => at === positions[0] || !isShared(rows, at));
  const shared = positions.filter((at) => !varying.includes(at)).map((at) => rows[0][at]);
  const list = positions.map((at) => (varying.includes(at) ? `column${varying.indexOf(at) + 1}` : '?'));
  const head = `insert into ${table} (${columns.join(', ')}) select ${list.join(', ')} from (values `;
  const marks = `(${varying.map(() => '?').join(', ')})`;
  const sqlFor = (count: number): string => `${head}${marks}${`, ${marks}`.repeat(count - 1)})`;
  const size = Math.ceil(VALUES_PER_SQLITE_LOAD / varying.length);
  const whole = sqlFor(size);
  return partsOf(rows, size).map((some) => ({
    sql: some.length === size ? whole : sqlFor(some.length),
    bindings: withCells(shared, some, varying),
    effect: 'write',
  }));
}

/**
 * For MariaDB. An instant that all rows share is sent with the first, which leaves it in a variable for the others.
 * Other values are not: a variable has a type and a collation of its own, which could change them.
 */
export function loadWithVariables({ table, columns, positions, rows }: Load, maxBindings: number): Statement[] {
  const isInstant = (value: SqlValue): boolean => typeof value === 'string' && INSTANT.test(value);
  const varying = positions.filter((at) => !isInstant(rows[0][at]) || !isShared(rows, at));
  const marks = (assignment: string): string =>
    `(${positions.map((at) => (varying.includes(at) ? '?' : `@relata${at}${assignment}`)).join(', ')})`;
  const head = `insert into ${table} (${columns.join(', ')}) values ${marks(' := ?')}`;
  return partsOf(rows, Math.floor(maxBindings / positions.length)).map(([first, ...others]) => ({
    sql: head + `, ${marks('')}`.repeat(others.length),
    bindings: withCells(
      positions.map((at) => first[at]),
      others,
      varying,
    ),
    effect: 'write',
  }));
}

export function byteaText(bytes: Uint8Array): string {
  return `\\x${Buffer.from(bytes).toString('hex')}`;
}

function partsOf(rows: Load['rows'], size: number): Load['rows'][] {
  return Array.from({ length: Math.ceil(rows.length / size) }, (_, part) => rows.slice(part * size, (part + 1) * size));
}

/** The leading values, and then each row's cells at these positions. */
function withCells(leading: readonly SqlValue[], rows: Load['rows'], positions: readonly number[]): SqlValue[] {
  const values = new Array<SqlValue>(leading.length + rows.length * positions.length);
  let count = 0;
  for (const value of leading) values[count++] = value;
  for (const row of rows) for (const at of positions) values[count++] = row[at];
  return values;
}

function copyText(value: SqlValue): string {
  if (value === null) return '\\N';
  if (typeof value === 'object') return `\\${byteaText(value)}`;
  if (typeof value !== 'string') return String(value);
  return /[\\\n\r\t]/.test(value) ? value.replace(/[\\\n\r\t]/g, (character) => COPY_ESCAPES[character]) : value;
}
