import { memberClassOf } from '../collection/member.js';
import { collectionOf } from '../collection/models-collection.js';
import { DefinitionError } from '../errors.js';
import type { Instance, Relation } from '../model/contracts.js';
import { assign } from '../model/instance/assignment.js';
import { newModel, stateOf } from '../model/instance/instances.js';
import { saveAll } from '../model/persistence/save.js';
import { modelTarget } from '../model/query/settings.js';
import { PivotQuery } from '../relations/pivot-query.js';
import type { OwnerQuery } from '../relations/relation-query.js';
import { Recipe, RecipeHolder, recipeOf } from './recipe.js';
import type { Related, Values } from './recipe.js';

const MOST_NESTED_OWNERS = 50;

/** A new model, and the factories that its attributes named in place of a key. */
interface Draft {
  readonly model: Instance;
  readonly wanted: ReadonlyMap<string, Recipe>;
}

/** Builds models, with their related ones in memory, and stores nothing. */
export function make(recipe: Recipe): Instance[] {
  const models = drafts(recipe, recipe.count ?? 1).map(({ model }) => model);
  const madeFor = ({ source }: Related): readonly Instance[] =>
    source instanceof Recipe ? make(source.following(recipe)) : source;
  for (const link of recipe.owners) {
    const [owner] = madeFor(link);
    for (const model of models) {
      if (stateOf(owner).exists) associate(link.relation, model, owner);
      else model[link.relation.name] = owner;
    }
  }
  for (const model of models) {
    for (const link of recipe.children) show(link.relation, model, madeFor(link));
    for (const callback of recipe.afterMaking) callback(model);
  }
  return models;
}

/** Stores models, those of one kind together. `adopt` links each to its parent before it is stored. */
export async function create(
  recipe: Recipe,
  count = recipe.count ?? 1,
  adopt?: (model: Instance, position: number) => void,
  depth = 0,
): Promise<Instance[]> {
  if (count === 0) return [];
  const batch = drafts(recipe, count);
  const models = batch.map(({ model }) => model);
  // Whatever is still undefined after the links are made needs an owner of its own.
  for (const { model, wanted } of batch) for (const property of wanted.keys()) model[property] = undefined;
  for (const { relation, source } of recipe.owners) {
    const [owner] = source instanceof Recipe ? await create(source.following(recipe)) : source;
    if (!stateOf(owner).exists) await saveAll([owner]);
    for (const model of models) associate(relation, model, owner);
  }
  if (adopt) models.forEach(adopt);
  await createWanted(recipe, batch, depth);
  for (const model of models) for (const callback of recipe.afterMaking) callback(model);
  await saveAll(models);
  for (const link of recipe.children) await createChildren(recipe, link, models);
  for (const model of models) for (const callback of recipe.afterCreating) await callback(model);
  return models;
}

function drafts({ definition, layers, counter, connection }: Recipe, count: number): Draft[] {
  return Array.from({ length: count }, (_, position) => {
    const index = counter.next++;
    const values: Record<string, unknown> = Object.create(null);
    for (const layer of layers) {
      const given = layer(index, { ...values }, position);
      for (const [name, value] of Object.entries(given)) if (value !== undefined) values[name] = value;
    }
    const wanted = new Map<string, Recipe>();
    for (const [name, value] of Object.entries(values)) {
      if (!(value instanceof RecipeHolder)) continue;
      wanted.set(name, recipeOf(value));
      values[name] = undefined;
    }
    const model = newModel(definition, connection);
    assign(model, definition, values, true);
    return { model, wanted };
  });
}

async function createWanted(recipe: Recipe, batch: readonly Draft[], depth: number): Promise<void> {
  const groups = new Map<Recipe, { model: Instance; property: string }[]>();
  for (const { model, wanted } of batch) {
    for (const [property, source] of wanted) {
      if (model[property] !== undefined) continue;
      if (!groups.has(source)) groups.set(source, []);
      groups.get(source)?.push({ model, property });
    }
  }
  for (const [source, places] of groups) {
    if (depth === MOST_NESTED_OWNERS) {
      throw new DefinitionError(
        `The factory of ${recipe.definition.name} creates owners without end, through ${places[0].property}. Give that a value in a state, or make it null.`,
      );
    }
    const owners = await create(source.following(recipe), places.length, undefined, depth + 1);
    places.forEach(({ model, property }, position) => pointAt(recipe, model, property, owners[position]));
  }
}

/** A relation knows which of the owner's columns the property holds. Without one, it is the primary key. */
function pointAt({ definition }: Recipe, model: Instance, property: string, owner: Instance): void {
  const relation = [...definition.relations.values()].find(
    ({ savesFirst, local, targets }) =>
      savesFirst &&
      local.some((attribute) => attribute.property === property) &&
      targets.some(({ modelClass }) => owner instanceof modelClass),
  );
  if (relation) associate(relation, model, owner);
  else model[property] = owner.getKey();
}

async function createChildren(
  recipe: Recipe,
  { relation, source, pivot }: Related,
  parents: Instance[],
): Promise<void> {
  const queries = parents.map((parent) => relation.queryFor(parent));
  const each = source instanceof Recipe ? (source.count ?? 1) : 0;
  let created: Instance[] = [];
  if (source instanceof Recipe) {
    const adopt = (model: Instance, position: number): void => {
      const query = queries[Math.floor(position / each)];
      modelTarget(query).adopt?.(query, model);
    };
    created = await create(source.following(recipe), each * parents.length, adopt);
  } else await saveAll(source.filter((model) => !stateOf(model).exists));
  for (const [position, query] of queries.entries()) {
    if (!(query instanceof PivotQuery)) return;
    const related = source instanceof Recipe ? created.slice(position * each, (position + 1) * each) : source;
    await query.attach(related, pivot as Values);
  }
}

function associate(relation: Relation, model: Instance, owner: Instance): void {
  (relation.queryFor(model) as OwnerQuery<Instance>).associate(owner);
}

function show({ name, many, targets }: Relation, model: Instance, related: readonly Instance[]): void {
  model[name] = many
    ? collectionOf(memberClassOf(targets[0].modelClass), [...((model[name] as Instance[]) ?? []), ...related])
    : (related[0] ?? null);
}
