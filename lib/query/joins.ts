import { InvalidQueryError } from '../errors.js';
import { allOf, group, isVacuous, restricted, selectFrom, sourceName } from '../sql/build.js';
import type { Clause, Condition, Join, Source, TableSource } from '../sql/nodes.js';
import { nameArgument } from '../support/arguments.js';
import { defineMethods, limitArguments } from '../support/methods.js';
import { tableArgument } from './arguments.js';
import { Clauses } from './clauses.js';
import { columnCondition, defineOrTwins, strayClause } from './comparisons.js';
import { Conditions } from './conditions.js';
import type { Subquery } from './expression.js';
import type { QueryBase, QueryState } from './state.js';
import type * as T from './types.js';

/** The static method through which a model class gives its table, and the conditions of its scopes. */
export const JOIN_TARGET = Symbol('relata.joinTarget');

export interface JoinedModel {
  readonly source: TableSource;
  readonly conditions: readonly Condition[];
}

/** What a join's callback builds on: `on` compares columns, and the `where` methods compare with values. */
export class JoinClause<Kind extends T.QueryKind, Columns> extends Conditions<Kind, Columns, unknown> {
  /** `on`, joined with `or`. */
  declare orOn: this['on'];

  /** Compares two columns, or adds a callback's group. */
  on(group: (join: this) => Subquery): this;
  on(first: JoinColumn<Columns>, second: JoinColumn<Columns>): this;
  on(first: JoinColumn<Columns>, operator: T.Operator, second: JoinColumn<Columns>): this;
  on(...args: unknown[]): this {
    return args.length === 1 && typeof args[0] === 'function'
      ? this.where(args[0] as never)
      : this.meeting(columnCondition(this, args));
  }

  /** @internal */
  blank(): Subquery {
    return (this.state.extra as QueryBase<unknown>).blank();
  }

  static {
    limitArguments(this.prototype, { 3: 'on' });
    defineOrTwins(this.prototype, ['on']);
  }
}

type JoinColumn<Columns> = T.ColumnName<Columns> | T.Computed<Columns>;

/** How the joined rows are matched. */
export type On<Kind extends T.QueryKind, Columns> =
  | [first: JoinColumn<Columns>, second: JoinColumn<Columns>]
  | [first: JoinColumn<Columns>, operator: T.Operator, second: JoinColumn<Columns>]
  | [build: (join: JoinClause<Kind, Columns>) => Subquery];

/** A join to a table or a model. */
export interface JoinMethod<Kind extends T.QueryKind, Columns, Row, Missing = never> {
  <Target extends T.JoinTarget>(
    table: Target,
    ...on: NoInfer<On<Kind, T.Joined<Columns, Target>>>
  ): T.Typed<Kind, 'query', T.Joined<Columns, Target, Missing>, Row>;
}

/** A join to a subquery. */
export interface JoinSubMethod<Kind extends T.QueryKind, Columns, Row, Missing = never> {
  <Other, Alias extends string>(
    query: T.QueryArgument<Kind, Other>,
    alias: Alias,
    ...on: NoInfer<On<Kind, T.WithTable<Columns, Alias, T.ColumnsOfRow<Other>>>>
  ): T.Typed<Kind, 'query', T.WithTable<Columns, Alias, T.ColumnsOfRow<Other>, Missing>, Row>;
}

/** Joins. A joined model brings its column names, casts, soft deletes and global scopes. */
export abstract class Joins<Kind extends T.QueryKind, Columns, Row> extends Clauses<Kind, Columns, Row> {
  /** Pairs each row with the matching rows of a table or model. */
  declare join: JoinMethod<Kind, Columns, Row>;
  /** Joins, and keeps the rows that have no match. */
  declare leftJoin: JoinMethod<Kind, Columns, Row, null>;
  /** Joins, and keeps the other table's rows that have no match. */
  declare rightJoin: JoinMethod<Kind, Columns, Row>;
  /** Joins, and keeps the rows of both sides that have no match. MySQL cannot. */
  declare fullJoin: JoinMethod<Kind, Columns, Row, null>;
  /** `join` to a subquery. */
  declare joinSub: JoinSubMethod<Kind, Columns, Row>;
  /** `leftJoin` to a subquery. */
  declare leftJoinSub: JoinSubMethod<Kind, Columns, Row, null>;
  /** `rightJoin` to a subquery. */
  declare rightJoinSub: JoinSubMethod<Kind, Columns, Row>;

  /** Pairs each row with every row of a table or model. */
  crossJoin<Target extends T.JoinTarget>(table: Target): T.Typed<Kind, 'query', T.Joined<Columns, Target>, Row> {
    return this.#joinTable('cross', table, []) as never;
  }

  #joinTable(type: Join['type'], table: unknown, on: readonly Clause[]): this {
    const model = (table as { [JOIN_TARGET]?(): JoinedModel } | undefined)?.[JOIN_TARGET]?.();
    if (!model) return this.#join(type, tableArgument(table), on);
    const { source, conditions } = model;
    if (conditions.length === 0) return this.#join(type, source, on);
    const alias = sourceName(source);
    if (type === 'inner' || type === 'left')
      return this.#join(type, source, allOf([group(on), group(allOf(conditions), alias)]));
    // These joins keep rows whatever their ON says, so the hidden rows must be gone before it.
    return this.#join(
      type,
      { kind: 'select', select: restricted(selectFrom(source), conditions), alias, model: source.model },
      on,
    );
  }

  #join(type: Join['type'], source: Source, on: readonly Clause[]): this {
    return this.changed({ joins: [...this.state.node.joins, { type, source, on }] });
  }

  #on(args: readonly unknown[]): readonly Clause[] {
    const [build] = args;
    if (typeof build !== 'function')
      return this.#on([(join: JoinClause<Kind, Columns>) => join.meeting(columnCondition(this, args))]);
    const state: QueryState = { ...this.state, node: selectFrom(undefined), extra: this };
    const built: QueryState = this.built(build(new JoinClause(state)), 'a join').state;
    if (!strayClause(state, built, 'where') && !isVacuous(group(built.node.where))) return built.node.where;
    throw new InvalidQueryError(
      `A join needs conditions, and its callback can add nothing else: (join) => join.on(…).`,
    );
  }

  static {
    type Self = Joins<T.QueryKind, unknown, unknown>;
    for (const [name, type] of [
      ['join', 'inner'],
      ['leftJoin', 'left'],
      ['rightJoin', 'right'],
      ['fullJoin', 'full'],
    ] as const) {
      function toTable(this: Self, table: unknown, ...on: unknown[]): Self {
        return this.#joinTable(type, table, this.#on(on));
      }
      function toSubquery(this: Self, query: unknown, alias: unknown, ...on: unknown[]): Self {
        const source = {
          kind: 'select',
          select: this.subquery(query, `${name}Sub`),
          alias: nameArgument(alias, 'An alias'),
        } as const;
        return this.#join(type, source, this.#on(on));
      }
      defineMethods(
        this.prototype,
        type === 'full' ? { [name]: toTable } : { [name]: toTable, [`${name}Sub`]: toSubquery },
      );
    }
  }
}

limitArguments(Joins.prototype, {
  1: 'crossJoin',
  4: 'join leftJoin rightJoin fullJoin',
  5: 'joinSub leftJoinSub rightJoinSub',
});
