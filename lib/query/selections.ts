import { castFrom } from '../casts/named.js';
import { InvalidQueryError } from '../errors.js';
import { alsoSelecting, modelOf, selectOver, selected, sourceName } from '../sql/build.js';
import { bareUnion } from '../sql/compiler/index.js';
import type { SelectNode, Selection } from '../sql/nodes.js';
import { nameArgument } from '../support/arguments.js';
import { limitArguments } from '../support/methods.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf, quoted } from '../support/wording.js';
import { aliasedName, tableArgument } from './arguments.js';
import { Expression, rawExpr } from './expression.js';
import { Joins } from './joins.js';
import type * as T from './types.js';

/** The query that `select` gives. */
export type Selecting<Kind extends T.QueryKind, Columns, Row, S> = T.Typed<
  Kind,
  'query',
  T.WithAliases<Columns, S>,
  T.Typed<Kind, 'bare', Columns, Row> & T.Flat<T.Selected<Columns, Kind['own'], S>>
>;

/** The query that `addSelect` gives. */
export type AlsoSelecting<Kind extends T.QueryKind, Columns, Row, S> = T.Typed<
  Kind,
  'query',
  T.WithAliases<Columns, S>,
  Row & T.Flat<T.Selected<Columns, Kind['own'], S>>
>;

/** The query with more columns in its rows. */
export type Extended<Kind extends T.QueryKind, Columns, Row, More> = T.Typed<Kind, 'query', Columns & More, Row & More>;

/** What a query selects, and from where. */
export abstract class Selections<Kind extends T.QueryKind, Columns, Row> extends Joins<Kind, Columns, Row> {
  /** Selects only these columns and expressions. A column may be written `'name as alias'`. */
  select<const List extends T.SelectList<Columns>>(...columns: List): Selecting<Kind, Columns, Row, T.Listed<List>> {
    return this.changed({ selections: columns.flat().map(selectionOf) }) as never;
  }

  /** Selects these as well as what is selected so far, which at first is every column. */
  addSelect<const List extends T.SelectList<Columns>>(
    ...columns: List
  ): AlsoSelecting<Kind, Columns, Row, T.Listed<List>> {
    return this.selecting(columns.flat().map(selectionOf)) as never;
  }

  /** Adds SQL to the selected columns; if none were named, it is all that is selected. `Added` gives its types. */
  selectRaw<Added = unknown, Text extends T.RawSql = T.RawSql>(
    sql: Text,
    bindings?: readonly unknown[],
  ): Extended<Kind, Columns, Row, T.RawColumns<Text, Added>> {
    const alias = sql instanceof Expression ? sql.alias : undefined;
    return this.changed({
      selections: [...this.state.node.selections, selected(rawExpr(sql, bindings), alias)],
    }) as never;
  }

  /** Also selects the one value of a subquery. */
  selectSub<Other, Alias extends string>(
    query: T.QueryArgument<Kind, Other>,
    alias: Alias,
  ): Extended<Kind, Columns, Row, { [Name in Alias]: T.ColumnsOfRow<Other>[keyof T.ColumnsOfRow<Other>] | null }> {
    const select = this.subquery(query, 'selectSub');
    return this.selecting([selected({ kind: 'subquery', select }, nameArgument(alias, 'An alias'))]) as never;
  }

  /** Reads selected columns through casts, each given by name (`'boolean'`), as `column.decimal(…)`, or from `defineCast`. */
  withCasts<const Casts extends { readonly [Name in keyof Columns]?: keyof Kind['castNames'] | object }>(
    casts: Casts & Record<Exclude<keyof Casts, keyof Columns>, never>,
  ): T.Typed<
    Kind,
    'query',
    Columns,
    T.Typed<Kind, 'bare', Columns, Omit<Row, keyof Casts>> &
      T.Flat<T.Retyped<T.ColumnsOfRow<Row>, T.CastValues<Casts, Kind['castNames']>>>
  > {
    if (!isPlainObject(casts as unknown))
      throw new InvalidQueryError(`withCasts takes an object of names and casts, not ${kindOf(casts)}.`);
    const all = new Map(this.state.node.casts);
    for (const [name, given] of Object.entries(casts)) {
      const cast = castFrom(given);
      if (!cast)
        throw new InvalidQueryError(
          `The cast for ${quoted(name)} is ${kindOf(given)}. Give a name such as 'integer', or column.integer().`,
        );
      all.set(name, cast);
    }
    return this.changed({ casts: all }) as never;
  }

