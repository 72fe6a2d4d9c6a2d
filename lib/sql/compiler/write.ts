import { InvalidQueryError } from '../../errors.js';
import { group, isSliced, selectOver, selected, stored } from '../build.js';
import type { SqlValue } from '../codec.js';
import type { Dialect } from '../dialect.js';
import { mayHoldDelicateNumbers } from '../json-numbers.js';
import { isWrapped } from '../native.js';
import { rowColumn } from '../nodes.js';
import type {
  Assignment,
  Cell,
  ChangeNode,
  Expr,
  InsertNode,
  SelectNode,
  TableSource,
  UpdateEachNode,
} from '../nodes.js';
import { isWildcard } from '../statement.js';
import { isShared } from '../values.js';
import { realName } from './context.js';
import type { Context, PlainRows } from './context.js';
import { compileExpr } from './expression.js';
import { Scope } from './scope.js';
import { compileSelect, compileSlice, compileWhere } from './select.js';
import { bindSource } from './source.js';
import { bindWritten, columnIn, hasWriter, readSql, writtenRows } from './wrappers.js';

const MATCHED = 'relata_matched';
const FEWEST_ROWS_AS_ARRAYS = 50;
const ALWAYS = [{ or: false, condition: { kind: 'truth', expr: { kind: 'raw', text: ['true'], args: [] } } }] as const;

export function isExprCell(cell: Cell): cell is Expr {
  return typeof cell === 'object' && cell !== null && !(cell instanceof Uint8Array);
}

/** Whether every cell is a value, and none a default or an expression. */
function areValues(rows: readonly (readonly Cell[])[]): rows is readonly (readonly SqlValue[])[] {
  return rows.every((row) => row.every((cell) => cell !== undefined && !isExprCell(cell)));
}

export function compileInsert(context: Context, node: InsertNode): string {
  const { dialect } = context;
  const { columns, rows, conflict, returning } = node;
  const name = realName(node.table, context.options);
  const list = (names: readonly string[]): string => names.map((column) => dialect.quote(column)).join(', ');
  const scope = new Scope(dialect, undefined);
  let body = dialect.defaultRow;
  if ('kind' in rows) body = `(${list(columns)}) ${compileInsertedQuery(context, node, rows, scope)}`;
  else if (columns.length > 0) body = `(${list(columns)}) ${compileInsertedRows(context, node, rows, scope)}`;
  const returned = returning?.map((column) => {
    const { cast, nullable } = columnIn(node.table, column);
    return readSql(context, { sql: dialect.quote(column), cast, nullable });
  });
  const clauses = [
    `insert into ${dialect.quoteTable(name)} ${body}`,
    conflict && dialect.conflict(conflict, dialect.quote(name.name), columns, compileWithin(context, node)),
    returned?.length && `returning ${returned.join(', ')}`,
  ];
  return clauses.filter(Boolean).join(' ');
}

function compileWithin(context: Context, { table, conflict }: InsertNode): string | undefined {
  if (conflict?.action !== 'update' || !conflict.within) return undefined;
  return context.recurse.condition(context, group(conflict.within), scopeOf(context, table));
}

function compileInsertedRows(
  context: Context,
  node: InsertNode,
  given: readonly (readonly Cell[])[],
  scope: Scope,
): string {
  const { dialect } = context;
  const documents = documentColumns(dialect, node.table);
  const rows = node.columns.some((column) => documents.includes(column))
    ? given.map((row) => row.map((cell, at) => (documents.includes(node.columns[at]) && asDocument(cell)) || cell))
    : given;
  const casts = node.columns.map((column) => columnIn(node.table, column).cast);
  const isPlain = !casts.some((cast) => hasWriter(context, cast));
  // Arrays take their types from the table, which only an insert that returns columns is sure to be allowed to read.
  if (
    isPlain &&
    node.returning?.length &&
    dialect.insertedArrays &&
    rows.length >= FEWEST_ROWS_AS_ARRAYS &&
    areValues(rows)
  ) {
    const sql = dialect.insertedArrays(realName(node.table, context.options), node.columns, rows, context);
    if (sql) return sql;
  }
  if (isPlain && !rows.some((row) => row.some(isExprCell))) return `values ${context.bindRows(rows as PlainRows)}`;
  // Where the nulls are decides the text.
  if (!isPlain && rows.length > 1) context.markOneOff();
  const cell = (value: Cell, at: number): string => {
    if (value === undefined) return 'default';
    return isExprCell(value) ? compileExpr(context, value, scope).sql : bindWritten(context, value, casts[at]);
  };
  return `values ${rows.map((row) => `(${row.map(cell).join(', ')})`).join(', ')}`;
}

