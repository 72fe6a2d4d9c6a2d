import { isDate } from 'node:util/types';
import { DateTime } from 'luxon';
import { ValueFault } from '../sql/codec.js';
import type { StoredValue } from '../sql/codec.js';
import { quoted } from '../support/wording.js';
import {
  civilMillis,
  dayMillis,
  dayText,
  instantText,
  isoText,
  leadingDay,
  millisOfDay,
  parseInstant,
  storedCivil,
  withinYears,
} from './calendar.js';
import type { WrittenInstant } from './calendar.js';
import type { Cast, JsonSchema } from './cast.js';
import { compareNatively, wrongKind } from './common.js';
import { checkDateFormat } from './date-formats.js';
import { UTC, utc } from './date-times.js';

/** How an instant or a date is written outside. */
export interface DateOptions {
  /** Luxon's tokens, such as 'dd/MM/yyyy', for JSON and for text that is written. The default is ISO 8601. */
  readonly format?: string;
}

// A format means the same whatever luxon's global settings are.
const FIXED_LOCALE = { locale: 'en-US', numberingSystem: 'latn', outputCalendar: 'gregory' } as const;

const FOURTH = '(?:0[48]|[2468][048]|[13579][26])';
const MONTH_AND_DAY = '(?:0[1-9]|1[0-2])-(?:0[1-9]|1\\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31';
const DAY = `(?!0000)(?:\\d{4}-(?:${MONTH_AND_DAY})|(?:\\d\\d${FOURTH}|${FOURTH}00)-02-29)`;
const HOUR = '(?:[01]\\d|2[0-3])';
const CLOCK = `${HOUR}:[0-5]\\d(?::[0-5]\\d(?:[.,]\\d{1,3}0*)?)?`;
const OFFSET = `[Zz]| ?[+-]${HOUR}(?::?[0-5]\\d(?::[0-5]\\d)?)?`;
const INSTANT_PATTERN = `^${DAY}(?:[Tt ]${CLOCK}(?:${OFFSET})?)?$`;

const INSTANT_EXAMPLE = '2025-01-31T09:30:00Z';
const DAY_EXAMPLE = '2025-01-31';

/** An instant, to the millisecond, in UTC. */
export function dateTimeCast({ format }: DateOptions = {}): Cast<DateTime> {
  const fromText = textReader(format, INSTANT_EXAMPLE);

  function accept(input: unknown): DateTime {
    if (typeof input === 'string') {
      const { millis, finer } = fromText(input);
      if (finer !== '') throw finerThan('millisecond');
      return utc(withinYears(millis));
    }
    const millis = withinYears(objectMillis(input));
    if (!Number.isInteger(millis)) throw finerThan('millisecond');
    return input instanceof DateTime && input.zone === UTC ? input : utc(millis);
  }

  return {
    ...ordering,
    name: 'dateTime',
    type: { kind: 'dateTime' },
    read: readInstant,
    operand(input) {
      if (typeof input !== 'string') return instantText(accept(input).toMillis());
      const { millis, finer } = fromText(input);
      if (finer.length > 3) throw finerThan('microsecond');
      return finer === '' ? instantText(millis) : isoText(millis).slice(0, -1).replace('T', ' ') + finer;
    },
    accept,
    write: (value) => instantText(value.toMillis()),
    parse: (input) => accept(jsonText(input)),
    toJson: (value) => (format ? formatted(value, format) : isoText(value.toMillis())),
    jsonSchema(io): JsonSchema {
      if (format) return { type: 'string' };
      // The 'date-time' format demands seconds and an offset, which input may leave out.
      if (io === 'input') return { type: 'string', pattern: INSTANT_PATTERN, examples: [INSTANT_EXAMPLE] };
      return { type: 'string', format: 'date-time' };
    },
  };
}

