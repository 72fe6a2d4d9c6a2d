import type { Executor, RunOptions } from '../../connection/executor.js';
import { currentTransaction, seenThrough, transact } from '../../connection/transact.js';
import { realName } from '../../sql/compiler/index.js';
import type { TableName } from '../../sql/dialect.js';
import type { TableSource } from '../../sql/nodes.js';
import type { MaybePromise } from '../../support/maybe-promise.js';

const MOST_TABLES = 1000;

/** By table, the columns that a sequence fills. */
const learnt = new WeakMap<Executor, { readonly schemaChanges: number; readonly tables: Map<string, string[]> }>();

/**
 * Runs a write that gives `columns`, and keeps generated ids clear of those that it stores. Both happen in one
 * transaction, so that a write that is stored cannot fail afterwards.
 */
export function keepingSequences<T>(
  executor: Executor,
  source: TableSource,
  columns: readonly string[],
  run: RunOptions | undefined,
  write: () => MaybePromise<T>,
): MaybePromise<T> {
  const { dialect } = executor;
  const { model } = source;
  if (!dialect.sequencesOf || (model && !(model.id && columns.includes(model.id.column)))) return write();
  const table = realName(source, executor.compileOptions());
  const writeGiving = (filled: readonly string[]): MaybePromise<T> => {
    const advances = filled.flatMap((name) => (columns.includes(name) && dialect.advanceSequence(table, name)) || []);
    if (advances.length === 0) return write();
    const both = async (): Promise<T> => {
      const result = await write();
      for (const advance of advances) await executor.run(advance);
      return result;
    };
    return currentTransaction(executor) ? both() : transact(executor, both, {}, run?.signal);
  };
  if (model?.id) return writeGiving([model.id.column]);
  const tables = knownTables(executor);
  const key = dialect.quoteTable(table);
  const known = executor.pretending ? [] : tables.get(key);
  if (known) return writeGiving(known);
  return seenThrough(executor, async () => {
    const filled = await filledColumns(executor, table, run);
    if (filled) tables.set(key, filled);
    return writeGiving(filled ?? []);
  });
}

function knownTables(executor: Executor): Map<string, string[]> {
  const { schemaChanges } = executor;
  let known = learnt.get(executor);
  if (known?.schemaChanges !== schemaChanges || known.tables.size > MOST_TABLES)
    learnt.set(executor, (known = { schemaChanges, tables: new Map() }));
  return known.tables;
}

/** Undefined if there is no such table. */
async function filledColumns(
  executor: Executor,
  table: TableName,
  run: RunOptions | undefined,
): Promise<string[] | undefined> {
  const statement = executor.dialect.sequencesOf?.(table);
  const rows = statement ? (await executor.run(statement, { ...run, primary: true, quiet: true })).rows : [];
  return rows.length > 0 ? rows.flatMap(([name, isFilled]) => (isFilled ? String(name) : [])) : undefined;
}
