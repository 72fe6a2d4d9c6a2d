import { InvalidQueryError } from '../errors.js';
import { kindOf } from '../support/wording.js';

/** How the values of one column compare. Null never reaches it. */
export interface ColumnTraits {
  /** Turns a value that the column is compared with into the column's own type, or throws `InvalidQueryError`. */
  comparable(input: unknown): unknown;
  compare(a: unknown, b: unknown): number;
  /** A primitive that equal values share. */
  identity(value: unknown): unknown;
  sum?(values: readonly unknown[]): unknown;
}

/** What a collection needs from the class of its models. */
export interface MemberClass {
  readonly name: string;
  /** The properties of the primary key. */
  readonly keyNames: readonly string[];
  /** Looks a column up by property, or by `'embedded.property'`. */
  column(name: string): ColumnTraits | undefined;
  /** The class at the end of a relation, or undefined for a name that is none, or that has several. */
  related(name: string): MemberClass | undefined;
  /** The names of its columns and relations. */
  names(): string[];
  /** The class's prototype, where its getters are. */
  readonly prototype: object;
  /** Gives the subclass of `ModelsCollection` that holds its models, if it has one. */
  readonly collection?: () => unknown;
  /** Builds an unsaved model. Guarded columns are allowed. */
  make(attributes: object): Member;
  /** A model's visible attributes and loaded relations as nested plain objects, with cast values kept. */
  toPlain(model: Member): Record<string, unknown>;
  load(models: readonly Member[], relations: readonly unknown[], missingOnly: boolean): Promise<void>;
  loadCount(models: readonly Member[], relations: readonly unknown[]): Promise<void>;
  /** New copies in the same order, without those whose rows are gone. */
  fresh(models: readonly Member[], relations: readonly unknown[]): Promise<Member[]>;
  toQuery(models: readonly Member[]): unknown;
  save(models: readonly Member[]): Promise<void>;
}

/** The static getter through which a model class offers its `MemberClass`. */
export const MEMBER_CLASS = Symbol('relata.memberClass');

/** How models are turned into JSON data. */
export interface JsonOptions {
  /** The naming style of the keys. By default they are the property names. */
  keys?: 'snake_case' | 'camelCase' | 'PascalCase' | ((property: string) => string);
  /** Includes hidden columns. */
  hidden?: boolean;
}

/** What a collection needs from a model. */
export interface Member {
  /** The primary key's value, or an array of values for a composite key. */
  getKey(): unknown;
  toJSON(options?: JsonOptions): Record<string, unknown>;
}

/** The `MemberClass` of a model class, or undefined for anything else. */
export function memberClassOf(constructor: unknown): MemberClass | undefined {
  return (constructor as { [MEMBER_CLASS]?: MemberClass } | null | undefined)?.[MEMBER_CLASS];
}

/** The entries of a collection, which may be null until `filter()` drops them. */
export type Entries = readonly (Member | null | undefined)[];

/** The class of a model, or undefined for anything else. */
export function classOf(value: unknown): MemberClass | undefined {
  return typeof value === 'object' && value !== null ? memberClassOf(value.constructor) : undefined;
}

export function isMember(value: unknown): value is Member {
  return classOf(value) !== undefined;
}

/** The classes of the models. Without any models, that is the class that the collection was made for. */
export function classesOf(models: Entries, declared: MemberClass | undefined): MemberClass[] {
  const classes = new Set<MemberClass>();
  let previous: unknown;
  for (const model of models) {
    if (model == null || model.constructor === previous) continue;
    previous = model.constructor;
    classes.add(requireClass(model));
  }
  return classes.size === 0 && declared ? [declared] : [...classes];
}

export function requireClass(model: unknown): MemberClass {
  const memberClass = classOf(model);
  if (memberClass) return memberClass;
  throw new InvalidQueryError(
    `A collection holds models, but this one has ${kindOf(model)}. ` +
      'To make models of plain objects, call collect(Class, objects).',
  );
}
