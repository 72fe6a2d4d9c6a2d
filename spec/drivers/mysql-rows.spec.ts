import { expect } from 'chai';
import { CastError, ConnectionError, DB, Model, QueryError, column } from 'relata';
import { rejects } from '../support/assertions.js';
import { describeEngines } from '../support/engines.js';
import { useNotes } from '../connection/support.js';

const fail = (thrown) => {
  throw thrown;
};
const bytes = (...codes) => Buffer.from(codes);

/** By column type: three values, as they are stored and as they must come back. */
const SAMPLES = {
  tinyint: [-128, -1, 127],
  'tinyint unsigned': [0, 128, 255],
  smallint: [-32_768, -1, 32_767],
  'smallint unsigned': [0, 32_768, 65_535],
  mediumint: [-(2 ** 23), -1, 2 ** 23 - 1],
  'mediumint unsigned': [0, 2 ** 23, 2 ** 24 - 1],
  int: [-(2 ** 31), -1, 2 ** 31 - 1],
  'int unsigned': [0, 2 ** 31, 2 ** 32 - 1],
  bigint: [-1, 2 ** 32 - 1, 2 ** 32],
  'bigint unsigned': [2 ** 31, 2n ** 63n, 2n ** 64n - 1n],
  year: [1901, 2024, 2155],
  float: [-0.5, 0, 4.300000190734863],
  double: [-0.1, 0, 1e300],
  'decimal(6, 2)': ['-1234.50', '0.00', '0.01'],
  date: ['0001-01-01', '2024-02-29', '9999-12-31'],
  'time(3)': ['-838:59:59', '00:00:00', '23:59:59.12'],
  datetime: ['2024-02-29 00:00:00', '2024-02-29 00:00:01', '9999-12-31 23:59:59'],
  'timestamp(4) null': ['2024-02-29 00:00:00', '2024-02-29 00:00:00.010', '2024-02-29 00:00:00.0101'],
  "enum('a', 'é')": ['a', 'é', 'a'],
  "set('a', 'b')": ['', 'a', 'a,b'],
  'bit(9)': [bytes(0, 0), bytes(0, 1), bytes(1, 255)],
  'varbinary(3)': [bytes(), bytes(0), bytes(200, 0, 255)],
  'char(3) character set latin1': ['', 'abc', 'ÿé'],
  text: ['x'.repeat(250), 'y'.repeat(251), `${'z'.repeat(250)}é`],
};

class Stamp extends Model {
  @column.integer({ primary: true }) id;
  @column.dateTime() at;
}

class Rating extends Model {
  @column.integer({ primary: true }) id;
  @column.float() rating;
}

