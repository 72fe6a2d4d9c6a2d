import type { Executor, RunOptions } from '../../connection/executor.js';
import { matchedNone } from '../../drivers/driver.js';
import { mostRowsOf, runsOf } from '../../query/writes/insert.js';
import type { SqlValue } from '../../sql/codec.js';
import { storedIdentity } from '../../sql/values.js';
import { andThen } from '../../support/maybe-promise.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import { identifying, runWrite, staleError } from './pending-write.js';
import type { PendingWrite } from './pending-write.js';
import { Shapes, updateRow } from './statements.js';

/** Updates that give the same attributes. Each row has its identity, and then its values. */
interface UpdateGroup {
  readonly first: PendingWrite;
  readonly rows: SqlValue[][];
}

export function updateOne(executor: Executor, write: PendingWrite, run?: RunOptions): MaybePromise<void> {
  const { definition, written } = write;
  const values = write.valuesOf(written);
  const statement = updateRow(executor, definition, written, values, identifying(definition), write.identity);
  return andThen(runWrite(executor, write, statement, run), (result) => {
    if (matchedNone(result)) throw staleError(definition);
  });
}

/** Updates several models with a statement for each set of changed columns. The caller holds a transaction. */
export async function updateMany(executor: Executor, writes: readonly PendingWrite[]): Promise<void> {
  const { definition } = writes[0];
  const { key, source } = definition;
  const match = identifying(definition);
  const groups = new Shapes<UpdateGroup>();
  const batches: UpdateGroup[] = [];
  const seen = new Set<unknown>();
  const alone: PendingWrite[] = [];
  for (const write of writes) {
    const { written, identity } = write;
    // One statement cannot change a row twice, nor safely move the keys that it finds rows by.
    const isRepeated = seen.size === seen.add(storedIdentity(identity.slice(0, key.length))).size;
    if (isRepeated || key.some((attribute) => written.includes(attribute))) {
      alone.push(write);
      continue;
    }
    const shape = groups.after(written);
    if (!shape.value) batches.push((shape.value = { first: write, rows: [] }));
    shape.value.rows.push([...identity, ...write.valuesOf(written)]);
  }
  for (const { first, rows: all } of batches) {
    if (all.length === 1) await updateOne(executor, first);
    else
      for (const rows of runsOf(all, mostRowsOf(all[0].length, executor.dialect.capabilities))) {
        const { result } = await executor.execute({
          kind: 'updateEach',
          table: source,
          match,
          set: first.written,
          rows,
        });
        if (result.affected !== rows.length && !result.isUnknown) throw staleError(definition);
      }
  }
  for (const write of alone) await updateOne(executor, write);
}
