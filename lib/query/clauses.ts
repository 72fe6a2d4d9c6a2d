import { InvalidQueryError } from '../errors.js';
import type { Condition, Lock, Order } from '../sql/nodes.js';
import { countArgument, optionsArgument } from '../support/arguments.js';
import { defineMethods, limitArguments } from '../support/methods.js';
import { directionArgument } from './arguments.js';
import { defineOrTwins, whereCondition } from './comparisons.js';
import { Conditions } from './conditions.js';
import type { Where } from './conditions.js';
import { rawExpr } from './expression.js';
import type * as T from './types.js';

/** What to do about rows that another transaction has locked. By default they are waited for. */
export interface LockOptions {
  /** Leave them out. */
  skipLocked?: boolean;
  /** Fail with a `QueryTimeoutError`. */
  noWait?: boolean;
}

/** Order, grouping, limits and locks. */
export abstract class Clauses<Kind extends T.QueryKind, Columns, Row> extends Conditions<Kind, Columns, Row> {
  /** Keeps the groups that meet a condition, in any form that `where` takes. */
  declare having: Where<Kind, Columns, this>;
  /** `having`, joined with `or`. */
  declare orHaving: this['having'];
  /** `havingRaw`, joined with `or`. */
  declare orHavingRaw: this['havingRaw'];

  /** Sorts by a column, after any earlier order. Nulls come first in ascending order. */
  orderBy(column: T.Subject<Columns>, direction: T.Direction = 'asc'): this {
    return this.#ordered({ expr: this.subject(column), direction: directionArgument(direction) });
  }

  /** Sorts by a column, greatest first. */
  orderByDesc(column: T.Subject<Columns>): this {
    return this.orderBy(column, 'desc');
  }

  /** Sorts by SQL, which may name its direction. */
  orderByRaw(sql: T.RawSql, bindings?: readonly unknown[]): this {
    return this.#ordered({ expr: rawExpr(sql, bindings) });
  }

  /** Newest first, by the time of creation or by `column`. */
  latest(column?: T.Subject<Columns>): this {
    return this.byAge(column, 'desc');
  }

  /** Oldest first, by the time of creation or by `column`. */
  oldest(column?: T.Subject<Columns>): this {
    return this.byAge(column, 'asc');
  }

  /** Shuffles the rows. */
  inRandomOrder(): this {
    return this.#ordered({ expr: 'random' });
  }

  /** Forgets the order so far, and sorts by `column` if one is given. */
  reorder(column?: T.Subject<Columns>, direction?: T.Direction): this {
    const unordered = this.changed({ orders: [] });
    return column === undefined ? unordered : unordered.orderBy(column, direction);
  }

  /** Gives one row for each combination of the columns' values. */
  groupBy(...columns: (T.Subject<Columns> | readonly T.Subject<Columns>[])[]): this {
    return this.changed({
      groups: [...this.state.node.groups, ...columns.flat().map((column) => this.subject(column))],
    });
  }

  /** Groups by SQL. */
  groupByRaw(sql: T.RawSql, bindings?: readonly unknown[]): this {
    return this.changed({ groups: [...this.state.node.groups, rawExpr(sql, bindings)] });
  }

  /** Keeps the groups that meet a condition in SQL. */
  havingRaw(sql: T.RawSql, bindings?: readonly unknown[]): this {
    return this.#having({ kind: 'truth', expr: rawExpr(sql, bindings) });
  }

  /** Leaves out repeated rows. */
  distinct(...none: []): this {
    if (none.length > 0) throw new InvalidQueryError('distinct takes no columns. Write select(…).distinct().');
    return this.changed({ distinct: true });
  }

  /** Keeps at most `count` rows. */
  limit(count: number): this {
    return this.changed({ limit: countArgument(count, 'A limit', 0) });
  }

  /** The same as `limit`. */
  take(count: number): this {
    return this.limit(count);
  }

  /** Leaves out the first `count` rows. */
  offset(count: number): this {
    return this.changed({ offset: countArgument(count, 'An offset', 0) || undefined });
  }

  /** The same as `offset`. */
  skip(count: number): this {
    return this.offset(count);
  }

  /** Keeps others from changing the rows until the transaction ends. */
  sharedLock(options?: LockOptions): this {
    return this.#locked('share', options);
  }

  /** Keeps others from changing or locking the rows until the transaction ends. */
  lockForUpdate(options?: LockOptions): this {
    return this.#locked('update', options);
  }

  /** @internal */
  byAge(column: T.Subject<Columns> | undefined, direction: 'asc' | 'desc'): this {
    return this.orderBy(column ?? ('created_at' as T.Subject<Columns>), direction);
  }

  #ordered(order: Order): this {
    return this.changed({ orders: [...this.state.node.orders, order] });
  }

  #having(condition: Condition): this {
    return this.changed({ having: [...this.state.node.having, { or: false, condition }] });
  }

  #locked(mode: Lock['mode'], options?: LockOptions): this {
    const { skipLocked, noWait } = optionsArgument(options, ['skipLocked', 'noWait'], 'A lock');
    if (skipLocked && noWait)
      throw new InvalidQueryError('A lock can skip locked rows or fail on them, not both. Drop skipLocked or noWait.');
    return this.changed({ lock: { mode, wait: skipLocked ? 'skip locked' : noWait ? 'nowait' : undefined } });
  }

  static {
    defineMethods(this.prototype, {
      having(this: Clauses<T.QueryKind, unknown, unknown>, ...args: unknown[]) {
        return this.#having(whereCondition(this, args, 'having'));
      },
    });
    limitArguments(this.prototype, {
      0: 'inRandomOrder',
      1: 'orderByDesc latest oldest limit take offset skip sharedLock lockForUpdate',
      2: 'orderBy orderByRaw reorder groupByRaw havingRaw',
      3: 'having',
    });
    defineOrTwins(this.prototype, ['having', 'havingRaw'], 'having');
  }
}
