import { Buffer } from 'node:buffer';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { counted } from '../../casts/common.js';
import { collectionOf } from '../../collection/models-collection.js';
import { FormatError } from '../../errors.js';
import type { Instance } from '../../model/contracts.js';
import { definitionOf } from '../../model/definition/definition.js';
import { memberClassFor } from '../../model/member-class.js';
import { kindOf } from '../../support/wording.js';
import { RecordReader } from '../records/reading.js';
import { hasSecrets } from '../records/secrets.js';
import type { Format, NestingFormat, TextOptions } from '../types.js';
import type { Chunk, Coder } from './coder.js';
import { Malformed } from './faults.js';
import { fileChunks, pathOf, replaceFile } from './files.js';
import { smallChunks } from './input.js';
import { COMMON_OPTIONS, TEXT_OPTIONS, checkOptions } from './options.js';
import { Output } from './output.js';

type Source = Iterable<unknown> | AsyncIterable<unknown>;

/** Gives a format the interface that all share. */
export function flatFormat<Options extends TextOptions, Contents>(coder: Coder<Options>): Format<Options, Contents> {
  return Object.freeze(listMethods(new Transfers(coder))) as Format<Options, Contents>;
}

/** As `flatFormat`, with the methods for one model. */
export function nestingFormat<Options extends TextOptions, Contents>(
  coder: Coder<Options>,
): NestingFormat<Options, Contents> {
  const transfers = new Transfers(coder);
  return Object.freeze({
    ...listMethods(transfers),
    writeOne: (model: unknown, options?: Options) => transfers.write([model], options, true),
    saveOne: async (path: unknown, model: unknown, options?: Options) =>
      void (await transfers.save(path, [model], options, true)),
    readOne: (model: unknown, contents: unknown, options?: Options) => transfers.readOne(model, [contents], options),
    loadOne: async (model: unknown, path: unknown, options?: Options) =>
      transfers.readOne(model, fileChunks(pathOf(path)), options, pathOf(path)),
  }) as NestingFormat<Options, Contents>;
}

function listMethods<Options extends TextOptions>(transfers: Transfers<Options>): Record<keyof Format, unknown> {
  return {
    name: transfers.coder.name,
    write: (models: unknown, options?: Options) => transfers.write(models, options, false),
    save: (path: unknown, models: unknown, options?: Options) => transfers.save(path, models, options, false),
    writeStream: (sink: unknown, models: unknown, options?: Options) => transfers.writeStream(sink, models, options),
    read: (model: unknown, contents: unknown, options?: Options) => transfers.read(model, [contents], options),
    load: async (model: unknown, path: unknown, options?: Options) =>
      transfers.read(model, fileChunks(pathOf(path)), options, pathOf(path)),
    readStream(model: unknown, readable: unknown, options?: Options) {
      // A file that fails to open before the first read would end the process. Reading throws the error still.
      if (readable instanceof Readable) readable.on('error', () => {});
      return transfers.readStream(model, readable, options);
    },
  };
}

/** The ways in and out of one format. */
class Transfers<Options extends TextOptions> {
  constructor(readonly coder: Coder<Options>) {}

  async write(models: unknown, options: Options | undefined, one: boolean): Promise<Chunk> {
    const chunks: Chunk[] = [];
    for await (const chunk of new Output(this.coder, models, this.#checked(options), one).chunks()) chunks.push(chunk);
    return this.coder.isText ? chunks.join('') : new Uint8Array(Buffer.concat(chunks as Uint8Array[]));
  }

  async save(given: unknown, models: unknown, options: Options | undefined, one: boolean): Promise<number> {
    const path = pathOf(given);
    const output = new Output(this.coder, models, this.#checked(options), one, path);
    await replaceFile(path, output.bytes());
    return output.written;
  }

  async writeStream(sink: unknown, models: unknown, options: Options | undefined): Promise<number> {
    if (sink instanceof WritableStream && sink.locked)
      throw new FormatError('writeStream cannot write to a stream that is locked. Release its writer first.');
    const writable = sink instanceof WritableStream ? Writable.fromWeb(sink) : (sink as Writable | undefined);
    if (typeof writable?.write !== 'function' || typeof writable.on !== 'function') {
      throw new FormatError(`writeStream takes a writable stream first, not ${kindOf(sink)}.`);
    }
    const output = new Output(this.coder, models, this.#checked(options), false);
    const chunks = output.bytes();
    try {
      await pipeline(chunks, writable);
    } finally {
      // A failing stream is reported before the source of the models, which may hold a connection, has been closed.
      await chunks.return(undefined);
    }
    return output.written;
  }

  async read(model: unknown, source: Source, options: Options | undefined, path?: string): Promise<unknown> {
    const models = await flattened(this.#batches(model, source, options, false, path));
    return collectionOf(memberClassFor(definitionOf(model)), models);
  }

  async readOne(model: unknown, source: Source, options: Options | undefined, path?: string): Promise<Instance> {
    const models = await flattened(this.#batches(model, source, options, true, path));
    if (models.length === 1) return models[0];
    const fault = new Malformed(`it holds ${counted(models.length, 'record')}, not one. Use read or load for a list.`);
    throw fault.toFormatError(this.#subject(path));
  }

  async *readStream(model: unknown, readable: unknown, options: Options | undefined): AsyncGenerator<Instance> {
    if (
      typeof readable !== 'object' ||
      readable === null ||
      typeof Reflect.get(readable, Symbol.asyncIterator) !== 'function'
    ) {
      throw new FormatError(`readStream takes a readable stream, not ${kindOf(readable)}. Use read for contents.`);
    }
    try {
      for await (const batch of this.#batches(model, readable as Source, options, false)) {
        for (const item of batch) yield item;
      }
    } finally {
      // A failure before the first read has not closed it. One that was read to its end may still be written to.
      if (readable instanceof Readable && !readable.readableEnded) readable.destroy();
    }
  }

  async *#batches(
    model: unknown,
    source: Source,
    given: Options | undefined,
    one: boolean,
    path?: string,
  ): AsyncGenerator<Instance[]> {
    const { coder } = this;
    const options = this.#checked(given);
    const reader = new RecordReader(definitionOf(model), coder.style, options, one);
    const job = { options, one, columns: reader.columns, doubtPoints: () => reader.habits.doubtPoints() };
    try {
      for await (const records of coder.read(smallChunks(source, coder), job)) yield reader.take(records);
      yield reader.flush();
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      throw (hasSecrets(reader.columns.definition) ? error.concealed() : error).toFormatError(this.#subject(path));
    }
    reader.throwIfFaulty();
  }

  #checked(options: Options = {} as Options): Options {
    const { name, isText, options: own } = this.coder;
    checkOptions(name, { ...COMMON_OPTIONS, ...(isText && TEXT_OPTIONS), ...own }, options);
    return options;
  }

  #subject(path: string | undefined): string {
    return `${path ?? 'the input'} as ${this.coder.name}`;
  }
}

async function flattened(batches: AsyncIterable<Instance[]>): Promise<Instance[]> {
  const models: Instance[] = [];
  for await (const batch of batches) for (const model of batch) models.push(model);
  return models;
}
