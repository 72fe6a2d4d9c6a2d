import type mysql from 'mysql2';
import type { SqlValue } from '../../sql/codec.js';
import type { InstantMaker, Statement } from '../../sql/statement.js';
import { exactInteger } from '../../sql/values.js';
import type { Row } from '../driver.js';
import { canonicalInstant, textOfInstant, withoutTrailingZeros } from '../stored-forms.js';
import { textAt } from '../text-bytes.js';

const BINARY_CHARSET = 63;
const UNSIGNED = 32;
/** A length below this takes one byte. */
const LONG_LENGTH = 251;
/** How many bytes an instant takes. */
const [TO_THE_DAY, TO_THE_SECOND, TO_THE_MICROSECOND] = [4, 7, 11];
/** The first bits of a row's map of nulls stand for no column. */
const SPARE_BITS = 2;

/** The parts of the driver's packet that its types leave out. */
interface Packet {
  readonly buffer: Buffer;
  readonly end: number;
  offset: number;
  readInt64(): number | string;
  readSInt64(): number | string;
  readDouble(): number;
  readFloat(): number;
  readDateTimeString(decimals: number, separator: null, columnType?: number): string;
  readTimeString(asMillis: false, decimals: number): string;
  readLengthCodedString(encoding?: string): string;
  readLengthCodedBuffer(): Buffer;
}

/** The part of the driver's command that picks the parser for a prepared statement's rows. */
interface Execution {
  readonly options?: { readonly typeCast?: unknown; readonly nestTables?: unknown };
  buildParserFromFields?(this: Execution, fields: mysql.FieldPacket[], connection: unknown): unknown;
}

/** How a column is read: an integer of so many bytes, text in UTF-8, an instant, or by one of the driver's methods. */
interface Column {
  readonly kind: 'integer' | 'text' | 'instant' | 'other';
  readonly bytes: number;
  readonly isUnsigned: boolean;
  readonly make: InstantMaker<unknown>;
  /** Takes whatever the kind's own route does not. */
  read(packet: Packet, field: mysql.FieldPacket): SqlValue;
}

type Method = Column['read'];

const readText: Method = (packet, { encoding }) => packet.readLengthCodedString(encoding);
const readUtf8: Method = (packet) => packet.readLengthCodedString('utf8');
const readBytes: Method = (packet) => packet.readLengthCodedBuffer();
const readDate: Method = (packet, { decimals, columnType }) => packet.readDateTimeString(decimals, null, columnType);
const readInstant: Method = (packet, field) => canonicalInstant(readDate(packet, field) as string);
const readLong: Method = (packet, field) =>
  exactInteger(String(isUnsigned(field) ? packet.readInt64() : packet.readSInt64()));

/** By column type. */
const INTEGER_BYTES: Record<number, number> = { 1: 1, 2: 2, 3: 4, 9: 4, 13: 2, 8: 8 };
const METHODS: Record<number, Method> = {
  4: (packet) => packet.readFloat(),
  5: (packet) => packet.readDouble(),
  6: () => null,
  10: readDate,
  11: (packet, { decimals }) => withoutTrailingZeros(packet.readTimeString(false, decimals)),
  245: readUtf8,
  246: readUtf8,
};
const INSTANTS = new Set([7, 12]);
const STRINGS = new Set([15, 16, 247, 248, 249, 250, 251, 252, 253, 254]);

/**
 * Reads the rows of one run of a prepared statement. The driver joins an instant's text from a dozen strings, which a
 * model would then take apart again. It keeps results with rarer types, and all of them if it has no hook for this.
 */
export class DirectReading {
  /** Whether the first result was read here, and so is in the form that the other drivers give. */
  isUsed: boolean | undefined;

  readonly #execution: Execution;
  readonly #driversOwn: Execution['buildParserFromFields'];
  readonly #instants: Statement['instants'];

  constructor(command: unknown, statement: Statement) {
    this.#execution = command as Execution;
    this.#driversOwn = this.#execution.buildParserFromFields;
    this.#instants = statement.instants;
    // V8 puts a function literal that is assigned to a property in its old space, where it would keep the result alive.
    this.#execution.buildParserFromFields = this.#parserClass.bind(this);
  }

