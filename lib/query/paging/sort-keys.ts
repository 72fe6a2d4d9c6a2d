import type { Executor, RunOptions } from '../../connection/executor.js';
import { InvalidQueryError } from '../../errors.js';
import { fieldExpr, isMerged, sourceName } from '../../sql/build.js';
import type { Expr, Order, SelectNode, Selection, Source } from '../../sql/nodes.js';
import { blankInert, callsAggregate, outsideSubqueries } from '../../sql/raw-text.js';
import type { InertSyntax } from '../../sql/raw-text.js';
import type { Output, SortKind } from '../../sql/statement.js';
import { keyColumns } from '../table-key.js';

/** What is worked out from all rows of a result, in raw SQL. */
const ACROSS_ROWS = /\)\s*over\b|\brownum\s*\(|\bselect\s+distinct\s+on\b/i;
const CHANCE = /\b(?:rand|random|randomblob|uuid|gen_random_uuid)\s*\(/gi;
/** What an engine may keep as an enum, as long text or in four bytes. */
const UNSURE = /^(string|text|uuid|binary|json|float)$/;

export function isAggregate(node: SelectNode, expr: Expr, inert: InertSyntax): boolean {
  if (expr.kind === 'output') {
    const isIt = (item: Selection): boolean =>
      item.kind === 'one' && (item.alias === undefined ? item.expr.kind !== 'name' : item.alias === expr.name);
    return node.selections.some((item) => item.kind === 'one' && isIt(item) && isAggregate(node, item.expr, inert));
  }
  if (expr.kind !== 'raw' && expr.kind !== 'call') return false;
  const text = expr.kind === 'raw' ? [expr.text].flat().join(' ') : `${expr.name}(`;
  return callsAggregate(text, inert) || expr.args.some((arg) => isAggregate(node, arg, inert));
}

/** Only the server knows the columns' own types. A query for no rows has it tell. */
export async function sortKinds(
  node: SelectNode,
  outputs: readonly (Output | undefined)[],
  executor: Executor,
  run: RunOptions | undefined,
): Promise<readonly SortKind[]> {
  const isSure = outputs.every((output) => output?.type && !UNSURE.test(output.type.kind));
  if (isSure || !executor.dialect.sortedAs) return [];
  const statement = executor.compile({ ...node, limit: 0, offset: undefined }, run);
  const result = await executor.run({ ...statement, needsSortKinds: true }, { ...run, quiet: true });
  // A group's least or greatest enum is described as text, and then sorted as an enum.
  const computed = node.groups.length > 0 ? 'prefix' : undefined;
  return result.sortKinds?.slice(-outputs.length).map((kind) => (kind === 'computed' ? computed : kind)) ?? [];
}

/** Refuses values that would be others on each page. `sql` is that of the query with its sort keys. */
export function refuseUnsteady(node: SelectNode, sql: string, executor: Executor, method: string): void {
  const { inert } = executor.dialect;
  if (ACROSS_ROWS.test(outsideSubqueries(sql, inert))) {
    throw new InvalidQueryError(
      `${method} would start a window function or DISTINCT ON afresh on each page. Compute it in a subquery with fromSub, or use paginate, chunk or stream.`,
    );
  }
  const count = blankInert(sql, inert).match(CHANCE)?.length;
  if (!count) return;
  const unsorted = blankInert(executor.compile({ ...node, orders: [] }).sql, inert);
  if (count !== unsorted.match(CHANCE)?.length) throw unordered(method);
}

export function unordered(method: string): InvalidQueryError {
  return new InvalidQueryError(
    `${method} cannot go on from a row in a random or raw order. Use orderBy, which takes expressions too.`,
  );
}

/** What tells the rows of a result apart. */
export async function identity(
  node: SelectNode,
  executor: Executor,
  run: RunOptions | undefined,
  method: string,
): Promise<Order[]> {
  if (node.groups.length > 0) return node.groups.map((expr) => ({ expr }));
  if (isMerged({ ...node, distinct: false, having: [] }))
    throw new InvalidQueryError(`${method} cannot page an aggregate without groupBy, which is one row. Use first.`);
  const listed = node.selections.flatMap((selection) => (selection.kind === 'one' ? [{ expr: selection.expr }] : []));
  if (node.distinct && listed.length > 0 && listed.length === node.selections.length) return listed;

  const keyOf = async (source: Source | undefined): Promise<Order[]> => {
    const name = sourceName(source);
    const isTable = source?.kind === 'table' && !node.ctes.some((common) => common.name === source.table);
    const model = source?.kind === 'rows' ? undefined : source?.model;
    if (model?.key.length) return model.key.map((field) => ({ expr: fieldExpr(field, name) }));
    const columns = isTable ? await keyColumns(executor, source, run) : [];
    if (columns.length > 0) return columns.map((column) => ({ expr: { kind: 'column', column, source: name } }));
    throw new InvalidQueryError(
      `${method} needs a primary key to tell the rows of ${name || 'raw SQL'} apart. Use paginate, chunk or stream.`,
    );
  };
  const orders = await keyOf(node.from);
  // A join may repeat a row, once for each row that it is paired with.
  if (!node.distinct) for (const { source } of node.joins) orders.push(...(await keyOf(source)));
  return orders;
}
