import { setImmediate } from 'node:timers/promises';
import { findExecutor } from '../connection/registry.js';
import { InvalidQueryError } from '../errors.js';
import { fieldExpr, isMerged, modelOf } from '../sql/build.js';
import type { SqlValue } from '../sql/codec.js';
import type { Order, SelectNode } from '../sql/nodes.js';
import { alignOutputs } from '../sql/statement.js';
import type { Output } from '../sql/statement.js';
import { countArgument, optionsArgument } from '../support/arguments.js';
import { limitArguments } from '../support/methods.js';
import { kindOf } from '../support/wording.js';
import { decodeFor, encodeFor } from './cursor.js';
import { Keyset } from './keyset.js';
import { sliced } from './projection.js';
import { Reads } from './reads.js';
import type { List } from './reads.js';
import { Spool } from './spool.js';
import type * as T from './types.js';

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

/** The methods that read a large result in parts. */
export abstract class Paging<Kind extends T.QueryKind, Columns, Row> extends Reads<Kind, Columns, Row> {
  /** One page, counted from 1, of 15 rows by default. */
  async paginate(options?: { page?: number; perPage?: number }): Promise<Page<List<Kind, Row>>> {
    const { page = 1, perPage = PER_PAGE } = optionsArgument(options, ['page', 'perPage'], 'paginate');
    const skip = countArgument(
      (countArgument(page, 'page', 1) - 1) * countArgument(perPage, 'perPage', 1),
      'page times perPage',
      0,
    );
    const total = await this.count();
    const data = (await this.read(sliced(withoutTies(this.resultNode()), skip, perPage))) as List<Kind, Row>;
    return { data, total, page, perPage, lastPage: Math.max(1, Math.ceil(total / perPage)) };
  }

  /** The page after a cursor. Rows that are added or deleted meanwhile shift no other row between pages. */
  async cursorPaginate(options?: { perPage?: number; after?: string | null }): Promise<CursorPage<List<Kind, Row>>> {
    const { perPage = PER_PAGE, after } = optionsArgument(options, ['perPage', 'after'], 'cursorPaginate');
    countArgument(perPage, 'perPage', 1);
    const node = this.resultNode();
    const keyset = await Keyset.of(node, this.executor, this.state.run, 'cursorPaginate');
    // The cursor also counts the rows so far, for the query's own limit.
    const { cursorSecret } = this.executor.settings;
    const [seen = 0, ...position] = after == null ? [] : decodeFor(keyset, after, cursorSecret);
    const left = (node.limit ?? Infinity) - countArgument(seen, 'The place in a cursor', 0);
    const rest = after == null ? keyset.node : keyset.after(position);
    const { outputs, rows } = await this.fetch({ ...rest, limit: Math.max(0, Math.min(perPage + 1, left)) });
    if (after != null) keyset.checkApart(position, rows[0]);
    const [next] = rows.splice(perPage);
    const last = next && keyset.positionOf(rows[perPage - 1]);
    if (next) keyset.checkApart(last, next);
    const nextCursor = next ? encodeFor(keyset, Number(seen) + perPage, last, cursorSecret) : null;
    return { data: (await this.materialize({ outputs, rows })) as List<Kind, Row>, nextCursor };
  }

  /** Hands over the rows, as they were at the start, `size` at a time. Resolves to false if `each` stopped it by returning false. */
  async chunk(size: number, each: (rows: List<Kind, Row>, page: number) => unknown): Promise<boolean> {
    return visit(this.#batches(withoutTies(this.resultNode()), countArgument(size, 'A chunk size', 1)), each);
  }

  /** Like `chunk`, but reads each chunk when its turn comes, going on from the last key. */
  async chunkById(size: number, each: (rows: List<Kind, Row>, page: number) => unknown): Promise<boolean> {
    return visit(this.#batchesByKey(countArgument(size, 'A chunk size', 1)), each);
  }

  /** Yields the rows, as they were at the start, in constant memory. Other statements can run inside the loop. */
  stream(options?: { batchSize?: number }): AsyncGenerator<Row, void, undefined> {
    // A generator runs where it is iterated, which may be outside the `DB.using` that it was made in.
    return this.derive({ connection: this.state.connection ?? findExecutor()?.name }).#rows(options);
  }

  async *#rows(options: { batchSize?: number } | undefined): AsyncGenerator<Row, void, undefined> {
    const { batchSize = BATCH_SIZE } = optionsArgument(options, ['batchSize'], 'stream');
    for await (const batch of this.#batches(this.resultNode(), countArgument(batchSize, 'batchSize', 1))) {
      for (const row of batch) yield row;
    }
  }

  async *#batches(node: SelectNode, size: number): AsyncGenerator<Row[]> {
    const { executor } = this;
    const { run } = this.state;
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
        yield await this.materialize({ outputs, rows });
        // Nothing else here waits for I/O, and until the event loop turns, finished batches are not freed.
        await setImmediate();
      }
    } finally {
      spool.close();
    }
  }

  async *#batchesByKey(size: number): AsyncGenerator<Row[]> {
    const keyset = await Keyset.of(this.resultNode(), this.executor, this.state.run, 'chunkById');
    let position: SqlValue[] | undefined;
    for (let left = keyset.node.limit ?? Infinity; left > 0; left -= size) {
      const node = position ? keyset.after(position) : keyset.node;
      const fetched = await this.fetch({ ...node, limit: Math.min(size + 1, left) });
      const [next] = fetched.rows.splice(size);
      const last = fetched.rows.at(-1);
      if (!last) return;
      if (position) keyset.checkApart(position, fetched.rows[0]);
      position = keyset.positionOf(last);
      keyset.checkApart(position, next);
      yield await this.materialize(fetched);
      if (fetched.rows.length < size) return;
    }
  }
}

limitArguments(Paging.prototype, { 1: 'paginate cursorPaginate stream', 2: 'chunk chunkById' });

async function visit<Rows>(
  batches: AsyncIterable<unknown>,
  each: (rows: Rows, page: number) => unknown,
): Promise<boolean> {
  if (typeof each !== 'function')
    throw new InvalidQueryError(`Chunks are handed to a function, not to ${kindOf(each)}.`);
  let page = 0;
  for await (const batch of batches) if ((await each(batch as Rows, ++page)) === false) return false;
  return true;
}

/** Without a last word on the order, a row could be on two pages, or on none. */
export function withoutTies(node: SelectNode): SelectNode {
  const hasRawSelection = node.selections.some(
    (selection) => selection.kind === 'one' && selection.expr.kind === 'raw',
  );
  if (isMerged(node) || hasRawSelection || node.from?.kind !== 'table') return node;
  const direction = node.orders.at(-1)?.direction ?? 'asc';
  const unsorted = modelOf(node)?.key.filter(
    ({ name }) => !node.orders.some(({ expr }) => expr !== 'random' && expr.kind === 'name' && expr.name === name),
  );
  return {
    ...node,
    orders: [...node.orders, ...(unsorted ?? []).map((field): Order => ({ expr: fieldExpr(field), direction }))],
  };
}
