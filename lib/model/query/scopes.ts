import { InvalidQueryError } from '../../errors.js';
import { strayClause } from '../../query/comparisons.js';
import type { JoinedModel } from '../../query/joins.js';
import { STATE, checkReturned, toNode, withState } from '../../query/state.js';
import type { AnyQuery } from '../../query/state.js';
import { wholeTable } from '../../query/writes/writes.js';
import { allOf, anyOf, fieldExpr, group, isMerged, isSliced, isVacuous, not, restricted } from '../../sql/build.js';
import type { Clause, Condition, Join, SelectNode } from '../../sql/nodes.js';
import { quoted, suggestion } from '../../support/wording.js';
import type { Definition } from '../contracts.js';
import { behaviourOf } from '../definition/behaviour.js';
import { deletedAtOf } from '../persistence/delete.js';
import { configured, definitionFor, modelSettings } from './settings.js';
import type { ModelSettings } from './settings.js';

/** The query's node, under the model's global scopes and soft deletes. */
export function scoped(query: AnyQuery): SelectNode {
  const { definition, trashed, unscoped, within } = modelSettings(query);
  let { node } = query[STATE];
  const conditions: Condition[] = [];
  for (const [name, scope] of unscoped === true ? [] : behaviourOf(definition).scopes) {
    if (unscoped !== true && unscoped.includes(name)) continue;
    const start = withState(query, { node: { ...node, where: [] } });
    const state = checkReturned(scope(start as never), `the global scope ${quoted(name)}`)[STATE];
    if (strayClause({ ...start[STATE], node: state.node }, state, 'where')) {
      throw new InvalidQueryError(
        `The global scope ${quoted(name)} of ${definition.name} may only change the SQL. For relations that always load, use @table({ with }).`,
      );
    }
    conditions.push(group(state.node.where));
    node = { ...state.node, where: node.where };
  }
  if (definition.deletedAt && trashed !== 'with') {
    const isLive: Condition = { kind: 'null', expr: fieldExpr(definition.deletedAt) };
    conditions.push(trashed === 'only' ? not(isLive) : isLive);
  }
  const whole = underScopes(node, conditions, definition, query[STATE].node.joins.length);
  return within ? restricted(whole, [within]) : whole;
}

export function withTrashedRows<Q extends AnyQuery>(query: Q, trashed: ModelSettings['trashed'], method: string): Q {
  deletedAtOf(definitionFor(query), method);
  return rescoped(query, { trashed });
}

/** Lifts the named global scopes, or with `true`, all of them. */
export function withoutScopes<Q extends AnyQuery>(query: Q, names: readonly string[] | true): Q {
  if (names === true) return rescoped(query, { unscoped: true });
  const { definition, unscoped } = modelSettings(query);
  const known = behaviourOf(definition).scopes.map(([name]) => name);
  for (const name of names) {
    if (!known.includes(name))
      throw new InvalidQueryError(`${definition.name} has no global scope ${quoted(name)}. ${suggestion(name, known)}`);
  }
  return names.length > 0 ? rescoped(query, { unscoped: unscoped === true || [...unscoped, ...names] }) : query;
}

/** What the global scopes require of a row, if anything. Soft deletes do not count. */
export function scopeConditions(query: AnyQuery, method: string): readonly Clause[] | undefined {
  wholeTable(query, method);
  const node = toNode(configured(query, { trashed: 'with' }));
  if (node.joins.length + node.ctes.length === 0 && !isSliced(node) && !isMerged(node))
    return isVacuous(group(node.where)) ? undefined : node.where;
  throw new InvalidQueryError(
    `A global scope of ${definitionFor(query).name} does more than filter, so ${method} cannot stay inside it. Lift it with withoutGlobalScopes().`,
  );
}

/** What another query needs in order to join the query's model. */
export function joinedModel(query: AnyQuery): JoinedModel {
  const { name, source } = definitionFor(query);
  const { where, joins, groups, limit, offset } = toNode(query);
  if (joins.length + groups.length === 0 && limit === undefined && offset === undefined)
    return { source, conditions: where.map(({ condition }) => condition) };
  throw new InvalidQueryError(
    `A global scope of ${name} does more than filter, so the model cannot be joined. Use joinSub(${name}.query(), …).`,
  );
}

function rescoped<Q extends AnyQuery>(query: Q, changes: Partial<ModelSettings>): Q {
  if (!query[STATE].sealed) return configured(query, changes);
  throw new InvalidQueryError(
    'Scopes and soft deletes apply to each query of a union. Change them before calling union.',
  );
}

/**
 * Adds the conditions of a model's scopes. A right or full join keeps rows that have no partner, so a row that the
 * scopes hide must not count as one. The joins from `asked` on are the scopes' own.
 */
function underScopes(
  node: SelectNode,
  conditions: Condition[],
  { key, fields }: Definition,
  asked: number,
): SelectNode {
  const keepsOthers = ({ type }: Join): boolean => type === 'right' || type === 'full';
  if (conditions.length === 0 || !node.joins.some(keepsOthers)) return restricted(node, conditions);
  const isNull = (key.length > 0 ? key : fields).map((field): Condition => ({ kind: 'null', expr: fieldExpr(field) }));
  const isSeen = anyOf([group(allOf(conditions)), group(allOf(isNull))]);
  const joins = [...node.joins.slice(asked), ...node.joins.slice(0, asked)].map((join) =>
    keepsOthers(join) ? { ...join, on: allOf([group(join.on), isSeen]) } : join,
  );
  return restricted({ ...node, joins }, [isSeen]);
}
