export type { AttributeName, KindOf, RelationName, RelationTag, TargetOf } from '../query/property-types.js';

/** What `find` takes: a key, or the parts of a composite key. */
export type Key = string | number | bigint | Uint8Array | readonly unknown[];

/** The type of a model's key. Types cannot see decorators, so this is exact only for a key named `id`. */
export type KeyOf<M> = M extends { id: infer Id } ? Id : Key;

/** Types that the model layer supplies, by merging into this interface, for collections of `M`. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars
export interface MemberTypes<M> {}

/** One of the types in `MemberTypes`. */
export type MemberType<M, Name> = MemberTypes<M>[Name & keyof MemberTypes<M>];

/** Tells the compiler what `@table({ collection })` picked: `declare [collectionType]: UserCollection`. */
export const collectionType = Symbol('relata.collectionType');

type Marked = { [collectionType]: unknown };

/** What a model declares under `collectionType`, or else `unknown`. In this form it takes any value while `M` is generic. */
export type CustomCollection<M> = (M extends Marked ? M : Marked)[typeof collectionType];
