import type { Executor } from '../../connection/executor.js';
import { transact, undoLog } from '../../connection/transact.js';
import { matchedNone } from '../../drivers/driver.js';
import { InvalidQueryError } from '../../errors.js';
import { assignment } from '../../query/writes/writes.js';
import { fieldExpr, not, restricted, selected } from '../../sql/build.js';
import type { SqlValue } from '../../sql/codec.js';
import type { Condition, SelectNode } from '../../sql/nodes.js';
import type { Attribute, Definition, Instance } from '../contracts.js';
import { behaviourOf } from '../definition/behaviour.js';
import { executorOf, stateOf } from '../instance/instances.js';
import { rowsWith, storedKey } from '../instance/keys.js';
import { Encoder, NULL, now } from './encoder.js';
import type { Supplied } from './encoder.js';
import { runHooks } from './hooks.js';
import { PendingWrite, checkWritable, identifying, staleError } from './pending-write.js';
import { deleteRow } from './statements.js';
import { touchOwners } from './touch.js';

/** Trashes a soft-deleting model, unless `force`; deletes any other. Resolves to whether there was a row to delete. */
export async function deleteModel(model: Instance, force: boolean): Promise<boolean> {
  const state = stateOf(model);
  const { definition } = state.origin;
  const deletedAt = force ? undefined : definition.deletedAt;
  const isDeleted = state.exists ? deletedAt && state.stored(deletedAt) : state.row;
  if (isDeleted && !definition.options.view) return false;
  return withHooks(model, 'Delete', async (executor) => {
    if (deletedAt) return mark(executor, model, deletedAt, now());
    const { identity } = new PendingWrite(model, state);
    const result = await executor.run(deleteRow(executor, definition, identifying(definition), identity));
    if (matchedNone(result) && definition.version) throw staleError(definition);
    state.exists = false;
    undoLog(executor)?.add(model, () => (state.exists = true));
    return result.isUnknown ? undefined : result.affected > 0;
  });
}

export async function restore(model: Instance): Promise<void> {
  const state = stateOf(model);
  const { definition } = state.origin;
  const deletedAt = deletedAtOf(definition, 'restore');
  if (state.exists && !state.stored(deletedAt)) {
    // Someone else may have trashed it since it was loaded.
    const own = rowsWith(definition, definition.key, [storedKey(state)]);
    if ((await storedMark(executorOf(state), own, deletedAt)) === null) return deletedAt.set(model, null);
  }
  await withHooks(model, 'Restore', (executor) => mark(executor, model, deletedAt, NULL));
}

export function isTrashed(model: Instance): boolean {
  const { origin, exists } = stateOf(model);
  const { name } = deletedAtOf(origin.definition, 'trashed');
  if (model[name] !== undefined || !exists) return model[name] != null;
  throw new InvalidQueryError(
    `This ${origin.definition.name} was loaded without ${name}, so it cannot tell whether it is trashed. Select that column too.`,
  );
}

export function deletedAtOf({ deletedAt, name }: Definition, method: string): Attribute {
  if (deletedAt) return deletedAt;
  throw new InvalidQueryError(`${method} needs soft deletes, but ${name} has no column.deletedAt().`);
}

/** The model's other changes stay unsaved. */
function settingOnly(model: Instance, attribute: Attribute, value: Supplied): PendingWrite {
  const state = stateOf(model);
  const write = PendingWrite.update(model, state, [], new Encoder(state.origin.definition));
  write.supply(attribute, value);
  return write;
}

/** Trashes or restores a row. One to which someone else has done the same stays as it is, and the model learns that. */
async function mark(executor: Executor, model: Instance, deletedAt: Attribute, value: Supplied): Promise<boolean> {
  const write = settingOnly(model, deletedAt, value);
  const { definition, identity, written, state } = write;
  const own = rowsWith(definition, identifying(definition), [identity]);
  const isLive: Condition = { kind: 'null', expr: fieldExpr(deletedAt) };
  const { result } = await executor.execute({
    kind: 'update',
    target: restricted(own, [value === NULL ? not(isLive) : isLive]),
    set: write.valuesOf(written).map((stored, at) => assignment(written[at].column, stored)),
  });
  if (!matchedNone(result)) {
    write.apply(executor);
    return true;
  }
  const found = await storedMark(executor, own, deletedAt);
  if (found !== undefined) {
    const learnt = new PendingWrite(model, state);
    learnt.learn(deletedAt, found);
    learnt.apply(executor);
  } else if (definition.version || value === NULL) throw staleError(definition);
  return false;
}

/** Undefined if there is no such row. */
async function storedMark(executor: Executor, row: SelectNode, deletedAt: Attribute): Promise<SqlValue | undefined> {
  const { result } = await executor.execute(
    { ...row, selections: [selected(fieldExpr(deletedAt))] },
    { primary: true },
  );
  return result.rows[0]?.[0];
}

/** `change` resolves to whether it changed a row, if it can tell. */
async function withHooks(
  model: Instance,
  event: 'Delete' | 'Restore',
  change: (executor: Executor) => Promise<boolean | undefined>,
): Promise<boolean> {
  const state = stateOf(model);
  const { definition } = state.origin;
  checkWritable(model, definition);
  storedKey(state);
  const executor = executorOf(state);
  await executor.ready();
  const run = async (): Promise<boolean> => {
    await runHooks(executor, definition, model, `before${event}`);
    await touchOwners(definition, [model]);
    const isChanged = await change(executor);
    if (isChanged !== false) await runHooks(executor, definition, model, `after${event}`, 'afterCommit');
    return isChanged ?? false;
  };
  return behaviourOf(definition).isAtomic ? transact(executor, run) : run();
}
