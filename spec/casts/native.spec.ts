import { expect } from 'chai';
import { DateTime } from 'luxon';
import {
  DB,
  DefinitionError,
  InvalidQueryError,
  Model,
  belongsTo,
  belongsToMany,
  column,
  defineCast,
  fn,
  hasMany,
  sql,
  table,
} from 'relata';
import { formats } from '../formats/fixtures.js';
import { emptyBeforeEach, modelOf } from '../schema/support.js';
import { rejects } from '../support/assertions.js';
import { describeEngines } from '../support/engines.js';
import { address, hex, mirrored, point } from './native-types.js';

const same = { type: 'text', read: (text) => text, write: (text) => text } as const;

class Site extends Model {
  @column.id() id;
  @column.string({ unique: true }) name;
  @column.custom(hex, { nullable: true }) code;
  @column.custom(mirrored, { default: 7 }) level;
  @column.custom(point, { nullable: true }) homeSpot;
}

class Lock extends Model {
  @column.custom(hex, { primary: true }) id;
  @column.string() name;
  @hasMany(() => Pin) pins;
  @belongsToMany(() => Pin, { table: 'spares' }) spares;
  @belongsToMany(() => Pin, { using: () => Fit }) fits;
}

class Pin extends Model {
  @column.custom(mirrored, { primary: true }) id;
  @column.custom(hex, { nullable: true }) lockId;
  @belongsTo(() => Lock) lock;
  @belongsToMany(() => Lock, { table: 'spares' }) spareOf;
}

class Fit extends Model {
  @column.custom(hex, { primary: true }) lockId;
  @column.custom(mirrored, { primary: true }) pinId;
  @column.custom(point, { nullable: true }) spot;
}

const ROWS = [
  { name: 'a', code: 'c0ff', level: 1, homeSpot: { x: 1, y: 2 } },
  { name: 'b', code: null, level: 2, homeSpot: null },
  { name: 'c', code: '00ee', level: 3, homeSpot: { x: -3.5, y: 4 } },
];

const dataOf = (sites) => Array.from(sites, ({ name, code, level, homeSpot }) => ({ name, code, level, homeSpot }));
const names = (query) => query.orderBy('name').pluck('name');
const ids = (models) => Array.from(models, ({ id }) => id);
const bytes = (value) => value && Buffer.from(value).toString('hex');

/** Holds what the table has against the rows, without a cast, and then what models read. */
async function expectStored(rows) {
  const stored = await DB.table('sites').orderBy('name').select('code', 'level').get();
  expect(stored.map(({ code, level }) => [bytes(code), level])).to.deep.equal(
    rows.map(({ code, level }) => [code, 1000 - 2 * level]),
  );
  expect(dataOf(await Site.orderBy('name').get())).to.deep.equal(rows);
}

describe('the SQL of defineCast', () => {
  const refusals = [
    [{ sqlType: { postgress: 'inet' } }, /sqlType of defineCast names "postgress".*Did you mean "postgres"/],
    [{ readSql: { mariadb: 'hex(?)' } }, /MariaDB counts as "mysql"/],
    [{ sqlType: 5 }, /sqlType of defineCast must be text, or an object/],
    [{ sqlType: ' ' }, /cannot be empty/],
    [{ readSql: sql`hex(?)` }, /readSql of defineCast must be text/],
    [{ writeSql: { mysql: null } }, /writeSql of defineCast must be text for mysql/],
    [{ readSql: 'hex(code)' }, /exactly one "\?".*has 0/],
    [{ readSql: "hex('?')" }, /exactly one "\?".*has 0/],
    [{ writeSql: { postgres: 'point(?, ?)' } }, /exactly one "\?".*has 2/],
    [{ writeSql: 'unhex(?' }, /parenthesis open/],
    [{ writeSql: "? || 'a" }, /leaves a quote/],
    [{ writeSql: { sqlite: '? ?? 1' } }, /SQLite would take for a placeholder/],
  ] as const;
  for (const [options, message] of refusals) {
    it(`is refused: ${message.source}`, () => {
      expect(() => defineCast({ ...same, ...options })).to.throw(DefinitionError, message);
    });
  }

  it('leaves a definition its other members', () => {
    const cast = defineCast({
      ...same,
      sql: '!',
      read(text) {
        return text + this.sql;
      },
    });
    expect(cast.read('a')).to.equal('a!');
  });

  it('may suit only the engine that runs it, and has "??" for a question mark', () => {
    const Flag = modelOf('flags', { on: column.custom(defineCast({ ...same, readSql: "? ?? 'on'" })) });
    expect(Flag.query().toSql('postgres').sql).to.equal(`select ("flags"."on" ? 'on') from "flags"`);
    expect(() => Flag.query().toSql('sqlite')).to.throw(DefinitionError, /SQLite would take for a placeholder/);
  });

  it('is left out for an engine that is not named', () => {
    const cast = defineCast({ ...same, readSql: { postgres: 'host(?)' }, writeSql: { postgres: 'inet(?)' } });
    const query = modelOf('hosts', { ip: column.custom(cast) }).where('ip', '::1');
    expect(query.toSql('postgres').sql).to.equal(
      'select host("hosts"."ip") from "hosts" where "hosts"."ip" = inet($1)',
    );
    expect(query.toSql('sqlite').sql).to.equal('select "hosts"."ip" from "hosts" where "hosts"."ip" = ?');
  });
});

