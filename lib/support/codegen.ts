import { fastPaths } from './fast-paths.js';

/**
 * A function made from source text, which sees `values` by their names; undefined where the process forbids that,
 * or fast paths are off.
 * Whatever name the text holds must have gone through `JSON.stringify`.
 */
export function generated<F>(
  parameters: readonly string[],
  body: readonly string[],
  values: Record<string, unknown>,
): F | undefined {
  if (!fastPaths) return undefined;
  try {
    const source = `'use strict'; return (${parameters.join(', ')}) => {\n${body.join('\n')}\n};`;
    return new Function(...Object.keys(values), source)(...Object.values(values)) as F;
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}
