import { InvalidQueryError } from '../errors.js';
import type { Expr, RawExpr, SelectNode } from '../sql/nodes.js';
import { defined, nameArgument } from '../support/arguments.js';
import { brand, shareAcrossCopies } from '../support/copies.js';
import { limitArguments } from '../support/methods.js';
import { kindOf } from '../support/wording.js';

declare const TYPES: unique symbol;
declare const SELECTS: unique symbol;

/** A piece of SQL that has a value: of type `Value`, called `Name` when selected, and made from the columns `Uses`. */
export class Expression<Value = unknown, Name extends string = string, Uses = never> {
  declare readonly [TYPES]: { value: Value; name: Name; uses: Uses };
  /** @internal */
  readonly expr: Expr;
  /** @internal */
  readonly alias: string | undefined;

  /** @internal */
  constructor(expr: Expr, alias?: string) {
    this.expr = expr;
    this.alias = alias;
  }

  /** Names the expression in a result. */
  as<Alias extends string>(name: Alias): Expression<Value, Alias, Uses> {
    return new Expression(this.expr, nameArgument(name, 'An alias'));
  }
}

/** A query, as far as another query needs to know it. `Row` is what it selects. */
export abstract class Subquery<Row = unknown> {
  declare readonly [SELECTS]: Row;
  /** @internal The whole query, with its scopes. */
  abstract toNode(): SelectNode;
}

shareAcrossCopies(Expression);
brand(Subquery);
limitArguments(Expression.prototype, { 1: 'as' });

/** SQL with `?` marks for its values. Write `??` for a question mark that is not one. */
export function raw<Value = unknown>(text: string, bindings: readonly unknown[] = []): Expression<Value> {
  return new Expression(rawExpr(text, bindings));
}

/** A template tag for SQL. Whatever is interpolated is bound, unless it is an expression or a query. */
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
    return text.expr.kind === 'raw' ? text.expr : { kind: 'raw', text: ['', ''], args: [text.expr] };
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
  if (value instanceof Expression) return value.expr;
  if (value instanceof Subquery) return { kind: 'subquery', select: value.toNode() };
  return { kind: 'value', value: defined(value, purpose) };
}
