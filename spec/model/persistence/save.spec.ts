import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import {
  DB,
  InvalidQueryError,
  MassAssignmentError,
  StaleModelError,
  UniqueViolationError,
  ValidationError,
} from 'relata';
import { refused, rejects, statementsOf } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { LONG_AGO, Post, User, iso, rolledBack, useTables } from '../fixtures.js';

const old = (email = 'ada') => User.create({ email, createdAt: LONG_AGO, updatedAt: LONG_AGO });
const times = (count, work) => Promise.all(Array.from({ length: count }, (_, index) => work(index)));

describeEngines('saving a model', () => {
  useTables(User, Post);

  describe('that is new', () => {
    it('gives it all that its row holds', async () => {
      const user = User.make({ email: 'ada' });
      expect([user.isPersisted(), await User.count()]).to.deep.equal([false, 0]);
      expect(await user.save()).to.equal(user);
      expect(user).to.include({ votes: 0, name: null });
      expect([user.isPersisted(), user.isDirty(), user.wasChanged()]).to.deep.equal([true, false, false]);
      expect(user.toJSON()).to.deep.equal((await User.find(user.getKey())).toJSON());
    });

    it('takes one built with new', async () => {
      const user = new User();
      user.email = 'ada';
      await user.save();
      expect(await User.pluck('id')).to.deep.equal([user.id]);
    });

    it('names a missing value', async () => {
      const error = await rejects(Post.create({}), ValidationError);
      expect(error.issues.map(({ path }) => path)).to.deep.equal([['userId'], ['title']]);
    });

    it('inserts it once, though saved twice at once', async () => {
      const user = User.make({ email: 'ada' });
      await Promise.all([user.save(), user.save()]);
      expect(await User.count()).to.equal(1);
    });

    it('can be corrected and saved after a refusal', async () => {
      await old();
      const user = User.make({ email: 'ada' });
      await rejects(user.save(), UniqueViolationError);
      expect([user.id, user.createdAt, user.isPersisted()]).to.deep.equal([undefined, undefined, false]);
      await user.update({ email: 'bob' });
      expect(await User.count()).to.equal(2);
    });

    it('takes an explicit id, and the next model a free one', async () => {
      await User.forceCreate({ id: 500, email: 'ada', isAdmin: true });
      expect(await User.find(500)).to.include({ isAdmin: true });
      expect((await old('bob')).id).to.be.above(500);
    });
  });

  describe('that has changed', () => {
    it('stores only the changed columns, and moves updatedAt', async () => {
      const user = await old();
      await (await user.fresh()).update({ votes: 3 });
      await user.update({ name: 'Ada' });
      const stored = await user.fresh();
      expect(stored).to.include({ name: 'Ada', votes: 3 });
      expect(iso(stored.createdAt)).to.equal(LONG_AGO);
      expect(iso(stored.updatedAt)).to.equal(iso(user.updatedAt)).and.not.equal(LONG_AGO);
    });

    it('sends nothing for equal values', async () => {
      const user = await (await User.create({ email: 'ada', tags: { a: 1, b: 2 } })).fresh();
      user.fill({ email: 'ada', tags: { b: 2, a: 1 } });
      user.createdAt = user.createdAt.setZone('Asia/Tokyo');
      expect(await statementsOf(() => user.save())).to.deep.equal([]);
    });

    it('tracks what is dirty, what was changed, and the originals', async () => {
      const user = await (await old()).fresh();
      user.votes = 2;
      expect([user.isDirty(), user.isDirty('name'), user.isDirty(['name', 'votes'])]).to.deep.equal([
        true,
        false,
        true,
      ]);
      expect([user.isClean(), user.isClean('name')]).to.deep.equal([false, true]);
      expect([user.getDirty(), user.getOriginal('votes')]).to.deep.equal([{ votes: 2 }, 0]);
      expect(user.getOriginal()).to.include({ email: 'ada', votes: 0 });
      await user.save();
      user.votes = 3;
      expect([user.wasChanged('votes'), user.wasChanged('name')]).to.deep.equal([true, false]);
      expect(user.getChanges()).to.have.keys('votes', 'updatedAt').and.include({ votes: 2 });
      user.votes = 2;
      await user.save();
      expect([user.wasChanged(), user.getChanges()]).to.deep.equal([false, {}]);
      await rejects(() => user.isDirty('vots'), InvalidQueryError, 'votes');
    });

    it('sees each change made inside a JSON value', async () => {
      const created = await User.create({ email: 'ada', tags: [1] });
      for (const user of [created, await (await User.create({ email: 'bob', tags: [1] })).fresh()]) {
        user.tags.push(2);
        expect(user.getOriginal('tags')).to.deep.equal([1]);
        await user.save();
        user.tags.push(3);
        await user.save();
        expect((await user.fresh()).tags).to.deep.equal([1, 2, 3]);
      }
    });

    it('keeps a change made while it is being saved', async () => {
      const user = await old();
      user.votes = 1;
      const saving = user.save();
      user.votes = 2;
      await saving;
      await user.save();
      expect((await user.fresh()).votes).to.equal(2);
    });

    it('refuses undefined in place of a value', async () => {
      const user = await old();
      user.name = undefined;
      await refused(() => user.save(), ValidationError, 'use null');
    });

    it('moves its row when the key is changed, and never touches another', async () => {
      const [ada, bob] = [await old('ada'), await old('bob')];
      const post = await Post.forceCreate({ id: 1, userId: ada.id, title: 'first' });
      await post.forceFill({ id: 9 }).save();
      const other = await Post.forceCreate({ id: 2, userId: bob.id, title: 'second' });
      await rejects(other.forceFill({ id: 9, title: 'changed' }).save(), UniqueViolationError);
      await other.delete();
      expect([...(await Post.pluck('title', 'id'))]).to.deep.equal([[9, 'first']]);
      expect((await Post.create({ userId: ada.id, title: 'next' })).id).to.be.above(9);
    });

    it('fails when its row is gone', async () => {
      const user = await old();
      await User.destroy(user.id);
      await rejects(user.update({ votes: 1 }), StaleModelError, 'is gone');
      expect(user.isDirty('votes')).to.equal(true);
    });

    it('succeeds when the row holds its values already', async () => {
      const post = await Post.create({ userId: (await old()).id, title: 'a' });
      await Post.query().update({ title: 'b' });
      expect((await post.update({ title: 'b' })).isDirty()).to.equal(false);
    });

    it('is touched', async () => {
      const user = await (await old()).touch();
      expect(iso((await user.fresh()).updatedAt))
        .to.equal(iso(user.updatedAt))
        .and.not.equal(LONG_AGO);
    });
  });

  describe('in a transaction that rolls back', () => {
    it('stores the change at the next save', async () => {
      const user = await (await old()).fresh();
      await rolledBack(async () => {
        await user.update({ votes: 1 });
        await user.update({ name: 'Ada' });
      });
      expect([user.getDirty(), iso(user.updatedAt)]).to.deep.equal([{ votes: 1, name: 'Ada' }, LONG_AGO]);
      await user.save();
      expect(await user.fresh()).to.include({ votes: 1, name: 'Ada' });
    });

    it('leaves a created model unsaved and without an id', async () => {
      let users;
      await rolledBack(async () => (users = [await old('ada'), ...(await User.createMany([{ email: 'bob' }]))]));
      for (const user of users) {
        expect([user.id, user.isPersisted()]).to.deep.equal([undefined, false]);
        await user.save();
      }
      expect(await User.count()).to.equal(2);
    });

    it('takes back a savepoint that was released, a delete and an increment', async () => {
      const [ada, bob] = [await old('ada'), await old('bob')];
      await rolledBack(() => DB.transaction(() => Promise.all([ada.delete(), bob.increment('votes')])));
      expect([ada.isPersisted(), bob.votes, bob.isDirty()]).to.deep.equal([true, 0, false]);
    });

    it('stores a value that was refreshed from the lost write', async () => {
      const user = await old();
      await rolledBack(async () => {
        await User.query().update({ votes: 4 });
        await user.refresh();
      });
      await user.update({ votes: 4 });
      expect(await User.value('votes')).to.equal(4);
    });

    it('is left as it was by pretend', async () => {
      const [stored, unsaved] = [await old(), User.make({ email: 'bob' })];
      const sent = await DB.pretend(async () => [await unsaved.save(), await stored.update({ votes: 1 })]);
      expect(sent.map(({ sql }) => sql.split(' ')[0])).to.deep.equal(['insert', 'update']);
      expect([unsaved.isPersisted(), stored.isDirty('votes')]).to.deep.equal([false, true]);
    });
  });

  describe('with increment', () => {
    it('counts every addition, from copies and from one model', async () => {
      const user = await old();
      const copies = await times(5, () => user.fresh());
      await Promise.all([...copies, user, user, user].map((model) => model.increment('votes', 2)));
      await user.decrement('votes');
      expect([user.votes, await User.value('votes'), user.isDirty()]).to.deep.equal([15, 15, false]);
    });

    it('stores other changes too', async () => {
      const user = await old();
      user.email = 'new';
      await user.increment('votes', 1, { name: 'Ada' });
      expect(await user.fresh()).to.include({ email: 'new', name: 'Ada', votes: 1 });
      expect([user.wasChanged('votes'), iso(user.updatedAt) === LONG_AGO]).to.deep.equal([true, false]);
    });

    it('refuses what cannot be added', async () => {
      const user = await old();
      for (const by of [0.5, NaN, null, 'x']) await refused(() => user.increment('votes', by), InvalidQueryError);
      await refused(() => user.increment('email'), InvalidQueryError, 'string column');
      await refused(() => user.increment('votes', 1, { isAdmin: true }), MassAssignmentError);
      await refused(() => User.make().increment('votes'), InvalidQueryError, 'Save it first');
    });
  });

  describe('unless one matches', () => {
    it('makes, creates or updates', async () => {
      const unsaved = await User.firstOrNew({ email: 'ada' }, { votes: 1 });
      expect([unsaved.isPersisted(), unsaved.email, unsaved.votes]).to.deep.equal([false, 'ada', 1]);
      const { id } = await User.firstOrCreate({ email: 'ada', name: null }, { votes: 2 });
      expect(await User.firstOrCreate({ email: 'ada', name: null }, { votes: 3 })).to.include({ id, votes: 2 });
      expect(await User.firstOrNew({ id })).to.include({ votes: 2 });
      await User.updateOrCreate({ email: 'ada' }, { votes: 4 });
      await User.updateOrCreate({ email: 'bob' }, { votes: 5 });
      expect(await User.orderBy('id').pluck('votes')).to.deep.equal([4, 5]);
    });

    it('gives ten callers at once the same row', async () => {
      const users = await times(10, () => User.firstOrCreate({ email: 'ada' }));
      const updated = await times(10, (votes) => User.updateOrCreate({ email: 'bob' }, { votes }));
      const ids = await User.orderBy('email').pluck('id');
      expect([users, updated].map((all) => [...new Set(all.map(({ id }) => id))])).to.deep.equal([[ids[0]], [ids[1]]]);
    });

    it('does so inside transactions too', async () => {
      // InnoDB can deadlock inserts of a value that was just deleted, so this is one that no other spec uses.
      const users = await times(6, () => DB.transaction(() => User.firstOrCreate({ email: 'first-time' })));
      expect([...new Set(users.map(({ id }) => id))]).to.deep.equal(await User.pluck('id'));
    });

    // InnoDB deadlocks the inserts that waited for one that is taken back.
    const callers = {
      firstOrCreate: () => User.firstOrCreate({ email: 'ada' }),
      updateOrCreate: (votes) => User.updateOrCreate({ email: 'ada' }, { votes }),
      'transactions with retries': () => DB.transaction(() => User.firstOrCreate({ email: 'ada' }), { retries: 10 }),
    };
    for (const [name, call] of Object.entries(callers)) {
      it(`does so when the first caller rolls back, for ${name}`, async () => {
        const first = await DB.begin();
        await first.run(() => User.create({ email: 'ada' }));
        const [users] = await Promise.all([times(8, call), sleep(200).then(() => first.rollback())]);
        expect([...new Set(users.map(({ id }) => id))]).to.deep.equal(await User.pluck('id'));
      });
    }

    it('passes on a violation that no matching row explains', async () => {
      await old();
      await rejects(User.firstOrCreate({ name: 'Other' }, { email: 'ada' }), UniqueViolationError);
    });

    it('refuses a match that any row would meet, and guarded extras', async () => {
      await refused(() => User.firstOrCreate({}), InvalidQueryError, 'any row would do');
      await refused(() => User.updateOrCreate({ email: undefined }, { votes: 1 }), InvalidQueryError);
      await refused(() => User.updateOrCreate({ email: 'ada' }, { isAdmin: true }), MassAssignmentError);
    });
  });

  describe('with its relations', () => {
    it('pushes all of them or none', async () => {
      const user = User.make({ email: 'ada' }).setRelation('posts', [Post.make({ title: 'a' }), Post.make()]);
      await rejects(user.push(), ValidationError);
      expect([await User.count(), user.isPersisted()]).to.deep.equal([0, false]);
      user.posts[1].title = 'b';
      await user.push();
      expect(await Post.where('userId', user.id).orderBy('id').pluck('title')).to.deep.equal(['a', 'b']);
    });
  });

  describe('that is deleted', () => {
    it('says whether there was a row, and can be stored again', async () => {
      const user = await old();
      const copy = await user.fresh();
      expect([await user.delete(), await user.delete(), await copy.delete()]).to.deep.equal([true, false, false]);
      expect([user.isPersisted(), await User.count()]).to.deep.equal([false, 0]);
      await copy.save();
      expect((await User.find(user.id)).toJSON()).to.deep.equal(user.toJSON());
      await refused(() => User.make().delete(), InvalidQueryError, 'not stored');
    });

    it('goes by destroy, given keys or lists of them', async () => {
      const [a, b, c, d] = (await times(4, (index) => old(`u${index}`))).map(({ id }) => id);
      expect([await User.destroy(), await User.destroy([]), await User.destroy(null)]).to.deep.equal([0, 0, 0]);
      await refused(() => User.destroy(undefined), InvalidQueryError);
      expect(await User.destroy(a, [b, c], 99999)).to.equal(3);
      expect(await User.pluck('id')).to.deep.equal([d]);
    });
  });
});
