import type { Cast, JsonSchema } from './cast.js';
import { boundsOf, patternOf } from './rules.js';
import type { Rules } from './rules.js';
import type { StandardJsonSchema, StandardSchema } from './standard-schema.js';

const TIGHTER = new Map([
  ['minimum', Math.max],
  ['minLength', Math.max],
  ['maximum', Math.min],
  ['maxLength', Math.min],
]);

/**
 * The keywords that state the rules, to spread over the cast's own schema; they never loosen it. A rule that JSON
 * Schema cannot state, such as a bound on a date or a pattern that ignores case, is left out.
 */
export function rulesSchema<T>(rules: Rules<unknown>, cast: Cast<T>, io: 'input' | 'output'): JsonSchema {
  const own = cast.jsonSchema(io);
  const [min, max] = boundsOf(rules, cast);
  const parts = [
    min === undefined && max === undefined ? {} : (cast.boundsSchema?.(min, max, io) ?? {}),
    lengthSchema(rules, cast),
    rules.pattern === undefined ? {} : patternSchema(patternOf(rules.pattern)),
    rules.email ? { format: 'email' } : {},
  ];
  const keywords: JsonSchema = {};
  const apart: JsonSchema[] = [];
  for (const part of parts) {
    const earlier = { ...own, ...keywords };
    const clashes = (key: string): boolean => key in earlier && earlier[key] !== part[key] && !TIGHTER.has(key);
    if (Object.keys(part).some(clashes)) apart.push(part);
    else for (const [key, value] of Object.entries(part)) keywords[key] = tighter(key, earlier[key], value);
  }
  const described = rules.schema && cast.isOwnJson ? describedBy(rules.schema) : {};
  if (Object.keys(described).length > 0) apart.push(described);
  if (apart.length > 0) keywords.allOf = [...((keywords.allOf ?? own.allOf ?? []) as JsonSchema[]), ...apart];
  return keywords;
}

function tighter<Value>(keyword: string, earlier: unknown, later: Value): Value | number {
  const choose = TIGHTER.get(keyword);
  return choose && typeof earlier === 'number' && typeof later === 'number' ? choose(earlier, later) : later;
}

function lengthSchema({ minLength, maxLength }: Rules<unknown>, cast: Cast): JsonSchema {
  // Base64 comes in groups of four characters, so the limits on bytes are widened to whole groups.
  const characters = (length: number): number => (cast.name === 'binary' ? 4 * Math.ceil(length / 3) : length);
  return {
    ...(minLength !== undefined && { minLength: characters(minLength) }),
    ...(maxLength !== undefined && { maxLength: characters(maxLength) }),
  };
}

function patternSchema({ source, flags }: RegExp): JsonSchema {
  if (/[ims]/.test(flags)) return {};
  try {
    // Validators compile patterns in Unicode mode, which is stricter about escapes.
    return { pattern: new RegExp(source, 'u').source };
  } catch {
    return {};
  }
}

/** What a Standard Schema says of itself, if it can. Its input is what counts, since transforms are not applied. */
function describedBy(schema: StandardSchema): JsonSchema {
  try {
    const described = (schema['~standard'] as StandardJsonSchema).jsonSchema?.input({ target: 'draft-2020-12' });
    const text = JSON.stringify({ ...described, $schema: undefined });
    // References count from the document's root, which this will no longer be.
    return text.includes('"$ref"') ? {} : JSON.parse(text);
  } catch {
    return {};
  }
}
