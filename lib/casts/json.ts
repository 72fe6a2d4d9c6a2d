import type { ValidationIssue } from '../errors.js';
import { ValueFault } from '../sql/codec.js';
import type { StoredValue } from '../sql/codec.js';
import type { Cast, JsonSchema, JsonValue } from './cast.js';
import { compareNatively } from './common.js';
import { canonicalText, findJsonFaults, parseExactly } from './json-value.js';
import { Walk, nodeOf } from './shape/walk.js';
import type { Shape } from './shape/walk.js';
import { readText } from './text.js';

/** What a JSON column holds. */
export interface JsonOptions<T = unknown> {
  /** Checks the contents, and lets them include dates, bigints, sets and maps. */
  readonly shape?: Shape<T>;
}

/** A document, stored as JSON text with sorted keys so that every engine compares it by value. */
export function jsonCast<T = unknown>({ shape }: JsonOptions<T> = {}): Cast<T> {
  if (shape === undefined) return plainJsonCast();
  const node = nodeOf(shape, 'The option shape');
  // A document can be changed in place after it was accepted, so it is checked whenever it is encoded.
  const toJson = (value: unknown): JsonValue => node.toJson(new Walk('value', false).run(node, value));
  return {
    ...storedAsText(toJson),
    read: (stored) => new Walk('json', false).run(node, readJson(stored)),
    accept: (input) => new Walk('value', true).run(node, input),
    parse: (input) => new Walk('json', true).run(node, input),
    toJson,
    jsonSchema: (io) => node.jsonSchema(io),
  };
}

function plainJsonCast<T>(): Cast<T> {
  const copy = (value: unknown): JsonValue => JSON.parse(JSON.stringify(checked(value)));
  return {
    ...storedAsText(checked),
    isOwnJson: true,
    read: (stored) => readJson(stored) as T,
    accept: (input) => checked(input) as T,
    parse: (input) => copy(input) as T,
    toJson: copy,
    jsonSchema: (io): JsonSchema => (io === 'input' ? { not: { type: 'null' } } : {}),
  };
}

function storedAsText(
  toJson: (value: unknown) => JsonValue,
): Pick<Cast, 'name' | 'type' | 'write' | 'operand' | 'identity' | 'compare'> {
  const write = (value: unknown): string => canonicalText(toJson(value));
  return {
    name: 'json',
    type: { kind: 'json' },
    write,
    operand: write,
    identity: write,
    compare: (a, b) => compareNatively(write(a), write(b)),
  };
}

function readJson(stored: StoredValue): JsonValue {
  return typeof stored === 'boolean' ? stored : parseExactly(readText(stored));
}

function checked(value: unknown): JsonValue {
  const issues: ValidationIssue[] = [];
  findJsonFaults(value, [], issues);
  if (issues.length > 0) throw new ValueFault(issues);
  return value as JsonValue;
}