/** The model's JSON columns, on an engine that cannot simply be sent their text. */
function documentColumns(dialect: Dialect, { model }: TableSource): string[] {
  if (dialect.capabilities.exactJsonText || !model) return [];
  return model.fields.flatMap(({ column, cast }) =>
    cast.type.kind === 'json' && !isWrapped(cast, dialect) ? column : [],
  );
}

/** The cell as an expression, if it is JSON text whose numbers may need care. */
export function asDocument(cell: Cell): Expr | undefined {
  return typeof cell === 'string' && mayHoldDelicateNumbers(cell) ? { kind: 'document', text: cell } : undefined;
}

function compileInsertedQuery(
  context: Context,
  { columns, conflict }: InsertNode,
  select: SelectNode,
  scope: Scope,
): string {
  // Without a WHERE, SQLite reads the conflict clause as the start of a join.
  const { sql, outputs } = compileSelect(context, conflict ? { ...selectOver(select), where: ALWAYS } : select, scope);
  if (outputs.length === columns.length || outputs.some(isWildcard)) return sql;
  throw new InvalidQueryError(`The insert names ${columns.length} columns, but its query selects ${outputs.length}.`);
}

/** Whether the rows must be picked by a subquery, and so by their key, because the statement cannot say it itself. */
export function picksByKey(target: SelectNode, dialect: Dialect): boolean {
  const isAliased = target.from?.kind === 'table' && target.from.alias !== undefined;
  if (isAliased || target.joins.length > 0 || target.ctes.length > 0 || target.offset || target.lock?.wait) return true;
  return target.limit !== undefined && (!dialect.capabilities.limitedWrites || target.selections.length > 0);
}

export function compileChange(context: Context, node: ChangeNode): string {
  const { dialect } = context;
  const table = node.target.from as TableSource;
  if (picksByKey(node.target, dialect)) return compileKeyedChange(context, node, table);
  const scope = scopeOf(context, table);
  const { target } = node;
  scope.selections = target.selections;
  const aliases = target.selections.flatMap((selection) =>
    selection.kind === 'one' && selection.alias ? selection : [],
  );
  for (const { alias, expr } of aliases) scope.aliases.set(alias as string, compileExpr(context, expr, scope));
  const where = compileWhere(context, target, scope);
  const slice = isSliced(target) && compileSlice(context, target, scope);
  const { sql } = scope.sources[0];
  const { selfReferencingWrites } = dialect.capabilities;
  let set = node.kind === 'update' ? node.set : [];
  // Where an assignment sees the ones before it, the only one that reads other columns can safely go first.
  if (!selfReferencingWrites) set = [...set.filter(isComputed), ...set.filter((item) => !isComputed(item))];
  const head =
    node.kind === 'update' ? `update ${sql} set ${assignments(context, table, set, scope)}` : `delete from ${sql}`;
  if (!selfReferencingWrites) {
    const [own, ...others] = context.tablesRead;
    context.wantsKey = others.includes(own) || set.filter(isComputed).length > 1;
    if (context.wantsKey && node.key) return compileKeyedChange(context, node, table);
  }
  return [head, where, slice].filter(Boolean).join(' ');
}

function isComputed({ value }: Assignment): boolean {
  return value.kind !== 'stored' && value.kind !== 'document' && value.kind !== 'add';
}

