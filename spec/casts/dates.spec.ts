import assert from 'node:assert/strict';
import { expect } from 'chai';
import fc from 'fast-check';
import { DateTime, Duration, Settings } from 'luxon';
import { dateCast, dateTimeCast, durationCast, instantText, timeCast } from '../../lib/casts/index.js';
import { DefinitionError } from '../../lib/errors.js';
import { agree, obeysLaws, refuses, seeded } from './laws.js';

describe('date and time casts', () => {
  const [instant, date, time] = [dateTimeCast(), dateCast(), timeCast()];
  const dates = fc.date({
    min: new Date('0001-01-01T00:00:00Z'),
    max: new Date('9999-12-31T23:59:59.999Z'),
    noInvalidDate: true,
  });
  obeysLaws('dateTime', instant, dates);
  obeysLaws('date', date, dates);
  obeysLaws('a formatted date', dateCast({ format: 'dd/MM/yyyy' }), dates, { exactSchema: false });
  obeysLaws(
    'time',
    time,
    dates.map((value) => value.toISOString().slice(11, -1)),
  );

  it('agrees with Date on the calendar', () => {
    fc.assert(
      fc.property(dates, (value) => {
        const stored = value
          .toISOString()
          .replace('T', ' ')
          .replace(/(\.000)?Z/, '');
        expect(instantText(+value)).to.equal(stored);
        expect(instant.read(stored).toMillis()).to.equal(+value);
      }),
      seeded,
    );
  });

  it("reads a value that cannot be told from luxon's own", () => {
    const agrees = (millis) =>
      assert.deepStrictEqual(instant.read(instantText(millis)), DateTime.fromMillis(millis, { zone: 'utc' }));
    fc.assert(
      fc.property(dates, (value) => agrees(+value)),
      seeded,
    );
    // Every day of one whole cycle of the calendar, and the first and last instants.
    for (let day = Date.UTC(1800, 0, 1); day < Date.UTC(2200, 0, 1); day += 86_400_000) {
      const value = instant.read(instantText(day));
      assert.deepEqual([Date.UTC(value.year, value.month - 1, value.day), value.toMillis()], [day, day]);
    }
    [Date.parse('0001-01-01T00:00:00Z'), -1, 0, Date.parse('9999-12-31T23:59:59.999Z')].forEach(agrees);
  });

  it('reads or refuses a stored instant with one wrong character as it does the same in ISO 8601', () => {
    const outcome = (text) => {
      try {
        return instant.read(text).toISO();
      } catch (error) {
        return error.message;
      }
    };
    const text = '2024-02-29 23:50:19.120456';
    for (const at of [...text].keys())
      for (const character of at === 10 ? [] : ['', ...'0369/:-.x']) {
        const changed = text.slice(0, at) + character + text.slice(at + 1);
        expect(outcome(changed), changed).to.equal(outcome(changed.replace(' ', 'T')));
      }
  });

  it("follows luxon's default locale, and one value's use leaves the others as new", () => {
    const { defaultLocale, defaultNumberingSystem, defaultOutputCalendar, defaultWeekSettings } = Settings;
    const read = () => instant.read('2000-03-05 00:00:00');
    const english = read();
    try {
      for (const change of [
        { defaultLocale: 'de' },
        { defaultWeekSettings: { firstDay: 7, minimalDays: 1, weekend: [6, 7] } },
        { defaultNumberingSystem: 'arab' },
        { defaultOutputCalendar: 'buddhist' },
      ]) {
        Object.assign(Settings, change);
        const uses = (value) => [value.monthLong, value.weekdayShort, value.localWeekday, value.toFormat('DDDD G a')];
        expect(uses(read())).to.deep.equal(uses(DateTime.utc(2000, 3, 5)));
        assert.deepStrictEqual(read(), DateTime.utc(2000, 3, 5));
      }
      expect([english.monthLong, read().locale]).to.deep.equal(['March', 'de']);
    } finally {
      Object.assign(Settings, { defaultLocale, defaultNumberingSystem, defaultOutputCalendar, defaultWeekSettings });
    }
  });

  it('reads what drivers and other tools give', () => {
    for (const [stored, json] of [
      ['2024-02-29 10:00:00.5', '2024-02-29T10:00:00.500Z'],
      ['2024-02-29 10:00:00.123999+00', '2024-02-29T10:00:00.123Z'],
      ['2024-02-29 10:00:00+00', '2024-02-29T10:00:00.000Z'],
      ['2024-03-01 01:00:00+05:30', '2024-02-29T19:30:00.000Z'],
      ['2024-02-29T10:00:00Z', '2024-02-29T10:00:00.000Z'],
      ['2024-02-29', '2024-02-29T00:00:00.000Z'],
    ]) {
      expect([instant.read(stored).toISO(), instant.toJson(instant.read(stored))]).to.deep.equal([json, json]);
    }
  });

  it('passes on no impossible date', () => {
    for (const convert of [instant.read, instant.accept, date.read]) {
      refuses(convert, '0000-00-00', '0000-00-00 00:00:00', '1900-02-29 00:00:00', '2024-04-31', '20x4-01-01', 5);
      refuses(convert, '2024-01-01 24:00:00', '2024-01-01 00:00:00 BC', '2024-01-01 00:00:00.', 'infinity');
    }
    refuses(instant.accept, new Date(NaN), DateTime.invalid('sample'), DateTime.utc(10000), { isLuxonDateTime: true });
    agree(instant, ['2000-02-29', '1900-02-29', '2024-02-29T10:00', '2024-01-01T00:00:00.0001Z', '0000-01-01']);
  });

  it('rounds neither a value nor an operand', () => {
    refuses(instant.accept, '2024-01-01T00:00:00.000001Z');
    expect(instant.operand('2024-01-01T01:00:00.000001+01:00')).to.equal('2024-01-01 00:00:00.000001');
  });

  it("ignores luxon's settings", () => {
    const { defaultZone, defaultLocale, throwOnInvalid } = Settings;
    Object.assign(Settings, { defaultZone: 'Asia/Tokyo', defaultLocale: 'ar-EG', throwOnInvalid: true });
    try {
      const formatted = dateTimeCast({ format: 'd MMM yyyy HH:mm' });
      expect(formatted.write(formatted.accept('2 Jan 2000 03:04'))).to.equal('2000-01-02 03:04:00');
      expect(formatted.toJson(formatted.read('2000-01-02 03:04:00'))).to.equal('2 Jan 2000 03:04');
      refuses(formatted.accept, '31 Feb 2000 03:04');
      expect(instant.read('2000-01-01 00:00:00').toISO()).to.equal('2000-01-01T00:00:00.000Z');
      expect(date.write(date.accept(DateTime.local(2000, 1, 1)))).to.equal('2000-01-01');
    } finally {
      Object.assign(Settings, { defaultZone, defaultLocale, throwOnInvalid });
    }
  });

  it('trims a time', () => {
    expect(['10:00', '10:00:00.000', '10:00:10.1200'].map(time.accept)).to.deep.equal([
      '10:00:00',
      '10:00:00',
      '10:00:10.12',
    ]);
    refuses(time.accept, '24:00:00', '10:00:00.0000001', '1:00', 10);
  });
});

