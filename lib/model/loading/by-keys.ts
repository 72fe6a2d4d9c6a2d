import type { SqlValue } from '../../sql/codec.js';
import { storedIdentity } from '../../sql/values.js';

/**
 * What `read` finds for each key, which it gives under the key's `identity`. An engine may hold a key in another
 * form than it was given, as it does an `inet`. Only the engine can tell whose such a row is, so it is asked key by key.
 */
export async function foundByKeys<Found>(
  keys: readonly SqlValue[][],
  read: (keys: readonly SqlValue[][]) => Promise<Map<unknown, Found>>,
  identity: (key: readonly SqlValue[]) => unknown = storedIdentity,
): Promise<(Found | undefined)[]> {
  const found = await read(keys);
  const identities = keys.map(identity);
  const results = identities.map((each) => found.get(each));
  for (const each of identities) found.delete(each);
  if (found.size === 0) return results;
  for (const [index, key] of keys.entries()) results[index] ??= [...(await read([key])).values()][0];
  return results;
}
