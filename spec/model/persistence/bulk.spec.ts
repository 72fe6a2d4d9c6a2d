import { expect } from 'chai';
import {
  DB,
  InvalidQueryError,
  MassAssignmentError,
  Model,
  StaleModelError,
  UniqueViolationError,
  ValidationError,
  collect,
  column,
  sql,
} from 'relata';
import { refused, rejects, statementsOf } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { LONG_AGO, Post, User, emails, iso, useTables } from '../fixtures.js';

class Account extends Model {
  @column.uuid({ primary: true, generate: true }) id;
  @column.string({ unique: true }) email;
  @column.string() plan = 'free';
  @column.integer({ default: 7 }) credit;
  @column.version() version;
  @column.createdAt() createdAt;
  @column.updatedAt() updatedAt;
}

async function* slowly(rows) {
  yield* rows;
}

const starting = (statements, word) => statements.filter((text) => text.toLowerCase().startsWith(word));

describeEngines('writing many models', (engine) => {
  useTables(User, Post, Account);

  const expectOwnIds = async (users) => {
    const stored = await User.pluck('id', 'email');
    expect(users.pluck('id')).to.deep.equal(users.pluck('email').map((email) => stored.get(email)));
  };

  for (const method of ['createMany', 'write']) {
    it(`${method} keeps apart the instants that the rows of a batch share, and those that they do not`, async () => {
      const day = (number) => new Date(Date.UTC(2020, 0, 1 + number, 0, 0, 0, number % 2)).toISOString();
      const rows = emails(3002).map((row, index) => ({
        ...row,
        createdAt: day(Math.floor(index / 1000)),
        updatedAt: day(index === 1999 ? 99 : 10 + Math.floor(index / 1000)),
      }));
      await User[method](rows);
      const stored = (await User.orderBy('id').get()).toJSON();
      expect(stored.map(({ email, createdAt, updatedAt }) => ({ email, createdAt, updatedAt }))).to.deep.equal(rows);
    });
  }

  describe('createMany', () => {
    it('takes a statement for each thousand rows, and gives each model its id', async () => {
      let users;
      const sent = await statementsOf(async () => (users = await User.createMany(emails(2100))));
      expect(starting(sent, 'insert')).to.have.length(3);
      // Without RETURNING, each batch also asks for the step of ids and reads the defaults back.
      expect(sent).to.have.length(engine.can.returning ? 3 : 9);
      expect(users.pluck('email')).to.deep.equal(emails(2100).map(({ email }) => email));
      expect(users.every((user) => user.isPersisted() && user.isClean() && user.name === null)).to.equal(true);
      await expectOwnIds(users);
    });

    if (engine.can.server && engine.can.sessions) {
      it('gives the real ids where they are not consecutive', async () => {
        const stepBy = (step) =>
          DB.statement(
            engine.pick({
              mysql: `set session auto_increment_increment = ${step}`,
              postgres: `alter sequence users_id_seq increment by ${step}`,
            }),
          );
        await DB.withConnection(async () => {
          await stepBy(3);
          const users = await User.createMany(emails(4)).finally(() => stepBy(1));
          expect(users[3].id - users[0].id).to.equal(9);
          await expectOwnIds(users);
        });
      });
    }

    it('reads the defaults of rows that give different columns', async () => {
      const accounts = await Account.createMany([{ email: 'a' }, { email: 'b', credit: 1 }, { email: 'c' }]);
      expect(accounts.pluck('credit')).to.deep.equal([7, 1, 7]);
      expect(accounts.toJSON()).to.deep.equal((await Account.orderBy('email').get()).toJSON());
    });

    it('stores nothing if one row is bad', async () => {
      await rejects(User.createMany([...emails(1001), { email: 'u0' }]), UniqueViolationError);
      const { issues } = await rejects(User.createMany([{ email: 'a' }, {}]), ValidationError);
      expect([issues[0].path, await User.count()]).to.deep.equal([[1, 'email'], 0]);
    });

    it('sends nothing for no rows', async () => {
      expect(await statementsOf(async () => expect(await User.createMany([])).to.have.length(0))).to.deep.equal([]);
    });
  });

  describe('the save of a collection', () => {
    it('takes a statement for each set of changed columns, and one for the new models', async () => {
      const users = await User.createMany(emails(30));
      users.slice(0, 10).each((user, index) => void (user.votes = index + 1));
      users.slice(10, 20).each((user, index) => void user.fill({ name: index ? `n${index}` : 'x', tags: [index] }));
      const all = collect([...users, ...collect(User, emails(5, 'new'))]);
      const sent = await statementsOf(() => all.save());
      expect(sent.filter((text) => !text.startsWith('select'))).to.have.length(3);
      expect((await User.orderBy('id').get()).toJSON()).to.deep.equal(all.toJSON());
      expect(await statementsOf(() => all.save())).to.deep.equal([]);
    });

    it('gives all of its models one time, and each its own values among those that they share', async () => {
      const users = await User.createMany(emails(1500).map((row) => ({ ...row, name: 'old' })));
      await users.each((user, votes) => void user.fill({ name: null, votes: votes + 1 })).save();
      const stored = await User.orderBy('id').get();
      expect(stored.toJSON()).to.deep.equal(users.toJSON());
      const times = (name) => new Set(stored.pluck(name).map(iso)).size;
      expect([times('createdAt'), times('updatedAt')]).to.deep.equal([1, 1]);
    });

    it('mixes explicit and generated ids', async () => {
      const users = collect(User, [{ email: 'a' }, { id: 90000, email: 'b' }, { email: 'c' }, { email: 'd' }]);
      await users.save();
      expect(users[2].id).to.be.above(90000);
      await expectOwnIds(users);
    });

    it('stores nothing if one model is stale, and leaves all as they were', async () => {
      const accounts = await Account.createMany(emails(3));
      await (await accounts[2].fresh()).update({ plan: 'other' });
      await rejects(accounts.each((account) => void (account.credit = 1)).save(), StaleModelError);
      expect(await Account.pluck('credit')).to.deep.equal([7, 7, 7]);
      await accounts.slice(0, 2).save();
      expect(await Account.orderBy('email').pluck('credit')).to.deep.equal([1, 1, 7]);
      expect(accounts.pluck('version')).to.deep.equal([2, 2, 1]);
    });

    it('stores the changes of two copies of one row', async () => {
      const user = await User.create({ email: 'a' });
      await collect([user.fill({ votes: 1 }), (await user.fresh()).fill({ votes: 2 })]).save();
      expect(await User.value('votes')).to.equal(2);
    });
  });

  for (const method of ['insert', 'write']) {
    describe(method, () => {
      it('takes plain rows and models, with defaults, timestamps and generated keys', async () => {
        const model = Account.make({ email: 'b', plan: 'paid' });
        expect(await Account[method]([{ email: 'a' }, model, { credit: 1, email: 'c' }])).to.equal(3);
        const accounts = await Account.orderBy('email').get();
        expect(accounts.pluck('plan')).to.deep.equal(['free', 'paid', 'free']);
        expect(accounts.pluck('credit')).to.deep.equal([7, 7, 1]);
        expect(accounts.every(({ version, createdAt }) => version === 1 && createdAt.isValid)).to.equal(true);
        expect([model.isPersisted(), await Account[method]([])]).to.deep.equal([false, 0]);
      });

      it('keeps text as it is', async () => {
        const names = ['\\N', '\\.', 'tab\there', 'line\r\nbreak', '"quoted",', '', null, '😀'];
        await User[method](names.map((name, index) => ({ email: `u${index}`, name, tags: [name] })));
        const users = await User.orderBy('id').get();
        expect([users.pluck('name'), users.pluck('tags').flat()]).to.deep.equal([names, names]);
      });

      it('takes explicit ids, and a later model gets a free one', async () => {
        const id = (await User.create({ email: 'first' })).id + 2;
        await User[method]([{ id, email: 'a' }, { email: 'b' }, { email: 'c' }, { id: id + 9, email: 'd' }]);
        expect((await User.find(id)).email).to.equal('a');
        expect((await User.create({ email: 'last' })).id).to.be.above(id + 9);
      });

      it('stores nothing if the last of many rows is bad', async () => {
        await rejects(User[method]([...emails(5100), { email: 'u0' }]), UniqueViolationError);
        const { issues } = await rejects(User[method]([...emails(5100), { email: 5 }]), ValidationError);
        await rejects(User[method]([{ email: 'a' }, { emial: 'b' }]), MassAssignmentError);
        await rejects(User[method]([{ email: 'a' }, null]), MassAssignmentError);
        expect([issues[0].path, await User.count()]).to.deep.equal([[5100, 'email'], 0]);
      });

      it('takes expressions', async () => {
        await User[method]([{ email: 'a', votes: sql`1 + 2` }]);
        expect(await User.value('votes')).to.equal(3);
      });
    });
  }

  describe('write', () => {
    it('reads an async iterable in batches, by the fastest route', async () => {
      const progress = [];
      const onProgress = (count) => progress.push(count);
      const sent = await statementsOf(() => User.write(slowly(emails(2200)), { onProgress }));
      expect([progress, await User.count()]).to.deep.equal([[1000, 2000, 2200], 2200]);
      const counts = [starting(sent, 'copy').length, starting(sent, 'insert').length];
      const postgres = engine.can.bulkLoads ? [3, 0] : [0, 3];
      expect(counts).to.deep.equal(engine.pick({ postgres, mysql: [0, 3], sqlite: [0, 5] }));
    });

    it('stores rows with more values than a statement binds', async () => {
      class Survey extends Model {}
      const names = Array.from({ length: 70 }, (_, index) => `answer${index}`);
      for (const name of names) column.integer()(Survey.prototype, name);
      const rows = Array.from({ length: 1000 }, (_, n) => Object.fromEntries(names.map((name, at) => [name, n + at])));
      await Survey.write(rows);
      expect((await Survey.orderBy('answer0').get()).toJSON()).to.deep.equal(rows);
    });

    it('stores nothing if the source fails, and closes a source that it gives up', async () => {
      async function* failing() {
        yield* emails(5001);
        throw new RangeError('source');
      }
      await rejects(User.write(failing()), RangeError);
      const source = slowly([{}, ...emails(6000)]);
      await rejects(User.write(source), ValidationError);
      expect([await User.count(), (await source.next()).done]).to.deep.equal([0, true]);
    });

    it('takes each row as it was when the source gave it', async () => {
      function* reusing(row = { tags: [] }) {
        for (const email of ['a', 'b']) yield Object.assign(row, { email });
      }
      await User.write(reusing());
      expect(await User.orderBy('id').pluck('email')).to.deep.equal(['a', 'b']);
    });

    it('creates a missing table, and fills it from a stream of the same database', async () => {
      class Subscriber extends Model {
        @column.string() email;
      }
      await User.insert(emails(3));
      expect(await Subscriber.write(User.select('email').stream())).to.equal(3);
      await DB.transaction(() => Subscriber.write([{ email: 'x' }]));
      expect(await Subscriber.count()).to.equal(4);
    });

    it('refuses what is not iterable, and options that it does not know', async () => {
      for (const rows of [undefined, 'rows', { email: 'a' }]) await refused(() => User.write(rows), InvalidQueryError);
      await refused(() => User.write([], { onProgres() {} }), InvalidQueryError, 'onProgress');
    });
  });

  describe('upsert', () => {
    const stored = () => Account.create({ email: 'a', plan: 'paid', createdAt: LONG_AGO, updatedAt: LONG_AGO });

    it('keeps the stored key, the creation time and what the row does not give', async () => {
      const { id } = await stored();
      const rows = [
        { email: 'a', credit: 1 },
        { email: 'b', plan: 'trial' },
      ];
      expect(await Account.upsert(rows, { uniqueBy: 'email' })).to.equal(2);
      const [a, b] = await Account.orderBy('email').get();
      expect(a).to.include({ id, plan: 'paid', credit: 1, version: 2 });
      expect([iso(a.createdAt), iso(a.updatedAt) === LONG_AGO]).to.deep.equal([LONG_AGO, false]);
      expect(b).to.include({ plan: 'trial', credit: 7, version: 1 });
    });

    it('keeps them when given a model with its own', async () => {
      const { id } = await stored();
      const model = Account.make({ id: crypto.randomUUID(), email: 'a', createdAt: '2020-01-01T00:00:00Z' });
      await Account.upsert([model], { uniqueBy: ['email'] });
      const account = await Account.query().sole();
      expect([account.id, iso(account.createdAt)]).to.deep.equal([id, LONG_AGO]);
    });

    it('changes only what update lists', async () => {
      const account = await stored();
      const rows = [{ email: 'a', plan: 'x', credit: 1 }];
      await Account.upsert(rows, { uniqueBy: 'email', update: [] });
      expect((await account.fresh()).toJSON()).to.deep.equal(account.toJSON());
      await Account.upsert(rows, { uniqueBy: 'email', update: ['updatedAt'] });
      expect(iso((await account.fresh()).updatedAt)).not.to.equal(LONG_AGO);
      await Account.upsert(rows, { uniqueBy: 'email', update: ['credit'] });
      expect(await account.fresh()).to.include({ plan: 'paid', credit: 1 });
    });
  });

  describe('the other writes of a query', () => {
    it('move updatedAt and the version', async () => {
      const account = await Account.create({ email: 'a', updatedAt: LONG_AGO });
      await Account.query().update({ plan: 'paid' });
      await Account.query().increment('credit', 2);
      expect(await account.refresh()).to.include({ plan: 'paid', credit: 9, version: 3 });
      expect(iso(account.updatedAt)).not.to.equal(LONG_AGO);
    });

    it('give the key, generated or not', async () => {
      expect([await Account.insertGetId({ email: 'a' })]).to.deep.equal(await Account.pluck('id'));
      expect([await User.insertGetId({ email: 'a' })]).to.deep.equal(await User.pluck('id'));
      expect(await User.insertOrIgnore([{ email: 'a' }, { email: 'b' }])).to.equal(1);
    });

    it('copy rows with timestamps', async () => {
      await Account.create({ email: 'a' });
      await User.insertUsing(['email', 'votes', 'isAdmin'], Account.select('email', 'credit').selectRaw('false'));
      const user = await User.query().sole();
      expect([user.email, user.votes, user.createdAt.isValid]).to.deep.equal(['a', 7, true]);
    });

    it('truncate, which restarts ids', async () => {
      const { id: userId } = await User.create({ email: 'a' });
      const posts = await Post.createMany([
        { userId, title: 'a' },
        { userId, title: 'b' },
      ]);
      await refused(() => posts.toQuery().truncate(), InvalidQueryError, 'whole table');
      await Post.truncate();
      expect((await Post.create({ userId, title: 'c' })).id).to.equal(1);
    });
  });
});
