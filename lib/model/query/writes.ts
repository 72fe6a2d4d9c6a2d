import { transact } from '../../connection/transact.js';
import { InvalidQueryError } from '../../errors.js';
import { Expression, Subquery } from '../../query/expression.js';
import { givenColumns, insertGrid } from '../../query/insert.js';
import type { Grid } from '../../query/insert.js';
import { projected } from '../../query/projection.js';
import type * as T from '../../query/types.js';
import { assignment, rowArgument } from '../../query/writes.js';
import type { ConflictFor, Upserted } from '../../query/writes.js';
import {
  EVERYTHING,
  alsoSelecting,
  fieldExpr,
  group,
  isMerged,
  isSliced,
  isVacuous,
  matchingRows,
  selectOver,
  selected,
  stored,
} from '../../sql/build.js';
import type { Assignment, Clause, Condition, InsertNode, SelectNode, TableSource } from '../../sql/nodes.js';
import { defined, nameArgument, optionsArgument } from '../../support/arguments.js';
import { consecutive } from '../../support/lists.js';
import { limitArguments } from '../../support/methods.js';
import { isEmbedding } from '../contracts.js';
import type { Attribute } from '../contracts.js';
import { attributeNamed, keyOf, refuseView } from '../definition/definition.js';
import { checkAttributes, completed, converted } from '../instance/assignment.js';
import { writeAll } from '../persistence/bulk-load.js';
import type { WriteOptions } from '../persistence/bulk-load.js';
import { deletedAtOf } from '../persistence/delete.js';
import { Encoder, now, suppliedFor } from '../persistence/encoder.js';
import { addition } from '../persistence/increment.js';
import { encodeRows } from '../persistence/row-encoder.js';
import { ModelReads } from './reads.js';

/** How a model's query writes: through its casts and rules, with its timestamps, version and soft deletes. */
export abstract class ModelWrites<Kind extends T.QueryKind, Columns, Row> extends ModelReads<Kind, Columns, Row> {
  /** Stores any number of rows by the fastest route, all or none, and creates the table if it is missing. */
  async write(
    rows: Iterable<Kind['input']> | AsyncIterable<Kind['input']>,
    options: WriteOptions = {},
  ): Promise<number> {
    this.wholeTable('write');
    optionsArgument(options, ['onProgress'], 'write');
    return writeAll(this.executor, this.definition, rows, options, this.state.run);
  }

  /** Brings back the trashed rows that match, and resolves to their number. */
  async restore(): Promise<number> {
    return this.onlyTrashed().change([assignment(deletedAtOf(this.definition, 'restore').column, null)]);
  }

  /** Deletes the rows that `get` would return for good. Add `withTrashed` or `onlyTrashed` to reach trashed ones. */
  async forceDelete(): Promise<number> {
    return this.change(undefined);
  }

