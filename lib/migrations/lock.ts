import { setTimeout as sleep } from 'node:timers/promises';
import { inFrame } from '../connection/context.js';
import { Executor } from '../connection/executor.js';
import { beginManually, pin } from '../connection/transact.js';
import { QueryTimeoutError } from '../errors.js';
import type { DialectName } from '../sql/dialect.js';
import { plainStatement } from '../sql/statement.js';

const POLL_MS = 100;
/** "relata" in ASCII. Every release must ask for the same locks. */
const ADVISORY_KEY = 0x72656c617461;
const NAMED_KEY = `left(concat('relata:', sha2(database(), 256)), 64)`;
const FILE_SUFFIX = '-migrate.lock';

/** A lock that is held. Each kind belongs to a connection, so that it ends with its process. */
export interface Lock {
  /** Throws if the lock was lost, where that can happen while the migration's own connection lives. */
  confirm?(): Promise<unknown>;
  release(): Promise<unknown>;
}

interface Locker {
  /** Whether the lock belongs to the connection that migrates. */
  readonly isPinned: boolean;
  attempt(): Promise<Lock | undefined>;
}

const LOCKERS: Record<DialectName, (executor: Executor) => Locker> = {
  sqlite: (executor) => ({ isPinned: true, attempt: () => fileLock(executor) }),
  mysql: (executor) => sessionLocker(executor, `get_lock(${NAMED_KEY}, 0)`, `release_lock(${NAMED_KEY})`),
  postgres: (executor) =>
    executor.pool.statistics.size > 1
      ? { isPinned: false, attempt: () => transactionLock(executor) }
      : sessionLocker(executor, `pg_try_advisory_lock(${ADVISORY_KEY})`, `pg_advisory_unlock(${ADVISORY_KEY})`),
};

/** Runs `work` on one connection, while no other process migrates this database. */
export async function whileLocked<T>(
  executor: Executor,
  onWait: () => void,
  work: (lock: Lock) => Promise<T>,
): Promise<T> {
  const { isPinned, attempt } = LOCKERS[executor.dialect.name](executor);
  const run = async (): Promise<T> => {
    let lock = await attempt();
    if (!lock) onWait();
    // A waiting statement would hold a pooler's connection, and hold up a concurrent index build.
    while (!lock) lock = await sleep(POLL_MS * (1 + Math.random())).then(attempt);
    const held = lock;
    try {
      return await pin(executor, () => work(held));
    } finally {
      // Only a lost connection fails here, and the lock has gone with it.
      await held.release().catch(() => {});
    }
  };
  return isPinned ? pin(executor, run) : run();
}

function sessionLocker(executor: Executor, take: string, give: string): Locker {
  const ask = async (call: string): Promise<boolean> =>
    Number((await executor.run(plainStatement(`select ${call}`))).rows[0][0]) === 1;
  return { isPinned: true, attempt: async () => ((await ask(take)) ? { release: () => ask(give) } : undefined) };
}

/** A second connection keeps a transaction open, which is all that a pooler in transaction mode preserves. */
async function transactionLock(executor: Executor): Promise<Lock | undefined> {
  const transaction = await inFrame(undefined, () => beginManually(executor, { isolation: 'read committed' }));
  const send = async (sql: string): Promise<unknown> =>
    (await transaction.run(() => executor.run(plainStatement(sql)))).rows[0]?.[0];
  // Unlike a select, this leaves no snapshot behind for `create index concurrently` to wait for.
  const confirm = (): Promise<unknown> => send('set local idle_in_transaction_session_timeout = 0');
  let lock: Lock | undefined;
  try {
    if (await send(`select pg_try_advisory_xact_lock(${ADVISORY_KEY})`)) {
      await confirm();
      lock = { confirm, release: () => transaction.rollback() };
    }
    return lock;
  } finally {
    if (!lock) await transaction.rollback();
  }
}

/** The database's own write lock ends with each transaction, so an empty database beside it is locked instead. */
async function fileLock(executor: Executor): Promise<Lock | undefined> {
  const { rows } = await executor.run(plainStatement('pragma database_list'));
  const path = rows[0][2];
  // A database in memory has one connection, which is pinned by now.
  if (!path) return { release: async () => {} };
  const guard = new Executor({ dialect: 'sqlite', database: path + FILE_SUFFIX }, { driverOptions: { timeout: 0 } });
  try {
    for (const sql of ['pragma journal_mode = memory', 'begin immediate']) await guard.run(plainStatement(sql));
    return { release: () => guard.close() };
  } catch (error) {
    await guard.close();
    if (error instanceof QueryTimeoutError) return undefined;
    throw error;
  }
}
