import type { Statement } from '../../sql/statement.js';
import { INTEGERS } from './types.js';

const [INFERRED, BIGINT, NUMERIC] = [0, 20, 1700];

/**
 * The server gives a value the type of what stands beside it, so `cents * $1` takes no fraction. These are the types to
 * declare, given those that it `inferred`; undefined if its own will do.
 */
export function widerTypes(
  { bindings, looseNumbers = [] }: Statement,
  inferred: readonly number[],
): number[] | undefined {
  const types = bindings.map(() => INFERRED);
  for (const at of looseNumbers) {
    const value = bindings[at];
    const isWhole = typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value);
    if (INTEGERS.has(inferred[at])) types[at] = isWhole ? BIGINT : NUMERIC;
  }
  return types.some((type) => type !== INFERRED) ? types : undefined;
}
