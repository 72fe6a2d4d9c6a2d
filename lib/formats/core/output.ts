import { Buffer } from 'node:buffer';
import { ModelsCollection, sourceOf } from '../../collection/models-collection.js';
import { FormatError } from '../../errors.js';
import type { Definition, Instance } from '../../model/contracts.js';
import { definitionOf } from '../../model/definition/definition.js';
import { isModel, stateOf } from '../../model/instance/instances.js';
import { kindOf } from '../../support/wording.js';
import { RecordWriter } from '../records/writing.js';
import type { OutRecord } from '../records/writing.js';
import { UTF8 } from '../text/encoding.js';
import type { TextOptions } from '../types.js';
import type { Chunk, Coder } from './coder.js';
import { Unwritable } from './faults.js';

const BATCH_SIZE = 1000;

/** One file on its way out. */
export class Output<Options extends TextOptions & { batchSize?: number }> {
  /** How many models have been encoded. */
  written = 0;
  readonly #models: Iterable<unknown> | AsyncIterable<unknown>;
  readonly #batchSize: number;

  constructor(
    readonly coder: Coder<Options>,
    models: unknown,
    readonly options: Options,
    readonly one: boolean,
    readonly path?: string,
  ) {
    if (
      typeof models !== 'object' ||
      models === null ||
      typeof (Reflect.get(models, Symbol.asyncIterator) ?? Reflect.get(models, Symbol.iterator)) !== 'function'
    ) {
      const advice = isModel(models) ? 'Put the model in an array.' : 'Of a query, pass await get() or stream().';
      throw new FormatError(`${coder.name} writes a list of models, not ${kindOf(models)}. ${advice}`);
    }
    this.#models = models as Iterable<unknown>;
    this.#batchSize = options.batchSize ?? BATCH_SIZE;
  }

  /** The file's contents, as text if the format is text. */
  async *chunks(): AsyncGenerator<Chunk> {
    const { coder, options, one, path } = this;
    const batches = this.#batches();
    try {
      const first = (await batches.next()).value as Instance[];
      const isArray = Array.isArray(this.#models);
      const sample = isArray ? (this.#models as unknown[]).filter(isModel) : first;
      yield* coder.write({
        options,
        one,
        path,
        sample,
        definition: this.#definition(sample),
        count: isArray || first.length < this.#batchSize ? sample.length : undefined,
        encoded: (encode) => this.#encoded(first, batches, encode),
      });
    } catch (error) {
      throw this.#explained(error, path ?? 'the models');
    } finally {
      await batches.return();
    }
  }

  async *bytes(): AsyncGenerator<Uint8Array> {
    const { encoding = 'utf-8' } = this.options;
    if (!this.coder.encode && !UTF8.test(encoding))
      throw new FormatError(`${this.coder.name} is always written in UTF-8. Leave out { encoding }.`);
    try {
      for await (const chunk of this.coder.encode?.(this.chunks(), this.options) ?? this.chunks()) {
        if (chunk.length > 0) yield typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
      }
    } catch (error) {
      throw this.#explained(error, this.path ?? 'the models');
    }
  }

  /** The last batch is not full, and may be empty. */
  async *#batches(): AsyncGenerator<Instance[], void> {
    const models = this.#models;
    const batch: Instance[] = [];
    const isFullWith = (model: unknown): boolean => {
      if (isModel(model)) return batch.push(model) === this.#batchSize;
      throw new FormatError(
        `${this.coder.name} writes models, not ${kindOf(model)}. ` +
          'To make models of plain objects, call collect(Class, objects).',
      );
    };
    // `for await` over an array would cost a promise for each model.
    if (Symbol.asyncIterator in models) {
      for await (const model of models) if (isFullWith(model)) yield batch.splice(0);
    } else for (const model of models) if (isFullWith(model)) yield batch.splice(0);
    yield batch;
  }

  async *#encoded<T>(
    first: Instance[],
    rest: AsyncIterable<Instance[]>,
    encode: (record: OutRecord) => T,
  ): AsyncGenerator<T[]> {
    const writer = new RecordWriter(this.coder.style, this.options);
    const encodeModel = (model: Instance): T => {
      this.written++;
      let record: OutRecord | undefined;
      try {
        return encode((record = writer.record(model)));
      } catch (error) {
        // Until there is a record, the error may be the user's own.
        throw this.#explained(record ? Unwritable.from(error) : error, `record ${this.written}`);
      }
    };
    if (first.length > 0) yield first.map(encodeModel);
    for await (const batch of rest) if (batch.length > 0) yield batch.map(encodeModel);
  }

  #definition([first]: readonly Instance[]): Definition | undefined {
    if (first) return stateOf(first).origin.definition;
    const collected = this.#models instanceof ModelsCollection ? sourceOf(this.#models).memberClass : undefined;
    const modelClass = this.options.model ?? collected?.prototype.constructor;
    return modelClass && definitionOf(modelClass);
  }

  #explained(error: unknown, subject: string): unknown {
    if (!(error instanceof Unwritable)) return error;
    return new FormatError(
      `Cannot write ${subject} as ${this.coder.name}: ${error.message}`,
      error.cause ? { cause: error.cause } : {},
    );
  }
}
