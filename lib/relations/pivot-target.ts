import { transact } from '../connection/transact.js';
import { InvalidQueryError } from '../errors.js';
import type { Instance } from '../model/contracts.js';
import { stateOf } from '../model/instance/instances.js';
import { saveAll } from '../model/persistence/save.js';
import { modelQuery } from '../model/query/model-query.js';
import { modelsOf } from '../model/query/reads.js';
import { definitionFor } from '../model/query/settings.js';
import type { ModelTarget } from '../model/query/settings.js';
import { operatorAndValue } from '../query/arguments.js';
import { withCondition } from '../query/comparisons.js';
import { operandExpr } from '../query/expression.js';
import type { Fetched } from '../query/rows.js';
import { STATE, executorFor } from '../query/state.js';
import type { AnyQuery } from '../query/state.js';
import { alsoSelecting, isMerged, isVacuous } from '../sql/build.js';
import type { Condition, Expr, SelectNode } from '../sql/nodes.js';
import { nameArgument } from '../support/arguments.js';
import { PivotLinks } from './pivot-links.js';
import type { PivotContext, PivotRoute } from './pivot-links.js';
import { reconcile } from './pivot-writes.js';
import { RELATION, contextOf, withContext } from './relation-target.js';

const CARRIED = 'relata_pivot_';

/** A many-to-many relation gives each model its link, and links the models that it saves. */
export const PIVOT: ModelTarget = {
  ...RELATION,
  forResults: selectingPivot,
  modelsOf: modelsWithPivots,
  adopt: undefined,
  storeOne: (query, model) => storeAndLink(query, [model], () => RELATION.storeOne(query, model)),
  storeMany: (query, models) => storeAndLink(query, models, () => saveAll(models)),
  unlinkedMatch,
};

export function pivotColumn(query: AnyQuery, name: unknown): Expr {
  const { pivot } = routeOf(query);
  return pivot.expr(pivot.column(nameArgument(name, 'A pivot column')));
}

export function withPivotCondition<Q extends AnyQuery>(query: Q, condition: Condition): Q {
  if (query[STATE].sealed)
    throw new InvalidQueryError('A pivot condition applies to each query of a union. Add it before calling union.');
  return withContext(query, { conditions: [...contextOf(query).conditions, condition] });
}

export function withPivotComparison<Q extends AnyQuery>(query: Q, column: string, comparison: readonly unknown[]): Q {
  const [operator, value] = operatorAndValue(comparison, 'wherePivot');
  const right = operandExpr(query, value, column);
  const compared = withPivotCondition(query, { kind: 'compare', left: pivotColumn(query, column), operator, right });
  if (operator !== '=' || right.kind !== 'value') return compared;
  const defaults = { ...contextOf<PivotContext>(query).defaults, [routeOf(query).pivot.column(column).name]: value };
  return withContext(compared, { defaults } as Partial<PivotContext>);
}

function routeOf(query: AnyQuery): PivotRoute {
  return contextOf<PivotContext>(query).relation.route;
}

function selectingPivot(query: AnyQuery, node: SelectNode): SelectNode {
  if (query[STATE].sealed || isMerged(node)) return node;
  const { pivot } = routeOf(query);
  return alsoSelecting(
    node,
    pivot.carried.map((column, index) => ({
      kind: 'one',
      expr: pivot.expr(column),
      alias: CARRIED + index,
      internal: true,
    })),
  );
}

function modelsWithPivots(query: AnyQuery, fetched: Fetched): Instance[] {
  const models = modelsOf(query, fetched);
  const start = fetched.outputs.findIndex(({ name }) => name === `${CARRIED}0`);
  if (start === -1 || models.length === 0) return models;
  const { pivot, as } = routeOf(query);
  const pivots = pivot.read(
    fetched.rows.map((row) => row.slice(start, start + pivot.carried.length)),
    executorFor(query).name,
  );
  models.forEach((model, index) => (model[as] = pivots[index]));
  const { origin } = stateOf(models[0]);
  origin.extras = [...origin.extras, { name: as }];
  return models;
}

async function storeAndLink(query: AnyQuery, models: readonly Instance[], store: () => unknown): Promise<void> {
  await transact(new PivotLinks(query).executor, async () => {
    await store();
    const { each = [] } = contextOf<PivotContext>(query);
    await reconcile(query, new Map(models.map((model, index) => [model, each[index] ?? {}])), 'none');
  });
}

/** A model that matches may be there already, though not linked: it is linked, not made again. */
async function unlinkedMatch(query: AnyQuery, condition: Condition): Promise<Instance | null> {
  if (isVacuous(condition)) return null;
  const found = await withCondition(modelQuery(definitionFor(query), executorFor(query).name), condition)
    .usePrimary()
    .first();
  if (found) await reconcile(query, [found], 'none');
  return found;
}
