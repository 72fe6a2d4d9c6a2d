import { AsyncResource } from 'node:async_hooks';
import type { Statement } from '../sql/statement.js';
import { fastPaths } from '../support/fast-paths.js';
import type { Row } from './driver.js';

const ROWS_PER_PREVIEW = 128;

/** Hands a statement's rows to its `preview` as they arrive, in the context of the code that ran the statement. */
export class Previews {
  readonly #preview: NonNullable<Statement['preview']>;
  readonly #context = new AsyncResource('RelataPreview');
  readonly #rows: Row[] = [];
  #count = 0;

  static for({ preview }: Statement): Previews | undefined {
    return preview && fastPaths ? new Previews(preview) : undefined;
  }

  private constructor(preview: NonNullable<Statement['preview']>) {
    this.#preview = preview;
  }

  add(row: Row): void {
    this.#rows[this.#count++ % ROWS_PER_PREVIEW] = row;
    if (this.#count % ROWS_PER_PREVIEW === 0)
      this.#context.runInAsyncScope(this.#preview, undefined, this.#rows, this.#count - ROWS_PER_PREVIEW);
  }
}
