import { castFrom } from '../casts/named.js';
import { InvalidQueryError } from '../errors.js';
import { alsoSelecting, modelOf, selectOver, selected, sourceName } from '../sql/build.js';
import { bareUnion } from '../sql/compiler/index.js';
import type { SelectNode, Selection, Source } from '../sql/nodes.js';
import { nameArgument } from '../support/arguments.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf, quoted } from '../support/wording.js';
import { aliasedName } from './arguments.js';
import { Expression, PARTS, rawExpr } from './expression.js';
import { STATE, toNode, withClauses, withState } from './state.js';
import type { AnyQuery } from './state.js';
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

export function selectionOf(column: unknown): Selection {
  if (column instanceof Expression) return selected(column[PARTS].expr, column[PARTS].alias);
  const [name, alias] = aliasedName(nameArgument(column, 'A selected column'));
  if (name === '*' || name.endsWith('.*')) return { kind: 'all', source: name.split('.').at(-2) };
  return selected({ kind: 'name', name }, alias);
}

export function withSelections<Q extends AnyQuery>(query: Q, more: readonly Selection[]): Q {
  return withState(query, { node: alsoSelecting(query[STATE].node, more) });
}

export function withRawSelection<Q extends AnyQuery>(
  query: Q,
  sql: unknown,
  bindings: readonly unknown[] | undefined,
): Q {
  const alias = sql instanceof Expression ? sql[PARTS].alias : undefined;
  return withClauses(query, {
    selections: [...query[STATE].node.selections, selected(rawExpr(sql, bindings), alias)],
  });
}

/** Selects the columns that `get` and its like were given. What was computed under an alias stays. */
export function withColumns<Q extends AnyQuery>(query: Q, columns: unknown): Q {
  if (columns === undefined) return query;
  const aliased = query[STATE].node.selections.filter((item) => item.kind === 'one' && item.alias !== undefined);
  const named = [columns].flat().filter((name) => !aliased.some((item) => item.kind === 'one' && item.alias === name));
  return withClauses(query, { selections: [...named.map(selectionOf), ...aliased] });
}

export function withCasts<Q extends AnyQuery>(query: Q, casts: unknown): Q {
  if (!isPlainObject(casts))
    throw new InvalidQueryError(`withCasts takes an object of names and casts, not ${kindOf(casts)}.`);
  const all = new Map(query[STATE].node.casts);
  for (const [name, given] of Object.entries(casts)) {
    const cast = castFrom(given);
    if (!cast)
      throw new InvalidQueryError(
        `The cast for ${quoted(name)} is ${kindOf(given)}. Give a name such as 'integer', or column.integer().`,
      );
    all.set(name, cast);
  }
  return withClauses(query, { casts: all });
}

/** Reads from elsewhere, as the same model. */
export function withSource<Q extends AnyQuery>(query: Q, source: Exclude<Source, { kind: 'rows' }>): Q {
  return withClauses(query, { from: { ...source, model: modelOf(query[STATE].node) } });
}

export function withUnion<Q extends AnyQuery>(query: Q, select: SelectNode, all: boolean): Q {
  const node = toNode(query);
  const first = (node.ctes.length === 0 && bareUnion(node)) || node;
  const whole = selectOver(
    { ...first, unions: [...first.unions, { all, select }] },
    sourceName(node.from) || undefined,
  );
  return withState(query, { node: whole, sealed: true });
}

export function withCommonTable<Q extends AnyQuery>(query: Q, name: string, select: SelectNode, recursive: boolean): Q {
  return withClauses(query, {
    ctes: [...query[STATE].node.ctes, { name: nameArgument(name, 'A common table'), select, recursive }],
  });
}
