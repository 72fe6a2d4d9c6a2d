import type { Member } from '../../collection/member.js';
import { DefinitionError, InvalidQueryError } from '../../errors.js';
import { checkReturned } from '../../query/state.js';
import type { Subquery } from '../../query/state.js';
import { kindOf } from '../../support/wording.js';
import { lineage } from '../definition/declarations.js';
import { isModel } from '../instance/instances.js';
import { ModelQuery } from './model-query.js';
import { definitionFor } from './settings.js';

/** A query on the model `M`, whatever it selects and loads. */
export interface QueryOn<M> extends Subquery {
  make(): M;
}

/** A constraint for `apply`, which leaves the query's type as it is. */
export type Scope<M, Args extends unknown[] = []> = <Q extends QueryOn<M>>(query: Q, ...args: Args) => Q;

/**
 * Defines a reusable constraint for `apply`. The query keeps whatever `with` and `select` have typed.
 *
 * @example
 * ```ts
 * const popular = defineScope(User, (query, least: number) => query.where('votes', '>=', least));
 * const found = await User.with('posts').apply(popular, 5).get();
 * found.map((each) => each.posts.length);
 * ```
 */
export function defineScope<M extends Member, Args extends unknown[]>(
  modelClass: abstract new () => M,
  scope: (query: ModelQuery<NoInfer<M>>, ...args: Args) => Subquery<NoInfer<M>>,
): Scope<M, Args> {
  // The class may still be being defined, so its definition is left alone.
  if (typeof modelClass !== 'function' || !isModel(modelClass.prototype) || typeof scope !== 'function')
    throw new DefinitionError(
      'defineScope takes a model class and a function: defineScope(User, (query) => query.where(…)).',
    );
  return (query: unknown, ...args) => {
    const definition = query instanceof ModelQuery ? definitionFor(query) : undefined;
    if (definition && lineage(definition.modelClass).includes(modelClass))
      return checkReturned(scope(query as ModelQuery<M>, ...args), `a scope of ${modelClass.name}`) as never;
    throw new InvalidQueryError(
      `This scope is for queries of ${modelClass.name}, not for ${definition ? `those of ${definition.name}` : kindOf(query)}.`,
    );
  };
}
