import { findExecutor } from '../connection/registry.js';
import { InvalidQueryError } from '../errors.js';
import type { Expr, RawExpr, SelectNode } from '../sql/nodes.js';
import { defined, nameArgument } from '../support/arguments.js';
import { shareAcrossCopies } from '../support/copies.js';
import { limitArguments } from '../support/methods.js';
import { kindOf, quoted } from '../support/wording.js';
import { STATE, checkReturned, connectionName, isQuery, toNode } from './state.js';
import type { AnyQuery } from './state.js';

declare const TYPES: unique symbol;

/** Registered, since another copy of Relata may have made the expression. */
export const PARTS = Symbol.for('relata.expression');

/** A piece of SQL that has a value: of type `Value`, called `Name` when selected, and made from the columns `Uses`. */
export class Expression<Value = unknown, Name extends string = string, Uses = never> {
  declare readonly [TYPES]: { value: Value; name: Name; uses: Uses };
  /** @internal */
  readonly [PARTS]: { readonly expr: Expr; readonly alias: string | undefined };

  /** @internal */
  constructor(expr: Expr, alias?: string) {
    this[PARTS] = { expr, alias };
  }

  /**
   * Names the expression in a result.
   *
   * @example
   * ```ts
   * const row = await User.select(fn.upper('name').as('shout')).findOrFail(1);
   * row.shout; // => 'ADA'
   * ```
   */
  as<Alias extends string>(name: Alias): Expression<Value, Alias, Uses> {
    return new Expression(this[PARTS].expr, nameArgument(name, 'An alias'));
  }
}

shareAcrossCopies(Expression);
limitArguments(Expression.prototype, { 1: 'as' });

/**
 * SQL with `?` marks for its values. Write `??` for a question mark that is not one.
 *
 * @example
 * ```ts
 * await User.where('votes', '>', DB.raw('? * 2', [4])).pluck('name'); // => ['Ada']
 * ```
 */
export function raw<Value = unknown>(text: string, bindings: readonly unknown[] = []): Expression<Value> {
  return new Expression(rawExpr(text, bindings));
}

/**
 * A template tag for SQL. Whatever is interpolated is bound, unless it is an expression or a query.
 *
 * @example
 * ```ts
 * const bonus = 5;
 * await User.orderBy('id').pluck(sql<number>`votes + ${bonus}`); // => [15, 8, 12]
 * ```
 */
export function sql<Value = unknown>(strings: TemplateStringsArray, ...values: unknown[]): Expression<Value> {
  if (!Array.isArray(strings?.raw))
    throw new InvalidQueryError('sql is a template tag: write sql`…`, or call DB.raw(text, bindings).');
  // A piece with an escape that JavaScript does not know, such as \1, has only its raw form.
  const text = strings.map((piece, index) => piece ?? strings.raw[index]);
  return new Expression({ kind: 'raw', text, args: values.map((value) => valueExpr(value, 'sql`…`')) });
}

/** Raw SQL, given as text with bindings or as an expression. */
export function rawExpr(text: unknown, bindings: readonly unknown[] = []): RawExpr {
  if (!Array.isArray(bindings))
    throw new InvalidQueryError(`The bindings of raw SQL must be an array, not ${kindOf(bindings)}.`);
  if (text instanceof Expression && bindings.length === 0) {
    const { expr } = text[PARTS];
    return expr.kind === 'raw' ? expr : { kind: 'raw', text: ['', ''], args: [expr] };
  }
  if (typeof text !== 'string' || text.trim() === '') {
    throw new InvalidQueryError(
      `Raw SQL must be text that is not empty, or an expression alone; it was given ${kindOf(text)}.`,
    );
  }
  return { kind: 'raw', text, args: Array.from(bindings, (value) => valueExpr(value, 'raw SQL')) };
}

/** A value, an expression or a subquery. `purpose` names its place, for the message. */
export function valueExpr(value: unknown, purpose: unknown): Expr {
  if (value instanceof Expression) return value[PARTS].expr;
  if (isQuery(value)) return { kind: 'subquery', select: toNode(value) };
  return { kind: 'value', value: defined(value, purpose) };
}

/** Whether the database works the value out. */
export function isComputed(value: unknown): boolean {
  return typeof value === 'object' && (value instanceof Expression || isQuery(value));
}

/** A query, or a callback that builds one, as a part of `outer`. */
export function subqueryNode(outer: AnyQuery, query: unknown, method: string): SelectNode {
  const given = typeof query === 'function' ? checkReturned(query(outer[STATE].target.blank(outer)), method) : query;
  if (!isQuery(given)) throw new InvalidQueryError(`${method} takes a query, not ${kindOf(given)}.`);
  const inner = connectionName(given);
  const own = connectionName(outer) ?? findExecutor()?.name ?? inner;
  if (inner === undefined || inner === own) return toNode(given);
  throw new InvalidQueryError(
    `A query on the database ${quoted(own)} cannot hold one on ${quoted(inner)}. Run that one first.`,
  );
}

/** A column's name, an expression or a subquery. */
export function subjectExpr(query: AnyQuery, column: unknown): Expr {
  if (isComputed(column) || typeof column === 'function') return operandExpr(query, column, 'a column');
  return { kind: 'name', name: nameArgument(column, 'A column') };
}

/** A value, an expression or a subquery. */
export function operandExpr(query: AnyQuery, value: unknown, purpose: unknown): Expr {
  if (!isQuery(value) && typeof value !== 'function') return valueExpr(value, purpose);
  return { kind: 'subquery', select: subqueryNode(query, value, 'a condition') };
}
