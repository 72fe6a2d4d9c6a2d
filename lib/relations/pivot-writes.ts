import { transact } from '../connection/transact.js';
import { InvalidQueryError } from '../errors.js';
import type { AnyQuery } from '../query/state.js';
import type { SqlValue } from '../sql/codec.js';
import { listArgument } from '../support/arguments.js';
import { PivotLinks } from './pivot-links.js';
import type { PivotContext, Wanted } from './pivot-links.js';
import { contextOf, withContext } from './relation-target.js';

/** The keys whose links `sync` added, removed and changed. */
export interface SyncResult<Key> {
  attached: Key[];
  detached: Key[];
  updated: Key[];
}

/** Adds the links that are missing, stores changed values, and removes those that `detaches` names. */
export async function reconcile(
  query: AnyQuery,
  ids: unknown,
  detaches: 'others' | 'given' | 'none',
): Promise<SyncResult<unknown>> {
  const links = new PivotLinks(query);
  const wanted = links.wanted(ids);
  const keysOf = (items: readonly Pick<Wanted, 'key'>[]): unknown[] => items.map(({ key }) => links.publicKey(key));
  return transact(links.executor, async () => {
    await links.lockParent();
    const current = await links.stored(detaches === 'others' ? undefined : [...wanted.values()].map(({ key }) => key));
    const covered = detaches === 'none' ? undefined : await links.covered();
    const goes = (identity: unknown): boolean =>
      detaches !== 'none' && wanted.has(identity) === (detaches === 'given') && covered?.has(identity) !== false;
    const detached = [...current].flatMap(([identity, key]) => (goes(identity) ? { key } : []));
    const attached = [...wanted].flatMap(([identity, item]) => (current.has(identity) ? [] : item));
    const kept =
      detaches === 'given' ? [] : [...wanted].flatMap(([identity, item]) => (current.has(identity) ? item : []));
    const updated: Wanted[] = [];
    await links.remove(detached.map(({ key }) => key));
    await links.insert(attached);
    for (const item of kept) {
      if (Object.keys(item.values).length === 0 || (await links.stored([item.key], item.values)).size === 0) continue;
      await links.update([item.key], item.values);
      updated.push(item);
    }
    return { attached: keysOf(attached), detached: keysOf(detached), updated: keysOf(updated) };
  });
}

/** Without `ids`, removes all the links that the query covers. */
export function detach(query: AnyQuery, ids: readonly unknown[]): Promise<number> {
  const links = new PivotLinks(query);
  const wanted = ids.length === 0 ? undefined : links.wanted(ids[0]);
  return transact(links.executor, async () => links.remove(keysAmong(wanted, await links.covered())));
}

export function updateLinks(query: AnyQuery, ids: unknown, values: unknown): Promise<number> {
  const links = new PivotLinks(query);
  const wanted = links.wanted(ids);
  const changes = links.values(values);
  return transact(links.executor, async () => links.update(keysAmong(wanted, await links.covered()) ?? [], changes));
}

/** Gives these values to each link that the query makes. */
export function withPivotValues<Q extends AnyQuery>(query: Q, values: unknown): Q {
  return withContext(query, {
    defaults: { ...contextOf<PivotContext>(query).defaults, ...new PivotLinks(query).values(values) },
  } as Partial<PivotContext>);
}

/** Gives each of `items` the values at its index, or all of them the same. */
export function withPivotValuesEach<Q extends AnyQuery>(query: Q, items: unknown, values: unknown, method: string): Q {
  const { length } = listArgument(items, method);
  const list: unknown[] = Array.isArray(values) ? values : Array(length).fill(values);
  if (list.length > length)
    throw new InvalidQueryError(`${method} was given pivot values for ${list.length} links, but ${length} models.`);
  const links = new PivotLinks(query);
  return withContext(query, { each: Array.from(list, (given) => links.values(given ?? {})) } as Partial<PivotContext>);
}

/** The keys that are in both. Undefined stands for every key. */
function keysAmong(
  wanted: Map<unknown, Wanted> | undefined,
  covered: Map<unknown, SqlValue[]> | undefined,
): SqlValue[][] | undefined {
  if (!wanted) return covered && [...covered.values()];
  return [...wanted].flatMap(([identity, { key }]) => (covered?.has(identity) === false ? [] : [key]));
}
