import { InvalidQueryError } from '../../errors.js';
import type { Codec } from '../codec.js';
import { isWrapped, typeInSql } from '../native.js';
import type { Expr, FunctionName, Order, RawExpr } from '../nodes.js';
import { blankInert, splitAtMarks, splitSelectList } from '../raw-text.js';
import { isWildcard } from '../statement.js';
import type { Output } from '../statement.js';
import { NUMBER, TOTAL, TRUTH } from '../values.js';
import { MARK, encodeOperand } from './context.js';
import type { CompiledSelect, Context } from './context.js';
import type { Operand, Scope } from './scope.js';
import { asBuiltIn, bindWritten, checkSameForm, hasReader } from './wrappers.js';

const BESIDE_OPERATOR = /[-+*/%^<>][=\s(]*\0|\0[\s)]*[-+*/%^<>]/;
const TAKES_ANY_TYPE = new Set<FunctionName>(['count', 'countDistinct', 'min', 'max', 'coalesce']);

export function compileExpr(context: Context, expr: Expr, scope: Scope): Operand {
  switch (expr.kind) {
    case 'name':
      return scope.resolve(expr.name);
    case 'output':
      return scope.aliases.get(expr.name) ?? scope.resolve(expr.name);
    case 'column': {
      const { column, cast, nullable = false } = expr;
      const source = scope.source(expr.source);
      const known = source.model ? undefined : source.columns.get(column);
      return scope.column(source, known ?? { name: column, column, cast, nullable });
    }
    case 'field':
      return scope.within(scope.source(expr.source), expr.field.name);
    case 'outer':
      return compileExpr(context, expr.expr, scope.enclosing());
    case 'value':
      return { sql: context.dialect.freeValue(encodeOperand(expr.value, {}), context) };
    case 'stored':
      return { sql: context.bind(expr.value) };
    case 'document':
      return { sql: context.dialect.jsonValue(expr.text, context) };
    case 'raw':
      return { sql: `(${compileRaw(context, expr, scope)})`, nullable: true };
    case 'call':
      return compileCall(context, expr.name, expr.args, scope);
    case 'subquery': {
      const select = context.recurse.select(context, expr.select, scope);
      const output = onlyColumn(select);
      const type = isWrapped(output?.cast, context.dialect) ? undefined : output?.type;
      return { sql: `(${select.sql})`, cast: output?.cast, type, nullable: true };
    }
    case 'test':
      return { sql: `(${context.recurse.condition(context, expr.condition, scope)})`, cast: TRUTH, type: TRUTH.type };
    case 'rowNumber': {
      const partition = expr.partition.map((part) => compileExpr(context, part, scope).sql).join(', ');
      const orders = expr.orders.map((order) => compileOrder(context, order, scope, false)).join(', ');
      const window = `partition by ${partition}${orders && ` order by ${orders}`}${context.dialect.numberingFrame}`;
      return { sql: `row_number() over (${window})`, cast: NUMBER };
    }
    case 'ratio': {
      const [dividend, divisor] = [expr.dividend, expr.divisor].map((part) => compileExpr(context, part, scope).sql);
      return {
        sql: `((${dividend} + 0e0) * 1.0 / nullif(${divisor}, 0))`,
        cast: NUMBER,
        type: NUMBER.type,
        nullable: true,
      };
    }
    case 'add': {
      const left = compileExpr(context, expr.left, scope);
      const sign = expr.subtract ? '-' : '+';
      if (expr.amount.kind === 'stored' && expr.amount.value !== null) {
        return { sql: context.dialect.add(left, sign, expr.amount.value, context) };
      }
      return {
        sql: `(${left.sql} ${sign} ${compileExpr(context, expr.amount, scope).sql})`,
        cast: left.cast,
        type: left.type,
      };
    }
  }
}

/** The one column of a subquery that stands for a value, where it is known. */
export function onlyColumn({ outputs }: CompiledSelect): Output | undefined {
  if (outputs.length === 1) return isWildcard(outputs[0]) ? undefined : outputs[0];
  throw new InvalidQueryError(
    `A subquery that stands for a value must select one column, not ${outputs.length}. Narrow it with select().`,
  );
}

/** Raw SQL with its values bound, and no parentheses round it. */
export function compileRaw(context: Context, raw: RawExpr, scope: Scope): string {
  const { inert } = context.dialect;
  const pieces = typeof raw.text === 'string' ? splitAtMarks(raw.text, inert) : raw.text;
  const shown = pieces.join('?');
  if (shown.includes(MARK)) throw new InvalidQueryError('Raw SQL cannot hold a NUL character. Bind that value.');
  if (pieces.length !== raw.args.length + 1) {
    throw new InvalidQueryError(
      `Raw SQL has ${pieces.length - 1} "?" marks but ${raw.args.length} bindings: ${shown}\n` +
        'Give one value for each mark, and write "??" for a question mark that is not one.',
    );
  }
  const live = blankInert(`${pieces.join(MARK)};`, inert);
  if (live.split(MARK).length !== pieces.length) {
    throw new InvalidQueryError(
      `A value stands inside quotes or a comment: ${shown}\nValues are bound; remove the quotes.`,
    );
  }
  if (!context.dialect.numbered && live.includes('?')) {
    context.dialect.unsupported(`a "?" that is not a placeholder`, `Remove it, or put it in quotes: ${shown}`);
  }
  const compileArgument = (arg: Expr, at: number): string =>
    arg.kind === 'value'
      ? context.bindRaw(
          encodeOperand(arg.value, {}),
          BESIDE_OPERATOR.test(`${pieces[at].slice(-40)}${MARK}${pieces[at + 1].slice(0, 40)}`),
        )
      : compileNested(context, arg, scope);
  const text = [pieces[0], ...raw.args.flatMap((arg, at) => [compileArgument(arg, at), pieces[at + 1]])]
    .filter((part) => part !== '')
    .map((part, at, parts) => (at > 0 && runTogether(parts[at - 1], part) ? ` ${part}` : part))
    .join('');
  // A closing comment would swallow the clauses that follow.
  return live.endsWith(';') ? text : `${text}\n`;
}

