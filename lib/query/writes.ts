import { currentTransaction, onPrimary, transact } from '../connection/transact.js';
import { InvalidQueryError, UniqueViolationError } from '../errors.js';
import { isMerged, isSliced, isVacuous, stored } from '../sql/build.js';
import type { SqlValue } from '../sql/codec.js';
import { asDocument, encodeOperand, isExprCell, needsKey, realName } from '../sql/compiler/index.js';
import type { Assignment, Cell, ChangeNode, Conflict, InsertNode, SelectNode, TableSource } from '../sql/nodes.js';
import { encodePlainOrJson } from '../sql/values.js';
import { defined, listArgument, nameArgument, optionsArgument } from '../support/arguments.js';
import { limitArguments } from '../support/methods.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf, quoted } from '../support/wording.js';
import { whereCondition } from './comparisons.js';
import { Expression, Subquery } from './expression.js';
import { insertGrid, insertsOf } from './insert.js';
import type { Grid } from './insert.js';
import { Paging } from './paging.js';
import { readValue } from './rows.js';
import { keepingSequences } from './sequences.js';
import { keyColumns } from './table-key.js';
import { truncate } from './truncate.js';
import type * as T from './types.js';

type OwnName<Kind extends T.QueryKind> = keyof Kind['own'] & string;
type OneOrMore<Item> = Item | readonly Item[];

export type ConflictFor = (grid: Grid, rows: readonly unknown[]) => Conflict;
export type Upserted = Omit<Extract<Conflict, { action: 'update' }>, 'action' | 'uniqueBy'>;

/** Which rows count as the same, and what changes in those that are there already. */
export interface UpsertOptions<Name> {
  /** The columns of a unique index or of the primary key. */
  uniqueBy: OneOrMore<Name>;
  /** By default, every other column that the rows give. */
  update?: readonly Name[];
}

/** The methods that change rows. None runs a model's hooks. */
export abstract class Writes<Kind extends T.QueryKind, Columns, Row> extends Paging<Kind, Columns, Row> {
  /** Inserts all of the rows or none, and resolves to their number. A column that a row leaves out takes its default. */
  async insert(rows: OneOrMore<Kind['input']>): Promise<number> {
    return this.insertRows(listOf(rows), 'insert');
  }

  /** Inserts the rows that repeat no unique value, and resolves to their number. */
  async insertOrIgnore(rows: OneOrMore<Kind['input']>): Promise<number> {
    return this.insertRows(listOf(rows), 'insertOrIgnore', () => ({ action: 'ignore' }));
  }

  /** Inserts one row, and resolves to its key: for a table, `id` or the given column. */
  async insertGetId(row: Kind['input'], key?: OwnName<Kind>): Promise<Kind['insertedKey']> {
    const table = this.wholeTable('insertGetId');
    const column = key === undefined ? (table.model?.key[0]?.column ?? 'id') : this.columnNamed(key);
    const grid = this.gridOf([row]);
    const { executor } = this;
    await executor.ready();
    const { capabilities } = executor.dialect;
    const [node] = insertsOf(table, grid, capabilities);
    const returning = capabilities.returning ? [column] : undefined;
    const { result } = await keepingSequences(executor, table, node.columns, this.state.run, () =>
      executor.execute({ ...node, returning }, this.state.run),
    );
    const given = grid.rows[0][grid.columns.indexOf(column)];
    const id = result.rows[0]?.[0] ?? (isExprCell(given) ? undefined : given) ?? result.insertId ?? null;
    return readValue(id, table.model?.fields.find((field) => field.column === column)?.cast, column);
  }

  /** Inserts the rows of a query into the named columns. */
  async insertUsing(columns: readonly OwnName<Kind>[], query: T.QueryArgument<Kind>): Promise<number> {
    const table = this.wholeTable('insertUsing');
    const names = listArgument(columns, 'insertUsing').map((name) => this.columnNamed(name));
    if (names.length === 0) throw new InvalidQueryError('insertUsing needs the names of the columns to fill.');
    const node = { kind: 'insert', table, ...this.insertedQuery(names, this.subquery(query, 'insertUsing')) } as const;
    const { executor } = this;
    return (
      await keepingSequences(executor, table, names, this.state.run, () => executor.execute(node, this.state.run))
    ).result.affected;
  }

