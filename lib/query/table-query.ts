import type { CastNames } from '../casts/named.js';
import { InvalidQueryError } from '../errors.js';
import { matchingRows, selectFrom, sourceName, stored } from '../sql/build.js';
import type { SqlValue } from '../sql/codec.js';
import { encodeOperand } from '../sql/compiler/context.js';
import { asDocument } from '../sql/compiler/write.js';
import type { Assignment, Cell, Condition, TableSource } from '../sql/nodes.js';
import { encodePlainOrJson } from '../sql/values.js';
import { defined, nameArgument } from '../support/arguments.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf } from '../support/wording.js';
import { tableArgument } from './arguments.js';
import { isComputed, operandExpr } from './expression.js';
import { Query } from './query.js';
import { fetchRows } from './reads.js';
import { plainRows } from './rows.js';
import { STATE } from './state.js';
import type { AnyQuery, QueryState, Target } from './state.js';
import type * as T from './types.js';
import type { Grid } from './writes/insert.js';
import { assignment, change, rowArgument } from './writes/writes.js';

/** The types of a query on a table whose rows are `Own`. */
export interface TableKind<Own> extends T.QueryKind {
  query: TableQuery<Own, this['row'], this['columns']>;
  over: TableQuery<T.ColumnsOfRow<this['source']>>;
  list: this['row'][];
  bare: unknown;
  own: Own;
  input: T.Changes<Own, Own>;
  key: Own extends { id: infer Id } ? T.Accepted<Id> : string | number | bigint | Uint8Array;
  insertedKey: Own extends { id: infer Id } ? Id : number;
  blank: TableQuery;
  castNames: CastNames;
}

/** A query on a table, by column names, that gives plain rows. */
export class TableQuery<Own = Record<string, unknown>, Row = Own, Columns = Own> extends Query<
  TableKind<Own>,
  Columns,
  Row
> {}

/** A table knows no casts, scopes or timestamps. Its key is `id`. */
export const TABLE: Target = {
  blank: (query) => tableQuery(undefined, query[STATE].connection),
  rowLabel: (query) => `row of ${sourceName(query[STATE].node.from) || 'the table'}`,
  scoped: (query) => query[STATE].node,
  keyCondition,
  ageColumns: () => ['created_at'],
  fetch: fetchRows,
  materialize: (_, fetched) => plainRows(fetched),
  column: columnNamed,
  grid: gridOf,
  assignments,
  addition,
  batches: (query, rows) => (rows.length > 0 ? [{ grid: gridOf(query, rows), first: rows[0] }] : []),
  delete: (query) => change(query, 'delete'),
  write: (_query, _write, send) => send(),
};

export function tableQuery<Own = Record<string, unknown>>(
  table: string | undefined,
  connection: QueryState['connection'],
): TableQuery<Own> {
  const node = selectFrom(table === undefined ? undefined : tableArgument(table));
  return new TableQuery({ node, sealed: false, connection, run: undefined, target: TABLE, settings: undefined });
}

function keyCondition(query: AnyQuery, keys: readonly unknown[]): Condition {
  const table = sourceName(query[STATE].node.from);
  // With its table's name, it cannot be taken for an alias or for a joined table's column.
  const name = table && !table.includes('.') ? `${table}.id` : 'id';
  return matchingRows(
    [{ kind: 'name', name }],
    keys.map((key) => [encodeOperand(key, { label: name })]),
  );
}

function columnNamed(query: AnyQuery, name: unknown): string {
  const column = nameArgument(name, 'A column');
  const table = query[STATE].node.from as TableSource;
  const own = `${table.alias ?? table.table}.`;
  return column.startsWith(own) ? column.slice(own.length) : column;
}

function cellOf(query: AnyQuery, value: unknown, name: string): Cell {
  if (isComputed(value)) return operandExpr(query, value, name);
  if (value === undefined) return undefined;
  const cell = encodeOperand(value, { label: name }, encodePlainOrJson);
  return ((Array.isArray(value) || isPlainObject(value)) && asDocument(cell)) || cell;
}

function gridOf(query: AnyQuery, rows: readonly unknown[]): Grid {
  const columns = [...new Set(rows.flatMap((row) => Object.keys(rowArgument(row))))];
  const cells = (row: Record<string, unknown>): Cell[] =>
    columns.map((name) => (Object.hasOwn(row, name) ? cellOf(query, row[name], name) : undefined));
  return { columns, rows: (rows as Record<string, unknown>[]).map(cells) };
}

function assignments(query: AnyQuery, values: unknown): Assignment[] {
  return Object.entries(rowArgument(values)).map(([name, value]) =>
    assignment(columnNamed(query, name), cellOf(query, defined(value, name), name)),
  );
}

function addition(query: AnyQuery, name: string, by: unknown, subtract: boolean): Assignment {
  const isNumber =
    typeof by === 'bigint' || Number.isFinite(by) || (typeof by === 'string' && /^-?\d+(\.\d+)?$/.test(by));
  if (!isNumber) throw new InvalidQueryError(`${name} can only be changed by a number, not by ${kindOf(by)}.`);
  const column = columnNamed(query, name);
  return {
    column,
    value: { kind: 'add', left: { kind: 'column', column }, amount: stored(by as SqlValue), subtract },
  };
}
