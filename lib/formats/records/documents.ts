import { isPlainObject } from '../../support/objects.js';
import { kindOf } from '../../support/wording.js';
import type { ReadJob } from '../core/coder.js';
import { Malformed, listNotOne } from '../core/faults.js';
import { plainData } from './natives.js';

/** The records of a document: a list of them, such a list under a single key, or one of them. */
export function recordsOfDocument(document: unknown, { one, columns }: ReadJob): unknown[] {
  if (Array.isArray(document)) {
    if (one) throw listNotOne();
    return document;
  }
  if (!isPlainObject(document)) throw new Malformed(`it holds ${kindOf(plainData(document))}, not records.`);
  const [key, ...others] = Object.keys(document);
  const isWrapper = others.length === 0 && Array.isArray(document[key]);
  const isOwnKey = columns.layout.slots.has(key) && key !== columns.definition.source.table;
  if (!isWrapper || isOwnKey || (one && key !== columns.definition.source.table)) return [document];
  if (one) throw listNotOne();
  return document[key] as unknown[];
}
