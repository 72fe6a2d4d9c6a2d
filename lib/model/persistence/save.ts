import type { Executor } from '../../connection/executor.js';
import { seenThrough, transact, undoLog } from '../../connection/transact.js';
import { InvalidQueryError, StaleModelError } from '../../errors.js';
import { andThen } from '../../support/maybe-promise.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import type { Attribute, Definition, Instance } from '../contracts.js';
import { behaviourOf } from '../definition/behaviour.js';
import { keyOf } from '../definition/definition.js';
import { dirtyAttributes } from '../instance/changes.js';
import { byDatabase, executorOf, stateOf } from '../instance/instances.js';
import { storedKey } from '../instance/keys.js';
import { Claim, OVERTAKEN } from '../instance/state.js';
import type { ModelState } from '../instance/state.js';
import { hold, inTurn, turnOf, turnsOf } from './concurrent-saves.js';
import { Encoder } from './encoder.js';
import { runHooks } from './hooks.js';
import { insertMany, insertOne } from './insert.js';
import { PendingWrite, checkWritable } from './pending-write.js';
import { touchOwners } from './touch.js';
import { updateMany, updateOne } from './update.js';

/** What a save does beyond storing the changed attributes. */
export interface SaveExtras {
  /** Counts as an update, with its hooks and timestamps, even if nothing has changed. */
  readonly force?: boolean;
  /** Runs once the changes are stored, in the same transaction, and may add to what the model learns. */
  alongside?(write: PendingWrite, executor: Executor): Promise<void>;
}

/** What a save turned out to be; undefined where there was nothing to store. */
type Outcome = 'Create' | 'Update' | undefined;

/** Inserts a new model, or stores what has changed in a loaded one. */
export function save(model: Instance, extras?: SaveExtras): MaybePromise<unknown> {
  const state = stateOf(model);
  const { definition } = state.origin;
  checkSavable(model, state);
  const executor = executorOf(state);
  const behaviour = behaviourOf(definition);
  if (!behaviour.hasHooks && !behaviour.isAtomic && !extras) return store(executor, model, state);
  const run = async (stored: () => void): Promise<void> => {
    await beforeWrite(executor, model, state, extras?.force);
    const outcome = await store(executor, model, state, extras);
    stored();
    await afterWrite(executor, definition, model, outcome);
  };
  const isAtomic = behaviour.isAtomic || extras?.alongside;
  return seenThrough(executor, () =>
    inTurn(executor, [model], (stored) => (isAtomic ? transact(executor, () => run(stored)) : run(stored))),
  );
}

/** Saves all of the models or none, in as few statements as their changes allow. */
export async function saveAll(models: Iterable<Instance>): Promise<void> {
  const groups = byDatabase(new Set(models));
  if (groups.some(({ executor }) => executor !== groups[0].executor)) {
    throw new InvalidQueryError(
      'Models from several databases cannot be saved in one transaction. Save those of each database apart.',
    );
  }
  for (const group of groups) for (const model of group.models) checkSavable(model, stateOf(model));
  if (groups.length === 0) return;
  const [{ executor }] = groups;
  const saveGroups = async (stored: () => void): Promise<void> => {
    for (const [index, { definition, models: members }] of groups.entries()) {
      const outcomes = await saveGroup(executor, definition, members);
      if (index === groups.length - 1) stored();
      if (behaviourOf(definition).hasHooks)
        for (const [at, model] of members.entries()) await afterWrite(executor, definition, model, outcomes[at]);
    }
  };
  const all = groups.length === 1 ? groups[0].models : groups.flatMap((group) => group.models);
  await seenThrough(executor, () => inTurn(executor, all, (stored) => transact(executor, () => saveGroups(stored))));
}

/** Saves a model with all that is loaded on it, in one transaction. */
export async function push(root: Instance): Promise<void> {
  const seen = new Set<Instance>();
  const visit = async (model: Instance): Promise<void> => {
    if (seen.has(model)) return;
    seen.add(model);
    const loaded = [...stateOf(model).origin.definition.relations.values()].filter(({ name }) => model[name] != null);
    for (const relation of loaded) if (relation.savesFirst) await relation.push(model, visit);
    await save(model);
    for (const relation of loaded) if (!relation.savesFirst) await relation.push(model, visit);
  };
  await transact(executorOf(stateOf(root)), () => visit(root));
}

function checkSavable(model: Instance, state: ModelState): void {
  checkWritable(model, state.origin.definition);
  if (state.exists) storedKey(state);
  else keyOf(state.origin.definition);
}

