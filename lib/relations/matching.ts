import type { Row } from '../drivers/driver.js';
import { InvalidQueryError } from '../errors.js';
import type { Instance } from '../model/contracts.js';
import { fetchForModels } from '../model/query/reads.js';
import { aggregated, withoutTies } from '../query/projection.js';
import { fetchRows, resultNode } from '../query/reads.js';
import type { Fetched } from '../query/rows.js';
import { executorFor } from '../query/state.js';
import type { AnyQuery } from '../query/state.js';
import {
  ONE,
  allOf,
  alsoSelecting,
  equals,
  isMerged,
  isSliced,
  matchingRows,
  restricted,
  selectOver,
  selected,
  stored,
} from '../sql/build.js';
import type { Codec, SqlValue } from '../sql/codec.js';
import { ROW_INDEX, rowColumn } from '../sql/nodes.js';
import type { Condition, Expr, SelectNode } from '../sql/nodes.js';
import { convertKey } from './keys.js';

const KEYS = 'relata_keys';
const RANK = 'relata_rank';

const matchName = (position: number): string => `relata_match_${position}`;

/** A column of a relation's query that equals one of the parent's. */
export interface Remote {
  readonly expr: Expr;
  readonly cast: Codec;
}

/** The related rows of many parents, from one statement, and for each row the index of its key. With `all`, every row is to become a model. */
export async function fetchFor(
  query: AnyQuery,
  remote: readonly Remote[],
  keys: readonly SqlValue[][],
  all: boolean,
): Promise<{ fetched: Fetched; keyIndexOf(row: Row): number }> {
  const fetch = (select: SelectNode): Promise<Fetched> =>
    all ? fetchForModels(query, select) : fetchRows(query, select);
  const node = resultNode(query);
  const exprs = remote.map(({ expr }) => expr);
  if (keys.length === 1 && !groupsRows(node)) {
    const fetched = await fetch(restricted(node, [matchingRows(exprs, keys)]));
    return { fetched, keyIndexOf: () => 0 };
  }
  const [{ cast, expr }] = remote;
  if (remote.length === 1 && (cast.type.kind === 'integer' || cast.type.kind === 'uuid')) {
    const isSelected = expr.kind === 'field' && expr.source === undefined && node.selections.length === 0;
    const owned = restricted(node, [matchingRows(exprs, executorFor(query).dialect.padded(keys))]);
    const fetched = await fetch(perParent(owned, [expr], isSelected));
    const position = fetched.outputs.findIndex(({ name, field }) =>
      isSelected ? field === expr.field : name === matchName(0),
    );
    const indexes = new Map<SqlValue, number>();
    keys.forEach((key, index) => indexes.set(key[0], index));
    return {
      fetched,
      keyIndexOf: (row) => indexes.get(row[position]) ?? indexes.get(convertKey(row[position], cast)) ?? -1,
    };
  }
  // Only the database knows which texts are equal in a column's collation, so it is given the keys to join.
  const given = (column: string): Expr => ({ kind: 'column', column, source: KEYS });
  const on = allOf(exprs.map((own, position) => equals(own, given(rowColumn(position)))));
  const joins = [
    ...node.joins,
    { type: 'inner', source: { kind: 'rows', rows: keys, like: exprs, alias: KEYS }, on } as const,
  ];
  const fetched = await fetch(perParent({ ...node, joins }, [given(ROW_INDEX)], false));
  const position = fetched.outputs.findIndex(({ name }) => name === matchName(0));
  return { fetched, keyIndexOf: (row) => Number(row[position]) };
}

/** For each of `count` keys, the models whose entry in `owners` is its index. Counting first spares the room that a growing list keeps. */
export function grouped(
  models: readonly Instance[],
  owners: readonly number[],
  count: number,
  listOf: (size: number) => Instance[],
): Instance[][] {
  const sizes = new Uint32Array(count);
  for (const owner of owners) if (owner >= 0) sizes[owner]++;
  const lists = Array.from({ length: count }, (_, owner) => listOf(sizes[owner]));
  for (let index = owners.length - 1; index >= 0; index--) {
    const owner = owners[index];
    if (owner >= 0) lists[owner][--sizes[owner]] = models[index];
  }
  return lists;
}

/** The rows of `node` that belong to the enclosing query's row, whose key is `outer`. Further conditions narrow those. */
export function correlate(node: SelectNode, remote: readonly Remote[], outer: readonly Expr[]): SelectNode {
  const exprs = remote.map(({ expr }) => expr);
  const matching = (rows: SelectNode, own: readonly Expr[]): SelectNode => {
    const owned = own.map((expr, position) => equals(expr, { kind: 'outer', expr: outer[position] }));
    return { ...restricted(rows, owned), correlated: true };
  };
  if (aggregated(node, 'count', undefined).from === node.from) return matching(node, exprs);
  // An aggregate would move these rows into a subquery in FROM, from where MariaDB cannot see the enclosing query.
  // So they are ranked or grouped for all parents, and matched afterwards.
  const selections = groupsRows(node) && node.selections.length === 0 ? [selected(ONE, 'relata_one')] : node.selections;
  const rows = perParent({ ...withoutTies(node), selections, correlated: true }, exprs, false);
  return matching(
    isSliced(node) ? rows : selectOver({ ...rows, orders: [] }),
    exprs.map((_, position) => ({ kind: 'name', name: matchName(position) })),
  );
}

function groupsRows(node: SelectNode): boolean {
  return isMerged(node) && !(node.distinct && node.groups.length === 0);
}

/** Selects what tells the parents apart, and makes grouping, limit and offset apply to each of them. */
function perParent(node: SelectNode, matches: readonly Expr[], isSelected: boolean): SelectNode {
  const internal = (expr: Expr, alias: string): ReturnType<typeof selected> => ({
    kind: 'one',
    expr,
    alias,
    internal: true,
  });
  const marked = isSelected
    ? node
    : alsoSelecting(
        node,
        matches.map((match, position) => internal(match, matchName(position))),
      );
  const apart = groupsRows(node) ? { ...marked, groups: [...node.groups, ...matches] } : marked;
  if (!isSliced(node)) return apart;
  if (node.distinct)
    throw new InvalidQueryError(
      'A relation of several parents cannot have both distinct and a limit or offset. Use groupBy in place of distinct.',
    );

  const { orders, limit, offset = 0 } = node;
  const rank = internal({ kind: 'rowNumber', partition: matches, orders }, RANK);
  const ranked = alsoSelecting({ ...apart, ctes: [], orders: [], limit: undefined, offset: undefined }, [rank]);
  const place: Expr = { kind: 'name', name: RANK };
  const bound = (operator: string, value: number): Condition => ({
    kind: 'compare',
    left: place,
    operator,
    right: stored(value),
  });
  const bounds = [bound('>', offset), ...(limit === undefined ? [] : [bound('<=', offset + limit)])];
  return {
    ...selectOver(ranked),
    ctes: node.ctes,
    where: allOf(bounds),
    orders: [{ expr: place, direction: 'asc', neverNull: true }],
  };
}
