import { InvalidQueryError } from '../errors.js';
import {
  COUNT_ROWS,
  EVERYTHING,
  ONE,
  fieldExpr,
  isMerged,
  isSliced,
  mentions,
  modelOf,
  selectFrom,
  selected,
} from '../sql/build.js';
import type { AggregateName, Expr, Order, SelectNode, Selection } from '../sql/nodes.js';
import { quoted } from '../support/wording.js';

const VALUE = 'relata_value';

/** The query's rows, with `exprs` as the last columns. Whatever else decides which rows there are is kept. */
export function projected(node: SelectNode, exprs: readonly Expr[]): SelectNode {
  const added = exprs.map((expr, index) => selected(asOutput(expr), index === 0 ? VALUE : `${VALUE}_${index}`));
  const kept = node.distinct ? node.selections.map(withUniqueName) : node.selections.filter(mayMatter);
  const casts = new Map(
    exprs.flatMap((expr, index) => {
      const cast = expr.kind === 'name' ? node.casts?.get(expr.name) : undefined;
      return cast ? [[index === 0 ? VALUE : `${VALUE}_${index}`, cast] as const] : [];
    }),
  );
  return { ...node, selections: [...kept, ...added], casts: casts.size > 0 ? casts : undefined };
}

/** The query's rows, whatever their columns. */
export function rowsOnly(node: SelectNode): SelectNode {
  return unordered(projected(wholeRows(node), [ONE]));
}

/** One aggregate over the rows that the query would return. */
export function aggregated(node: SelectNode, name: AggregateName, expr: Expr | undefined): SelectNode {
  const call = (arg: Expr | undefined): Expr => (arg ? { kind: 'call', name, args: [arg] } : COUNT_ROWS);
  if (!isSliced(node) && !isMerged(node) && !node.lock && !node.casts && !node.selections.some(mayMatter)) {
    return { ...node, selections: [selected(call(expr))], orders: [] };
  }
  if (expr?.kind === 'name' && !isInGroups(node, expr.name)) {
    throw new InvalidQueryError(
      `${name} covers the rows that get() would return, and these groups have no ${quoted(expr.name)}. Select fn.${name}(…) for each group, or leave groupBy out.`,
    );
  }
  // `distinct().count(column)` counts the column's values, as `distinct().pluck(column)` lists them.
  const rows = expr ? unordered(projected(name === 'count' ? node : wholeRows(node), [expr])) : rowsOnly(node);
  const outer = selectFrom({ kind: 'select', select: { ...rows, ctes: [] }, alias: 'relata_rows' });
  return { ...outer, ctes: node.ctes, selections: [selected(call(expr && { kind: 'name', name: VALUE }))] };
}

/** Part of the query's rows, within any limit and offset of its own. */
export function sliced(node: SelectNode, skip: number, take: number): SelectNode {
  const left = node.limit === undefined ? take : Math.max(0, node.limit - skip);
  return { ...node, limit: Math.min(take, left), offset: (node.offset ?? 0) + skip || undefined };
}

/** In a result, a selected alias hides a column of the same name. */
export function asOutput(expr: Expr): Expr {
  return expr.kind === 'name' ? { kind: 'output', name: expr.name } : expr;
}

/** SQLite and MariaDB would take an ungrouped column from any one row of its group. */
function isInGroups(node: SelectNode, name: string): boolean {
  const column = name.slice(name.lastIndexOf('.') + 1);
  const keys = modelOf(node)?.key.map((field) => field.name) ?? ['id'];
  const isGrouped = (wanted: string): boolean => node.groups.some((expr) => mentions(expr, wanted));
  const isSelected = (item: Selection): boolean =>
    item.kind === 'one' &&
    (item.alias === name ||
      item.expr.kind === 'raw' ||
      (item.expr.kind === 'call' ? item.expr.name === name : mentions(item.expr, column)));
  return node.groups.length === 0 || isGrouped(column) || keys.every(isGrouped) || node.selections.some(isSelected);
}

function wholeRows(node: SelectNode): SelectNode {
  return node.distinct && node.selections.length === 0 ? { ...node, selections: EVERYTHING } : node;
}

function unordered(node: SelectNode): SelectNode {
  return isSliced(node) ? node : { ...node, orders: [] };
}

/** Other clauses may name an alias, and anything computed may be an aggregate. */
function mayMatter(selection: Selection): boolean {
  return selection.kind === 'one' && (selection.alias !== undefined || selection.expr.kind !== 'name');
}

/** MySQL refuses a subquery that has two columns of one name. */
function withUniqueName(selection: Selection, index: number): Selection {
  return selection.kind === 'one' && !mayMatter(selection)
    ? { ...selection, alias: `relata_column_${index}` }
    : selection;
}

/** Without a last word on the order, a row could be on two pages, or on none. */
export function withoutTies(node: SelectNode): SelectNode {
  const hasRawSelection = node.selections.some(
    (selection) => selection.kind === 'one' && selection.expr.kind === 'raw',
  );
  if (isMerged(node) || hasRawSelection || node.from?.kind !== 'table') return node;
  const direction = node.orders.at(-1)?.direction ?? 'asc';
  const unsorted = modelOf(node)?.key.filter(
    ({ name }) => !node.orders.some(({ expr }) => expr !== 'random' && expr.kind === 'name' && expr.name === name),
  );
  return {
    ...node,
    orders: [...node.orders, ...(unsorted ?? []).map((field): Order => ({ expr: fieldExpr(field), direction }))],
  };
}
