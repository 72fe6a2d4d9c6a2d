import { createCipheriv, createDecipheriv, createHash, hkdfSync, randomBytes } from 'node:crypto';
import { InvalidQueryError } from '../../errors.js';
import type { SqlValue } from '../../sql/codec.js';
import type { Keyset } from './keyset.js';

const CHECK_LENGTH = 11;
const CIPHER = 'aes-256-gcm';
const [NONCE_BYTES, TAG_BYTES] = [12, 16];

/** Joins the order in the check of a cursor whose row holds what its columns cannot read, such as a retired enum value. */
const UNREADABLE = ' unreadable';

/** The cursor for the rows after `position`. It also counts those `seen` so far. */
export function encodeFor(keyset: Keyset, seen: number, position: readonly SqlValue[], secret?: string): string {
  return encodeCursor([seen, ...position], keyset.signature + (keyset.admits(position) ? '' : UNREADABLE), secret);
}

/** What `encodeFor` was given, each item checked against its column. */
export function decodeFor(keyset: Keyset, cursor: unknown, secret?: string): SqlValue[] {
  let items: SqlValue[];
  try {
    items = decodeCursor(cursor, keyset.signature, keyset.length + 1, secret);
  } catch {
    return decodeCursor(cursor, keyset.signature + UNREADABLE, keyset.length + 1, secret);
  }
  if (keyset.admits(items.slice(1))) return items;
  throw damagedCursor();
}

/**
 * The stored values of a row's sort columns, tied to `order`. Anyone can read and forge it, unless a `secret`
 * encrypts and signs it.
 */
export function encodeCursor(position: readonly SqlValue[], order: string, secret?: string): string {
  const json = Buffer.from(JSON.stringify(position.map(encodeItem)));
  if (secret !== undefined) return sealed(json, order, secret).toString('base64url');
  const body = json.toString('base64url');
  return body + check(body, order);
}

export function decodeCursor(cursor: unknown, order: string, length: number, secret?: string): SqlValue[] {
  const json = typeof cursor === 'string' && (secret === undefined ? checked : opened)(cursor, order, secret as string);
  const items = json && parsed(json.toString());
  if (!Array.isArray(items) || items.length !== length) throw damagedCursor();
  return items.map(decodeItem);
}

function damagedCursor(): InvalidQueryError {
  return new InvalidQueryError(
    'The cursor is damaged, or is from a query with another order. Pass nextCursor unchanged, or start again without one.',
  );
}

function encodeItem(value: SqlValue): unknown {
  if (typeof value === 'bigint') return { integer: String(value) };
  if (typeof value === 'number' && !Number.isFinite(value)) return { float: String(value) };
  return value instanceof Uint8Array ? { bytes: Buffer.from(value).toString('base64') } : value;
}

function decodeItem(item: unknown): SqlValue {
  if (item === null || typeof item === 'boolean' || Number.isFinite(item)) return item as SqlValue;
  if (typeof item === 'string' && item.isWellFormed()) return item;
  const [[kind, text] = [], other] = typeof item === 'object' ? Object.entries(item) : [];
  if (typeof text === 'string' && !other) {
    if (kind === 'bytes') return Buffer.from(text, 'base64');
    if (kind === 'integer' && /^-?\d{1,100}$/.test(text)) return BigInt(text);
    if (kind === 'float' && /^(NaN|-?Infinity)$/.test(text)) return Number(text);
  }
  throw damagedCursor();
}

function parsed(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

function check(body: string, order: string): string {
  return createHash('sha256').update(`${order}\n${body}`).digest('base64url').slice(0, CHECK_LENGTH);
}

function checked(cursor: string, order: string): Buffer | undefined {
  const body = cursor.slice(0, -CHECK_LENGTH);
  return cursor === body + check(body, order) ? Buffer.from(body, 'base64url') : undefined;
}

function sealed(json: Buffer, order: string, secret: string): Buffer {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, keyFrom(secret), nonce).setAAD(Buffer.from(order));
  return Buffer.concat([nonce, cipher.update(json), cipher.final(), cipher.getAuthTag()]);
}

function opened(cursor: string, order: string, secret: string): Buffer | undefined {
  const bytes = Buffer.from(cursor, 'base64url');
  if (bytes.length < NONCE_BYTES + TAG_BYTES || bytes.toString('base64url') !== cursor) return undefined;
  const decipher = createDecipheriv(CIPHER, keyFrom(secret), bytes.subarray(0, NONCE_BYTES));
  decipher.setAAD(Buffer.from(order)).setAuthTag(bytes.subarray(-TAG_BYTES));
  try {
    return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
  } catch {
    return undefined;
  }
}

function keyFrom(secret: string): Buffer {
  return Buffer.from(hkdfSync('sha256', secret, '', 'relata cursor', 32));
}