  #parserClass(fields: mysql.FieldPacket[], connection: unknown): unknown {
    const { options } = this.#execution;
    const columns = fields.map((field, index) => columnOf(field, this.#instants?.[index]));
    const canRead =
      options?.typeCast === true && !options.nestTables && columns.every((column) => column !== undefined);
    this.isUsed ??= canRead;
    if (canRead) return RowReader.bind(undefined, columns, fields);
    return this.#driversOwn?.call(this.#execution, fields, connection);
  }
}

function columnOf(field: mysql.FieldPacket, make: Column['make'] = textOfInstant): Column | undefined {
  const type = field.columnType ?? -1;
  const column = (kind: Column['kind'], read: Method, bytes = 0): Column => ({
    kind,
    bytes,
    isUnsigned: isUnsigned(field),
    make,
    read,
  });
  if (INTEGER_BYTES[type]) return column('integer', readLong, INTEGER_BYTES[type]);
  if (INSTANTS.has(type)) return column('instant', readInstant);
  if (!STRINGS.has(type)) return METHODS[type] && column('other', METHODS[type]);
  if (field.characterSet !== BINARY_CHARSET) return column(field.encoding === 'utf8' ? 'text' : 'other', readText);
  // MariaDB's JSON is known only by this.
  return column('other', (field as { extendedFormat?: string }).extendedFormat === 'json' ? readUtf8 : readBytes);
}

function isUnsigned({ flags }: mysql.FieldPacket): boolean {
  return ((flags as number) & UNSIGNED) !== 0;
}

/** A row is one byte, a map of its nulls, and then its other cells. */
class RowReader {
  constructor(
    private readonly columns: readonly Column[],
    private readonly fields: readonly mysql.FieldPacket[],
  ) {}

  next(packet: Packet): Row {
    const { columns } = this;
    const { buffer } = packet;
    const nulls = packet.offset + 1;
    const row = new Array<unknown>(columns.length);
    let at = nulls + ((columns.length + SPARE_BITS + 7) >> 3);
    for (let index = 0; index < columns.length; index++) {
      const bit = index + SPARE_BITS;
      if (buffer[nulls + (bit >> 3)] & (1 << (bit & 7))) {
        row[index] = null;
        continue;
      }
      const column = columns[index];
      const { kind } = column;
      const size = kind === 'integer' ? column.bytes : 1 + buffer[at];
      let value: unknown;
      if (kind === 'integer') value = integerAt(buffer, at, column);
      else if (kind === 'text' && size <= LONG_LENGTH) value = textAt(buffer, at + 1, at + size);
      else if (kind === 'instant') value = instantAt(buffer, at, column.make);
      if (value === undefined) {
        packet.offset = at;
        value = column.read(packet, this.fields[index]);
        at = packet.offset;
      } else at += size;
      row[index] = value;
    }
    if (at > packet.end) throw new Error('the server sent a row that is shorter than its columns');
    return row as Row;
  }
}

/** Undefined for one that needs more than 32 bits. */
function integerAt(buffer: Buffer, at: number, { bytes, isUnsigned }: Column): number | undefined {
  if (bytes === 1) return isUnsigned ? buffer[at] : (buffer[at] << 24) >> 24;
  const low = buffer[at] | (buffer[at + 1] << 8);
  if (bytes === 2) return isUnsigned ? low : (low << 16) >> 16;
  const word = low | (buffer[at + 2] << 16) | (buffer[at + 3] << 24);
  if (bytes === 4) return isUnsigned ? word >>> 0 : word;
  return (buffer[at + 4] | buffer[at + 5] | buffer[at + 6] | buffer[at + 7]) === 0 ? word >>> 0 : undefined;
}

/** Undefined for a zero date, one that is finer than a millisecond, or one that `make` refuses. */
function instantAt(buffer: Buffer, at: number, make: Column['make']): unknown {
  const length = buffer[at];
  if (length < TO_THE_DAY) return undefined;
  const year = buffer[at + 1] | (buffer[at + 2] << 8);
  if (length < TO_THE_SECOND) return make(year, buffer[at + 3], buffer[at + 4], 0, 0, 0, 0);
  const micros = length < TO_THE_MICROSECOND ? 0 : buffer[at + 8] | (buffer[at + 9] << 8) | (buffer[at + 10] << 16);
  if (micros % 1000 !== 0) return undefined;
  const millis = (micros / 1000) | 0;
  return make(year, buffer[at + 3], buffer[at + 4], buffer[at + 5], buffer[at + 6], buffer[at + 7], millis);
}
