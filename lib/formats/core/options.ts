import { FormatError } from '../../errors.js';
import { isPlainObject } from '../../support/objects.js';
import { kindOf, quoted, suggestion } from '../../support/wording.js';

/** For each option, a function that says what it must be if it is not. */
export type OptionChecks = Readonly<Record<string, (value: unknown) => string | undefined>>;

export function oneOf(...choices: readonly unknown[]): OptionChecks[string] {
  const listed = choices.map((choice) => JSON.stringify(choice)).join(' or ');
  return (value) => (choices.includes(value) ? undefined : listed);
}

export const flag = oneOf(true, false);

export function text(value: unknown): string | undefined {
  return typeof value === 'string' ? undefined : 'text';
}

export const COMMON_OPTIONS: OptionChecks = {
  keys: (value) => (typeof value === 'function' ? undefined : oneOf('snake_case', 'camelCase', 'PascalCase')(value)),
  hidden: flag,
  model: (value) => (typeof value === 'function' ? undefined : 'a model class'),
  unknown: oneOf('reject', 'ignore'),
};

export const TEXT_OPTIONS: OptionChecks = {
  encoding: text,
  dateOrder: oneOf('dmy', 'mdy', 'ymd'),
  decimalSeparator: oneOf('.', ','),
};

export function checkOptions(format: string, checks: OptionChecks, options: unknown): void {
  if (!isPlainObject(options)) {
    throw new FormatError(`The options of ${format} must be an object, not ${kindOf(options)}.`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(checks, name)) {
      throw new FormatError(`${format} has no option ${quoted(name)}. ${suggestion(name, Object.keys(checks))}`);
    }
    const wanted = checks[name](value);
    if (wanted === undefined) continue;
    const given = typeof value === 'string' ? quoted(value) : typeof value === 'number' ? value : kindOf(value);
    throw new FormatError(`The option ${name} must be ${wanted}, not ${given}.`);
  }
}
