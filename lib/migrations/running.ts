import { AsyncLocalStorage } from 'node:async_hooks';
import { channel } from 'node:diagnostics_channel';
import type { Executor } from '../connection/executor.js';
import type { SqlWithBindings } from '../connection/recording.js';
import { pretend } from '../connection/transact.js';
import { shownSql } from '../drivers/errors.js';
import { Schema, schemaTransaction } from '../schema/index.js';
import { plainStatement } from '../sql/statement.js';
import { forget, record } from './history.js';
import type { Applied } from './history.js';
import type { Lock } from './lock.js';
import { MigrationError, messageOf } from './migration-error.js';
import type { Migration } from './migration-files.js';

const MOST_STATEMENTS_LISTED = 50;
const LEAVES_NO_TRACE = /^\s*(select|show|pragma|set)\b/i;

/** One migration, loaded, and the way to run it. */
export interface Step extends Applied {
  readonly direction: 'up' | 'down';
  readonly migration: Migration;
}

const journals = new AsyncLocalStorage<string[]>();

export function pretendStep(executor: Executor, step: Step): Promise<SqlWithBindings[]> {
  return pretend(executor, () => perform(executor, step)).catch((cause) => {
    throw new MigrationError(
      `${titleOf(step)} failed while pretending, when every read is empty: ${messageOf(cause)}`,
      {
        cause,
      },
    );
  });
}

/** Runs a migration and records that, in one transaction where the engine allows. */
export async function runStep(executor: Executor, step: Step, lock: Lock): Promise<void> {
  const wantsTransaction = step.migration.transaction !== false;
  const isAtomic = wantsTransaction && executor.dialect.capabilities.transactionalDdl;
  const ran: string[] = [];
  const work = async (): Promise<void> => {
    await (isAtomic ? perform(executor, step) : journaled(ran, () => perform(executor, step)));
    if (isAtomic) await lock.confirm?.();
    await (step.direction === 'up' ? record(step) : forget(step));
  };
  await lock.confirm?.();
  try {
    await (wantsTransaction ? schemaTransaction(executor, work) : work());
  } catch (cause) {
    const why = wantsTransaction
      ? `${executor.dialect.label} cannot roll back schema changes`
      : 'It has no transaction';
    const outcome = isAtomic
      ? 'Its changes were undone.'
      : ran.length > 0
        ? leftovers(why, ran)
        : 'It changed nothing.';
    throw new MigrationError(`${titleOf(step)} failed: ${messageOf(cause)}\n${outcome}`, { cause });
  }
}

function titleOf({ name, direction }: Step): string {
  return direction === 'up' ? `The migration ${name}` : `The rollback of ${name}`;
}

function leftovers(why: string, ran: readonly string[]): string {
  const listed = ran.slice(0, MOST_STATEMENTS_LISTED).map((sql) => `  ${shownSql(plainStatement(sql))}`);
  if (ran.length > listed.length) listed.push(`  and ${ran.length - listed.length} more`);
  return [`${why}, and these statements had run:`, ...listed, 'Undo them by hand before you try again.'].join('\n');
}

/** Notes the writes of `work` that succeed. A query listener would also hear those that fail, and those of other tasks. */
async function journaled(ran: string[], work: () => Promise<void>): Promise<void> {
  const settled = channel('tracing:relata.query:asyncEnd');
  const note = (message: unknown): void => {
    const { sql, error } = message as { sql: string; error?: unknown };
    if (journals.getStore() === ran && error === undefined && !LEAVES_NO_TRACE.test(sql)) ran.push(sql);
  };
  settled.subscribe(note);
  try {
    await journals.run(ran, work);
  } finally {
    settled.unsubscribe(note);
  }
}

/** A migration that returned before its changes were made would be recorded as done. */
async function perform(executor: Executor, { migration, direction }: Step): Promise<void> {
  const unfinished = new Set<Promise<unknown>>();
  let isHasty: boolean;
  try {
    const result = migration[direction]?.(watchedSchema(executor, unfinished));
    if (result !== undefined) await result;
    isHasty = unfinished.size > 0;
  } finally {
    await Promise.allSettled(unfinished);
  }
  if (isHasty) throw new MigrationError(`${direction} returned before its work was done. Await every call on schema.`);
}

function watchedSchema(executor: Executor, unfinished: Set<Promise<unknown>>): Schema {
  const schema = new Schema(executor);
  for (const [name, { value: method }] of Object.entries(Object.getOwnPropertyDescriptors(Schema.prototype))) {
    if (name === 'constructor' || typeof method !== 'function') continue;
    Reflect.set(schema, name, (...args: unknown[]) => {
      const result: unknown = Reflect.apply(method, schema, args);
      if (!(result instanceof Promise)) return result;
      const watched: Promise<unknown> = result.finally(() => unfinished.delete(watched));
      unfinished.add(watched);
      return watched;
    });
  }
  return schema;
}
