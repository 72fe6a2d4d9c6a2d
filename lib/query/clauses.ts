import { InvalidQueryError } from '../errors.js';
import type { Condition, Expr, Lock, Order } from '../sql/nodes.js';
import { optionsArgument } from '../support/arguments.js';
import { subjectExpr } from './expression.js';
import { STATE, withClauses } from './state.js';
import type { AnyQuery } from './state.js';

/** What to do about rows that another transaction has locked. By default they are waited for. */
export interface LockOptions {
  /** Leave them out. */
  skipLocked?: boolean;
  /** Fail with a `QueryTimeoutError`. */
  noWait?: boolean;
}

export function withOrder<Q extends AnyQuery>(query: Q, order: Order): Q {
  return withClauses(query, { orders: [...query[STATE].node.orders, order] });
}

/** Sorts by `column`, or else by when the rows were made. */
export function byAge<Q extends AnyQuery>(query: Q, column: unknown, direction: 'asc' | 'desc'): Q {
  const columns = column == null ? query[STATE].target.ageColumns(query) : [column];
  return columns.reduce((sorted: Q, each) => withOrder(sorted, { expr: subjectExpr(query, each), direction }), query);
}

export function withGroups<Q extends AnyQuery>(query: Q, groups: readonly Expr[]): Q {
  return withClauses(query, { groups: [...query[STATE].node.groups, ...groups] });
}

export function withHaving<Q extends AnyQuery>(query: Q, condition: Condition): Q {
  return withClauses(query, { having: [...query[STATE].node.having, { or: false, condition }] });
}

export function withLock<Q extends AnyQuery>(query: Q, mode: Lock['mode'], options: LockOptions | undefined): Q {
  const { skipLocked, noWait } = optionsArgument(options, ['skipLocked', 'noWait'], 'A lock');
  if (skipLocked && noWait)
    throw new InvalidQueryError('A lock can skip locked rows or fail on them, not both. Drop skipLocked or noWait.');
  return withClauses(query, { lock: { mode, wait: skipLocked ? 'skip locked' : noWait ? 'nowait' : undefined } });
}
