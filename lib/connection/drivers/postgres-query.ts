import type pg from 'pg';
import type { SqlValue } from '../../sql/codec.js';
import type { Statement } from '../../sql/statement.js';
import { NO_NAMES } from '../driver.js';
import type { Result, Row, RowSink } from '../driver.js';
import type { MessageRouter, RowReceiver } from './postgres-messages.js';
import { RowReader } from './postgres-rows.js';
import { otherTypesReader } from './postgres-types.js';
import { Previews } from './previews.js';

/** The messages Describe and Execute for the unnamed portal, and Sync. */
const RUN_PORTAL = Buffer.from('D\0\0\0\x06P\0' + 'E\0\0\0\x09\0\0\0\0\0' + 'S\0\0\0\x04', 'latin1');

/** The parts of pg's wire connection that its types leave out. */
export interface Wire extends pg.Connection {
  parsedStatements: Record<string, string>;
  connect(portOrPath: number | string, host?: string): void;
  cancel(processId: number, secretKey: number): void;
  sendCopyFromChunk(chunk: Buffer): void;
  sendCopyFail(message: string): void;
  endCopyFrom(): void;
}

/** A statement that the server keeps under a name. */
export interface Named {
  readonly name: string;
  /** How the server last described its columns, and the reader for those. */
  columns?: { readonly description: Buffer; readonly reader: RowReader };
}

/** What the statements of one connection share. */
export interface Channel {
  readonly router: MessageRouter;
  /** The user's parsers, or the driver's. */
  readonly types: pg.CustomTypesConfig;
}

/** One run of a statement, in the form that pg takes custom queries in. Its `handle` methods are called by pg. */
export class PostgresQuery implements pg.Submittable, RowReceiver {
  readonly text: string;
  readonly name: string | undefined;
  readonly #rows: Row[] = [];
  readonly #previews: Previews | undefined;
  #reader: RowReader | undefined;
  #description: Buffer | undefined;
  #readOthers: ((row: Row) => void) | undefined;
  #names = NO_NAMES;
  #affected = 0;
  #failure: Error | undefined;
  #delivered = false;

  constructor(
    private readonly channel: Channel,
    private readonly statement: Statement,
    private readonly named: Named | undefined,
    private readonly sink: RowSink | undefined,
    public callback: (error: (Error & { code?: string }) | null, result?: Result) => void,
  ) {
    this.text = statement.sql;
    this.name = named?.name;
    this.#previews = Previews.for(statement);
  }

  /** Whether a row has gone to the sink, after which the statement cannot run again. */
  get delivered(): boolean {
    return this.#delivered;
  }

  submit(connection: pg.Connection): Error | undefined {
    this.channel.router.receiver = this;
    connection.stream.cork();
    try {
      this.#write(connection as Wire);
      return undefined;
    } catch (error) {
      return error as Error;
    } finally {
      connection.stream.uncork();
    }
  }

  knowsColumns(bytes: Buffer, start: number, end: number): boolean {
    const known = this.named?.columns;
    const isSame = known !== undefined && known.description.compare(bytes, start, end) === 0;
    if (isSame) this.#readWith(known.reader);
    else if (this.named) this.#description = Buffer.copyBytesFrom(bytes, start, end - start);
    return isSame;
  }

  takeRow(bytes: Buffer, start: number): void {
    try {
      this.#accept((this.#reader as RowReader).fromBytes(bytes, start));
    } catch (error) {
      this.#failure ??= error as Error;
    }
  }

  handleRowDescription({ fields }: { fields: pg.FieldDef[] }): void {
    const reader = new RowReader(fields, this.channel.types);
    if (this.named && this.#description) this.named.columns = { description: this.#description, reader };
    this.#readWith(reader);
  }

  handleDataRow({ fields }: { fields: (string | null)[] }): void {
    try {
      this.#accept((this.#reader as RowReader).fromTexts(fields));
    } catch (error) {
      this.#failure ??= error as Error;
    }
  }

  /** The tag ends with the number of rows, where there is one: "INSERT 0 2". */
  handleCommandComplete({ text }: { text: string }): void {
    this.#affected = Number(text.slice(text.lastIndexOf(' ') + 1)) || 0;
  }

  handleCopyInResponse(wire: Wire): void {
    if (this.statement.payload !== undefined) return;
    wire.sendCopyFail('raw SQL has no rows to send; use Model.write');
    // The server ignored the first sync, and without another would never answer again.
    wire.sync();
  }

  handleCopyData(): void {}

  handleEmptyQuery(): void {}

  handleError(error: Error): void {
    this.#leave();
    this.callback(this.#failure ?? error);
  }

  handleReadyForQuery(): void {
    this.#leave();
    if (this.#failure) this.callback(this.#failure);
    else this.callback(null, { rows: this.#rows, names: this.#names, affected: this.#affected });
  }

  #write(wire: Wire): void {
    const { text, name = '' } = this;
    const { payload, bindings } = this.statement;
    if (payload !== undefined) {
      // The rows follow at once, so the server can work while the next are prepared. It drops them if it refuses the COPY.
      wire.query(text);
      wire.sendCopyFromChunk(Buffer.from(payload));
      return wire.endCopyFrom();
    }
    // The extended protocol refuses several statements in one text, as the other engines do.
    if (wire.parsedStatements[name] === undefined) wire.parse({ name, text, types: [] }, true);
    wire.bind({ statement: name, values: bindings.map(parameter) }, true);
    if (wire.stream.writable) wire.stream.write(RUN_PORTAL);
  }

  #readWith(reader: RowReader): void {
    this.#reader = reader;
    this.#readOthers = otherTypesReader(this.channel.types, this.statement, reader.fields);
    if (this.statement.needsNames) this.#names = reader.fields.map(({ name }) => name);
  }

  #accept(row: Row): void {
    if (this.#failure) return;
    this.#readOthers?.(row);
    this.#previews?.add(row);
    if (!this.sink) return void this.#rows.push(row);
    this.#delivered = true;
    this.sink(row, this.#names);
  }

  /** An idle connection must not keep its last result alive. */
  #leave(): void {
    const { router } = this.channel;
    if (router.receiver === this) router.receiver = undefined;
  }
}

function parameter(value: SqlValue): Buffer | string | null {
  if (value === null || typeof value === 'string') return value;
  return value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : String(value);
}
