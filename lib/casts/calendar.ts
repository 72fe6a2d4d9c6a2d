import { ValueFault } from '../sql/codec.js';
import type { InstantMaker } from '../sql/statement.js';
import { withoutTrailingZeros } from './digits.js';

export const DAY_MILLIS = 86_400_000;
const FIRST_MILLIS = -62_135_596_800_000;
const LAST_MILLIS = 253_402_300_799_999;
const DAYS_BEFORE_1970 = 719_468;
const MONTH_LENGTHS = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const DAYS_IN_400_YEARS = 146_097;
const [DASH, COLON, SPACE, POINT, ZERO, LETTER_T, LETTER_Z] = [...'-: .0TZ'].map((character) =>
  character.charCodeAt(0),
);

const ISO_TEXT =
  /^(\d{4}-\d\d-\d\d)(?:[Tt ]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)?(?:[Zz]| ?([+-])([01]\d|2[0-3])(?::?([0-5]\d)(?::([0-5]\d))?)?)?)?$/;

/** An instant that was written as text. */
export interface WrittenInstant {
  /** Whole milliseconds since 1970. */
  readonly millis: number;
  /** The digits below a millisecond, without trailing zeros. */
  readonly finer: string;
  /** Midnight UTC of the day as it was written, whatever the offset. */
  readonly day: number;
}

/** The parts of an instant in UTC. */
export interface Civil {
  readonly year: number;
  readonly month: number;
  readonly day: number;
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly millisecond: number;
}

/**
 * A plain object, but from a constructor. V8 puts the objects of a literal straight into its old space once the first
 * have lived long, and a stream's memory then grows by a third.
 */
function setFields(
  this: Record<keyof Civil, number>,
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
  millisecond: number,
): void {
  this.year = year;
  this.month = month;
  this.day = day;
  this.hour = hour;
  this.minute = minute;
  this.second = second;
  this.millisecond = millisecond;
}
setFields.prototype = Object.prototype;
const PlainCivil = setFields as unknown as new (...fields: Parameters<typeof setFields>) => Civil;

/** Reads a date with an optional time and offset. With no offset it is in UTC. */
export function parseInstant(text: string): WrittenInstant | undefined {
  const match = ISO_TEXT.exec(text);
  const day = match ? leadingDay(text) : NaN;
  if (!match || Number.isNaN(day)) return undefined;
  const fraction = match[5] ?? '';
  const offset = (match[6] === '-' ? -1 : 1) * clockMillis(match[7], match[8], match[9]);
  const clock = clockMillis(match[2], match[3], match[4]) + Number(fraction.slice(0, 3).padEnd(3, '0'));
  return { millis: day + clock - offset, finer: withoutTrailingZeros(fraction.slice(3)), day };
}

/** Midnight UTC of the `YYYY-MM-DD` that text begins with, or NaN if that is no day of the years 1 to 9999. */
export function leadingDay(text: string): number {
  if (text.charCodeAt(4) !== DASH || text.charCodeAt(7) !== DASH) return NaN;
  const year = pairAt(text, 0) * 100 + pairAt(text, 2);
  const month = pairAt(text, 5);
  const day = pairAt(text, 8);
  return isRealDay(year, month, day) ? dayMillis(year, month, day) : NaN;
}

/** Reads what drivers give, `YYYY-MM-DD HH:MM:SS` with an optional fraction. Gives undefined for other text. */
export function storedCivil(text: string): Civil | undefined {
  if (text.charCodeAt(4) !== DASH || text.charCodeAt(7) !== DASH || text.charCodeAt(10) !== SPACE) return undefined;
  if (text.charCodeAt(13) !== COLON || text.charCodeAt(16) !== COLON) return undefined;
  const year = pairAt(text, 0) * 100 + pairAt(text, 2);
  const month = pairAt(text, 5);
  const day = pairAt(text, 8);
  const hour = pairAt(text, 11);
  const minute = pairAt(text, 14);
  const second = pairAt(text, 17);
  const millisecond = text.length === 19 ? 0 : fractionMillis(text);
  return realCivil(year, month, day, hour, minute, second, millisecond);
}

/** Undefined unless the parts are those of an instant in the years 1 to 9999. */
export const realCivil: InstantMaker<Civil> = (year, month, day, hour, minute, second, millisecond) => {
  if ((hour | minute | second | millisecond) < 0 || hour > 23 || minute > 59 || second > 59) return undefined;
  if (millisecond > 999 || year > 9999 || !isRealDay(year, month, day)) return undefined;
  return new PlainCivil(year, month, day, hour, minute, second, millisecond);
};

export function civilMillis({ year, month, day, hour, minute, second, millisecond }: Civil): number {
  return dayNumber(year, month, day) * DAY_MILLIS + ((hour * 60 + minute) * 60 + second) * 1000 + millisecond;
}

/** Midnight UTC of a day. Unlike `Date.UTC`, it takes years before 100 as they are. */
export function dayMillis(year: number, month: number, day: number): number {
  return dayNumber(year, month, day) * DAY_MILLIS;
}

