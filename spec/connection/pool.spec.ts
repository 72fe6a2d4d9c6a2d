import { expect } from 'chai';
import { DB, InvalidQueryError, Model, PoolTimeoutError, TransactionError } from 'relata';
import { afterCreate, column, hasMany } from 'relata';
import { Pool } from '../../lib/connection/pool.js';
import { refused, rejects } from '../support/assertions.js';
import { describeEngines } from '../support/engines.js';
import { gate, isWhole, note, noteIds, until, useNotes } from './support.js';

class Book extends Model {
  @column.id() id;
  @column.integer() authorId;
}

class Author extends Model {
  @column.id() id;
  @column.string() name;
  @hasMany(() => Book) books;

  @afterCreate() async writeFirstBook() {
    await Book.create({ authorId: this.id });
  }
}

describeEngines('the pool', (engine) => {
  const connect = useNotes(engine);

  /** Takes a connection. Resolves to a function that gives it back. */
  async function hold(database) {
    const [taken, done] = [gate(), gate()];
    const held = database.withConnection(() => (taken.open(), done.passed));
    await taken.passed;
    return () => (done.open(), held);
  }

  it('counts its connections, opened or not', async () => {
    const database = connect({ pool: { size: 3 } });
    const size = engine.can.concurrentConnections ? 3 : 1;
    expect(database.pool).to.deep.equal({ size, available: size, inUse: 0, waiting: 0 });
    const releases = await Promise.all(Array.from({ length: size }, () => hold(database)));
    const waiting = database.ping();
    expect(database.pool).to.deep.equal({ size, available: 0, inUse: size, waiting: 1 });
    await Promise.all([waiting, ...releases.map((release) => release())]);
    expect(isWhole(database)).to.equal(true);
  });

  it('serves waiters in order', async () => {
    const database = connect({ pool: { size: 1 } });
    const release = await hold(database);
    const order = [];
    const waiters = [1, 2, 3, 4].map((turn) => database.withConnection(() => order.push(turn)));
    await release();
    await Promise.all([...waiters, database.withConnection(() => order.push(5))]);
    expect(order).to.deep.equal([1, 2, 3, 4, 5]);
  });

  it('keeps the order of the others when the first, a middle or the last waiter leaves', async () => {
    const database = connect({ pool: { size: 1 } });
    await database.ping();
    const release = await hold(database);
    const leaving = new AbortController();
    const store = (id, signal) => database.table('notes').signal(signal).insert({ id });
    const staying = new AbortController().signal;
    const sent = [];
    database.on('query', ({ bindings }) => sent.push(...bindings));
    const waiters = Promise.allSettled([1, 2, 3, 4, 5].map((id) => store(id, id % 2 ? leaving.signal : staying)));
    await until(() => database.pool.waiting === 5);
    leaving.abort();
    expect(database.pool.waiting).to.equal(2);
    await Promise.all([waiters, store(6, staying), release()]);
    expect(sent).to.deep.equal([2, 4, 6]);
  });

  it('finishes more transactions than it has connections, with hooks and eager loads', async () => {
    await DB.schema.createTables([Author, Book]);
    const database = connect({ pool: { size: 2 } });
    const write = async () => {
      const { id } = await Author.create({ name: 'Ada' });
      return (await Author.with('books').findOrFail(id)).books.length;
    };
    const counts = await DB.using(database.name, () =>
      Promise.all(Array.from({ length: 10 }, () => DB.transaction(write))),
    );
    expect([counts, await Book.count(), isWhole(database)]).to.deep.equal([Array(10).fill(1), 10, true]);
  });

  it('reports starvation, and never runs the statement that gave up', async () => {
    const database = connect({ pool: { size: 1, acquireTimeoutMs: 300 } });
    await until(() => database.ping().then(() => true));
    const release = await hold(database);
    await rejects(note(1, database), PoolTimeoutError, '1 of 1 in use');
    const stop = new AbortController();
    const aborted = database.table('notes').signal(stop.signal).insert({ id: 2 });
    stop.abort(new RangeError('enough'));
    await rejects(aborted, RangeError);
    await release();
    expect([await noteIds(database), isWhole(database)]).to.deep.equal([[], true]);
  });

  describe('withConnection', () => {
    if (engine.can.sessions) {
      it('keeps one session, for concurrent statements and transactions too', async () => {
        const counts = await DB.withConnection(async () => {
          await DB.statement('create temporary table mine (id integer)');
          await DB.transaction(() => DB.table('mine').insert({ id: 1 }));
          return Promise.all([1, 2, 3].map(() => DB.withConnection(() => DB.table('mine').count())));
        });
        expect(counts).to.deep.equal([1, 1, 1]);
      });
    }

    it('gives the connection back when its callback throws', async () => {
      await rejects(
        DB.withConnection(() => note(1).then(() => JSON.parse('{'))),
        SyntaxError,
      );
      expect([isWhole(DB), await noteIds()]).to.deep.equal([true, [1]]);
    });

    it('sends work that outlives it to the pool', async () => {
      const over = gate();
      let late;
      await DB.withConnection(() => void (late = over.passed.then(() => note(1))));
      over.open();
      expect(await late).to.equal(1);
    });

    it('is the only place for a raw transaction, and rolls back one that is left open', async () => {
      await refused(() => DB.statement('begin'), InvalidQueryError, 'DB.transaction');
      const database = connect({ pool: { size: 1 } });
      const begin = (id) => database.statement('begin').then(() => note(id, database));
      await database.withConnection(() => begin(1).then(() => database.statement('commit')));
      await rejects(
        database.withConnection(() => begin(2)),
        TransactionError,
        'left a transaction open',
      );
      await rejects(
        database.withConnection(() => begin(3).then(() => JSON.parse('{'))),
        SyntaxError,
      );
      await note(4, database);
      expect(await noteIds()).to.deep.equal([1, 4]);
    });
  });
});

describe('a pool that is opening a connection', () => {
  it('opens no more than its size, in whichever tick the next caller comes', async () => {
    for (let ticks = 0; ticks < 10; ticks++) {
      let opened = 0;
      const open = async () => (opened++, { alive: true, close() {}, destroy() {} });
      const pool = new Pool({ open }, 1, 50_000);
      const use = async () => pool.release(await pool.acquire());
      const uses = [use()];
      for (let tick = 0; tick < ticks; tick++) await null;
      await Promise.all([...uses, use(), use()]);
      expect(opened).to.equal(1);
    }
  });
});
