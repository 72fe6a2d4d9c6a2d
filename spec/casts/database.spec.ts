import { expect } from 'chai';
import fc from 'fast-check';
import { DateTime, Duration, Settings } from 'luxon';
import { CastError, DB, Model, ValidationError, belongsTo, column, defineCast, fn, hasMany } from 'relata';
import { rejects } from '../support/assertions.js';
import { describeEngines } from '../support/engines.js';
import { seeded } from './laws.js';
import { Level, Specimen, specimens } from './specimen.js';

const MOST = Number.MAX_SAFE_INTEGER;
const wide = (whole, fraction = '') => `${whole}.${fraction.padEnd(30, '0')}`;
const nines = wide('9'.repeat(35), '9'.repeat(30));
const counts = (unit, ...list) => list.map((count) => ({ count, unit }));
const uuid = (first, last) => `${first}-0000-4000-8000-${last}`;

/** JSON forms, in ascending order. */
const ordered = {
  integer: [-MOST, -1, 0, 2 ** 31, MOST - 1, MOST],
  float: [-Number.MAX_VALUE, -0.1, 0, Number.MIN_VALUE, 0.3, 0.1 + 0.2, 2 ** 53 + 2, 1e21, Number.MAX_VALUE],
  bigint: ['-9223372036854775808', '-1', '0', '9007199254740992', '9007199254740993', '9223372036854775807'],
  money: ['-9999999999999.99', '-0.01', '0.00', '0.10', '9.00', '10.00', '9999999999999.99'],
  wide: [`-${nines}`, wide(-10), wide(-9), wide(0), wide(0, `${'0'.repeat(29)}1`), wide(9), wide(10)].concat(
    wide(10, `${'0'.repeat(29)}1`),
    nines,
  ),
  uuid: [
    '00000000-0000-0000-0000-000000000000',
    uuid('00000001', 'ffffffffffff'),
    uuid('10000000', '000000000000'),
    'ffffffff-ffff-ffff-ffff-ffffffffffff',
  ],
  boolean: [false, true],
  instant: [
    '0001-01-01T00:00:00.000Z',
    '1582-10-10T12:00:00.000Z',
    '1969-12-31T23:59:59.999Z',
    '1970-01-01T00:00:00.000Z',
    '1970-01-01T00:00:00.001Z',
    '2038-01-19T03:14:08.100Z',
    '9999-12-31T23:59:59.999Z',
  ],
  day: ['0001-01-01', '0099-12-31', '1969-12-31', '2000-02-29', '9999-12-31'],
  time: ['00:00:00', '00:00:00.000001', '09:30:00', '09:30:00.5', '23:59:59.999999'],
  seconds: counts('seconds', -MOST, 0, 90, MOST),
  nanoseconds: counts('nanoseconds', '-9223372036854775808', -1, 0, 1, '9223372036854775807'),
  letter: ['a', 'b'],
  level: ['Low', 'High'],
  binary: ['', 'AA==', 'AAA=', 'fw==', Buffer.alloc(70_000, 255).toString('base64')],
};

/** JSON forms whose order is the engine's own. */
const unordered = {
  string: ['', '007', '1e3', 'null', `'"\\?%_`, ' a\r\n\t', '😀'.repeat(10), '\ufeffé'],
  text: ['', '1.0', '{"a": 1}', 'é😀'.repeat(20_000)],
  flags: ['', 'read', 'read|write'],
  json: [0, 1.5e300, MOST, '', '1', 'null', true, false, [], {}, [null], { a: { b: [1, '😀\\"'] }, '': null }],
  ledger: [{}, { a: ['9007199254740993', '2025-01-31T09:30:00.000Z'] }],
  url: ['https://example.org/', 'https://example.org/?q=%20'],
};

const valueOf = (name, json) => Specimen.parse({ [name]: json })[name];
const jsonOf = (name, value) => Specimen.make({ [name]: value }).toJSON()[name];
const store = (name, forms) => Specimen.createMany(forms.map((json) => ({ [name]: valueOf(name, json) })));