  /** Reads from another table, or from a common table of this query. */
  from(table: string, alias?: string): this {
    const source = tableArgument(table);
    return this.changed({
      from: {
        ...source,
        alias: alias == null ? source.alias : nameArgument(alias, 'An alias'),
        model: modelOf(this.state.node),
      },
    });
  }

  /** Reads from the result of a subquery. */
  fromSub<Other>(
    query: T.QueryArgument<Kind, Other>,
    alias: string,
  ): T.Typed<Kind & { source: Other }, 'over', Columns, Row> {
    const select = this.subquery(query, 'fromSub');
    return this.changed({
      from: { kind: 'select', select, alias: nameArgument(alias, 'An alias'), model: modelOf(this.state.node) },
    }) as never;
  }

  /** Reads from SQL, which gives its own alias. */
  fromRaw(sql: T.RawSql, bindings?: readonly unknown[]): this {
    return this.changed({ from: { kind: 'raw', raw: rawExpr(sql, bindings), model: modelOf(this.state.node) } });
  }

  /** Adds another query's rows, without repeats. Clauses that follow apply to the whole. */
  union(query: T.QueryArgument<Kind>): this {
    return this.#union(this.subquery(query, 'union'), false);
  }

  /** Adds all of another query's rows. Clauses that follow apply to the whole. */
  unionAll(query: T.QueryArgument<Kind>): this {
    return this.#union(this.subquery(query, 'unionAll'), true);
  }

  /** Defines a common table that this query can read or join by name. */
  withCte(name: string, query: T.QueryArgument<Kind>): this {
    return this.#withCommonTable(name, this.subquery(query, 'withCte'), false);
  }

  /** Defines a common table from a union whose later members read the table itself. */
  withRecursiveCte(name: string, query: T.QueryArgument<Kind>): this {
    return this.#withCommonTable(name, this.subquery(query, 'withRecursiveCte'), true);
  }

  /** @internal */
  selecting(more: readonly Selection[]): this {
    return this.derive({ node: alsoSelecting(this.state.node, more) });
  }

  /** @internal Selects the columns that `get` and its like were given. What was computed under an alias stays. */
  withColumns(columns: unknown): this {
    if (columns === undefined) return this;
    const aliased = this.state.node.selections.filter((item) => item.kind === 'one' && item.alias !== undefined);
    const named = [columns]
      .flat()
      .filter((name) => !aliased.some((item) => item.kind === 'one' && item.alias === name));
    return this.changed({ selections: [...named.map(selectionOf), ...aliased] });
  }

  /** @internal A query over `node`, which holds this query's scopes already. */
  over(node: SelectNode): this {
    return this.derive({ node });
  }

  #union(select: SelectNode, all: boolean): this {
    const node = this.toNode();
    const first = (node.ctes.length === 0 && bareUnion(node)) || node;
    return this.over(
      selectOver({ ...first, unions: [...first.unions, { all, select }] }, sourceName(node.from) || undefined),
    );
  }

  #withCommonTable(name: string, select: SelectNode, recursive: boolean): this {
    return this.changed({
      ctes: [...this.state.node.ctes, { name: nameArgument(name, 'A common table'), select, recursive }],
    });
  }
}

limitArguments(Selections.prototype, {
  1: 'withCasts union unionAll',
  2: 'selectRaw selectSub from fromSub fromRaw withCte withRecursiveCte',
});

function selectionOf(column: unknown): Selection {
  if (column instanceof Expression) return selected(column.expr, column.alias);
  const [name, alias] = aliasedName(nameArgument(column, 'A selected column'));
  if (name === '*' || name.endsWith('.*')) return { kind: 'all', source: name.split('.').at(-2) };
  return selected({ kind: 'name', name }, alias);
}
