import { expect } from 'chai';
import { ConnectionError, DB, Model, QueryTimeoutError, UniqueViolationError, column } from 'relata';
import { Connector } from '../../lib/connection/connector.js';
import { parseUrl } from '../../lib/connection/url.js';
import { isWhole, note, noteIds, until, useNotes, warningsOf } from '../connection/support.js';
import { rejects } from '../support/assertions.js';
import { describeEngines } from '../support/engines.js';
import { FaultyProxy } from './proxy.js';

class Note extends Model {
  @column.integer({ primary: true }) id;
  @column.string() body;
}

class Visit extends Model {
  @column.id() id;
  @column.string() page;
}

const manyNotes = (length) => Array.from({ length }, (_, id) => ({ id, body: `note ${id}.`.padEnd(100) }));

describeEngines(
  'a link to the server',
  (engine) => {
    const connect = useNotes(engine);
    let proxy, database;

    before(async () => {
      proxy = await FaultyProxy.before(engine.url);
      await DB.schema.createTable(Visit);
    });
    beforeEach(async () => {
      await Visit.query().delete();
      database = connect({ pool: { size: 1 } }, proxy.url);
      await database.ping();
    });
    after(() => proxy.close());

    async function expectRecovery(ids, through = database) {
      expect(isWhole(through)).to.equal(true);
      expect(await through.table('notes').orderBy('id').timeout(50_000).pluck('id')).to.deep.equal(ids);
    }

    /** Saves a note in a transaction that must fail. Resolves to what the program is left believing. */
    async function failedSave(through = database) {
      const model = Note.make({ id: 1, body: 'draft' });
      const heard = [];
      const work = () => {
        heard.push('run');
        DB.afterCommit(() => heard.push('commit'));
        DB.afterRollback(() => heard.push('rollback'));
        return model.save();
      };
      const saving = DB.using(through.name, () => DB.transaction(work, { retries: 3 }));
      const { outcomeUnknown } = await rejects(saving, ConnectionError);
      expect(model.isPersisted()).to.equal(false);
      return { outcomeUnknown, heard };
    }

    it('gives the same rows, counts and errors wherever the network splits an answer', async () => {
      const rows = [null, '', 'é', '😀'.repeat(20)].map((body, index) => ({ id: (-700) ** index, body }));
      rows.sort((a, b) => a.id - b.id);
      await DB.table('notes').insert(rows);
      try {
        for (proxy.pieceSize of [1, 2, 3, 4, 5, 6, 7, 13, 50]) {
          expect(await database.table('notes').orderBy('id').get()).to.deep.equal(rows);
          expect(await database.statement('update notes set body = body')).to.equal(rows.length);
          await rejects(note(1, database), UniqueViolationError);
        }
      } finally {
        proxy.pieceSize = Infinity;
      }
    });

    describe('that is cut', () => {
      it('at BEGIN runs nothing', async () => {
        proxy.breakAt(engine.pick({ postgres: 'begin', mysql: 'start transaction' }));
        expect(await failedSave()).to.deep.equal({ outcomeUnknown: false, heard: [] });
        await expectRecovery([]);
      });

      it('after a write in a transaction leaves no doubt that nothing is stored', async () => {
        proxy.breakAt('draft', { lose: 'answer' });
        expect(await failedSave()).to.deep.equal({ outcomeUnknown: false, heard: ['run', 'rollback'] });
        await expectRecovery([]);
      });

      for (const lose of ['request', 'answer']) {
        it(`at the ${lose} of COMMIT says that the outcome is unknown, and tries nothing again`, async () => {
          proxy.breakAt('commit', { lose });
          expect(await failedSave()).to.deep.equal({ outcomeUnknown: true, heard: ['run'] });
          await expectRecovery(lose === 'answer' ? [1] : []);
        });
      }

      it("at ROLLBACK shows the callback's own error", async () => {
        proxy.breakAt('rollback');
        await rejects(
          database.transaction(() => note(1, database).then(() => JSON.parse('{'))),
          SyntaxError,
        );
        await expectRecovery([]);
      });

      it('after a lone write does not send it again', async () => {
        const visit = (page) => database.table('visits').insert({ page });
        await visit('first');
        proxy.breakAt('second', { lose: 'answer' });
        expect((await rejects(visit('second'), ConnectionError)).outcomeUnknown).to.equal(true);
        expect(await Visit.orderBy('id').pluck('page')).to.deep.equal(['first', 'second']);
        await expectRecovery([]);
      });

      it('in a later batch of a bulk write, COPY included, stores none of it', async () => {
        proxy.breakAt('note 5500.');
        const error = await rejects(
          DB.using(database.name, () => Note.write(manyNotes(6000))),
          ConnectionError,
        );
        expect(error.outcomeUnknown).to.equal(false);
        await expectRecovery([]);
      });

      describe('in the rows of a stream', () => {
        const countRows = async (through) => {
          const seen = [];
          for await (const { id } of through.table('notes').stream()) seen.push(id);
          return seen.length;
        };
        beforeEach(async () => {
          await Note.write(manyNotes(4000));
          proxy.breakAt('notes', { lose: 'answer', afterBytes: 200_000 });
        });

        it('fails the stream, which never ends early', async () => {
          await rejects(countRows(database), ConnectionError);
          expect([isWhole(database), await countRows(database)]).to.deep.equal([true, 4000]);
        });

        it('from a replica repeats no row', async () => {
          await warningsOf(() => rejects(countRows(connect({ replicas: [proxy.url] })), ConnectionError));
        });
      });

      it('in a read from a replica asks the primary', async () => {
        await note(1);
        proxy.breakAt('notes');
        const warnings = await warningsOf(async () =>
          expect(await noteIds(connect({ replicas: [proxy.url] }))).to.deep.equal([1]),
        );
        expect(warnings).to.have.length(1);
      });

      it("half way through a replica's models keeps none of them", async () => {
        await DB.table('notes').insert(manyNotes(5000));
        const { name } = connect({ replicas: [proxy.url] });
        proxy.breakAt('notes', { lose: 'answer', afterBytes: 300_000 });
        const warnings = await warningsOf(async () => {
          const notes = await Note.on(name).inRandomOrder().get();
          expect([notes.length, new Set(notes.modelKeys()).size]).to.deep.equal([5000, 5000]);
        });
        expect(warnings).to.have.length(1);
      });
    });

    describe('that stalls', () => {
      it('in a read is dropped after the timeout', async () => {
        proxy.breakAt('notes', { fault: 'stall' });
        await rejects(database.table('notes').timeout(50).get(), QueryTimeoutError);
        await expectRecovery([]);
      });

      it('at the answer to COMMIT is dropped after timeoutMs, with the outcome unknown', async () => {
        const timed = connect({ timeoutMs: 1000, pool: { size: 1 } }, proxy.url);
        await timed.ping();
        proxy.breakAt('commit', { fault: 'stall', lose: 'answer' });
        expect(await failedSave(timed)).to.deep.equal({ outcomeUnknown: true, heard: ['run'] });
        await expectRecovery([1], timed);
      });

      it('just after the handshake says that the server did not answer', async () => {
        const connector = new Connector(parseUrl(proxy.url), { pool: { acquireTimeoutMs: 1000, connectAttempts: 1 } });
        proxy.breakAt('set time', { fault: 'stall' });
        await rejects(connector.open(new AbortController().signal), ConnectionError, 'no answer in 2000 ms');
      });

      it('while it is asked whether it takes writes is named among the hosts', async () => {
        const other = await FaultyProxy.before(proxy.url);
        const host = [proxy, other].map(({ url }) => new URL(url).host);
        const pool = { acquireTimeoutMs: 1000, connectAttempts: 1 };
        const connector = new Connector({ ...parseUrl(proxy.url), host }, { pool });
        proxy.breakAt('read_only', { fault: 'stall' });
        other.breakAt('set time');
        const opening = connector.open(new AbortController().signal).finally(() => other.close());
        await rejects(opening, ConnectionError, `${host[0]}: no answer in 2000 ms.`);
      });

      it('just after the handshake gives its slot back', async () => {
        const fresh = connect({ pool: { size: 1, acquireTimeoutMs: 500, connectAttempts: 1 } }, proxy.url);
        const stalled = proxy.breakAt('set time', { fault: 'stall' });
        await Promise.all([rejects(fresh.ping(), ConnectionError), stalled]);
        await until(() => noteIds(fresh));
      });

      it('does not keep close() waiting for ever', async () => {
        const closing = connect({ pool: { acquireTimeoutMs: 500 } }, proxy.url);
        await until(() => closing.ping().then(() => true));
        const stalled = proxy.breakAt('notes', { fault: 'stall' });
        const failed = rejects(noteIds(closing), ConnectionError);
        await stalled;
        await Promise.all([closing.close(), failed]);
      });
    });
  },
  { needs: 'server' },
);