describeEngines('column types', () => {
  before(() => DB.schema.createTables([Specimen]));
  beforeEach(() => DB.table('specimens').delete());

  for (const [name, forms] of Object.entries({ ...ordered, ...unordered })) {
    it(`${name} comes back the same from a long insert`, async () => {
      const short = [null, ...forms.filter((json) => JSON.stringify(json).length < 1000)];
      const values = Array.from({ length: 60 }, (_, index) => valueOf(name, short[index % short.length]));
      const rows = values.map((value) => ({ [name]: value }));
      await Specimen.createMany(rows);
      await Specimen.write(rows);
      expect(await Specimen.orderBy('id').pluck(name)).to.deep.equal([...values, ...values]);
    });

    it(`${name} comes back the same from a long insert whose rows share it`, async () => {
      const other = name === 'integer' ? 'float' : 'integer';
      const values = [null, ...forms.filter((json) => JSON.stringify(json).length < 1000)].map((json) =>
        valueOf(name, json),
      );
      for (const value of values)
        await Specimen.createMany(Array.from({ length: 50 }, (_, index) => ({ [name]: value, [other]: index })));
      expect(await Specimen.orderBy('id').pluck(name)).to.deep.equal(values.flatMap((value) => Array(50).fill(value)));
    });

    it(`${name} comes back the same from find, pluck, where and toJSON`, async () => {
      const all = [null, ...forms];
      const ids = (await store(name, all)).pluck('id');
      const values = all.map((json) => valueOf(name, json));
      expect(await Specimen.orderBy('id').pluck(name)).to.deep.equal(values);
      for (const [index, id] of ids.entries()) {
        const found = await Specimen.find(id);
        expect(found.toJSON()[name]).to.deep.equal(all[index]);
        expect(found[name]).to.deep.equal(values[index]);
        expect(found.fill({ [name]: values[index] }).isDirty()).to.equal(false);
        expect(await Specimen.where(name, values[index]).pluck('id'), `value ${index}`).to.deep.equal([id]);
      }
      expect(await Specimen.whereIn(name, values.slice(2)).orderBy('id').pluck('id')).to.deep.equal(ids.slice(2));
    });
  }

  for (const [name, forms] of Object.entries(ordered)) {
    it(`${name} is ordered by value`, async () => {
      await store(name, [...forms.toReversed(), null]);
      const inJson = (values) => values.map((value) => jsonOf(name, value));
      expect(inJson(await Specimen.orderBy(name).pluck(name))).to.deep.equal([null, ...forms]);
      expect(inJson((await Specimen.all()).sortBy(name).pluck(name))).to.deep.equal([null, ...forms]);
      for (const [index, json] of forms.entries())
        expect(await Specimen.where(name, '<', valueOf(name, json)).count(), `below value ${index}`).to.equal(index);
      expect(inJson([await Specimen.min(name), await Specimen.max(name)])).to.deep.equal([forms[0], forms.at(-1)]);
    });
  }

  for (const [name, terms, total] of [
    ['integer', [MOST, -2, 1], MOST - 1],
    ['float', [0.5, 0.25], 0.75],
    ['bigint', ['9007199254740993', '2'], '9007199254740995'],
    ['money', ['0.10', '0.20', '9999999999999.99', '-9999999999999.98'], '0.31'],
    ['money', Array(11).fill('9999999999999.99'), '109999999999999.89'],
    [
      'wide',
      [wide(1234567890, '0123456789'), wide(0, `${'0'.repeat(29)}1`)],
      wide(1234567890, '012345678900000000000000000001'),
    ],
    ['seconds', counts('seconds', 90, 30), { count: 120, unit: 'seconds' }],
  ]) {
    it(`sums ${terms.length} values of ${name} exactly`, async () => {
      await store(name, terms);
      expect(jsonOf(name, await Specimen.sum(name))).to.deep.equal(total);
    });
  }

  it('refuses to round a sum of integers past 2^53', async () => {
    await store('integer', [MOST, 2]);
    await rejects(Specimen.sum('integer'), CastError);
  });

  const routes = {
    create: async (rows) => {
      for (const row of rows) await Specimen.create(row);
    },
    createMany: (rows) => Specimen.createMany(rows),
    insert: (rows) => Specimen.insert(rows),
    write: (rows) => Specimen.write(rows),
    'collection.save': async (rows) => {
      const blanks = await Specimen.createMany(rows.map(() => ({ boolean: true })));
      await blanks.each((blank, index) => blank.fill(rows[index])).save();
    },
    'collection.save, for several models alike,': async (rows) => {
      for (const row of rows) {
        const twins = await Specimen.createMany([{ boolean: true }, { boolean: true }]);
        await twins.each((twin) => twin.fill(row)).save();
        await twins[0].delete();
      }
    },
  };
  for (const [route, write] of Object.entries(routes)) {
    it(`gives back any values that ${route} stored`, async () => {
      const property = fc.asyncProperty(fc.array(specimens, { minLength: 8, maxLength: 8 }), async (rows) => {
        await DB.table('specimens').delete();
        await write(rows);
        const expected = rows.map((row) => Specimen.make(row).toJSON());
        const found = await Specimen.orderBy('id').get();
        found.forEach((model, index) => {
          expect(model.toJSON()).to.deep.equal({ ...expected[index], id: model.id });
          expect(model.isDirty()).to.equal(false);
        });
        expect(found).to.have.length(rows.length);
      });
      await fc.assert(property, { ...seeded, numRuns: 10, endOnFailure: true });
    });
  }

  it('stores the forms that other programs will read', async () => {
    await Specimen.create({
      seconds: Duration.fromObject({ minutes: 2 }),
      level: Level.High,
      flags: new Set(['write', 'read']),
      url: new URL('HTTPS://example.org'),
    });
    expect(await DB.table('specimens').select('seconds', 'level', 'flags', 'url').get()).to.deep.equal([
      { seconds: 120, level: 7, flags: 'read|write', url: 'https://example.org/' },
    ]);
  });

  it('says which column holds what its cast cannot read', async () => {
    for (const [name, value] of Object.entries({ integer: 2n ** 53n + 1n, flags: 'z', url: 'no address' })) {
      const id = await DB.table('specimens').insertGetId({ [name]: value });
      await rejects(Specimen.find(id), CastError, `Specimen.${name}`);
    }
  });

  it('casts selected expressions with withCasts', async () => {
    await Specimen.create({ money: '1.50', day: '2000-02-29', integer: 1, text: 'https://example.org/' });
    const row = await Specimen.select('text as link', fn.max('day').as('latest'))
      .selectRaw('sum(money) * 2 as twice, count(*) as any_rows, count(*) as big')
      .groupBy('text')
      .withCasts({
        link: defineCast({ type: 'text', read: (text) => new URL(text), write: String }),
        latest: 'date',
        twice: column.decimal({ scale: 3 }),
        any_rows: 'boolean',
        big: 'bigint',
      })
      .first();
    expect([row.link.host, row.latest.day, row.twice, row.any_rows, row.big]).to.eql([
      'example.org',
      29,
      '3.000',
      true,
      1n,
    ]);
    expect(row.toJSON()).to.include({ link: 'https://example.org/', latest: '2000-02-29', big: '1' });
  });
});