  /** Inserts the rows, or updates those that are there already. Resolves to the number of rows given. */
  async upsert(rows: OneOrMore<Kind['input']>, options: UpsertOptions<OwnName<Kind>>): Promise<number> {
    optionsArgument(options, ['uniqueBy', 'update'], 'upsert');
    const uniqueBy = listOf(options?.uniqueBy ?? []).map((name) => this.columnNamed(name));
    if (uniqueBy.length === 0) throw new InvalidQueryError('upsert needs { uniqueBy }: the columns of a unique index.');
    const asked = options.update && listArgument(options.update, 'update').map((name) => this.columnNamed(name));
    return this.insertRows(listOf(rows), 'upsert', (grid, run) => {
      const missing = [...uniqueBy, ...(asked ?? [])].find((column) => !grid.columns.includes(column));
      if (missing && run.length > 0)
        throw new InvalidQueryError(`upsert names the column ${quoted(missing)}, which none of its rows gives.`);
      const { update, ...more } = this.upserted(run, grid, uniqueBy, asked);
      return { action: 'update', uniqueBy, update: update.filter((column) => !uniqueBy.includes(column)), ...more };
    });
  }

  /** Changes the rows that `get` would return, and resolves to their number. */
  async update(values: T.Changes<Kind['own'], Columns>): Promise<number> {
    const set = this.assignments(values);
    if (set.length === 0) throw new InvalidQueryError('update was given nothing to change.');
    return this.change(set);
  }

  /** Updates the rows that match, or else inserts one. Resolves to the number of rows matched or inserted. */
  async updateOrInsert(match: Kind['input'], values: T.Changes<Kind['own'], Columns> = {}): Promise<number> {
    const { executor } = this;
    this.wholeTable('updateOrInsert');
    rowArgument(values);
    const matching = this.meeting(whereCondition(this, [match]));
    matching.changedTable();
    const update = (): Promise<number> => (Object.keys(values).length > 0 ? matching.update(values) : matching.count());
    const insert = (): Promise<number> => this.insert({ ...(match as object), ...values });
    return onPrimary(executor, async () => {
      try {
        return (await update()) || (await (currentTransaction(executor) ? transact(executor, insert) : insert()));
      } catch (error) {
        // Another writer may have inserted the row in between.
        return (error instanceof UniqueViolationError && (await update())) || Promise.reject(error);
      }
    });
  }

  /** Adds to a column in the database, so that concurrent additions all count. */
  async increment(
    column: OwnName<Kind>,
    by: number | bigint | string = 1,
    extra: T.Changes<Kind['own'], Columns> = {},
  ): Promise<number> {
    return this.change([this.addition(column, by, false), ...this.assignments(extra)]);
  }

  /** Subtracts from a column in the database. */
  async decrement(
    column: OwnName<Kind>,
    by: number | bigint | string = 1,
    extra: T.Changes<Kind['own'], Columns> = {},
  ): Promise<number> {
    return this.change([this.addition(column, by, true), ...this.assignments(extra)]);
  }

  /** Deletes the rows that `get` would return, or among them the one with this key. Resolves to their number. */
  async delete(...key: [] | [key: Kind['key']]): Promise<number> {
    return (key.length === 0 ? this : this.narrowed(this.keyCondition([defined(key[0], 'delete')]))).deleteRows();
  }

  /** The same as `delete`. */
  async remove(...key: [] | [key: Kind['key']]): Promise<number> {
    return this.delete(...key);
  }

  /** Empties the table and restarts its ids. With `cascade`, the tables that refer to it are emptied too. */
  async truncate(options?: { cascade?: boolean }): Promise<void> {
    const { cascade = false } = optionsArgument(options, ['cascade'], 'truncate');
    if (typeof cascade !== 'boolean')
      throw new InvalidQueryError(`cascade must be true or false, not ${kindOf(cascade)}.`);
    const { executor } = this;
    await truncate(executor, realName(this.wholeTable('truncate'), executor.compileOptions()), cascade, this.state.run);
  }

  /** @internal The database's name for a column that is written. */
  columnNamed(name: unknown): string {
    const column = nameArgument(name, 'A column');
    const table = this.state.node.from as TableSource;
    const own = `${table.alias ?? table.table}.`;
    return column.startsWith(own) ? column.slice(own.length) : column;
  }

