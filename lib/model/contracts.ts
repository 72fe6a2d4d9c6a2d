import type { Cast, Rules } from '../casts/index.js';
import type { Member } from '../collection/member.js';
import type { AnyQuery, Subquery } from '../query/state.js';
import type { Field, FieldSet } from '../sql/codec.js';
import type { SelectNode, TableSource } from '../sql/nodes.js';
import type { Naming } from '../support/naming.js';

/** A model, as the code behind its methods sees it. */
export type Instance = Member & Record<string, unknown>;

/** A class that extends `Model`. */
export type ModelClass<M = Member> = new () => M;

/** The options of every column. */
export interface ColumnOptions extends Rules {
  /** Its name in the database. By default the table's naming style gives it. */
  name?: string;
  /** Makes it the primary key, or a part of it. */
  primary?: boolean;
  /** Columns are NOT NULL without this. */
  nullable?: boolean;
  /** What the database fills in: a value, or an expression. */
  default?: unknown;
  /** `'live'` leaves trashed rows out. */
  unique?: boolean | 'live';
  index?: boolean;
  /** Leaves it out of JSON and files. */
  hidden?: boolean;
  /** Makes `create`, `fill` and `update` refuse it. */
  guarded?: boolean;
  description?: string;
  /** Its name in JSON, `parse`, JSON Schema and files. */
  serializeAs?: string;
}

/** The options of a model's table. Subclasses inherit them. */
export interface TableOptions {
  /** SQLite ignores it. */
  schema?: string;
  /** The name of the database that holds it. */
  connection?: string;
  /** How properties map to columns. Default `'snake_case'`. */
  naming?: Naming;
  /** Makes the model read-only. */
  view?: boolean;
  /** Relations that always load. */
  with?: readonly string[];
  /** Relations whose `updatedAt` moves when this model is saved or deleted. */
  touches?: readonly string[];
  /** Behaviours from `definePlugin`. A subclass adds to those of its base. */
  plugins?: readonly Plugin[];
  /** The subclass of `ModelsCollection` that holds its models. */
  collection?: () => new (length: number) => readonly Member[];
  description?: string;
}

/** What Relata itself does with a column. */
export type Role = 'id' | 'createdAt' | 'updatedAt' | 'deletedAt' | 'version' | 'extra';

/** One column of a model. An embedded value has one for each of its parts, named `'address.city'`. */
export interface Attribute extends Field {
  /** Its place among the model's attributes. */
  readonly index: number;
  readonly cast: Cast;
  /** With the defaults of its role. */
  readonly options: Readonly<ColumnOptions>;
  readonly role: Role | undefined;
  /** The model's own property that holds it. */
  readonly property: string;
  /** Its name in JSON, before any naming style. */
  readonly outsideName: string;
  /** A required part of a nullable embedded value: its column is null only when the whole value is. */
  readonly neededInValue: boolean;
  /** Applies the column's rules to an accepted value. Throws `ValueFault`. */
  readonly check: ((value: unknown) => void) | undefined;
  /** Makes a value for a new row that has none. */
  readonly generate: (() => unknown) | undefined;
  get(model: object): unknown;
  set(model: object, value: unknown): void;
}

/** A value object whose parts are columns. */
export interface Embedding {
  /** Its path from the model, as in `'address.point'`. */
  readonly name: string;
  readonly property: string;
  readonly valueClass: new () => object;
  /** A null value is stored as null in every part. */
  readonly nullable: boolean;
  readonly options: Readonly<ColumnOptions>;
  readonly parts: ReadonlyMap<string, Attribute | Embedding>;
  /** The parts, and those of embedded parts. */
  readonly attributes: readonly Attribute[];
}

export function isEmbedding(property: Attribute | Embedding): property is Embedding {
  return 'parts' in property;
}

// prettier-ignore
export const HOOK_NAMES = [
  'beforeSave', 'afterSave', 'beforeCreate', 'afterCreate', 'beforeUpdate', 'afterUpdate',
  'beforeDelete', 'afterDelete', 'beforeRestore', 'afterRestore', 'afterCommit',
] as const;

export type HookName = (typeof HOOK_NAMES)[number];

/** What an observer's or a plugin's hook is told, after its model. */
export interface HookContext {
  /** The name of the model's database, for `Other.on(connection)`. */
  readonly connection: string;
}

declare const NEEDS: unique symbol;

/** What `definePlugin` gives. It fits the models that are an `M`. */
export interface Plugin<in M = never> {
  readonly name: string;
  readonly [NEEDS]: (model: M) => void;
}

/** All that a model class declares, resolved once. */
export interface Definition extends FieldSet, Readonly<Partial<Record<Role, Attribute>>> {
  readonly modelClass: ModelClass<Instance>;
  readonly source: TableSource;
  readonly options: Readonly<TableOptions>;
  readonly fields: readonly Attribute[];
  readonly fieldsByName: ReadonlyMap<string, Attribute>;
  /** Empty for a model that can be read and inserted in bulk, but not saved. */
  readonly key: readonly Attribute[];
  readonly id?: Attribute;
  readonly properties: ReadonlyMap<string, Attribute | Embedding>;
  readonly embeddings: readonly Embedding[];
  readonly relations: ReadonlyMap<string, Relation>;
  /** The methods to call at each event, those of base classes first. */
  readonly hooks: Readonly<Partial<Record<HookName, readonly string[]>>>;
  /** Getters that JSON includes. */
  readonly appended: readonly string[];
  /** The own properties of a newly constructed model, in order. */
  readonly constructed: readonly string[];
  /** The properties that the constructor gives a value. */
  readonly initialized: ReadonlySet<string>;
}

/** Narrows the query of a relation. */
export type Constraint = (query: never) => Subquery;

/** What every kind of relation does. Its keys are resolved on first use, since its target may not be defined before. */
export interface Relation {
  /** The name of its decorator. */
  readonly kind: string;
  readonly name: string;
  readonly parent: Definition;
  /** Whether it holds a collection. */
  readonly many: boolean;
  /** The models that it may hold: one, except for `morphTo`. */
  readonly targets: readonly Definition[];
  /** The parent's attributes that pick the related rows. */
  readonly local: readonly Attribute[];
  /** Sets the relation on each of the parents, which share a database. */
  load(parents: readonly Instance[], constraints: readonly Constraint[], from: AnyQuery): Promise<void>;
  /** The query that `related` gives. */
  queryFor(parent: Instance): AnyQuery;
  /** For each target, the related rows of the enclosing query's row. */
  correlated(constraint: Constraint | undefined): SelectNode[];
  /** Makes a model one of the parent's, where the model holds the key. */
  adopt?(parent: Instance, model: Instance): void;
  /** Points the parent at a model, a key or null, where the parent holds the key. */
  associate?(parent: Instance, owner: unknown): void;
  /** Whether the loaded model is no longer the one that the parent's attributes point at. */
  pointsElsewhere?(parent: Instance): boolean;
  /** Whether its models must be stored before the parent. */
  readonly savesFirst: boolean;
  /** Stores the loaded models through `save`, and links the new ones to the parent. */
  push(parent: Instance, save: (model: Instance) => Promise<void>): Promise<void>;
}
