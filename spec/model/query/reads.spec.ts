import { expect } from 'chai';
import { DB, InvalidQueryError, Model, ModelNotFoundError, ModelsCollection, column, table } from 'relata';
import { refused, rejects, statementsOf } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { Post, User, useTables } from '../fixtures.js';

describeEngines('reading models', () => {
  useTables(User, Post);
  beforeEach(async () => {
    await User.insert([
      { id: 1, email: 'ada', name: 'Ada', votes: 5, createdAt: '2020-01-01T00:00:00Z' },
      { id: 2, email: 'bob', votes: 7, createdAt: '2019-01-01T00:00:00Z' },
      { id: 3, email: 'cy', votes: 9, createdAt: '2020-01-01T00:00:00Z' },
    ]);
    await Post.insert({ id: 2, userId: 1, title: 'Notes' });
  });

  it('finds by key, also when the key is text from a URL', async () => {
    for (const key of [1, '1', 1n]) {
      expect(await User.find(key))
        .to.be.instanceOf(User)
        .and.include({ id: 1, email: 'ada', isAdmin: false });
    }
    expect((await User.findOrFail(2)).email).to.equal('bob');
    expect((await User.findMany([3, 1, 99])).modelKeys()).to.have.members([1, 3]);
  });

  it('finds what a query finds in a sorted view, where a key may be repeated', async () => {
    @table('ranks', { view: true })
    class Rank extends Model {
      @column.integer({ primary: true }) id;
      @column.integer() votes;
    }
    await DB.statement('create view ranks as select votes % 2 as id, votes from users order by votes % 4 desc, votes');
    try {
      const { votes } = await Rank.where('id', 1).first();
      expect([(await Rank.find(1)).votes, (await Rank.find(1)).votes]).to.deep.equal([votes, votes]);
    } finally {
      await DB.statement('drop view ranks');
    }
  });

  it('finds nothing for null and for keys that no row has', async () => {
    for (const key of [null, 99, 0, -1, 1.5, 2 ** 40]) expect(await User.find(key)).to.equal(null);
    await rejects(User.findOrFail(99), ModelNotFoundError, 'User');
    await rejects(User.where('votes', 0).firstOrFail(), ModelNotFoundError, 'User');
    expect(await User.findMany([])).to.have.length(0);
  });

  it('refuses what cannot be a key', async () => {
    for (const key of [undefined, {}, [1], true, '1 or 1=1', NaN])
      await refused(() => User.find(key), InvalidQueryError);
  });

  it('gives collections', async () => {
    const all = await User.all();
    expect(all).to.be.instanceOf(ModelsCollection).and.have.length(3);
    const page = await User.orderBy('id').paginate({ page: 2, perPage: 2 });
    expect(page).to.include({ total: 3, lastPage: 2 });
    expect(page.data.pluck('email')).to.deep.equal(['cy']);
  });

  it('starts a query with each of the usual methods', async () => {
    expect((await User.firstWhere('votes', '>', 8)).email).to.equal('cy');
    expect(await User.whereIn('id', [1, 2]).sum('votes')).to.equal(12);
    expect(await User.whereNull('name').count()).to.equal(2);
    expect([await User.count(), await User.max('votes'), await User.exists()]).to.deep.equal([3, 9, true]);
    expect(await User.has('posts').pluck('email')).to.deep.equal(['ada']);
    expect((await User.min('createdAt')).year).to.equal(2019);
  });

  it('orders by age, and by key among rows of one age', async () => {
    expect(await User.latest().pluck('id')).to.deep.equal([3, 1, 2]);
    expect(await User.oldest().pluck('id')).to.deep.equal([2, 1, 3]);
  });

  it('streams and chunks models', async () => {
    const seen = [];
    for await (const user of User.orderBy('id').stream({ batchSize: 2 })) seen.push(user instanceof User && user.id);
    await User.chunkById(2, (users) => void seen.push(users.modelKeys()));
    expect(seen).to.deep.equal([1, 2, 3, [1, 2], [3]]);
  });

  it('suggests the nearest name for an unknown one', async () => {
    await refused(() => User.where('vots', 1).get(), InvalidQueryError, 'votes');
  });

  it('keeps its own id under a join, and saves to its own row', async () => {
    const joins = [
      User.join('posts', 'posts.user_id', '=', 'id'),
      User.join(Post, 'posts.userId', '=', 'id'),
      User.join('posts', 'posts.user_id', '=', 'id').select('*'),
      User.join('posts', 'posts.user_id', '=', 'id').addSelect('posts.*'),
    ];
    for (const [index, query] of joins.entries()) {
      const user = await query.firstOrFail();
      expect(user.id).to.equal(1);
      await user.update({ votes: 100 + index });
      expect(await User.orderBy('id').pluck('votes')).to.deep.equal([100 + index, 7, 9]);
    }
  });

  it('never takes a joined column for its own', async () => {
    const joined = User.join(Post, 'posts.userId', '=', 'id');
    await rejects(joined.addSelect('posts.id').get(), InvalidQueryError, 'would hide User.id');
    await rejects(joined.select('posts.id as id').get(), InvalidQueryError, 'is the key of User');
    await rejects(joined.select('posts.title as save').get(), InvalidQueryError, 'would hide User.save');
    const user = await joined.addSelect('posts.id as postId', 'posts.title').firstOrFail();
    expect(user).to.include({ id: 1, postId: 2, title: 'Notes' });
    expect(user.isDirty()).to.equal(false);
  });

  it('neither shows a default for a column that was not selected, nor overwrites it', async () => {
    const user = await User.select('id', 'name').findOrFail(1);
    expect({ ...user }).to.deep.equal({ id: 1, name: 'Ada' });
    expect(user.toJSON()).to.deep.equal({ id: 1, name: 'Ada' });
    await user.update({ name: 'Ada L' });
    expect(await User.find(1)).to.include({ name: 'Ada L', votes: 5, email: 'ada' });
    await user.update({ votes: 0 });
    expect(await User.find(1)).to.include({ votes: 0 });
  });

  it('cannot write a model that was selected without its key', async () => {
    const user = await User.select('email').where('email', 'bob').firstOrFail();
    user.id = 1;
    for (const method of ['save', 'delete', 'forceDelete', 'touch', 'refresh', 'fresh'])
      await refused(() => user[method](), InvalidQueryError, 'Select id too');
    await refused(() => user.increment('votes'), InvalidQueryError, 'Select id too');
  });

  it('refreshes attributes and loaded relations, and drops unsaved changes', async () => {
    const user = await User.with('posts').findOrFail(1);
    user.name = 'unsaved';
    await User.where('id', 1).update({ votes: 6, createdAt: '2022-01-01T00:00:00Z' });
    await Post.query().update({ title: 'New' });
    expect(await user.refresh()).to.equal(user);
    expect([user.name, user.votes, user.createdAt.year, user.posts[0].title]).to.deep.equal(['Ada', 6, 2022, 'New']);
    expect(user.isDirty()).to.equal(false);
  });

  it('fills in what was not selected on refresh', async () => {
    const user = await (await User.select('id').findOrFail(1)).refresh();
    expect(user.toJSON()).to.deep.equal((await User.find(1)).toJSON());
    await user.update({ createdAt: '2023-01-01T00:00:00Z' });
    expect((await User.find(1)).createdAt.year).to.equal(2023);
  });

  it('gives a fresh copy, or null once the row is gone', async () => {
    const user = await User.findOrFail(1);
    await DB.table('users').update({ votes: 1 });
    const copy = await user.fresh('posts');
    expect([user.votes, copy.votes, copy.posts.length]).to.deep.equal([5, 1, 1]);
    const bob = await User.findOrFail(2);
    await User.destroy(2);
    expect(await bob.fresh()).to.equal(null);
    await rejects(bob.refresh(), ModelNotFoundError, 'its row is gone');
    expect(await statementsOf(async () => expect(await User.make().fresh()).to.equal(null))).to.deep.equal([]);
  });

  it('knows which models stand for one row', async () => {
    const [bob, again, post] = [await User.find(2), await User.find(2), await Post.find(2)];
    expect([bob.is(again), bob.is(post), bob.is(null), bob.isNot(post)]).to.deep.equal([true, false, false, true]);
    expect(User.make().is(User.make())).to.equal(false);
  });
});
