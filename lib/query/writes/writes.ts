import { currentTransaction, onPrimary, transact } from '../../connection/transact.js';
import type { Result } from '../../drivers/driver.js';
import { InvalidQueryError, UniqueViolationError } from '../../errors.js';
import { isMerged, isSliced, isVacuous, stored } from '../../sql/build.js';
import type { SqlValue } from '../../sql/codec.js';
import { isExprCell, needsKey, realName } from '../../sql/compiler/index.js';
import type { Assignment, Cell, ChangeNode, Conflict, StatementNode, TableSource } from '../../sql/nodes.js';
import { listArgument, optionsArgument } from '../../support/arguments.js';
import { isPlainObject } from '../../support/objects.js';
import { kindOf, quoted } from '../../support/wording.js';
import { whereCondition, withCondition } from '../comparisons.js';
import { subqueryNode } from '../expression.js';
import { readAggregate } from '../reads.js';
import { readValue } from '../rows.js';
import { STATE, executorFor, toNode } from '../state.js';
import type { AnyQuery, Write } from '../state.js';
import { keyColumns } from '../table-key.js';
import type * as T from '../types.js';
import { insertGrid, insertsOf } from './insert.js';
import type { Grid } from './insert.js';
import { keepingSequences } from './sequences.js';
import { truncate } from './truncate.js';

export type OwnName<Kind extends T.QueryKind> = keyof Kind['own'] & string;
export type OneOrMore<Item> = Item | readonly Item[];

/** Which rows count as the same, and what changes in those that are there already. */
export interface UpsertOptions<Name> {
  /** The columns of a unique index or of the primary key. */
  uniqueBy: OneOrMore<Name>;
  /** By default, every other column that the rows give. */
  update?: readonly Name[];
}

/** Inserts all of the rows or none. `conflictFor` says what a run of them does where it meets a stored row. */
export async function insertRows(
  query: AnyQuery,
  method: string,
  given: unknown,
  conflictFor?: (grid: Grid, first: unknown) => Conflict,
  uniqueBy?: readonly string[],
): Promise<number> {
  const { target, run } = query[STATE];
  const table = wholeTable(query, method);
  const rows = listOf(given);
  const batches = target.batches(query, rows, uniqueBy !== undefined);
  const conflicts = batches.map(({ grid, first }) => conflictFor?.(grid, first));
  const executor = executorFor(query);
  if (batches.length === 0) return 0;
  const insertAll = async (): Promise<number> => {
    let count = 0;
    for (const [index, { grid }] of batches.entries())
      count += await insertGrid(executor, table, grid, run, conflicts[index]);
    return count;
  };
  const columns = new Set(
    conflicts.flatMap((conflict) => (conflict?.action === 'update' ? [...conflict.update, ...conflict.bump] : [])),
  );
  return target.write(query, { kind: uniqueBy ? 'upsert' : 'insert', rows, columns: [...columns], uniqueBy }, () =>
    batches.length > 1 ? transact(executor, insertAll) : insertAll(),
  );
}

export async function insertGetId(query: AnyQuery, row: unknown, key: unknown): Promise<unknown> {
  const { target } = query[STATE];
  const table = wholeTable(query, 'insertGetId');
  const column = key === undefined ? (table.model?.key[0]?.column ?? 'id') : target.column(query, key);
  const grid = target.grid(query, [row]);
  const executor = executorFor(query);
  await executor.ready();
  const { capabilities } = executor.dialect;
  const node = { ...insertsOf(table, grid, capabilities)[0], returning: capabilities.returning ? [column] : undefined };
  const given = grid.rows[0][grid.columns.indexOf(column)];
  let id: SqlValue = null;
  await target.write(query, { kind: 'insert', rows: [row] }, async () => {
    const result = await send(query, table, node.columns, node);
    id = result.rows[0]?.[0] ?? (isExprCell(given) ? undefined : given) ?? result.insertId ?? null;
    return result.affected;
  });
  return readValue(id, table.model?.fields.find((field) => field.column === column)?.cast, column);
}

export function insertUsing(query: AnyQuery, names: unknown, source: unknown): Promise<number> {
  const { target } = query[STATE];
  const table = wholeTable(query, 'insertUsing');
  const columns = listArgument(names, 'insertUsing').map((name) => target.column(query, name));
  if (columns.length === 0) throw new InvalidQueryError('insertUsing needs the names of the columns to fill.');
  const rows = subqueryNode(query, source, 'insertUsing');
  const node = { kind: 'insert', table, columns, rows, ...target.insertedQuery?.(query, columns, rows) } as const;
  return target.write(query, { kind: 'insert' }, async () => (await send(query, table, columns, node)).affected);
}

export function upsert(query: AnyQuery, rows: unknown, options: UpsertOptions<string>): Promise<number> {
  optionsArgument(options, ['uniqueBy', 'update'], 'upsert');
  const { target } = query[STATE];
  const uniqueBy = listOf(options?.uniqueBy ?? []).map((name) => target.column(query, name));
  if (uniqueBy.length === 0) throw new InvalidQueryError('upsert needs { uniqueBy }: the columns of a unique index.');
  const asked = options.update && listArgument(options.update, 'update').map((name) => target.column(query, name));
  const conflictFor = (grid: Grid, first: unknown): Conflict => {
    const missing = [...uniqueBy, ...(asked ?? [])].find((column) => !grid.columns.includes(column));
    if (missing)
      throw new InvalidQueryError(`upsert names the column ${quoted(missing)}, which none of its rows gives.`);
    const { update, ...more } = target.upserted?.(query, first, uniqueBy, asked) ?? {
      update: asked ?? grid.columns,
      bump: [],
    };
    return { action: 'update', uniqueBy, update: update.filter((column) => !uniqueBy.includes(column)), ...more };
  };
  return insertRows(query, 'upsert', rows, conflictFor, uniqueBy);
}

