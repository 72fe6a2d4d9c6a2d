import type { Definition, Instance, Relation } from '../model/contracts.js';

export type Values = Readonly<Record<string, unknown>>;

/** One source of attributes. `index` counts all that the factory has built; `position` counts within one call. */
export type Layer = (index: number, earlier: Values, position: number) => Values;

export type Callback = (model: Instance) => unknown;

/** The other side of a relation: models to build, or ones that exist. */
export interface Related {
  readonly relation: Relation;
  readonly source: Recipe | readonly Instance[];
  readonly pivot?: Values;
}

/** All that a factory has been told. */
export class Recipe {
  /** Undefined asks for one model, not for a collection. */
  readonly count: number | undefined = undefined;
  readonly connection: string | undefined = undefined;
  readonly owners: readonly Related[] = [];
  readonly children: readonly Related[] = [];
  readonly afterMaking: readonly Callback[] = [];
  readonly afterCreating: readonly Callback[] = [];
  /** How many models `has` builds for each of these, at any depth. */
  readonly descendants: number = 0;
  /** Shared with every recipe derived from this one, so that an index never repeats. */
  readonly counter = { next: 0 };

  constructor(
    readonly definition: Definition,
    readonly layers: readonly Layer[],
    readonly states: ReadonlyMap<string, Layer>,
  ) {}

  /** How many models one call builds, apart from owners. */
  get size(): number {
    return (this.count ?? 1) * (1 + this.descendants);
  }

  with(changes: Partial<Recipe>): Recipe {
    return Object.assign(new Recipe(this.definition, this.layers, this.states), this, changes);
  }

  /** The recipe on a connection, unless it has one of its own. */
  following({ connection }: Recipe): Recipe {
    return (this.connection ?? this.definition.options.connection) === undefined ? this.with({ connection }) : this;
  }
}

/** The recipe of a factory. */
export let recipeOf: (holder: RecipeHolder) => Recipe;

/** What holds a recipe. */
export class RecipeHolder {
  readonly #recipe: Recipe;

  static {
    recipeOf = (holder) => holder.#recipe;
  }

  /** @internal */
  constructor(recipe: Recipe) {
    this.#recipe = recipe;
  }
}
