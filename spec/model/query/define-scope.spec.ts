import { expect } from 'chai';
import { DB, DefinitionError, InvalidQueryError, defineScope, table } from 'relata';
import { refused, rejects } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { Post, User, useTables } from '../fixtures.js';

const popular = defineScope(User, (query, least) => query.where('votes', '>=', least));

describeEngines('a defined scope', () => {
  useTables(User, Post);
  beforeEach(async () => {
    const users = await User.createMany([1, 5].map((votes) => ({ email: `u${votes}`, votes })));
    await Post.insert(users.map(({ id, email }) => ({ userId: id, title: `by ${email}` })));
  });

  it('narrows queries of its model, of a subclass and of a relation', async () => {
    @table('users')
    class Admin extends User {}
    const [user, ...others] = await User.with('posts').apply(popular, 5).get();
    expect([user.posts.pluck('title'), others]).to.deep.equal([['by u5'], []]);
    expect(await Admin.query().apply(popular, 2).pluck('email')).to.deep.equal(['u5']);
    expect(await Post.whereHas('user', (query) => query.apply(popular, 2)).pluck('title')).to.deep.equal(['by u5']);
  });

  it('refuses the query of another model, or of a table', async () => {
    await refused(() => Post.query().apply(popular, 1).get(), InvalidQueryError, 'of User, not for those of Post');
    await refused(() => DB.table('users').apply(popular, 1).get(), InvalidQueryError, 'for queries of User');
  });

  it('says when it is written wrongly', async () => {
    await rejects(() => defineScope((query) => query), DefinitionError, 'a model class and a function');
    await rejects(() => defineScope(User), DefinitionError, 'a model class and a function');
    const forgetful = defineScope(User, (query) => void query.where('votes', 1));
    await refused(() => forgetful(User.query()), InvalidQueryError, 'a scope of User returned undefined');
  });
});