/** A day of the calendar, held as its midnight in UTC. */
export function dateCast({ format }: DateOptions = {}): Cast<DateTime> {
  const fromText = textReader(format, DAY_EXAMPLE);

  function givenDay(input: unknown): number {
    if (typeof input === 'string') return withinYears(fromText(input).day);
    const millis = objectMillis(input);
    return withinYears(isDateTime(input) ? calendarDay(input) : millis - millisOfDay(millis));
  }

  function accept(input: unknown): DateTime {
    const day = givenDay(input);
    return input instanceof DateTime && input.zone === UTC && input.toMillis() === day ? input : utc(day);
  }

  const write = (value: DateTime): string => dayText(calendarDay(value));
  return {
    ...ordering,
    name: 'date',
    type: { kind: 'date' },
    read: (stored) => utc(readDay(stored)),
    operand: (input) => dayText(givenDay(input)),
    accept,
    write,
    parse(input) {
      const text = jsonText(input);
      if (!format && text.length !== DAY_EXAMPLE.length) throw notADate(DAY_EXAMPLE);
      return accept(text);
    },
    toJson: (value) => (format ? formatted(utc(calendarDay(value)), format) : write(value)),
    jsonSchema: (): JsonSchema =>
      format ? { type: 'string' } : { type: 'string', format: 'date', pattern: '^(?!0000)' },
  };
}

/** Whether a cast's values are `DateTime`s. */
export function holdsDates({ name }: Cast): boolean {
  return name === 'dateTime' || name === 'date';
}

const ordering = {
  compare: (a: DateTime, b: DateTime): number => compareNatively(a.toMillis(), b.toMillis()),
  identity: (value: DateTime): number => value.toMillis(),
  boundsSchema: (): JsonSchema => ({}),
};

function readInstant(stored: StoredValue): DateTime {
  const civil = typeof stored === 'string' ? storedCivil(stored) : undefined;
  return civil ? utc(civilMillis(civil), civil) : utc(withinYears(readUncommon(stored).millis));
}

function readDay(stored: StoredValue): number {
  const day = typeof stored === 'string' && stored.length === 10 ? leadingDay(stored) : NaN;
  return Number.isNaN(day) ? readUncommon(stored).day : day;
}

function readUncommon(stored: StoredValue): WrittenInstant {
  const instant = parseInstant(jsonText(stored));
  if (instant) return instant;
  throw new ValueFault('must be a real date in the years 1 to 9999');
}

/** Recognises a DateTime from any copy of luxon, but not JSON that only has its marker. */
function isDateTime(input: unknown): input is DateTime {
  return DateTime.isDateTime(input) && typeof input.toMillis === 'function';
}

function objectMillis(input: unknown): number {
  const millis = isDateTime(input) ? input.toMillis() : isDate(input) ? input.getTime() : undefined;
  if (millis === undefined) throw wrongKind('a DateTime, a Date or a date as text', input);
  if (Number.isNaN(millis)) throw new ValueFault('must be a valid date');
  return millis;
}

function calendarDay(value: DateTime): number {
  return dayMillis(value.year, value.month, value.day);
}

function jsonText(input: unknown): string {
  if (typeof input === 'string') return input;
  throw wrongKind('a date as text', input);
}

/** Makes a reader of text in the column's format or, failing that, in ISO 8601. */
function textReader(format: string | undefined, example: string): (text: string) => WrittenInstant {
  if (format !== undefined) checkDateFormat(format);
  return (text) => {
    const instant = (format ? fromFormat(text, format) : undefined) ?? parseInstant(text);
    if (instant) return instant;
    throw format ? new ValueFault(`must be a real date in the format ${quoted(format)}`) : notADate(example);
  };
}

function fromFormat(text: string, format: string): WrittenInstant | undefined {
  try {
    const value = DateTime.fromFormat(text, format, { ...FIXED_LOCALE, zone: UTC, setZone: true });
    return value.isValid ? { millis: value.toMillis(), finer: '', day: calendarDay(value) } : undefined;
  } catch {
    // Luxon throws where the program has set throwOnInvalid.
    return undefined;
  }
}

function formatted(value: DateTime, format: string): string {
  return DateTime.fromMillis(value.toMillis(), { ...FIXED_LOCALE, zone: UTC }).toFormat(format);
}

function notADate(example: string): ValueFault {
  return new ValueFault(`must be a real date in ISO 8601, such as "${example}"`);
}

function finerThan(unit: string): ValueFault {
  return new ValueFault(`must not be finer than a ${unit}`);
}
