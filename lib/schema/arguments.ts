import type { Executor } from '../connection/executor.js';
import { DefinitionError, InvalidQueryError } from '../errors.js';
import type { TableName } from '../sql/dialect.js';
import { checkOptionNames, nameArgument } from '../support/arguments.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf, quoted } from '../support/wording.js';

/** `'users'`, `'audit.events'`, or the parts of a name that holds a dot. */
export type TableArgument = string | TableName;

/** An engine without schemas ignores the schema, as it does a model's. */
export function tableFrom({ dialect }: Executor, given: unknown): TableName {
  const text = isPlainObject(given) ? '' : nameArgument(given, 'A table');
  const dot = text.indexOf('.');
  const parts = isPlainObject(given)
    ? given
    : { schema: dot === -1 ? undefined : text.slice(0, dot), name: text.slice(dot + 1) };
  const name = nameArgument(parts.name, 'A table');
  if (parts.schema === undefined || !dialect.capabilities.schemas) return { name };
  return { schema: nameArgument(parts.schema, 'A schema'), name };
}

/** One name or several. */
export function columnsFrom(given: unknown, method: string): string[] {
  const names = [given].flat().map((name) => nameArgument(name, `A column of ${method}`));
  if (names.length === 0)
    throw new InvalidQueryError(`${method} needs at least one column, but was given an empty list.`);
  const repeated = names.find((name, at) => names.indexOf(name) !== at);
  if (repeated !== undefined) throw new InvalidQueryError(`${method} lists ${quoted(repeated)} twice. Remove one.`);
  return names;
}

export function textFrom(given: unknown, what: string): string {
  if (typeof given === 'string') return given;
  throw new DefinitionError(`${what} must be text, not ${kindOf(given)}.`);
}

export function optionsFrom<Options extends object>(
  given: Options,
  known: readonly (keyof Options & string)[],
  method: string,
): Options {
  if (!isPlainObject(given))
    throw new DefinitionError(
      `${method} takes its options as an object, { ${known.join(', ')} }, not ${kindOf(given)}.`,
    );
  checkOptionNames(given, known, method);
  return given;
}

/** As `optionsFrom`, for options that may be an instance of the user's own class. */
export function settingsFrom<Options extends object>(
  given: Options,
  known: readonly (keyof Options & string)[],
  method: string,
): Options {
  const isRecord = typeof given === 'object' && given !== null && !(Symbol.iterator in given);
  optionsFrom(isRecord ? { ...given } : given, known, method);
  return given;
}
