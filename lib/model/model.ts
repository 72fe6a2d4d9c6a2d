import type { JsonSchema } from '../casts/cast.js';
import { jsonOptionsOf } from '../collection/json.js';
import type { AttributeName, CustomCollection, KeyOf, RelationName } from '../collection/member-types.js';
import { MEMBER_CLASS } from '../collection/member.js';
import type { JsonOptions, Member, MemberClass } from '../collection/member.js';
import type { ModelsCollection } from '../collection/models-collection.js';
import { InvalidQueryError } from '../errors.js';
import { JOIN_TARGET } from '../query/joins.js';
import type { JoinedModel } from '../query/joins.js';
import type { Base } from '../query/property-types.js';
import { notFound, readRows } from '../query/reads.js';
import { withColumns } from '../query/selections.js';
import type { Subquery } from '../query/state.js';
import type { Selectable } from '../query/types.js';
import { checkCallback, nameArgument } from '../support/arguments.js';
import { andThen } from '../support/maybe-promise.js';
import { limitArguments } from '../support/methods.js';
import { isPlainObject } from '../support/objects.js';
import type { Instance, ModelClass, Plugin } from './contracts.js';
import { addPlugin, extend } from './definition/behaviour.js';
import { definitionOf, keyOf, relationNamed } from './definition/definition.js';
import { fieldsOf } from './definition/fields.js';
import type { FieldInfo } from './definition/fields.js';
import { addObserver } from './definition/observers.js';
import type { Observer } from './definition/observers.js';
import { assign } from './instance/assignment.js';
import { attributesOf, dirtyAttributes, includesAny, originalOf, originalsOf, valuesOf } from './instance/changes.js';
import { combined, replicate } from './instance/copies.js';
import { hideFromInspection } from './instance/inspect.js';
import { isModel, isSameRow, stateOf } from './instance/instances.js';
import { append, setVisibility, toJson } from './instance/json.js';
import { Stateful } from './instance/state.js';
import { isLoaded, lazyRelation, load, loadCount, loadedRelation, setRelation } from './loading/lazy.js';
import { freshCopies, refresh } from './loading/refresh.js';
import { memberClassFor } from './member-class.js';
import { deleteModel, isTrashed, restore } from './persistence/delete.js';
import { increment } from './persistence/increment.js';
import { push, save } from './persistence/save.js';
import { setToNow } from './persistence/touch.js';
import { findByKey } from './query/find-by-key.js';
import { modelQuery } from './query/model-query.js';
import type { AsMember, KeyArgument, ModelQuery } from './query/model-query.js';
import { joinedModel } from './query/scopes.js';
import type { ByAnyKey, PartialModel, PartialModels } from './query/static-types.js';
import { defineQueryStarts, destroy } from './query/statics.js';
import type { QueryStarts } from './query/statics.js';
import type { ColumnsOf } from './types.js';
import type * as R from './types.js';
import { modelJsonSchema } from './validation/json-schema.js';
import type { JsonSchemaOptions } from './validation/json-schema.js';
import { parseModel, parseOptionsArgument, parseSettings } from './validation/parsing.js';
import type { ParseOptions } from './validation/parsing.js';
import { standardOf, tryParsing } from './validation/standard.js';
import type { ParseResult, StandardModel } from './validation/standard.js';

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

/**
 * A model class with its statics, for code that serves any model.
 *
 * @example
 * ```ts
 * const newest = <M extends Model>(modelClass: ModelStatic<M>) => modelClass.latest().firstOrFail();
 * (await newest(User)).email;
 * ```
 */
export type ModelStatic<M> = ModelClass<M> & Omit<typeof Model, 'prototype'> & NoInfer<ByAnyKey<M>>;

type Names<M> = NoInfer<AttributeName<M> | readonly AttributeName<M>[]>[];
type Self<M> = Model & R.PropertiesAs<M>;

