import type { ValidationIssue } from '../errors.js';
import { ValueFault } from '../sql/codec.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf } from '../support/wording.js';
import type { JsonValue } from './cast.js';
import { digitsOf } from './digits.js';
import { textFault } from './text.js';

/** How deep arrays and objects may nest in a JSON column. */
export const DEEPEST_NESTING = 100;
export const TOO_DEEP = `must not be nested more than ${DEEPEST_NESTING} levels deep`;

// An expression for a whole string would exhaust the stack on one with many escapes.
const ESCAPE_QUOTE_OR_NUMBER = /\\.|"|-?\d[\d.eE+-]*/g;

/** Adds an issue for each part of a value that JSON would lose or change. `path` is left as it was found. */
export function findJsonFaults(
  value: unknown,
  path: (string | number)[],
  issues: ValidationIssue[],
  ancestors: object[] = [],
): void {
  let message: string | undefined;
  if (typeof value === 'string') message = textFault(value);
  else if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return;
  else if (!Array.isArray(value) && !isPlainObject(value)) message = `must be JSON, not ${kindOf(value)}`;
  else if (ancestors.includes(value)) message = 'must not contain itself';
  else if (path.length >= DEEPEST_NESTING) message = TOO_DEEP;
  else {
    ancestors.push(value);
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      const item = (value as Record<string | number, unknown>)[key];
      path.push(key);
      const keyFault = typeof key === 'string' && textFault(key);
      if (keyFault) issues.push({ path: [...path], message: `is a key, which ${keyFault}` });
      // A property that is undefined reads the same once it is gone.
      if (item !== undefined || typeof key === 'number') findJsonFaults(item, path, issues, ancestors);
      path.pop();
    }
    ancestors.pop();
  }
  if (message !== undefined) issues.push({ path: [...path], message });
}

/** Writes JSON with its keys sorted, so that equal values have equal text. */
export function canonicalText(value: JsonValue): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(canonicalText).join(',')}]`;
  let text = '';
  for (const key of Object.keys(value).sort()) {
    if (value[key] !== undefined) text += `${text && ','}${JSON.stringify(key)}:${canonicalText(value[key])}`;
  }
  return `{${text}}`;
}

/** Parses stored JSON, and refuses an integer that parsing would round. */
export function parseExactly(text: string): JsonValue {
  let value: JsonValue;
  try {
    value = JSON.parse(text);
  } catch {
    throw new ValueFault('must be well-formed JSON');
  }
  if (!/(?:^|[\s,:[-])\d{16}/.test(text)) return value;
  let isInString = false;
  for (const [token] of text.matchAll(ESCAPE_QUOTE_OR_NUMBER)) {
    if (token === '"') isInString = !isInString;
    if (isInString) continue;
    if (/^-?\d{16,}$/.test(token) && digitsOf(String(Number(token)))?.whole !== digitsOf(token)?.whole) {
      throw new ValueFault('holds an integer past 2^53, which a number cannot keep exactly');
    }
  }
  return value;
}
