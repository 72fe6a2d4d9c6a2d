import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { Row } from '../../drivers/driver.js';
import { RelataError } from '../../errors.js';

/** Up to about this many bytes of rows stay in memory; a larger result goes to a file in pieces of this size. */
const PIECE_BYTES = 256 * 1024;
const BYTES_PER_VALUE = 16;

/** A stream that is dropped unfinished never reaches its `finally`. */
const abandoned = new FinalizationRegistry(closeSync);

/**
 * Holds a result between the database and its reader, so that the connection is free while the reader works. Writing
 * is synchronous, which is what keeps the driver from reading ahead of the disk.
 */
export class Spool {
  #rows: Row[] = [];
  #bytes = 0;
  #file: number | undefined;
  readonly #pieceSizes: number[] = [];
  #failure: unknown;

  /** Never throws, since a driver calls it: `batches` reports a failure. */
  add(row: Row): void {
    this.#rows.push(row);
    for (const value of row) this.#bytes += BYTES_PER_VALUE + ((value as { length?: number } | null)?.length ?? 0);
    if (this.#bytes < PIECE_BYTES) return;
    try {
      if (!this.#failure) this.#writePiece();
    } catch (error) {
      this.#failure = error;
    }
    this.#rows = [];
    this.#bytes = 0;
  }

  *batches(size: number): Generator<Row[]> {
    if (this.#failure) {
      throw new RelataError(`Cannot keep a large result in ${tmpdir()}. Free some space there, or set TMPDIR.`, {
        cause: this.#failure,
      });
    }
    let batch: Row[] = [];
    for (const piece of this.#pieces()) {
      for (const row of piece) {
        if (batch.push(row) < size) continue;
        yield batch;
        batch = [];
      }
    }
    if (batch.length > 0) yield batch;
  }

  close(): void {
    if (this.#file === undefined) return;
    abandoned.unregister(this);
    closeSync(this.#file);
    this.#file = undefined;
  }

  *#pieces(): Generator<Row[]> {
    let position = 0;
    for (const size of this.#pieceSizes) {
      const piece = Buffer.allocUnsafe(size);
      for (let filled = 0; filled < size;)
        filled += readSync(this.#file as number, piece, filled, size - filled, position + filled);
      position += size;
      yield deserialize(piece);
    }
    yield this.#rows;
  }

  #writePiece(): void {
    if (this.#file === undefined) {
      const path = join(tmpdir(), `relata-${randomUUID()}`);
      this.#file = openSync(path, 'wx+', 0o600);
      abandoned.register(this, this.#file, this);
      // Without a name, it is read by nobody else, and vanishes even if the process is killed.
      unlinkSync(path);
    }
    const piece = serialize(this.#rows);
    writeFileSync(this.#file, piece);
    this.#pieceSizes.push(piece.length);
  }
}
