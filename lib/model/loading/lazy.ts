import { memberClassOf } from '../../collection/member.js';
import { collectionOf } from '../../collection/models-collection.js';
import { undoLog } from '../../connection/transact.js';
import { InvalidQueryError, RelationNotLoadedError } from '../../errors.js';
import { readValue } from '../../query/rows.js';
import { STATE, withState } from '../../query/state.js';
import { fieldExpr, selected } from '../../sql/build.js';
import type { Selection } from '../../sql/nodes.js';
import { knownOutputs } from '../../sql/statement.js';
import type { Output } from '../../sql/statement.js';
import { storedIdentity } from '../../sql/values.js';
import { setOwn } from '../../support/objects.js';
import { kindOf, quoted } from '../../support/wording.js';
import type { Definition, Instance, Relation } from '../contracts.js';
import { keyOf, relationNamed } from '../definition/definition.js';
import { hasChanged } from '../instance/changes.js';
import { byDatabase, executorOf, isModel, stateOf } from '../instance/instances.js';
import { foundByKeys, rowsWith, storedKey } from '../instance/keys.js';
import type { Origin } from '../instance/state.js';
import { modelQuery } from '../query/model-query.js';
import { withAggregates } from '../query/relation-subqueries.js';
import type { EagerLoad } from '../query/settings.js';
import { byFirstStep, eagerLoads, withNested } from './eager.js';
import { dropPrefetched, keepPrefetched, prefetching } from './prefetch.js';

/** What is prefetched serves one transaction, so a loop with one for each model would fetch for all the others each time. */
const MOST_PREFETCHES = 3;

/** Loads relations on models that are at hand. */
export async function load(
  models: Iterable<Instance>,
  relations: readonly unknown[],
  missingOnly: boolean,
): Promise<void> {
  for (const { definition, models: group } of byDatabase(models))
    await loadSteps(group, eagerLoads(definition, relations), missingOnly);
}

/** With `missingOnly`, it keeps what is loaded at each step of each path. */
async function loadSteps(models: Iterable<Instance>, loads: readonly EagerLoad[], missingOnly: boolean): Promise<void> {
  for (const { definition, executor, models: group } of byDatabase(models)) {
    for (const [name, { constraints, nested }] of byFirstStep(loads)) {
      const relation = relationNamed(definition, name);
      const kept = new Set(missingOnly ? group.filter((model) => isLoaded(model, relation)) : []);
      const lacking = group.filter((model) => !kept.has(model));
      if (lacking.length > 0)
        await relation.load(lacking, withNested(constraints, nested), modelQuery(definition, executor.name));
      for (const model of group) keepPrefetched(model, relation);
      if (nested.length > 0)
        await loadSteps(new Set([...kept].flatMap((model) => model[name]).filter(isModel)), nested, true);
    }
  }
}

/** Sets `postsCount` and its like on models that are at hand, with one statement. */
export async function loadCount(models: Iterable<Instance>, relations: readonly unknown[]): Promise<void> {
  for (const { definition, executor, models: group } of byDatabase(models)) {
    const key = keyOf(definition);
    const keys = group.map((model) => storedKey(stateOf(model)));
    let outputs: Output[] = [];
    const found = await foundByKeys(keys, async (some) => {
      const own = {
        ...rowsWith(definition, key, some),
        selections: key.map((attribute) => selected(fieldExpr(attribute))),
      };
      const { node } = withAggregates(
        withState(modelQuery(definition, executor.name), { node: own }),
        'count',
        relations,
      )[STATE];
      for (const selection of node.selections) refuseHiding(definition, selection);
      const { statement, result } = await executor.execute(node);
      outputs = knownOutputs(statement.outputs).slice(key.length);
      return new Map(result.rows.map((row) => [storedIdentity(row.slice(0, key.length)), row.slice(key.length)]));
    });
    group.forEach((model, index) => {
      const counts = found[index];
      outputs.forEach(({ name, cast }, position) => {
        setOwn(model, name, readValue(counts?.[position] ?? 0, cast, name));
        ((stateOf(model).notes ??= {}).extras ??= new Map()).set(name, { name, cast });
      });
    });
  }
}

