import { InvalidQueryError } from '../errors.js';
import { kindOf } from '../support/wording.js';
import { classOf, classesOf, isMember, requireClass } from './member.js';
import type { ColumnTraits, Member, MemberClass } from './member.js';
import { joinIdentities, naturalOrder } from './natural-order.js';
import { read } from './readings.js';
import type { Reading, Source } from './readings.js';

/** The keys of one class that have been seen, each with the first model that had it. */
class ClassKeys {
  readonly #memberClass: MemberClass;
  readonly #traits: readonly ColumnTraits[];
  readonly entries = new Map<unknown, Member | undefined>();

  constructor(memberClass: MemberClass) {
    this.#memberClass = memberClass;
    this.#traits = memberClass.keyNames.map((name) => memberClass.column(name) ?? naturalOrder);
  }

  /** A model without a key is its own identity, so that it matches only itself. */
  identityOfModel(model: Member): unknown {
    const { keyNames } = this.#memberClass;
    const parts = keyNames.map((name) => (model as unknown as Record<string, unknown>)[name]);
    return parts.length === 0 || parts.some((part) => part == null) ? model : this.#identity(parts);
  }

  identityOfKey(key: unknown): unknown {
    const { name, keyNames } = this.#memberClass;
    const parts: unknown = keyNames.length === 1 ? [key] : key;
    if (keyNames.length === 0) throw new InvalidQueryError(`${name} has no primary key. Pass a model or a predicate.`);
    if (!Array.isArray(parts) || parts.length !== keyNames.length || parts.includes(undefined)) {
      const given = Array.isArray(key) ? `a list of ${key.filter((part) => part !== undefined).length}` : kindOf(key);
      throw new InvalidQueryError(`A key of ${name} is a list of [${keyNames.join(', ')}], but got ${given}.`);
    }
    return parts.includes(null) ? null : this.#identity(parts);
  }

  #identity(parts: readonly unknown[]): unknown {
    const identities = this.#traits.map((traits, at) => traits.identity(traits.comparable(parts[at])));
    return identities.length === 1 ? identities[0] : joinIdentities(identities);
  }
}

/** A set of models, in which two are the same if they have one class and one key. */
export class KeySet {
  readonly #classes = new Map<MemberClass, ClassKeys>();

  /** The set of some models and bare keys. A bare key stands for a model of any class in the source. */
  static of(source: Source, wanted: readonly unknown[]): KeySet {
    const set = new KeySet();
    const classes = classesOf(source.models, source.memberClass);
    for (const each of wanted) {
      if (each === undefined) throw new InvalidQueryError('Expected a key or a model, but got undefined.');
      if (isMember(each)) set.add(each);
      else if (each !== null) set.#addKey(each, classes);
    }
    return set;
  }

  /** Adds a model, and tells whether it was new. */
  add(model: Member): boolean {
    const keys = this.#keysOf(requireClass(model));
    const identity = keys.identityOfModel(model);
    if (keys.entries.has(identity)) return false;
    keys.entries.set(identity, model);
    return true;
  }

  has(model: Member | null): boolean {
    const keys = this.#classes.get(classOf(model)!);
    return keys !== undefined && keys.entries.has(keys.identityOfModel(model!));
  }

  /** The model in the set that is the same as this one. */
  get(model: Member | null): Member | undefined {
    const keys = this.#classes.get(classOf(model)!);
    return keys?.entries.get(keys.identityOfModel(model!));
  }

  /** Among several classes, a key need fit only one. */
  #addKey(key: unknown, classes: readonly MemberClass[]): void {
    const refusals: InvalidQueryError[] = [];
    for (const memberClass of classes) {
      const keys = this.#keysOf(memberClass);
      try {
        keys.entries.set(keys.identityOfKey(key), undefined);
      } catch (error) {
        if (!(error instanceof InvalidQueryError)) throw error;
        refusals.push(error);
      }
    }
    if (refusals.length > 0 && refusals.length === classes.length) throw refusals[0];
  }

  #keysOf(memberClass: MemberClass): ClassKeys {
    let keys = this.#classes.get(memberClass);
    if (!keys) this.#classes.set(memberClass, (keys = new ClassKeys(memberClass)));
    return keys;
  }
}

/** Tells one composite key from a list of keys. */
export function isCompositeKey({ models, memberClass }: Source, list: readonly unknown[]): boolean {
  if (list.length === 0 || list.some((item) => Array.isArray(item) || isMember(item))) return false;
  const classes = classesOf(models, memberClass);
  return classes.length > 0 && classes.every(({ keyNames }) => keyNames.length > 1);
}

/** The primary keys of the models: one reading for each column, the most significant first. */
export function readKeys(source: Source): Reading[] {
  const classes = classesOf(source.models, source.memberClass);
  const names = classes[0]?.keyNames ?? [];
  if (classes.every(({ keyNames }) => String(keyNames) === String(names))) {
    return names.map((name) => read(source, name));
  }
  return [read(source, (model: Member | null) => model?.getKey())];
}
