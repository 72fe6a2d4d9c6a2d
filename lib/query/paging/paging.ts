import { setImmediate } from 'node:timers/promises';
import { InvalidQueryError } from '../../errors.js';
import type { SqlValue } from '../../sql/codec.js';
import type { SelectNode } from '../../sql/nodes.js';
import { alignOutputs } from '../../sql/statement.js';
import type { Output } from '../../sql/statement.js';
import { countArgument, optionsArgument } from '../../support/arguments.js';
import { kindOf } from '../../support/wording.js';
import { sliced, withoutTies } from '../projection.js';
import { fetchRows, readAggregate, readRows, resultNode } from '../reads.js';
import { STATE, executorFor } from '../state.js';
import type { AnyQuery } from '../state.js';
import { decodeFor, encodeFor } from './cursor.js';
import { Keyset } from './keyset.js';
import { Spool } from './spool.js';

const PER_PAGE = 15;
const BATCH_SIZE = 1000;

/** One numbered page of a result. */
export interface Page<Data> {
  data: Data;
  /** The number of rows on all pages. */
  total: number;
  page: number;
  perPage: number;
  /** At least 1. */
  lastPage: number;
}

/** One page of a result, and where the next begins. */
export interface CursorPage<Data> {
  data: Data;
  /** Null on the last page. */
  nextCursor: string | null;
}

export async function paginate(
  query: AnyQuery,
  options: { page?: number; perPage?: number } | undefined,
): Promise<Page<unknown>> {
  const { page = 1, perPage = PER_PAGE } = optionsArgument(options, ['page', 'perPage'], 'paginate');
  const skip = countArgument(
    (countArgument(page, 'page', 1) - 1) * countArgument(perPage, 'perPage', 1),
    'page times perPage',
    0,
  );
  const total = (await readAggregate(query, 'count', '*', 0)) as number;
  const data = await readRows(query, sliced(withoutTies(resultNode(query)), skip, perPage));
  return { data, total, page, perPage, lastPage: Math.max(1, Math.ceil(total / perPage)) };
}

export async function cursorPaginate(
  query: AnyQuery,
  options: { perPage?: number; after?: string | null } | undefined,
): Promise<CursorPage<unknown>> {
  const { perPage = PER_PAGE, after } = optionsArgument(options, ['perPage', 'after'], 'cursorPaginate');
  countArgument(perPage, 'perPage', 1);
  const node = resultNode(query);
  const keyset = await Keyset.of(node, executorFor(query), query[STATE].run, 'cursorPaginate');
  // The cursor also counts the rows so far, for the query's own limit.
  const { cursorSecret } = executorFor(query).settings;
  const [seen = 0, ...position] = after == null ? [] : decodeFor(keyset, after, cursorSecret);
  const left = (node.limit ?? Infinity) - countArgument(seen, 'The place in a cursor', 0);
  const rest = after == null ? keyset.node : keyset.after(position);
  const { outputs, rows } = await fetchRows(query, { ...rest, limit: Math.max(0, Math.min(perPage + 1, left)) });
  if (after != null) keyset.checkApart(position, rows[0]);
  const [next] = rows.splice(perPage);
  const last = next && keyset.positionOf(rows[perPage - 1]);
  if (next) keyset.checkApart(last, next);
  const nextCursor = next ? encodeFor(keyset, Number(seen) + perPage, last, cursorSecret) : null;
  return { data: await query[STATE].target.materialize(query, { outputs, rows }), nextCursor };
}

export async function* streamRows(
  query: AnyQuery,
  options: { batchSize?: number } | undefined,
): AsyncGenerator<unknown, void, undefined> {
  const { batchSize = BATCH_SIZE } = optionsArgument(options, ['batchSize'], 'stream');
  for await (const batch of snapshotBatches(query, resultNode(query), countArgument(batchSize, 'batchSize', 1))) {
    for (const row of batch) yield row;
  }
}

/** The rows as they were at the start. */
export async function* snapshotBatches(query: AnyQuery, node: SelectNode, size: number): AsyncGenerator<unknown[]> {
  const executor = executorFor(query);
  const { run } = query[STATE];
  await executor.ready();
  const statement = executor.compile(node, run);
  const spool = new Spool();
  let outputs: readonly Output[] = [];
  try {
    await executor.run(statement, {
      ...run,
      sink(row, names) {
        if (outputs.length === 0) outputs = alignOutputs(statement.outputs, names);
        spool.add(row);
      },
    });
    for (const rows of spool.batches(size)) {
      run?.signal?.throwIfAborted();
      yield await query[STATE].target.materialize(query, { outputs, rows });
      // Nothing else here waits for I/O, and until the event loop turns, finished batches are not freed.
      await setImmediate();
    }
  } finally {
    spool.close();
  }
}

/** Each batch is read when its turn comes. */
export async function* keysetBatches(query: AnyQuery, size: number): AsyncGenerator<unknown[]> {
  const keyset = await Keyset.of(resultNode(query), executorFor(query), query[STATE].run, 'chunkById');
  let position: SqlValue[] | undefined;
  for (let left = keyset.node.limit ?? Infinity; left > 0; left -= size) {
    const node = position ? keyset.after(position) : keyset.node;
    const fetched = await fetchRows(query, { ...node, limit: Math.min(size + 1, left) });
    const [next] = fetched.rows.splice(size);
    const last = fetched.rows.at(-1);
    if (!last) return;
    if (position) keyset.checkApart(position, fetched.rows[0]);
    position = keyset.positionOf(last);
    keyset.checkApart(position, next);
    yield await query[STATE].target.materialize(query, fetched);
    if (fetched.rows.length < size) return;
  }
}

export async function visitChunks<Rows>(
  batches: AsyncIterable<unknown>,
  each: (rows: Rows, page: number) => unknown,
): Promise<boolean> {
  if (typeof each !== 'function')
    throw new InvalidQueryError(`Chunks are handed to a function, not to ${kindOf(each)}.`);
  let page = 0;
  for await (const batch of batches) if ((await each(batch as Rows, ++page)) === false) return false;
  return true;
}
