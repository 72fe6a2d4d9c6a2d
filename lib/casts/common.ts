import { DefinitionError } from '../errors.js';
import { ValueFault } from '../sql/codec.js';
import { kindOf } from '../support/wording.js';

/** The fault of a value of the wrong kind. It never shows the value. */
export function wrongKind(expected: string, input: unknown): ValueFault {
  return new ValueFault(`must be ${expected}, not ${kindOf(input)}`);
}

export function same<T>(value: T): T {
  return value;
}

export function compareNatively<T extends string | number | bigint | boolean>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Checks an option that counts something. */
export function wholeOption(name: string, value: unknown, least: number, most = Infinity): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= least && value <= most) return value;
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  const given = typeof value === 'number' ? value : kindOf(value);
  throw new DefinitionError(`The option ${name} must be a whole number ${range}, not ${given}.`);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
