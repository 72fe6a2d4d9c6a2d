import type pg from 'pg';
import type { SqlValue } from '../../sql/codec.js';
import type { Statement } from '../../sql/statement.js';
import { NO_NAMES } from '../driver.js';
import type { Result, Row, RowSink } from '../driver.js';
import { asError } from './messages.js';
import type { MessageRouter, RowReceiver } from './messages.js';
import { RowReader } from './rows.js';
import { otherTypesReader } from './types.js';

/** Others, such as BEGIN and VACUUM, must be the first of their transaction. */
const HANDLES_ROWS =
  /^(?:[\s(]|--.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(?:select|insert|update|delete|merge|with|values|table|fetch)\b/i;

/** The parts of pg's wire connection that its types leave out. */
export interface Wire extends pg.Connection {
  parsedStatements: Record<string, string>;
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processId: number, secretKey: number): void;
  sendCopyFromChunk(chunk: Buffer): void;
  sendCopyFail(message: string): void;
  endCopyFrom(): void;
}

export interface Sent extends Statement {
  /** Another statement, which is parsed in the same transaction and not run. */
  readonly parsedFirst?: string;
  /** It is not run. Its one row lists the types that the server would give its values. */
  readonly describesOnly?: boolean;
  /** The types of its values, by id. Zero leaves one to the server. */
  readonly types?: readonly number[];
}

/** A statement that the server keeps under a name. */
export interface Named {
  readonly name: string;
  /** A select that the server must find unchanged before it runs the statement. */
  guard?: string;
  /** How the server last described its columns, and the reader for those. */
  columns?: { readonly description: Buffer; readonly reader: RowReader };
}

/** What the statements of one connection share. */
export interface Channel {
  readonly router: MessageRouter;
  /** The user's parsers, or the driver's. */
  readonly types: pg.CustomTypesConfig;
  /** Goes before each statement, where the session's settings do not last. */
  settings?: string;
}

/** One run of a statement, in the form that pg takes custom queries in. Its `handle` methods are called by pg. */
export class PostgresQuery implements pg.Submittable, RowReceiver {
  readonly text: string;
  readonly name: string | undefined;
  /** What the server says that it did: "INSERT 0 2". */
  tag = '';
  readonly #rows: Row[] = [];
  #reader: RowReader | undefined;
  #description: Buffer | undefined;
  #readOthers: ((row: Row) => void) | undefined;
  #names = NO_NAMES;
  #failure: Error | undefined;
  /** How many answers are still due to the steps that come before Execute. */
  #stepsLeft = 0;

  constructor(
    private readonly channel: Channel,
    private readonly statement: Sent,
    private readonly named: Named | undefined,
    private readonly sink: RowSink | undefined,
    public callback: (error: (Error & { code?: string }) | null, result?: Result) => void,
  ) {
    this.text = statement.sql;
    this.name = named?.name;
  }

  /** The server answers in order, and after an error skips all that is left. */
  get mayHaveRun(): boolean {
    return this.#stepsLeft <= 0;
  }

  submit(connection: pg.Connection): Error | undefined {
    this.channel.router.receiver = this;
    connection.stream.cork();
    try {
      this.#write(connection as Wire);
      return undefined;
    } catch (error) {
      return asError(error);
    } finally {
      connection.stream.uncork();
    }
  }

  noteBound(): void {
    this.#stepsLeft--;
  }

  takeValueTypes(types: number[]): void {
    if (this.statement.describesOnly) this.#rows.push(types);
  }

  knowsColumns(bytes: Buffer, start: number, end: number): boolean {
    if (this.#passesGuard()) return true;
    const known = this.named?.columns;
    const isSame = known !== undefined && known.description.compare(bytes, start, end) === 0;
    if (isSame) this.#readWith(known.reader);
    else if (this.named) this.#description = Buffer.copyBytesFrom(bytes, start, end - start);
    return isSame;
  }

  takeRow(bytes: Buffer, start: number, end: number): void {
    try {
      this.#accept((this.#reader as RowReader).fromBytes(bytes, start, end));
    } catch (error) {
      this.#failure ??= asError(error);
    }
  }

  handleRowDescription({ fields }: { fields: pg.FieldDef[] }): void {
    if (this.#passesGuard()) return;
    try {
      const reader = new RowReader(fields, this.channel.types);
      if (this.named && this.#description) this.named.columns = { description: this.#description, reader };
      this.#readWith(reader);
    } catch (error) {
      this.#failure ??= asError(error);
    }
  }

  handleDataRow({ fields }: { fields: (string | null)[] }): void {
    try {
      this.#accept((this.#reader as RowReader).fromTexts(fields));
    } catch (error) {
      this.#failure ??= asError(error);
    }
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.tag = text;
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
    const affected = Number(this.tag.slice(this.tag.lastIndexOf(' ') + 1)) || 0;
    if (this.#failure) this.callback(this.#failure);
    else this.callback(null, { rows: this.#rows, names: this.#names, affected });
  }

  #write(wire: Wire): void {
    const { text, name = '' } = this;
    const { payload, bindings, parsedFirst, describesOnly, types = [] } = this.statement;
    if (payload !== undefined) {
      // The rows follow at once, so the server can work while the next are prepared. It drops them if it refuses the COPY.
      wire.query(text);
      wire.sendCopyFromChunk(Buffer.from(payload));
      return wire.endCopyFrom();
    }
    const guard = this.named?.guard;
    const isNew = !this.named || wire.parsedStatements[name] === undefined;
    this.#stepsLeft = guard ? 2 : 1;
    if (describesOnly) {
      wire.parse({ name: '', text, types: [] }, true);
      wire.describe({ type: 'S', name: '' }, true);
      return wire.sync();
    }
    if (this.channel.settings && HANDLES_ROWS.test(text)) {
      this.#stepsLeft++;
      wire.parse({ name: '', text: this.channel.settings, types: [] }, true);
      wire.bind({}, true);
      wire.execute({}, true);
    }
    if (parsedFirst) wire.parse({ name: '', text: parsedFirst, types: [] }, true);
    // The extended protocol refuses several statements in one text, as the other engines do.
    if (isNew) wire.parse({ name, text, types: types as never }, true);
    wire.bind({ statement: name, values: bindings.map(parameter) }, true);
    // Only now, when the statement has its locks: a weaker one that was taken first could deadlock with a migration.
    if (guard && isNew) wire.parse({ name: guardName(name), text: guard, types: [] }, true);
    if (guard) wire.describe({ type: 'S', name: guardName(name) }, true);
    wire.describe({ type: 'P', name: '' }, true);
    wire.execute({}, true);
    wire.sync();
  }

  /** Whether the description that has come is the guard's. */
  #passesGuard(): boolean {
    return this.#stepsLeft-- > 0;
  }

  #readWith(reader: RowReader): void {
    this.#reader = reader;
    this.#readOthers = otherTypesReader(this.channel.types, this.statement, reader.fields);
    if (this.statement.needsNames) this.#names = reader.fields.map(({ name }) => name);
  }

  #accept(row: Row): void {
    if (this.#failure) return;
    this.#readOthers?.(row);
    if (this.sink) this.sink(row, this.#names);
    else this.#rows.push(row);
  }

  /** An idle connection must not keep its last result alive. */
  #leave(): void {
    const { router } = this.channel;
    if (router.receiver === this) router.receiver = undefined;
  }
}

export function guardName(name: string): string {
  return `${name}_guard`;
}

function parameter(value: SqlValue): Buffer | string | null {
  if (value === null || typeof value === 'string') return value;
  return value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : String(value);
}
