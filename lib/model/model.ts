import type { AttributeName, KeyOf, RelationName } from '../collection/member-types.js';
import { memberClassOf } from '../collection/member.js';
import type { JsonOptions } from '../collection/member.js';
import { collectionOf, jsonOptionsOf } from '../collection/models-collection.js';
import type { ModelsCollection } from '../collection/models-collection.js';
import { InvalidQueryError } from '../errors.js';
import { nameArgument } from '../support/arguments.js';
import { andThen } from '../support/maybe-promise.js';
import { limitArguments } from '../support/methods.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf } from '../support/wording.js';
import type { Instance } from './contracts.js';
import { keyOf, relationNamed } from './definition/definition.js';
import { assign } from './instance/assignment.js';
import { attributesOf, dirtyAttributes, includesAny, originalOf, originalsOf, valuesOf } from './instance/changes.js';
import { freshCopies, refresh, replicate } from './instance/copies.js';
import { hideFromInspection } from './instance/inspect.js';
import { isModel, stateOf } from './instance/instances.js';
import { append, setVisibility, toJson } from './instance/json.js';
import { isLoaded, lazyRelation, load, loadCount, loadedRelation } from './loading/lazy.js';
import { isTrashed, remove, restore } from './persistence/delete.js';
import { increment } from './persistence/increment.js';
import { push, save } from './persistence/save.js';
import { setToNow } from './persistence/touch.js';
import type { AsMember, ModelQuery } from './query/model-query.js';
import { ReflectionStatics } from './reflection-statics.js';
import type * as R from './types.js';

declare module '../query/property-types.js' {
  interface ModelBase {
    model: Model;
  }
}

declare module '../collection/member-types.js' {
  interface MemberTypes<M> {
    query: ModelQuery<M>;
    trustedInput: R.Input<M>;
    load<Path extends string = never, Keys extends string = never, Callbacks extends object = object>(
      ...relations: R.LoadArguments<M, Path, Keys, Callbacks>
    ): Promise<ModelsCollection<AsMember<R.AfterLoad<M, Path, Callbacks>>>>;
    fresh: this['load'];
    loadCount<Path extends string = never, Keys extends string = never>(
      ...relations: R.CountArguments<M, Path, Keys>
    ): Promise<ModelsCollection<AsMember<M & R.Counted<Path, Keys>>>>;
  }
}

type Names<M> = NoInfer<AttributeName<M> | readonly AttributeName<M>[]>[];
type Self<M> = Model & R.PropertiesAs<M>;

/** The base class of models. A model is an ordinary object whose own properties are its attributes and loaded relations. */
export class Model extends ReflectionStatics {
  /** Inserts the model if it is new, and otherwise stores the attributes that have changed. */
  save(): Promise<this>;
  async save(options?: unknown): Promise<this> {
    // As a callback, it may be given anything else.
    if (options !== undefined && isPlainObject(options))
      throw new InvalidQueryError('save takes no options. Nothing was saved.');
    return andThen(save(own(this)), () => this);
  }

  /** Assigns attributes. An unknown or guarded name throws, and nothing is assigned. */
  fill<M>(this: Self<M>, attributes: NoInfer<R.Input<M>>): this {
    assign(own(this), stateOf(this).origin.definition, attributes, false);
    return this as this;
  }

  /** `fill` for trusted input: guarded columns are allowed. */
  forceFill<M>(this: Self<M>, attributes: NoInfer<R.Input<M>>): this {
    assign(own(this), stateOf(this).origin.definition, attributes, true);
    return this as this;
  }

  /** Fills the model and saves it. */
  async update<M>(this: Self<M>, attributes: NoInfer<R.Input<M>>): Promise<this> {
    return this.fill(attributes as never).save() as Promise<this>;
  }

  /** Deletes the model's row, or with soft deletes, trashes it. Resolves to false if it was gone or trashed already. */
  async delete(): Promise<boolean> {
    return remove(own(this), false);
  }

  /** Deletes the model's row for good, soft deletes or not. */
  async forceDelete(): Promise<boolean> {
    return remove(own(this), true);
  }

  /** Brings a trashed model back. */
  async restore(): Promise<this> {
    await restore(own(this));
    return this;
  }

  /** Whether the model is soft-deleted. */
  trashed(): boolean {
    return isTrashed(own(this));
  }

  /** Adds to a column in the database, so that concurrent additions all count, and saves the model's other changes. */
  async increment<M>(
    this: Self<M>,
    column: AttributeName<M>,
    by: number | bigint | string = 1,
    extra: R.Input<M> = {},
  ): Promise<this> {
    await increment(own(this), column, by, false, extra);
    return this as this;
  }

  /** Subtracts from a column in the database. */
  async decrement<M>(
    this: Self<M>,
    column: AttributeName<M>,
    by: number | bigint | string = 1,
    extra: R.Input<M> = {},
  ): Promise<this> {
    await increment(own(this), column, by, true, extra);
    return this as this;
  }

