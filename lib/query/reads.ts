import { InvalidQueryError, ModelNotFoundError } from '../errors.js';
import { matchingRows, restricted, sourceName } from '../sql/build.js';
import type { StoredValue } from '../sql/codec.js';
import { encodeOperand } from '../sql/compiler/index.js';
import type { AggregateName, Condition, SelectNode } from '../sql/nodes.js';
import { alignOutputs } from '../sql/statement.js';
import type { CompiledStatement } from '../sql/statement.js';
import { checkCallback, defined, listArgument } from '../support/arguments.js';
import { limitArguments } from '../support/methods.js';
import { kindOf } from '../support/wording.js';
import { whereCondition } from './comparisons.js';
import type { SecondArgument } from './conditions.js';
import type { Subquery } from './expression.js';
import { aggregated, projected, rowsOnly, sliced } from './projection.js';
import { plainRows, readValue } from './rows.js';
import type { Fetched } from './rows.js';
import { Selections } from './selections.js';
import type * as T from './types.js';

/** Several rows of a query: an array, or a collection of models. */
export type List<Kind extends T.QueryKind, Row> = T.Typed<Kind, 'list', unknown, Row>;

/** A row that has only the columns `S`. */
export type Only<Kind extends T.QueryKind, Columns, Row, S> = T.Typed<Kind, 'bare', Columns, Row> &
  T.Flat<T.Selected<Columns, Kind['own'], S>>;

/** The type of a sum: the column's own, or a number where that is not known. */
export type Total<Value> = unknown extends Value ? number : NonNullable<Value>;

/** The methods that run a query for rows, values or aggregates. */
export abstract class Reads<Kind extends T.QueryKind, Columns, Row> extends Selections<Kind, Columns, Row> {
  /** All of the rows, with only these columns. */
  get<const S extends T.Selectable<Columns>>(columns: readonly S[]): Promise<List<Kind, Only<Kind, Columns, Row, S>>>;
  /** All of the rows. */
  get(): Promise<List<Kind, Row>>;
  async get(columns?: unknown): Promise<unknown> {
    return this.read(this.withColumns(columns).resultNode());
  }

  /** The first row with only these columns, or null. */
  first<const S extends T.Selectable<Columns>>(columns: readonly S[]): Promise<Only<Kind, Columns, Row, S> | null>;
  /** The first row, or null. */
  first(): Promise<Row | null>;
  async first(columns?: unknown): Promise<unknown> {
    return (await this.read(sliced(this.withColumns(columns).resultNode(), 0, 1)))[0] ?? null;
  }

  /** The first row with only these columns, or a `ModelNotFoundError`. */
  firstOrFail<const S extends T.Selectable<Columns>>(columns: readonly S[]): Promise<Only<Kind, Columns, Row, S>>;
  /** The first row, or a `ModelNotFoundError`. */
  firstOrFail(): Promise<Row>;
  async firstOrFail(columns?: unknown): Promise<unknown> {
    return (await this.withColumns(columns).first()) ?? this.notFound('matches the query');
  }

  /** The first row that meets a condition, or null. */
  firstWhere(
    conditions: ((query: this) => Subquery) | T.Equalities<Columns> | T.ConditionList<Columns>,
  ): Promise<Row | null>;
  firstWhere<S extends T.Subject<Columns>>(column: S, value: SecondArgument<Kind, Columns, S>): Promise<Row | null>;
  firstWhere<S extends T.Subject<Columns>, Op extends T.Operator>(
    column: S,
    operator: Op,
    value: T.OperandAfter<Op, Columns, S>,
  ): Promise<Row | null>;
  async firstWhere(...args: unknown[]): Promise<Row | null> {
    return this.narrowed(whereCondition(this, args)).first();
  }

  /** The only row, with only these columns. */
  sole<const S extends T.Selectable<Columns>>(columns: readonly S[]): Promise<Only<Kind, Columns, Row, S>>;
  /** The only row. None is a `ModelNotFoundError`, and several an `InvalidQueryError`. */
  sole(): Promise<Row>;
  async sole(columns?: unknown): Promise<unknown> {
    const rows = await this.read(sliced(this.withColumns(columns).resultNode(), 0, 2));
    if (rows.length < 2) return rows[0] ?? this.notFound('matches the query');
    throw new InvalidQueryError(`More than one ${this.rowLabel} matches the query. Add a condition, or use first().`);
  }

