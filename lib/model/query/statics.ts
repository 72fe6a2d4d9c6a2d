import { defineMethods } from '../../support/methods.js';
import { definitionOf } from '../definition/definition.js';
import { Stateful } from '../instance/state.js';
import { modelQuery } from './model-query.js';
import type * as S from './static-types.js';

const NAMES = `
  where whereNot firstWhere whereEq whereIn whereNotIn whereBetween whereNotBetween whereColumn when select
  addSelect selectRaw join leftJoin with withOnly without has doesntHave whereHas whereDoesntHave withCount
  withExists withSum withAvg withMin withMax value min max sum pluck whereNull whereNotNull
  whereBetweenColumns whereColumnEq whereExists whereNotExists whereRaw whereLike whereContains whereDate
  whereTime whereYear whereMonth whereDay whereJson whereJsonContains orderBy orderByDesc orderByRaw latest
  oldest inRandomOrder groupBy distinct limit take offset skip sharedLock lockForUpdate timeout signal
  usePrimary on withTrashed onlyTrashed withoutTrashed withoutGlobalScope withoutGlobalScopes withCte
  withRecursiveCte from first firstOrFail findMany exists doesntExist count avg implode paginate
  cursorPaginate chunk chunkById stream make create forceCreate createMany firstOrNew firstOrCreate
  updateOrCreate insert insertOrIgnore insertGetId insertUsing upsert write truncate`;

