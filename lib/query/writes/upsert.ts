import type { Executor, RunOptions } from '../../connection/executor.js';
import { seenThrough } from '../../connection/transact.js';
import { QueryError, UniqueViolationError } from '../../errors.js';
import { realName } from '../../sql/compiler/index.js';
import type { TableName } from '../../sql/dialect.js';
import type { Conflict, InsertNode, TableSource } from '../../sql/nodes.js';
import type { Statement } from '../../sql/statement.js';
import { quoted } from '../../support/wording.js';

type Upsert = Extract<Conflict, { action: 'update' }>;

/** How the engines that check it themselves say that the index is missing. */
const NO_INDEX = /ON CONFLICT (clause does not match|specification)/;

/** Where SHOW INDEX has the text of a part that is no column. */
const EXPRESSION = 14;

/** Runs an upsert, which is refused unless a unique index tells which rows are the same. */
export async function goingByIndex<T>(
  executor: Executor,
  source: TableSource,
  conflict: Upsert,
  { sql }: Statement,
  run: RunOptions | undefined,
  upsert: () => Promise<T>,
): Promise<T> {
  const table = realName(source, executor.compileOptions());
  const columns = conflict.uniqueBy.map(quoted).join(', ');
  const missing = (cause?: unknown): QueryError =>
    new QueryError(
      `upsert needs a unique index on ${quoted(table.name)} (${columns}), and there is none. Add one, or give uniqueBy the columns of one.`,
      sql,
      { cause },
    );
  const checked = async (): Promise<T> => {
    if (await mayHaveIndex(executor, table, conflict, run)) return upsert();
    throw missing();
  };
  try {
    return await (executor.dialect.indexesOf ? seenThrough(executor, checked) : upsert());
  } catch (error) {
    throw error instanceof QueryError && NO_INDEX.test(error.message) ? missing(error.cause) : error;
  }
}

/** An engine passes over a row that the upsert may not change, and leaves it out of its count. */
export function checkWithinScope({ conflict, rows }: InsertNode, affected: number, { sql }: Statement): void {
  const updates = conflict?.action === 'update' && conflict.update.length + conflict.bump.length > 0;
  if (!updates || affected >= (rows as readonly unknown[]).length) return;
  throw new UniqueViolationError(
    `A row outside the model's global scopes has the same ${conflict.uniqueBy.join(' and ')}, so the upsert stored nothing.`,
    sql,
  );
}

/** An index on some of the columns keeps duplicates out too. A view shows no indexes, whatever its table has. */
async function mayHaveIndex(
  executor: Executor,
  table: TableName,
  { uniqueBy, whereNull }: Upsert,
  run: RunOptions | undefined,
): Promise<boolean> {
  const [indexes, view] = executor.dialect.indexesOf?.(table) ?? [];
  if (!indexes || !view) return true;
  const asking = { ...run, primary: true, quiet: true };
  const named = uniqueBy.map((column) => column.toLowerCase());
  const { rows, isUnknown } = await executor.run(indexes, asking);
  if (isUnknown) return true;
  const uniques = new Map<unknown, boolean[]>();
  for (const row of rows) {
    const [, allowsRepeats, index, , column] = row;
    const text = String(column ?? row[EXPRESSION]).toLowerCase();
    const isNamed = named.some((name) => (column === null ? text.includes(`\`${name}\``) : text === name));
    if (!Number(allowsRepeats)) uniques.set(index, [...(uniques.get(index) ?? []), isNamed]);
  }
  // An engine without partial indexes marks the live rows in one more column.
  const others = whereNull === undefined ? 0 : 1;
  const serves = (parts: boolean[]): boolean => parts.filter(Boolean).length >= Math.max(1, parts.length - others);
  return [...uniques.values()].some(serves) || (await executor.run(view, asking)).rows.length > 0;
}
