import { isDeepStrictEqual } from 'node:util';
import { DateTime, FixedOffsetZone, Settings } from 'luxon';
import type { InstantMaker } from '../sql/statement.js';
import { fastPaths } from '../support/fast-paths.js';
import { civilMillis, civilOf, realCivil, storedCivil } from './calendar.js';
import type { Civil } from './calendar.js';

export const UTC = FixedOffsetZone.utcInstance;

/** The methods of luxon's locale that keep what they work out. */
const CACHING_METHODS = ['months', 'weekdays', 'meridiems', 'eras'];
const SAMPLE_MILLIS = 951_827_696_789;

type Locale = Record<string, unknown>;

/** Luxon's defaults, and the locale that they give. It is undefined where this release of luxon is not understood. */
interface Defaults {
  readonly name: unknown;
  readonly digits: unknown;
  readonly calendar: unknown;
  readonly week: unknown;
  readonly locale: Locale | undefined;
}

let defaults: Defaults | undefined;

/**
 * What `DateTime.fromMillis` gives in UTC, field for field. Luxon takes several times as long, chiefly to give each
 * value a locale of its own, and that would be most of the cost of loading a row.
 */
export function utc(millis: number, civil = civilOf(millis)): DateTime {
  if (!fastPaths) return fromLuxon(millis);
  const { locale } = defaults && stillHold(defaults) ? defaults : (defaults = currentDefaults());
  return locale ? new Assembled(millis, civil, locale) : fromLuxon(millis);
}

export const instantOf: InstantMaker<DateTime> = (year, month, day, hour, minute, second, millisecond) => {
  const civil = realCivil(year, month, day, hour, minute, second, millisecond);
  return civil && utc(civilMillis(civil), civil);
};

/** The instant whose stored form is exactly this text. Undefined for any other way of writing one. */
export function exactInstant(text: string): DateTime | undefined {
  const civil = storedCivil(text);
  const form = civil?.millisecond ? 'YYYY-MM-DD HH:MM:SS.SSS' : 'YYYY-MM-DD HH:MM:SS';
  return civil && text.length === form.length ? utc(civilMillis(civil), civil) : undefined;
}

function assemble(this: Record<string, unknown>, millis: number, civil: Civil, locale: Locale): void {
  this.ts = millis;
  this._zone = UTC;
  this.loc = locale;
  this.invalid = null;
  this.weekData = null;
  this.localWeekData = null;
  this.c = civil;
  this.o = 0;
  this.isLuxonDateTime = true;
}
assemble.prototype = DateTime.prototype;
const Assembled = assemble as unknown as new (millis: number, civil: Civil, locale: Locale) => DateTime;

function fromLuxon(millis: number): DateTime {
  return DateTime.fromMillis(millis, { zone: UTC });
}

function stillHold({ name, digits, calendar, week }: Defaults): boolean {
  return (
    name === Settings.defaultLocale &&
    digits === Settings.defaultNumberingSystem &&
    calendar === Settings.defaultOutputCalendar &&
    week === Settings.defaultWeekSettings
  );
}

function currentDefaults(): Defaults {
  const locale = sharedLocale();
  return {
    name: Settings.defaultLocale,
    digits: Settings.defaultNumberingSystem,
    calendar: Settings.defaultOutputCalendar,
    week: Settings.defaultWeekSettings,
    locale:
      locale &&
      isDeepStrictEqual(new Assembled(SAMPLE_MILLIS, civilOf(SAMPLE_MILLIS), locale), fromLuxon(SAMPLE_MILLIS))
        ? locale
        : undefined,
  };
}

/** Its caches are kept in a twin, so that naming the month of one value does not make the others differ from new ones. */
function sharedLocale(): Locale | undefined {
  const [shared, twin] = [fromLuxon(0), fromLuxon(0)].map((value) => (value as { loc?: Locale }).loc);
  for (const name of CACHING_METHODS) {
    const method = twin?.[name];
    if (typeof method !== 'function') return undefined;
    Object.defineProperty(shared, name, { value: method.bind(twin) });
  }
  return shared;
}
