import { InvalidQueryError } from '../errors.js';
import { defineMethods, limitArguments } from '../support/methods.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf } from '../support/wording.js';
import { ComparingArray } from './comparing-array.js';
import { groups, mapKeys, requireKey, zip } from './grouping.js';
import type { KeyOf, MemberType } from './member-types.js';
import type { JsonOptions, Member, MemberClass } from './member.js';
import { callbackOf, isMember, requireClass } from './members.js';
import { derive, fill, setMemberClass, sourceOf } from './model-array.js';
import { readPath } from './paths.js';
import { forEachClass, freshCopies, queryOf, saveModels } from './storage.js';
import type { Callback, CheckedPath, ColumnName, Plucked, ValueAt } from './types.js';
import { undecidedArrays } from './undecided-array.js';

type Mapped<Result extends Member> = 0 extends 1 & Result ? Result[] : ModelsCollection<Result>;

/** An array of models, with methods to search, sort, group and load them. None of those changes the array. */
export class ModelsCollection<
  // eslint-disable-next-line @typescript-eslint/ban-ts-comment -- only this form survives into the declaration file
  /** @ts-ignore Covariant like any array, which TypeScript cannot prove through the types of paths. */
  out M extends Member = Member,
> extends ComparingArray<M> {
  /** A collection of the models in an iterable. */
  declare static from: (<M extends Member>(models: Iterable<M> | ArrayLike<M>) => ModelsCollection<M>) &
    ArrayConstructor['from'];
  /** A collection of the arguments. */
  declare static of: (<M extends Member>(...models: M[]) => ModelsCollection<M>) & ArrayConstructor['of'];

  /** Loads relations of all the models, with one statement for each relation. */
  declare load: MemberType<M, 'load'>;
  /** Like `load`, but keeps the relations that are already loaded. */
  declare loadMissing: MemberType<M, 'load'>;
  /** Gives each model the count of a relation, such as `postsCount`. */
  declare loadCount: MemberType<M, 'loadCount'>;
  /** A new collection read from the database, in the same order, without the models whose rows are gone. */
  declare fresh: MemberType<M, 'fresh'>;

  /** The models that pass a test. Without a test, the entries that are not null. */
  override filter<S extends M>(
    test: (model: M, index: number, models: M[]) => model is S,
    self?: unknown,
  ): ModelsCollection<S>;
  override filter(test?: (model: M, index: number, models: M[]) => unknown, self?: unknown): this;
  override filter(
    test: (model: M, index: number, models: M[]) => unknown = (model) => model != null,
    self?: unknown,
  ): unknown {
    callbackOf(test, 'filter');
    return derive(
      this,
      this.all().filter((model, index) => test.call(self, model, index, this)),
    );
  }

  /** The callback's results: a collection if they are models, or else a plain array. */
  override map<Result extends Member>(
    callback: (model: M, index: number, models: M[]) => Result,
    self?: unknown,
  ): Mapped<Result>;
  override map<Result>(callback: (model: M, index: number, models: M[]) => Result, self?: unknown): Result[];
  override map(callback: (model: M, index: number, models: M[]) => unknown, self?: unknown): unknown[] {
    callbackOf(callback, 'map');
    if (this.length === 0) return undecidedArray();
    const results: unknown[] = [];
    for (let index = 0, { length } = this; index < length; index++) {
      results.push(callback.call(self, this[index], index, this));
    }
    return results.every(isMember) ? collectionOf(undefined, results) : results;
  }

  /** The value of a column, or of a path such as `'user.name'`, for each model. */
  pluck<Path extends string>(column: CheckedPath<M, Path>): Plucked<M, Path>[];
  /** The same in a Map, under the values of another column. The last of a repeated key wins. */
  pluck<Path extends string, Key extends string>(
    column: CheckedPath<M, Path>,
    key: CheckedPath<M, Key>,
  ): Map<Plucked<M, Key>, Plucked<M, Path>>;
  pluck(column: string, key?: string): unknown {
    const values = readPath(this, column);
    return key == null ? values : zip(mapKeys(sourceOf(this), key), values);
  }

  /** A column of the first model. The fallback serves if there is no model, or if it lacks the column. */
  value<C extends ColumnName<M>>(column: C): ValueAt<M, C> | undefined;
  value<C extends ColumnName<M>, Fallback>(column: C, fallback: Fallback): Exclude<ValueAt<M, C>, undefined> | Fallback;
  value(column: string, fallback?: unknown): unknown {
    const isLacking = typeof column === 'string' && !(column.split('.')[0] in Object(this[0]));
    if (fallback !== undefined && isLacking) return fallback;
    const [value] = readPath(this.slice(0, 1), column);
    return value === undefined ? fallback : value;
  }

  /** The values of a column or path as one text. Null is empty text. */
  implode<Path extends string>(column: CheckedPath<M, Path>, glue = ''): string {
    if (typeof glue !== 'string') throw new InvalidQueryError(`implode joins with text, but got ${kindOf(glue)}.`);
    return readPath(this, column as string).join(glue);
  }

  /** A Map of the `[key, value]` pairs that the callback returns. */
  mapWithKeys<Key, Value>(callback: Callback<M, readonly [Key, Value]>): Map<Key, Value> {
    callbackOf(callback, 'mapWithKeys');
    const pairs = this.all().map((model, index) => callback(model, index));
    const stray = pairs.findIndex((pair) => !Array.isArray(pair));
    if (stray < 0) return new Map(pairs);
    throw new InvalidQueryError(`The callback of mapWithKeys must return [key, value], not ${kindOf(pairs[stray])}.`);
  }

  /** A Map of the models under their primary keys. */
  mapWithModelKeys(): Map<KeyOf<M>, M> {
    return zip(mapKeys(sourceOf(this), requireKey), this);
  }

  /** A Map of the models under the values of a column or projection. The last of a repeated key wins. */
  keyBy<C extends ColumnName<M>>(column: C): Map<ValueAt<M, C>, M>;
  keyBy<Key>(projection: Callback<M, Key>): Map<Key, M>;
  keyBy(selector: unknown): Map<unknown, M> {
    return zip(mapKeys(sourceOf(this), selector), this);
  }

  /** A Map of collections, one for each value of a column or projection. */
  groupBy<C extends ColumnName<M>>(column: C): Map<ValueAt<M, C>, this>;
  groupBy<Key>(projection: Callback<M, Key>): Map<Key, this>;
  groupBy(selector: unknown): Map<unknown, this> {
    return new Map(Array.from(groups(sourceOf(this), selector), ([key, models]) => [key, derive(this, models)]));
  }

  /** A query for the rows of these models. That of an empty collection matches nothing. */
  toQuery(): MemberType<M, 'query'> {
    return queryOf(sourceOf(this)) as MemberType<M, 'query'>;
  }

  /** Saves every new or changed model, all or nothing, in batched statements. Hooks run. */
  save(): Promise<this>;
  async save(options?: unknown): Promise<this> {
    // As an event handler, it may be given anything else.
    if (isPlainObject(options)) throw new InvalidQueryError('save takes no options. Nothing was saved.');
    await saveModels(sourceOf(this));
    return this;
  }

  /** The models and their loaded relations as plain objects that keep their dates, bigints and other cast values. */
  toMap(): Record<string, unknown>[] {
    return this.all().map((model) => model && requireClass(model).toPlain(model));
  }

  /** The JSON data of each model, in a plain array. The options are those of a model's `toJSON`. */
  toJSON(options?: JsonOptions): Record<string, unknown>[] {
    // `JSON.stringify` passes the collection's key in its holder.
    const given = typeof options === 'object' && options !== null ? jsonOptionsOf(options, 'toJSON') : undefined;
    const data: Record<string, unknown>[] = [];
    for (let index = 0; index < this.length; index++) {
      const model = this[index];
      data.push(typeof model?.toJSON === 'function' ? model.toJSON(given) : (model as never));
    }
    return data;
  }

  /** The collection as JSON text, indented if `pretty`. The other options are those of `toJSON`. */
  toJson(options: JsonOptions & { pretty?: boolean } = {}): string {
    const { pretty, ...others } = jsonOptionsOf(options, 'toJson');
    const data = this.toJSON(Object.keys(others).length > 0 ? others : undefined);
    return JSON.stringify(data, null, pretty ? 2 : undefined);
  }
}

