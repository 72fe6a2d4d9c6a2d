import { DefinitionError } from '../errors.js';
import type { NativeType, Wrapper } from '../sql/codec.js';
import type { DialectName } from '../sql/dialect.js';
import { DIALECT_NAMES, dialectNamed } from '../sql/dialects/index.js';
import { blankInert, splitAtMarks } from '../sql/raw-text.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf, quoted, suggestion } from '../support/wording.js';

/** SQL for every engine, or for those that are named. MariaDB counts as `mysql`. */
export type SqlByDialect = string | { readonly [Name in DialectName]?: string };

/** How a column is kept in a type of the engine's own. */
export interface NativeOptions {
  /** The column's type in the engine's own words. An engine that is not named gets the usual one. */
  readonly sqlType?: SqlByDialect;
  /** SQL that turns the column, written as `?`, into the built-in type's value: `'ST_AsText(?)'`. */
  readonly readSql?: SqlByDialect;
  /** SQL that turns the built-in type's value, written as `?`, into the column's: `'ST_GeomFromText(?, 4326)'`. */
  readonly writeSql?: SqlByDialect;
}

/** Checks the options, and sorts them by dialect. Undefined where they say nothing. */
export function nativeTypes(options: NativeOptions, owner: string): Record<string, NativeType> | undefined {
  const types = byDialect(options.sqlType, `The sqlType of ${owner}`);
  const readers = wrappersFrom(options.readSql, `The readSql of ${owner}`);
  const writers = wrappersFrom(options.writeSql, `The writeSql of ${owner}`);
  const names = new Set([...types.keys(), ...readers.keys(), ...writers.keys()]);
  if (names.size === 0) return undefined;
  return Object.fromEntries(
    [...names].map((name) => [name, { sqlType: types.get(name), read: readers.get(name), write: writers.get(name) }]),
  );
}

/** The text for each dialect that has one. */
export function byDialect(given: unknown, label: string): Map<DialectName, string> {
  if (typeof given !== 'string' && given !== undefined && !isPlainObject(given))
    throw new DefinitionError(`${label} must be text, or an object of texts by dialect, not ${kindOf(given)}.`);
  const entries = isPlainObject(given) ? Object.entries(given) : DIALECT_NAMES.map((name) => [name, given] as const);
  const texts = new Map<DialectName, string>();
  for (const [key, text] of entries) {
    const name = DIALECT_NAMES.find((known) => known === key);
    if (!name) {
      const hint = /^maria/i.test(key) ? 'MariaDB counts as "mysql".' : suggestion(key, DIALECT_NAMES);
      throw new DefinitionError(`${label} names ${quoted(key)}, which is no dialect. ${hint}`);
    }
    if (text === undefined) continue;
    if (typeof text !== 'string') throw new DefinitionError(`${label} must be text for ${name}, not ${kindOf(text)}.`);
    if (text.trim() === '' || text.includes('\0'))
      throw new DefinitionError(`${label} cannot be empty or hold a NUL character.`);
    texts.set(name, text);
  }
  return texts;
}

/** Engines differ in what is a quote or a comment. Text for all of them need only suit one, until another runs it. */
function wrappersFrom(given: unknown, label: string): Map<DialectName, Wrapper> {
  const wrappers = new Map<DialectName, Wrapper>();
  const refusals: (() => never)[] = [];
  for (const [name, text] of byDialect(given, label)) {
    const wrapper = wrapperFrom(text, name);
    const refuse = (): never => {
      throw new DefinitionError(`${label} ${wrapper}: ${text}`);
    };
    if (typeof wrapper === 'string') refusals.push(refuse);
    wrappers.set(name, typeof wrapper === 'string' ? refuse : wrapper);
  }
  if (typeof given !== 'string' || refusals.length === wrappers.size) refusals[0]?.();
  return wrappers;
}

/** The wrapper, or what is wrong with its text. */
function wrapperFrom(text: string, name: DialectName): Wrapper | string {
  const dialect = dialectNamed(name);
  const pieces = splitAtMarks(text, dialect.inert);
  if (pieces.length !== 2) return `needs exactly one "?" outside quotes and comments, but has ${pieces.length - 1}`;
  // A placeholder must not run into a word, nor a closing comment swallow what follows.
  const before = pieces[0].replace(/[\w$]$/, '$& ');
  const after = pieces[1].replace(/^[\w$]/, ' $&') + (/--|#/.test(pieces[1]) ? '\n' : '');
  const live = blankInert(`${before}0${after};`, dialect.inert);
  if (!dialect.numbered && live.includes('?')) return `has a "??", which ${dialect.label} would take for a placeholder`;
  if (!live.endsWith(';') || live.split('(').length !== live.split(')').length)
    return 'leaves a quote, a comment or a parenthesis open';
  const isCall = /^[\w.]+\([^()]*\);$/.test(live);
  return (sql) => (isCall ? before + sql + after : `(${before}${sql}${after})`);
}