export function update(query: AnyQuery, values: unknown): Promise<number> {
  const set = query[STATE].target.assignments(query, values);
  if (set.length === 0) throw new InvalidQueryError('update was given nothing to change.');
  return change(query, 'update', set);
}

export function updateOrInsert(query: AnyQuery, match: unknown, values: object): Promise<number> {
  const executor = executorFor(query);
  wholeTable(query, 'updateOrInsert');
  rowArgument(values);
  const matching = withCondition(query, whereCondition(query, [match]));
  changedTable(matching);
  const updateMatching = (): Promise<number> =>
    Object.keys(values).length > 0
      ? update(matching, values)
      : (readAggregate(matching, 'count', '*', 0) as Promise<number>);
  const insert = (): Promise<number> => insertRows(query, 'insert', { ...(match as object), ...values });
  return onPrimary(executor, async () => {
    try {
      return (await updateMatching()) || (await (currentTransaction(executor) ? transact(executor, insert) : insert()));
    } catch (error) {
      // Another writer may have inserted the row in between.
      return (error instanceof UniqueViolationError && (await updateMatching())) || Promise.reject(error);
    }
  });
}

export function addTo(query: AnyQuery, name: string, by: unknown, subtract: boolean, extra: unknown): Promise<number> {
  const { target } = query[STATE];
  return change(query, 'update', [target.addition(query, name, by, subtract), ...target.assignments(query, extra)]);
}

/** Updates the query's rows, or without `given`, deletes them. */
export async function change(query: AnyQuery, kind: Write['kind'], given?: readonly Assignment[]): Promise<number> {
  const { target, run } = query[STATE];
  const table = changedTable(query);
  const repeated = given?.find(({ column }, index) => given.findIndex((other) => other.column === column) < index);
  if (repeated) throw new InvalidQueryError(`The column ${quoted(repeated.column)} is given two new values. Keep one.`);
  const set = given && [...given, ...(target.stamps?.(query, given) ?? [])];
  const executor = executorFor(query);
  const node: ChangeNode = set
    ? { kind: 'update', target: toNode(query), set }
    : { kind: 'delete', target: toNode(query) };
  await executor.ready();
  const isKeyed = table.model !== undefined || needsKey(node, executor.compileOptions());
  // Misuse must show before the database is asked for the key.
  if (isKeyed && !table.model) executor.compile({ ...node, key: ['id'] });
  const key = isKeyed ? await keyColumns(executor, table, { ...run, primary: true }) : undefined;
  const columns = set?.map(({ column }) => column);
  return target.write(
    query,
    { kind, columns },
    async () => (await send(query, table, columns, { ...node, key })).affected,
  );
}

export async function truncateTable(query: AnyQuery, options: { cascade?: boolean } | undefined): Promise<void> {
  const { cascade = false } = optionsArgument(options, ['cascade'], 'truncate');
  if (typeof cascade !== 'boolean')
    throw new InvalidQueryError(`cascade must be true or false, not ${kindOf(cascade)}.`);
  const { target, run } = query[STATE];
  const executor = executorFor(query);
  const table = realName(wholeTable(query, 'truncate'), executor.compileOptions());
  await target.write(query, { kind: 'truncate' }, () => truncate(executor, table, cascade, run).then(() => 0));
}

/** The table of an update or delete. */
export function changedTable(query: AnyQuery): TableSource {
  const { node, target } = query[STATE];
  target.checkWrite?.(query);
  if (node.from?.kind !== 'table' || isMerged(node)) {
    throw new InvalidQueryError(
      'Only rows of a table can be changed, not groups, distinct rows or those of a union or subquery. Pick the rows with whereIn(key, query).',
    );
  }
  if (node.where.length > 0 && node.where.every(({ condition }) => isVacuous(condition))) {
    throw new InvalidQueryError(
      'The only filter of this write is empty, so it would touch every row. To mean that, leave where() out.',
    );
  }
  return node.from;
}

/** The table of a write that has no use for conditions, and must not ignore them. */
export function wholeTable(query: AnyQuery, method: string): TableSource {
  const { node, target } = query[STATE];
  target.checkWrite?.(query, method);
  const isWhole = node.where.length + node.joins.length + node.ctes.length === 0 && !isSliced(node) && !isMerged(node);
  if (node.from?.kind === 'table' && isWhole) return node.from;
  throw notWholeTable(method);
}

export function notWholeTable(method: string): InvalidQueryError {
  return new InvalidQueryError(
    `${method} works on a whole table, so it cannot obey this query's conditions, joins or limits. Call it without them.`,
  );
}

/** `columns` are those that the statement gives values, if it gives any. */
async function send(
  query: AnyQuery,
  table: TableSource,
  columns: readonly string[] | undefined,
  node: StatementNode,
): Promise<Result> {
  const executor = executorFor(query);
  const { run } = query[STATE];
  const execute = (): Promise<{ result: Result }> => executor.execute(node, run);
  return (await (columns ? keepingSequences(executor, table, columns, run, execute) : execute())).result;
}

export function assignment(column: string, cell: Cell): Assignment {
  return { column, value: isExprCell(cell) ? cell : stored(cell ?? null) };
}

function listOf<Item>(items: OneOrMore<Item>): readonly Item[] {
  return Array.isArray(items) ? items : [items as Item];
}

export function rowArgument(row: unknown): Record<string, unknown> {
  if (isPlainObject(row)) return row;
  throw new InvalidQueryError(`A row must be a plain object of columns and values, not ${kindOf(row)}.`);
}
