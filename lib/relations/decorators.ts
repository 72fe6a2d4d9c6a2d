import type { AttributeName, KindOf, TargetOf } from '../collection/member-types.js';
import type { Definition, ModelClass, Relation } from '../model/contracts.js';
import { memberDecorator } from '../model/definition/declarations.js';
import type { FieldDecorator, Mismatch, PropertyCheck } from '../model/definition/decorator-types.js';
import type { Model } from '../model/model.js';
import type { ModelQuery } from '../model/query/model-query.js';
import type { Input } from '../model/types.js';
import type { DetailsOf } from '../query/property-types.js';
import type { Subquery } from '../query/state.js';
import { checkOptionNames } from '../support/arguments.js';
import { BelongsToManyRelation } from './belongs-to-many.js';
import { BelongsToRelation } from './belongs-to.js';
import type { OnDelete } from './belongs-to.js';
import { HasRelation } from './has.js';
import type { KeyNames } from './keys.js';
import { MorphToRelation } from './morph-to.js';
import type { PivotQuery } from './pivot-query.js';
import type { OwnerQuery, RelationQuery, SavingQuery } from './relation-query.js';
import { ThroughRelation } from './through.js';
import type { WithPivot } from './types.js';

type PivotQueryOf<Target, Details> = Details extends { pivot: infer Pivot; as: infer As extends string }
  ? PivotQuery<Target, Pivot, WithPivot<Target, Pivot, As>>
  : never;

declare module '../model/types.js' {
  interface RelationQueries<Target, Value> {
    hasOne: SavingQuery<Target>;
    hasMany: SavingQuery<Target>;
    belongsTo: OwnerQuery<Target>;
    morphTo: OwnerQuery<Target>;
    belongsToMany: PivotQueryOf<Target, DetailsOf<Value>>;
    hasOneThrough: RelationQuery<Target>;
    hasManyThrough: RelationQuery<Target>;
  }
}

interface Relates<Kind, Target, TypeName extends string> extends PropertyCheck {
  verdict: RelationVerdict<this['value'], Kind, Target, TypeName>;
}

type RelationVerdict<Value, Kind, Target, TypeName extends string> = [Kind, Target] extends [
  KindOf<Value>,
  TargetOf<Value>,
]
  ? undefined extends Value
    ? unknown
    : Mismatch<'a relation is undefined until it is loaded, so declare it with "?"'>
  : Mismatch<`the property's type must be ${TypeName}<the related class>`>;

/** A decorator for a property whose type is the relation `Kind` to `Target`. */
export type RelationDecorator<Kind, Target, TypeName extends string> = FieldDecorator<Relates<Kind, Target, TypeName>>;

/** The options of every relation. */
export interface RelationOptions<Target, Query = ModelQuery<Target>> {
  /** Narrows or orders the relation wherever it is used. */
  query?: (query: Query) => Subquery;
}

type KeysOf<Target> = AttributeName<Target> | readonly AttributeName<Target>[];

/** The option of a relation that holds one model. */
export interface DefaultOption<Target> {
  /** Gives an unsaved model in place of null: a blank one, or one with these attributes. */
  withDefault?: boolean | Input<Target> | ((parent: never) => Input<Target>);
}

/** The options of `hasOne` and `hasMany`. */
export interface HasOptions<Target> extends RelationOptions<Target> {
  /** The target's property that holds this model's key. By default this class and its key: `userId`. */
  foreignKey?: KeysOf<Target>;
  /** This model's property that the foreign key holds. By default its primary key. */
  localKey?: KeyNames;
}

/** The options of `belongsTo`. */
export interface BelongsToOptions<Target> extends RelationOptions<Target>, DefaultOption<Target> {
  /** This model's property that holds the owner's key. By default the relation and that key: `authorId`. */
  foreignKey?: KeyNames;
  /** The owner's property that the foreign key holds. By default its primary key. */
  ownerKey?: KeysOf<Target>;
  /** For the constraint that `createTables` makes. */
  onDelete?: OnDelete;
}

