import { DefinitionError, InvalidQueryError } from '../errors.js';
import { isPlainObject } from './objects.js';
import { kindOf, quoted, suggestion } from './wording.js';

export function defined<T>(value: T, purpose: unknown): T {
  if (value !== undefined) return value;
  const place = typeof purpose === 'string' ? purpose : 'an expression';
  throw new InvalidQueryError(
    `The value for ${place} is undefined. Pass null to mean NULL, or make the clause conditional with when().`,
  );
}

export function nameArgument(name: unknown, what: string): string {
  if (typeof name === 'string' && name !== '') return name;
  throw new InvalidQueryError(`${what} must be a name, not ${name === '' ? 'empty text' : kindOf(name)}.`);
}

export function countArgument(count: unknown, what: string, least: number): number {
  if (Number.isSafeInteger(count) && (count as number) >= least) return count as number;
  throw new InvalidQueryError(
    `${what} must be a whole number from ${least}, not ${typeof count === 'number' ? count : kindOf(count)}.`,
  );
}

export function flagArgument(flag: unknown, method: string): boolean {
  if (typeof flag === 'boolean') return flag;
  throw new InvalidQueryError(`${method} takes true or false, not ${kindOf(flag)}.`);
}

/** A copy, so that changing the list later does not change the query. */
export function listArgument(list: unknown, purpose: unknown): unknown[] {
  if (Array.isArray(defined(list, purpose)) || list instanceof Set)
    return Array.from(list as unknown[], (item) => defined(item, purpose));
  throw new InvalidQueryError(
    `The values for ${typeof purpose === 'string' ? purpose : 'an expression'} must be an array, not ${kindOf(list)}.`,
  );
}

/** A misspelt option would otherwise be dropped in silence. */
export function optionsArgument<Options extends object>(
  options: Options | undefined,
  known: readonly (keyof Options & string)[],
  method: string,
): Partial<Options> {
  if (options === undefined) return {};
  if (!isPlainObject(options)) {
    throw new InvalidQueryError(`${method} takes options as in { ${known.join(', ')} }, not ${kindOf(options)}.`);
  }
  const stray = Object.keys(options).find((name) => !known.includes(name as never));
  if (stray === undefined) return options;
  throw new InvalidQueryError(`${method} has no option ${quoted(stray)}. ${suggestion(stray, known)}`);
}

/** A promise in place of a callback is work that has already started, outside the scope that was meant for it. */
export function checkCallback(work: unknown, method: string): void {
  if (typeof work !== 'function') {
    throw new InvalidQueryError(`${method} takes a function, as in ${method}(() => …), not ${kindOf(work)}.`);
  }
}

export function checkIsOptions(options: unknown, owner: string): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options))
    throw new DefinitionError(`${owner} takes an object of options, not ${kindOf(options)}.`);
}

/** A misspelt option would otherwise be ignored. */
export function checkOptionNames(options: object, known: readonly string[], owner: string): void {
  checkIsOptions(options, owner);
  const stray = Object.keys(options).find((name) => !known.includes(name));
  if (stray !== undefined)
    throw new DefinitionError(`${owner} has no option ${quoted(stray)}. ${suggestion(stray, known)}`);
}
