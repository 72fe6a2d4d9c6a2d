import { narrowed } from '../../query/comparisons.js';
import { isComputed, operandExpr } from '../../query/expression.js';
import { projected } from '../../query/projection.js';
import { fetchRows } from '../../query/reads.js';
import { STATE, toNode, withClauses, withRunOptions } from '../../query/state.js';
import type { AnyQuery, Target, Upserted } from '../../query/state.js';
import { givenColumns } from '../../query/writes/insert.js';
import { assignment, change, changedTable, notWholeTable, rowArgument } from '../../query/writes/writes.js';
import {
  EVERYTHING,
  alsoSelecting,
  fieldExpr,
  isSliced,
  matchingRows,
  selectOver,
  selected,
  stored,
} from '../../sql/build.js';
import type { Assignment, Condition, InsertNode, SelectNode } from '../../sql/nodes.js';
import { defined } from '../../support/arguments.js';
import { consecutive } from '../../support/lists.js';
import { isEmbedding } from '../contracts.js';
import type { Attribute } from '../contracts.js';
import { attributeNamed, keyOf, refuseView } from '../definition/definition.js';
import { checkAttributes, completed, converted } from '../instance/assignment.js';
import { deletedAtOf } from '../persistence/delete.js';
import { Encoder, now, suppliedFor } from '../persistence/encoder.js';
import { addition } from '../persistence/increment.js';
import { encodeRows } from '../persistence/row-encoder.js';
import { scopeConditions, withTrashedRows } from './scopes.js';
import { definitionFor, modelSettings } from './settings.js';

export function checkModelWrite(query: AnyQuery, wholeTable?: string): void {
  const { definition, within } = modelSettings(query);
  refuseView(definition);
  if (within && wholeTable) throw notWholeTable(wholeTable);
}

/** Trashes the rows of a model that has soft deletes. One that is trashed already stays as it is. */
export async function deleteRows(query: AnyQuery): Promise<number> {
  const { deletedAt } = definitionFor(query);
  if (!deletedAt) return change(query, 'delete');
  const set = [assignment(deletedAt.column, now().stored)];
  if (modelSettings(query).trashed === 'without') return change(query, 'trash', set);
  changedTable(query);
  const isLive: Condition = { kind: 'null', expr: fieldExpr(deletedAt) };
  if (!isSliced(query[STATE].node)) return change(narrowed(query, isLive), 'trash', set);
  // One more condition would change which rows are within the limit.
  const key = keyOf(definitionFor(query)).map((attribute) => fieldExpr(attribute));
  const { rows } = await fetchRows(withRunOptions(query, { primary: true }), projected(toNode(query), key));
  const keys = rows.map((row) => row.slice(-key.length));
  const unsliced = withClauses(query, { limit: undefined, offset: undefined });
  return change(narrowed(narrowed(unsliced, matchingRows(key, keys)), isLive), 'trash', set);
}

export function restoreRows(query: AnyQuery): Promise<number> {
  const trashed = withTrashedRows(query, 'only', 'onlyTrashed');
  return change(trashed, 'restore', [assignment(deletedAtOf(definitionFor(query), 'restore').column, null)]);
}

/** An update moves `updatedAt` and the version. */
export function stamps(query: AnyQuery, set: readonly Assignment[]): Assignment[] {
  const definition = definitionFor(query);
  const { updatedAt, version } = definition;
  const added = [
    updatedAt && assignment(updatedAt.column, now().stored),
    version && addition(definition, version, 1, false),
  ];
  return added.flatMap((stamp) => (stamp && !set.some(({ column }) => column === stamp.column) ? stamp : []));
}

export function assignments(query: AnyQuery, values: unknown): Assignment[] {
  const definition = definitionFor(query);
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
    return assignment(
      property.column,
      isComputed(value) ? operandExpr(query, value, name) : encoder.encode(property, defined(value, name)),
    );
  });
  encoder.finish();
  return set;
}

/** Given ids must be stored before the next is generated; and an upsert may overwrite only what its row gave. */
export function batches(query: AnyQuery, rows: readonly unknown[], isUpsert: boolean): ReturnType<Target['batches']> {
  const definition = definitionFor(query);
  const { fields, id } = definition;
  const all = encodeRows(definition, rows);
  const kindOf = (index: number): unknown =>
    isUpsert
      ? givenAttributes(fields, rows[index])
          .map(({ name }) => name)
          .join()
      : id && all.rows[index][id.index] === undefined;
  return consecutive([...rows.keys()], kindOf).map((indexes) => ({
    grid: givenColumns({ columns: all.columns, rows: indexes.map((index) => all.rows[index]) }),
    first: rows[indexes[0]],
  }));
}

export function upserted(
  query: AnyQuery,
  row: unknown,
  uniqueBy: readonly string[],
  asked: readonly string[] | undefined,
): Upserted {
  const { fields, key, createdAt, updatedAt, deletedAt, version } = definitionFor(query);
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
    within: scopeConditions(query, 'upsert'),
  };
}

export function insertedQuery(
  query: AnyQuery,
  columns: readonly string[],
  rows: SelectNode,
): Pick<InsertNode, 'columns' | 'rows'> {
  const instant = now();
  const { createdAt, updatedAt, version } = definitionFor(query);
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

function givenAttributes(fields: readonly Attribute[], row: unknown): Attribute[] {
  return fields.filter((attribute) => attribute.get(row as object) !== undefined);
}