  /** Sets a column to the current time, and saves the model. */
  touch<M>(this: Self<M>, column: AttributeName<M>): Promise<this>;
  /** Saves the model with a new `updatedAt`, even if nothing else has changed. */
  touch(): Promise<this>;
  async touch(column?: string): Promise<this> {
    if (column !== undefined) setToNow(own(this), column);
    await save(own(this), { force: true });
    return this;
  }

  /** Saves the model and all that is loaded on it, in one transaction, and links the new ones. */
  async push(): Promise<this> {
    await push(own(this));
    return this;
  }

  /** Reads the model and its loaded relations again, dropping unsaved changes. */
  async refresh(): Promise<this> {
    await refresh(own(this));
    return this;
  }

  /** A new copy from the database, or null if the row is gone. */
  async fresh<M, Path extends string = never, Keys extends string = never, Callbacks extends object = object>(
    this: Self<M>,
    ...relations: R.LoadArguments<M, Path, Keys, Callbacks>
  ): Promise<R.AfterLoad<M, Path, Callbacks, this> | null> {
    return ((await freshCopies([own(this)], relations))[0] ?? null) as never;
  }

  /** An unsaved copy with some changes, and without the key, timestamps and version. */
  replicate<M>(this: Self<M>, changes: NoInfer<R.Input<M>> = {}): this {
    return replicate(own(this), changes) as never;
  }

  /** Whether the other model stands for the same row. */
  is(other: Model | null | undefined): boolean {
    return this === other || (isModel(other) && isSameRow(own(this), other));
  }

  /** Whether the other model stands for another row. */
  isNot(other: Model | null | undefined): boolean {
    return !this.is(other);
  }

  /** The primary key's value; for a composite key, an array. */
  getKey<M>(this: Self<M>): KeyOf<M> {
    const key = keyOf(stateOf(this).origin.definition);
    return (key.length === 1 ? key[0].get(this) : key.map((attribute) => attribute.get(this))) as never;
  }

  /** An attribute, by a name that is checked. */
  getAttribute<M, Name extends AttributeName<M>>(this: Self<M>, name: Name): M[Name] {
    if (
      !(nameArgument(name, 'An attribute') in this) ||
      name in Object.prototype ||
      typeof own(this)[name] === 'function'
    )
      attributesOf(stateOf(this).origin.definition, name);
    return own(this)[name] as M[Name];
  }

  /** Sets an attribute, guarded or not, by a name that is checked. */
  setAttribute<M, Name extends AttributeName<M>>(this: Self<M>, name: Name, value: R.Input<M>[Name]): this {
    return this.forceFill({ [nameArgument(name, 'An attribute')]: value } as never) as this;
  }

  /** Whether the model's row is in the database. */
  isPersisted(): boolean {
    return stateOf(this).exists;
  }

  /** Whether any attribute, or any of those named, differs from what is stored. */
  isDirty<M>(this: Self<M>, ...names: Names<M>): boolean {
    return includesAny(stateOf(this).origin.definition, dirtyAttributes(own(this)), names);
  }

  /** The opposite of `isDirty`. */
  isClean<M>(this: Self<M>, ...names: Names<M>): boolean {
    return !this.isDirty(...names);
  }

  /** Whether the last save changed any attribute, or any of those named. */
  wasChanged<M>(this: Self<M>, ...names: Names<M>): boolean {
    const { origin, changed = [] } = stateOf(this);
    return includesAny(origin.definition, changed, names);
  }

  /** The attributes that differ from what is stored. */
  getDirty<M>(this: Self<M>): Partial<R.Attributes<M>> {
    return valuesOf(own(this), dirtyAttributes(own(this))) as never;
  }

  /** What the last save changed. */
  getChanges<M>(this: Self<M>): Partial<R.Attributes<M>> {
    const state = stateOf(this);
    return Object.fromEntries(
      (state.changed ?? []).map(({ property }) => [property, originalOf(state, property)]),
    ) as never;
  }

  /** An attribute, or all of them, as last loaded or saved. */
  getOriginal<M>(this: Self<M>): Partial<R.Attributes<M>>;
  getOriginal<M, Name extends AttributeName<M>>(this: Self<M>, name: Name): M[Name] | undefined;
  getOriginal(name?: string): unknown {
    return name === undefined ? originalsOf(stateOf(this)) : originalOf(stateOf(this), name);
  }

  /** Loads relations, as `with` does, whether or not they are loaded. */
  async load<M, Path extends string = never, Keys extends string = never, Callbacks extends object = object>(
    this: Self<M>,
    ...relations: R.LoadArguments<M, Path, Keys, Callbacks>
  ): Promise<R.AfterLoad<M, Path, Callbacks, this>> {
    await load([own(this)], relations, false);
    return this as never;
  }

