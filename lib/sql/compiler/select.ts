import { InvalidQueryError } from '../../errors.js';
import { isMerged, isSliced, selectOver } from '../build.js';
import type { CommonTable, Expr, Lock, SelectNode } from '../nodes.js';
import { callsAggregate } from '../raw-text.js';
import { isWildcard } from '../statement.js';
import { compileClauses } from './condition.js';
import { MARK } from './context.js';
import type { CompiledSelect, Context } from './context.js';
import { compileExpr, compileOrder, compileRaw, mapItems, placesOf } from './expression.js';
import { Scope } from './scope.js';
import { compileSelections } from './selection.js';
import { bindSource } from './source.js';
import { checkUnion, needsReading } from './wrappers.js';

const NO_HAVING = { having: '', rowFilter: '' };

/** `parent` is absent for a whole statement. `lockOwnRows` locks the rows of its own table for a change. */
export function compileSelect(
  context: Context,
  node: SelectNode,
  parent: Scope | undefined,
  lockOwnRows = false,
): CompiledSelect {
  const union = bareUnion(node);
  const scope = new Scope(context.dialect, parent);
  const common = compileCommonTables(context, node.ctes, scope);
  const nested = parent !== undefined || context.standalone;
  // The columns of a union can be read only by a select round it.
  const isDone = ({ outputs }: CompiledSelect): boolean => nested || !outputs.some((one) => needsReading(context, one));
  if (union) {
    const whole = compileSelect(context, { ...union, correlated: node.correlated }, scope);
    if (isDone(whole)) return { ...whole, sql: common + whole.sql };
  } else if (node.unions.length > 0) {
    const whole = compileUnion(context, node, scope, common);
    return isDone(whole) ? whole : compileSelect(context, selectOver(node), parent);
  }

  const from = compileFrom(context, node.lock ? withLockedSubquery(node) : node, scope);
  const list = compileSelections(context, node, scope, nested);
  const bound: string[] = [];
  const groups = node.groups.map((expr) => compileGroup(context, expr, scope, bound)).join(', ');
  const { having, rowFilter } = node.having.length > 0 ? compileHaving(context, node, scope, list.sql) : NO_HAVING;
  const clauses = [
    `${common}select ${node.distinct ? 'distinct ' : ''}${list.sql}`,
    from,
    compileWhere(context, node, scope, rowFilter),
    groups && `group by ${groups}`,
    having && `having ${having}`,
    compileSlice(context, node, scope),
    node.lock ? compileLock(context, node, node.lock, scope) : lockOwnRows && ownRowsLock(context, scope),
  ];
  // Where placeholders are numbered, the same ones show that an expression is the one that was grouped by.
  const share = (text: string, part: string): string => (context.dialect.numbered ? context.sharing(text, part) : text);
  return { sql: bound.reduce(share, clauses.filter(Boolean).join(' ')), outputs: list.outputs };
}

export function compileWhere(context: Context, node: SelectNode, scope: Scope, also = ''): string {
  const own = compileClauses(context, node.where, scope);
  const where = own && also ? `(${own}) and (${also})` : own || also;
  const check = context.options.timed ? context.dialect.deadlineCheck : undefined;
  if (check) return where ? `where ${check} and (${where})` : `where ${check}`;
  return where && `where ${where}`;
}

/** Where nothing is grouped, each row is its own group. Only MySQL takes HAVING so, and the others get a WHERE. */
function compileHaving(context: Context, node: SelectNode, scope: Scope, list: string): typeof NO_HAVING {
  const { inert, havingNeedsAliases } = context.dialect;
  scope.having = havingNeedsAliases && node.groups.length > 0 ? 'names' : 'expressions';
  const sql = compileClauses(context, node.having, scope);
  scope.having = undefined;
  const isGrouped = node.groups.length > 0 || callsAggregate(`${list}, ${sql}`, inert);
  // Raw SQL may name an alias, which MySQL then finds only in HAVING.
  const keepsPlace =
    isGrouped || (havingNeedsAliases && node.having.some(({ condition }) => condition.kind === 'truth'));
  return keepsPlace ? { having: sql, rowFilter: '' } : { having: '', rowFilter: sql };
}

function compileLock(context: Context, node: SelectNode, lock: Lock, { sources }: Scope): string {
  context.locks = true;
  const present = sources.filter(({ optional }) => !optional).map(({ qualifier }) => qualifier);
  return context.dialect.lock(lock, {
    merged: isMerged(node),
    only: present.length < sources.length ? present : undefined,
  });
}

function ownRowsLock({ dialect }: Context, { sources: [own] }: Scope): string {
  return own.optional ? '' : dialect.lockForChange(own.qualifier);
}

/** MySQL's lock does not reach into a subquery that it reads from. */
function withLockedSubquery(node: SelectNode): SelectNode {
  const { from, lock } = node;
  if (from?.kind !== 'select') return node;
  if (from.select.unions.length === 0) return { ...node, from: { ...from, select: { ...from.select, lock } } };
  throw new InvalidQueryError(
    'The rows of a union cannot be locked. Lock them in their table, with whereIn(key, union).',
  );
}

