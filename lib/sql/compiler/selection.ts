import { InvalidQueryError } from '../../errors.js';
import { quoted, suggestion } from '../../support/wording.js';
import { EVERYTHING } from '../build.js';
import type { Codec } from '../codec.js';
import { isWrapped, replacing } from '../native.js';
import { rowColumn } from '../nodes.js';
import type { SelectNode, Selection } from '../nodes.js';
import { splitSelectList } from '../raw-text.js';
import { isWildcard } from '../statement.js';
import type { Output, Wildcard } from '../statement.js';
import type { CompiledSelect, Context } from './context.js';
import { compileExpr, compileRaw } from './expression.js';
import type { BoundSource, Operand, Scope } from './scope.js';
import { checkWildcard, hasReader, needsReading, readSql } from './wrappers.js';

interface Item {
  readonly sql: string;
  readonly output: Output | Wildcard;
  /** What the database would call it without an alias. */
  readonly natural?: string;
  readonly isAliased?: boolean;
  /** It has no parentheses round it. */
  readonly isRaw?: boolean;
  /** What the SQL calls it, where the result's names do not matter. */
  readonly label?: string;
}

/** Compiles a select list, and tells `scope` of its aliases. A `nested` one feeds other SQL, which needs its names. */
export function compileSelections(context: Context, node: SelectNode, scope: Scope, nested: boolean): CompiledSelect {
  const selections = node.selections.length > 0 ? node.selections : EVERYTHING;
  scope.selections = selections;
  let items = selections.flatMap((selection) =>
    selection.kind === 'all' ? everyColumn(selection.source, scope) : oneColumn(context, selection, scope),
  );
  if (node.casts) items = recast(items, node.casts, scope);
  if (!nested) items = forProgram(context, node, items, scope);
  scope.selected = items.map(({ sql }) => sql);
  const showsNames = nested || items.some(({ output }) => isWildcard(output));
  const list = items.map(({ sql, output, natural, isAliased, label }) => {
    if (isWildcard(output)) return sql;
    const name = isAliased || (showsNames && natural !== output.name) ? output.name : label;
    return name === undefined ? sql : `${sql} as ${context.dialect.quote(name)}`;
  });
  return { sql: list.join(', '), outputs: items.map(({ output }) => output) };
}

/** The items as the program gets them. DISTINCT is ordered only by what it selects, so it may need some unread too. */
function forProgram(context: Context, { distinct, orders }: SelectNode, items: Item[], scope: Scope): Item[] {
  for (const { sql, output } of items) if (isWildcard(output)) checkWildcard(context, sql, output);
  if (!items.some(({ output }) => needsReading(context, output))) return items;
  // A raw order may count the columns, so none is added beside one.
  const plain = distinct && orders.every(({ direction }) => direction) ? orders : [];
  const sorted = plain.flatMap(({ expr }, at): Item[] => {
    if (expr === 'random') return [];
    const { sql, cast } = compileExpr(context, expr.kind === 'name' ? { ...expr, kind: 'output' } : expr, scope);
    const isSelected = hasReader(context, cast) && items.some((item) => context.isSame(item.sql, sql));
    return isSelected ? [itemOf({ sql }, `relata_order_${at}`, true, true)] : [];
  });
  const read = items.map((item, at) => {
    const { output } = item;
    const sql = item.isRaw ? `(${item.sql})` : item.sql;
    if (isWildcard(output) || !hasReader(context, output.cast)) return item;
    // PostgreSQL may call it after its column, and an order by that bare name would then go by what was read.
    const label = orders.length > 0 ? rowColumn(at) : undefined;
    return { ...item, sql: readSql(context, { ...output, sql }), natural: undefined, label };
  });
  return [...sorted, ...read];
}

function everyColumn(name: string | undefined, scope: Scope): Item[] {
  const [own] = scope.sources;
  if (name !== undefined || own?.model) return columnsOf(scope.source(name), scope);
  if (!own) throw new InvalidQueryError('A query has no table to read. Name one with from(), or select an expression.');
  if (scope.sources.every((source) => !source.open)) {
    return scope.sources.flatMap((source) => columnsOf(source, scope));
  }
  const known = scope.sources.flatMap((source) => (source.model ? [] : [...source.columns.values()]));
  return [{ sql: '*', output: { known } }];
}

