import { InvalidQueryError } from '../../errors.js';
import { fieldExpr, matchingRows, restricted, selectFrom } from '../../sql/build.js';
import type { SqlValue } from '../../sql/codec.js';
import type { SelectNode } from '../../sql/nodes.js';
import { storedIdentity } from '../../sql/values.js';
import type { Attribute, Definition } from '../contracts.js';
import { keyOf } from '../definition/definition.js';
import type { ModelState } from './state.js';

/** The key that the model's row has, whatever its properties say now. */
export function storedKey(state: ModelState): SqlValue[] {
  const { definition } = state.origin;
  const key = keyOf(definition);
  if (!state.exists)
    throw new InvalidQueryError(`This ${definition.name} is not stored, so it has no row. Save it first.`);
  return key.map((attribute) => {
    const stored = state.stored(attribute);
    if (stored !== undefined && stored !== null) return stored;
    throw new InvalidQueryError(
      `This ${definition.name} was loaded without its key, so its row is not known. Select ${attribute.name} too.`,
    );
  });
}

/** The rows in which `attributes` have one of these lists of values, whatever the model's scopes say. */
export function rowsWith(
  definition: Definition,
  attributes: readonly Attribute[],
  rows: readonly (readonly SqlValue[])[],
): SelectNode {
  return restricted(selectFrom(definition.source), [
    matchingRows(
      attributes.map((attribute) => fieldExpr(attribute)),
      rows,
    ),
  ]);
}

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