/** The base class of models. A model is an ordinary object whose own properties are its attributes and loaded relations. */
export class Model extends (Stateful as typeof Stateful & QueryStarts) {
  /**
   * A query for all of the model's rows.
   *
   * @example
   * ```ts
   * await User.query().where('active', true).count(); // => 2
   * ```
   */
  static query<M>(this: ModelClass<M>): ModelQuery<M> {
    return modelQuery(definitionOf(this)) as never;
  }

  /**
   * Every model, with only these columns.
   *
   * @example
   * ```ts
   * (await Role.all(['name'])).toJSON(); // => [{ name: 'admin' }, { name: 'editor' }, { name: 'guest' }]
   * ```
   */
  static all<M, const S extends Selectable<ColumnsOf<M>>>(
    this: ModelClass<M>,
    columns: readonly S[],
  ): Promise<PartialModels<M, S>>;
  /**
   * Every model.
   *
   * @example
   * ```ts
   * (await User.all()).pluck('name'); // => ['Ada', 'Bob', 'Cy']
   * ```
   */
  static all<M extends Member>(this: ModelClass<M>): Promise<ModelsCollection<M> & CustomCollection<M>>;
  static async all(columns?: unknown): Promise<unknown> {
    return readRows(withColumns(modelQuery(definitionOf(this)), columns));
  }

  /**
   * The model with this key and only these columns, or null.
   *
   * @example
   * ```ts
   * (await User.find(1, ['name']))?.toJSON(); // => { name: 'Ada' }
   * ```
   */
  static find<M, const S extends Selectable<ColumnsOf<M>>>(
    this: ModelClass<M>,
    key: NoInfer<KeyArgument<M>> | null,
    columns: readonly S[],
  ): Promise<PartialModel<M, S> | null>;
  /**
   * The model with this key, or null. A composite key is an array.
   *
   * @example
   * ```ts
   * (await User.find(1))?.name; // => 'Ada'
   * await User.find(99); // => null
   * ```
   */
  static find<M>(this: ModelClass<M>, key: NoInfer<KeyArgument<M>> | null): Promise<M | null>;
  static async find(key: unknown, columns?: unknown): Promise<unknown> {
    return findByKey(definitionOf(this), key, columns);
  }

  /**
   * The model with this key and only these columns, or a `ModelNotFoundError`.
   *
   * @example
   * ```ts
   * (await User.findOrFail(1, ['name'])).toJSON(); // => { name: 'Ada' }
   * ```
   */
  static findOrFail<M, const S extends Selectable<ColumnsOf<M>>>(
    this: ModelClass<M>,
    key: NoInfer<KeyArgument<M>> | null,
    columns: readonly S[],
  ): Promise<PartialModel<M, S>>;
  /**
   * The model with this key, or a `ModelNotFoundError`.
   *
   * @example
   * ```ts
   * (await User.findOrFail(1)).name; // => 'Ada'
   * await User.findOrFail(99).catch((error) => error.name); // => 'ModelNotFoundError'
   * ```
   */
  static findOrFail<M>(this: ModelClass<M>, key: NoInfer<KeyArgument<M>> | null): Promise<M>;
  static async findOrFail(key: unknown, columns?: unknown): Promise<unknown> {
    const definition = definitionOf(this);
    return (await findByKey(definition, key, columns)) ?? notFound(modelQuery(definition), 'has that key');
  }

  /**
   * Deletes the models with these keys one by one, with their hooks, all or none. Resolves to their number.
   *
   * @example
   * ```ts
   * await Post.destroy(1, 2, 99); // => 2
   * ```
   */
  static async destroy<M>(
    this: ModelClass<M>,
    ...keys: NoInfer<KeyArgument<M> | readonly KeyArgument<M>[]>[]
  ): Promise<number> {
    return destroy(definitionOf(this), keys);
  }

  /**
   * Adds a constraint to every query of this model and its subclasses, through relations and joins too.
   *
   * @example
   * ```ts
   * User.addGlobalScope('active', (query) => query.where('active', true));
   * await User.pluck('name'); // => ['Ada', 'Cy']
   * ```
   */
  static addGlobalScope<M>(
    this: abstract new () => M,
    name: string,
    scope: (query: ModelQuery<NoInfer<M>>) => Subquery,
  ): void {
    nameArgument(name, 'A global scope');
    checkCallback(scope, 'addGlobalScope');
    extend(this, name, { scopes: [[name, scope]], hooks: {} });
  }