describeEngines('a column with SQL wrappers', (engine) => {
  emptyBeforeEach();

  describe('is written', () => {
    beforeEach(() => DB.schema.createTables([Site]));

    const routes = {
      create: async (rows) => {
        for (const row of rows) await Site.create(row);
      },
      createMany: (rows) => Site.createMany(rows),
      insert: (rows) => Site.insert(rows),
      insertOrIgnore: (rows) => Site.insertOrIgnore(rows),
      upsert: (rows) => Site.upsert(rows, { uniqueBy: ['name'] }),
      write: (rows) => Site.write(rows),
    };
    for (const [name, store] of Object.entries(routes)) {
      it(`by ${name}`, async () => {
        const more = Array.from({ length: 60 }, (_, n) => ({ ...ROWS[n % 3], name: `d${n + 10}`, level: n }));
        await store([...ROWS, ...more]);
        await expectStored([...ROWS, ...more]);
      });
    }

    it('by save, from null and to null', async () => {
      const site = await Site.create(ROWS[1]);
      for (const row of [...ROWS, ROWS[1]]) {
        await site.fill(row).save();
        await expectStored([row]);
      }
    });

    it("by a collection's save, with values that differ and values that are shared", async () => {
      const sites = await Site.createMany(ROWS);
      const changes = [
        ROWS.map(({ name }, at) => ({ ...ROWS[(at + 1) % 3], name })),
        ROWS.map(({ name }) => ({ name, code: 'abcd', level: 9, homeSpot: { x: 0, y: 0 } })),
        ROWS.map(({ name }) => ({ name: `[${name}`, code: name.repeat(2), level: 8, homeSpot: null })),
      ];
      for (const rows of changes) {
        sites.forEach((site, at) => site.fill(rows[at]));
        await sites.save();
        await expectStored(rows);
      }
    });

    it('by update and by an upsert that updates', async () => {
      await Site.insert(ROWS);
      await Site.where('name', 'a').update({ code: null, level: 5 });
      await Site.orderBy('name')
        .offset(1)
        .limit(1)
        .update({ code: 'beef', homeSpot: { x: 9, y: 9 } });
      await Site.upsert({ name: 'c', level: 6 }, { uniqueBy: ['name'] });
      await expectStored([
        { ...ROWS[0], code: null, level: 5 },
        { ...ROWS[1], code: 'beef', homeSpot: { x: 9, y: 9 } },
        { ...ROWS[2], level: 6 },
      ]);
    });

    it('as it is where an expression or a query gives the value', async () => {
      await Site.insert(ROWS);
      await Site.where('name', 'a').update({ level: sql`${980}` });
      await Site.where('name', 'b').update({ code: Site.where('name', 'c').select('code') });
      await Site.insertUsing(
        ['name', 'code', 'level', 'homeSpot'],
        Site.where('name', 'c').select(fn.concat('name', 'name').as('twice'), 'code', 'level', 'homeSpot'),
      );
      await expectStored([
        { ...ROWS[0], level: 10 },
        { ...ROWS[1], code: '00ee' },
        ROWS[2],
        { ...ROWS[2], name: 'cc' },
      ]);
    });

    it('by its default, which is read back', async () => {
      const sites = [await Site.create({ name: 'a' }), ...(await Site.createMany([{ name: 'b' }, { name: 'c' }]))];
      const rows = ROWS.map(({ name }) => ({ name, code: null, level: 7, homeSpot: null }));
      expect(dataOf(sites)).to.deep.equal(rows);
      await expectStored(rows);
    });
  });

  describe('with rows', () => {
    beforeEach(async () => {
      await DB.schema.createTables([Site]);
      await Site.insert(ROWS);
    });

    it('is compared as it is stored', async () => {
      expect(await names(Site.where('code', 'c0ff'))).to.deep.equal(['a']);
      expect(await names(Site.where('code', '!=', 'c0ff'))).to.deep.equal(['c']);
      expect(await names(Site.where('code', null))).to.deep.equal(['b']);
      expect(await names(Site.where('level', '>', 2))).to.deep.equal(['a']);
      expect(await names(Site.whereBetween('level', [3, 2]))).to.deep.equal(['b', 'c']);
      expect(await names(Site.whereIn('code', ['00ee', null]))).to.deep.equal(['b', 'c']);
      expect(await names(Site.whereNotIn('level', [1, 3]))).to.deep.equal(['b']);
      expect(await names(Site.where('level', sql`${996}`))).to.deep.equal(['b']);
      expect(await names(Site.whereIn('code', Site.where('level', 3).select('code')))).to.deep.equal(['c']);
      expect(await names(Site.where('level', Site.where('name', 'b').select('level')))).to.deep.equal(['b']);
      const isSame = engine.pick({ sqlite: 'is', postgres: 'is not distinct from', mysql: '<=>' });
      expect(await names(Site.where('code', isSame, '00ee'))).to.deep.equal(['c']);
    });

    it('is looked up in a list of any length', async () => {
      for (const length of [20, 70_000]) {
        const numbers = Array.from({ length }, (_, n) => n + 3);
        const codes = numbers.map((n) => n.toString(16).padStart(6, '0'));
        expect(await names(Site.whereIn('level', numbers))).to.deep.equal(['c']);
        expect(await names(Site.whereIn('code', [...codes, 'c0ff']))).to.deep.equal(['a']);
      }
    });

    it('is read for patterns and functions, which need the built-in type', async () => {
      expect(await names(Site.where('code', 'like', 'c0%'))).to.deep.equal(['a']);
      expect(await names(Site.where(fn.upper('code'), '00EE'))).to.deep.equal(['c']);
      expect([await Site.sum('level'), await Site.avg('level'), await Site.count('code')]).to.deep.equal([6, 2, 2]);
    });

    it('is read once, however it is selected', async () => {
      const sites = Site.orderBy('name');
      expect(await sites.pluck('homeSpot')).to.deep.equal(ROWS.map(({ homeSpot }) => homeSpot));
      expect(await sites.value('code')).to.equal('c0ff');
      expect((await sites.select('code as other').first()).other).to.equal('c0ff');
      expect((await Site.select('code as name').find(1)).name).to.equal('c0ff');
      expect((await sites.select('code', sql`1 + 1`).first()).code).to.equal('c0ff');
      expect([await Site.min('level'), await sites.limit(2).min('level')]).to.deep.equal([3, 2]);
      expect(await Site.where('name', 'z').max('level')).to.equal(null);
      expect(await sites.pluck(fn.coalesce('code', sql`null`))).to.deep.equal(['c0ff', null, '00ee']);
      expect(dataOf([await Site.find(1), await (await Site.find(3)).refresh()])).to.deep.equal([ROWS[0], ROWS[2]]);
      expect(
        dataOf(await Site.query().fromSub(Site.query().fromSub(Site.query(), 'a'), 'b').orderBy('name').get()),
      ).to.deep.equal(ROWS);
      expect(dataOf(await Site.query().fromSub(DB.table('sites'), 'a').orderBy('name').get())).to.deep.equal(ROWS);
      expect(await DB.table('sites').fromSub(Site.where('level', 1).select('code'), 'a').get()).to.deep.equal([
        { code: 'c0ff' },
      ]);
    });

    it('is ordered and grouped as it is stored, under any name', async () => {
      expect(await Site.orderBy('level').pluck('level')).to.deep.equal([3, 2, 1]);
      expect(await Site.select('level as n').orderBy('n').pluck('n')).to.deep.equal([3, 2, 1]);
      expect(await Site.distinct().orderBy('level').pluck('level')).to.deep.equal([3, 2, 1]);
      const distinct = await Site.distinct().select('level').orderBy('level').get();
      expect(distinct.map((site) => site.toJSON())).to.deep.equal([{ level: 3 }, { level: 2 }, { level: 1 }]);
      const groups = Site.select('name', fn.max('level').as('top')).groupBy('name');
      expect(await groups.having('top', '<', 1).orderBy('top').pluck('top')).to.deep.equal([3, 2]);
      const levels = Site.select('level as n').groupBy('n').having('n', '=', 2);
      expect((await levels.get()).map(({ n }) => n)).to.deep.equal([2]);
    });

    it('is read once from a union', async () => {
      const [first, others] = [Site.where('level', 1), Site.where('level', '!=', 1)];
      expect(dataOf(await first.unionAll(others).get()).sort((a, b) => a.level - b.level)).to.deep.equal(ROWS);
      expect(dataOf(await first.unionAll(others).orderBy('name').get())).to.deep.equal(ROWS);
      const mixed = await first.select('level').union(DB.table('sites').select('level')).get();
      expect(Array.from(mixed, ({ level }) => level)).to.have.members([1, 2, 3]);
    });

    it('is paged and streamed', async () => {
      for (const [by, expected] of [
        ['level', 'cba'],
        ['code', 'bca'],
      ]) {
        const seen = [];
        let after = null;
        do {
          const page = await Site.orderBy(by).cursorPaginate({ perPage: 1, after });
          seen.push(...page.data);
          after = page.nextCursor;
        } while (after);
        expect(dataOf(seen)).to.deep.equal([...expected].map((name) => ROWS.find((row) => row.name === name)));
      }
      const levels = [];
      await Site.select('level as n')
        .groupBy('level')
        .chunkById(1, (groups) => levels.push(groups[0].n));
      expect(levels).to.deep.equal([3, 2, 1]);
      const [streamed, chunked] = [[], []];
      for await (const site of Site.orderBy('name').stream()) streamed.push(site);
      await Site.chunk(2, (sites) => chunked.push(...sites));
      expect([dataOf(streamed), dataOf(chunked)]).to.deep.equal([ROWS, ROWS]);
    });

    it('takes part in withCasts', async () => {
      const text = await Site.select('homeSpot as wkt').withCasts({ wkt: 'text' }).find(1);
      expect(text.wkt).to.equal('POINT(1 2)');
      const sites = DB.table('sites').withCasts({ level: mirrored });
      expect(await sites.select('level').orderBy('level').get()).to.deep.equal([
        { level: 3 },
        { level: 2 },
        { level: 1 },
      ]);
      const computed = await Site.selectRaw('level - 2 as next').withCasts({ next: mirrored }).orderBy('next').get();
      expect(computed.map(({ next }) => next)).to.deep.equal([4, 3, 2]);
    });

    it('is refused where no wrapper can be right', async () => {
      await rejects(DB.table('sites').withCasts({ level: mirrored }).get(), InvalidQueryError, /Name the columns/);
      const open = Site.select('code', sql`1 + 1`);
      await rejects(DB.table('sites').fromSub(open, 'a').get(), InvalidQueryError, /Name the columns/);
      await rejects(Site.select('name').union(Site.select('code')).get(), InvalidQueryError, /differ in the readSql/);
      await rejects(Site.whereColumn('level', 'id').get(), InvalidQueryError, /Site.level is stored through/);
      await rejects(Site.whereIn('id', Site.select('level')).get(), InvalidQueryError, /a subquery is stored through/);
    });

    it('stays as it is stored in a view, and in a table made from a query', async () => {
      const members = () => ({
        name: column.string(),
        code: column.custom(hex, { nullable: true }),
        level: column.custom(mirrored),
        homeSpot: column.custom(point, { nullable: true }),
      });
      const [Copy, View] = [modelOf('copies', members()), modelOf('shown', members(), { view: true })];
      const query = Site.whereIn('level', [1, 2]).select('name', 'code', 'level', 'homeSpot');
      await DB.schema.createTableAs(Copy, query);
      await DB.schema.createView(View, query);
      for (const model of [Copy, View])
        expect(dataOf(await model.orderBy('name').get())).to.deep.equal(ROWS.slice(0, 2));
    });

    it('goes to a file and back', async () => {
      for (const format of formats) {
        const file = await format.write(await Site.orderBy('name').get());
        const sites = await format.read(Site, file);
        await Site.query().delete();
        await Site.write(dataOf(sites));
        await expectStored(ROWS);
      }
    });
  });

  describe('as a key', () => {
    beforeEach(async () => {
      await DB.schema.createTables([Lock, Pin]);
      await Lock.insert([
        { id: 'aa', name: 'front' },
        { id: 'bb', name: 'back' },
        { id: 'cc', name: 'shed' },
      ]);
      await Pin.insert([
        { id: 1, lockId: 'aa' },
        { id: 2, lockId: 'aa' },
        { id: 3, lockId: 'bb' },
        { id: 4, lockId: null },
      ]);
    });

    it('finds, saves and deletes', async () => {
      expect([(await Lock.find('aa')).name, (await Lock.find('bb')).name]).to.deep.equal(['front', 'back']);
      expect(ids(await Pin.findMany([1, 3]))).to.have.members([1, 3]);
      const locks = await Lock.orderBy('id').get();
      for (const lock of locks) lock.name += '!';
      await locks.save();
      await locks[0].update({ name: 'main' });
      await locks[2].delete();
      expect([...(await Lock.pluck('name', 'id'))]).to.have.deep.members([
        ['aa', 'main'],
        ['bb', 'back!'],
      ]);
      const seen = [];
      await Pin.chunkById(1, (pins) => seen.push(...ids(pins)));
      expect(seen).to.deep.equal([4, 3, 2, 1]);
    });

    it('links models', async () => {
      const pinsOf = async (load) => (await Lock.with(load).orderBy('id').get()).map(({ pins }) => ids(pins));
      expect(await pinsOf({ pins: (pins) => pins.orderBy('id') })).to.deep.equal([[2, 1], [3], []]);
      expect(await pinsOf({ pins: (pins) => pins.orderBy('id').limit(1) })).to.deep.equal([[2], [3], []]);
      const pins = await Pin.with('lock').orderBy('id', 'desc').get();
      expect(pins.map(({ lock }) => lock?.id)).to.deep.equal(['aa', 'aa', 'bb', undefined]);
      expect(await Lock.whereHas('pins', (query) => query.where('id', 3)).pluck('id')).to.deep.equal(['bb']);
      const locks = await Lock.withMin('pins', 'id').orderBy('id').get();
      expect(locks.map(({ pinsMinId }) => pinsMinId)).to.deep.equal([2, 3, null]);
      const joined = Lock.leftJoin(Pin, 'pins.lockId', 'locks.id').orderBy('locks.id').orderBy('pins.id');
      expect(await joined.pluck('pins.id')).to.deep.equal([2, 1, 3, null]);
    });

    it('is kept in a pivot table', async () => {
      const lock = await Lock.find('aa');
      await lock.related('spares').attach([1, 3]);
      expect(await lock.related('spares').sync([3, 4])).to.deep.include({ attached: [4], detached: [1] });
      const stored = await DB.table('spares').orderBy('pin_id').get();
      expect(stored.map((row) => [bytes(row.lock_id), row.pin_id])).to.deep.equal([
        ['aa', 992],
        ['aa', 994],
      ]);
      const [{ spares }] = await Lock.with({ spares: (pins) => pins.orderBy('id').limit(1) })
        .orderBy('id')
        .get();
      expect(spares.map(({ pivot }) => pivot)).to.deep.equal([{ lock_id: 'aa', pin_id: 4 }]);
      const pins = await Pin.with('spareOf').orderBy('id').get();
      expect(pins.map(({ spareOf }) => ids(spareOf))).to.deep.equal([['aa'], ['aa'], [], []]);
    });

    it('is kept in a pivot model, whose key has two columns', async () => {
      const lock = await Lock.find('bb');
      await lock.related('fits').attach([1, 2, 3], { spot: { x: 1, y: 1 } });
      await lock.related('fits').updateExistingPivot(2, { spot: { x: 5, y: 6 } });
      const pins = await lock.related('fits').wherePivot('pinId', 2).get();
      expect(pins.map(({ pivot }) => pivot.toJSON())).to.deep.equal([{ lockId: 'bb', pinId: 2, spot: 'POINT(5 6)' }]);
      const found = await Fit.findMany([
        ['bb', 1],
        ['bb', 3],
        ['aa', 2],
      ]);
      expect(Array.from(found, ({ pinId }) => pinId)).to.have.members([1, 3]);
    });
  });

  it('works on a table that was made in raw SQL', async () => {
    const [binary, spot] = engine.pick({
      sqlite: ['blob', ''],
      postgres: ['bytea', 'point'],
      mysql: ['blob', 'point'],
    });
    const origin = engine.pick({ sqlite: "'(1 2)'", default: 'point(1, 2)' });
    const code = engine.pick({ postgres: "'\\xc0ff'", default: "x'c0ff'" });
    await DB.statement(
      `create table sites (id integer primary key, name varchar(9), code ${binary}, level smallint, home_spot ${spot})`,
    );
    await DB.statement(`insert into sites values (1, 'a', ${code}, 998, ${origin})`);
    await Site.insert(ROWS.slice(1).map((row, at) => ({ ...row, id: at + 2 })));
    await expectStored(ROWS);
  });

  it('may hold an instant or JSON', async () => {
    const epoch = defineCast({
      type: 'dateTime',
      sqlType: 'bigint',
      readSql: {
        sqlite: "datetime(?, 'unixepoch')",
        postgres: 'to_timestamp(?)',
        mysql: "timestamp('1970-01-01') + interval ? second",
      },
      writeSql: {
        sqlite: 'unixepoch(?)',
        postgres: 'extract(epoch from ?::timestamptz)',
        mysql: "timestampdiff(second, '1970-01-01', ?)",
      },
      read: (instant) => instant,
      write: (instant: DateTime) => instant,
    });
    const tagged = defineCast({
      type: 'json',
      sqlType: 'text',
      readSql: 'substr(?, 3)',
      writeSql: { sqlite: "'v1' || ?", postgres: "'v1' || ?", mysql: "concat('v1', ?)" },
      read: (json) => json,
      write: (json) => json,
    });
    @table('events')
    class Event extends Model {
      @column.id() id;
      @column.custom(epoch) at;
      @column.custom(tagged) data;
    }
    await DB.schema.createTables([Event]);
    await Event.create({ at: DateTime.fromISO('1970-01-02T00:00Z'), data: { n: 1 } });
    expect(await DB.table('events').get()).to.deep.equal([{ id: 1, at: 86400, data: 'v1{"n":1}' }]);
    const event = await Event.whereDate('at', '1970-01-02').whereJson('data', 'n', 1).where('data', { n: 1 }).sole();
    expect([event.at.toISO(), event.data]).to.deep.equal(['1970-01-02T00:00:00.000Z', { n: 1 }]);
  });

  it('may have a type of its own and no wrappers', async () => {
    const Host = modelOf('hosts', { id: column.id(), ip: column.custom(address, { default: '::1' }) });
    await DB.schema.createTables([Host]);
    await Host.write([{ ip: '10.0.0.1' }, {}]);
    expect(await Host.whereIn('ip', ['::1', '10.0.0.1']).orderBy('id').pluck('ip')).to.deep.equal(['10.0.0.1', '::1']);
  });
});
