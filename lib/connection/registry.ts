import { ConnectionError } from '../errors.js';
import { copiesHint } from '../support/copies.js';
import { quoted, suggestion } from '../support/wording.js';
import { currentFrame } from './context.js';
import type { Executor } from './executor.js';

const executors = new Map<string, Executor>();

export function register(executor: Executor): void {
  if (executors.has(executor.name)) {
    throw new ConnectionError(
      `A database named ${quoted(executor.name)} is already open. Close it first, or give this one another name: DB.connect(url, { name }).`,
    );
  }
  executors.set(executor.name, executor);
}

export function unregister(executor: Executor): void {
  if (executors.get(executor.name) === executor) executors.delete(executor.name);
}

export function registered(): Executor[] {
  return [...executors.values()];
}

/** The database of that name, or without one, the caller's default. */
export function findExecutor(name?: string): Executor | undefined {
  if (name !== undefined && executors.has(name)) return executors.get(name);
  const using = currentFrame()?.using as Executor | undefined;
  if (name === undefined) return using ?? executors.get('default');
  return using?.name === name ? using : undefined;
}

export function executorNamed(name?: string): Executor {
  const executor = findExecutor(name);
  if (executor) return executor;
  if (name === undefined || name === 'default' || executors.size === 0) {
    const call =
      name === undefined || name === 'default' ? 'DB.connect(url)' : `DB.connect(url, { name: ${quoted(name)} })`;
    throw new ConnectionError(`No ${name ?? 'default'} database is open. Call ${call} first.${copiesHint()}`);
  }
  throw new ConnectionError(
    `No database named ${quoted(name)} is open. ${suggestion(name, executors.keys())}${copiesHint()}`,
  );
}