  /**
   * Adds hooks to this model and its subclasses, from outside the class. Returns a function that removes them.
   *
   * @example
   * ```ts
   * const names: string[] = [];
   * const stop = User.addObserver({ afterUpdate: (changed) => names.push(changed.name) });
   * await user.update({ name: 'Grace' });
   * stop();
   * names; // => ['Grace']
   * ```
   */
  static addObserver<M>(this: abstract new () => M, observer: Observer<NoInfer<M>>): () => void {
    return addObserver(this, observer);
  }

  /** Attaches a plugin from `definePlugin` to this model and its subclasses. Attaching it again does nothing more. */
  static addPlugin<M>(this: abstract new () => M, plugin: Plugin<NoInfer<M>>): void {
    addPlugin(this, plugin);
  }

  /** @internal */
  static get [MEMBER_CLASS](): MemberClass {
    return memberClassFor(definitionOf(this));
  }

  /** @internal */
  static [JOIN_TARGET](): JoinedModel {
    return joinedModel(modelQuery(definitionOf(this)));
  }

  /**
   * Turns JSON data, nested relations included, into an unsaved model, or throws a `ValidationError` with every fault.
   *
   * @example
   * ```ts
   * const di = User.parse({ name: 'Di', email: 'di@example.org', posts: [{ title: 'First' }] });
   * await di.push();
   * await di.related('posts').pluck('title'); // => ['First']
   * ```
   */
  static parse<M>(this: ModelClass<M>, input: unknown, options?: ParseOptions): M {
    return parseModel(definitionOf(this), input, parseOptionsArgument(options, 'parse')) as M;
  }

  /**
   * As `parse`, but it returns the `ValidationError`.
   *
   * @example
   * ```ts
   * const result = User.safeParse({ name: 'Di', email: 42 });
   * !result.ok && result.error.issues.map(({ path }) => path); // => [['email']]
   * ```
   */
  static safeParse<M>(this: ModelClass<M>, input: unknown, options?: ParseOptions): ParseResult<M> {
    return tryParsing(this, input, parseOptionsArgument(options, 'safeParse'));
  }

  /**
   * Describes what `parse` takes, or what `toJSON` gives, in JSON Schema of draft 2020-12.
   *
   * @example
   * ```ts
   * Role.jsonSchema().required; // => ['name']
   * ```
   */
  static jsonSchema(this: ModelClass<unknown>, options?: JsonSchemaOptions): JsonSchema {
    return modelJsonSchema(definitionOf(this), parseOptionsArgument(options, 'jsonSchema', ['description', 'io']));
  }

  /** The model's columns, in the order of their declaration. */
  static fields(this: ModelClass<unknown>): FieldInfo[] {
    return fieldsOf(definitionOf(this));
  }

  /** An unsaved model with copies of the like-named attributes of others. Where several have one, the last wins. */
  static from<M>(this: ModelClass<M>, source: Member, ...others: Member[]): M;
  /** A query that reads this model from another table, or from a common table. */
  static from<M>(this: ModelClass<M>, ...table: NoInfer<Parameters<ModelQuery<M>['from']>>): ModelQuery<M>;
  static from(...sources: unknown[]): unknown {
    if (typeof sources[0] === 'string') return modelQuery(definitionOf(this)).from(...(sources as [string]));
    return combined(definitionOf(this), sources);
  }

  /** Makes the class a Standard Schema that validates as `parse` does. */
  static get '~standard'(): StandardModel<Base> {
    return standardOf(this);
  }

  /** The class as a Standard Schema with options, from which libraries infer this model's type and not just `Model`. */
  static standardSchema<M>(this: ModelClass<M>, options?: ParseOptions): { readonly '~standard': StandardModel<M> } {
    parseSettings(parseOptionsArgument(options, 'standardSchema'));
    return { '~standard': standardOf(this, { ...options }) };
  }