/** A placeholder must not run into its neighbour: `$1` before `0` would be `$10`. */
function runTogether(left: string, right: string): boolean {
  const neighbour = left.endsWith(MARK) ? right[0] : right.startsWith(MARK) ? left.at(-1) : undefined;
  return neighbour !== undefined && /[^\s(),;:=<>+*/|[\]-]/.test(neighbour);
}

function compileNested(context: Context, arg: Expr, scope: Scope): string {
  if (arg.kind === 'subquery') return `(${context.recurse.select(context, arg.select, scope).sql})`;
  return arg.kind === 'raw' ? compileRaw(context, arg, scope) : compileExpr(context, arg, scope).sql;
}

function compileCall(context: Context, name: FunctionName, exprs: readonly Expr[], scope: Scope): Operand {
  const args: Operand[] = [];
  for (const expr of exprs) {
    const [first] = args;
    if (name === 'coalesce' && expr.kind === 'value' && first?.cast) {
      args.push({ sql: bindWritten(context, encodeOperand(expr.value, first), first.cast) });
      continue;
    }
    const arg = compileExpr(context, expr, scope);
    const keepsForm = TAKES_ANY_TYPE.has(name) && (!first || isWrapped(first.cast, context.dialect));
    if (keepsForm && first) checkSameForm(context, first, arg);
    args.push(keepsForm ? arg : asBuiltIn(context, arg));
  }
  const { sql, type } = context.dialect.call(name, args, context);
  const cast = resultCast(name, args[0]);
  const inherited = cast === args[0]?.cast ? args[0]?.type : undefined;
  return {
    sql,
    cast,
    type: typeInSql(cast, context.dialect, type ?? inherited),
    nullable: name !== 'count' && name !== 'countDistinct',
    label: `${name}(${args[0]?.label ?? '…'})`,
    name,
  };
}

function resultCast(name: FunctionName, first: Operand | undefined): Codec | undefined {
  switch (name) {
    case 'count':
    case 'countDistinct':
    case 'avg':
    case 'length':
    case 'round':
    case 'year':
    case 'month':
    case 'day':
      return NUMBER;
    case 'sum':
    case 'abs':
      if (first?.type && !/^(integer|float|decimal)$/.test(first.type.kind)) {
        throw new InvalidQueryError(
          `${name} needs a column of numbers, but ${first.label} holds ${first.type.kind} values.`,
        );
      }
      return first?.cast ?? TOTAL;
    case 'min':
    case 'max':
    case 'coalesce':
      return first?.cast;
    default:
      return undefined;
  }
}

/** With `byAlias`, a selected name is left for the engine to look up, which spares computing it twice. */
export function compileOrder(context: Context, order: Order, scope: Scope, byAlias: boolean): string {
  const { dialect } = context;
  const { expr, direction } = order;
  if (expr === 'random') return dialect.random();
  const orPlace = (sql: string): string => String((byAlias && placesOf(context, sql, scope)[0]) || sql);
  if (!direction) {
    const sql = expr.kind === 'raw' ? compileRaw(context, expr, scope) : compileExpr(context, expr, scope).sql;
    return mapItems(context, sql, (item) => {
      const end = item.trimEnd().search(/(?<=\S)\s+(asc|desc)$|$/i);
      return orPlace(item.slice(0, end)) + item.slice(end);
    });
  }
  const aliased = expr.kind === 'name' ? scope.aliases.get(expr.name) : undefined;
  const term = aliased ?? compileExpr(context, expr, scope);
  let { sql } = term;
  if (dialect.needsSortKey(term.type)) sql = dialect.sortable(sql, context);
  else if (aliased && byAlias && expr.kind === 'name' && !hasReader(context, term.cast)) sql = dialect.quote(expr.name);
  else sql = orPlace(sql);
  return dialect.order({ sql, nullable: term.nullable && !order.neverNull }, direction);
}

/**
 * Where in the select list, from 1, an expression with bound values stands. An engine cannot see that two of those are
 * the same, so groups and orders name them by their place.
 */
export function placesOf(context: Context, sql: string, { selected }: Scope): number[] {
  if (!sql.includes(MARK)) return [];
  const wildcard = selected.findIndex((item) => blankInert(item, context.dialect.inert).trimEnd().endsWith('*'));
  const counted = wildcard === -1 ? selected : selected.slice(0, wildcard);
  return counted.flatMap((item, at) => (context.isSame(item, sql) ? at + 1 : []));
}

/** Rewrites each item of a list in raw SQL, if the list binds any value. */
export function mapItems(context: Context, list: string, rewrite: (item: string) => string): string {
  if (!list.includes(MARK)) return list;
  return splitSelectList(list, context.dialect.inert)
    .map(({ sql }) => rewrite(sql))
    .join();
}
