import { InvalidQueryError } from '../errors.js';
import { nameArgument } from '../support/arguments.js';
import { kindOf, quoted, suggestion } from '../support/wording.js';
import { listOf } from './arguments.js';
import { classOf, classesOf } from './member.js';
import type { ColumnTraits, Member } from './member.js';
import { naturalKind, naturalOrder } from './natural-order.js';
import { traitsAt } from './paths.js';
import { readColumn } from './readings.js';
import type { Source } from './readings.js';

/** A test of one column. As in SQL, null passes no comparison: it matches only where it is asked for. */
export interface Condition {
  readonly column: string;
  readonly matchesNull: boolean;
  /** Builds the test of values other than null, for the column of one class. */
  prepare(traits: ColumnTraits): (value: unknown) => boolean;
}

const ORDERS = new Map<unknown, (order: number) => boolean>([
  ['<', (order) => order < 0],
  ['<=', (order) => order <= 0],
  ['>', (order) => order > 0],
  ['>=', (order) => order >= 0],
]);

const OPERATORS = ['=', '!=', '<>', '<', '<=', '>', '>='];

/** The models that meet a condition, in their order. */
export function matching<M extends Member>({ models, memberClass }: Source<M>, condition: Condition): M[] {
  const { column, matchesNull } = condition;
  const values = readColumn(models, column);
  const tests = new Map(
    classesOf(models, memberClass).map((each) => [each, condition.prepare(traitsAt(each, column) ?? naturalOrder)]),
  );
  const matches: M[] = [];
  values.forEach((value, index) => {
    const model = models[index];
    if (model != null && (value == null ? matchesNull : tests.get(classOf(model)!)!(value))) matches.push(model);
  });
  return matches;
}

/** Reads `(value)` or `(operator, value)`. They are told apart by count, so an undefined value stays an error. */
export function comparison(column: string, rest: readonly unknown[]): Condition {
  const [operator, operand] = rest.length < 2 ? ['=', rest[0]] : rest;
  if (operator === '=') return among(column, [operand], true);
  if (operator === '!=' || operator === '<>') return among(column, [operand], false);
  const accepts = ORDERS.get(operator);
  if (!accepts) {
    const name = nameArgument(operator, 'An operator');
    throw new InvalidQueryError(`${quoted(name)} is not an operator of collections. ${suggestion(name, OPERATORS)}`);
  }
  requireBound(column, operand);
  return {
    column,
    matchesNull: false,
    prepare(traits) {
      const orderOf = orderAgainst(column, traits, operand);
      return (value) => accepts(orderOf(value));
    },
  };
}

/** Tests that the value is in a list, or that it is not. */
export function among(column: string, list: Iterable<unknown>, wanted: boolean): Condition {
  const operands = Array.from(listOf(list, `values for ${quoted(column)}`));
  if (operands.includes(undefined)) {
    throw new InvalidQueryError(`Cannot compare ${quoted(column)} with undefined. Pass a value, or null for none.`);
  }
  return {
    column,
    matchesNull: wanted ? operands.includes(null) : operands.length === 0,
    prepare(traits) {
      const present = operands.filter((operand) => operand !== null);
      const identities = new Set(present.map((operand) => traits.identity(traits.comparable(operand))));
      return identities.size === 0 ? () => !wanted : (value) => identities.has(traits.identity(value)) === wanted;
    },
  };
}

/** Tests that the value is in a range, or that it is not. */
export function between(column: string, range: readonly unknown[], wanted: boolean): Condition {
  if (!Array.isArray(range) || range.length !== 2) {
    const given = Array.isArray(range) ? `a list of ${range.length}` : kindOf(range);
    throw new InvalidQueryError(`A range for ${quoted(column)} is [low, high], but got ${given}.`);
  }
  for (const bound of range) requireBound(column, bound);
  return {
    column,
    matchesNull: false,
    prepare(traits) {
      const [againstLow, againstHigh] = range.map((bound) => orderAgainst(column, traits, bound));
      return (value) => (againstLow(value) >= 0 && againstHigh(value) <= 0) === wanted;
    },
  };
}

function requireBound(column: string, bound: unknown): void {
  if (bound != null) return;
  throw new InvalidQueryError(
    `${quoted(column)} cannot be less or greater than ${bound}. Pass a value, or call whereNull or whereNotNull.`,
  );
}

function orderAgainst(column: string, traits: ColumnTraits, bound: unknown): (value: unknown) => number {
  const comparable = traits.comparable(bound);
  if (traits !== naturalOrder) return (value) => traits.compare(value, comparable);
  const kind = naturalKind(bound);
  return (value) => {
    if (naturalKind(value) === kind) return traits.compare(value, bound);
    throw new InvalidQueryError(
      `${quoted(column)} holds ${kindOf(value)}, which cannot be compared with ${kindOf(bound)}. Convert the value.`,
    );
  };
}
