import { createHash } from 'node:crypto';
import type { TableName } from '../sql/dialect.js';
import { quoted } from '../support/wording.js';

/** PostgreSQL's limit, which is the lowest. */
export const LONGEST_NAME_BYTES = 63;
const DIGEST_LENGTH = 8;

/** The name that an index or constraint gets when it is given none: `users_email_unique`. */
export function conventionalName(table: string, columns: readonly string[], suffix: string): string {
  const name = [table, ...columns, suffix].join('_');
  if (Buffer.byteLength(name) <= LONGEST_NAME_BYTES) return name;
  const characters = [...name];
  while (Buffer.byteLength(characters.join('')) >= LONGEST_NAME_BYTES - DIGEST_LENGTH) characters.pop();
  return `${characters.join('')}_${digest(name)}`;
}

export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, DIGEST_LENGTH);
}

/** A table's name as a key of a `Map`. */
export function tableKey({ schema, name }: TableName): string {
  return JSON.stringify([schema, name]);
}

/** A table's name in a message. */
export function tableLabel({ schema, name }: TableName): string {
  return quoted(schema === undefined ? name : `${schema}.${name}`);
}

export function sameList(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index]);
}

export function sameSet(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.every((item) => b.includes(item)) && b.every((item) => a.includes(item));
}

/** Whether an index on `columns` serves a search by `wanted`. */
export function leadsWith(columns: readonly string[], wanted: readonly string[]): boolean {
  return sameSet(columns.slice(0, wanted.length), wanted);
}
