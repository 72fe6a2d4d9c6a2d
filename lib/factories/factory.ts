import { callbackOf } from '../collection/arguments.js';
import type { KindOf, RelationName, TargetOf } from '../collection/member-types.js';
import { memberClassOf } from '../collection/member.js';
import { collectionOf } from '../collection/models-collection.js';
import type { ModelsCollection } from '../collection/models-collection.js';
import { executorNamed } from '../connection/registry.js';
import { transact } from '../connection/transact.js';
import { DefinitionError } from '../errors.js';
import type { Instance, ModelClass, Relation } from '../model/contracts.js';
import { definitionOf, relationNamed } from '../model/definition/definition.js';
import type { Model } from '../model/model.js';
import type { Input } from '../model/types.js';
import { labelOf } from '../relations/keys.js';
import { settingsFrom } from '../schema/arguments.js';
import { nameArgument } from '../support/arguments.js';
import { limitArguments } from '../support/methods.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf, quoted, suggestion } from '../support/wording.js';
import { create, make } from './building.js';
import { Recipe, RecipeHolder, recipeOf } from './recipe.js';
import type { Callback, Layer, Related, Values } from './recipe.js';

/** A factory of `M`, whatever its states. */
interface FactoryOf<M, Result = M | readonly M[]> extends RecipeHolder {
  make(): Result;
}

/** Attributes for a factory. A foreign key may be given as the factory of its owner. */
export type FactoryInput<M> = { readonly [Name in keyof Input<M>]?: Input<M>[Name] | FactoryOf<Model, Model> };

/** Attributes, or a function of the model's index and its attributes so far. */
export type FactoryState<M> = FactoryInput<M> | ((index: number, attributes: FactoryInput<M>) => FactoryInput<M>);

type RelationOfKind<M, Kind> = {
  [Name in RelationName<M>]: KindOf<M[Name]> extends Kind ? Name : never;
}[RelationName<M>];

type ChildArguments<Value> =
  KindOf<Value> extends 'belongsToMany'
    ? [related: FactoryOf<TargetOf<Value>> | readonly TargetOf<Value>[], pivot?: Record<string, unknown>]
    : KindOf<Value> extends 'hasOne'
      ? [related: FactoryOf<TargetOf<Value>, TargetOf<Value>>]
      : [related: FactoryOf<TargetOf<Value>>];

/** All the models of one call are in memory at once. */
const MOST_MODELS = 10_000_000;
const OWNER_KINDS = ['belongsTo', 'morphTo'];
const PIVOT_KINDS = ['belongsToMany', 'morphToMany'];
const CHILD_KINDS = ['hasOne', 'hasMany', 'morphOne', 'morphMany', ...PIVOT_KINDS];

/** Builds models for tests and seeders. It is immutable: each call returns a new factory. */
export class Factory<M extends Model, State extends string = never, Result = M> extends RecipeHolder {
  /** Makes `make` and `create` give a collection of this many models. */
  count(count: number): Factory<M, State, ModelsCollection<M>> {
    if (Number.isSafeInteger(count) && count >= 0) return this.#with({ count }) as never;
    throw new DefinitionError(
      `count takes a whole number from 0, not ${typeof count === 'number' ? count : kindOf(count)}.`,
    );
  }

  /** Applies a named state, or more attributes. Later ones win. */
  state(state: State | FactoryState<M>): this {
    const { states, definition, layers } = recipeOf(this);
    const layer = typeof state === 'string' ? states.get(state) : layerOf(state, definition.name);
    if (layer) return this.#with({ layers: [...layers, layer] });
    throw new DefinitionError(
      `The factory of ${definition.name} has no state ${quoted(state)}. ${suggestion(String(state), states.keys())}`,
    );
  }

  /** Gives the models of one call these states in turn, starting again after the last. */
  sequence(...states: [FactoryState<M>, ...FactoryState<M>[]]): this {
    if (states.length === 0) throw new DefinitionError('sequence takes at least one state.');
    const steps = states.map((state) => layerOf(state, recipeOf(this).definition.name));
    const layer: Layer = (index, earlier, position) => steps[position % steps.length](index, earlier, position);
    return this.#with({ layers: [...recipeOf(this).layers, layer] });
  }

  /** Gives each model related models of its own. A many-to-many relation also takes existing ones, and pivot values. */
  has<Name extends RelationOfKind<M, 'hasOne' | 'hasMany' | 'belongsToMany'>>(
    name: Name,
    ...[related, pivot]: ChildArguments<M[Name]>
  ): this {
    const relation = this.#relation('has', name, CHILD_KINDS);
    const isPivot = PIVOT_KINDS.includes(relation.kind);
    if (pivot !== undefined && !isPivot)
      throw new DefinitionError(`${labelOf(relation)} has no pivot table, so has takes no pivot values for it.`);
    if (pivot != null && (typeof pivot !== 'object' || Array.isArray(pivot)))
      throw new DefinitionError(`has takes pivot values as one object, not ${kindOf(pivot)}.`);
    const source = sourceOf('has', relation, related, isPivot && Array.isArray(related) ? related : undefined);
    const descendants = recipeOf(this).descendants + (source instanceof Recipe ? source.size : 0);
    return this.#with({ children: [...recipeOf(this).children, { relation, source, pivot }], descendants });
  }

  /** Gives all the models of one call the same owner: this model, or one from this factory. */
  for<Name extends RelationOfKind<M, 'belongsTo' | 'morphTo'>>(
    name: Name,
    owner: TargetOf<M[Name]> | FactoryOf<TargetOf<M[Name]>, TargetOf<M[Name]>>,
  ): this {
    const relation = this.#relation('for', name, OWNER_KINDS);
    const source = sourceOf('for', relation, owner, [owner]);
    const others = recipeOf(this).owners.filter((link) => link.relation !== relation);
    return this.#with({ owners: [...others, { relation, source }] });
  }

