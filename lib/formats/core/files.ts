import { randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { FormatError } from '../../errors.js';
import { kindOf } from '../../support/wording.js';
import type { Chunk } from './coder.js';

export function pathOf(path: unknown): string {
  try {
    if (path instanceof URL) return fileURLToPath(path);
  } catch (cause) {
    throw new FormatError(`The URL names no file: ${(cause as Error).message}.`, { cause });
  }
  if (typeof path === 'string' && path !== '') return path;
  throw new FormatError(`The path of a file must be text or a URL, not ${path === '' ? 'empty' : kindOf(path)}.`);
}

export async function* fileChunks(path: string): AsyncGenerator<Uint8Array> {
  try {
    yield* createReadStream(path);
  } catch (error) {
    throw fileFault('read', path, error);
  }
}

/** Writes beside the file and then renames, so that the path never holds a part of the contents. */
export async function replaceFile(path: string, chunks: AsyncIterable<Chunk>): Promise<void> {
  let isSourceFault = false;
  async function* watched(): AsyncGenerator<Chunk> {
    try {
      yield* chunks;
    } catch (error) {
      isSourceFault = true;
      throw error;
    }
  }
  try {
    const old = await stat(path).catch(() => undefined);
    // A device or a pipe is written to; renaming would put a file in its place.
    if (old && !old.isFile()) await pipeline(watched(), createWriteStream(path));
    else await writeBeside(old ? await realpath(path) : path, old?.mode, watched());
  } catch (error) {
    throw isSourceFault ? error : fileFault('write', path, error);
  }
}

async function writeBeside(path: string, mode: number | undefined, chunks: AsyncIterable<Chunk>): Promise<void> {
  const draft = join(dirname(path), `.relata-${randomUUID()}.tmp`);
  const file = await open(draft, 'wx', mode);
  try {
    try {
      if (mode !== undefined) await file.chmod(mode);
      await writeFile(file, chunks);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, path);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
}

function fileFault(verb: string, path: string, cause: unknown): FormatError {
  // Node's message ends with the call and a path, which may be the draft's.
  const reason = (cause as Error).message.replace(/, \w+(?: '.*)?$/s, '');
  return new FormatError(`Cannot ${verb} ${path}: ${reason}.`, { cause });
}