limitArguments(ModelsCollection.prototype, {
  0: 'mapWithModelKeys toQuery toMap',
  1: 'mapWithKeys keyBy groupBy toJSON toJson',
  2: 'pluck value implode',
});

// The model layer supplies the types of these, and a class can declare such methods only as properties.
defineMethods(ModelsCollection.prototype, {
  async load(this: ModelsCollection, ...relations: unknown[]): Promise<unknown> {
    await forEachClass(sourceOf(this), (memberClass, models) => memberClass.load(models, relations, false));
    return this;
  },
  async loadMissing(this: ModelsCollection, ...relations: unknown[]): Promise<unknown> {
    await forEachClass(sourceOf(this), (memberClass, models) => memberClass.load(models, relations, true));
    return this;
  },
  async loadCount(this: ModelsCollection, ...relations: unknown[]): Promise<unknown> {
    await forEachClass(sourceOf(this), (memberClass, models) => memberClass.loadCount(models, relations));
    return this;
  },
  async fresh(this: ModelsCollection, ...relations: unknown[]): Promise<unknown> {
    return derive(this, await freshCopies(sourceOf(this), relations));
  },
});

const undecidedArray = undecidedArrays(ModelsCollection.prototype, (models) => collectionOf(undefined, models));

/** The names of the options are for the models to judge, since a class may add its own. */
export function jsonOptionsOf<Options extends object>(given: Options, method: string): Options {
  if (typeof given === 'object' && given !== null && !(Symbol.iterator in given)) return given;
  throw new InvalidQueryError(
    `${method} takes an object of options, such as { keys, hidden }, but got ${kindOf(given)}.`,
  );
}

/** A collection of these models, unchecked. It keeps the class even when it is or becomes empty. */
export function collectionOf<M extends Member>(
  memberClass: MemberClass | undefined,
  models: readonly M[],
): ModelsCollection<M> {
  return fill(new ModelsCollection<M>(models.length), memberClass, models);
}

/** A collection to put models of a class into, with `size` places to fill. */
export function emptyCollection<M extends Member>(memberClass: MemberClass | undefined, size = 0): ModelsCollection<M> {
  const collection = new ModelsCollection<M>(size);
  setMemberClass(collection, memberClass);
  return collection;
}
