import type { Executor, RunOptions } from '../../connection/executor.js';
import { transact } from '../../connection/transact.js';
import { InvalidQueryError } from '../../errors.js';
import { insertsOf, runsOf } from '../../query/writes/insert.js';
import type { Grid } from '../../query/writes/insert.js';
import type { SqlValue } from '../../sql/codec.js';
import { isExprCell, realName } from '../../sql/compiler/index.js';
import { nativeOf } from '../../sql/native.js';
import type { Cell } from '../../sql/nodes.js';
import type { Statement } from '../../sql/statement.js';
import { consecutive } from '../../support/lists.js';
import { kindOf } from '../../support/wording.js';
import type { Definition } from '../contracts.js';
import { Encoder } from './encoder.js';
import { encodeRow } from './row-encoder.js';

const ROWS_PER_BATCH = 1000;

/** How `write` reports. */
export interface WriteOptions {
  /** Called after each batch, with the number of rows written so far. */
  onProgress?(written: number): unknown;
}

let createMissingTable: (executor: Executor, definition: Definition) => Promise<void>;

/** Gives models their way to the schema, which is a layer above them. */
export function createTablesWith(create: typeof createMissingTable): void {
  createMissingTable = create;
}

/** Stores all of the rows or none, by the fastest route, holding only one batch at a time. */
export async function writeAll(
  executor: Executor,
  definition: Definition,
  rows: unknown,
  { onProgress }: WriteOptions,
  run: RunOptions | undefined,
  around: (write: () => Promise<number>) => Promise<number>,
): Promise<number> {
  if (typeof rows !== 'object' || rows === null || !(Symbol.iterator in rows || Symbol.asyncIterator in rows)) {
    throw new InvalidQueryError(`write takes an array, an iterable or an async iterable of rows, not ${kindOf(rows)}.`);
  }
  await executor.ready();
  await createMissingTable(executor, definition);
  const refusal = executor.dialect.refusesBulkLoad?.(realName(definition.source, executor.compileOptions()));
  const write = async (): Promise<number> => {
    const canLoad = !refusal || (await executor.run(refusal, { quiet: true })).rows.length === 0;
    let written = 0;
    let storing: Promise<void> | undefined;
    const store = async (statements: readonly Statement[], count: number): Promise<void> => {
      for (const statement of statements) await executor.run(statement, run);
      written += count;
      await onProgress?.(written);
    };
    try {
      // Each batch is prepared while the server stores the one before.
      for await (const batch of batchesOf(definition, rows as Iterable<unknown> | AsyncIterable<unknown>)) {
        const statements = statementsFor(executor, definition, batch, run, canLoad);
        await storing;
        storing = store(statements, batch.length);
        storing.catch(() => {});
      }
    } finally {
      await storing;
    }
    return written;
  };
  return around(() => transact(executor, write));
}

/** Each row is encoded as it comes, since a source may hand over the same object again with other values. */
async function* batchesOf(
  definition: Definition,
  rows: Iterable<unknown> | AsyncIterable<unknown>,
): AsyncGenerator<Cell[][]> {
  const encoder = new Encoder(definition);
  const batch: Cell[][] = [];
  let count = 0;
  const fills = (row: unknown): boolean => {
    encoder.row = count++;
    return batch.push(encodeRow(encoder, row)) === ROWS_PER_BATCH;
  };
  const take = (): Cell[][] => {
    encoder.finish();
    return batch.splice(0);
  };
  // `for await` over an array would cost a promise for each row.
  if (Symbol.asyncIterator in rows) {
    for await (const row of rows) if (fills(row)) yield take();
  } else for (const row of rows) if (fills(row)) yield take();
  if (batch.length > 0) yield take();
}

function statementsFor(
  executor: Executor,
  definition: Definition,
  rows: Grid['rows'],
  run: RunOptions | undefined,
  canLoad: boolean,
): Statement[] {
  const { dialect } = executor;
  const { bulkLoad } = dialect;
  const { id, source, fields } = definition;
  const table = realName(source, executor.compileOptions());
  const all = fields.map(({ column }) => column);
  return consecutive(rows, (row) => id && row[id.index] === undefined).flatMap((part) => {
    const positions = [...all.keys()].filter((at) => part[0][at] !== undefined);
    const load = {
      table: dialect.quoteTable(table),
      columns: positions.map((at) => dialect.quote(all[at])),
      positions,
    };
    const needsSql = positions.some((at) => nativeOf(fields[at].cast, dialect)?.write);
    const loads =
      canLoad && bulkLoad && !needsSql && positions.length > 0 && giveValuesAlike(part)
        ? [...runsOf(part, ROWS_PER_BATCH)].flatMap((some) => bulkLoad({ ...load, rows: some }))
        : insertsOf(source, { columns: all, rows: part }, dialect.capabilities).map((node) =>
            executor.compile(node, run),
          );
    const advance = id && positions.includes(id.index) && dialect.advanceSequence(table, id.column);
    return advance ? [...loads, advance] : loads;
  });
}

/** Whether all rows give the columns that the first does, and none gives an expression. */
function giveValuesAlike(rows: Grid['rows']): rows is SqlValue[][] {
  const [first] = rows;
  for (const row of rows) {
    for (let at = 0; at < row.length; at++)
      if ((row[at] === undefined) !== (first[at] === undefined) || isExprCell(row[at])) return false;
  }
  return true;
}