/** The methods of a query that a model class offers directly. */
export class QueryStarts extends Stateful {
  /** `query().where(…)`. */
  declare static where: S.StaticWhere;
  /** `query().whereNot(…)`. */
  declare static whereNot: S.StaticWhere;
  /** `query().firstWhere(…)`. */
  declare static firstWhere: S.StaticFirstWhere;
  /** `query().whereEq(…)`. */
  declare static whereEq: S.StaticWhereEq;
  /** `query().whereIn(…)`. */
  declare static whereIn: S.StaticWhereIn;
  /** `query().whereNotIn(…)`. */
  declare static whereNotIn: S.StaticWhereIn;
  /** `query().whereBetween(…)`. */
  declare static whereBetween: S.StaticWhereBetween;
  /** `query().whereNotBetween(…)`. */
  declare static whereNotBetween: S.StaticWhereBetween;
  /** `query().whereColumn(…)`. */
  declare static whereColumn: S.StaticWhereColumn;
  /** `query().when(…)`. */
  declare static when: S.StaticWhen;
  /** `query().select(…)`. */
  declare static select: S.StaticSelect;
  /** `query().addSelect(…)`. */
  declare static addSelect: S.StaticAddSelect;
  /** `query().selectRaw(…)`. */
  declare static selectRaw: S.StaticSelectRaw;
  /** `query().join(…)`. */
  declare static join: S.StaticJoin<never>;
  /** `query().leftJoin(…)`. */
  declare static leftJoin: S.StaticJoin<null>;
  /** `query().with(…)`. */
  declare static with: S.StaticWith;
  /** `query().withOnly(…)`. */
  declare static withOnly: S.StaticWith;
  /** `query().without(…)`. */
  declare static without: S.StaticWithout;
  /** `query().has(…)`. */
  declare static has: S.StaticHas;
  /** `query().doesntHave(…)`. */
  declare static doesntHave: S.StaticWithout;
  /** `query().whereHas(…)`. */
  declare static whereHas: S.StaticWhereHas;
  /** `query().whereDoesntHave(…)`. */
  declare static whereDoesntHave: S.StaticWhereDoesntHave;
  /** `query().withCount(…)`. */
  declare static withCount: S.StaticWithCount<'Count', number>;
  /** `query().withExists(…)`. */
  declare static withExists: S.StaticWithCount<'Exists', boolean>;
  /** `query().withSum(…)`. */
  declare static withSum: S.StaticWithAggregate<'Sum'>;
  /** `query().withAvg(…)`. */
  declare static withAvg: S.StaticWithAggregate<'Avg'>;
  /** `query().withMin(…)`. */
  declare static withMin: S.StaticWithAggregate<'Min'>;
  /** `query().withMax(…)`. */
  declare static withMax: S.StaticWithAggregate<'Max'>;
  /** `query().value(…)`. */
  declare static value: S.StaticExtreme;
  /** `query().min(…)`. */
  declare static min: S.StaticExtreme;
  /** `query().max(…)`. */
  declare static max: S.StaticExtreme;
  /** `query().sum(…)`. */
  declare static sum: S.StaticSum;
  /** `query().pluck(…)`. */
  declare static pluck: S.StaticPluck;
  /** `query().whereNull(…)`. */
  declare static whereNull: S.Start<'whereNull'>;
  /** `query().whereNotNull(…)`. */
  declare static whereNotNull: S.Start<'whereNotNull'>;
  /** `query().whereBetweenColumns(…)`. */
  declare static whereBetweenColumns: S.Start<'whereBetweenColumns'>;
  /** `query().whereColumnEq(…)`. */
  declare static whereColumnEq: S.Start<'whereColumnEq'>;
  /** `query().whereExists(…)`. */
  declare static whereExists: S.Start<'whereExists'>;
  /** `query().whereNotExists(…)`. */
  declare static whereNotExists: S.Start<'whereNotExists'>;
  /** `query().whereRaw(…)`. */
  declare static whereRaw: S.Start<'whereRaw'>;
  /** `query().whereLike(…)`. */
  declare static whereLike: S.Start<'whereLike'>;
  /** `query().whereContains(…)`. */
  declare static whereContains: S.Start<'whereContains'>;
  /** `query().whereDate(…)`. */
  declare static whereDate: S.Start<'whereDate'>;
  /** `query().whereTime(…)`. */
  declare static whereTime: S.Start<'whereTime'>;
  /** `query().whereYear(…)`. */
  declare static whereYear: S.Start<'whereYear'>;
  /** `query().whereMonth(…)`. */
  declare static whereMonth: S.Start<'whereMonth'>;
  /** `query().whereDay(…)`. */
  declare static whereDay: S.Start<'whereDay'>;
  /** `query().whereJson(…)`. */
  declare static whereJson: S.Start<'whereJson'>;
  /** `query().whereJsonContains(…)`. */
  declare static whereJsonContains: S.Start<'whereJsonContains'>;
  /** `query().orderBy(…)`. */
  declare static orderBy: S.Start<'orderBy'>;
  /** `query().orderByDesc(…)`. */
  declare static orderByDesc: S.Start<'orderByDesc'>;
  /** `query().orderByRaw(…)`. */
  declare static orderByRaw: S.Start<'orderByRaw'>;
  /** `query().latest(…)`. */
  declare static latest: S.Start<'latest'>;
  /** `query().oldest(…)`. */
  declare static oldest: S.Start<'oldest'>;
  /** `query().inRandomOrder(…)`. */
  declare static inRandomOrder: S.Start<'inRandomOrder'>;
  /** `query().groupBy(…)`. */
  declare static groupBy: S.Start<'groupBy'>;
  /** `query().distinct(…)`. */
  declare static distinct: S.Start<'distinct'>;
  /** `query().limit(…)`. */
  declare static limit: S.Start<'limit'>;
  /** `query().take(…)`. */
  declare static take: S.Start<'take'>;
  /** `query().offset(…)`. */
  declare static offset: S.Start<'offset'>;
  /** `query().skip(…)`. */
  declare static skip: S.Start<'skip'>;
  /** `query().sharedLock(…)`. */
  declare static sharedLock: S.Start<'sharedLock'>;
  /** `query().lockForUpdate(…)`. */
  declare static lockForUpdate: S.Start<'lockForUpdate'>;
  /** `query().timeout(…)`. */
  declare static timeout: S.Start<'timeout'>;
  /** `query().signal(…)`. */
  declare static signal: S.Start<'signal'>;
  /** `query().usePrimary(…)`. */
  declare static usePrimary: S.Start<'usePrimary'>;
  /** `query().on(…)`. */
  declare static on: S.Start<'on'>;
  /** `query().withTrashed(…)`. */
  declare static withTrashed: S.Start<'withTrashed'>;
  /** `query().onlyTrashed(…)`. */
  declare static onlyTrashed: S.Start<'onlyTrashed'>;
  /** `query().withoutTrashed(…)`. */
  declare static withoutTrashed: S.Start<'withoutTrashed'>;
  /** `query().withoutGlobalScope(…)`. */
  declare static withoutGlobalScope: S.Start<'withoutGlobalScope'>;
  /** `query().withoutGlobalScopes(…)`. */
  declare static withoutGlobalScopes: S.Start<'withoutGlobalScopes'>;
  /** `query().withCte(…)`. */
  declare static withCte: S.Start<'withCte'>;
  /** `query().withRecursiveCte(…)`. */
  declare static withRecursiveCte: S.Start<'withRecursiveCte'>;
  /** `query().from(…)`. */
  declare static from: S.Start<'from'>;
  /** `query().first(…)`. */
  declare static first: S.StaticFirst<null>;
  /** `query().firstOrFail(…)`. */
  declare static firstOrFail: S.StaticFirst<never>;
  /** `query().findMany(…)`. */
  declare static findMany: S.StaticFindMany;
  /** `query().exists(…)`. */
  declare static exists: S.Start<'exists'>;
  /** `query().doesntExist(…)`. */
  declare static doesntExist: S.Start<'doesntExist'>;
  /** `query().count(…)`. */
  declare static count: S.Start<'count'>;
  /** `query().avg(…)`. */
  declare static avg: S.Start<'avg'>;
  /** `query().implode(…)`. */
  declare static implode: S.Start<'implode'>;
  /** `query().paginate(…)`. */
  declare static paginate: S.Start<'paginate'>;
  /** `query().cursorPaginate(…)`. */
  declare static cursorPaginate: S.Start<'cursorPaginate'>;
  /** `query().chunk(…)`. */
  declare static chunk: S.Start<'chunk'>;
  /** `query().chunkById(…)`. */
  declare static chunkById: S.Start<'chunkById'>;
  /** `query().stream(…)`. */
  declare static stream: S.Start<'stream'>;
  /** `query().make(…)`. */
  declare static make: S.Start<'make'>;
  /** `query().create(…)`. */
  declare static create: S.StaticCreate;
  /** `query().forceCreate(…)`. */
  declare static forceCreate: S.Start<'forceCreate'>;
  /** `query().createMany(…)`. */
  declare static createMany: S.Start<'createMany'>;
  /** `query().firstOrNew(…)`. */
  declare static firstOrNew: S.Start<'firstOrNew'>;
  /** `query().firstOrCreate(…)`. */
  declare static firstOrCreate: S.Start<'firstOrCreate'>;
  /** `query().updateOrCreate(…)`. */
  declare static updateOrCreate: S.Start<'updateOrCreate'>;
  /** `query().insert(…)`. */
  declare static insert: S.Start<'insert'>;
  /** `query().insertOrIgnore(…)`. */
  declare static insertOrIgnore: S.Start<'insertOrIgnore'>;
  /** `query().insertGetId(…)`. */
  declare static insertGetId: S.Start<'insertGetId'>;
  /** `query().insertUsing(…)`. */
  declare static insertUsing: S.Start<'insertUsing'>;
  /** `query().upsert(…)`. */
  declare static upsert: S.Start<'upsert'>;
  /** `query().write(…)`. */
  declare static write: S.Start<'write'>;
  /** `query().truncate(…)`. */
  declare static truncate: S.Start<'truncate'>;

  static {
    for (const name of NAMES.trim().split(/\s+/)) {
      function start(this: unknown, ...args: unknown[]): unknown {
        return (modelQuery(definitionOf(this)) as unknown as Record<string, (...args: unknown[]) => unknown>)[name](
          ...args,
        );
      }
      defineMethods(this, { [name]: start });
    }
  }
}
