import { Buffer } from 'node:buffer';
import { isUint8Array } from 'node:util/types';
import { FormatError } from '../../errors.js';
import { kindOf } from '../../support/wording.js';
import type { Chunk } from './coder.js';
import { LARGEST_RECORD, checkWholeSize } from './limits.js';

const CHUNK_SIZE = 2 ** 16;

/** Checks the chunks, and cuts large ones so that no step works on much at once. */
export async function* smallChunks(
  source: Iterable<unknown> | AsyncIterable<unknown>,
  { name, isText }: { name: string; isText: boolean },
): AsyncGenerator<Chunk> {
  for await (const chunk of source) {
    if (!isUint8Array(chunk) && !(isText && typeof chunk === 'string')) {
      throw new FormatError(`${name} reads ${isText ? 'text or ' : ''}a Uint8Array, not ${kindOf(chunk)}.`);
    }
    for (let start = 0; start < chunk.length; start += CHUNK_SIZE) {
      const end = start + CHUNK_SIZE;
      yield typeof chunk === 'string' ? chunk.slice(start, end) : chunk.subarray(start, end);
    }
  }
}

export async function wholeOf<T extends Chunk>(chunks: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    checkWholeSize((size += chunk.length));
    all.push(chunk);
  }
  return all;
}

export async function wholeBytes(input: AsyncIterable<Chunk>): Promise<Buffer> {
  return Buffer.concat((await wholeOf(input)) as Uint8Array[]);
}

/**
 * How much input to gather before trying again to read a record that was incomplete. Doubling keeps the work on a
 * large record in proportion to its size.
 */
export function worthRetrying(pending: number, limit = LARGEST_RECORD): number {
  return pending < CHUNK_SIZE ? 0 : Math.min(pending * 2, limit + 1);
}
