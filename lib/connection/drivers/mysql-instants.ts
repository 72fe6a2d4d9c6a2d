import type mysql from 'mysql2';

const [TIMESTAMP, DATETIME] = [7, 12];
/** How many bytes an instant takes in the binary protocol. */
const [TO_THE_SECOND, TO_THE_MICROSECOND] = [7, 11];
const [ZERO, DASH, SPACE, COLON, POINT] = [...'0- :.'].map((character) => character.charCodeAt(0));

/** The parts of the driver's packet that its types leave out. */
interface Packet {
  readonly buffer: Buffer;
  offset: number;
  readDateTimeString(decimals: number, separator: string | null, columnType?: number): string;
}

/**
 * The driver joins an instant's text from a dozen strings, which is half of what a row with two of them costs.
 * This has one connection's packets write it in one piece. A driver that works in another way is left to it.
 */
export function readInstantsDirectly(connection: mysql.Connection): void {
  const receiver = connection as { handlePacket?(packet?: Packet): void };
  const handle = receiver.handlePacket?.bind(connection);
  if (!handle) return;
  receiver.handlePacket = (packet) => {
    if (packet) packet.readDateTimeString = readInstant;
    handle(packet);
  };
}

function readInstant(this: Packet, decimals: number, separator: string | null, columnType?: number): string {
  const { buffer, offset } = this;
  const length = buffer[offset];
  const micros =
    length === TO_THE_MICROSECOND ? buffer[offset + 8] | (buffer[offset + 9] << 8) | (buffer[offset + 10] << 16) : 0;
  const isInstant = (columnType === DATETIME || columnType === TIMESTAMP) && length >= TO_THE_SECOND;
  if (!isInstant || micros % 1000 !== 0)
    return (Object.getPrototypeOf(this) as Packet).readDateTimeString.call(this, decimals, separator, columnType);
  this.offset += 1 + length;
  return instantAt(buffer, offset + 1, micros / 1000);
}

function instantAt(bytes: Buffer, start: number, millis: number): string {
  const year = bytes[start] | (bytes[start + 1] << 8);
  const month = bytes[start + 2];
  const day = bytes[start + 3];
  const hour = bytes[start + 4];
  const minute = bytes[start + 5];
  const second = bytes[start + 6];
  // prettier-ignore
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), DASH,
    digit(month, 10), digit(month, 1), DASH, digit(day, 10), digit(day, 1), SPACE,
    digit(hour, 10), digit(hour, 1), COLON, digit(minute, 10), digit(minute, 1), COLON,
    digit(second, 10), digit(second, 1), POINT, digit(millis, 100), digit(millis, 10), digit(millis, 1),
  );
}

function digit(number: number, place: number): number {
  return ZERO + (((number / place) | 0) % 10);
}