  /** Calls `callback` with each model once it is built, before anything stores it. */
  afterMaking(callback: (model: M) => void): this {
    callbackOf(callback, 'afterMaking');
    return this.#with({ afterMaking: [...recipeOf(this).afterMaking, callback as unknown as Callback] });
  }

  /** Awaits `callback` for each model once it and its related models are stored, inside the transaction. */
  afterCreating(callback: (model: M) => unknown): this {
    callbackOf(callback, 'afterCreating');
    return this.#with({ afterCreating: [...recipeOf(this).afterCreating, callback as unknown as Callback] });
  }

  /** Stores the models, and their related ones, in the database of that name. */
  on(connection: string): this {
    return this.#with({ connection: nameArgument(connection, 'A connection') });
  }

  /** Builds the models without touching the database. */
  make(attributes?: FactoryState<M>): Result;
  make(attributes: FactoryState<M> = {}, parent?: unknown): Result {
    refuseParent('make', parent);
    return this.#result(make(recipeOf(this.state(attributes))));
  }

  /** Builds the models and stores them with their related ones, all or none. Hooks run. */
  create(attributes?: FactoryState<M>): Promise<Result>;
  async create(attributes: FactoryState<M> = {}, parent?: unknown): Promise<Result> {
    refuseParent('create', parent);
    const recipe = recipeOf(this.state(attributes));
    const executor = executorNamed(recipe.connection ?? recipe.definition.options.connection);
    return this.#result(await transact(executor, () => create(recipe)));
  }

  #with(changes: Partial<Recipe>): this {
    const recipe = recipeOf(this).with(changes);
    if (recipe.size <= MOST_MODELS) return new Factory(recipe) as unknown as this;
    throw new DefinitionError(
      `One call builds at most ${MOST_MODELS} models, related ones included, not ${recipe.size}. Make several smaller calls.`,
    );
  }

  #result(models: Instance[]): Result {
    const { count, definition } = recipeOf(this);
    return (count === undefined ? models[0] : collectionOf(memberClassOf(definition.modelClass), models)) as Result;
  }

  #relation(method: string, name: string, kinds: readonly string[]): Relation {
    const relation = relationNamed(recipeOf(this).definition, nameArgument(name, `The first argument of ${method}`));
    if (kinds.includes(relation.kind)) return relation;
    throw new DefinitionError(
      `${labelOf(relation)} is a ${relation.kind} relation, but ${method} takes one of: ${kinds.join(', ')}.`,
    );
  }
}

limitArguments(Factory.prototype, { 1: 'count state afterMaking afterCreating on', 2: 'for', 3: 'has' });

/** Defines how to build a model. `index` starts at 0 and never repeats, so it can keep unique columns apart. */
export function defineFactory<M extends Model, State extends string = never>(
  modelClass: ModelClass<M>,
  attributes: (index: number) => FactoryInput<NoInfer<M>>,
  options: { states?: Record<State, FactoryState<NoInfer<M>>> } = {},
): Factory<M, State> {
  const given = settingsFrom(options, ['states'], 'defineFactory').states ?? {};
  if (typeof given !== 'object' || Array.isArray(given))
    throw new DefinitionError(`defineFactory takes its states as an object, by name, not ${kindOf(given)}.`);
  const definition = definitionOf(modelClass);
  const states = Object.entries(given).map(([name, state]) => [name, layerOf(state, definition.name)] as const);
  return new Factory(new Recipe(definition, [layerOf(attributes, definition.name)], new Map(states)));
}

/** Laravel takes a parent model here. A number is the index that `Array.from(rows, factory.make, factory)` adds. */
function refuseParent(method: string, parent: unknown): void {
  if (parent != null && typeof parent !== 'number')
    throw new DefinitionError(
      `${method} takes only attributes. To give the models an owner, call for(relation, owner).`,
    );
}

function layerOf(state: unknown, model: string): Layer {
  const checked = (values: unknown): Values => {
    if (isPlainObject(values)) return values;
    throw new DefinitionError(
      `The factory of ${model} needs an object of attributes, as in "(index) => ({ … })", not ${kindOf(values)}.`,
    );
  };
  if (typeof state === 'function') return (index, earlier) => checked(state(index, earlier));
  const values = checked(state);
  return () => copied(values) as Values;
}

/** Models must not share an array or object, or a change to one would show in all. */
function copied(value: unknown): unknown {
  if (value instanceof Set) return new Set(value);
  if (Array.isArray(value)) return Array.from(value, copied);
  if (!isPlainObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, copied(item)]));
}

function sourceOf(method: string, relation: Relation, given: unknown, models?: readonly unknown[]): Related['source'] {
  const fits = (object: unknown): boolean =>
    relation.targets.some(({ modelClass }) => object === modelClass.prototype || object instanceof modelClass);
  const wanted = relation.targets.map(({ name }) => name).join(' or ');
  if (!(given instanceof RecipeHolder)) {
    if (models?.every(fits)) return [...models] as Instance[];
    throw new DefinitionError(`${method} needs a factory of ${wanted} for ${labelOf(relation)}, not ${kindOf(given)}.`);
  }
  const { definition, count } = recipeOf(given);
  if (!fits(definition.modelClass.prototype))
    throw new DefinitionError(`${labelOf(relation)} holds ${wanted}, but the factory builds ${definition.name}.`);
  if (relation.many || (count ?? 1) === 1) return recipeOf(given);
  throw new DefinitionError(`${labelOf(relation)} holds one model, but the factory builds ${count}. Drop its count.`);
}