/** Days since 1970. */
function dayNumber(year: number, month: number, day: number): number {
  // Counting from March puts the leap day last.
  const years = month > 2 ? year : year - 1;
  const daysInYear = (((153 * (month > 2 ? month - 3 : month + 9) + 2) / 5) | 0) + day - 1;
  const leapDays = (years >> 2) - ((years / 100) | 0) + ((years / 400) | 0);
  return years * 365 + leapDays + daysInYear - DAYS_BEFORE_1970;
}

/** The inverse of `dayMillis`, with the time of day. For the years 1 to 9999. */
export function civilOf(millis: number): Civil {
  const daysSince1970 = Math.floor(millis / DAY_MILLIS);
  const ofDay = (millis - daysSince1970 * DAY_MILLIS) | 0;
  const quarterDays = (4 * (daysSince1970 + DAYS_BEFORE_1970) + 3) | 0;
  const ofCentury = (quarterDays % DAYS_IN_400_YEARS) | 3;
  const years = ((quarterDays / DAYS_IN_400_YEARS) | 0) * 100 + ((ofCentury / 1461) | 0);
  const fifthDays = 5 * ((ofCentury % 1461) >> 2) + 2;
  const sinceMarch = (fifthDays / 153) | 0;
  return {
    year: sinceMarch < 10 ? years : years + 1,
    month: sinceMarch < 10 ? sinceMarch + 3 : sinceMarch - 9,
    day: (((fifthDays % 153) / 5) | 0) + 1,
    hour: (ofDay / 3_600_000) | 0,
    minute: ((ofDay / 60_000) | 0) % 60,
    second: ((ofDay / 1000) | 0) % 60,
    millisecond: ofDay % 1000,
  };
}

/** Refuses an instant that not every engine can hold. */
export function withinYears(millis: number): number {
  if (millis >= FIRST_MILLIS && millis <= LAST_MILLIS) return millis;
  throw new ValueFault('must be in the years 1 to 9999');
}

/** The stored form of an instant: `YYYY-MM-DD HH:MM:SS` in UTC, with `.SSS` unless that is zero. */
export function instantText(millis: number): string {
  const { year, month, day, hour, minute, second, millisecond } = civilOf(withinYears(millis));
  const century = (year / 100) | 0;
  // One flat string, where joining pieces would make a dozen.
  // prettier-ignore
  const text = String.fromCharCode(
    tens(century), ones(century), tens(year % 100), ones(year), DASH, tens(month), ones(month), DASH,
    tens(day), ones(day), SPACE, tens(hour), ones(hour), COLON, tens(minute), ones(minute), COLON,
    tens(second), ones(second), POINT, tens((millisecond / 10) | 0), tens(millisecond % 100), ones(millisecond),
  );
  return millisecond === 0 ? text.slice(0, -'.000'.length) : text;
}

/** An instant as `Date.prototype.toISOString` writes it. */
export function isoText(millis: number): string {
  const { year, month, day, hour, minute, second, millisecond } = civilOf(withinYears(millis));
  const century = (year / 100) | 0;
  // prettier-ignore
  return String.fromCharCode(
    tens(century), ones(century), tens(year % 100), ones(year), DASH, tens(month), ones(month), DASH,
    tens(day), ones(day), LETTER_T, tens(hour), ones(hour), COLON, tens(minute), ones(minute), COLON,
    tens(second), ones(second), POINT, tens((millisecond / 10) | 0), tens(millisecond % 100), ones(millisecond),
    LETTER_Z,
  );
}

/** An instant's day in UTC, as `YYYY-MM-DD`. */
export function dayText(millis: number): string {
  return isoText(millis).slice(0, 'YYYY-MM-DD'.length);
}

export function millisOfDay(millis: number): number {
  return (millis - Math.floor(millis / DAY_MILLIS) * DAY_MILLIS) | 0;
}

/** The character code of the first digit of a number below 100. */
function tens(number: number): number {
  return ZERO + ((number / 10) | 0);
}

function ones(number: number): number {
  return ZERO + (number % 10);
}

function clockMillis(hours = '0', minutes = '0', seconds = '0'): number {
  return ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
}

/** The number that two digits spell. Anything else gives one so low that a year made from it is negative too. */
function pairAt(text: string, index: number): number {
  const tens = text.charCodeAt(index) - ZERO;
  const ones = text.charCodeAt(index + 1) - ZERO;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : -10_000;
}

/** The whole milliseconds in the fraction that ends a stored instant, or -1 if anything else ends it. */
function fractionMillis(text: string): number {
  if (text.length < 21 || text.charCodeAt(19) !== POINT) return -1;
  let millis = 0;
  for (let index = 20, weight = 100; index < text.length; index++, weight = (weight / 10) | 0) {
    const digit = text.charCodeAt(index) - ZERO;
    if (digit < 0 || digit > 9) return -1;
    millis += digit * weight;
  }
  return millis;
}

function isRealDay(year: number, month: number, day: number): boolean {
  if (year < 1 || month < 1 || month > 12 || day < 1) return false;
  return day <= MONTH_LENGTHS[month] || (month === 2 && day === 29 && isLeapYear(year));
}

function isLeapYear(year: number): boolean {
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
}
