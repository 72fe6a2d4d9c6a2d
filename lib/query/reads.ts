import { InvalidQueryError, ModelNotFoundError } from '../errors.js';
import type { StoredValue } from '../sql/codec.js';
import type { AggregateName, SelectNode } from '../sql/nodes.js';
import { alignOutputs } from '../sql/statement.js';
import type { CompiledStatement } from '../sql/statement.js';
import { narrowed } from './comparisons.js';
import { subjectExpr } from './expression.js';
import { aggregated, projected, sliced } from './projection.js';
import { plainRows, readValue } from './rows.js';
import type { Fetched } from './rows.js';
import { STATE, executorFor, toNode } from './state.js';
import type { AnyQuery } from './state.js';
import type * as T from './types.js';

/** Several rows of a query: an array, or a collection of models. */
export type List<Kind extends T.QueryKind, Row> = T.Typed<Kind, 'list', unknown, Row>;

/** A row that has only the columns `S`. */
export type Only<Kind extends T.QueryKind, Columns, Row, S> = T.Typed<Kind, 'bare', Columns, Row> &
  T.Flat<T.Selected<Columns, Kind['own'], S>>;

/** The type of a sum: the column's own, or a number where that is not known. */
export type Total<Value> = unknown extends Value ? number : NonNullable<Value>;

/** The query, with whatever more its results need to be selected. */
export function resultNode(query: AnyQuery): SelectNode {
  const node = toNode(query);
  return query[STATE].target.forResults?.(query, node) ?? node;
}

/** The rows as the driver gives them. */
export async function fetchRows(
  query: AnyQuery,
  node: SelectNode,
  adapt?: (statement: CompiledStatement) => CompiledStatement,
): Promise<Fetched> {
  const { statement, result } = await executorFor(query).execute(node, query[STATE].run, adapt);
  return { outputs: alignOutputs(statement.outputs, result.names), rows: result.rows };
}

/** The rows as the user gets them. */
export async function readRows(query: AnyQuery, node = resultNode(query)): Promise<unknown[]> {
  const { target } = query[STATE];
  return target.materialize(query, await target.fetch(query, node));
}

export async function readFirst(query: AnyQuery): Promise<unknown> {
  return (await readRows(query, sliced(resultNode(query), 0, 1)))[0] ?? null;
}

export async function readSole(query: AnyQuery): Promise<unknown> {
  const rows = await readRows(query, sliced(resultNode(query), 0, 2));
  if (rows.length < 2) return rows[0] ?? notFound(query, 'matches the query');
  const label = query[STATE].target.rowLabel(query);
  throw new InvalidQueryError(`More than one ${label} matches the query. Add a condition, or use first().`);
}

/** Those of the query's rows that have one of these keys. */
export function withKeys<Q extends AnyQuery>(query: Q, keys: readonly unknown[]): Q {
  return narrowed(query, query[STATE].target.keyCondition(query, keys));
}

export function notFound(query: AnyQuery, predicate: string): never {
  throw new ModelNotFoundError(`No ${query[STATE].target.rowLabel(query)} ${predicate}.`);
}

/** The values of some columns, in a list for each row. */
export async function readColumns(
  query: AnyQuery,
  node: SelectNode,
  columns: readonly unknown[],
): Promise<unknown[][]> {
  const { outputs, rows } = await fetchRows(
    query,
    projected(
      node,
      columns.map((column) => subjectExpr(query, column)),
    ),
  );
  const start = outputs.length - columns.length;
  const labels = columns.map((column) => (typeof column === 'string' ? column : 'an expression'));
  return rows.map((row) =>
    labels.map((label, index) => readValue(row[start + index], outputs[start + index].cast, label)),
  );
}

export async function readAggregate(
  query: AnyQuery,
  name: AggregateName,
  column: unknown,
  ifEmpty: StoredValue | null,
): Promise<unknown> {
  const expr = name === 'count' && column === '*' ? undefined : subjectExpr(query, column);
  const { outputs, rows } = await fetchRows(query, aggregated(toNode(query), name, expr));
  return readValue(
    rows[0]?.[0] ?? ifEmpty,
    outputs[0].cast,
    `the ${name} of ${typeof column === 'string' ? column : 'an expression'}`,
  );
}

export async function explain(query: AnyQuery): Promise<Record<string, unknown>[]> {
  const executor = executorFor(query);
  await executor.ready();
  const { sql, bindings, effect, looseNumbers } = executor.compile(toNode(query));
  const statement = {
    sql: executor.dialect.explain(sql),
    bindings,
    effect,
    looseNumbers,
    needsNames: true,
    oneOff: true,
  };
  const { rows, names } = await executor.run(statement, query[STATE].run);
  return plainRows({ rows, outputs: names.map((name) => ({ name, nullable: true })) });
}