describeEngines(
  'rows in the binary protocol',
  (engine) => {
    const connect = useNotes(engine);
    const types = Object.keys(SAMPLES);
    const rowOf = (id, valueOf) => ({
      id,
      ...Object.fromEntries(types.map((type, at) => [`c${at}`, valueOf(type, at)])),
    });
    const rows = [
      ...[0, 1, 2].map((id) => rowOf(id, (type) => SAMPLES[type][id])),
      // Each column is null once, so that every bit of the map of nulls is read.
      ...types.map((absent, at) => rowOf(3 + at, (type) => (type === absent ? null : SAMPLES[type][at % 3]))),
    ];

    before(async () => {
      await DB.statement(`create table samples (id int, ${types.map((type, at) => `c${at} ${type}`)})`);
      for (const row of rows) await DB.table('samples').insert(row);
    });

    it('have the values that rows in text have, in every type', async () => {
      for (const database of [DB, connect({ preparedStatements: false })])
        expect(await database.table('samples').orderBy('id').get()).to.deep.equal(rows);
    });

    it('have them too beside a type that only the driver reads', async () => {
      const found = await DB.select('select s.*, point(1, 2) as place from samples s order by id');
      expect(found).to.deep.equal(rows.map((row) => ({ ...row, place: { x: 1, y: 2 } })));
    });

    it("are in the connection's character set", async () => {
      const latin = connect({ charset: 'latin1' });
      expect(await latin.table('samples').where({ id: 2 }).first()).to.deep.equal(rows[2]);
    });

    it("go through the user's typeCast", async () => {
      const typeCast = (field, next) => (field.type === 'LONG' ? `#${next()}` : next());
      const database = connect({ driverOptions: { typeCast } });
      expect(await database.table('samples').where({ id: 2 }).value('id')).to.equal('#2');
    });

    it('reject, and leave the process alive, when a typeCast throws or gives what cannot be read', async () => {
      const faults = [() => '#', () => [][0].length, () => fail('text'), () => fail(Object.create(null))];
      for (const fault of faults) {
        const typeCast = (field, next) => (field.name === 'c8' ? (next(), fault()) : next());
        for (const preparedStatements of [true, false]) {
          const database = connect({ preparedStatements, driverOptions: { typeCast }, pool: { size: 1 } });
          await rejects(database.table('samples').get(), ConnectionError);
          await rejects(database.table('samples').stream().next(), ConnectionError);
          await database.ping();
        }
      }
    });

    it('give every bit of a 4-byte float, by every route', async () => {
      await DB.statement('create table ratings (id int primary key, rating float)');
      const floats = [4.3, 1.2345678, 16_777_215, -3.4e38, 1e-30].map(Math.fround);
      const ratings = DB.table('ratings');
      await ratings.insert(floats.map((rating, id) => ({ id, rating })));
      const sorted = ratings.select('rating').orderBy('id');
      const streamed = [];
      for await (const row of sorted.stream()) streamed.push(row);
      const among = (length) => sorted.whereIn('id', [...Array(length).keys()]).get();
      const routes = [await sorted.get(), streamed, await among(1001), await among(70_000)];
      routes.push([
        ...(await Rating.whereIn('id', [...Array(1001).keys()])
          .orderBy('id')
          .get()),
      ]);
      routes.push(await sorted.where('id', '<', 1e15).get());
      routes.push(await DB.transaction(() => DB.select('select rating from ratings order by id for update')));
      for (const rating of floats) expect(await ratings.where({ rating }).count()).to.equal(1);
      if (engine.can.returning) routes.push(await DB.select('delete from ratings order by id returning rating'));
      for (const found of routes) expect(found.map(({ rating }) => rating)).to.deep.equal(floats);
    });

    it('leave no statement prepared that was needed once', async () => {
      const database = connect({ pool: { size: 1 } });
      const closed = async () => Number((await database.select(`show session status like 'Com_stmt_close'`))[0].Value);
      const before = await closed();
      await database.scalar('select ?', [1e15]);
      await rejects(database.scalar('select (select ? union select 2)', [1e15]), QueryError);
      expect(await closed()).to.equal(before + 2);
    });

    it('give a model no instant for a day that is not in the calendar', async () => {
      await DB.statement('create table stamps (id int primary key, at datetime)');
      const lax = connect({ strict: false });
      const texts = ['0000-00-00 00:00:00', '2024-00-10 00:00:00', '2024-02-00 10:00:00', '0000-01-01 10:00:00'];
      await lax.table('stamps').insert(texts.map((at, id) => ({ id, at })));
      expect(await DB.table('stamps').orderBy('id').pluck('at')).to.deep.equal(texts);
      for (const [id, text] of texts.entries()) await rejects(Stamp.find(id), CastError, text);
    });

    it('may have a column named __proto__, which the driver refuses in text', async () => {
      const [row] = await DB.select('select 1 as __proto__');
      expect(Object.entries(row)).to.deep.equal([['__proto__', 1]]);
      // It is the driver's generated parser that refuses it.
      if (!engine.can.fastPaths) return;
      const unprepared = connect({ preparedStatements: false });
      await rejects(unprepared.select('select 1 as __proto__'), QueryError, '__proto__');
      await unprepared.ping();
    });
  },
  { needs: 'binaryRows' },
);
