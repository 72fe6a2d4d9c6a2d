import { InvalidQueryError } from '../../errors.js';
import { kindOf, quoted, suggestion } from '../../support/wording.js';
import { isSliced } from '../build.js';
import type { ColumnType, SqlValue, StoredValue } from '../codec.js';
import { rowColumn } from '../nodes.js';
import type { Clause, Condition, Expr, JsonPath, SelectNode } from '../nodes.js';
import { encodePlainOrJson } from '../values.js';
import { encodeOperand } from './context.js';
import type { Context } from './context.js';
import { compileExpr, onlyColumn } from './expression.js';
import type { Operand, Scope } from './scope.js';
import { asBuiltIn, bindWritten, checkSameForm, hasReader, hasWriter, inWritten, writtenRows } from './wrappers.js';

const LONGEST_CHAIN = 50;
const EQUALITIES = new Set(['=', '!=', '<>']);
const RANGES = new Set(['<', '<=', '>', '>=']);
const PATTERNS = new Set(['like', 'not like', 'ilike', 'not ilike']);
/** The engines' own operators that have a value of one type on both sides, and not a pattern or a key on the right. */
const SYMMETRIC = /^(is\b|<=>|@>|<@|&&)/;
const JSON_SCALARS: Record<string, ColumnType> = {
  string: { kind: 'text' },
  number: { kind: 'float' },
  boolean: { kind: 'boolean' },
};

/** Empty where the clauses say nothing. */
export function compileClauses(context: Context, clauses: readonly Clause[], scope: Scope): string {
  if (clauses.length === 1) return compileCondition(context, clauses[0].condition, scope);
  const alternatives: string[][] = [];
  for (const { or, condition } of clauses) {
    const sql = compileCondition(context, condition, scope);
    if (sql && (or || alternatives.length === 0)) alternatives.push([sql]);
    else if (sql) alternatives[alternatives.length - 1].push(sql);
  }
  return chained(
    alternatives.map((terms) => chained(terms, ' and ')),
    ' or ',
  );
}

/** SQLite takes a chain for a tree as deep as it is long, and refuses one of 1,000, so a long one goes in groups. */
function chained(terms: readonly string[], connective: string): string {
  if (terms.length <= LONGEST_CHAIN) return terms.join(connective);
  const groups: string[] = [];
  for (let start = 0; start < terms.length; start += LONGEST_CHAIN)
    groups.push(`(${terms.slice(start, start + LONGEST_CHAIN).join(connective)})`);
  return chained(groups, connective);
}

export function compileCondition(context: Context, condition: Condition, scope: Scope): string {
  const { dialect } = context;
  const operand = (expr: Expr): Operand => compileOperand(context, expr, scope);
  switch (condition.kind) {
    case 'compare':
      return compare(context, operand(condition.left), condition.operator, condition.right, scope);
    case 'null':
      return `${operand(condition.expr).sql} is null`;
    case 'between': {
      const subject = operand(condition.expr);
      const [low, high] = [condition.low, condition.high].map((end) => rightSide(context, subject, end, scope));
      const [value, from, to] = ordered(context, [subject, low, high]);
      return `${value} between ${from} and ${to}`;
    }
    case 'in':
      return inList(context, operand(condition.expr), condition.values, condition.encoded);
    case 'inQuery': {
      const { set } = condition;
      const left = operand(condition.expr);
      if (set.kind !== 'subquery') return `${left.sql} in ${operand(set).sql}`;
      const select = context.recurse.select(context, set.select, scope);
      // Raw SQL may be a row of several values.
      if (condition.expr.kind !== 'raw') checkSameForm(context, left, { sql: '', cast: onlyColumn(select)?.cast });
      return `${left.sql} in (${dialect.inSubquery(select.sql, hasLimit(set.select))})`;
    }
    case 'inRows': {
      if (condition.rows.length === 0) return context.never;
      const columns = condition.columns.map(operand);
      const given = columns.map((_, position) => rowColumn(position)).join(', ');
      const rows = writtenRows(context, 'rows', condition.rows, columns);
      return `(${columns.map(({ sql }) => sql).join(', ')}) in (select ${given} from (${rows}) as given)`;
    }
    case 'exists':
      return `exists (${context.recurse.select(context, condition.select, scope).sql})`;
    case 'json':
      return compareJson(context, asBuiltIn(context, operand(condition.expr)), condition, scope);
    case 'jsonContains': {
      const { path, json } = condition;
      const subject = asBuiltIn(context, operand(condition.expr));
      const sql = dialect.jsonContains(subject.sql, path, json, context);
      return path.length === 0 ? sql : indexed(context, sql, subject, path, [json, `[${json}]`]);
    }
    case 'truth':
      return operand(condition.expr).sql;
    case 'not': {
      const inner = condition.condition;
      if (inner.kind === 'null') return `${operand(inner.expr).sql} is not null`;
      context.negations++;
      const sql = compileCondition(context, inner, scope);
      context.negations--;
      return sql && (inner.kind === 'exists' ? `not ${sql}` : `not (${sql})`);
    }
    case 'group': {
      const { clauses, source } = condition;
      const sql = compileClauses(context, clauses, source === undefined ? scope : scope.focusedOn(source));
      return sql && clauses.length > 1 ? `(${sql})` : sql;
    }
  }
}