  /** Empties the table and restarts its ids, which a global scope that hides rows forbids. */
  override async truncate(options?: { cascade?: boolean }): Promise<void> {
    if (!this.#scopeConditions('truncate')) return super.truncate(options);
    throw new InvalidQueryError(
      `truncate would also delete the rows that a global scope of ${this.definition.name} hides. Use delete(), or withoutGlobalScopes().truncate().`,
    );
  }

  /** @internal A row that is trashed already stays as it is. */
  override async deleteRows(): Promise<number> {
    const { deletedAt } = this.definition;
    if (!deletedAt) return this.change(undefined);
    const set = [assignment(deletedAt.column, now().stored)];
    if (this.settings.trashed === 'without') return this.change(set);
    this.changedTable();
    const isLive: Condition = { kind: 'null', expr: fieldExpr(deletedAt) };
    if (!isSliced(this.state.node)) return this.narrowed(isLive).change(set);
    // One more condition would change which rows are within the limit.
    const key = keyOf(this.definition).map((attribute) => fieldExpr(attribute));
    const { rows } = await this.usePrimary().fetch(projected(this.toNode(), key));
    const keys = rows.map((row) => row.slice(-key.length));
    const unsliced = this.changed({ limit: undefined, offset: undefined });
    return unsliced.narrowed(matchingRows(key, keys)).narrowed(isLive).change(set);
  }

  /** @internal */
  override change(set: readonly Assignment[] | undefined): Promise<number> {
    if (!set) return super.change(set);
    const { updatedAt, version } = this.definition;
    const lacks = (attribute: Attribute | undefined): attribute is Attribute =>
      !!attribute && !set.some(({ column }) => column === attribute.column);
    const all = [...set];
    if (lacks(updatedAt)) all.push(assignment(updatedAt.column, now().stored));
    if (lacks(version)) all.push(addition(this.definition, version, 1, false));
    return super.change(all);
  }

  /** @internal */
  override columnNamed(name: unknown): string {
    return attributeNamed(this.definition, nameArgument(name, 'A column')).column;
  }

  /** @internal */
  override gridOf(rows: readonly unknown[]): Grid {
    return givenColumns(encodeRows(this.definition, rows));
  }

  /** @internal */
  override assignments(values: unknown): Assignment[] {
    const { definition } = this;
    const encoder = new Encoder(definition);
    const set = Object.entries(rowArgument(values)).flatMap(([name, value]) => {
      const property = definition.properties.get(name) ?? attributeNamed(definition, name);
      if (isEmbedding(property)) {
        checkAttributes(definition, { [name]: value }, true);
        const whole = completed(property, converted(property, defined(value, name)));
        encoder.checkEmbedded(property, whole);
        return property.attributes.map((part) =>
          assignment(part.column, encoder.encode(part, part.get({ [name]: whole }) ?? null)),
        );
      }
      const isComputed = value instanceof Expression || value instanceof Subquery;
      return assignment(
        property.column,
        isComputed ? this.operand(value, name) : encoder.encode(property, defined(value, name)),
      );
    });
    encoder.finish();
    return set;
  }

  /** @internal */
  override addition(name: string, by: unknown, subtract: boolean): Assignment {
    return addition(this.definition, attributeNamed(this.definition, name), by, subtract);
  }

  /** @internal */
  override async insertRows(rows: readonly unknown[], method: string, conflictFor?: ConflictFor): Promise<number> {
    const { definition, executor } = this;
    const table = this.wholeTable(method);
    const all = encodeRows(definition, rows);
    // Given ids must be stored before the next is generated; and an upsert may overwrite only what its row gave.
    const kindOf = (index: number): unknown =>
      method === 'upsert'
        ? givenAttributes(definition.fields, rows[index])
            .map(({ name }) => name)
            .join()
        : definition.id && all.rows[index][definition.id.index] === undefined;
    const inserts = consecutive([...rows.keys()], kindOf).map((indexes) => {
      const grid = givenColumns({ columns: all.columns, rows: indexes.map((index) => all.rows[index]) });
      return { grid, conflict: conflictFor?.(grid, [rows[indexes[0]]]) };
    });
    const insertAll = async (): Promise<number> => {
      let count = 0;
      for (const { grid, conflict } of inserts)
        count += await insertGrid(executor, table, grid, this.state.run, conflict);
      return count;
    };
    return inserts.length > 1 ? transact(executor, insertAll) : insertAll();
  }

  /** @internal */
  override upserted(
    [row]: readonly unknown[],
    _grid: Grid,
    uniqueBy: readonly string[],
    asked: readonly string[] | undefined,
  ): Upserted {
    const { fields, key, createdAt, updatedAt, deletedAt, version } = this.definition;
    const given = givenAttributes(fields, row).filter((attribute) => attribute !== version);
    const update = given
      .filter((attribute) =>
        asked ? asked.includes(attribute.column) : attribute !== createdAt && !key.includes(attribute),
      )
      .map(({ column }) => column)
      .filter((column) => !uniqueBy.includes(column));
    const isLive = fields.some(({ column, options }) => options.unique === 'live' && uniqueBy.includes(column));
    const changes = update.length > 0 || (!!updatedAt && !!asked?.includes(updatedAt.column));
    if (changes && updatedAt && !update.includes(updatedAt.column)) update.push(updatedAt.column);
    return {
      update,
      bump: changes && version ? [version.column] : [],
      whereNull: isLive ? deletedAt?.column : undefined,
      within: this.#scopeConditions('upsert'),
    };
  }

  /** @internal */
  override insertedQuery(columns: readonly string[], rows: SelectNode): Pick<InsertNode, 'columns' | 'rows'> {
    const instant = now();
    const { createdAt, updatedAt, version } = this.definition;
    const added = [createdAt, updatedAt, version].filter(
      (attribute): attribute is Attribute => !!attribute && !columns.includes(attribute.column),
    );
    const values = added.map((attribute) =>
      selected(stored(suppliedFor(attribute, instant)?.stored ?? null), `relata_${attribute.role}`),
    );
    const source = rows.distinct ? { ...selectOver(rows), selections: EVERYTHING } : rows;
    return {
      columns: [...columns, ...added.map(({ column }) => column)],
      rows: added.length > 0 ? alsoSelecting(source, values) : rows,
    };
  }

  /** @internal */
  override changedTable(): TableSource {
    refuseView(this.definition);
    return super.changedTable();
  }

  /** @internal */
  override wholeTable(method: string): TableSource {
    refuseView(this.definition);
    const { within } = this.settings;
    return within
      ? this.configured({ within: undefined }).meeting(within).wholeTable(method)
      : super.wholeTable(method);
  }

  /** What the global scopes require of a row, if anything. Soft deletes do not count. */
  #scopeConditions(method: string): readonly Clause[] | undefined {
    this.wholeTable(method);
    const node = this.configured({ trashed: 'with' }).toNode();
    if (node.joins.length + node.ctes.length === 0 && !isSliced(node) && !isMerged(node))
      return isVacuous(group(node.where)) ? undefined : node.where;
    throw new InvalidQueryError(
      `A global scope of ${this.definition.name} does more than filter, so ${method} cannot stay inside it. Lift it with withoutGlobalScopes().`,
    );
  }
}

limitArguments(ModelWrites.prototype, { 0: 'restore forceDelete', 1: 'truncate', 2: 'write' });

function givenAttributes(fields: readonly Attribute[], row: unknown): Attribute[] {
  return fields.filter((attribute) => attribute.get(row as object) !== undefined);
}