/** The options of `belongsToMany`. */
export interface BelongsToManyOptions<Target> extends RelationOptions<Target, PivotQuery<Target>> {
  /** By default both class names in snake_case, sorted: `role_user`. */
  table?: string;
  /** The pivot's column for this model's key: `user_id`. */
  foreignPivotKey?: KeyNames;
  /** The pivot's column for the target's key: `role_id`. */
  relatedPivotKey?: KeyNames;
  /** This model's property that the pivot holds. By default its primary key. */
  parentKey?: KeyNames;
  /** The target's property that the pivot holds. By default its primary key. */
  relatedKey?: KeysOf<Target>;
  /** More columns of the pivot table to load. */
  withPivot?: readonly string[];
  /** Keeps `created_at` and `updated_at` in the pivot table. */
  withTimestamps?: boolean;
  /** The property under which each related model carries its link. Default `'pivot'`. */
  as?: string;
  /** A model for the pivot table, which gives its columns casts and rules. */
  using?: () => ModelClass<Model>;
}

/** The options of `hasManyThrough` and `hasOneThrough`. */
export interface ThroughOptions<Target, Through> extends RelationOptions<Target> {
  /** The model in between. */
  through: () => ModelClass<Through>;
  /** Its property that holds this model's key. */
  firstKey?: KeysOf<NoInfer<Through>>;
  /** The target's property that holds its key. */
  secondKey?: KeysOf<Target>;
  /** This model's property that `firstKey` holds. By default its primary key. */
  localKey?: KeyNames;
  /** Its property that `secondKey` holds. By default its primary key. */
  secondLocalKey?: KeysOf<NoInfer<Through>>;
}

/** The options of a polymorphic relation. */
export interface MorphOptions {
  /** The stem of the two columns: `'commentable'` for `commentableType` and `commentableId`. */
  name: string;
}

type Thunk<Target> = () => ModelClass<Target>;

const HAS = ['foreignKey', 'localKey'];
const PIVOT = [
  'table',
  'foreignPivotKey',
  'relatedPivotKey',
  'parentKey',
  'relatedKey',
  'withPivot',
  'withTimestamps',
  'as',
  'using',
];
const THROUGH = ['through', 'firstKey', 'secondKey', 'localKey', 'secondLocalKey'];

type RelationClass = new (
  kind: string,
  parent: Definition,
  name: string,
  many: boolean,
  target: unknown,
  options: never,
) => Relation;

function relation(
  Kind: RelationClass,
  kind: string,
  many: boolean,
  known: readonly string[],
  target: unknown,
  options: object = {},
): never {
  checkOptionNames(options, [...known, 'query', ...(many ? [] : ['withDefault'])], `@${kind}`);
  return memberDecorator('field', () => ({
    kind: 'relation',
    create: (parent, name) => new Kind(kind, parent, name, many, target, options as never),
  })) as never;
}

/** One model that holds this one's key. Write `@hasOne(() => Profile) profile?: HasOne<Profile> | null`. */
export function hasOne<Target extends Model>(
  target: Thunk<Target>,
  options?: NoInfer<HasOptions<Target> & DefaultOption<Target>>,
): RelationDecorator<'hasOne', Target, 'HasOne'> {
  return relation(HasRelation, 'hasOne', false, HAS, target, options);
}

/** The models that hold this one's key. Write `@hasMany(() => Post) posts?: HasMany<Post>`. */
export function hasMany<Target extends Model>(
  target: Thunk<Target>,
  options?: NoInfer<HasOptions<Target>>,
): RelationDecorator<'hasMany', Target, 'HasMany'> {
  return relation(HasRelation, 'hasMany', true, HAS, target, options);
}

/** The model whose key this one holds. Write `@belongsTo(() => User) user?: BelongsTo<User>`. */
export function belongsTo<Target extends Model>(
  target: Thunk<Target>,
  options?: NoInfer<BelongsToOptions<Target>>,
): RelationDecorator<'belongsTo', Target, 'BelongsTo'> {
  return relation(BelongsToRelation, 'belongsTo', false, ['foreignKey', 'ownerKey', 'onDelete'], target, options);
}