describeEngines('wide keys and decimals', () => {
  class Account extends Model {
    @column.id({ bigint: true }) id;
    @hasMany(() => Entry) entries;
  }
  class Entry extends Model {
    @column.id() id;
    @column.bigint() accountId;
    @column.decimal({ precision: 20, scale: 10 }) amount;
    @belongsTo(() => Account) account;
  }

  it('keeps every digit through find, eager loads, pluck, increment and JSON', async () => {
    await DB.schema.createTables([Account, Entry]);
    const [id, amount] = [9007199254740993n, '1234567890.0123456789'];
    await Account.insert([{ id: id - 1n }, { id }]);
    const entry = await (await Account.findOrFail(id)).related('entries').create({ amount });
    expect((await Account.with('entries.account').orderBy('id').get()).toJSON()).to.deep.equal([
      { id: '9007199254740992', entries: [] },
      { id: `${id}`, entries: [{ id: 1, accountId: `${id}`, amount, account: { id: `${id}` } }] },
    ]);
    expect([...(await Entry.pluck('amount', 'accountId'))]).to.deep.equal([[id, amount]]);
    expect((await Account.create({})).id).to.equal(id + 1n);
    await entry.increment('amount', '0.0000000001');
    expect([entry.amount, await Entry.value('amount')]).to.deep.equal(Array(2).fill('1234567890.0123456790'));
  });
});

