import type { Executor, RunOptions } from '../../connection/executor.js';
import { onPrimary, pin, transact } from '../../connection/transact.js';
import { ForeignKeyViolationError } from '../../errors.js';
import type { TableName } from '../../sql/dialect.js';
import { plainStatement } from '../../sql/statement.js';
import { quoted } from '../../support/wording.js';

interface Reference extends TableName {
  readonly columns: readonly string[];
}

/** Empties a table and restarts its ids. Rows that refer to it stop that, unless `cascade` empties their tables too. */
export async function truncate(
  executor: Executor,
  table: TableName,
  cascade: boolean,
  run: RunOptions | undefined,
): Promise<void> {
  await executor.ready();
  const { dialect } = executor;
  const referencesTo = async (target: TableName): Promise<Reference[]> => {
    const { rows } = await executor.run(dialect.referencesTo(target), { ...run, inspects: true });
    const all = rows.map(([schema, name, columns]) => ({
      schema: schema?.toString(),
      name: String(name),
      columns: JSON.parse(String(columns)),
    }));
    return all.filter((reference) => !isSame(reference, target));
  };

  const emptyAll = async (): Promise<void> => {
    const tables = [table];
    if (cascade) {
      for (const target of tables) {
        for (const reference of await referencesTo(target))
          if (!tables.some((known) => isSame(known, reference))) tables.push(reference);
      }
    }
    const { prepare, steps, finish } = dialect.truncate(tables.reverse());
    await executor.run(prepare, run);
    try {
      for (const reference of cascade ? [] : await referencesTo(table)) {
        const isSet = reference.columns.map((column) => `${dialect.quote(column)} is not null`).join(' and ');
        const probe = plainStatement(`select 1 from ${dialect.quoteTable(reference)} where ${isSet} limit 1`, 'read');
        if ((await executor.run(probe, run)).rows.length === 0) continue;
        throw new ForeignKeyViolationError(
          `Cannot truncate ${quoted(table.name)}: rows of ${quoted(reference.name)} refer to it. Delete those first, or pass { cascade: true } to empty that table too.`,
          steps[0].sql,
        );
      }
      for (const step of steps) await executor.run(step, run);
    } finally {
      if (finish) await executor.run(finish);
    }
  };
  await onPrimary(executor, () => (dialect.capabilities.transactionalDdl ? transact : pin)(executor, emptyAll));
}

function isSame(a: TableName, b: TableName): boolean {
  return a.name === b.name && (a.schema === b.schema || a.schema === undefined || b.schema === undefined);
}
