import { ValueFault } from '../sql/codec.js';
import type { StoredValue } from '../sql/codec.js';
import type { Cast, JsonSchema } from './cast.js';
import { compareNatively, counted, same, wholeOption, wrongKind } from './common.js';

/** The size of a string. */
export interface StringOptions {
  /** The most characters (code points) that it holds. The default is 255. */
  readonly length?: number;
}

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** Text of any length. */
export function textCast(): Cast<string> {
  return {
    name: 'text',
    type: { kind: 'text' },
    passes: 'string',
    isOwnJson: true,
    read: readText,
    operand: storableText,
    accept: storableText,
    write: same,
    parse: storableText,
    toJson: same,
    jsonSchema: textSchema,
    compare: compareNatively,
    identity: same,
  };
}

/** Text of a limited length. */
export function stringCast({ length = 255 }: StringOptions = {}): Cast<string> {
  wholeOption('length', length, 1);
  const accept = (input: unknown): string => {
    const text = storableText(input);
    if (text.length <= length || codePointCount(text) <= length) return text;
    throw new ValueFault(`must have at most ${counted(length, 'character')}`);
  };
  return {
    ...textCast(),
    name: 'string',
    type: { kind: 'string', length },
    accept,
    parse: accept,
    jsonSchema: (io) => ({ ...textSchema(io), maxLength: length }),
  };
}

/** Says why not every engine can hold some text, if that is so. */
export function textFault(text: string): string | undefined {
  if (text.includes('\0')) return 'must not contain the NUL character';
  return text.isWellFormed() ? undefined : 'must not contain half of a surrogate pair';
}

/** Counts the characters of well-formed text as databases do. */
export function codePointCount(text: string): number {
  let count = text.length;
  for (let index = 0; index < text.length; index++) if ((text.charCodeAt(index) & 0xfc00) === 0xdc00) count--;
  return count;
}

/** Reads text, which an older column may hold as a number or as bytes. */
export function readText(stored: StoredValue): string {
  if (typeof stored === 'string') return stored;
  if (typeof stored === 'number' || typeof stored === 'bigint') return String(stored);
  if (!(stored instanceof Uint8Array)) throw wrongKind('text', stored);
  try {
    return utf8.decode(stored);
  } catch {
    throw new ValueFault('must be text, not bytes that are invalid UTF-8');
  }
}

function storableText(input: unknown): string {
  if (typeof input !== 'string') throw wrongKind('text', input);
  const fault = textFault(input);
  if (fault === undefined) return input;
  throw new ValueFault(fault);
}

function textSchema(io: 'input' | 'output'): JsonSchema {
  if (io === 'output') return { type: 'string' };
  // Under `not`, this leaves the `pattern` keyword free for the column's own rule.
  return { type: 'string', not: { type: 'string', pattern: '[\\u0000\\uD800-\\uDFFF]' } };
}