  /** The row with this key and only these columns, or null. */
  find<const S extends T.Selectable<Columns>>(
    key: Kind['key'] | null,
    columns: readonly S[],
  ): Promise<Only<Kind, Columns, Row, S> | null>;
  /** The row with this key, or null. A table's key is `id`. */
  find(key: Kind['key'] | null): Promise<Row | null>;
  async find(key: unknown, columns?: unknown): Promise<unknown> {
    return defined(key, 'find') === null
      ? null
      : this.withColumns(columns)
          .narrowed(this.keyCondition([key]))
          .first();
  }

  /** The row with this key and only these columns, or a `ModelNotFoundError`. */
  findOrFail<const S extends T.Selectable<Columns>>(
    key: Kind['key'] | null,
    columns: readonly S[],
  ): Promise<Only<Kind, Columns, Row, S>>;
  /** The row with this key, or a `ModelNotFoundError`. */
  findOrFail(key: Kind['key'] | null): Promise<Row>;
  async findOrFail(key: Kind['key'] | null, columns?: unknown): Promise<unknown> {
    return (await this.withColumns(columns).find(key)) ?? this.notFound('has that key');
  }

  /** The rows that have any of these keys, with only these columns. */
  findMany<const S extends T.Selectable<Columns>>(
    keys: readonly Kind['key'][],
    columns: readonly S[],
  ): Promise<List<Kind, Only<Kind, Columns, Row, S>>>;
  /** The rows that have any of these keys. */
  findMany(keys: readonly Kind['key'][]): Promise<List<Kind, Row>>;
  async findMany(keys: unknown, columns?: unknown): Promise<unknown> {
    return this.withColumns(columns)
      .narrowed(this.keyCondition(listArgument(keys, 'findMany')))
      .get();
  }

  /** One column of the first row, or null. */
  async value<S extends T.Subject<Columns>>(column: S): Promise<T.SubjectValue<Columns, S> | null> {
    const [row] = await this.#columns(sliced(this.toNode(), 0, 1), [column]);
    return (row?.[0] ?? null) as never;
  }

