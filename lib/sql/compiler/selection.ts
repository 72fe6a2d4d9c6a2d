import { InvalidQueryError } from '../../errors.js';
import { quoted, suggestion } from '../../support/wording.js';
import { EVERYTHING } from '../build.js';
import type { Codec } from '../codec.js';
import type { SelectNode, Selection } from '../nodes.js';
import { splitSelectList } from '../raw-text.js';
import { isWildcard } from '../statement.js';
import type { Output, Wildcard } from '../statement.js';
import type { CompiledSelect, Context } from './context.js';
import { compileExpr, compileRaw } from './expression.js';
import type { BoundSource, Operand, Scope } from './scope.js';

interface Item {
  readonly sql: string;
  readonly output: Output | Wildcard;
  /** What the database would call it without an alias. */
  readonly natural?: string;
  readonly isAliased?: boolean;
}

/** Compiles a select list, and tells `scope` of its aliases. Only a `nested` query's names must show in the SQL. */
export function compileSelections(context: Context, node: SelectNode, scope: Scope, nested: boolean): CompiledSelect {
  const selections = node.selections.length > 0 ? node.selections : EVERYTHING;
  scope.selections = selections;
  const items = selections.flatMap((selection) =>
    selection.kind === 'all' ? everyColumn(selection.source, scope) : oneColumn(context, selection, scope),
  );
  scope.selected = items.map(({ sql }) => sql);
  const showsNames = nested || items.some(({ output }) => isWildcard(output));
  const list = items.map(({ sql, output, natural, isAliased }) => {
    if (isWildcard(output) || !(isAliased || (showsNames && natural !== output.name))) return sql;
    return `${sql} as ${context.dialect.quote(output.name)}`;
  });
  const outputs = items.map(({ output }) => output);
  return { sql: list.join(', '), outputs: node.casts ? recast(outputs, node.casts) : outputs };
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
    return itemOf({ ...operand, cast: field.cast, known: undefined, field: standIn(scope, name) }, name, true);
  };

  if (expr.kind === 'raw' && alias === undefined) {
    return splitSelectList(compileRaw(context, expr, scope), context.dialect.inert).map(({ sql, alias: name }) => {
      if (name === undefined) return { sql, output: { known: [] } };
      return { ...aliased({ sql: `(${sql})`, nullable: true, label: name }, name), sql };
    });
  }
  const operand = compileExpr(context, expr, scope);
  if (alias !== undefined) return [aliased(operand, alias)];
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

function recast(outputs: (Output | Wildcard)[], casts: NonNullable<SelectNode['casts']>): (Output | Wildcard)[] {
  const names = outputs.flatMap((output) => (isWildcard(output) ? [] : output.name));
  const unlisted = [...casts]
    .filter(([name]) => !names.includes(name))
    .map(([name, cast]) => ({ name, cast, nullable: true }));
  if (unlisted.length > 0 && names.length === outputs.length) {
    const [{ name }] = unlisted;
    throw new InvalidQueryError(
      `withCasts names ${quoted(name)}, which the query does not select. ${suggestion(name, names)}`,
    );
  }
  return outputs.map((output) => {
    if (isWildcard(output)) return { known: [...unlisted, ...output.known] };
    const cast = casts.get(output.name);
    if (!cast || cast === output.cast) return output;
    if (!output.field) return { ...output, cast: reading(output, cast), type: output.type ?? cast.type };
    throw new InvalidQueryError(
      `${quoted(output.name)} has its model's cast. Select it under another name to cast it differently.`,
    );
  });
}

/** Only PostgreSQL sends a boolean as one. The others send 0 or 1, which is what a cast for numbers or text takes. */
function reading({ type, cast: own }: Output, given: Codec): Codec {
  const cast = own?.isHidden ? { ...given, isHidden: true } : given;
  if (type?.kind !== 'boolean' || cast.type.kind === 'boolean') return cast;
  return { ...cast, read: (stored) => cast.read(typeof stored === 'boolean' ? Number(stored) : stored) };
}
