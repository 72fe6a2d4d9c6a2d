import pluralize from 'pluralize';
import { DefinitionError } from '../errors.js';
import { quoted, suggestion } from './wording.js';

/** How property names are spelt elsewhere: as columns, or as keys in a file. */
export type Naming = 'snake_case' | 'camelCase' | 'PascalCase' | ((property: string) => string);

export function snakeCase(name: string): string {
  return name
    .replace(/([\p{Ll}\p{N}])(\p{Lu})/gu, '$1_$2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1_$2')
    .toLowerCase();
}

/** Singular nouns that `pluralize` takes for plurals of "man". */
const SINGULAR_MEN = /^(abdo|lu|o|regi|speci|sta)men$/;

/** A class's name in snake_case, with its last word in the plural. */
export function tableNameOf(className: string): string {
  return snakeCase(className).replace(/[^_]+$/, (word) => (SINGULAR_MEN.test(word) ? `${word}s` : pluralize(word)));
}

export function camelCase(name: string): string {
  const joined = name.replace(/(?<=[^_.])[_.]+([^_.])/g, (_, letter: string) => letter.toUpperCase());
  // A leading acronym is lowered whole: APIKey becomes apiKey.
  return joined.replace(/^\p{Lu}+?(?=\p{Lu}\p{Ll}|\P{Lu}|$)/u, (start) => start.toLowerCase());
}

export function capitalized(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

const STYLES = new Map<string, (name: string) => string>([
  ['snake_case', snakeCase],
  ['camelCase', camelCase],
  ['PascalCase', (name) => capitalized(camelCase(name))],
]);

export function namingFunction(naming: Naming): (property: string) => string {
  const convert = typeof naming === 'function' ? naming : STYLES.get(naming);
  if (convert) return convert;
  throw new DefinitionError(`There is no naming style ${quoted(naming)}. ${suggestion(naming, STYLES.keys())}`);
}
