import { randomInt, randomUUID } from 'node:crypto';
import { DefinitionError } from '../errors.js';
import { ValueFault } from '../sql/codec.js';
import { quoted } from '../support/wording.js';
import type { Cast } from './cast.js';
import { compareNatively, same, wrongKind } from './common.js';

/** 'v4' is random; 'v7' begins with the time, so that new keys sort last. */
export type UuidVersion = 'v4' | 'v7';

const LOWER_CASE = /^[\da-f]{8}-[\da-f]{4}-[\da-f]{4}-[\da-f]{4}-[\da-f]{12}$/;
const ANY_CASE = /^[\da-fA-F]{8}(?:-[\da-fA-F]{4}){3}-[\da-fA-F]{12}$/;
const COUNTER_END = 0x1000;

/** A UUID in lower case. */
export function uuidCast(): Cast<string> {
  return {
    name: 'uuid',
    type: { kind: 'uuid' },
    isOwnJson: true,
    read: uuid,
    operand: uuid,
    accept: uuid,
    write: same,
    parse: uuid,
    toJson: same,
    // Some validators take a "urn:uuid:" prefix for this format, which the length rules out.
    jsonSchema: () => ({ type: 'string', format: 'uuid', maxLength: 36 }),
    compare: compareNatively,
    identity: same,
  };
}

let lastMillis = 0;
let counter = 0;

/** Makes a UUID. Those of version 7 rise strictly within a process, even if its clock steps back. */
export function generateUuid(version: UuidVersion): string {
  if (version === 'v4') return randomUUID();
  if (version !== 'v7') throw new DefinitionError(`The UUID version must be "v4" or "v7", not ${quoted(version)}.`);
  const now = Date.now();
  if (now > lastMillis || ++counter === COUNTER_END) {
    lastMillis = Math.max(now, lastMillis + 1);
    counter = randomInt(COUNTER_END / 2);
  }
  const time = lastMillis.toString(16).padStart(12, '0');
  return `${time.slice(0, 8)}-${time.slice(8)}-7${counter.toString(16).padStart(3, '0')}${randomUUID().slice(18)}`;
}

function uuid(input: unknown): string {
  if (typeof input !== 'string') throw wrongKind('a UUID', input);
  if (LOWER_CASE.test(input)) return input;
  if (ANY_CASE.test(input)) return input.toLowerCase();
  throw new ValueFault('must be a UUID: hexadecimal digits in groups of 8, 4, 4, 4 and 12');
}