/** A count that took a column's place would be stored by the next save. */
function refuseHiding({ name, properties, relations, modelClass }: Definition, selection: Selection): void {
  const alias = selection.kind === 'one' ? selection.alias : undefined;
  if (alias === undefined || !(properties.has(alias) || relations.has(alias) || alias in modelClass.prototype)) return;
  throw new InvalidQueryError(
    `The count ${quoted(alias)} would hide ${name}.${alias}. Load it under another name: "… as other".`,
  );
}

/** Whether the relation is loaded, and still the one that the model's keys point at. */
export function isLoaded(model: Instance, relation: Relation): boolean {
  if (model[relation.name] === undefined) return false;
  const state = stateOf(model);
  return !(
    relation.local.some((attribute) => hasChanged(model, state, attribute)) && relation.pointsElsewhere?.(model)
  );
}

export function loadedRelation(model: Instance, name: string): unknown {
  const { definition } = stateOf(model).origin;
  if (isLoaded(model, relationNamed(definition, name))) return model[name];
  throw new RelationNotLoadedError(
    `${definition.name}.${name} is not loaded. Add with(${quoted(name)}) to the query, or await getRelationValue(${quoted(name)}).`,
  );
}

/** Loads a relation for the model, and for all that came in the same result, so that a loop costs one statement. */
export async function lazyRelation(model: Instance, name: string): Promise<unknown> {
  const state = stateOf(model);
  const relation = relationNamed(state.origin.definition, name);
  // What was read outside a transaction may lack what that transaction has written.
  dropPrefetched(model, relation, executorOf(state).source());
  if (!isLoaded(model, relation)) await loadWithSiblings(model, relation);
  keepPrefetched(model, relation);
  return model[name];
}

async function loadWithSiblings(model: Instance, relation: Relation): Promise<void> {
  const state = stateOf(model);
  const { origin } = state;
  const { name } = relation;
  const executor = executorOf(state);
  const source = executor.source();
  const running = origin.lazyLoads?.get(name);
  // A load that another transaction started may be waiting for this one's connection.
  if (running?.source === source) await running.done;
  if (isLoaded(model, relation)) return;

  const counts = (origin.lazyLoadCounts ??= new Map());
  const times = counts.get(name) ?? 0;
  counts.set(name, times + 1);
  const others = executor.pretending || times >= MOST_PREFETCHES ? [] : waitingSiblings(origin, model, relation);
  const loading = relation.load([model, ...others], [], modelQuery(origin.definition, executor.name));
  if (others.length === 0) return loading;
  const done = prefetching(others, relation, source, loading);
  const log = undoLog(executor);
  if (log) for (const other of others) log.add(other, dropping(other, relation));
  (origin.lazyLoads ??= new Map()).set(name, { source, done });
  await done.finally(() => origin.lazyLoads?.delete(name));
}

/** Apart, so that the step holds no other model. */
function dropping(model: Instance, relation: Relation): () => void {
  return () => dropPrefetched(model, relation);
}

function waitingSiblings({ siblings = [] }: Origin, model: Instance, { name, local }: Relation): Instance[] {
  return siblings.flatMap((reference) => {
    const sibling = reference.deref();
    if (!sibling || sibling === model || sibling[name] !== undefined) return [];
    // One whose key is being edited would get the relation of a value that it may never keep.
    return local.some((attribute) => hasChanged(sibling, stateOf(sibling), attribute)) ? [] : sibling;
  });
}

export function setRelation(model: Instance, name: string, value: unknown): void {
  const { many, targets, parent } = relationNamed(stateOf(model).origin.definition, name);
  const fits = (other: unknown): boolean => targets.some(({ modelClass }) => other instanceof modelClass);
  if (many ? !Array.isArray(value) || !value.every(fits) : value !== null && !fits(value)) {
    const wanted = targets.map((target) => target.name).join(' or ');
    throw new InvalidQueryError(
      `${parent.name}.${name} holds ${many ? `a list of ${wanted}` : `a ${wanted} or null`}, which ${kindOf(value)} is not.`,
    );
  }
  model[name] = many ? collectionOf(memberClassOf(targets[0].modelClass), value as Instance[]) : value;
}
