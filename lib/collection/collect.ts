import { InvalidQueryError } from '../errors.js';
import { listOf } from './arguments.js';
import type { MemberType } from './member-types.js';
import { classesOf, memberClassOf } from './member.js';
import type { Member } from './member.js';
import { ModelsCollection, collectionOf, mixedCollection, sourceOf } from './models-collection.js';

/**
 * A collection of these models. Null entries stay until `filter()` drops them.
 *
 * @example
 * ```ts
 * const found = collect([await User.find(2), await User.find(99)]);
 * found.filter().pluck('name'); // => ['Bob']
 * ```
 */
export function collect<M extends Member>(models: Iterable<M | null | undefined>): ModelsCollection<M>;
/**
 * A collection of unsaved models, one for each set of attributes. Guarded columns are allowed, so do not hand it a
 * request body.
 *
 * @example
 * ```ts
 * const roles = await collect(Role, [{ name: 'author' }, { name: 'owner' }]).save();
 * roles.modelKeys(); // => [4, 5]
 * ```
 */
export function collect<M extends Member>(
  modelClass: new () => M,
  rows: Iterable<NoInfer<MemberType<M, 'trustedInput'>>>,
): ModelsCollection<M>;
export function collect(first: Iterable<unknown> | (new () => Member), rows?: Iterable<unknown>): ModelsCollection {
  if (typeof first !== 'function') {
    // `lists.map(collect)` adds an index, which does no harm.
    if (typeof rows === 'object' && rows !== null)
      throw new InvalidQueryError('collect takes one list of models, or a model class and a list of attributes.');
    const models = listOf(first, 'models') as readonly Member[];
    const classes = classesOf(models, first instanceof ModelsCollection ? sourceOf(first).memberClass : undefined);
    return mixedCollection(models, classes[0]);
  }
  const memberClass = memberClassOf(first);
  if (!memberClass) {
    throw new InvalidQueryError(`collect takes models, or a class that extends Model, which ${first.name} does not.`);
  }
  const models = Array.from(listOf(rows!, `attributes for ${memberClass.name}`), (row) =>
    row instanceof first ? row : memberClass.make(row as object),
  );
  return collectionOf(memberClass, models);
}
