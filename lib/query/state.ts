import { inspect } from 'node:util';
import type { SqlWithBindings } from '../connection/context.js';
import { Executor } from '../connection/executor.js';
import type { RunOptions } from '../connection/executor.js';
import { executorNamed, findExecutor } from '../connection/registry.js';
import { InvalidQueryError } from '../errors.js';
import { compile } from '../sql/compiler/index.js';
import type { DialectName } from '../sql/dialect.js';
import { dialectNamed } from '../sql/dialects/index.js';
import type { Expr, SelectNode } from '../sql/nodes.js';
import { checkCallback, nameArgument } from '../support/arguments.js';
import { limitArguments } from '../support/methods.js';
import { kindOf, quoted } from '../support/wording.js';
import { Expression, Subquery, valueExpr } from './expression.js';

/** All that a query is. It is never changed; each call makes a new one. */
export interface QueryState {
  /** What the user asked for, without scopes. */
  readonly node: SelectNode;
  /** A database, its name, or undefined for whichever is the default when the query runs. */
  readonly connection: Executor | string | undefined;
  readonly run: RunOptions | undefined;
  /** Belongs to a subclass. */
  readonly extra: unknown;
}

/** What every query can do, whatever its clauses. */
export abstract class QueryBase<Row> extends Subquery<Row> {
  /** @internal */
  readonly state: QueryState;

  /** @internal */
  constructor(state: QueryState) {
    super();
    this.state = state;
  }

  /** Applies `build` if `condition` is truthy, and else `otherwise`. */
  when<Condition>(
    condition: Condition,
    build: (query: this, value: Exclude<Condition, false | 0 | '' | null | undefined>) => this,
    otherwise?: (query: this) => this,
  ): this {
    const chosen = condition ? build : otherwise;
    if (condition || chosen) checkCallback(chosen, 'when');
    if (condition) return this.built(build(this, condition as never), 'when');
    return otherwise ? this.built(otherwise(this), 'when') : this;
  }

  /** Applies a reusable constraint. */
  apply<Result extends Subquery, Args extends unknown[]>(
    scope: (query: this, ...args: Args) => Result,
    ...args: Args
  ): Result {
    checkCallback(scope, 'apply');
    return this.built(scope(this, ...args), 'apply');
  }

  /** Stops each statement that runs longer than `ms`, with a `QueryTimeoutError`. */
  timeout(ms: number): this {
    if (!(typeof ms === 'number' && ms > 0 && ms < 2 ** 31))
      throw new InvalidQueryError('timeout takes a positive number of milliseconds.');
    return this.derive({ run: { ...this.state.run, timeoutMs: ms } });
  }

  /** Stops the query when `signal` aborts; it then rejects with the signal's reason. */
  signal(signal: AbortSignal): this {
    if (!(signal instanceof AbortSignal))
      throw new InvalidQueryError(`signal takes an AbortSignal, not ${kindOf(signal)}.`);
    return this.derive({ run: { ...this.state.run, signal } });
  }

  /** Reads from the primary, not a replica. */
  usePrimary(): this {
    return this.derive({ run: { ...this.state.run, primary: true } });
  }

  /** The SQL and its values. With `dialect`, no database is needed. */
  toSql(dialect?: DialectName): SqlWithBindings {
    const { sql, bindings } = this.#compile(dialect);
    return { sql, bindings };
  }

  /** The SQL with its values written in, for a person to read. */
  toRawSql(dialect?: DialectName): string {
    return this.#compile(dialect, 'display').sql;
  }

  /** Logs the SQL with its values written in, and returns the query. */
  dump(): this {
    console.log(this.toRawSql());
    return this;
  }

  /** @internal */
  toNode(): SelectNode {
    return this.state.node;
  }

  /** @internal */
  get executor(): Executor {
    const { connection } = this.state;
    return connection instanceof Executor ? connection : executorNamed(connection);
  }

  /** @internal */
  derive(changes: Partial<QueryState>): this {
    return new (this.constructor as new (state: QueryState) => this)({ ...this.state, ...changes });
  }

  /** @internal */
  changed(clauses: Partial<SelectNode>): this {
    return this.derive({ node: { ...this.state.node, ...clauses } });
  }

  /** @internal A table query on the same database, with no table yet. */
  abstract blank(): Subquery;

  /** @internal Checks what a callback returned. */
  built<Result>(result: Result, method: string): Result {
    if (result instanceof QueryBase) return result;
    throw new InvalidQueryError(
      `The callback of ${method} returned ${kindOf(result)}, not a query. Queries are immutable, so return the one that you build: (q) => q.where(…).`,
    );
  }

  /** @internal A query, or a callback that builds one. */
  subquery(query: unknown, method: string): SelectNode {
    const given = typeof query === 'function' ? this.built(query(this.blank()), method) : query;
    if (!(given instanceof QueryBase)) throw new InvalidQueryError(`${method} takes a query, not ${kindOf(given)}.`);
    const [inner, outer = findExecutor()?.name ?? inner] = [given, this].map(({ state: { connection } }) =>
      connection instanceof Executor ? connection.name : connection,
    );
    if (inner === undefined || inner === outer) return given.toNode();
    throw new InvalidQueryError(
      `A query on the database ${quoted(outer)} cannot hold one on ${quoted(inner)}. Run that one first.`,
    );
  }

  /** @internal A column's name, an expression or a subquery. */
  subject(column: unknown): Expr {
    if (column instanceof Expression || column instanceof Subquery || typeof column === 'function')
      return this.operand(column, 'a column');
    return { kind: 'name', name: nameArgument(column, 'A column') };
  }

  /** @internal A value, an expression or a subquery. */
  operand(value: unknown, purpose: unknown): Expr {
    const isQuery = value instanceof Subquery || typeof value === 'function';
    return isQuery ? { kind: 'subquery', select: this.subquery(value, 'a condition') } : valueExpr(value, purpose);
  }

  /** @internal */
  [inspect.custom](): string {
    try {
      return `${this.constructor.name} { ${this.toRawSql()} }`;
    } catch (error) {
      return `${this.constructor.name} { ${(error as Error).message} }`;
    }
  }

  #compile(name: DialectName | undefined, inline?: 'display'): SqlWithBindings {
    const { connection } = this.state;
    const executor = name === undefined || connection instanceof Executor ? this.executor : findExecutor(connection);
    const dialect =
      executor && (name ?? executor.dialect.name) === executor.dialect.name
        ? executor.dialect
        : dialectNamed(name as DialectName);
    return compile(this.toNode(), { dialect, prefix: executor?.settings.prefix ?? '', inline });
  }
}

limitArguments(QueryBase.prototype, { 0: 'usePrimary dump', 1: 'timeout signal toSql toRawSql', 3: 'when' });