  /** One column of every row: an array, or a `Map` from the column `key`. */
  pluck<S extends T.Subject<Columns>>(column: S): Promise<T.SubjectValue<Columns, S>[]>;
  pluck<S extends T.Subject<Columns>, By extends T.Subject<Columns>>(
    column: S,
    key: By,
  ): Promise<Map<T.SubjectValue<Columns, By>, T.SubjectValue<Columns, S>>>;
  async pluck(column: unknown, key?: unknown): Promise<unknown> {
    if (key === undefined) return (await this.#columns(this.toNode(), [column])).map(([value]) => value);
    return new Map((await this.#columns(this.toNode(), [key, column])) as [unknown, unknown][]);
  }

  /** One column of every row, joined into text. */
  async implode(column: T.Subject<Columns>, glue = ''): Promise<string> {
    if (typeof glue !== 'string') throw new InvalidQueryError(`implode joins with text, not with ${kindOf(glue)}.`);
    return (await this.pluck(column)).join(glue);
  }

  /** Whether there is any row. */
  async exists(): Promise<boolean> {
    return (await this.fetch(sliced(rowsOnly(this.toNode()), 0, 1))).rows.length > 0;
  }

  /** Whether there is no row. */
  async doesntExist(): Promise<boolean> {
    return !(await this.exists());
  }

  /** True if there is any row, and else what `otherwise` gives. */
  async existsOr<Result>(otherwise: () => Result): Promise<true | Awaited<Result>> {
    checkCallback(otherwise, 'existsOr');
    return (await this.exists()) || (await otherwise());
  }

  /** True if there is no row, and else what `otherwise` gives. */
  async doesntExistOr<Result>(otherwise: () => Result): Promise<true | Awaited<Result>> {
    checkCallback(otherwise, 'doesntExistOr');
    return (await this.doesntExist()) || (await otherwise());
  }

  /** The number of rows, or of those in which `column` is not null. */
  async count(column: T.Subject<Columns> | '*' = '*'): Promise<number> {
    return (await this.#aggregate('count', column, 0)) as number;
  }

  /** The least value, or null. */
  async min<S extends T.Subject<Columns>>(column: S): Promise<T.SubjectValue<Columns, S> | null> {
    return (await this.#aggregate('min', column, null)) as never;
  }

  /** The greatest value, or null. */
  async max<S extends T.Subject<Columns>>(column: S): Promise<T.SubjectValue<Columns, S> | null> {
    return (await this.#aggregate('max', column, null)) as never;
  }

  /** The total, which is zero over no rows. */
  async sum<S extends T.Subject<Columns>>(column: S): Promise<Total<T.SubjectValue<Columns, S>>> {
    return (await this.#aggregate('sum', column, 0)) as never;
  }

  /** The mean as a float, or null. */
  async avg(column: T.Subject<Columns>): Promise<number | null> {
    return (await this.#aggregate('avg', column, null)) as number | null;
  }

  /** The engine's plan for the query, in the engine's own rows. */
  async explain(): Promise<Record<string, unknown>[]> {
    const { executor } = this;
    await executor.ready();
    const { sql, bindings, effect, looseNumbers } = executor.compile(this.toNode());
    const statement = {
      sql: executor.dialect.explain(sql),
      bindings,
      effect,
      looseNumbers,
      needsNames: true,
      oneOff: true,
    };
    const { rows, names } = await executor.run(statement, this.state.run);
    return plainRows({ rows, outputs: names.map((name) => ({ name, nullable: true })) });
  }

  /** @internal The query, with whatever more `materialize` needs to be selected. */
  resultNode(): SelectNode {
    return this.toNode();
  }

  /** @internal */
  async fetch(node: SelectNode, adapt?: (statement: CompiledStatement) => CompiledStatement): Promise<Fetched> {
    const { statement, result } = await this.executor.execute(node, this.state.run, adapt);
    return { outputs: alignOutputs(statement.outputs, result.names), rows: result.rows };
  }

  /** @internal Turns rows into what the user gets. */
  materialize(fetched: Fetched): Row[] | Promise<Row[]> {
    return plainRows(fetched) as Row[];
  }

  /** @internal */
  async read(node: SelectNode): Promise<Row[]> {
    return this.materialize(await this.fetch(node));
  }

  /** @internal Adds a condition that no earlier `or` can escape. */
  narrowed(condition: Condition): this {
    return this.derive({ node: restricted(this.state.node, [condition]) });
  }

  /** @internal */
  keyCondition(keys: readonly unknown[]): Condition {
    const table = sourceName(this.state.node.from);
    // With its table's name, it cannot be taken for an alias or for a joined table's column.
    const name = table && !table.includes('.') ? `${table}.id` : 'id';
    return matchingRows(
      [{ kind: 'name', name }],
      keys.map((key) => [encodeOperand(key, { label: name })]),
    );
  }

  /** @internal What one row is, for messages. */
  get rowLabel(): string {
    return `row of ${sourceName(this.state.node.from) || 'the table'}`;
  }

  /** @internal */
  notFound(predicate: string): never {
    throw new ModelNotFoundError(`No ${this.rowLabel} ${predicate}.`);
  }

  async #columns(node: SelectNode, columns: readonly unknown[]): Promise<unknown[][]> {
    const { outputs, rows } = await this.fetch(
      projected(
        node,
        columns.map((column) => this.subject(column)),
      ),
    );
    const start = outputs.length - columns.length;
    const labels = columns.map((column) => (typeof column === 'string' ? column : 'an expression'));
    return rows.map((row) =>
      labels.map((label, index) => readValue(row[start + index], outputs[start + index].cast, label)),
    );
  }

  async #aggregate(name: AggregateName, column: unknown, ifEmpty: StoredValue | null): Promise<unknown> {
    const expr = name === 'count' && column === '*' ? undefined : this.subject(column);
    const { outputs, rows } = await this.fetch(aggregated(this.toNode(), name, expr));
    return readValue(
      rows[0]?.[0] ?? ifEmpty,
      outputs[0].cast,
      `the ${name} of ${typeof column === 'string' ? column : 'an expression'}`,
    );
  }
}

limitArguments(Reads.prototype, {
  0: 'exists doesntExist explain',
  1: 'get first firstOrFail sole value existsOr doesntExistOr count min max sum avg',
  2: 'find findOrFail findMany pluck implode',
  3: 'firstWhere',
});