  /**
   * Inserts the model if it is new, and otherwise stores the attributes that have changed.
   *
   * @example
   * ```ts
   * user.votes = 11;
   * await user.save();
   * await User.where('id', user.id).value('votes'); // => 11
   * ```
   */
  save(): Promise<this>;
  async save(options?: unknown): Promise<this> {
    // As a callback, it may be given anything else.
    if (options !== undefined && isPlainObject(options))
      throw new InvalidQueryError('save takes no options. Nothing was saved.');
    return andThen(save(own(this)), () => this);
  }

  /**
   * Assigns attributes. An unknown or guarded name throws, and nothing is assigned.
   *
   * @example
   * ```ts
   * user.fill({ name: 'Grace', votes: 0 }).getDirty(); // => { name: 'Grace', votes: 0 }
   * ```
   */
  fill<M>(this: Self<M>, attributes: NoInfer<R.Input<M>>): this {
    assign(own(this), stateOf(this).origin.definition, attributes, false);
    return this as this;
  }

  /** `fill` for trusted input: guarded columns are allowed. */
  forceFill<M>(this: Self<M>, attributes: NoInfer<R.Input<M>>): this {
    assign(own(this), stateOf(this).origin.definition, attributes, true);
    return this as this;
  }

  /**
   * Fills the model and saves it.
   *
   * @example
   * ```ts
   * await user.update({ name: 'Grace' });
   * await User.where('id', user.id).value('name'); // => 'Grace'
   * ```
   */
  async update<M>(this: Self<M>, attributes: NoInfer<R.Input<M>>): Promise<this> {
    return this.fill(attributes as never).save() as Promise<this>;
  }

  /**
   * Deletes the model's row, or with soft deletes, trashes it. Resolves to false if it was gone or trashed already.
   *
   * @example
   * ```ts
   * await post.delete(); // => true
   * await Post.find(post.id); // => null
   * ```
   */
  async delete(): Promise<boolean> {
    return deleteModel(own(this), false);
  }

  /**
   * Deletes the model's row for good, soft deletes or not.
   *
   * @example
   * ```ts
   * await post.forceDelete(); // => true
   * await Post.withTrashed().find(post.id); // => null
   * ```
   */
  async forceDelete(): Promise<boolean> {
    return deleteModel(own(this), true);
  }

  /**
   * Brings a trashed model back.
   *
   * @example
   * ```ts
   * const trashed = await Post.onlyTrashed().firstOrFail();
   * (await trashed.restore()).trashed(); // => false
   * ```
   */
  async restore(): Promise<this> {
    await restore(own(this));
    return this;
  }

  /**
   * Whether the model is soft-deleted.
   *
   * @example
   * ```ts
   * await post.delete();
   * post.trashed(); // => true
   * ```
   */
  trashed(): boolean {
    return isTrashed(own(this));
  }

  /**
   * Adds to a column in the database, so that concurrent additions all count, and saves the model's other changes.
   *
   * @example
   * ```ts
   * (await user.increment('votes', 5)).votes; // => 15
   * ```
   */
  async increment<M>(
    this: Self<M>,
    column: AttributeName<M>,
    by: number | bigint | string = 1,
    extra: R.Input<M> = {},
  ): Promise<this> {
    await increment(own(this), column, by, false, extra);
    return this as this;
  }

  /**
   * Subtracts from a column in the database.
   *
   * @example
   * ```ts
   * (await user.decrement('votes')).votes; // => 9
   * ```
   */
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

  /**
   * Saves the model and all that is loaded on it, in one transaction, and links the new ones.
   *
   * @example
   * ```ts
   * const ada = await user.load('posts');
   * ada.posts.push(Post.make({ title: 'Letters' }));
   * await ada.push();
   * await ada.related('posts').count(); // => 3
   * ```
   */
  async push(): Promise<this> {
    await push(own(this));
    return this;
  }

  /**
   * Reads the model and its loaded relations again, dropping unsaved changes.
   *
   * @example
   * ```ts
   * user.name = 'Grace';
   * (await user.refresh()).name; // => 'Ada'
   * ```
   */
  async refresh(): Promise<this> {
    await refresh(own(this));
    return this;
  }

