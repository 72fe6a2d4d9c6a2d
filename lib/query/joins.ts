import { InvalidQueryError } from '../errors.js';
import { allOf, group, isVacuous, restricted, selectFrom, sourceName } from '../sql/build.js';
import type { Clause, Condition, Join, Source, TableSource } from '../sql/nodes.js';
import { nameArgument } from '../support/arguments.js';
import { limitArguments } from '../support/methods.js';
import { tableArgument } from './arguments.js';
import { columnCondition, defineOrTwins, strayClause, withCondition } from './comparisons.js';
import { Conditions } from './conditions.js';
import { subqueryNode } from './expression.js';
import { STATE, checkReturned, withClauses } from './state.js';
import type { AnyQuery, QueryState, Subquery } from './state.js';
import type * as T from './types.js';

/** The static method through which a model class gives its table, and the conditions of its scopes. */
export const JOIN_TARGET = Symbol('relata.joinTarget');

export interface JoinedModel {
  readonly source: TableSource;
  readonly conditions: readonly Condition[];
}

/** What a join's callback builds on: `on` compares columns, and the `where` methods compare with values. */
export class JoinClause<Kind extends T.QueryKind, Columns> extends Conditions<Kind, Columns, unknown> {
  /** @internal */
  override readonly [STATE]: QueryState;
  /** `on`, joined with `or`. */
  declare orOn: this['on'];

  /** @internal */
  constructor(state: QueryState) {
    super();
    this[STATE] = state;
  }

  /**
   * Adds the group that a callback returns, in parentheses. `orOn` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await User.join(Post, (join) =>
   *   join.on('posts.userId', 'users.id').on((group) => group.on('posts.votes', 'posts.id').orWhere('posts.votes', 1)),
   * ).pluck('title'); // => ['Sketch', 'Hello']
   * ```
   */
  on(group: (join: this) => Subquery): this;
  /**
   * Matches the rows where two columns are equal. To compare with a value, use `where`. `orOn` joins the condition with
   * `or`.
   *
   * @example
   * ```ts
   * await User.join(Post, (join) => join.on('posts.userId', 'users.id').where('posts.votes', 1))
   *   .pluck('name'); // => ['Bob']
   * ```
   */
  on(first: JoinColumn<Columns>, second: JoinColumn<Columns>): this;
  /**
   * Compares two columns with an operator. To compare with a value, use `where`. `orOn` joins the condition with `or`.
   *
   * @example
   * ```ts
   * await User.join(Post, (join) => join.on('posts.votes', '>', 'users.votes')).pluck('name'); // => ['Bob']
   * ```
   */
  on(first: JoinColumn<Columns>, operator: T.Operator, second: JoinColumn<Columns>): this;
  on(...args: unknown[]): this {
    return args.length === 1 && typeof args[0] === 'function'
      ? this.where(args[0] as never)
      : withCondition(this, columnCondition(this, args));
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

export function joinTable<Q extends AnyQuery>(query: Q, type: Join['type'], table: unknown, on: readonly Clause[]): Q {
  const model = (table as { [JOIN_TARGET]?(): JoinedModel } | undefined)?.[JOIN_TARGET]?.();
  if (!model) return withJoin(query, type, tableArgument(table), on);
  const { source, conditions } = model;
  if (conditions.length === 0) return withJoin(query, type, source, on);
  const alias = sourceName(source);
  if (type === 'inner' || type === 'left')
    return withJoin(query, type, source, allOf([group(on), group(allOf(conditions), alias)]));
  // These joins keep rows whatever their ON says, so the hidden rows must be gone before it.
  return withJoin(
    query,
    type,
    { kind: 'select', select: restricted(selectFrom(source), conditions), alias, model: source.model },
    on,
  );
}

export function joinSubquery<Q extends AnyQuery>(
  query: Q,
  type: Join['type'],
  method: string,
  [other, alias, ...on]: readonly unknown[],
): Q {
  const select = subqueryNode(query, other, method);
  return withJoin(
    query,
    type,
    { kind: 'select', select, alias: nameArgument(alias, 'An alias') },
    joinConditions(query, on),
  );
}

/** Reads any form of the arguments that follow a join's table. */
export function joinConditions(query: AnyQuery, args: readonly unknown[]): readonly Clause[] {
  const start = new JoinClause({ ...query[STATE], node: selectFrom(undefined), sealed: true });
  const [build] = args;
  const built = (
    typeof build === 'function'
      ? checkReturned(build(start), 'a join')
      : withCondition(start, columnCondition(query, args))
  )[STATE];
  if (!strayClause(start[STATE], built, 'where') && !isVacuous(group(built.node.where))) return built.node.where;
  throw new InvalidQueryError(`A join needs conditions, and its callback can add nothing else: (join) => join.on(…).`);
}

function withJoin<Q extends AnyQuery>(query: Q, type: Join['type'], source: Source, on: readonly Clause[]): Q {
  return withClauses(query, { joins: [...query[STATE].node.joins, { type, source, on }] });
}