function compileKeyedChange(context: Context, node: ChangeNode, table: TableSource): string {
  const { dialect } = context;
  const { target } = node;
  const key = node.key?.length ? node.key : dialect.rowIdentity;
  if (key.length === 0) {
    dialect.unsupported(
      'a join, alias, offset or self-reference in a change to a table without a primary key',
      'Give the table a primary key.',
    );
  }
  // What the user wrote may name joined tables, so it is computed where those are in sight.
  const set = node.kind === 'update' ? node.set : [];
  const carried = set.filter(isComputed).map(({ value }) => value);
  const picked = [...key.map((column): Expr => ({ kind: 'column', column })), ...carried];
  const selections = [
    ...picked.map((expr, position) => selected(expr, rowColumn(position))),
    ...target.selections.filter((selection) => selection.kind === 'one' && selection.alias !== undefined),
  ];
  context.never = dialect.neverInChange ?? context.never;
  // A limit keeps MySQL from merging the subquery into the change, which it would then refuse.
  const subquery = { ...target, selections, casts: undefined, limit: target.limit ?? Infinity };
  const source = `(${compileSelect(context, subquery, new Scope(dialect, undefined), true).sql}) as ${MATCHED}`;

  const scope = scopeOf(context, table);
  const [{ sql, qualifier }] = scope.sources;
  const matched = (position: number): string => `${MATCHED}.${rowColumn(position)}`;
  const on = key.map((column, position) => [`${qualifier}.${dialect.quote(column)}`, matched(position)] as const);
  const change = { table: sql, qualifier, source, on };
  if (node.kind === 'delete') return dialect.deleteJoined(change);
  const outerSet = set.map(({ column, value }): Assignment => {
    const position = picked.indexOf(value);
    return { column, value: position === -1 ? value : { kind: 'raw', text: [matched(position)], args: [] } };
  });
  return dialect.updateJoined(change, assignments(context, table, outerSet, scope));
}

/** A value that all rows share, such as their timestamp, is sent once. */
export function compileUpdateEach(context: Context, { table, match, set, rows }: UpdateEachNode): string {
  const { dialect } = context;
  const scope = scopeOf(context, table);
  const [own] = scope.sources;
  const fields = [...match, ...set];
  const varying = [...fields.keys()].filter((at) => at < match.length || !isShared(rows, at));
  const like = varying.map((at) => scope.column(own, fields[at]));
  const given = (at: number): string => `${MATCHED}.${rowColumn(varying.indexOf(at))}`;
  const sent = varying.length === fields.length ? rows : rows.map((row) => varying.map((at) => row[at]));
  const source = `(${writtenRows(context, 'assignedRows', sent, like)}) as ${MATCHED}`;
  const on = match.map((_, at) => [like[at].sql, given(at)] as const);
  const list = set.map(({ column }, index) => {
    const at = match.length + index;
    if (varying.includes(at)) return `${dialect.quote(column)} = ${given(at)}`;
    return assignments(context, table, [{ column, value: stored(rows[0][at]) }], scope);
  });
  return dialect.updateJoined({ table: own.sql, qualifier: own.qualifier, source, on }, list.join(', '));
}

function scopeOf(context: Context, table: TableSource): Scope {
  const scope = new Scope(context.dialect, undefined);
  scope.sources.push(bindSource(context, { ...table, alias: undefined }, scope, false, false));
  return scope;
}

function assignments(context: Context, table: TableSource, set: readonly Assignment[], scope: Scope): string {
  const documents = documentColumns(context.dialect, table);
  return set
    .map(({ column, value }) => {
      const document = value.kind === 'stored' && documents.includes(column) && asDocument(value.value);
      const sql =
        value.kind === 'stored' && !document
          ? bindWritten(context, value.value, columnIn(table, column).cast)
          : compileExpr(context, document || value, scope).sql;
      return `${context.dialect.quote(column)} = ${sql}`;
    })
    .join(', ');
}