  /** @internal */
  cellOf(value: unknown, name: string): Cell {
    if (value instanceof Expression || value instanceof Subquery) return this.operand(value, name);
    if (value === undefined) return undefined;
    const cell = encodeOperand(value, { label: name }, encodePlainOrJson);
    return ((Array.isArray(value) || isPlainObject(value)) && asDocument(cell)) || cell;
  }

  /** @internal */
  gridOf(rows: readonly unknown[]): Grid {
    const columns = [...new Set(rows.flatMap((row) => Object.keys(rowArgument(row))))];
    const cells = (row: Record<string, unknown>): Cell[] =>
      columns.map((name) => (Object.hasOwn(row, name) ? this.cellOf(row[name], name) : undefined));
    return { columns, rows: (rows as Record<string, unknown>[]).map(cells) };
  }

  /** @internal */
  assignments(values: unknown): Assignment[] {
    return Object.entries(rowArgument(values)).map(([name, value]) =>
      assignment(this.columnNamed(name), this.cellOf(defined(value, name), name)),
    );
  }

  /** @internal */
  addition(name: string, by: unknown, subtract: boolean): Assignment {
    const isNumber =
      typeof by === 'bigint' || Number.isFinite(by) || (typeof by === 'string' && /^-?\d+(\.\d+)?$/.test(by));
    if (!isNumber) throw new InvalidQueryError(`${name} can only be changed by a number, not by ${kindOf(by)}.`);
    const column = this.columnNamed(name);
    return {
      column,
      value: { kind: 'add', left: { kind: 'column', column }, amount: stored(by as SqlValue), subtract },
    };
  }

  /** @internal */
  insertRows(rows: readonly unknown[], method: string, conflictFor?: ConflictFor): Promise<number> {
    const table = this.wholeTable(method);
    const grid = this.gridOf(rows);
    return insertGrid(this.executor, table, grid, this.state.run, conflictFor?.(grid, rows));
  }

  /** @internal */
  insertedQuery(columns: readonly string[], rows: SelectNode): Pick<InsertNode, 'columns' | 'rows'> {
    return { columns, rows };
  }

  /** @internal What an upsert changes in a row that is there already. */
  upserted(
    _rows: readonly unknown[],
    grid: Grid,
    _uniqueBy: readonly string[],
    asked: readonly string[] | undefined,
  ): Upserted {
    return { update: asked ?? grid.columns, bump: [] };
  }

  /** @internal */
  deleteRows(): Promise<number> {
    return this.change(undefined);
  }

  /** @internal Updates the query's rows, or without `set`, deletes them. */
  async change(set: readonly Assignment[] | undefined): Promise<number> {
    const table = this.changedTable();
    const repeated = set?.find(({ column }, index) => set.findIndex((other) => other.column === column) < index);
    if (repeated)
      throw new InvalidQueryError(`The column ${quoted(repeated.column)} is given two new values. Keep one.`);
    const { executor } = this;
    const target = this.toNode();
    await executor.ready();
    const node: ChangeNode = set ? { kind: 'update', target, set } : { kind: 'delete', target };
    const isKeyed = table.model !== undefined || needsKey(node, executor.compileOptions());
    // Misuse must show before the database is asked for the key.
    if (isKeyed && !table.model) executor.compile({ ...node, key: ['id'] });
    const key = isKeyed ? await keyColumns(executor, table, { ...this.state.run, primary: true }) : undefined;
    const write = async (): Promise<number> =>
      (await executor.execute({ ...node, key }, this.state.run)).result.affected;
    return set
      ? keepingSequences(
          executor,
          table,
          set.map(({ column }) => column),
          this.state.run,
          write,
        )
      : write();
  }

  /** @internal The table of an update or delete. */
  changedTable(): TableSource {
    const { node } = this.state;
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

  /** @internal The table of a write that has no use for conditions, and must not ignore them. */
  wholeTable(method: string): TableSource {
    const { node } = this.state;
    if (
      node.from?.kind === 'table' &&
      node.where.length + node.joins.length + node.ctes.length === 0 &&
      !isSliced(node) &&
      !isMerged(node)
    )
      return node.from;
    throw new InvalidQueryError(
      `${method} works on a whole table, so it cannot obey this query's conditions, joins or limits. Call it without them.`,
    );
  }
}

limitArguments(Writes.prototype, {
  1: 'insert insertOrIgnore update delete remove truncate',
  2: 'insertGetId insertUsing upsert updateOrInsert',
  3: 'increment decrement',
});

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
