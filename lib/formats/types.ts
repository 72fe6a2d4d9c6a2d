import type { Member } from '../collection/member.js';
import type { ModelsCollection } from '../collection/models-collection.js';
import type { ModelClass } from '../model/contracts.js';
import type { Naming } from '../support/naming.js';

/** The options of every format. */
export interface FormatOptions {
  /** The naming style of keys and headers. By default they are the property names. */
  keys?: Naming;
  /** Writing: includes hidden columns. */
  hidden?: boolean;
  /** Writing: the class of the models, which gives a file its header or schema when there are none. */
  model?: ModelClass;
  /** Reading: what becomes of keys and columns that the model does not have. Default `'reject'`. */
  unknown?: 'reject' | 'ignore';
}

/** The options of formats that are text. */
export interface TextOptions extends FormatOptions {
  /** Reading: the encoding of bytes, such as `'windows-1250'`. By default it is detected. */
  encoding?: string;
  /** Reading: what a date such as 03/04/2025 means. By default the file's other dates tell. */
  dateOrder?: 'dmy' | 'mdy' | 'ymd';
  /** Reading: what stands before a fraction, in numbers that are text. By default the file's other numbers tell. */
  decimalSeparator?: '.' | ',';
}

/** Models to write: a collection, an array, a generator, or a query's `stream()`. */
export type Models = Iterable<Member> | AsyncIterable<Member>;

/** A file format. `Output` is `string` for text and `Uint8Array` for bytes. */
export interface Format<Options = FormatOptions, Output = string | Uint8Array> {
  /** The name of its entry point, such as `'csv'`. */
  readonly name: string;
  /** Gives the contents of a file that holds the models. */
  write(models: Models, options?: Options): Promise<Output>;
  /** Turns the contents of a file into validated, unsaved models. */
  read<M extends Member>(
    model: ModelClass<M>,
    contents: Output | Uint8Array,
    options?: Options,
  ): Promise<ModelsCollection<M>>;
  /** Writes a file, which replaces an old one only once it is complete. Resolves to the number of models. */
  save(path: string | URL, models: Models, options?: Options): Promise<number>;
  /** Reads a file as `read` does. */
  load<M extends Member>(model: ModelClass<M>, path: string | URL, options?: Options): Promise<ModelsCollection<M>>;
  /** Writes to a stream and ends it. Resolves to the number of models. */
  writeStream(writable: Sink, models: Models, options?: Options): Promise<number>;
  /** Yields the models of a stream. At a bad record it stops yielding, and throws once it has found the others. */
  readStream<M extends Member>(
    model: ModelClass<M>,
    readable: AsyncIterable<Output | Uint8Array>,
    options?: Options,
  ): AsyncGenerator<M, void, undefined>;
}

/** A writable stream of Node or of the web. */
export type Sink = { write(chunk: Uint8Array): unknown; end(): unknown } | { getWriter(): unknown };

/** A format whose records nest, so that they carry loaded relations and a file may hold just one. */
export interface NestingFormat<Options = FormatOptions, Output = string | Uint8Array> extends Format<Options, Output> {
  /** Gives the contents of a file that holds one model. */
  writeOne(model: Member, options?: Options): Promise<Output>;
  /** Turns the contents of a file that holds one record into a validated, unsaved model. */
  readOne<M extends Member>(model: ModelClass<M>, contents: Output | Uint8Array, options?: Options): Promise<M>;
  /** Writes a file that holds one model, as `save` does. */
  saveOne(path: string | URL, model: Member, options?: Options): Promise<void>;
  /** Reads a file as `readOne` does. */
  loadOne<M extends Member>(model: ModelClass<M>, path: string | URL, options?: Options): Promise<M>;
}
