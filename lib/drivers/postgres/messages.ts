import { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import type pg from 'pg';
import { fastPaths } from '../../support/fast-paths.js';

/** A message begins with a byte for its kind, and four for the length of all but that byte. */
const HEADER = 5;
/** The server can build no message of much over a gigabyte. */
const LARGEST_MESSAGE = 2 ** 30 + HEADER;
const [DATA_ROW, ROW_DESCRIPTION, BIND_COMPLETE, VALUE_TYPES, ERROR, NOTICE] = Buffer.from('DT2tEN');
const NOTHING: Buffer = Buffer.alloc(0);

/** Takes the rows of one statement. The bytes are lent for the length of a call. */
export interface RowReceiver {
  /** Whether it already knows the columns that these bytes describe. If not, the driver reads them. */
  knowsColumns(bytes: Buffer, start: number, end: number): boolean;
  takeRow(bytes: Buffer, start: number, end: number): void;
  noteBound(): void;
  /** The types that the server gave a statement's values. */
  takeValueTypes?(types: number[]): void;
}

/**
 * Stands between a socket and the driver's parser, and keeps rows from it: the driver makes a string of every cell
 * and an event of every row, which is most of what a large read costs. All other messages reach it in their order.
 */
export class MessageRouter {
  /** Without one, rows go to the driver too. */
  receiver: RowReceiver | undefined;
  readonly #toDriver = new EventEmitter();
  /** The start of a header, or room for a whole message of which `#filled` bytes have come. */
  #partial = NOTHING;
  #filled = 0;

  /** Must come before the connection opens. A driver that listens in another way is left to read all rows itself. */
  attach(connection: pg.Connection): void {
    connection.on('bindComplete', () => this.receiver?.noteBound());
    connection.on('parameterDescription', ({ dataTypeIDs }) => this.receiver?.takeValueTypes?.(dataTypeIDs));
    if (!fastPaths) return;
    const wire = connection as { attachListeners?(stream: EventEmitter): void };
    const listenTo = wire.attachListeners?.bind(wire);
    wire.attachListeners = (socket: Duplex) => {
      listenTo?.(this.#toDriver);
      socket.on('end', () => this.#toDriver.emit('end'));
      socket.on('data', (chunk: Buffer) => {
        try {
          if (!socket.destroyed) this.#take(chunk);
        } catch (error) {
          // Thrown on, it would end the process. The place in the stream is lost, and so is the connection.
          socket.destroy(asError(error));
        }
      });
    };
  }

  #take(chunk: Buffer): void {
    let bytes = chunk;
    if (this.#partial.length >= HEADER) {
      const used = chunk.copy(this.#partial, this.#filled);
      if ((this.#filled += used) < this.#partial.length) return;
      this.#route(this.#partial);
      bytes = chunk.subarray(used);
    } else if (this.#partial.length > 0) bytes = Buffer.concat([this.#partial, chunk]);
    const end = this.#route(bytes);
    const left = bytes.length - end;
    this.#partial = left === 0 ? NOTHING : Buffer.allocUnsafe(left < HEADER ? left : sizeAt(bytes, end));
    this.#filled = left === 0 ? 0 : bytes.copy(this.#partial, 0, end);
  }

  /** Hands on the whole messages, and gives the offset at which they end. */
  #route(bytes: Buffer): number {
    let [passed, start] = [0, 0];
    while (start + HEADER <= bytes.length) {
      const end = start + sizeAt(bytes, start);
      if (end > bytes.length) break;
      const kind = bytes[start];
      if (kind === DATA_ROW || kind === ROW_DESCRIPTION || kind === BIND_COMPLETE || kind === VALUE_TYPES) {
        this.#pass(bytes, passed, start);
        passed = this.#intercepts(kind, bytes, start + HEADER, end) ? end : start;
      } else if (
        (kind === ERROR || kind === NOTICE) &&
        (end - start < HEADER + 2 || bytes.readUInt16BE(end - 2) !== 0)
      ) {
        // The driver would look for its end for ever.
        throw malformed();
      }
      start = end;
    }
    this.#pass(bytes, passed, start);
    return start;
  }

  #intercepts(kind: number, bytes: Buffer, start: number, end: number): boolean {
    const { receiver } = this;
    if (!receiver) return false;
    if (kind === DATA_ROW) receiver.takeRow(bytes, start, end);
    else if (kind === BIND_COMPLETE) receiver.noteBound();
    else if (kind === VALUE_TYPES) receiver.takeValueTypes?.(typesAt(bytes, start, end));
    return kind !== ROW_DESCRIPTION || receiver.knowsColumns(bytes, start, end);
  }

  #pass(bytes: Buffer, start: number, end: number): void {
    if (start < end) this.#toDriver.emit('data', end - start === bytes.length ? bytes : bytes.subarray(start, end));
  }
}

/** The driver would misread a count of over 32,767. */
function typesAt(bytes: Buffer, start: number, end: number): number[] {
  const types: number[] = [];
  for (let at = start + 2; at + 4 <= end; at += 4) types.push(bytes.readUInt32BE(at));
  return types;
}

function sizeAt(bytes: Buffer, start: number): number {
  const size = 1 + bytes.readUInt32BE(start + 1);
  if (size < HEADER || size > LARGEST_MESSAGE) throw malformed();
  return size;
}

export function malformed(): Error {
  return new Error('the server sent a malformed message');
}

/** A user's parser can throw anything. */
export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error('a result could not be read', { cause: thrown });
}