  /** Loads those of the relations that are not loaded. */
  async loadMissing<M, Path extends string = never, Keys extends string = never, Callbacks extends object = object>(
    this: Self<M>,
    ...relations: R.LoadArguments<M, Path, Keys, Callbacks>
  ): Promise<R.AfterLoad<M, Path, Callbacks, this>> {
    await load([own(this)], relations, true);
    return this as never;
  }

  /** Adds the number of related rows, as `withCount` does. */
  async loadCount<M, Path extends string = never, Keys extends string = never>(
    this: Self<M>,
    ...relations: R.CountArguments<M, Path, Keys>
  ): Promise<this & R.Counted<Path, Keys>> {
    await loadCount([own(this)], relations);
    return this as never;
  }

  /** A relation, loaded first if need be, together with that of every model from the same result. */
  async getRelationValue<M, Name extends RelationName<M>>(
    this: Self<M>,
    name: Name,
  ): Promise<Exclude<M[Name], undefined>> {
    return lazyRelation(own(this), name) as never;
  }

  /** A loaded relation, or a `RelationNotLoadedError`. */
  getRelation<M, Name extends RelationName<M>>(this: Self<M>, name: Name): Exclude<M[Name], undefined> {
    return loadedRelation(own(this), name) as never;
  }

  /** Whether a relation is loaded. */
  relationLoaded<M, Name extends RelationName<M>>(this: Self<M>, name: Name): this is R.LoadedPart<M, Name> {
    return isLoaded(own(this), relationNamed(stateOf(this).origin.definition, name));
  }

  /** Sets what a relation shows, without storing anything. */
  setRelation<M, Name extends RelationName<M>>(
    this: Self<M>,
    name: Name,
    value: R.RelationInput<M[Name]>,
  ): R.LoadedPart<M, Name> & this {
    const { many, targets, parent } = relationNamed(stateOf(this).origin.definition, name);
    const fits = (model: unknown): boolean => targets.some(({ modelClass }) => model instanceof modelClass);
    if (many ? !Array.isArray(value) || !value.every(fits) : value !== null && !fits(value)) {
      const wanted = targets.map((target) => target.name).join(' or ');
      throw new InvalidQueryError(
        `${parent.name}.${name} holds ${many ? `a list of ${wanted}` : `a ${wanted} or null`}, which ${kindOf(value)} is not.`,
      );
    }
    own(this)[name] = many ? collectionOf(memberClassOf(targets[0].modelClass), value as unknown as Instance[]) : value;
    return this as never;
  }

  /** A query on a relation's rows, with the writes that its kind allows. */
  related<M, Name extends RelationName<M>>(this: Self<M>, name: Name): R.RelatedQuery<M[Name]> {
    return relationNamed(stateOf(this).origin.definition, name).queryFor(own(this)) as never;
  }

  /** The model as JSON data, with its loaded relations and without its hidden columns. */
  toJSON(options?: JsonOptions): Record<string, unknown> {
    // `JSON.stringify` passes the model's key in its holder.
    return toJson(own(this), typeof options === 'object' && options ? jsonOptionsOf(options, 'toJSON') : undefined);
  }

  /** Leaves attributes or relations out of this model's JSON. */
  makeHidden(...names: ((keyof this & string) | readonly (keyof this & string)[])[]): this {
    setVisibility(own(this), names.flat(), false);
    return this;
  }

  /** Includes hidden attributes in this model's JSON. */
  makeVisible(...names: ((keyof this & string) | readonly (keyof this & string)[])[]): this {
    setVisibility(own(this), names.flat(), true);
    return this;
  }

  /** Includes getters in this model's JSON. */
  append(...names: ((keyof this & string) | readonly (keyof this & string)[])[]): this {
    append(own(this), names.flat());
    return this;
  }
}

hideFromInspection(Model.prototype);
limitArguments(Model.prototype, {
  1: `fill forceFill update touch replicate is isNot getAttribute getOriginal getRelationValue getRelation
    relationLoaded related`,
  2: 'setAttribute setRelation',
  3: 'increment decrement',
});

function own(model: Model): Instance {
  return model as unknown as Instance;
}

function isSameRow(a: Instance, b: Instance): boolean {
  const [first, second] = [stateOf(a).origin, stateOf(b).origin];
  const { source, key } = first.definition;
  const other = second.definition;
  if (
    source.table !== other.source.table ||
    source.schema !== other.source.schema ||
    key.length === 0 ||
    key.length !== other.key.length
  )
    return false;
  if (first.connection !== undefined && second.connection !== undefined && first.connection !== second.connection)
    return false;
  return key.every((attribute, index) => {
    const [mine, theirs] = [attribute.get(a), other.key[index].get(b)];
    return mine != null && theirs != null && attribute.cast.identity(mine) === other.key[index].cast.identity(theirs);
  });
}