describe('the duration cast', () => {
  const seconds = durationCast({ unit: 'seconds' });
  for (const unit of ['nanoseconds', 'microseconds']) {
    const counts = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
    obeysLaws(
      unit,
      durationCast({ unit }),
      counts.map((count) => ({ count: String(count), unit })),
    );
  }
  for (const unit of ['milliseconds', 'days', 'years']) {
    obeysLaws(
      unit,
      durationCast({ unit }),
      fc.maxSafeInteger().map((count) => Duration.fromObject({ [unit]: count })),
    );
  }

  it('converts only exactly', () => {
    expect(seconds.write(seconds.accept(Duration.fromObject({ hours: 1.5, milliseconds: 2000 })))).to.equal(5402);
    expect(seconds.operand(Duration.fromMillis(1500))).to.equal(1.5);
    refuses(seconds.accept, Duration.fromMillis(1500), Duration.fromObject({ months: 1 }), 5);
    const units = fc.constantFrom('milliseconds', 'seconds', 'weeks', 'months');
    agree(seconds, fc.record({ count: fc.oneof(fc.maxSafeInteger(), fc.constant(2000)), unit: units }));
    expect(() => durationCast({ unit: 'second' })).to.throw(DefinitionError, 'Did you mean "seconds"?');
  });
});
