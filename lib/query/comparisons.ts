import { InvalidQueryError } from '../errors.js';
import { allOf, group } from '../sql/build.js';
import type { Clause, Condition, Expr, SelectNode } from '../sql/nodes.js';
import { defineMethods } from '../support/methods.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf } from '../support/wording.js';
import { isOr, operatorAndValue } from './arguments.js';
import type { QueryBase, QueryState } from './state.js';

type Query = QueryBase<unknown>;

/** Reads any form of the arguments of `where` or `having`. `clauses` is where a callback adds its conditions. */
export function whereCondition(
  query: Query,
  args: readonly unknown[],
  clauses: 'where' | 'having' = 'where',
): Condition {
  const [first] = args;
  if (args.length === 1 && typeof first === 'function')
    return groupOf(query, first as (query: Query) => Query, clauses);
  if (args.length === 1 && isPlainObject(first)) {
    return group(allOf(Object.entries(first).map((pair) => whereCondition(query, pair))));
  }
  return comparisonOrList(query, args, clauses, (value, column) => query.operand(value, column));
}

/** Reads any form of the arguments of `whereColumn` or `on`. */
export function columnCondition(query: Query, args: readonly unknown[]): Condition {
  return comparisonOrList(query, args, 'whereColumn', (column) => query.subject(column));
}

function comparisonOrList(
  query: Query,
  args: readonly unknown[],
  method: string,
  rightSide: (value: unknown, column: unknown) => Expr,
): Condition {
  const comparison = ([column, ...rest]: readonly unknown[]): Condition => {
    const left = query.subject(column);
    const [operator, value] = operatorAndValue(rest, method);
    return { kind: 'compare', left, operator, right: rightSide(value, column) };
  };
  const [list, connective = 'and'] = args;
  if (!Array.isArray(list)) return comparison(args);
  if (args.length > 2) throw new InvalidQueryError(`${method} takes only 'and' or 'or' after a list of conditions.`);
  const orByDefault = isOr(connective);
  const item = (parts: unknown): Clause => {
    if (!Array.isArray(parts)) {
      throw new InvalidQueryError(
        `Each item of a list of conditions is [column, operator, value], not ${kindOf(parts)}.`,
      );
    }
    if (parts.length === 4) return { or: isOr(parts[3]), condition: comparison(parts.slice(0, 3)) };
    return { or: orByDefault, condition: comparison(parts) };
  };
  return group(Array.from(list, item));
}

function groupOf(query: Query, build: (query: Query) => Query, clauses: 'where' | 'having'): Condition {
  const start = query.changed({ [clauses]: [] });
  const { state } = query.built(build(start), clauses);
  const stray = strayClause(start.state, state, clauses);
  if (!stray) return group(state.node[clauses]);
  throw new InvalidQueryError(
    `A group of conditions can hold only conditions, but its callback changed the query's ${stray}. Do that outside the group.`,
  );
}

/** The first thing, other than `allowed`, in which a callback changed a query. */
export function strayClause(before: QueryState, after: QueryState, allowed: keyof SelectNode): string | undefined {
  if (after.run !== before.run || after.connection !== before.connection || after.extra !== before.extra)
    return 'options, scopes or relations';
  return (Object.keys(before.node) as (keyof SelectNode)[]).find(
    (name) => name !== allowed && after.node[name] !== before.node[name],
  );
}

/** Lets each named method have a twin, `or…`, that joins its condition with `or`. */
export function defineOrTwins(
  prototype: object,
  names: readonly string[],
  clauses: 'where' | 'having' = 'where',
): void {
  for (const name of names) {
    function twin(this: Query & Record<string, (...args: unknown[]) => Query>, ...args: unknown[]): Query {
      const query = this[name](...args);
      const added = query.state.node[clauses];
      return query.changed({ [clauses]: added.with(-1, { or: true, condition: added[added.length - 1].condition }) });
    }
    defineMethods(prototype, { [`or${name[0].toUpperCase()}${name.slice(1)}`]: twin });
  }
}
