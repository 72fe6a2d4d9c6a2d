import type { Executor, RunOptions } from '../../connection/executor.js';
import { InvalidQueryError } from '../../errors.js';
import { allOf, alsoSelecting, anyOf, equals, group, not, restricted, sourceName } from '../../sql/build.js';
import type { Codec, SqlValue } from '../../sql/codec.js';
import type { Condition, Expr, Order, SelectNode } from '../../sql/nodes.js';
import { isWildcard } from '../../sql/statement.js';
import type { SortKind } from '../../sql/statement.js';
import { storedIdentity } from '../../sql/values.js';
import { asOutput } from '../projection.js';
import { identity, isAggregate, refuseUnsteady, sortKinds, unordered } from './sort-keys.js';

/** Keeps a driver from turning a position, such as an array's text, into what cannot be sent back. */
const AS_STORED: Codec = { type: { kind: 'text' }, read: (stored) => stored, operand: String };

interface SortKey {
  readonly expr: Expr;
  readonly descending: boolean;
  readonly nullable: boolean;
  /** Reads the key's values, where they are the column's own. */
  readonly cast: Codec | undefined;
  readonly kind: SortKind;
  /** The key as it was asked for, where `expr` is the number behind it. */
  readonly asked: Expr;
}

/** A query in an order with no ties, which can therefore go on from any row. */
export class Keyset {
  private constructor(
    /** The query, with the values of its sort keys as last columns. */
    readonly node: SelectNode,
    private readonly keys: readonly SortKey[],
    /** Tells this order from others. */
    readonly signature: string,
    private readonly method: string,
  ) {}

  static async of(node: SelectNode, executor: Executor, run: RunOptions | undefined, method: string): Promise<Keyset> {
    if (node.orders.some(({ direction }) => !direction)) throw unordered(method);
    const direction = node.orders.at(-1)?.direction ?? 'asc';
    const tieBreakers = (await identity(node, executor, run, method)).map((order): Order => ({ ...order, direction }));
    const orders = [...node.orders, ...tieBreakers];
    const exprs = orders.map(({ expr }) => asOutput(expr as Expr));
    await executor.ready();
    const plain = withSortKeys(node, orders, exprs);
    const statement = executor.compile(plain);
    refuseUnsteady(node, statement.sql, executor, method);
    const outputs = statement.outputs.slice(-orders.length).map((output) => (isWildcard(output) ? undefined : output));
    const kinds = await sortKinds(plain, outputs, executor, run);
    const sorted = exprs.map((expr, index): Expr => {
      const kind = kinds[index];
      const text = kind && kind !== 'decimal' && kind !== 'computed' && executor.dialect.sortedAs?.(kind);
      return text ? { kind: 'raw', text, args: [expr] } : expr;
    });
    const keys = orders.map(({ direction, neverNull }, index): SortKey => {
      const [output, kind] = [outputs[index], kinds[index]];
      // HAVING goes by the selected name, which is all that MySQL can see of a grouped expression.
      const own = kind === 'float' ? exprs[index] : sorted[index];
      const expr: Expr = node.groups.length > 0 ? { kind: 'name', name: aliasAt(index) } : own;
      const cast = sorted[index] === exprs[index] ? output?.cast : undefined;
      const nullable = !neverNull && (output?.nullable ?? true);
      return { expr, descending: direction === 'desc', nullable, cast, kind, asked: exprs[index] };
    });
    const byPrefix = (order: Order, index: number): Order =>
      kinds[index] === 'prefix' ? { ...order, expr: { kind: 'name', name: aliasAt(index) } } : order;
    const names = orders.map(({ expr, direction }) => `${(expr as { name?: string }).name ?? ''} ${direction}`);
    const signature = `${sourceName(node.from)} ${names.join()}`;
    const casts = new Map([...(node.casts ?? []), ...orders.map((_, index) => [aliasAt(index), AS_STORED] as const)]);
    // MySQL selects only the very expressions that are grouped by. These split no group.
    const derived = exprs.flatMap((expr, index): Expr[] =>
      node.groups.length > 0 && sorted[index] !== expr && !isAggregate(node, expr, executor.dialect.inert)
        ? [{ kind: 'name', name: aliasAt(index) }]
        : [],
    );
    const keyed = withSortKeys({ ...node, casts, groups: [...node.groups, ...derived] }, orders.map(byPrefix), sorted);
    return new Keyset(keyed, keys, signature, method);
  }

