import { Option } from 'commander';
import type { Command } from 'commander';
import { FormatError, ValidationError } from '../errors.js';
import { FORMAT_NAMES, formatForPath, formatNamed } from '../formats/registry.js';
import { snakeCase } from '../support/naming.js';
import { positiveInteger } from './command.js';
import { CommandError, EXIT } from './terminal.js';

/** Stands for standard input or output. */
export const PIPE = '-';

type Direction = 'read' | 'write';

/** Each flag sets the format's option of the same name. */
function optionsFor(direction: Direction): Option[] {
  const reading = [
    new Option('--encoding <name>', 'the encoding of a text file (default: detected)'),
    new Option('--date-order <order>', 'how to read a date such as 03/04/2025').choices(['dmy', 'mdy', 'ymd']),
    new Option('--decimal-separator <mark>', 'how to read a number such as 1,234').choices(['.', ',']),
    new Option('--no-ignore-empty-lines', 'CSV: take an empty line for a row'),
  ];
  return [
    new Option('--keys <style>', "the naming style of the file's keys").choices([
      'snake_case',
      'camelCase',
      'PascalCase',
    ]),
    ...(direction === 'read' ? reading : []),
    new Option('--delimiter <text>', 'CSV: what separates values; "tab" for a tab').argParser((text) =>
      ['tab', '\\t'].includes(text) ? '\t' : text,
    ),
    new Option('--quoting <when>', 'CSV: which values are quoted').choices(['needed', 'all', 'none']),
    new Option('--quote-char <character>', 'CSV: the quotation mark'),
    new Option('--escape-char <character>', 'CSV: what escapes a quotation mark'),
    new Option('--no-double-quote', 'CSV: a quotation mark is escaped, not doubled'),
    new Option('--null-string <text>', 'CSV: what stands for null'),
    new Option('--no-newlines-in-values', 'CSV: refuse values that span lines'),
    new Option('--no-escape-formulas', 'CSV: leave text that starts like a formula as it is'),
    new Option('--batch-size <rows>', 'CSV: how many rows are handled at a time').argParser(positiveInteger),
  ];
}

export function withFormatFlags(command: Command, direction: Direction): Command {
  command.optionsGroup('Format options:');
  command.addOption(new Option('--format <name>', 'the format (default: by the extension)').choices(FORMAT_NAMES));
  for (const option of optionsFor(direction)) command.addOption(option);
  return command;
}

/** The format's options that were typed. A default would be refused by a format that lacks the option. */
export function formatOptions(command: Command, direction: Direction): Record<string, unknown> {
  const names = optionsFor(direction).map((option) => option.attributeName());
  const typed = names.filter((name) => command.getOptionValueSource(name) === 'cli');
  return Object.fromEntries(typed.map((name) => [name, command.getOptionValue(name)]));
}

export function formatOf(file: string, name: string | undefined): ReturnType<typeof formatNamed> {
  if (name !== undefined) return formatNamed(name);
  if (file !== PIPE) return formatForPath(file);
  throw new CommandError('A pipe has no extension. Name its format, as in: --format csv', { exitCode: EXIT.usage });
}

/** A format's message names its options as code does. This one names them as flags. */
export function inFlagWords(error: unknown): string | undefined {
  if (!(error instanceof FormatError || error instanceof ValidationError)) return undefined;
  const known = new Map(optionsFor('read').map((option) => [option.attributeName(), option]));
  return error.message.replace(/\{ (\w+)(?:: (.+?))? \}/g, (whole, name: string, value: string | undefined) => {
    if (name === 'unknown') return '--ignore-unknown';
    const option = known.get(name);
    if (!option) return whole;
    if (option.negate) return value === 'true' ? `no ${option.long}` : `${option.long}`;
    return `--${snakeCase(name).replaceAll('_', '-')} ${value?.replace(/^'([\w-]+)'$/, '$1') ?? ''}`.trim();
  });
}
