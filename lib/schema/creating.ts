import type { Executor } from '../connection/executor.js';
import { pin, transact } from '../connection/transact.js';
import { QueryError } from '../errors.js';
import type { Definition } from '../model/contracts.js';
import type { TableName } from '../sql/dialect.js';
import type { ForeignKeyDescription, TableDescription } from './description.js';
import type { Grammar } from './grammars/grammar.js';
import { grammarOf } from './grammars/index.js';
import { modelTables, nameOf } from './model-tables.js';
import { tableKey } from './names.js';
import { inDependencyOrder } from './ordering.js';

/** Runs statements that rebuild no table so that all or none are kept, where the engine can. */
export function atomically<T>({ executor, dialect }: Grammar, work: () => Promise<T>): Promise<T> {
  return dialect.capabilities.transactionalDdl ? transact(executor, work) : pin(executor, work);
}

/** Those of the tables that exist, or those that do not. */
export async function existing<T extends TableName>(
  grammar: Grammar,
  tables: readonly T[],
  exist = true,
): Promise<T[]> {
  const kept: T[] = [];
  for (const table of tables) if (((await grammar.kindOf(table)) !== undefined) === exist) kept.push(table);
  return kept;
}

/** As `existing`, but while pretending, when nothing is known, all of them. */
export async function mayExist<T extends TableName>(grammar: Grammar, tables: readonly T[]): Promise<readonly T[]> {
  return grammar.executor.pretending ? tables : existing(grammar, tables);
}

/** Creates the tables of models. A foreign key to a table that neither exists nor is among them is left out. */
export async function createAll(
  grammar: Grammar,
  given: readonly TableDescription[],
  ifNotExists: boolean,
): Promise<void> {
  const tables = ifNotExists ? await existing(grammar, given, false) : given;
  if (tables.length === 0) return;
  const coming = new Set(tables.map(tableKey));
  const others = tables
    .flatMap(({ foreignKeys }) => foreignKeys.map((key) => key.table))
    .filter((table) => !coming.has(tableKey(table)));
  const present = new Set(await mayExist(grammar, others));
  const isPossible = (key: ForeignKeyDescription): boolean => coming.has(tableKey(key.table)) || present.has(key.table);
  const ordered = inDependencyOrder(
    tables.map((table) => ({ ...table, foreignKeys: table.foreignKeys.filter(isPossible) })),
  );
  await atomically(grammar, async () => {
    for (const schema of new Set(tables.flatMap((table) => table.schema ?? []))) await grammar.ensureSchema(schema);
    for (const { table, later } of ordered) {
      await grammar.create(grammar.refersAhead ? { ...table, foreignKeys: [...table.foreignKeys, ...later] } : table);
    }
    if (grammar.refersAhead) return;
    for (const { table, later } of ordered) for (const key of later) await grammar.addForeign(table, key);
  });
}

/** Creates a model's table unless it is there, or another caller creates it meanwhile. */
export async function createMissingTable(executor: Executor, definition: Definition): Promise<void> {
  const grammar = await grammarOf(executor);
  const table = nameOf(executor, definition.source);
  if (await grammar.kindOf(table)) return;
  try {
    await createAll(grammar, modelTables(executor, [definition], false), false);
  } catch (error) {
    if (!(error instanceof QueryError && (await grammar.kindOf(table)))) throw error;
  }
}