function hasLimit(select: SelectNode): boolean {
  const union = select.from?.kind === 'select' && select.from.select.unions.length > 0 ? [select.from.select] : [];
  return isSliced(select) || [...union, ...select.unions.map((member) => member.select)].some(hasLimit);
}

function compileOperand(context: Context, expr: Expr, scope: Scope): Operand {
  if (!scope.having) return compileExpr(context, expr, scope);
  const operand = (expr.kind === 'name' && scope.aliases.get(expr.name)) || compileExpr(context, expr, scope);
  // An alias with a reader may stand for what has been read.
  const isOperand = ({ sql, cast }: Operand): boolean => context.isSame(sql, operand.sql) && !hasReader(context, cast);
  const alias = scope.having === 'names' && [...scope.aliases].find(([, aliased]) => isOperand(aliased));
  return alias ? { ...operand, sql: context.dialect.quote(alias[0]) } : operand;
}

function compare(context: Context, left: Operand, operator: string, expr: Expr, scope: Scope): string {
  const { dialect } = context;
  const isValue = expr.kind === 'value' || expr.kind === 'stored';
  if (EQUALITIES.has(operator)) {
    if (isValue && expr.value === null) return `${left.sql} is ${operator === '=' ? 'null' : 'not null'}`;
    if (expr.kind === 'value' && isJson(left)) {
      const sql = inList(context, left, [expr.value]);
      return operator === '=' ? sql : `not (${sql})`;
    }
    const right = rightSide(context, left, expr, scope);
    const [a, b] = isValue ? [left.sql, right.sql] : alike(context, left, right);
    return `${a} ${operator} ${b}`;
  }
  if (RANGES.has(operator))
    return ordered(context, [left, rightSide(context, left, expr, scope)]).join(` ${operator} `);
  if (PATTERNS.has(operator)) {
    const pattern = isValue ? likePattern(expr.value, left) : asBuiltIn(context, compileExpr(context, expr, scope));
    const sql = dialect.like(asBuiltIn(context, left), pattern, operator.endsWith('ilike'), context);
    return operator.startsWith('not') ? `not (${sql})` : sql;
  }
  if (!dialect.operators.has(operator)) {
    const known = [...EQUALITIES, ...RANGES, ...PATTERNS, ...dialect.operators];
    dialect.unsupported(`the operator ${quoted(operator)}`, suggestion(operator, known));
  }
  const { sql, cast } = SYMMETRIC.test(operator) ? left : asBuiltIn(context, left);
  if (!isValue) return `${sql} ${operator} ${compileExpr(context, expr, scope).sql}`;
  if (expr.value !== null && hasWriter(context, cast))
    return `${sql} ${operator} ${rightSide(context, left, expr, scope).sql}`;
  const value = encodeOperand(expr.value, { label: left.label }, encodePlainOrJson);
  return `${sql} ${operator} ${value === null ? 'null' : dialect.comparand(value, { sql }, context)}`;
}

function rightSide(context: Context, left: Operand, expr: Expr, scope: Scope): Operand {
  if (expr.kind !== 'value' && expr.kind !== 'stored') {
    const right = compileOperand(context, expr, scope);
    checkSameForm(context, left, right);
    return right;
  }
  const value = expr.kind === 'stored' ? expr.value : encodeOperand(expr.value, left);
  const method = expr.kind === 'stored' && expr.isRead ? 'position' : 'comparand';
  if (value !== null && method === 'comparand' && hasWriter(context, left.cast))
    return { sql: bindWritten(context, value, left.cast) };
  if (value !== null) return { sql: context.dialect[method](value, left, context) };
  throw new InvalidQueryError(
    `Nothing is before or after null, which was given for ${left.label ?? 'a value'}. Use whereNull.`,
  );
}

