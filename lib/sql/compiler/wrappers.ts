/**
 * Applies the `readSql` and `writeSql` of casts. Inside a statement, a value is always as its column holds it: it is
 * written where it is bound, and read where it leaves. Without wrappers, each function leaves the SQL as it is.
 */
import { InvalidQueryError } from '../../errors.js';
import { quoted } from '../../support/wording.js';
import { NATIVE } from '../codec.js';
import type { Codec, SqlValue, StoredValue, Wrapper } from '../codec.js';
import type { Term } from '../dialect.js';
import { isWrapped, nativeOf } from '../native.js';
import { ROW_INDEX, rowColumn } from '../nodes.js';
import type { TableSource } from '../nodes.js';
import { isWildcard } from '../statement.js';
import type { Output, Wildcard } from '../statement.js';
import type { CompiledSelect, Context } from './context.js';
import type { Operand } from './scope.js';

/** A longer list is sent as rows, since a statement can bind only so many values. */
const LONGEST_BOUND_LIST = 1000;

export function hasWriter({ dialect }: Context, cast: Codec | undefined): boolean {
  return nativeOf(cast, dialect)?.write !== undefined;
}

export function hasReader({ dialect }: Context, cast: Codec | undefined): boolean {
  return nativeOf(cast, dialect)?.read !== undefined;
}

/** The cast of a column that is written, and whether it may hold null. */
export function columnIn({ model, casts }: TableSource, column: string): Pick<Operand, 'cast' | 'nullable'> {
  return model?.fields.find((field) => field.column === column) ?? { cast: casts?.get(column) };
}

/** Binds a value that is stored in a column with this cast, or compared with one. */
export function bindWritten(context: Context, value: SqlValue, cast: Codec | undefined): string {
  const write = value === null ? undefined : nativeOf(cast, context.dialect)?.write;
  return write ? write(context.bind(value)) : context.bind(value);
}

/** Whether a column that has a writer holds one of the values. */
export function inWritten(context: Context, subject: Operand, values: readonly StoredValue[]): string {
  if (values.length > LONGEST_BOUND_LIST) {
    const rows = values.map((value) => [value]);
    return `${subject.sql} in (select ${rowColumn(0)} from (${writtenRows(context, 'rows', rows, [subject])}) as listed)`;
  }
  if (values.length > 1) context.markOneOff();
  return `${subject.sql} in (${values.map((value) => bindWritten(context, value, subject.cast)).join(', ')})`;
}

/** The dialect's query for given rows, with their values as the columns `like` hold them. */
export function writtenRows(
  context: Context,
  method: 'rows' | 'assignedRows',
  rows: readonly (readonly SqlValue[])[],
  like: readonly Operand[],
): string {
  const { dialect } = context;
  const writers = like.map(({ cast }) => nativeOf(cast, dialect)?.write);
  if (!writers.some(Boolean)) return dialect[method](rows, like, context);
  const sent = like.map((term, at): Term => (writers[at] ? { sql: term.sql, type: term.cast?.type } : term));
  const list = writers.map((write, at) => {
    const sql = rowColumn(at);
    return `${around(write, { sql, nullable: rows.some((row) => row[at] === null) })} as ${sql}`;
  });
  if (method === 'rows') list.unshift(ROW_INDEX);
  return `select ${list.join(', ')} from (${dialect[method](rows, sent, context)}) as unwritten`;
}

/** The SQL by which a value reaches the program. */
export function readSql({ dialect }: Context, operand: Pick<Operand, 'sql' | 'cast' | 'nullable'>): string {
  return around(nativeOf(operand.cast, dialect)?.read, operand);
}

/** The value as its cast's built-in type, for SQL that works only on that: patterns, JSON paths and functions. */
export function asBuiltIn(context: Context, operand: Operand): Operand {
  const { cast, nullable, label } = operand;
  if (!cast || !isWrapped(cast, context.dialect)) return operand;
  return { sql: readSql(context, operand), cast: { ...cast, [NATIVE]: undefined }, type: cast.type, nullable, label };
}

/** A wrapper need not keep null as it is: SQLite's `hex` makes empty text of it. */
function around(wrapper: Wrapper | undefined, { sql, nullable }: Term): string {
  if (!wrapper) return sql;
  return nullable === false ? wrapper(sql) : `case when ${sql} is null then null else ${wrapper(sql)} end`;
}

/** Refuses to put two columns side by side, of which only one holds its values in another form. */
export function checkSameForm(context: Context, a: Operand, b: Operand): void {
  const isConverted = ({ cast }: Operand): boolean => hasReader(context, cast) && hasWriter(context, cast);
  if (!a.cast || !b.cast || isConverted(a) === isConverted(b)) return;
  const [own, other] = (isConverted(a) ? [a, b] : [b, a]).map(({ label }) => label ?? 'a subquery');
  throw new InvalidQueryError(
    `${own} is stored through its cast's writeSql and ${other} is not, so their values do not match. Give both that cast, or use raw SQL.`,
  );
}

/** All rows of a union are read as those of its first query. A column without a cast is trusted to suit that. */
export function checkUnion({ dialect }: Context, first: CompiledSelect, next: CompiledSelect): void {
  const readerOf = (output: Output | Wildcard | undefined): string | undefined =>
    output && !isWildcard(output) ? nativeOf(output.cast, dialect)?.read?.('?') : undefined;
  next.outputs.forEach((output, at) => {
    if (isWildcard(output) || !output.cast || readerOf(output) === readerOf(first.outputs[at])) return;
    throw new InvalidQueryError(
      `The queries of a union differ in the readSql of ${quoted(output.name)}. Select a column with the same cast in each.`,
    );
  });
}

export function needsReading(context: Context, output: Output | Wildcard): boolean {
  return isWildcard(output)
    ? output.known.some(({ cast }) => hasReader(context, cast))
    : hasReader(context, output.cast);
}

/** No wrapper can go round a column that only the database finds in `sql`, and a cast must not get it without. */
export function checkWildcard(context: Context, sql: string, { known }: Wildcard): void {
  const missed = known.find(({ cast }) => hasReader(context, cast));
  if (!missed) return;
  throw new InvalidQueryError(
    `${quoted(missed.name)} is read through its cast's readSql, which cannot go round ${quoted(sql.trim())}. Name the columns in select().`,
  );
}
