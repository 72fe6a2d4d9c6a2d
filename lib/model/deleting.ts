import type { Executor } from '../connection/executor.js';
import { transact, undoLog } from '../connection/scopes.js';
import { InvalidQueryError } from '../errors.js';
import { assignment } from '../query/writes.js';
import { fieldExpr, restricted, selected } from '../sql/build.js';
import type { Attribute, Definition, Instance } from './contracts.js';
import { Encoder, NULL, now } from './encoding.js';
import type { Supplied } from './encoding.js';
import { runHooks } from './hooks.js';
import { executorOf, stateOf } from './instances.js';
import { PendingWrite, checkWritable, identifying, staleError, storedKey } from './pending-write.js';
import { deleteRow, rowsWith } from './row-statements.js';
import { updateOne } from './storing.js';
import { touchOwners } from './touching.js';

/** Trashes a soft-deleting model, unless `force`; deletes any other. Resolves to whether there was a row to delete. */
export async function remove(model: Instance, force: boolean): Promise<boolean> {
  const state = stateOf(model);
  const { definition } = state.origin;
  const deletedAt = force ? undefined : definition.deletedAt;
  const isDeleted = state.exists ? deletedAt && state.stored(deletedAt) : state.row;
  if (isDeleted && !definition.options.view) return false;
  return withHooks(model, 'Delete', async (executor) => {
    if (deletedAt) return trash(executor, model, deletedAt);
    const { identity } = new PendingWrite(model, state);
    const { affected } = await executor.run(deleteRow(executor, definition, identifying(definition), identity));
    if (affected === 0 && definition.version && !executor.pretending) throw staleError(definition);
    state.exists = false;
    undoLog(executor)?.push(() => (state.exists = true));
    return affected > 0;
  });
}

export async function restore(model: Instance): Promise<void> {
  const deletedAt = deletedAtOf(stateOf(model).origin.definition, 'restore');
  await withHooks(model, 'Restore', async (executor) => {
    const write = settingOnly(model, deletedAt, NULL);
    await updateOne(executor, write);
    write.apply(executor);
    return true;
  });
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

/** A row that someone else has trashed keeps the time of its deletion, and the model learns it. */
async function trash(executor: Executor, model: Instance, deletedAt: Attribute): Promise<boolean> {
  const write = settingOnly(model, deletedAt, now());
  const { definition, identity, written, state } = write;
  const own = rowsWith(definition, identifying(definition), [identity]);
  const { result } = await executor.execute({
    kind: 'update',
    target: restricted(own, [{ kind: 'null', expr: fieldExpr(deletedAt) }]),
    set: write.valuesOf(written).map((value, at) => assignment(written[at].column, value)),
  });
  if (result.affected > 0 || executor.pretending) {
    write.apply(executor);
    return true;
  }
  const found = await executor.execute({ ...own, selections: [selected(fieldExpr(deletedAt))] }, { primary: true });
  if (found.result.rows.length > 0) {
    const learnt = new PendingWrite(model, state);
    learnt.learn(deletedAt, found.result.rows[0][0]);
    learnt.apply(executor);
  } else if (definition.version) throw staleError(definition);
  return false;
}

async function withHooks(
  model: Instance,
  event: 'Delete' | 'Restore',
  change: (executor: Executor) => Promise<boolean>,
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
    if (isChanged || executor.pretending) await runHooks(executor, definition, model, `after${event}`, 'afterCommit');
    return isChanged;
  };
  return definition.options.touches ? transact(executor, run) : run();
}