/** The terms, in a form that compares in the order of their values. */
function ordered(context: Context, terms: readonly Operand[]): string[] {
  const { dialect } = context;
  const needsKeys = terms.some(({ type }) => dialect.needsSortKey(type));
  return terms.map(({ sql }) => (needsKeys ? dialect.sortable(sql, context) : sql));
}

/** A key may be a number on one side and text on the other. It then compares as text, on every engine. */
function alike(context: Context, left: Operand, right: Operand): string[] {
  if (isJson(left) && isJson(right)) return [left, right].map(({ sql }) => context.dialect.jsonKey(sql, context));
  const isText = ({ type }: Operand): boolean => type?.kind === 'string' || type?.kind === 'text';
  const convert = (term: Operand, other: Operand): Operand => {
    const isKey = term.type?.kind === 'integer' || term.type?.kind === 'uuid';
    return isKey && isText(other) ? { sql: context.dialect.asText(term.sql) } : term;
  };
  return ordered(context, [convert(left, right), convert(right, left)]);
}

function isJson({ type }: Operand): boolean {
  return type?.kind === 'json';
}

function likePattern(value: unknown, subject: Operand): string {
  const name = subject.label ?? 'a value';
  if (typeof value !== 'string')
    throw new InvalidQueryError(`The pattern for ${name} must be text, not ${kindOf(value)}.`);
  // SQLite would take the pattern to end there.
  if (value.includes('\0')) throw new InvalidQueryError(`The pattern for ${name} cannot hold a NUL character.`);
  encodeOperand(value, { label: name });
  // The engines disagree about a last backslash that escapes nothing.
  return /(?<!\\)(?:\\\\)*\\$/.test(value) ? `${value}\\` : value;
}

function inList(context: Context, subject: Operand, given: readonly unknown[], encoded?: boolean): string {
  const all = encoded ? (given as readonly SqlValue[]) : given.map((value) => encodeOperand(value, subject));
  const values = all.filter((value): value is StoredValue => value !== null);
  const method = isJson(subject) && !encoded ? 'jsonIn' : 'inList';
  let listed = context.never;
  if (values.length > 0)
    listed = hasWriter(context, subject.cast)
      ? inWritten(context, subject, values)
      : context.dialect[method](subject, values, context);
  return values.length < all.length ? `(${listed} or ${subject.sql} is null)` : listed;
}

/** A JSON scalar compares only with values of its own kind: the text "5" is not the number 5. */
function compareJson(
  context: Context,
  json: Operand,
  test: Extract<Condition, { kind: 'json' }>,
  scope: Scope,
): string {
  const { dialect } = context;
  const { path, operator, value } = test;
  const isNegated = operator === '!=' || operator === '<>';
  if (value === null) {
    if (!EQUALITIES.has(operator)) throw new InvalidQueryError('JSON null can only be compared with = or !=.');
    return `${isNegated ? 'not ' : ''}(${dialect.jsonIsNull(json.sql, path, context)})`;
  }
  const kind = typeof value as 'string' | 'number' | 'boolean';
  const scalar = {
    sql: dialect.jsonScalar(json.sql, path, kind, context),
    type: JSON_SCALARS[kind],
    label: json.label,
  };
  const sql = compare(context, scalar, isNegated ? '=' : operator, { kind: 'value', value }, scope);
  if (operator === '=') return indexed(context, sql, json, path, [JSON.stringify(value)]);
  return isNegated ? `(not (${dialect.jsonIsNull(json.sql, path, context)}) and not coalesce(${sql}, false))` : sql;
}

/**
 * Puts a test that an index can serve before an exact one, which implies that one of `parts` is at the path. It is
 * false where the exact one is null, which would show under a `not`.
 */
function indexed(context: Context, exact: string, json: Operand, path: JsonPath, parts: readonly string[]): string {
  const wide = context.negations === 0 && json.known && context.dialect.jsonHolds?.(json.sql, path, parts, context);
  return wide ? `(${wide} and ${exact})` : exact;
}