/** The order, limit and offset. */
export function compileSlice(context: Context, node: SelectNode, scope: Scope): string {
  const orders = node.orders.map((order) => compileOrder(context, order, scope, true)).join(', ');
  const limit = isSliced(node)
    ? `limit ${node.limit === Infinity ? context.dialect.unlimited : (node.limit ?? context.dialect.unlimited)}`
    : '';
  return [orders && `order by ${orders}`, limit, node.offset && `offset ${node.offset}`].filter(Boolean).join(' ');
}

function compileFrom(context: Context, { from, joins, correlated }: SelectNode, scope: Scope): string {
  if (!from) return '';
  const lastRight = joins.findLastIndex(({ type }) => type === 'right' || type === 'full');
  scope.sources.push(bindSource(context, from, scope, lastRight >= 0, correlated));
  let sql = `from ${scope.sources[0].sql}`;
  joins.forEach(({ type, source, on }, index) => {
    if (type === 'full' && !context.dialect.capabilities.fullJoin) {
      context.dialect.unsupported('full joins', 'Use the union of a left join and a right join.');
    }
    const bound = bindSource(
      context,
      source,
      scope,
      type === 'left' || type === 'full' || index < lastRight,
      correlated,
    );
    scope.sources.push(bound);
    const condition = compileClauses(context, on, scope);
    sql += ` ${type} join ${bound.sql}${condition && ` on ${condition}`}`;
  });
  return sql;
}

/** Adds the SQL of each expression that binds values to `bound`. */
function compileGroup(context: Context, expr: Expr, scope: Scope, bound: string[]): string {
  const places = (sql: string): string => {
    if (sql.includes(MARK)) bound.push(sql);
    return placesOf(context, sql, scope).join(', ');
  };
  if (expr.kind === 'raw') return mapItems(context, compileRaw(context, expr, scope), (sql) => places(sql) || sql);
  const aliased = expr.kind === 'name' ? scope.aliases.get(expr.name) : undefined;
  const { sql } = aliased ?? compileExpr(context, expr, scope);
  // After a wildcard its place is not known, but its alias is.
  return (
    places(sql) || (aliased && expr.kind === 'name' && sql.includes(MARK) ? context.dialect.quote(expr.name) : sql)
  );
}

function compileCommonTables(context: Context, ctes: readonly CommonTable[], scope: Scope): string {
  if (ctes.length === 0) return '';
  const definitions = ctes.map(({ name, select, recursive }) => {
    // The first member of the union gives the columns that the others read back.
    if (recursive)
      scope.commonTables.set(
        name,
        compileSelect(context, { ...(bareUnion(select) ?? select), unions: [] }, scope).outputs,
      );
    const { sql, outputs } = compileSelect(context, select, scope);
    scope.commonTables.set(name, outputs);
    return `${context.dialect.quote(name)} as (${sql})`;
  });
  return `with ${ctes.some(({ recursive }) => recursive) ? 'recursive ' : ''}${definitions.join(', ')} `;
}

function compileUnion(context: Context, node: SelectNode, scope: Scope, common: string): CompiledSelect {
  const member = (select: SelectNode): CompiledSelect => {
    const { sql, outputs } = compileSelect(context, select, scope);
    const standsApart =
      isSliced(select) || select.orders.length > 0 || select.ctes.length > 0 || select.lock || bareUnion(select);
    return { sql: standsApart ? context.dialect.unionMember(sql) : sql, outputs };
  };
  const first = member({ ...node, ctes: [], unions: [] });
  let { sql } = first;
  for (const { all, select } of node.unions) {
    const next = member(select);
    if (next.outputs.length !== first.outputs.length && ![...first.outputs, ...next.outputs].some(isWildcard)) {
      throw new InvalidQueryError(
        `The queries of a union select ${first.outputs.length} and ${next.outputs.length} columns. Select the same columns in each.`,
      );
    }
    checkUnion(context, first, next);
    sql += ` union ${all ? 'all ' : ''}${next.sql}`;
  }
  // A later member may have nulls where the first has none.
  return {
    sql: common + sql,
    outputs: first.outputs.map((output) => (isWildcard(output) ? output : { ...output, nullable: true })),
  };
}

/** The union that `node` reads, if it does nothing else. A recursive table must be a union itself, not one wrapped. */
export function bareUnion(node: SelectNode): SelectNode | undefined {
  if (node.from?.kind !== 'select' || node.from.select.unions.length === 0) return undefined;
  const lists = [node.selections, node.joins, node.where, node.groups, node.having, node.orders, node.unions];
  const addsNothing =
    lists.every((list) => list.length === 0) && !node.distinct && !node.casts && !node.lock && !isSliced(node);
  return addsNothing && (node.ctes.length === 0 || node.from.select.ctes.length === 0) ? node.from.select : undefined;
}
