import { inspect } from 'node:util';
import { expect } from 'chai';
import pg from 'pg';
import * as relata from 'relata';
import { ConnectionError, DB, InvalidQueryError, Model, QueryError, QueryTimeoutError, column } from 'relata';
import { note, noteIds, useNotes } from '../connection/support.js';
import { rejects } from '../support/assertions.js';
import { describeEngines } from '../support/engines.js';
import { plainDriver } from './plain/index.js';
import { mysqlDriver } from './plain/mysql.js';
import { postgresDriver } from './plain/postgres.js';

class Parcel extends Model {
  @column.id() id;
  @column.string() label;
  @column.bigint() serial;
  @column.decimal({ precision: 30, scale: 2 }) price;
  @column.float() weight;
  @column.boolean() fragile;
  @column.dateTime() sentAt;
  @column.json() route;
  @column.binary() seal;
}

const parcel = (label) => ({
  label,
  serial: 2n ** 53n + 1n,
  price: '12345678901234567890.10',
  weight: 0.1 + 0.2,
  fragile: true,
  sentAt: '2024-03-31T02:30:00.120Z',
  route: { via: [`'\\?😀`] },
  seal: Buffer.from([0, 255, 39]),
});

describeEngines("a user's driver", (engine) => {
  useNotes(engine);
  const opened = [];
  before(() => DB.schema.createTable(Parcel));
  beforeEach(() => Parcel.query().delete());
  afterEach(() => Promise.all(opened.splice(0).map((database) => database.close())));

  const open = (driver, options = {}) =>
    opened[opened.push(DB.connect({ driver, name: `own${opened.length}`, ...options })) - 1];
  /** The plain driver, with connections as `change` makes them. */
  const changed = (change) => ({
    dialect: engine.name,
    connect: async () => change(await plainDriver(engine.name, engine.url).connect()),
  });
  const bare = changed(({ run, close }) => ({ run, close }));
  const answering = (change) => changed((own) => ({ ...own, run: async (sent) => change(await own.run(sent)) }));
  const streamed = async (query) => {
    const rows = [];
    for await (const row of query.stream()) rows.push(row);
    return rows;
  };

  describe('that can only run and close', () => {
    it('stores and gives every value as the built-in driver does', async () => {
      const database = open(bare);
      const ids = await DB.using(database.name, async () => {
        await Parcel.write([parcel('a'), parcel('b')]);
        return (await Parcel.createMany([parcel('c'), parcel('d')])).map(({ id }) => id);
      });
      const stored = await Parcel.orderBy('id').get();
      expect([...stored.slice(2)].map(({ id }) => id)).to.deep.equal([...ids]);
      for (const { serial, price, weight, fragile, sentAt, route, seal } of stored) {
        const values = { label: 'a', serial, price, weight, fragile, sentAt: sentAt.toISO(), route, seal };
        expect(values).to.deep.equal(parcel('a'));
      }
      const rows = await DB.table('parcels').orderBy('id').get();
      const query = database.table('parcels').orderBy('id');
      expect([rows.length, await query.get(), await streamed(query)]).to.deep.equal([4, rows, rows]);
    });

    it("has its session set up, and its errors made Relata's without their values", async () => {
      const database = open(bare);
      await database.statement(`create table tags (name varchar(20) unique, note integer not null,
        check (note < 9), foreign key (note) references notes (id))`);
      await note(1);
      const tag = (name, id) => database.table('tags').insert({ name, note: id });
      await tag('top secret', 1);
      expect(inspect(await rejects(tag('top secret', 1), relata.UniqueViolationError))).not.to.include('top secret');
      await rejects(tag('b', 2), relata.ForeignKeyViolationError);
      await rejects(tag('b', null), relata.NotNullViolationError);
      await rejects(tag('b', 9), relata.CheckViolationError);
      await database.statement('drop table tags');
    });

    it('has transactions, and savepoints inside one that raw SQL began', async () => {
      const database = open(bare);
      await database.transaction(async () => {
        await note(1, database);
        await rejects(
          database.transaction(() => note(2, database).then(() => note(1, database))),
          QueryError,
        );
      });
      const leftOpen = database.withConnection(async () => {
        await database.statement('begin');
        await database.transaction(() => note(3, database));
      });
      await rejects(leftOpen, relata.TransactionError, 'left a transaction open');
      await database.withConnection(() => database.transaction(() => note(4, database)));
      expect(await noteIds()).to.deep.equal([1, 4]);
    });

    it('counts the rows that an insert did not ignore', async () => {
      await note(1);
      const notes = open(bare).table('notes');
      expect(await notes.insertOrIgnore([{ id: 1 }, { id: 2 }, { id: 3 }])).to.equal(2);
      expect(await notes.insertOrIgnore({ id: 1 })).to.equal(0);
    });

    if (engine.can.server) {
      it('loses the connection of a statement that is late, and opens another', async () => {
        const database = open(bare, { timeoutMs: 50, pool: { size: 1 } });
        await rejects(
          database.scalar(`select ${engine.pick({ mysql: '', default: 'pg_' })}sleep(5)`),
          QueryTimeoutError,
        );
        expect(await database.table('notes').timeout(50_000).count()).to.equal(0);
      });
    } else {
      it('refuses a query that needs a function, and runs a timed one', async () => {
        const notes = open(bare).table('notes');
        await rejects(notes.where('body', 'ilike', 'a').get(), InvalidQueryError, 'defineFunction');
        expect(await notes.timeout(50_000).count()).to.equal(0);
      });
    }
  });

  it('streams through its cursor', async () => {
    await note(1);
    const stream = (own) => async (sent, onRow) => {
      const { rows, columns } = await own.run(sent);
      for (const row of [...rows, ...structuredClone(rows)]) onRow(row, columns);
    };
    const database = open(changed((own) => ({ ...own, stream: stream(own) })));
    expect(await streamed(database.table('notes'))).to.deep.equal(Array(2).fill({ id: 1, body: 'note 1' }));
  });

  it('is asked for no more connections than it allows, and closes each once', async () => {
    const calls = [];
    const counted = changed(
      ({ run, close }) => (calls.push('open'), { run, close: () => (calls.push('close'), close()) }),
    );
    const database = open({ ...counted, maxConnections: 1 }, { pool: { size: 5 }, prefix: 'no' });
    expect(await Promise.all([1, 2, 3].map(() => database.table('tes').count()))).to.deep.equal([0, 0, 0]);
    await database.close();
    expect(calls).to.deep.equal(['open', 'close']);
  });

  it('is refused for results that would be misread', async () => {
    const cells = (change) => (result) => ({ ...result, rows: result.rows.map((row) => row.map(change)) });
    const faults = {
      'each row as an array': (result) => ({ ...result, rows: result.rows.map((row) => ({ ...row })) }),
      'where rows is a list': ({ rows }) => rows,
      'gave 0 columns': ({ rows, affected }) => ({ rows, affected }),
      'how many rows a statement matched': ({ rows, columns }) => ({ rows, columns }),
      'past 2^53': cells((value) => (String(value) === '9007199254740993' ? Number(value) : value)),
      'a Date has lost': cells(() => new Date()),
    };
    const pool = { connectAttempts: 1 };
    for (const [words, change] of Object.entries(faults))
      await rejects(open(answering(change), { pool }).ping(), ConnectionError, words);
    await rejects(open({ dialect: engine.name, connect() {} }, { pool }).ping(), ConnectionError, 'run and close');
  });

  it('is refused if its connection is no session of its own', async () => {
    const forgetful = (own) => ({
      close: own.close,
      run: (sent) => own.run(sent.sql === 'begin' ? { sql: 'select 1', bindings: [] } : sent),
    });
    const faults = {
      'in one session': forgetful,
      'is in a transaction': async (own) => (await own.run({ sql: 'begin', bindings: [] }), own),
      'no transaction was open after BEGIN': (own) => ({ ...own, inTransaction: () => false }),
      'whose alive is false': (own) => ({ ...own, alive: false }),
    };
    for (const [words, change] of Object.entries(faults))
      await rejects(open(changed(change), { pool: { connectAttempts: 1 } }).ping(), ConnectionError, words);
  });

  it('may give the same connection again only once that is closed', async () => {
    const own = await plainDriver(engine.name, engine.url).connect();
    const shared = { run: own.run, close() {} };
    const driver = { dialect: engine.name, connect: () => shared };
    const [first, second] = [open(driver), open(driver, { pool: { connectAttempts: 1 } })];
    await note(1, first);
    await rejects(note(2, second), ConnectionError, 'in use already');
    await first.close();
    await note(3, second);
    expect(await noteIds()).to.deep.equal([1, 3]);
    await own.close();
  });

  it('is refused if a member is misspelt or no function, but may have others', async () => {
    const having = (members) => open(changed(({ run, close }) => ({ run, close, ...members }))).ping();
    const unopened = (members) =>
      open({ dialect: engine.name, connect: () => ({ run() {}, close() {}, ...members }) }).ping();
    await rejects(unopened({ cancle() {} }), ConnectionError, 'Did you mean "cancel"?');
    await rejects(unopened({ inTransaction: false }), ConnectionError, 'inTransaction as a function');
    await rejects(() => open({ ...bare, maxConnection: 1 }), ConnectionError, 'Did you mean "maxConnections"?');
    await having({ closed: false, streams: [], query() {} });
  });

  it('shows no password when it cannot connect', async () => {
    const connect = () => Promise.reject(new Error('cannot reach db://ann:hunter2@db/shop'));
    const error = await rejects(open({ dialect: engine.name, connect }).ping(), ConnectionError, 'cannot reach');
    expect(inspect(error)).not.to.include('hunter2');
  });

  if (engine.can.server) {
    it('is refused if its library parses JSON', async () => {
      const driver = engine.pick({
        postgres: postgresDriver(engine.url, pg.types),
        mysql: mysqlDriver(engine.url, { jsonStrings: false }),
      });
      await rejects(open(driver).ping(), ConnectionError, 'JSON as text');
    });

    it('has a connection replaced that it says has ended', async () => {
      const given = [];
      const database = open(
        changed((own) => given[given.push({ ...own }) - 1]),
        { pool: { size: 1 } },
      );
      await note(1, database);
      given[0].alive = false;
      await note(2, database);
      expect([given.length, await noteIds()]).to.deep.equal([2, [1, 2]]);
    });
  } else {
    it('has errors told apart by number or by message alone', async () => {
      await note(1);
      for (const details of [
        { code: 'ERR_SQLITE_ERROR', errcode: 1555, message: 'no' },
        { code: 'SQLITE_CONSTRAINT' },
      ]) {
        const run = (own) => async (sent) => {
          if (!sent.sql.startsWith('insert')) return own.run(sent);
          try {
            return own.run(sent);
          } catch ({ message }) {
            throw Object.assign(new Error(`SQLITE_CONSTRAINT: ${message}`), details);
          }
        };
        await rejects(note(1, open(changed((own) => ({ ...own, run: run(own) })))), relata.UniqueViolationError);
      }
    });

    it('answers at once where it can', async () => {
      const database = open(plainDriver(engine.name, engine.url));
      await database.ping();
      const run = () => database.executor.run({ sql: 'select 1', bindings: [], effect: 'read' });
      const first = run();
      await first;
      // One may be the statement after which the event loop gets its turn.
      expect([first.rows, run().rows]).to.deep.include([[1]]);
    });
  }

  if (engine.name === 'postgres') {
    it('is handed the text of a bulk load if it can copy', async () => {
      const loads = [];
      const copyFrom = async ({ sql }, text) => loads.push([sql.split(' (')[0], text.split('\t')[0]]);
      const { name } = open(changed((own) => ({ ...own, copyFrom })));
      expect(await DB.using(name, () => Parcel.write([parcel('a')]))).to.equal(1);
      expect([loads, await Parcel.count()]).to.deep.equal([[['copy "parcels"', 'a']], 0]);
    });
  }

  if (engine.can.binaryRows) {
    it("is refused what needs the server's summary or a column's definition, if it gives neither", async () => {
      const brief = ({ rows, affected, columns = [] }) => ({
        rows,
        affected,
        columns: columns.map(({ name, type }) => ({ name, type })),
      });
      const notes = open(answering(brief)).table('notes');
      await rejects(notes.insertOrIgnore({ id: 1 }), InvalidQueryError, 'info');
      await rejects(notes.orderBy('body').cursorPaginate(), ConnectionError, 'flags');
    });
  }
});

describe('DB.connect with a driver', () => {
  const driver = plainDriver('sqlite', 'sqlite::memory:');

  it('refuses what is no driver, and settings that a driver would not heed', () => {
    const cases = [
      [[{ driver: 'pg' }], 'a dialect and a connect method'],
      [[{ driver: undefined }], 'a dialect and a connect method'],
      [[{ driver: { connect() {} } }], 'driver.dialect must be'],
      [[{ driver: { ...driver, maxConnections: 0 } }], 'driver.maxConnections must be'],
      [[{ driver, host: 'localhost' }], 'host cannot be given beside it'],
      [[{ driver }, { replicas: ['sqlite::memory:'] }], 'replicas cannot be given beside it'],
      [['sqlite::memory:', { driver }], 'cannot be given beside it'],
      [['sqlite::memory:', { replicas: [{ driver }] }], 'A replica cannot be a driver'],
      [[{ driver, prefx: 'a' }], 'no connection option "prefx"'],
    ];
    for (const [given, words] of cases) expect(() => DB.connect(...given)).to.throw(ConnectionError, words);
  });
});
