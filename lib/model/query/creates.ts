import { memberClassOf } from '../../collection/member.js';
import { collectionOf } from '../../collection/models-collection.js';
import { backOff, currentTransaction, transact } from '../../connection/transact.js';
import { DeadlockError, InvalidQueryError, UniqueViolationError } from '../../errors.js';
import { withLock } from '../../query/clauses.js';
import { narrowed, whereCondition } from '../../query/comparisons.js';
import { readFirst } from '../../query/reads.js';
import { STATE, connectionName, executorFor, withRunOptions } from '../../query/state.js';
import type { AnyQuery } from '../../query/state.js';
import { isVacuous } from '../../sql/build.js';
import type { Condition } from '../../sql/nodes.js';
import { defined, listArgument } from '../../support/arguments.js';
import { andThen } from '../../support/maybe-promise.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import type { Instance } from '../contracts.js';
import { assign, checkAttributes } from '../instance/assignment.js';
import { attributesOf } from '../instance/changes.js';
import { newModel, stateOf } from '../instance/instances.js';
import { save } from '../persistence/save.js';
import { definitionFor, modelSettings, modelTarget } from './settings.js';

const DEADLOCK_RETRIES = 5;

/** An unsaved model that the query would cover. */
export function makeModel(query: AnyQuery, attributes: unknown, trusted: boolean): Instance {
  const definition = definitionFor(query);
  const model = newModel(definition, connectionName(query));
  assign(model, definition, attributes, trusted);
  modelTarget(query).adopt?.(query, model);
  return model;
}

export function createModel(query: AnyQuery, attributes: unknown, trusted: boolean): MaybePromise<Instance> {
  const model = makeModel(query, attributes, trusted);
  return andThen(modelTarget(query).storeOne(query, model), () => model);
}

export async function createModels(query: AnyQuery, rows: unknown): Promise<Instance[]> {
  const models = listArgument(rows, 'createMany').map((attributes) => makeModel(query, attributes, false));
  await modelTarget(query).storeMany(query, models);
  return collectionOf(memberClassOf(definitionFor(query).modelClass), models);
}

export async function firstOrNew(query: AnyQuery, match: object, extra: object): Promise<unknown> {
  return (await readFirst(narrowed(query, matchCondition(query, match, extra)))) ?? madeFrom(query, match, extra);
}

export async function updateOrCreate(query: AnyQuery, match: object, values: object): Promise<Instance> {
  const { model, isNew } = await findOrCreate(query, match, values);
  if (isNew) return model;
  assign(model, definitionFor(query), values, false);
  await save(model);
  return model;
}

export async function findOrCreate(
  query: AnyQuery,
  match: object,
  extra: object,
  attempt = 0,
): Promise<{ model: Instance; isNew: boolean }> {
  const executor = executorFor(query);
  const target = modelTarget(query);
  const condition = matchCondition(query, match, extra);
  const matching = withRunOptions(narrowed(query, condition), { primary: true });
  const found = (await readFirst(matching)) ?? (await target.unlinkedMatch?.(query, condition));
  if (found) return { model: found as Instance, isNew: false };
  const model = madeFrom(query, match, extra);
  const isInTransaction = currentTransaction(executor) !== undefined;
  try {
    // The savepoint lets the transaction outlive a lost race.
    await (isInTransaction ? transact(executor, () => target.storeOne(query, model)) : target.storeOne(query, model));
    return { model, isNew: true };
  } catch (error) {
    if (stateOf(model).exists) throw error;
    // InnoDB can end the race in a deadlock. That ends a transaction too, which only its owner can run again.
    if (error instanceof DeadlockError && !isInTransaction && attempt < DEADLOCK_RETRIES) {
      await backOff(attempt);
      return findOrCreate(query, match, extra, attempt + 1);
    }
    if (!(error instanceof UniqueViolationError)) throw error;
    // Only a locking read sees a row that is newer than the transaction's snapshot.
    const winner =
      (await readFirst(isInTransaction ? withLock(matching, 'share', {}) : matching)) ??
      (await target.unlinkedMatch?.(query, condition));
    if (winner) return { model: winner as Instance, isNew: false };
    throw error;
  }
}

/** `match` may name guarded columns, such as the key; `extra` may not. */
function matchCondition(query: AnyQuery, match: object, extra: object): Condition {
  const definition = definitionFor(query);
  checkAttributes(definition, match, true);
  checkAttributes(definition, extra, false);
  const pairs = Object.entries(match).flatMap(([name, value]) =>
    attributesOf(definition, name).map((attribute) => [
      attribute.name,
      attribute.get({ [name]: defined(value, name) }) ?? null,
    ]),
  );
  const condition = whereCondition(query, [pairs]);
  // On a relation, or after a condition, an empty match means "any of these".
  if (!isVacuous(condition) || modelSettings(query).relation || query[STATE].node.where.length > 0) return condition;
  throw new InvalidQueryError(
    `Nothing was given to match a ${definition.name} by, so any row would do. Name at least one column.`,
  );
}

function madeFrom(query: AnyQuery, match: object, extra: object): Instance {
  return makeModel(
    query,
    { ...match, ...Object.fromEntries(Object.entries(extra).filter(([, value]) => value !== undefined)) },
    true,
  );
}