describeEngines('dates in other zones', (engine) => {
  class Visit extends Model {
    @column.id() id;
    @column.date() day;
    @column.dateTime() at;
    @column.date({ format: 'dd/MM/yyyy' }) printed;
  }
  // The first instant falls in the hour that New York's clocks skip.
  const instants = ['2025-03-09T02:30:00.000Z', '1800-01-01T00:00:00.123Z'];
  const zones = [
    ['Pacific/Kiritimati', '+13:00'],
    ['America/New_York', '-05:00'],
  ];
  const { TZ } = process.env;
  before(() => DB.schema.createTables([Visit]));
  beforeEach(() => Visit.truncate());
  afterEach(() => {
    if (TZ === undefined) delete process.env.TZ;
    else process.env.TZ = TZ;
    Settings.defaultZone = 'system';
  });

  async function writeIn(zone) {
    Settings.defaultZone = process.env.TZ = zone;
    await Visit.create({ day: '2000-01-01', at: new Date(instants[0]), printed: '02/01/2000' });
    await Visit.write([{ day: DateTime.local(2000, 1, 1), at: DateTime.fromISO(instants[1]), printed: '2000-01-02' }]);
  }

  async function readIn(zone) {
    Settings.defaultZone = process.env.TZ = zone;
    const visits = await Visit.orderBy('id').get();
    expect(visits.toJSON()).to.deep.equal(
      instants.map((at, index) => ({ id: index + 1, day: '2000-01-01', at, printed: '02/01/2000' })),
    );
    expect([visits[0].day.toISO(), visits[0].at.toISO()]).to.deep.equal(['2000-01-01T00:00:00.000Z', instants[0]]);
    expect(await Visit.where({ day: '2000-01-01', at: DateTime.fromISO(instants[0]) }).count()).to.equal(1);
    expect(await Visit.whereDate('at', '2025-03-09').count()).to.equal(1);
  }

  it("does not depend on the process's zone", async () => {
    await writeIn(zones[0][0]);
    await readIn(zones[1][0]);
  });

  if (engine.can.server && engine.can.sessions) {
    it("does not depend on the server's zone", async () => {
      const database = new URL(engine.url).pathname.slice(1);
      // PostgreSQL takes a default for one database. MySQL has only a global one, so there the session's is set.
      const moveServer = engine.pick({
        async postgres([zone]) {
          await DB.statement(`alter database ${database} set timezone = '${zone}'`);
          await DB.close();
          engine.connect({ pool: { size: 1 } });
        },
        async mysql([, offset]) {
          await DB.close();
          await engine.connect({ pool: { size: 1 } }).statement(`set time_zone = '${offset}'`);
        },
      });
      await moveServer(zones[0]);
      await writeIn(zones[1][0]);
      await moveServer(zones[1]);
      await readIn(zones[0][0]);
    });
  }
});

describeEngines('custom casts', () => {
  class Money {
    constructor(cents) {
      this.cents = cents;
    }
  }
  const money = defineCast({
    type: 'integer',
    read: (cents) => new Money(cents),
    write(value) {
      if (value instanceof Money) return value.cents;
      throw new Error('only Money will do');
    },
    parse: (text) => new Money(Number(text.slice(1))),
    toJson: ({ cents }) => `¢${cents}`,
  });
  class Invoice extends Model {
    @column.id() id;
    @column.custom(money, { min: new Money(0) }) total;
  }

  it('stores, compares, checks and tracks values of its own class', async () => {
    await DB.schema.createTables([Invoice]);
    const invoice = await Invoice.parse({ total: '¢150' }).save();
    invoice.total.cents += 50;
    await invoice.save();
    expect(await DB.table('invoices').pluck('total')).to.deep.equal([200]);
    expect((await Invoice.where('total', '>', new Money(199)).sole()).toJSON()).to.deep.equal({ id: 1, total: '¢200' });
    expect(await Invoice.max('total')).to.deep.equal(new Money(200));
    await rejects(Invoice.create({ total: new Money(-1) }), ValidationError, 'total must be at least ¢0');
    await rejects(Invoice.create({ total: 5 }), ValidationError, 'only Money will do');
  });
});