  /**
   * A new copy from the database, or null if the row is gone.
   *
   * @example
   * ```ts
   * user.name = 'Grace';
   * const copy = await user.fresh('posts');
   * [user.name, copy?.name, copy?.posts.length]; // => ['Grace', 'Ada', 2]
   * ```
   */
  async fresh<M, Path extends string = never, Keys extends string = never, Callbacks extends object = object>(
    this: Self<M>,
    ...relations: R.LoadArguments<M, Path, Keys, Callbacks>
  ): Promise<R.AfterLoad<M, Path, Callbacks, this> | null> {
    return ((await freshCopies([own(this)], relations))[0] ?? null) as never;
  }

  /**
   * An unsaved copy with some changes, and without the key, timestamps and version.
   *
   * @example
   * ```ts
   * const copy = await post.replicate({ title: 'More notes' }).save();
   * [copy.id, copy.votes]; // => [5, 5]
   * ```
   */
  replicate<M>(this: Self<M>, changes: NoInfer<R.Input<M>> = {}): this {
    return replicate(own(this), changes) as never;
  }

  /**
   * Whether the other model stands for the same row.
   *
   * @example
   * ```ts
   * user.is(await User.find(user.id)); // => true
   * ```
   */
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

  /**
   * Whether any attribute, or any of those named, differs from what is stored.
   *
   * @example
   * ```ts
   * user.name = 'Grace';
   * [user.isDirty(), user.isDirty('votes')]; // => [true, false]
   * ```
   */
  isDirty<M>(this: Self<M>, ...names: Names<M>): boolean {
    return includesAny(stateOf(this).origin.definition, dirtyAttributes(own(this)), names);
  }

  /** The opposite of `isDirty`. */
  isClean<M>(this: Self<M>, ...names: Names<M>): boolean {
    return !this.isDirty(...names);
  }

  /**
   * Whether the last save changed any attribute, or any of those named.
   *
   * @example
   * ```ts
   * await user.update({ name: 'Grace' });
   * [user.wasChanged('name'), user.wasChanged('votes')]; // => [true, false]
   * ```
   */
  wasChanged<M>(this: Self<M>, ...names: Names<M>): boolean {
    const { origin, changed = [] } = stateOf(this);
    return includesAny(origin.definition, changed, names);
  }

  /**
   * The attributes that differ from what is stored.
   *
   * @example
   * ```ts
   * user.name = 'Grace';
   * user.getDirty(); // => { name: 'Grace' }
   * ```
   */
  getDirty<M>(this: Self<M>): Partial<R.Attributes<M>> {
    return valuesOf(own(this), dirtyAttributes(own(this))) as never;
  }

  /**
   * What the last save changed.
   *
   * @example
   * ```ts
   * await post.update({ title: 'Letters' });
   * post.getChanges(); // => { title: 'Letters' }
   * ```
   */
  getChanges<M>(this: Self<M>): Partial<R.Attributes<M>> {
    const state = stateOf(this);
    return Object.fromEntries(
      (state.changed ?? []).map(({ property }) => [property, originalOf(state, property)]),
    ) as never;
  }

  /**
   * The attributes as last loaded or saved.
   *
   * @example
   * ```ts
   * user.name = 'Grace';
   * user.getOriginal().name; // => 'Ada'
   * ```
   */
  getOriginal<M>(this: Self<M>): Partial<R.Attributes<M>>;
  /**
   * An attribute as last loaded or saved.
   *
   * @example
   * ```ts
   * user.name = 'Grace';
   * user.getOriginal('name'); // => 'Ada'
   * ```
   */
  getOriginal<M, Name extends AttributeName<M>>(this: Self<M>, name: Name): M[Name] | undefined;
  getOriginal(name?: string): unknown {
    return name === undefined ? originalsOf(stateOf(this)) : originalOf(stateOf(this), name);
  }

