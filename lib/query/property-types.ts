declare const RELATION: unique symbol;

/** Marks a property's type as a relation. It exists only in types. */
export interface RelationTag<Kind extends string, Target, Details = unknown> {
  readonly [RELATION]?: { kind: Kind; target: Target; details: Details };
}

type TagOf<Value> = typeof RELATION extends infer Key extends keyof NonNullable<Value>
  ? NonNullable<NonNullable<Value>[Key]>
  : never;

type IsRelation<Value> = 0 extends 1 & Value ? false : typeof RELATION extends keyof NonNullable<Value> ? true : false;

/** The kind of relation that a property's type declares. */
export type KindOf<Value> = TagOf<Value>['kind' & keyof TagOf<Value>];

/** The model at the end of the relation that a property's type declares. */
export type TargetOf<Value> = TagOf<Value>['target' & keyof TagOf<Value>];

/** What more the type of a relation says, such as its pivot. */
export type DetailsOf<Value> = TagOf<Value>['details' & keyof TagOf<Value>];

/** The base class of models, which merges its type in here. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface ModelBase {}

export type Base = ModelBase['model' & keyof ModelBase];

/** Leaves out the methods that every model has, which are costly to look at and can be neither column nor relation. */
type OwnName<M> = keyof M & string & ('isPersisted' extends keyof M ? Exclude<keyof M, keyof Base> : unknown);

// The compiler remembers what a conditional type gave, so these two are worked out once for each model.

/** The names of a model's relations. */
export type RelationName<M> = keyof M extends unknown
  ? { [K in OwnName<M>]: IsRelation<M[K]> extends true ? K : never }[OwnName<M>]
  : never;

/** The names of a model's attributes: its properties that are neither methods nor relations. */
export type AttributeName<M> = keyof M extends unknown
  ? {
      [K in OwnName<M>]: 0 extends 1 & M[K]
        ? K
        : M[K] extends (...args: never) => unknown
          ? never
          : IsRelation<M[K]> extends true
            ? never
            : K;
    }[OwnName<M>]
  : never;
