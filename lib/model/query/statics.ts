// prettier-ignore
import { transact } from '../../connection/transact.js';
import { withKeys } from '../../query/reads.js';
import { executorFor } from '../../query/state.js';
import { listArgument } from '../../support/arguments.js';
import { defineMethods } from '../../support/methods.js';
import type { Definition } from '../contracts.js';
import { behaviourOf } from '../definition/behaviour.js';
import { definitionOf } from '../definition/definition.js';
import { deleteModel } from '../persistence/delete.js';
import { modelQuery } from './model-query.js';
import type { ModelQuery } from './model-query.js';
import type * as S from './static-types.js';

const STARTS = [
  'where',
  'whereNot',
  'firstWhere',
  'whereEq',
  'whereIn',
  'whereNotIn',
  'whereBetween',
  'whereNotBetween',
  'whereColumn',
  'when',
  'select',
  'addSelect',
  'selectRaw',
  'join',
  'leftJoin',
  'with',
  'withOnly',
  'without',
  'has',
  'doesntHave',
  'whereHas',
  'whereDoesntHave',
  'withCount',
  'withExists',
  'withSum',
  'withAvg',
  'withMin',
  'withMax',
  'value',
  'min',
  'max',
  'sum',
  'pluck',
  'whereNull',
  'whereNotNull',
  'whereBetweenColumns',
  'whereColumnEq',
  'whereExists',
  'whereNotExists',
  'whereRaw',
  'whereLike',
  'whereContains',
  'whereDate',
  'whereTime',
  'whereYear',
  'whereMonth',
  'whereDay',
  'whereJson',
  'whereJsonContains',
  'orderBy',
  'orderByDesc',
  'orderByRaw',
  'latest',
  'oldest',
  'inRandomOrder',
  'groupBy',
  'distinct',
  'limit',
  'take',
  'offset',
  'skip',
  'sharedLock',
  'lockForUpdate',
  'timeout',
  'signal',
  'usePrimary',
  'on',
  'withTrashed',
  'onlyTrashed',
  'withoutTrashed',
  'withoutGlobalScope',
  'withoutGlobalScopes',
  'withCte',
  'withRecursiveCte',
  'first',
  'firstOrFail',
  'findMany',
  'exists',
  'doesntExist',
  'count',
  'avg',
  'implode',
  'paginate',
  'cursorPaginate',
  'chunk',
  'chunkById',
  'stream',
  'make',
  'create',
  'forceCreate',
  'createMany',
  'firstOrNew',
  'firstOrCreate',
  'updateOrCreate',
  'insert',
  'insertOrIgnore',
  'insertGetId',
  'insertUsing',
  'upsert',
  'write',
  'truncate',
] as const;

/** Mapped from the query's own methods, so that each shows their documentation. */
type Starts<Query, Names extends keyof Query> = {
  [Name in Names]: Name extends keyof S.GenericStarts ? S.GenericStarts[Name] : S.Start<Name & (typeof STARTS)[number]>;
};

/** The methods of a query that a model class offers directly. */
export type QueryStarts = Starts<
  ModelQuery<unknown, unknown, unknown>,
  Exclude<(typeof STARTS)[number], keyof S.DeclaredStarts>
> &
  S.DeclaredStarts;

/** Lets `User.where(…)` stand for `User.query().where(…)`, and so on. */
export function defineQueryStarts(base: object): void {
  for (const name of STARTS) {
    function start(this: unknown, ...args: unknown[]): unknown {
      const query = modelQuery(definitionOf(this));
      return Reflect.apply(query[name], query, args);
    }
    defineMethods(base, { [name]: start });
  }
}

/** Deletes the models with these keys, or lists of keys: one by one where they have hooks. */
export async function destroy(definition: Definition, keys: readonly unknown[]): Promise<number> {
  const isComposite = definition.key.length > 1;
  const isList = (key: unknown): boolean => Array.isArray(key) && (!isComposite || key.every(Array.isArray));
  const matching = withKeys(
    modelQuery(definition),
    listArgument(
      keys.flatMap((key) => (isList(key) ? key : [key])),
      'destroy',
    ),
  );
  const { hasHooks, isAtomic } = behaviourOf(definition);
  if (!hasHooks && !isAtomic) return matching.delete();
  return transact(executorFor(matching), async () => {
    let count = 0;
    for (const model of await matching.get()) if (await deleteModel(model, false)) count++;
    return count;
  });
}
