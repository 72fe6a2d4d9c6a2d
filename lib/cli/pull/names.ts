import pluralize from 'pluralize';
import { Model } from '../../model/model.js';
import { capitalized } from '../../support/naming.js';
import { isBuiltIn } from '../built-ins.js';
import { wordsOf } from '../generating.js';

/** What a model's file may import, and the name of the file that lists them all. */
const IMPORTED = ['Model', 'DB', 'DateTime', 'BelongsTo', 'BelongsToMany', 'HasOne', 'HasMany', 'Index'];
const LONGEST_CLASS_NAME = 60;

/** Hands out names, each once. */
export class Names {
  readonly #taken = new Set<string>();

  constructor(
    readonly isReserved: (name: string) => boolean,
    /** Added to a reserved name. */
    readonly suffix: string,
  ) {}

  isFree(name: string): boolean {
    // Classes become files, and some file systems ignore case.
    return !this.isReserved(name) && !this.#taken.has(name.toLowerCase());
  }

  /** The first of the wanted names that is free, or else the last with a number. */
  claim(...wanted: string[]): string {
    const last = wanted[wanted.length - 1];
    const stem = this.isReserved(last) ? last + this.suffix : last;
    let name = wanted.find((each) => this.isFree(each)) ?? stem;
    for (let count = 2; !this.isFree(name); count++) name = `${stem}${count}`;
    this.#taken.add(name.toLowerCase());
    return name;
  }
}

export function classNames(): Names {
  return new Names((name) => IMPORTED.includes(name) || isBuiltIn(name), 'Model');
}

export function propertyNames(): Names {
  return new Names((name) => name in Model.prototype || name === 'pivot', 'Value');
}

export function classNameFor(table: string): string {
  const words = wordsOf([...table].slice(0, LONGEST_CLASS_NAME).join(''));
  const singular = words.map((word, index) => (index === words.length - 1 ? pluralize.singular(word) || word : word));
  return capitalized(identifier(singular, 'table'));
}

/** Words in camelCase, after `fallback` if they do not start with a letter. */
export function identifier(words: readonly string[], fallback = 'column'): string {
  const [first, ...rest] = /^\p{ID_Start}/u.test(words[0] ?? '') ? words : [fallback, ...words];
  return (first + rest.map(capitalized).join('')).replace(/\P{ID_Continue}/gu, '');
}

export function plural(words: readonly string[]): string[] {
  return words.map((word, index) => (index === words.length - 1 ? pluralize(word) : word));
}
