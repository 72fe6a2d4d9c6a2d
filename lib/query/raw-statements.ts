import type { Executor, RunOptions } from '../connection/executor.js';
import { currentTransaction } from '../connection/transact.js';
import type { Result } from '../drivers/driver.js';
import { InvalidQueryError } from '../errors.js';
import { blankInert } from '../sql/raw-text.js';
import { rawExpr } from './expression.js';

const BEGINS_OR_ENDS =
  /^\s*(begin(?!\s+not\s+atomic)|start\s+transaction|commit|end|abort|rollback(?!(\s+\w+)?\s+to\b))\b/i;

/** Runs one statement of raw SQL. */
export async function runRaw(
  executor: Executor,
  sql: unknown,
  bindings: readonly unknown[] | undefined,
  options?: RunOptions,
): Promise<Result> {
  const statement = executor.compile(rawExpr(sql, bindings));
  // On a pooled connection, the transaction would stay open for whoever borrows it next.
  const ownsConnection = executor.source() !== executor.pool && !currentTransaction(executor);
  if (!ownsConnection && BEGINS_OR_ENDS.test(blankInert(statement.sql, executor.dialect.inert))) {
    throw new InvalidQueryError('Raw SQL cannot begin or end a transaction. Use DB.transaction(work) or DB.begin().');
  }
  return executor.run(statement, options);
}
