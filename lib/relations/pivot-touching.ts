import type { Executor } from '../connection/executor.js';
import type { Definition, Instance, Relation } from '../model/contracts.js';
import { newModel } from '../model/instance/instances.js';
import { touchAll, touchOwners } from '../model/persistence/touch.js';
import { modelQuery } from '../model/query/model-query.js';
import { withCondition } from '../query/comparisons.js';
import { fieldExpr, matchingRows } from '../sql/build.js';
import type { SqlValue } from '../sql/codec.js';
import type { PivotTable, PivotValues } from './pivot-table.js';

/** As much of a many-to-many relation as says which rows it links. */
export interface Linking extends Relation {
  readonly route: {
    readonly target: Definition;
    readonly pivot: PivotTable;
    readonly foreign: readonly string[];
    readonly related: readonly string[];
    readonly relatedKey: Definition['key'];
  };
}

/** Whether a change of the relation's links moves any `updatedAt`. */
export function linksTouch(relation: Linking): boolean {
  return touchesRelated(relation) || touchesParent(relation) || !!relation.route.pivot.model?.options.touches;
}

/** Touches each side that the other lists under `touches`, and what a pivot model lists. `rows` are the links. */
export async function touchLinked(
  relation: Linking,
  parent: Instance,
  keys: readonly (readonly SqlValue[])[],
  rows: readonly PivotValues[],
  executor: Executor,
): Promise<void> {
  const { target, relatedKey, pivot } = relation.route;
  const seen = new Set<string>();
  const touched = touchesParent(relation) ? [parent] : [];
  if (touchesRelated(relation)) {
    const query = modelQuery(target, executor.name).withOnly().usePrimary();
    const columns = relatedKey.map((attribute) => fieldExpr(attribute));
    for (const model of await withCondition(query, matchingRows(columns, keys)).get()) touched.push(model);
  }
  await touchAll(touched, seen);
  const { model } = pivot;
  if (!model?.options.touches) return;
  await touchOwners(
    model,
    rows.map((row) => Object.assign(newModel(model, executor.name), row)),
    seen,
  );
}

function touchesRelated({ parent, name }: Linking): boolean {
  return !!parent.options.touches?.includes(name);
}

/** Whether the related model lists a relation that leads back through the same links. */
function touchesParent({ parent, route }: Linking): boolean {
  return !!route.target.options.touches?.some((name) => {
    const back = (route.target.relations.get(name) as Partial<Linking>).route;
    return (
      back?.pivot?.source.table === route.pivot.source.table &&
      back.target.source.table === parent.source.table &&
      back.related.join() === route.foreign.join()
    );
  });
}