function store(
  executor: Executor,
  model: Instance,
  state: ModelState,
  extras?: SaveExtras,
  gaveWay?: boolean,
): MaybePromise<Outcome> {
  const waiting = turnOf(executor, model, state, gaveWay) ?? executor.ready();
  if (waiting) return waiting.then(() => store(executor, model, state, extras, gaveWay));
  const { definition } = state.origin;
  const encoder = new Encoder(definition);
  const write = pendingWrite(model, state, encoder, extras?.force);
  encoder.finish();
  if (!write) return undefined;
  const claim = new Claim();
  const sending =
    extras || definition.options.touches
      ? sendWithOthers(executor, write, claim, extras)
      : send(executor, write, claim);
  if (!sending) return finish(executor, write);
  const saving = sending.then(() => finish(executor, write));
  hold(executor, [state], claim, saving);
  return saving.then(
    // It may have put older values over those of the save that overtook it.
    (outcome) => (claim.overtaken ? andThen(store(executor, model, state, undefined, true), () => outcome) : outcome),
    (error: unknown) => {
      const lostRace = error === OVERTAKEN || (claim.overtaken && error instanceof StaleModelError);
      return lostRace ? store(executor, model, state, extras, true) : Promise.reject(error);
    },
  );
}

function send(executor: Executor, write: PendingWrite, claim: Claim): MaybePromise<void> {
  if (write.isNew) return insertOne(executor, write, claim);
  return write.written.length > 0 ? updateOne(executor, write, claim) : undefined;
}

async function sendWithOthers(
  executor: Executor,
  write: PendingWrite,
  claim: Claim,
  extras: SaveExtras | undefined,
): Promise<void> {
  await touchOwners(write.definition, [write.model]);
  await send(executor, write, claim);
  await extras?.alongside?.(write, executor);
}

async function saveGroup(executor: Executor, definition: Definition, models: readonly Instance[]): Promise<Outcome[]> {
  if (behaviourOf(definition).hasHooks)
    for (const model of models) await beforeWrite(executor, model, stateOf(model), false);
  await executor.ready();
  // Before the claim, since another save of these models may hold an owner's lock and then wait for that.
  if (definition.options.touches)
    await touchOwners(
      definition,
      models.filter((model) => !stateOf(model).exists || dirtyAttributes(model).length > 0),
    );
  for (let turns; (turns = turnsOf(executor, models)).length > 0;) await Promise.all(turns);
  const saving = storeGroup(executor, definition, models);
  hold(executor, models.map(stateOf), Object.assign(new Claim(), { sent: true }), saving);
  return saving;
}

async function storeGroup(executor: Executor, definition: Definition, models: readonly Instance[]): Promise<Outcome[]> {
  const encoder = new Encoder(definition);
  const writes = models.map((model, index) => {
    encoder.row = index;
    return pendingWrite(model, stateOf(model), encoder, false);
  });
  encoder.finish();
  const pending = writes.filter((write) => write !== undefined);
  const updates = pending.filter(({ isNew, written }) => !isNew && written.length > 0);
  const inserts = pending.filter(({ isNew }) => isNew);
  if (updates.length > 0) await updateMany(executor, updates);
  if (inserts.length > 0) await insertMany(executor, inserts);
  return writes.map((write) => write && finish(executor, write));
}

function pendingWrite(
  model: Instance,
  state: ModelState,
  encoder: Encoder,
  force: boolean | undefined,
): PendingWrite | undefined {
  if (!state.exists) return PendingWrite.insert(model, state, encoder);
  const dirty = dirtyAttributes(model, state);
  if (dirty.length > 0 || force) return PendingWrite.update(model, state, dirty, encoder);
  state.changed = undefined;
  return undefined;
}

async function beforeWrite(
  executor: Executor,
  model: Instance,
  state: ModelState,
  force: boolean | undefined,
): Promise<void> {
  const { definition } = state.origin;
  await runHooks(executor, definition, model, 'beforeSave');
  if (!state.exists) await runHooks(executor, definition, model, 'beforeCreate');
  else if (behaviourOf(definition).hooks.beforeUpdate && (force || dirtyAttributes(model, state).length > 0))
    await runHooks(executor, definition, model, 'beforeUpdate');
}

function afterWrite(executor: Executor, definition: Definition, model: Instance, outcome: Outcome): Promise<void> {
  if (!outcome) return runHooks(executor, definition, model, 'afterSave');
  return runHooks(executor, definition, model, `after${outcome}`, 'afterSave', 'afterCommit');
}

function finish(executor: Executor, write: PendingWrite): Outcome {
  const outcome = write.isNew ? 'Create' : 'Update';
  write.apply(executor);
  if (write.definition.relations.size > 0) unloadOutdated(executor, write.model, write.definition, write.written);
  return outcome;
}

/** A loaded owner is dropped once the foreign key points at another, so that it can never show the old one. */
function unloadOutdated(
  executor: Executor,
  model: Instance,
  { relations }: Definition,
  written: readonly Attribute[],
): void {
  for (const relation of relations.values()) {
    const loaded = model[relation.name];
    if (
      loaded === undefined ||
      !relation.local.some((attribute) => written.includes(attribute)) ||
      !relation.pointsElsewhere?.(model)
    )
      continue;
    delete model[relation.name];
    if (executor.pretending) undoLog(executor)?.add(model, () => (model[relation.name] = loaded));
  }
}
