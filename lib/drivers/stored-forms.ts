import type { InstantMaker } from '../sql/statement.js';

const SECONDS_END = 'YYYY-MM-DD HH:MM:SS'.length;
const MILLIS_END = SECONDS_END + '.SSS'.length;
const [ZERO, NINE, POINT, DASH, SPACE, COLON] = [...'09.- :'].map((character) => character.charCodeAt(0));

/** Brings a server's timestamp to the form that SQLite stores, so that plain rows read the same everywhere. */
export function canonicalInstant(text: string): string {
  if (text.length === MILLIS_END && text.charCodeAt(MILLIS_END - 1) !== ZERO) return text;
  if (text.length === SECONDS_END || text[SECONDS_END] !== '.') return text;
  if (text.length === MILLIS_END) return text.endsWith('.000') ? text.slice(0, SECONDS_END) : text;
  if (!/^\.\d+$/.test(text.slice(SECONDS_END))) return text;
  const trimmed = withoutTrailingZeros(text);
  return trimmed.length === SECONDS_END ? trimmed : trimmed.padEnd(MILLIS_END, '0');
}

/** As `canonicalInstant`, straight from a server's bytes. Undefined for all but whole seconds and milliseconds. */
export function instantFromText(bytes: Buffer, start: number, end: number): string | undefined {
  const length = end - start;
  if (length === SECONDS_END) return bytes.toString(undefined, start, end);
  const last = bytes[end - 1];
  if (
    length < SECONDS_END + 2 ||
    length > MILLIS_END ||
    bytes[start + SECONDS_END] !== POINT ||
    last < ZERO ||
    last > NINE
  )
    return undefined;
  const at = (index: number): number => (index < length ? bytes[start + index] : ZERO);
  if (at(20) === ZERO && at(21) === ZERO && at(22) === ZERO) return undefined;
  // prettier-ignore
  return String.fromCharCode(
    bytes[start], bytes[start + 1], bytes[start + 2], bytes[start + 3], bytes[start + 4], bytes[start + 5],
    bytes[start + 6], bytes[start + 7], bytes[start + 8], bytes[start + 9], bytes[start + 10], bytes[start + 11],
    bytes[start + 12], bytes[start + 13], bytes[start + 14], bytes[start + 15], bytes[start + 16], bytes[start + 17],
    bytes[start + 18], POINT, at(20), at(21), at(22),
  );
}

/** As `canonicalInstant`, from the parts, and in one piece. */
export const textOfInstant: InstantMaker<string> = (year, month, day, hour, minute, second, millis) => {
  // prettier-ignore
  const text = String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), DASH,
    digit(month, 10), digit(month, 1), DASH, digit(day, 10), digit(day, 1), SPACE,
    digit(hour, 10), digit(hour, 1), COLON, digit(minute, 10), digit(minute, 1), COLON,
    digit(second, 10), digit(second, 1), POINT, digit(millis, 100), digit(millis, 10), digit(millis, 1),
  );
  return millis === 0 ? text.slice(0, SECONDS_END) : text;
};

function digit(number: number, place: number): number {
  return ZERO + (((number / place) | 0) % 10);
}

export function withoutTrailingZeros(time: string): string {
  return time.includes('.') ? time.replace(/\.?0*$/, '') : time;
}