function columnsOf(source: BoundSource, scope: Scope): Item[] {
  const known = [...source.columns.values()];
  if (source.open) return [{ sql: source.qualifier ? `${source.qualifier}.*` : '*', output: { known } }];
  const ownFields = scope.sources[0] === source ? undefined : scope.sources[0].model?.fieldsByName;
  // A joined table's `id` must not take the place of the model's own.
  const kept = known.filter((column) => !ownFields?.has(column.name));
  return kept.map((column) => itemOf(scope.column(source, column), column.name, false, column.internal));
}

function oneColumn(context: Context, selection: Extract<Selection, { kind: 'one' }>, scope: Scope): Item[] {
  const { expr, alias, internal } = selection;
  const aliased = (operand: Operand, name: string): Item => {
    const field = scope.sources[0]?.model?.fieldsByName.get(name);
    scope.aliases.set(name, field && !operand.cast ? { ...operand, cast: field.cast } : operand);
    if (!field || field === operand.field) return itemOf({ ...operand, field }, name, true, internal);
    const cast = replacing(operand.cast, field.cast, context.dialect);
    return itemOf({ ...operand, cast, known: undefined, field: standIn(scope, name) }, name, true);
  };

  if (expr.kind === 'raw' && alias === undefined) {
    return splitSelectList(compileRaw(context, expr, scope), context.dialect.inert).map(({ sql, alias: name }) => {
      if (name === undefined) return { sql, output: { known: [] } };
      return { ...aliased({ sql: `(${sql})`, nullable: true, label: name }, name), sql, isRaw: true };
    });
  }
  const operand = compileExpr(context, expr, scope);
  const isUnwrapped = selection.unwrapped && isWrapped(operand.cast, context.dialect);
  if (alias !== undefined) return [aliased(isUnwrapped ? { ...operand, cast: undefined } : operand, alias)];
  if (expr.kind === 'call') scope.aliases.set(expr.name, operand);
  return [
    operand.name === undefined
      ? { sql: operand.sql, output: { known: [] } }
      : itemOf(operand, operand.name, !operand.known),
  ];
}

/** An expression may stand in for a model's column, but not for its key: a save would then change another row. */
function standIn(scope: Scope, name: string): Output['field'] {
  const model = scope.sources[0].model;
  const field = model?.fieldsByName.get(name);
  if (!model || !field || !model.key.includes(field)) return field;
  throw new InvalidQueryError(
    `${quoted(name)} is the key of ${model.name}, so nothing else can be selected under that name.`,
  );
}

function itemOf(
  { sql, cast, type, nullable = false, field, known }: Operand,
  name: string,
  isAliased: boolean,
  internal?: boolean,
): Item {
  const origin = isAliased ? undefined : (known?.origin ?? known?.column);
  return { sql, natural: known?.column, isAliased, output: { name, cast, type, nullable, field, origin, internal } };
}

function recast(items: Item[], casts: NonNullable<SelectNode['casts']>, { dialect, aliases }: Scope): Item[] {
  for (const [name, cast] of casts) {
    const aliased = isWrapped(cast, dialect) && aliases.get(name);
    if (aliased) aliases.set(name, { ...aliased, cast, type: undefined });
  }
  const names = items.flatMap(({ output }) => (isWildcard(output) ? [] : output.name));
  const unlisted = [...casts]
    .filter(([name]) => !names.includes(name))
    .map(([name, cast]) => ({ name, cast, nullable: true }));
  if (unlisted.length > 0 && names.length === items.length) {
    const [{ name }] = unlisted;
    throw new InvalidQueryError(
      `withCasts names ${quoted(name)}, which the query does not select. ${suggestion(name, names)}`,
    );
  }
  const recastOne = (output: Output | Wildcard): Output | Wildcard => {
    if (isWildcard(output)) return { known: [...unlisted, ...output.known] };
    const cast = casts.get(output.name);
    if (!cast || cast === output.cast) return output;
    if (!output.field)
      return {
        ...output,
        cast: reading(output, replacing(output.cast, cast, dialect)),
        type: output.type ?? cast.type,
      };
    throw new InvalidQueryError(
      `${quoted(output.name)} has its model's cast. Select it under another name to cast it differently.`,
    );
  };
  return items.map((item) => ({ ...item, output: recastOne(item.output) }));
}

/** Only PostgreSQL sends a boolean as one. The others send 0 or 1, which is what a cast for numbers or text takes. */
function reading({ type, cast: own }: Output, given: Codec): Codec {
  const cast = own?.isHidden ? { ...given, isHidden: true } : given;
  if (type?.kind !== 'boolean' || cast.type.kind === 'boolean') return cast;
  return { ...cast, read: (stored) => cast.read(typeof stored === 'boolean' ? Number(stored) : stored) };
}
