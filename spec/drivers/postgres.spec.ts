import { Socket } from 'node:net';
import { expect } from 'chai';
import { ConnectionError, DB, Model, QueryError, QueryTimeoutError, column } from 'relata';
import { rejects } from '../support/assertions.js';
import { describeEngines } from '../support/engines.js';
import { gate, until, useNotes } from '../connection/support.js';

/** Enough for a statement to be kept, and to get a general plan. */
const OFTEN = 12;

async function often(work) {
  for (let run = 0; run < OFTEN; run++) await work();
}

describeEngines("PostgreSQL's driver", (engine) => {
  if (engine.name !== 'postgres') return;
  const connect = useNotes(engine);
  const alone = (options = {}) => connect({ pool: { size: 1 }, ...options });

  describe('a write that fails after it has committed', () => {
    before(async () => {
      await DB.statement('create table calls (n integer)');
      await DB.statement(`create procedure fail_late(code text default current_setting('spec.code')) language plpgsql as
        $$ begin insert into calls values (1); commit; if code <> '' then raise using errcode = code; end if; end $$`);
    });

    for (const code of ['22012', '23514', '42P01', '0A000', '26000']) {
      it(`is not sent again after ${code}`, async () => {
        await DB.table('calls').delete();
        const database = alone();
        await often(() => database.statement('call fail_late(?)', ['']));
        await rejects(database.statement('call fail_late(?)', [code]), QueryError);
        expect(await DB.table('calls').count()).to.equal(OFTEN + 1);
        if (!engine.can.sessions) return;
        await database.statement(`set spec.code = ''`);
        await often(() => database.statement('call fail_late()'));
        await database.statement(`set spec.code = '${code}'`);
        await rejects(database.statement('call fail_late()'), QueryError);
        expect(await DB.table('calls').count()).to.equal(2 * OFTEN + 2);
      });
    }
  });

  it('does not run a kept statement again that failed as it ran', async () => {
    await DB.statement('create table tickets (id serial, share integer)');
    const database = alone();
    const issue = (n) => database.statement('insert into tickets (share) values (1 / (? + 0 * lastval()))', [n]);
    await often(() => issue(1));
    await rejects(issue(0), QueryError, 'division by zero');
    expect(await DB.scalar('select last_value from tickets_id_seq')).to.equal(OFTEN + 1);
  });

  describe('a column whose type changes', () => {
    afterEach(() => DB.statement('drop table changing cascade'));
    const changes = [
      ['integer', 'text', '10001', '00501'],
      ['real', 'double precision', 1.5, 0.1 + 0.2],
      ['date', 'timestamptz', '2024-01-01', '2024-02-29 12:34:56'],
      ['double precision', 'numeric', '1', '0.12345678901234567890123'],
      ['timestamptz', 'text', '2024-01-01 00:00:00', '2024-02-29T12:34:56Z'],
      ['jsonb', 'json', '{}', '{"b":1,"a":2}'],
    ];
    const places = {
      'outside a transaction': (_, work) => work(),
      'in transactions': (database, work) => database.transaction(work),
    };

    for (const [from, to, before, after] of changes) {
      for (const [place, within] of Object.entries(places)) {
        it(`takes the value as given, from ${from} to ${to}, ${place}`, async () => {
          await DB.statement(`create table changing (value ${from})`);
          const database = alone();
          const table = database.table('changing');
          const compares = to !== 'json';
          const work = (value) => async () => [
            await table.insert({ value }),
            compares ? await table.where('value', value).count() : 1,
          ];
          await often(() => within(database, work(before)));
          await DB.table('changing').delete();
          await DB.statement(`alter table changing alter value type ${to}`);
          expect(await within(database, work(after))).to.deep.equal([1, 1]);
          expect(await DB.table('changing').pluck('value')).to.deep.equal([after]);
        });
      }
    }

    const insert = (database, value) => database.statement('insert into CHANGING values (?)', [value]);
    const newest = () => DB.scalar('select min(value) from changing');
    const TO_TEXT = 'alter table changing alter value type text';

    for (const change of [TO_TEXT, `do $$ begin ${TO_TEXT}; end $$`]) {
      it(`is followed in the transaction that runs ${change.split(' ')[0]}`, async () => {
        await DB.statement('create table changing (value integer)');
        await DB.transaction(async () => {
          await often(() => insert(DB, '1'));
          await DB.statement(change);
          await insert(DB, '00501');
        });
        expect(await newest()).to.equal('00501');
      });
    }

    it('is followed once a savepoint has given up its lock', async () => {
      await DB.statement('create table changing (value integer)');
      const database = alone();
      await database.transaction(async () => {
        await database.statement('savepoint mine');
        await often(() => insert(database, '1'));
        await database.statement('rollback to savepoint mine');
        await DB.statement(TO_TEXT);
        await insert(database, '00501');
      });
      expect(await newest()).to.equal('00501');
    });

    it('is followed by a statement that waits for the change, with no deadlock', async () => {
      await DB.statement('create table changing (value integer)');
      const database = alone();
      await often(() => insert(database, '1'));
      const locked = gate();
      const waiting = locked.passed.then(() => insert(database, '00501'));
      await DB.transaction(async () => {
        await DB.statement('create index on changing (value)');
        locked.open();
        await until(() =>
          DB.scalar(`select count(*) from pg_locks where relation = 'changing'::regclass and not granted`),
        );
        await DB.statement(TO_TEXT);
      });
      await waiting;
      expect(await newest()).to.equal('00501');
    });

    if (engine.can.sessions && engine.can.keptStatements) {
      it('is followed by a kept statement of a role that may only insert', async () => {
        const role = `relata_spec_writer_${process.pid}`;
        await DB.statement('create table changing (value integer)');
        await DB.statement(`create role ${role}`);
        try {
          await DB.statement('grant insert on changing to public');
          const database = alone();
          await database.statement(`set role ${role}`);
          await often(() => insert(database, '1'));
          const uses = `select generic_plans + custom_plans from pg_prepared_statements where statement like 'insert%'`;
          expect(await database.scalar(uses)).to.be.above(OFTEN / 2);
          await DB.statement(TO_TEXT);
          await insert(database, '00501');
          expect(await newest()).to.equal('00501');
        } finally {
          await DB.statement(`drop role ${role}`);
        }
      });
    }
  });

  it("gives a function's argument the type that it has now", async () => {
    const create = (type) => DB.statement(`create function same(${type}) returns float8 as 'select $1' language sql`);
    const database = alone();
    await create('real');
    await often(() => database.scalar('select same(?)', [1]));
    await DB.statement('drop function same');
    await create('float8');
    expect(await database.scalar('select same(?)', [0.1])).to.equal(0.1);
  });

  if (engine.can.sessions) {
    const options = '-c timezone=Asia/Kolkata -c datestyle=German -c extra_float_digits=-3 -c array_nulls=off';

    it('stores nulls in bulk where the server takes NULL in an array for a word', async () => {
      class Line extends Model {
        @column.id() id;
        @column.text({ nullable: true }) body;
      }
      const database = connect({ name: 'lines', driverOptions: { options } });
      await database.schema.createTable(Line);
      const lines = Array.from({ length: 200 }, (_, n) => ({ body: n % 2 ? null : 'a' }));
      await DB.using('lines', () => Line.createMany(lines));
      expect(await DB.table('lines').whereNull('body').count()).to.equal(100);
    });

    for (const reset of ['reset all', 'discard all', 'RESET TIME ZONE', 'set timezone to default']) {
      it(`is still in UTC after ${reset}`, async () => {
        const database = alone({ driverOptions: { options } });
        await database.statement(`set time zone 'Europe/Berlin'`);
        await database.statement(reset);
        const read = await database.select('select extract(epoch from ?::timestamptz)::float8 + 0.1 + 0.2 as n', [
          '1970-01-01 00:00:00',
        ]);
        expect(read).to.deep.equal([{ n: 0.1 + 0.2 }]);
      });
    }
  }

  it('cancels a statement by the way that driverOptions.stream gives', async () => {
    const url = new URL(engine.url);
    const [port, host] = [Number(url.port || 5432), url.hostname];
    class Tunnel extends Socket {
      connect() {
        return super.connect(port, host);
      }
    }
    const driverOptions = { host: '/relata-no-such-folder', stream: () => new Tunnel() };
    const database = alone({ driverOptions, timeoutMs: 200 });
    // Without the server's word that it stopped, the outcome would be unknown.
    await rejects(database.statement('do $$ begin perform pg_sleep(30); end $$'), QueryTimeoutError);
  });

  describe('what user code throws within the driver', () => {
    const fail = (thrown) => () => {
      throw thrown;
    };
    const cases = {
      'choosing a parser': { types: { getTypeParser: fail(new RangeError('mine')) } },
      'a parser': { types: { getTypeParser: () => fail(new RangeError('mine')) } },
      'a parser, and is no error': { types: { getTypeParser: () => fail(undefined) } },
      'making the stream': { stream: fail(new RangeError('mine')) },
    };
    for (const [where, driverOptions] of Object.entries(cases)) {
      it(`rejects the statement when it comes from ${where}`, async () => {
        const database = alone({ driverOptions });
        const error = await rejects(database.scalar('select true'), ConnectionError);
        expect(error.cause).to.be.instanceOf(where.endsWith('no error') ? Error : RangeError);
      });
    }
  });
});
