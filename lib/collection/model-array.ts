import { InvalidQueryError } from '../errors.js';
import { limitArguments } from '../support/methods.js';
import { kindOf } from '../support/wording.js';
import { comparison, matching } from './conditions.js';
import { KeySet, isCompositeKey } from './keys.js';
import type { KeyOf } from './member-types.js';
import type { Member, MemberClass } from './member.js';
import { callbackOf, classOf, listOf } from './members.js';
import type { Source } from './readings.js';
import type { Callback, ColumnName, KeyOrModel, Operand, Operator } from './types.js';

type NativeCallback<M> = (model: M, index: number, models: M[]) => unknown;

/** Reads a collection's models and class. */
export let sourceOf: <M extends Member>(collection: readonly M[]) => Source<M>;

/** Tells a new collection its class. */
export let setMemberClass: (collection: readonly Member[], memberClass: MemberClass | undefined) => void;

/** The first layer of `ModelsCollection`: an array that knows its models' class, and finds them by place and key. */
export abstract class ModelArray<M extends Member> extends Array<M> {
  #memberClass: MemberClass | undefined;

  static {
    sourceOf = (models) => ({
      models,
      memberClass: (#memberClass in models ? models.#memberClass : undefined) ?? classOf(models[0]),
    });
    setMemberClass = (collection, memberClass) => {
      (collection as ModelArray<Member>).#memberClass = memberClass;
    };
  }

  /** Native methods that are not overridden, such as `flatMap`, give plain arrays, as their types say. */
  static override get [Symbol.species](): ArrayConstructor {
    return Array;
  }

  /** A plain array of the same models. */
  all(): M[] {
    const models: M[] = [];
    for (let index = 0; index < this.length; index++) models.push(this[index]);
    return models;
  }

  /** The same as `all`. */
  toBase(): M[] {
    return this.all();
  }

  /** Whether there are no models. */
  isEmpty(): boolean {
    return this.length === 0;
  }

  /** Whether there is at least one model. */
  isNotEmpty(): boolean {
    return this.length > 0;
  }

  /** The first model, or the first that passes a test; else the fallback. */
  first(predicate?: Callback<M> | null): M | undefined;
  first<Fallback>(predicate: Callback<M> | null | undefined, fallback: Fallback): M | Fallback;
  first(predicate?: Callback<M> | null, fallback?: unknown): unknown {
    return (predicate == null ? this[0] : super.find(callbackOf(predicate, 'first'))) ?? fallback;
  }

  /** The last model, or the last that passes a test; else the fallback. */
  last(predicate?: Callback<M> | null): M | undefined;
  last<Fallback>(predicate: Callback<M> | null | undefined, fallback: Fallback): M | Fallback;
  last(predicate?: Callback<M> | null, fallback?: unknown): unknown {
    return (predicate == null ? this.at(-1) : super.findLast(callbackOf(predicate, 'last'))) ?? fallback;
  }

  /** The models with these keys, as `only` gives them. */
  override find(this: readonly { id: unknown }[], keys: readonly KeyOrModel<M>[]): this;
  override find(keys: readonly (M | readonly unknown[])[]): this;
  /** One model if the list is a composite key, which types cannot see, or else the models with these keys. */
  override find(keys: readonly KeyOrModel<M>[]): this | M | undefined;
  /** The model with a key, or with the key of another model; else the fallback. */
  override find(key: KeyOrModel<M> | null): M | undefined;
  override find<Fallback>(key: KeyOrModel<M> | null, fallback: Fallback): M | Fallback;
  // The native forms come last, since TypeScript infers an array's element type from the last overloads.
  /** The first model that passes a test, as on arrays. */
  override find<S extends M>(test: (model: M, index: number, models: M[]) => model is S, self?: unknown): S | undefined;
  override find(test: NativeCallback<M>, self?: unknown): M | undefined;
  override find(wanted: unknown, fallback?: unknown): unknown {
    if (typeof wanted === 'function') return super.find(wanted as NativeCallback<M>, fallback);
    const source = sourceOf(this);
    if (Array.isArray(wanted) && !isCompositeKey(source, wanted)) return this.only(wanted);
    const keys = KeySet.of(source, [wanted]);
    return super.find((model) => keys.has(model)) ?? fallback;
  }

  /** Whether `where` would give a model. */
  contains<C extends ColumnName<M>>(column: C, value: Operand<M, C>): boolean;
  contains<C extends ColumnName<M>>(column: C, operator: Operator, value: Operand<M, C>): boolean;
  /** Whether a model has this key, has the key of this model, or passes this test. */
  contains(test: Callback<M>): boolean;
  contains(key: KeyOrModel<M> | null): boolean;
  contains(wanted: unknown, ...rest: unknown[]): boolean {
    if (isCondition(wanted, rest)) return matching(sourceOf(this), comparison(wanted, rest)).length > 0;
    if (typeof wanted === 'function') return this.some(wanted as Callback<M>);
    const keys = KeySet.of(sourceOf(this), [wanted]);
    return this.some((model) => keys.has(model));
  }

  /** The opposite of `contains`. */
  doesntContain<C extends ColumnName<M>>(column: C, value: Operand<M, C>): boolean;
  doesntContain<C extends ColumnName<M>>(column: C, operator: Operator, value: Operand<M, C>): boolean;
  doesntContain(test: Callback<M>): boolean;
  doesntContain(key: KeyOrModel<M> | null): boolean;
  doesntContain(...args: unknown[]): boolean {
    return !this.contains(...(args as [null]));
  }

  /** The primary key of each model. */
  modelKeys(): KeyOf<M>[] {
    return this.all().map((model) => model?.getKey() as KeyOf<M>);
  }

  /** The models with these keys, in the collection's order. */
  only(keys: Iterable<KeyOrModel<M>>): this {
    return withKeys(this, keys, true);
  }

  /** The models with other keys than these. */
  except(keys: Iterable<KeyOrModel<M>>): this {
    return withKeys(this, keys, false);
  }

  /** The models that are also among the others, by class and key. */
  intersect(others: Iterable<Member>): this {
    return withKeys(this, others, true);
  }

  /** The models that are not among the others, by class and key. */
  diff(others: Iterable<Member>): this {
    return withKeys(this, others, false);
  }

  /** The models that fail a test. */
  reject(predicate: Callback<M>): this {
    callbackOf(predicate, 'reject');
    return derive(
      this,
      this.all().filter((model, index) => !predicate(model, index)),
    );
  }

  /** The models that pass a test, and those that fail it. */
  partition(predicate: Callback<M>): [passed: this, failed: this] {
    callbackOf(predicate, 'partition');
    const passed: M[] = [];
    const failed: M[] = [];
    this.forEach((model, index) => (predicate(model, index) ? passed : failed).push(model));
    return [derive(this, passed), derive(this, failed)];
  }

  /** Collections of `size` models each. The last may be smaller. */
  chunk(size: number): this[] {
    if (!Number.isInteger(size) || size < 1) {
      const given = typeof size === 'number' ? size : kindOf(size);
      throw new InvalidQueryError(`The size of a chunk must be a whole number from 1, but got ${given}.`);
    }
    return Array.from({ length: Math.ceil(this.length / size) }, (_, at) => this.slice(at * size, (at + 1) * size));
  }

  /** A part of the collection, as on arrays. */
  override slice(start?: number, end?: number): this {
    return derive(this, super.slice(start, end));
  }

  /** The collection with more models at its end, as on arrays. */
  override concat(...items: ConcatArray<M>[]): this;
  override concat(...items: (M | ConcatArray<M>)[]): this;
  override concat(...items: (M | ConcatArray<M>)[]): this {
    return derive(this, this.all().concat(...items));
  }

  /** Calls back for each model, until the callback returns `false`. */
  each(callback: Callback<M>): this {
    callbackOf(callback, 'each');
    this.every((model, index) => callback(model, index) !== false);
    return this;
  }

  /** Calls back with the collection, and returns the collection. */
  tap(callback: (collection: this) => unknown): this {
    callbackOf(callback, 'tap')(this);
    return this;
  }
}

limitArguments(ModelArray.prototype, {
  0: 'all toBase isEmpty isNotEmpty modelKeys',
  1: 'only except intersect diff reject partition chunk each tap',
  2: 'first last',
  3: 'contains doesntContain',
});

/** Tells a column and its value from a key of text, which `codes.filter(contains)` follows with an index and an array. */
function isCondition(first: unknown, rest: readonly unknown[]): first is string {
  return typeof first === 'string' && rest.length > 0 && !(typeof rest[0] === 'number' && Array.isArray(rest[1]));
}

/** A collection of the same kind and model class as `origin`, holding other models. */
export function derive<C extends Member[]>(origin: C, models: readonly Member[]): C {
  const collection = new (origin.constructor as new (length: number) => C)(models.length);
  return fill(collection, sourceOf(origin).memberClass, models);
}

export function fill<C extends Member[]>(
  collection: C,
  memberClass: MemberClass | undefined,
  models: readonly Member[],
): C {
  setMemberClass(collection, memberClass);
  for (let index = 0; index < models.length; index++) collection[index] = models[index];
  return collection;
}

function withKeys<C extends Member[]>(origin: C, wanted: Iterable<unknown>, present: boolean): C {
  const keys = KeySet.of(sourceOf(origin), listOf(wanted, 'keys or models'));
  return derive(
    origin,
    Array.from(origin).filter((model) => keys.has(model) === present),
  );
}