  get length(): number {
    return this.keys.length;
  }

  positionOf(row: readonly SqlValue[]): SqlValue[] {
    return row.slice(-this.keys.length);
  }

  /** Whether a row could be at `position`, which comes from outside. */
  admits(position: readonly SqlValue[]): boolean {
    return this.keys.every(({ cast, nullable }, index) => {
      const value = position[index];
      if (value === null) return nullable;
      try {
        cast?.read(value);
        return true;
      } catch {
        return false;
      }
    });
  }

  /** Going on from `position` must pass its row, and no other with it. */
  checkApart(position: readonly SqlValue[], next: readonly SqlValue[] | undefined): void {
    if (!next || storedIdentity(position) !== storedIdentity(this.positionOf(next))) return;
    throw new InvalidQueryError(
      `${this.method} cannot tell two rows apart by their order and key, so it would lose or repeat one. Use paginate, chunk or stream.`,
    );
  }

  /** The query for the rows that come after `position`. */
  after(position: readonly SqlValue[]): SelectNode {
    const bounds = this.keys.map((key, index) => boundAt(key, position[index]));
    const same = bounds.map(({ left, right }) => equals(left, right));
    const later = bounds.flatMap((bound, index) => {
      const beyond = beyondValue(this.keys[index], bound, position[index]);
      return beyond ? [group(allOf([...same.slice(0, index), beyond]))] : [];
    });
    const condition: Condition = later.length > 0 ? anyOf(later) : { kind: 'in', expr: this.keys[0].expr, values: [] };
    const node = { ...this.node, offset: undefined };
    if (node.groups.length > 0) return { ...node, having: allOf([group(node.having), condition]) };
    // The chain of `or`s says this too, but in a form that PostgreSQL cannot seek to in an index.
    const [{ descending, nullable }] = this.keys;
    const hasBound = this.keys.length > 1 && position[0] !== null && !(descending && nullable);
    const bound: Condition = { kind: 'compare', operator: descending ? '<=' : '>=', ...bounds[0] };
    return restricted(node, hasBound ? [bound, condition] : [condition]);
  }
}

interface Bound {
  readonly left: Expr;
  readonly right: Expr;
}

function boundAt({ expr, asked, kind }: SortKey, value: SqlValue): Bound {
  const right: Expr = { kind: 'stored', value, isRead: true };
  if (kind === 'decimal' && typeof value === 'string') {
    // As text, it would be compared as a float.
    const scale = value.split('.')[1]?.length ?? 0;
    return { left: expr, right: { kind: 'raw', text: ['cast(', ` as decimal(65, ${scale}))`], args: [right] } };
  }
  // A cursor may hold an enum's text in place of its number.
  return { left: kind === 'ordinal' && typeof value === 'string' ? asked : expr, right };
}

/** Nulls are the least values. */
function beyondValue({ descending, nullable }: SortKey, bound: Bound, value: SqlValue): Condition | undefined {
  const isNull: Condition = { kind: 'null', expr: bound.left };
  if (value === null) return descending ? undefined : not(isNull);
  const beyond: Condition = { kind: 'compare', operator: descending ? '<' : '>', ...bound };
  return descending && nullable ? anyOf([beyond, isNull]) : beyond;
}

function aliasAt(index: number): string {
  return `relata_sort_${index}`;
}

function withSortKeys(node: SelectNode, orders: readonly Order[], exprs: readonly Expr[]): SelectNode {
  const keys = exprs.map(
    (expr, index) => ({ kind: 'one', expr, alias: aliasAt(index), internal: true, unwrapped: true }) as const,
  );
  return alsoSelecting({ ...node, orders }, keys);
}
