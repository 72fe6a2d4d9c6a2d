import { DefinitionError } from '../errors.js';
import { ValueFault } from '../sql/codec.js';
import type { ColumnType } from '../sql/codec.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf, quoted } from '../support/wording.js';
import type { Cast } from './cast.js';
import { compareNatively, same, wrongKind } from './common.js';
import { readText, textFault } from './text.js';

type Literal = string | number;

/** An array of literals, or a TypeScript enum. */
export type EnumValues = readonly Literal[] | { readonly [name: string]: Literal };

/** One of the values. */
export type EnumMember<V extends EnumValues> = V extends readonly Literal[]
  ? V[number]
  : V[Extract<keyof V, string>] & Literal;

interface Member<T> {
  /** The JSON form: an enum's key, or the literal itself. */
  readonly name: Literal;
  readonly value: T;
}

const MOST_NAMES_LISTED = 20;

/** One of a fixed list of values. */
export function enumCast<const V extends EnumValues>(values: V): Cast<EnumMember<V>> {
  type T = EnumMember<V>;
  const members = membersOf(values);
  const isNumeric = !Array.isArray(values) && members.every(({ value }) => typeof value === 'number');
  const write = (value: T): Literal => (isNumeric ? value : String(value));
  const byValue = indexBy(members, ({ value }) => value);
  const byName = indexBy(members, ({ name }) => name);
  const byText = indexBy(members, ({ value }) => String(value));
  const jsonForms = new Map([...[...byValue].filter(([value]) => typeof value === 'string'), ...byName]);

  function found(member: Member<T> | undefined): Member<T> {
    if (member) return member;
    throw new ValueFault(`must be one of ${listed(members)}`);
  }

  const accept = (input: unknown): T => found(byValue.get(input) ?? byName.get(input)).value;
  return {
    name: 'enum',
    type: isNumeric ? integerType(members) : stringType(members.map(({ value }) => String(value))),
    isOwnJson: members.every(({ name, value }) => name === value),
    read: (stored) => found(byValue.get(stored) ?? byText.get(readText(stored))).value,
    operand: (input) => write(accept(input)),
    accept,
    write,
    parse: (input) => found(jsonForms.get(input)).value,
    toJson: (value) => found(byValue.get(value)).name,
    jsonSchema(io) {
      const names = [...(io === 'input' ? jsonForms : byName).keys()] as Literal[];
      const [type, otherType] = new Set(names.map((name) => (typeof name === 'string' ? 'string' : 'integer')));
      return { ...(otherType === undefined && { type }), enum: names };
    },
    compare: (a, b) => compareNatively(write(a), write(b)),
    identity: same,
  };
}

/** Any selection from a fixed list of values. */
export function flagsCast<const V extends EnumValues>(values: V): Cast<Set<EnumMember<V>>> {
  type T = EnumMember<V>;
  const members = membersOf(values);
  const names = members.map(({ name }) => String(name));
  const unfit = names.find((name) => name === '' || name.includes('|'));
  if (unfit !== undefined) throw new DefinitionError(`A flag cannot be empty or contain "|": rename ${quoted(unfit)}.`);
  const byValue = indexBy(members, ({ value }) => value);
  const byName = indexBy(members, ({ name }) => String(name));
  const distinct = [...byValue.values()];

  function found(member: Member<T> | undefined): T {
    if (member) return member.value;
    throw new ValueFault(`must hold only ${listed(members)}`);
  }

  function parse(input: unknown): Set<T> {
    if (typeof input !== 'string') throw wrongKind('names joined by "|"', input);
    return new Set(input === '' ? [] : input.split('|').map((name) => found(byName.get(name))));
  }

  function accept(input: unknown): Set<T> {
    if (typeof input === 'string') return parse(input);
    if (Array.isArray(input)) return new Set(Array.from(input, (flag) => found(byValue.get(flag) ?? byName.get(flag))));
    if (!(input instanceof Set)) throw wrongKind('a Set', input);
    for (const flag of input) found(byValue.get(flag));
    return input;
  }

  function write(input: unknown): string {
    const flags = accept(input);
    let text = '';
    for (const { name, value } of distinct) if (flags.has(value)) text += text === '' ? name : `|${name}`;
    return text;
  }

  const anyName = `(?:${names.map((name) => name.replace(/[$()*+.?[\\\]^{}/]/g, '\\$&')).join('|')})`;
  return {
    name: 'flags',
    type: stringType([names.join('|')]),
    read: (stored) => parse(readText(stored)),
    operand: write,
    accept,
    write,
    parse,
    toJson: write,
    jsonSchema: () => ({ type: 'string', pattern: `^(?:${anyName}(?:\\|${anyName})*)?$` }),
    compare: (a, b) => compareNatively(write(a), write(b)),
    identity: write,
  };
}

function membersOf<V extends EnumValues>(values: V): Member<EnumMember<V>>[] {
  let entries: [unknown, unknown][];
  if (Array.isArray(values)) entries = Array.from(values, (value) => [value, value]);
  else if (isPlainObject(values)) entries = Object.entries(values).filter((entry) => !isReverseEntry(values, entry));
  else throw new DefinitionError(`The values must be an array of literals or an enum, not ${kindOf(values)}.`);
  if (entries.length === 0) throw new DefinitionError('The list of values is empty. Give at least one.');

  const seen = new Map<string, unknown>();
  for (const [, value] of entries) {
    if (typeof value === 'string' ? textFault(value) : !Number.isSafeInteger(value)) {
      const shown = typeof value === 'object' ? kindOf(value) : quoted(value);
      throw new DefinitionError(`Each value must be a whole number or storable text, and ${shown} is not.`);
    }
    // An enum may give one value two names.
    if (seen.has(String(value)) && (Array.isArray(values) || seen.get(String(value)) !== value)) {
      throw new DefinitionError(`The value ${quoted(value)} is listed twice. Remove one.`);
    }
    seen.set(String(value), value);
  }
  return entries.map(([name, value]) => ({ name: name as Literal, value: value as EnumMember<V> }));
}

/** A numeric enum also maps each number back to its name. */
function isReverseEntry(values: Record<string, unknown>, [key, name]: [string, unknown]): boolean {
  return typeof name === 'string' && typeof values[name] === 'number' && String(values[name]) === key;
}

/** Where members share a key, the first has it. */
function indexBy<T>(members: readonly Member<T>[], keyOf: (member: Member<T>) => unknown): Map<unknown, Member<T>> {
  const index = new Map<unknown, Member<T>>();
  for (const member of members) if (!index.has(keyOf(member))) index.set(keyOf(member), member);
  return index;
}

function listed(members: readonly Member<unknown>[]): string {
  const names = members.slice(0, MOST_NAMES_LISTED).map(({ name }) => JSON.stringify(name));
  return names.join(', ') + (members.length > MOST_NAMES_LISTED ? ', …' : '');
}

// Both types leave room, so that adding a member needs no migration.
function stringType(texts: readonly string[]): ColumnType {
  return { kind: 'string', length: texts.reduce((most, text) => Math.max(most, text.length), 255) };
}

function integerType(members: readonly Member<Literal>[]): ColumnType {
  return { kind: 'integer', bytes: members.every(({ value }) => (Number(value) | 0) === value) ? 4 : 8 };
}
