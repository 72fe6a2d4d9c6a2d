import { onPrimary, transact } from '../../connection/transact.js';
import { DefinitionError } from '../../errors.js';
import { withColumns } from '../../query/selections.js';
import { STATE, executorFor, withState } from '../../query/state.js';
import type { AnyQuery, Write } from '../../query/state.js';
import { quoted } from '../../support/wording.js';
import { behaviourOf } from '../definition/behaviour.js';
import type { Extension } from '../definition/behaviour.js';
import { configured, definitionFor } from './settings.js';

/** Runs a query's write inside the model's plugins, all in one transaction. */
export function withPlugins(query: AnyQuery, write: Write, send: () => Promise<number>): Promise<number> {
  const definition = definitionFor(query);
  const { bulkPlugins } = behaviourOf(definition);
  if (bulkPlugins.length === 0) return send();
  const executor = executorFor(query);
  const names = (columns: readonly string[] = []): string[] =>
    columns.flatMap((name) => definition.fields.find(({ column }) => column === name)?.name ?? []);
  // What the caller selected or loads says nothing about the write, and would give a plugin partial models.
  const whole = query[STATE].node.selections.length > 0 ? withColumns(query, '*') : query;
  const shown = Object.freeze({
    kind: write.kind,
    query: configured(withState(whole, { connection: executor.name }), { eager: [], without: true }),
    connection: executor.name,
    rows: write.rows,
    columns: names(write.columns),
    uniqueBy: names(write.uniqueBy),
  });
  const run = bulkPlugins.reduceRight((inner, plugin) => () => through(plugin, shown, inner), send);
  const wouldCommit = write.kind === 'truncate' && !executor.dialect.capabilities.transactionalDdl;
  return wouldCommit ? onPrimary(executor, run) : transact(executor, run, {}, query[STATE].run?.signal);
}

/** Whatever the plugin does, the caller gets the write's own outcome, or the plugin's error. */
async function through(extension: Extension, write: object, send: () => Promise<number>): Promise<number> {
  const misuse = (fault: string): DefinitionError =>
    new DefinitionError(
      `The plugin ${quoted(extension.plugin)} ${fault}. It must await proceed() once, or throw to refuse the write.`,
    );
  let sending: Promise<number> | undefined;
  let settled: Promise<unknown> | undefined;
  let isOpen = true;
  const proceed = (): Promise<number> => {
    if (!isOpen) throw misuse(sending ? 'called proceed twice' : 'called proceed after it had returned');
    isOpen = false;
    sending = (async () => send())();
    settled = sending.catch(() => {});
    return sending;
  };
  try {
    await extension.aroundBulkWrite?.(write, proceed);
  } finally {
    isOpen = false;
    await settled;
  }
  return sending ?? Promise.reject(misuse('returned without calling proceed, so nothing was written'));
}
