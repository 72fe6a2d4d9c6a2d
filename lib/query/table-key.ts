import type { Executor, RunOptions } from '../connection/executor.js';
import { realName } from '../sql/compiler/index.js';
import type { TableSource } from '../sql/nodes.js';

/** The columns of a table's primary key: as its model declares them, or as the database says. */
export async function keyColumns(
  executor: Executor,
  table: TableSource,
  run: RunOptions | undefined,
): Promise<string[]> {
  if (table.model) return table.model.key.map(({ column }) => column);
  const statement = executor.dialect.primaryKeyOf(realName(table, executor.compileOptions()));
  const { rows, isUnknown } = await executor.run(statement, { ...run, inspects: true });
  return isUnknown ? ['id'] : rows.map(([name]) => String(name));
}
