import { InvalidQueryError, RelationNotLoadedError } from '../errors.js';
import { kindOf, quoted, suggestion } from '../support/wording.js';
import { classOf } from './member.js';
import type { ColumnTraits, Entries, MemberClass } from './member.js';

type Holder = Record<string, unknown>;

/** The value at a dotted path in each model. A null on the way gives null, and a to-many relation an array. */
export function readPath(models: Entries, path: string): unknown[] {
  if (typeof path !== 'string') {
    throw new InvalidQueryError(`Expected the name of a column, but got ${kindOf(path)}.`);
  }
  return follow(models, path.split('.'), path);
}

/** The cast's way to compare the values at a path, if the path ends at a column or at a total of one. */
export function traitsAt(memberClass: MemberClass | undefined, path: string): ColumnTraits | undefined {
  const traits = memberClass?.column(path);
  if (traits || !memberClass) return traits;
  const dot = path.indexOf('.');
  if (dot >= 0) return traitsAt(memberClass.related(path.slice(0, dot)), path.slice(dot + 1));
  return path in memberClass.prototype ? undefined : traitsOfTotal(memberClass, pascalPath(path));
}

/** `withSum('posts', 'price')` adds `postsSumPrice`, which holds a decimal and must not sort as text. */
function traitsOfTotal(memberClass: MemberClass, name: string): ColumnTraits | undefined {
  for (const relation of memberClass.names()) {
    const related = name.startsWith(pascalPath(relation)) ? memberClass.related(relation) : undefined;
    if (!related) continue;
    const rest = name.slice(relation.length);
    const totalled = /^(?:Sum|Min|Max)(.+)/.exec(rest)?.[1];
    const column = related.names().find((known) => pascalPath(known) === totalled);
    const traits = column === undefined ? traitsOfTotal(related, rest) : related.column(column);
    if (traits) return traits;
  }
  return undefined;
}

/** Turns `address.city` into `AddressCity`. */
function pascalPath(path: string): string {
  return path.replace(/(?:^|\.)(.)/g, (_, letter: string) => letter.toUpperCase());
}

function follow(holders: readonly unknown[], steps: readonly string[], path: string): unknown[] {
  const [name, ...rest] = steps;
  const values = readStep(holders, name, path);
  if (rest.length === 0) return values;
  requireKnownPart(holders, values, name, rest[0]);
  if (!values.some(Array.isArray)) return follow(values, rest, path);
  const ends = follow(
    values.flatMap((value) => (Array.isArray(value) ? value : [value])),
    rest,
    path,
  );
  let next = 0;
  return values.map((value) => (Array.isArray(value) ? ends.slice(next, (next += value.length)) : ends[next++]));
}

function readStep(holders: readonly unknown[], name: string, path: string): unknown[] {
  const values: unknown[] = [];
  const lacking = new Map<MemberClass | undefined, unknown>();
  let found = false;
  for (const holder of holders) {
    const value = holder == null ? null : readProperty(holder, name);
    if (value === undefined) lacking.set(classOf(holder), holder);
    else if (holder != null) found = true;
    values.push(value);
  }
  for (const [memberClass, model] of lacking) {
    if (!memberClass) continue;
    if (isRelation(memberClass, name)) throw notLoaded(memberClass, name, path);
    // A count, or a column of another class, may be on some of the models only.
    if (found || [...lacking].some(([other, holder]) => other && namesOf(other, holder).includes(name))) continue;
    throw unknownName(memberClass, name, namesOf(memberClass, model));
  }
  return values;
}

/** Methods and `__proto__` are not attributes. */
function readProperty(holder: unknown, name: string): unknown {
  if (name === '__proto__') return undefined;
  const value = (holder as Holder)[name];
  return typeof value === 'function' ? undefined : value;
}

/** The parts of an embedded value are declared, unlike those of a JSON column. */
function requireKnownPart(holders: readonly unknown[], values: readonly unknown[], name: string, part: string): void {
  const memberClass = classOf(holders.find((holder) => holder != null));
  const parts = memberClass?.names().filter((known) => known.startsWith(`${name}.`)) ?? [];
  const wanted = `${name}.${part}`;
  if (parts.length === 0 || parts.some((known) => known === wanted || known.startsWith(`${wanted}.`))) return;
  if (values.some((value) => value != null && readProperty(value, part) !== undefined)) return;
  throw unknownName(memberClass!, wanted, parts);
}

function isRelation(memberClass: MemberClass, name: string): boolean {
  if (memberClass.related(name)) return true;
  const names = memberClass.names();
  return names.includes(name) && !memberClass.column(name) && !names.some((known) => known.startsWith(`${name}.`));
}

function namesOf(memberClass: MemberClass, model: unknown): string[] {
  const names = new Set([...memberClass.names().map((name) => name.split('.')[0]), ...Object.keys(model as Holder)]);
  for (let owner = memberClass.prototype; owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
    for (const [name, { get }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) if (get) names.add(name);
  }
  return [...names];
}

function unknownName(memberClass: MemberClass, name: string, known: readonly string[]): InvalidQueryError {
  return new InvalidQueryError(`${memberClass.name} has no column ${quoted(name)}. ${suggestion(name, known)}`);
}

function notLoaded(memberClass: MemberClass, name: string, path: string): RelationNotLoadedError {
  const steps = path.split('.');
  const relation = steps.slice(0, steps.lastIndexOf(name) + 1).join('.');
  return new RelationNotLoadedError(
    `Cannot read ${quoted(path)}: the relation ${memberClass.name}.${name} is not loaded. ` +
      `Add with(${quoted(relation)}) to the query, or await load(${quoted(relation)}) on the collection.`,
  );
}