  /**
   * Loads relations, as `with` does, whether or not they are loaded. Resolves to the same model, with a type that knows
   * of them.
   *
   * @example
   * ```ts
   * const ada = await user.load('posts.comments');
   * ada.posts.map((post) => post.comments.length); // => [2, 0]
   * ```
   */
  async load<M, Path extends string = never, Keys extends string = never, Callbacks extends object = object>(
    this: Self<M>,
    ...relations: R.LoadArguments<M, Path, Keys, Callbacks>
  ): Promise<R.AfterLoad<M, Path, Callbacks, this>> {
    await load([own(this)], relations, false);
    return this as never;
  }

  /**
   * Loads those of the relations that are not loaded.
   *
   * @example
   * ```ts
   * (await post.loadMissing('user')).user.name; // => 'Ada'
   * ```
   */
  async loadMissing<M, Path extends string = never, Keys extends string = never, Callbacks extends object = object>(
    this: Self<M>,
    ...relations: R.LoadArguments<M, Path, Keys, Callbacks>
  ): Promise<R.AfterLoad<M, Path, Callbacks, this>> {
    await load([own(this)], relations, true);
    return this as never;
  }

  /**
   * Adds the number of related rows, as `withCount` does.
   *
   * @example
   * ```ts
   * (await user.loadCount('posts')).postsCount; // => 2
   * ```
   */
  async loadCount<M, Path extends string = never, Keys extends string = never>(
    this: Self<M>,
    ...relations: R.CountArguments<M, Path, Keys>
  ): Promise<this & R.Counted<Path, Keys>> {
    await loadCount([own(this)], relations);
    return this as never;
  }

  /**
   * A relation, loaded first if need be, together with that of every model from the same result.
   *
   * @example
   * ```ts
   * (await post.getRelationValue('user')).name; // => 'Ada'
   * ```
   */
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

  /**
   * Whether a relation is loaded.
   *
   * @example
   * ```ts
   * post.relationLoaded('user'); // => false
   * (await post.load('user')).relationLoaded('user'); // => true
   * ```
   */
  relationLoaded<M, Name extends RelationName<M>>(this: Self<M>, name: Name): this is R.LoadedPart<M, Name> {
    return isLoaded(own(this), relationNamed(stateOf(this).origin.definition, name));
  }

  /** Sets what a relation shows, without storing anything. */
  setRelation<M, Name extends RelationName<M>>(
    this: Self<M>,
    name: Name,
    value: R.RelationInput<M[Name]>,
  ): R.LoadedPart<M, Name> & this {
    setRelation(own(this), name, value);
    return this as never;
  }

  /**
   * A query on a relation's rows, with the writes that its kind allows.
   *
   * @example
   * ```ts
   * await user.related('posts').where('votes', '>', 3).pluck('title'); // => ['Notes']
   * (await user.related('posts').create({ title: 'Letters' })).userId; // => 1
   * ```
   */
  related<M, Name extends RelationName<M>>(this: Self<M>, name: Name): R.RelatedQuery<M[Name]> {
    return relationNamed(stateOf(this).origin.definition, name).queryFor(own(this)) as never;
  }

  /**
   * The model as JSON data, with its loaded relations and without its hidden columns.
   *
   * @example
   * ```ts
   * const comment = await Comment.findOrFail(1);
   * comment.toJSON(); // => { id: 1, postId: 1, body: 'Splendid' }
   * comment.toJSON({ keys: 'snake_case' }); // => { id: 1, post_id: 1, body: 'Splendid' }
   * ```
   */
  toJSON(options?: JsonOptions): Record<string, unknown> {
    // `JSON.stringify` passes the model's key in its holder.
    return toJson(own(this), typeof options === 'object' && options ? jsonOptionsOf(options, 'toJSON') : undefined);
  }

  /**
   * Leaves attributes or relations out of this model's JSON.
   *
   * @example
   * ```ts
   * 'email' in user.makeHidden('email').toJSON(); // => false
   * ```
   */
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

defineQueryStarts(Model);
limitArguments(Model, {
  0: 'query fields',
  1: 'all addObserver addPlugin jsonSchema standardSchema',
  2: 'find findOrFail addGlobalScope parse safeParse',
});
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
