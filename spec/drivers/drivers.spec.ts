import { createConnection } from 'node:net';
import { Duplex } from 'node:stream';
import { expect } from 'chai';
import fc from 'fast-check';
import { DB, Model, QueryError, QueryTimeoutError, column } from 'relata';
import { STATEMENT_CACHE_SIZE } from '../../lib/drivers/driver.js';
import { MANY_VALUES, MOST_LARGE_STATEMENTS } from '../../lib/drivers/statement-cache.js';
import { rejects } from '../support/assertions.js';
import { describeEngines } from '../support/engines.js';
import { note, noteIds, sessionId, useNotes, warningsOf } from '../connection/support.js';

describeEngines('the driver', (engine) => {
  const connect = useNotes(engine);

  /** The rows of a table by each route: prepared, unprepared and streamed. */
  async function everyWay(table) {
    const query = (database) => database.table(table).orderBy('id');
    const streamed = [];
    for await (const row of query(DB).stream()) streamed.push(row);
    return [await query(DB).get(), await query(connect({ preparedStatements: false })).get(), streamed];
  }

  it('gives values in the same forms by every route', async () => {
    const [instant, bytes] = engine.pick({
      sqlite: ['text', 'blob'],
      postgres: ['timestamptz', 'bytea'],
      mysql: ['datetime(3)', 'blob'],
    });
    await DB.statement(`create table forms (id bigint, at ${instant}, day date, data ${bytes}, words text, doc json)`);
    const row = { day: '2024-02-29', data: Buffer.from([0, 255, 39, 92]), words: `'\\"?😀\n`, doc: '{"a": 1}' };
    const rows = [
      { ...row, id: -(2n ** 63n), at: '2024-03-31 02:30:00' },
      { ...row, id: Number.MAX_SAFE_INTEGER, at: '0001-01-01 00:00:00.100' },
      { ...row, id: 2n ** 53n + 1n, at: '9999-12-31 23:59:59.999' },
    ];
    for (const database of [DB, connect({ preparedStatements: false })]) {
      await DB.table('forms').delete();
      for (const one of rows) await database.table('forms').insert(one);
      expect(await everyWay('forms')).to.deep.equal([rows, rows, rows]);
    }
  });

  it('gives any instant, however fine, in the same form by every route', async () => {
    const type = engine.pick({ sqlite: 'text', postgres: 'timestamptz', mysql: 'datetime(6)' });
    await DB.statement(`create table instants (id integer, at ${type})`);
    const range = { min: new Date('0001-01-01T00:00Z'), max: new Date('9999-12-31T00:00Z'), noInvalidDate: true };
    const texts = fc.sample(fc.date(range), { seed: 5, numRuns: 200 }).map((date) => date.toISOString());
    const forms = texts.flatMap((text) => {
      const second = `${text.slice(0, 10)} ${text.slice(11, 19)}`;
      return [`${text.slice(0, 10)} 00:00:00`, second, `${second}.${text.slice(20, 22)}1`, `${second}.000001`];
    });
    const rows = [null, ...forms].map((at, id) => ({ id, at }));
    await DB.table('instants').insert(rows);
    expect(await everyWay('instants')).to.deep.equal([rows, rows, rows]);
  });

  it('gives integers of every length and sign by every route', async () => {
    await DB.statement('create table integers (id integer, value bigint)');
    const sizes = Array.from({ length: 19 }, (_, digits) => 10n ** BigInt(digits)).flatMap((n) => [n - 1n, n]);
    const rows = [...sizes, 2n ** 53n - 1n, 2n ** 53n, 2n ** 63n - 1n]
      .flatMap((size) => [size, -size])
      .map((value, id) => ({ id, value: Number.isSafeInteger(Number(value)) ? Number(value) : value }));
    await DB.table('integers').insert(rows);
    expect(await everyWay('integers')).to.deep.equal([rows, rows, rows]);
  });

  it('gives short text of every length by every route, whatever its last character', async () => {
    const bodies = Array.from({ length: 25 }, (_, length) => 'abcdefghijklmnopqrstuvwxyz'.slice(0, length));
    const rows = bodies.flatMap((body) => [body, `${body}\x7f`, `${body}é`]).map((body, id) => ({ id, body }));
    await DB.table('notes').insert(rows);
    expect(await everyWay('notes')).to.deep.equal([rows, rows, rows]);
  });

  it('gives rows that are longer than the network carries at once', async () => {
    await DB.statement(`create table essays (id integer, body ${engine.pick({ mysql: 'longtext', default: 'text' })})`);
    const rows = [1, 300_000, 0, 9362, 2].map((times, id) => ({ id, body: `é😀${id}`.repeat(times) }));
    await DB.table('essays').insert(rows);
    expect(await everyWay('essays')).to.deep.equal([rows, rows, rows]);
  });

  it('gives named columns in the order asked for, however many they are', async () => {
    await DB.table('notes').insert([3, 1, 4, 2].map((id) => ({ id, body: `${id % 3}` })));
    for (const width of [1, 2, 1001]) {
      const names = Array.from({ length: width }, (_, index) => `id as c${index}`);
      const sorted = DB.table('notes').select(names).orderBy('body', 'desc').orderBy('id', 'desc');
      const last = async (query) => (await query.get()).map((row) => row[`c${width - 1}`]);
      expect([await last(sorted), await last(sorted.offset(1).limit(2))]).to.deep.equal([
        [2, 4, 1, 3],
        [4, 1],
      ]);
    }
  });

  it('keeps the digits of a long integer in a select that gave only short ones before', async () => {
    await DB.statement('create table growing (id integer, value bigint)');
    const values = [1, 2n ** 53n + 1n, 2];
    for (const [id, value] of values.entries()) {
      await DB.table('growing').insert({ id, value });
      expect(await DB.table('growing').orderBy('id').pluck('value')).to.deep.equal(values.slice(0, id + 1));
    }
  });

  it('keeps every bit of a float by every route', async () => {
    await DB.statement('create table floats (id integer, value double precision)');
    const values = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true }), { seed: 3, numRuns: 300 });
    const rows = [0.1 + 0.2, 1 / 3, 123456.789e3, 1e21, ...values].map((value, id) => ({ id, value: value + 0 }));
    for (const database of [DB, connect({ preparedStatements: false })]) {
      await DB.table('floats').delete();
      await database.table('floats').insert(rows);
      expect(await everyWay('floats')).to.deep.equal([rows, rows, rows]);
    }
  });

  it('stores a whole number in a text column as its digits', async () => {
    for (const [id, body] of [7, 1e15, 2n ** 62n].entries()) {
      await DB.statement('insert into notes values (?, ?)', [id, body]);
    }
    expect(await DB.table('notes').orderBy('id').pluck('body')).to.deep.equal([
      '7',
      '1000000000000000',
      '4611686018427387904',
    ]);
  });

  it('reads each value as what it is, whatever the same statement was given before', async () => {
    const database = connect({ pool: { size: 1 } });
    const amount = engine.pick({ sqlite: 'text', default: 'decimal(30, 2)' });
    await database.statement(`create table mixed (id integer, body varchar(30), amount ${amount})`);
    const rows = [
      { id: 1, body: 7, amount: 1.25 },
      { id: 2, body: null, amount: null },
      { id: 3, body: '007', amount: '12345678901234567890.12' },
    ];
    for (const row of rows) await database.table('mixed').insert(row);
    expect(await database.table('mixed').orderBy('id').get()).to.deep.equal([
      { id: 1, body: '7', amount: '1.25' },
      ...rows.slice(1),
    ]);
    const find = (body) => database.scalar('select max(id) from mixed where id = 1 and body = ?', [body]);
    expect([await find(7), await find('007')]).to.deep.equal([1, null]);
  });

  it('gives back bytes that are only selected', async () => {
    const bytes = Buffer.from([255, 0, 200]);
    expect(await DB.scalar(engine.pick({ postgres: 'select ?::bytea', default: 'select ?' }), [bytes])).to.eql(bytes);
  });

  it('counts the rows that a write matched, changed or not', async () => {
    await Promise.all([note(1), note(2)]);
    expect(await DB.statement('update notes set body = body')).to.equal(2);
    expect(await DB.statement('create table counted (id integer)')).to.equal(0);
    expect(await DB.statement('delete from notes where id = ?', [2])).to.equal(1);
  });

  it('binds as many values as the dialect says, and survives more', async () => {
    await note(1);
    const database = connect({ pool: { size: 1 } });
    const among = (count) =>
      database.scalar(`select count(*) from notes where id in (${Array(count).fill('?')})`, Array(count).fill(1));
    expect(await among(engine.can.maxBindings)).to.equal(1);
    expect(await among(engine.can.maxBindings + 2).catch(({ code }) => code)).to.be.oneOf([
      1,
      'QUERY',
      'INVALID_QUERY',
    ]);
    expect(await noteIds(database)).to.deep.equal([1]);
  });

  it('stores a write whose listener throws what cannot be made text', async () => {
    const database = connect();
    database.on('query', () => {
      throw Object.create(null);
    });
    expect(await warningsOf(() => note(1, database))).to.have.length(1);
    expect(await noteIds()).to.deep.equal([1]);
  });

  it('refuses several statements in one text', async () => {
    await note(1);
    await rejects(DB.statement('delete from notes; delete from notes'), QueryError);
    expect(await noteIds()).to.deep.equal([1]);
  });

  it('notices that another connection changed a table', async () => {
    const database = connect({ pool: { size: 1 } });
    const read = () => database.table('shifting').where('id', 1).first();
    for (const run of [read, () => database.transaction(read)]) {
      await DB.statement('create table shifting (id integer)');
      await DB.table('shifting').insert({ id: 1 });
      expect([await run(), await run()]).to.deep.equal([{ id: 1 }, { id: 1 }]);
      await DB.statement('alter table shifting add column extra integer default 5');
      expect(await run()).to.deep.equal({ id: 1, extra: 5 });
      await DB.statement('drop table shifting');
      await DB.statement('create table shifting (id varchar(5), extra text)');
      await DB.table('shifting').insert({ id: '1', extra: 'x' });
      expect(await run()).to.deep.equal({ id: '1', extra: 'x' });
      await DB.statement('drop table shifting');
    }
  });

  if (engine.can.server && engine.can.sessions && engine.can.keptStatements) {
    const preparedOn = async (database) => {
      if (engine.name === 'postgres') return database.scalar('select count(*) from pg_prepared_statements');
      const counter = async (name) => Number((await database.select(`show session status like '${name}'`))[0].Value);
      return (await counter('Com_stmt_prepare')) - (await counter('Com_stmt_close'));
    };

    it('keeps a bounded number of statements prepared', async () => {
      const database = connect({ pool: { size: 1 } });
      for (let n = 0; n < 2000; n++) expect(await database.scalar(`select ${n}`)).to.equal(n);
      expect(await preparedOn(database)).to.be.within(STATEMENT_CACHE_SIZE / 2, STATEMENT_CACHE_SIZE + 1);
    });

    it('keeps only a few statements that have many values, and the small ones beside them', async () => {
      const database = connect({ pool: { size: 1 } });
      const small = 20;
      for (let n = 0; n < small; n++) await database.scalar(`select ${n}`);
      const before = await preparedOn(database);
      const sizes = Array.from({ length: 40 }, (_, n) => MANY_VALUES + 1 + n);
      let id = 0;
      // PostgreSQL keeps one from its fifth run, with a guard beside it.
      const [runs, each] = engine.pick({ postgres: [5, 2], default: [1, 1] });
      for (const length of sizes.flatMap((size) => Array(runs).fill(size)))
        await database.table('notes').insert(Array.from({ length }, () => ({ id: id++ })));
      const kept = before + each * MOST_LARGE_STATEMENTS;
      expect([before >= small, await preparedOn(database)]).to.deep.equal([true, kept]);
      expect(await database.table('notes').count()).to.equal(id);
    });

    it('prepares none when told not to', async () => {
      const database = connect({ pool: { size: 1 }, preparedStatements: false });
      await note(1, database);
      expect([await noteIds(database), await preparedOn(database)]).to.deep.equal([[1], 0]);
    });
  }

  if (engine.name === 'postgres') {
    it('keeps the digits and the zone of array items', async function () {
      if (!engine.can.parsedArrays) this.skip();
      const [row] = await DB.select(`select '{0.10000000000000000001}'::numeric[] as a, '{2024-02-29}'::date[] as b`);
      expect(row).to.deep.equal({ a: ['0.10000000000000000001'], b: ['2024-02-29'] });
    });

    it('gives instants outside the usual form as the server writes them', async () => {
      const texts = ['infinity', '-infinity', '0044-03-15 12:00:00 BC', '10000-01-01 00:00:00'];
      const read = (text) => DB.scalar('select ?::timestamp', [text]);
      expect(await Promise.all(texts.map(read))).to.deep.equal(texts);
    });

    it('loads the same instant in any time zone of the session', async () => {
      class Meeting extends Model {
        @column.id() id;
        @column.dateTime() at;
      }
      await DB.schema.createTable(Meeting);
      const { id } = await Meeting.create({ at: '2024-03-31T00:30:00.120Z' });
      for (const zone of ['UTC', 'Asia/Kolkata', 'America/St_Johns', 'Europe/Berlin']) {
        const { at } = await DB.transaction(async () => {
          await DB.statement(`set local time zone '${zone}'`);
          return Meeting.find(id);
        });
        expect(at.toISO()).to.equal('2024-03-31T00:30:00.120Z');
      }
    });

    it('refuses a raw COPY from the client, and serves again', async function () {
      if (!engine.can.bulkLoads) this.skip();
      const database = connect({ pool: { size: 1 } });
      await rejects(database.statement('copy notes from stdin'), QueryError, 'Model.write');
      expect(await noteIds(database)).to.deep.equal([]);
    });
  }

  if (engine.name === 'mysql') {
    /** A way to the server that is no socket, as through SSH. */
    const tunnel = () => {
      const { hostname, port } = new URL(engine.url);
      const socket = createConnection(Number(port || 3306), hostname);
      return Duplex.from({ readable: socket, writable: socket });
    };
    const outlast = (database) => database.table('notes').whereRaw('sleep(20) = 0').timeout(50).get();

    it("cancels a statement through the user's streams, and closes them", async () => {
      await note(1);
      const streams = [];
      const stream = () => streams[streams.push(tunnel()) - 1];
      const database = connect({ pool: { size: 1 }, driverOptions: { stream } });
      const session = await sessionId(engine, database);
      await rejects(outlast(database), QueryTimeoutError);
      expect([await sessionId(engine, database), streams.length > 1]).to.deep.equal([session, true]);
      await database.close();
      expect(streams.filter((one) => one.writable)).to.deep.equal([]);
    });

    it('gives up on a statement when there is no second stream to cancel it by', async () => {
      await note(1);
      const streams = [tunnel()];
      const onlyOne = () => streams.pop() ?? expect.fail('the tunnel is down');
      for (const stream of [onlyOne, tunnel()])
        await rejects(outlast(connect({ pool: { size: 1 }, driverOptions: { stream } })), QueryTimeoutError);
    });

    it('sends as text a statement that the server cannot prepare', async () => {
      const answer = await DB.withConnection(async () => {
        // What this shows is the refusal to prepare it.
        if (!engine.can.preparedFromValues) return (await DB.select('show warnings limit ?', [1]))[0].Code;
        await DB.statement('prepare mine from ?', ['select 41 + 1']);
        return DB.scalar('execute mine');
      });
      expect(answer).to.equal(engine.can.preparedFromValues ? 42 : 1295);
    });
  }
});
