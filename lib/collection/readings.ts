import { InvalidQueryError } from '../errors.js';
import { quoted } from '../support/wording.js';
import { classesOf } from './member.js';
import type { ColumnTraits, Member, MemberClass } from './member.js';
import { naturalKind, naturalOrder } from './natural-order.js';
import { readPath, traitsAt } from './paths.js';

/** Models, and the class that they would have if there were any. */
export interface Source<M extends Member = Member> {
  readonly models: readonly M[];
  readonly memberClass: MemberClass | undefined;
}

/** One value for each model of a source, read once, and how such values compare. */
export interface Reading {
  readonly values: readonly unknown[];
  readonly traits: ColumnTraits;
}

/** Reads a column, or calls a projection, for each model. */
export function read({ models, memberClass }: Source, selector: unknown): Reading {
  if (typeof selector === 'function') {
    return { values: Array.from(models, (model, index) => selector(model, index)), traits: naturalOrder };
  }
  const values = readColumn(models, selector as string);
  const traits = classesOf(models, memberClass).map((each) => traitsAt(each, selector as string));
  return { values, traits: sharedTraits(values, traits) };
}

/** Reads a path that must give one value for each model. */
export function readColumn(models: readonly Member[], path: string): unknown[] {
  const values = readPath(models, path);
  if (values.some(Array.isArray)) refuseToMany(models, path);
  return values;
}

/** How values compare that may come from the like-named columns of several classes. */
function sharedTraits(values: readonly unknown[], each: readonly (ColumnTraits | undefined)[]): ColumnTraits {
  const [first] = each;
  if (!first || each.includes(undefined)) return naturalOrder;
  if (each.every((traits) => traits === first)) return first;
  const present = values.filter((value) => value != null);
  // Text alone needs a cast to be told from decimals. A cast's sum is left out, since scales may differ.
  return present.every((value) => typeof value === 'string') && agree(present, each as ColumnTraits[])
    ? { comparable: (input) => input, compare: (a, b) => first.compare(a, b), identity: (a) => first.identity(a) }
    : naturalOrder;
}

/** Compares two values of a reading, nulls first. */
export function compareValues(traits: ColumnTraits, a: unknown, b: unknown): number {
  return a == null || b == null ? Number(a != null) - Number(b != null) : traits.compare(a, b);
}

/** What equal values of a reading share. */
export function identityOf(traits: ColumnTraits, value: unknown): unknown {
  return value == null ? null : traits.identity(value);
}

function agree(texts: readonly unknown[], each: readonly ColumnTraits[]): boolean {
  try {
    return each.every((traits) => texts.every((text) => naturalKind(traits.comparable(text)) === 'text'));
  } catch (error) {
    if (error instanceof InvalidQueryError) return false;
    throw error;
  }
}

function refuseToMany(models: readonly Member[], path: string): void {
  const steps = path.split('.');
  for (let length = 1; length < steps.length; length++) {
    const before = steps.slice(0, length).join('.');
    if (!readPath(models, before).some(Array.isArray)) continue;
    throw new InvalidQueryError(
      `${quoted(path)} has several values for each model, since ${quoted(before)} is a list. ` +
        'Pass a function that picks one.',
    );
  }
}
