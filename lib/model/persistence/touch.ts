import type { DateTime } from 'luxon';
import { onPrimary } from '../../connection/transact.js';
import { InvalidQueryError } from '../../errors.js';
import { readRows } from '../../query/reads.js';
import { executorFor, toNode } from '../../query/state.js';
import { stored } from '../../sql/build.js';
import { storedIdentity } from '../../sql/values.js';
import type { Attribute, Definition, Instance } from '../contracts.js';
import { attributeNamed, relationNamed } from '../definition/definition.js';
import { hasChanged } from '../instance/changes.js';
import { executorOf, newModel, stateOf } from '../instance/instances.js';
import { rowsWith, storedKey } from '../instance/keys.js';
import { readAttribute } from '../instance/stored-values.js';
import { now } from './encoder.js';

/**
 * Moves `updatedAt` of the models that these ones list under `touches`, and on up. It runs no hooks and moves no
 * versions. It comes before the models' own write: InnoDB's foreign key check shares a lock on the owner, and two
 * writers that both held it would deadlock here.
 */
export async function touchOwners(
  definition: Definition,
  models: readonly Instance[],
  seen = new Set<string>(),
): Promise<void> {
  for (const name of definition.options.touches ?? []) {
    const relation = relationNamed(definition, name);
    const asked = new Set<string>();
    const owners: Instance[] = [];
    for (const model of models.flatMap((each) => [each, ...asStored(each, relation.local)])) {
      const link = relation.local.map((attribute) => attribute.get(model));
      if (link.includes(null) || (link.includes(undefined) && !stateOf(model).exists)) continue;
      const identity = relation.local.map(({ cast }, index) =>
        link[index] === undefined ? '' : String(cast.identity(link[index])),
      );
      if (asked.size === asked.add(JSON.stringify(identity)).size) continue;
      const query = relation.queryFor(model);
      for (const owner of await onPrimary(executorFor(query), () => readRows(query, toNode(query))))
        owners.push(owner as Instance);
    }
    await touchAll(owners, seen);
  }
}

/** Gives a column the current instant, or the current day in UTC. */
export function setToNow(model: Instance, name: string): void {
  const { definition } = stateOf(model).origin;
  const attribute = attributeNamed(definition, name);
  const { cast } = attribute;
  const instant = now().value as DateTime;
  if (cast.name === 'dateTime' || cast.name === 'date')
    return attribute.set(model, cast.accept(cast.name === 'date' ? instant.toISODate() : instant));
  throw new InvalidQueryError(
    `touch sets a date or an instant, but ${definition.name}.${name} is a ${cast.name} column.`,
  );
}

/** Goes in the order of the keys, or two children that swap their owners would deadlock. */
export async function touchAll(models: readonly Instance[], seen = new Set<string>()): Promise<void> {
  const byRow = new Map(Array.from(models, (model) => [rowName(model), model]));
  for (const name of [...byRow.keys()].sort())
    if (seen.size < seen.add(name).size) await touch(byRow.get(name) as Instance, seen);
}

/** A stand-in that still has the stored keys, if the model is being moved to another owner. */
function asStored(model: Instance, keys: readonly Attribute[]): Instance[] {
  const state = stateOf(model);
  if (!state.exists || !keys.some((key) => hasChanged(model, state, key))) return [];
  const { definition, connection } = state.origin;
  const before = newModel(definition, connection);
  for (const key of keys) key.set(before, readAttribute(definition, key, state.stored(key) ?? null));
  return [before];
}

function rowName(model: Instance): string {
  const state = stateOf(model);
  return `${state.origin.definition.source.table} ${String(storedIdentity(storedKey(state)))}`;
}

async function touch(model: Instance, seen: Set<string>): Promise<void> {
  const state = stateOf(model);
  const { definition } = state.origin;
  const key = storedKey(state);
  if (definition.updatedAt) {
    const set = [{ column: definition.updatedAt.column, value: stored(now().stored) }];
    await executorOf(state).execute({ kind: 'update', target: rowsWith(definition, definition.key, [key]), set });
  }
  await touchOwners(definition, [model], seen);
}