/** The models that a pivot table links to this one. Write `@belongsToMany(() => Role) roles?: BelongsToMany<Role>`. */
export function belongsToMany<Target extends Model>(
  target: Thunk<Target>,
  options?: NoInfer<BelongsToManyOptions<Target>>,
): RelationDecorator<'belongsToMany', Target, 'BelongsToMany'> {
  return relation(BelongsToManyRelation, 'belongsToMany', true, PIVOT, target, options);
}

/**
 * One model that belongs to a model that belongs to this one. Write
 * `@hasOneThrough(() => Badge, { through: () => Profile }) badge?: HasOneThrough<Badge> | null`.
 */
export function hasOneThrough<Target extends Model, Through extends Model>(
  target: Thunk<Target>,
  options: ThroughOptions<NoInfer<Target>, Through> & DefaultOption<NoInfer<Target>>,
): RelationDecorator<'hasOneThrough', Target, 'HasOneThrough'> {
  return relation(ThroughRelation, 'hasOneThrough', false, THROUGH, target, options);
}

/**
 * The models that belong to models that belong to this one. Write
 * `@hasManyThrough(() => Comment, { through: () => Post }) feedback?: HasManyThrough<Comment>`.
 */
export function hasManyThrough<Target extends Model, Through extends Model>(
  target: Thunk<Target>,
  options: ThroughOptions<NoInfer<Target>, Through>,
): RelationDecorator<'hasManyThrough', Target, 'HasManyThrough'> {
  return relation(ThroughRelation, 'hasManyThrough', true, THROUGH, target, options);
}

/**
 * An owner of one of several classes. This model holds the owner's table name and key. Write
 * `@morphTo(() => [User, Post]) owner?: MorphTo<User | Post>`.
 */
export function morphTo<Classes extends readonly ModelClass<Model>[]>(
  classes: () => readonly [...Classes],
  options: Partial<MorphOptions> & NoInfer<RelationOptions<InstanceType<Classes[number]>>> = {},
): RelationDecorator<'morphTo', InstanceType<Classes[number]>, 'MorphTo'> {
  checkOptionNames(options, ['name', 'query'], '@morphTo');
  return memberDecorator('field', () => ({
    kind: 'relation',
    create: (parent, name) => new MorphToRelation(parent, name, classes, options),
  }));
}

/**
 * One model whose `morphTo` points at this one. Write
 * `@morphOne(() => Image, { name: 'owner' }) image?: MorphOne<Image> | null`.
 */
export function morphOne<Target extends Model>(
  target: Thunk<Target>,
  options: MorphOptions & NoInfer<Omit<HasOptions<Target>, 'foreignKey'> & DefaultOption<Target>>,
): RelationDecorator<'hasOne', Target, 'MorphOne'> {
  return relation(HasRelation, 'morphOne', false, ['name', 'localKey'], target, options);
}

/**
 * The models whose `morphTo` points at this one. Write
 * `@morphMany(() => Image, { name: 'owner' }) images?: MorphMany<Image>`.
 */
export function morphMany<Target extends Model>(
  target: Thunk<Target>,
  options: MorphOptions & NoInfer<Omit<HasOptions<Target>, 'foreignKey'>>,
): RelationDecorator<'hasMany', Target, 'MorphMany'> {
  return relation(HasRelation, 'morphMany', true, ['name', 'localKey'], target, options);
}

/**
 * Many-to-many through a pivot table that several classes share. `inverse` declares it on the shared side. Write
 * `@morphToMany(() => Tag, { name: 'taggable' }) tags?: MorphToMany<Tag>`.
 */
export function morphToMany<Target extends Model>(
  target: Thunk<Target>,
  options: MorphOptions & { inverse?: boolean } & NoInfer<BelongsToManyOptions<Target>>,
): RelationDecorator<'belongsToMany', Target, 'MorphToMany'> {
  return relation(BelongsToManyRelation, 'morphToMany', true, [...PIVOT, 'name', 'inverse'], target, options);
}
