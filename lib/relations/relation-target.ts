import { InvalidQueryError } from '../errors.js';
import type { Instance, Relation } from '../model/contracts.js';
import { modelArgument, stateOf } from '../model/instance/instances.js';
import { dropPrefetched } from '../model/loading/prefetch.js';
import { save, saveAll } from '../model/persistence/save.js';
import { configured, definitionFor, modelSettings, modelTarget } from '../model/query/settings.js';
import type { ModelTarget } from '../model/query/settings.js';
import { MODEL } from '../model/query/target.js';
import { checkModelWrite } from '../model/query/writes.js';
import { executorFor } from '../query/state.js';
import type { AnyQuery } from '../query/state.js';
import { restricted } from '../sql/build.js';
import type { Condition } from '../sql/nodes.js';
import { listArgument } from '../support/arguments.js';
import { labelOf } from './keys.js';

/** What ties a query to its relation. */
export interface RelationContext<Kind extends Relation = Relation> {
  readonly relation: Kind;
  /** Absent while the relation is loaded for many parents, or is part of the parent's own query. */
  readonly parent?: Instance;
  /** These hold whatever the user's conditions say. */
  readonly conditions: readonly Condition[];
  /** The conditions of the relation's `query` option, which hold likewise. */
  readonly filter?: Condition;
}

/** A relation's query is its model's, held to the related rows. */
export const RELATION: ModelTarget = {
  ...MODEL,
  scoped(query) {
    const { conditions, filter } = contextOf(query);
    return restricted(MODEL.scoped(query), filter ? [...conditions, filter] : conditions);
  },
  checkWrite(query, wholeTable) {
    if (wholeTable) {
      throw new InvalidQueryError(
        `${wholeTable} works on a whole table, so it would ignore ${labelOf(contextOf(query).relation)}. Use create or createMany, or call it on the model.`,
      );
    }
    writingParent(query);
    checkModelWrite(query);
  },
  adopt(query, model) {
    const { relation } = contextOf(query);
    if (relation.adopt) return relation.adopt(writingParent(query), model);
    throw new InvalidQueryError(
      `${labelOf(relation)} is a ${relation.kind} relation, which cannot link a new model. Create it on ${definitionFor(query).name} itself.`,
    );
  },
  write: (query, write, send) => afterRelationWrite(query, MODEL.write(query, write, send)),
  storeOne: (query, model) => afterRelationWrite(query, Promise.resolve(save(model))),
  storeMany: (query, models) => afterRelationWrite(query, saveAll(models)),
};

export function contextOf<Context extends RelationContext = RelationContext>(query: AnyQuery): Context {
  return modelSettings(query).relation as Context;
}

export function withContext<Q extends AnyQuery>(query: Q, changes: Partial<RelationContext>): Q {
  return configured(query, { relation: { ...contextOf(query), ...changes } });
}

/** The parent of a write. */
export function writingParent(query: AnyQuery): Instance {
  const { relation, parent } = contextOf(query);
  if (!parent)
    throw new InvalidQueryError(
      `This query of ${labelOf(relation)} has no single parent to write for. Use model.related(…).`,
    );
  return parent;
}

/** After a write, what was prefetched for the parent is out of date. */
export function afterRelationWrite<Result>(query: AnyQuery, write: Promise<Result>): Promise<Result> {
  return write.finally(() => dropPrefetched(writingParent(query), contextOf(query).relation));
}

/** Saves a model that the user made into the query's relation. */
export async function saveRelated(query: AnyQuery, model: unknown): Promise<void> {
  await modelTarget(query).storeOne(query, adopted(query, model, 'save'));
}

export function saveAllRelated(query: AnyQuery, models: unknown): Promise<void> {
  return modelTarget(query).storeMany(
    query,
    listArgument(models, 'saveMany').map((model) => adopted(query, model, 'saveMany')),
  );
}

function adopted(query: AnyQuery, given: unknown, method: string): Instance {
  const model = modelArgument(given, definitionFor(query), method);
  const state = stateOf(model);
  if (state.origin.connection === undefined) state.origin = { ...state.origin, connection: executorFor(query).name };
  modelTarget(query).adopt?.(query, model);
  return model;
}
