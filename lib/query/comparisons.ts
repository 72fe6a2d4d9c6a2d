import { InvalidQueryError } from '../errors.js';
import { allOf, group, restricted } from '../sql/build.js';
import type { Clause, Condition, DatePart, Expr, SelectNode } from '../sql/nodes.js';
import { defined, listArgument } from '../support/arguments.js';
import { defineMethods } from '../support/methods.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf } from '../support/wording.js';
import {
  datePartArgument,
  isOr,
  jsonArgument,
  jsonPathArgument,
  operatorAndValue,
  rangeArgument,
} from './arguments.js';
import { isComputed, operandExpr, subjectExpr } from './expression.js';
import { STATE, checkReturned, withClauses, withState } from './state.js';
import type { AnyQuery, QueryState } from './state.js';

/** Adds a condition to the end of the query's own. */
export function withCondition<Q extends AnyQuery>(query: Q, condition: Condition): Q {
  return withClauses(query, { where: [...query[STATE].node.where, { or: false, condition }] });
}

/** Adds a condition that no earlier `or` can escape. */
export function narrowed<Q extends AnyQuery>(query: Q, condition: Condition): Q {
  return withState(query, { node: restricted(query[STATE].node, [condition]) });
}

/** Reads any form of the arguments of `where` or `having`. `clauses` is where a callback adds its conditions. */
export function whereCondition(
  query: AnyQuery,
  args: readonly unknown[],
  clauses: 'where' | 'having' = 'where',
): Condition {
  const [first] = args;
  if (args.length === 1 && typeof first === 'function')
    return groupOf(query, first as (query: AnyQuery) => AnyQuery, clauses);
  if (args.length === 1 && isPlainObject(first)) {
    return group(allOf(Object.entries(first).map((pair) => whereCondition(query, pair))));
  }
  return comparisonOrList(query, args, clauses, (value, column) => operandExpr(query, value, column));
}

/** Reads any form of the arguments of `whereColumn` or `on`. */
export function columnCondition(query: AnyQuery, args: readonly unknown[]): Condition {
  return comparisonOrList(query, args, 'whereColumn', (column) => subjectExpr(query, column));
}

export function inCondition(query: AnyQuery, column: unknown, values: unknown): Condition {
  const expr = subjectExpr(query, column);
  return isComputed(values) || typeof values === 'function'
    ? { kind: 'inQuery', expr, set: operandExpr(query, values, column) }
    : { kind: 'in', expr, values: listArgument(values, column) };
}

/** `toExpr` reads each end: by default as a value. */
export function betweenCondition(
  query: AnyQuery,
  column: unknown,
  range: unknown,
  toExpr: typeof operandExpr = operandExpr,
): Condition {
  const [low, high] = rangeArgument(range, column).map((end) => toExpr(query, end, column));
  return { kind: 'between', expr: subjectExpr(query, column), low, high };
}

export function datePartCondition(
  query: AnyQuery,
  name: DatePart,
  column: unknown,
  comparison: readonly unknown[],
): Condition {
  const [operator, value] = operatorAndValue(comparison, `The ${name} condition`);
  const left: Expr = { kind: 'call', name, args: [subjectExpr(query, column)] };
  const right: Expr = {
    kind: 'value',
    value: defined(value, column) === null ? null : datePartArgument(name, value, column),
  };
  return { kind: 'compare', left, operator, right };
}

export function jsonCondition(
  query: AnyQuery,
  column: unknown,
  path: unknown,
  comparison: readonly unknown[],
): Condition {
  const [operator, value] = operatorAndValue(comparison, 'whereJson');
  if (/^[[{]/.test(jsonArgument(value, column)) || (typeof value === 'object' && value !== null)) {
    throw new InvalidQueryError(
      `whereJson compares text, numbers, booleans and null, not ${kindOf(value)}. Use whereJsonContains.`,
    );
  }
  return {
    kind: 'json',
    expr: subjectExpr(query, column),
    path: jsonPathArgument(path),
    operator,
    value: value as string | number | boolean | null,
  };
}

export function jsonContainsCondition(query: AnyQuery, column: unknown, wanted: readonly unknown[]): Condition {
  const [path, value] = wanted.length === 2 ? wanted : [[], wanted[0]];
  return {
    kind: 'jsonContains',
    expr: subjectExpr(query, column),
    path: jsonPathArgument(path),
    json: jsonArgument(value, column),
  };
}

function comparisonOrList(
  query: AnyQuery,
  args: readonly unknown[],
  method: string,
  rightSide: (value: unknown, column: unknown) => Expr,
): Condition {
  const comparison = ([column, ...rest]: readonly unknown[]): Condition => {
    const left = subjectExpr(query, column);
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

function groupOf(query: AnyQuery, build: (query: AnyQuery) => AnyQuery, clauses: 'where' | 'having'): Condition {
  const start = withClauses(query, { [clauses]: [] });
  const state = checkReturned(build(start), clauses)[STATE];
  const stray = strayClause(start[STATE], state, clauses);
  if (!stray) return group(state.node[clauses]);
  throw new InvalidQueryError(
    `A group of conditions can hold only conditions, but its callback changed the query's ${stray}. Do that outside the group.`,
  );
}

/** The first thing, other than `allowed`, in which a callback changed a query. */
export function strayClause(before: QueryState, after: QueryState, allowed: keyof SelectNode): string | undefined {
  if ((['run', 'connection', 'settings', 'sealed'] as const).some((part) => after[part] !== before[part]))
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
    function twin(this: AnyQuery & Record<string, (...args: unknown[]) => AnyQuery>, ...args: unknown[]): AnyQuery {
      const query = this[name](...args);
      const added = query[STATE].node[clauses];
      return withClauses(query, {
        [clauses]: added.with(-1, { or: true, condition: added[added.length - 1].condition }),
      });
    }
    defineMethods(prototype, { [`or${name[0].toUpperCase()}${name.slice(1)}`]: twin });
  }
}
