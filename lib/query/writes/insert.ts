import type { Executor, RunOptions } from '../../connection/executor.js';
import { transact } from '../../connection/transact.js';
import type { SqlValue } from '../../sql/codec.js';
import { isExprCell } from '../../sql/compiler/index.js';
import type { Capabilities } from '../../sql/dialect.js';
import type { Cell, Conflict, InsertNode, TableSource } from '../../sql/nodes.js';
import { storedIdentity } from '../../sql/values.js';
import { keepingSequences } from './sequences.js';
import { checkWithinScope, goingByIndex } from './upsert.js';

const MOST_ROWS = 1000;
/** Well under the smallest packet that a MySQL server takes by default, even in three-byte characters. */
const MOST_CHARACTERS = 1024 * 1024;

/** Encoded rows, each with a cell for every column. */
export interface Grid {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly Cell[])[];
}

/** Runs of rows that fit in one statement. A run also ends where `belongs` says that a row cannot join it. */
export function* runsOf<Row extends readonly Cell[]>(
  rows: readonly Row[],
  mostRows: number,
  belongs?: (row: Row, first: Row, isFirst: boolean) => boolean,
): Generator<Row[]> {
  let run: Row[] = [];
  let characters = 0;
  for (const row of rows) {
    const size = lengthOf(row);
    if (
      run.length > 0 &&
      (run.length >= mostRows || characters + size > MOST_CHARACTERS || belongs?.(row, run[0], false) === false)
    ) {
      yield run;
      run = [];
      characters = 0;
    }
    if (run.length === 0) belongs?.(row, row, true);
    run.push(row);
    characters += size;
  }
  if (run.length > 0) yield run;
}

function lengthOf(row: readonly Cell[]): number {
  let length = 0;
  for (let at = 0; at < row.length; at++) {
    const cell = row[at];
    if (typeof cell === 'string' || (typeof cell === 'object' && cell instanceof Uint8Array)) length += cell.length;
  }
  return length;
}

export function mostRowsOf(width: number, { maxBindings }: Capabilities): number {
  return Math.max(1, Math.min(MOST_ROWS, Math.floor(maxBindings / Math.max(1, width))));
}

/** Splits rows into inserts, in their order. With `alike`, the rows of one insert all give the same columns. */
export function insertsOf(
  table: TableSource,
  { columns, rows }: Grid,
  capabilities: Capabilities,
  conflict?: Conflict,
  alike = false,
): (InsertNode & Grid)[] {
  const uniqueBy =
    conflict?.action === 'update' ? conflict.uniqueBy.map((column) => columns.indexOf(column)) : undefined;
  const mustBeAlike = alike || !capabilities.defaultKeyword || uniqueBy !== undefined;
  const seen = new Set<unknown>();
  const belongs = (row: readonly Cell[], first: readonly Cell[], isFirst: boolean): boolean => {
    if (isFirst) seen.clear();
    else if (
      first.every(isAbsent) ||
      (mustBeAlike && row.some((cell, index) => isAbsent(cell) !== isAbsent(first[index])))
    )
      return false;
    // PostgreSQL refuses to update one row twice in a statement.
    const key = uniqueBy?.map((index) => row[index] ?? null);
    return (
      !key ||
      key.some((cell) => cell === null || isExprCell(cell)) ||
      seen.size < seen.add(storedIdentity(key as SqlValue[])).size
    );
  };
  return Array.from(runsOf(rows, mostRowsOf(columns.length, capabilities), belongs), (run) => {
    const given = givenColumns({ columns, rows: run });
    // A column that a row does not give is not the row's to overwrite.
    const narrowed =
      conflict?.action === 'update'
        ? { ...conflict, update: conflict.update.filter((column) => given.columns.includes(column)) }
        : conflict;
    return { kind: 'insert', table, ...given, conflict: given.columns.length > 0 ? narrowed : undefined };
  });
}

/** The grid without the columns that no row gives. */
export function givenColumns({ columns, rows }: Grid): Grid {
  const given = columns.flatMap((_, index) => (rows.some((row) => row[index] !== undefined) ? index : []));
  if (given.length === columns.length) return { columns, rows };
  return { columns: given.map((index) => columns[index]), rows: rows.map((row) => given.map((index) => row[index])) };
}

/** Inserts all of the rows or none. Resolves to how many were inserted, or for an upsert, inserted or matched. */
export async function insertGrid(
  executor: Executor,
  table: TableSource,
  grid: Grid,
  run: RunOptions | undefined,
  conflict?: Conflict,
): Promise<number> {
  await executor.ready();
  const nodes = insertsOf(table, grid, executor.dialect.capabilities, conflict);
  const statements = nodes.map((node) => executor.compile(node, run));
  const isUpsert = conflict?.action === 'update';
  const isScoped = isUpsert && conflict.within !== undefined;
  const runAll = async (): Promise<number> => {
    let count = 0;
    for (const [index, statement] of statements.entries()) {
      const { affected, isUnknown } = await executor.run(statement, run);
      if (isScoped && !isUnknown) checkWithinScope(nodes[index], affected, statement);
      count += affected;
    }
    return isUpsert ? grid.rows.length : count;
  };
  const insert = async (): Promise<number> =>
    keepingSequences(executor, table, grid.columns, run, () =>
      statements.length > 1 || isScoped ? transact(executor, runAll) : runAll(),
    );
  return isUpsert && statements.length > 0
    ? goingByIndex(executor, table, conflict, statements[0], run, insert)
    : insert();
}

function isAbsent(cell: Cell): boolean {
  return cell === undefined;
}
