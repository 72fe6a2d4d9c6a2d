import { expect } from 'chai';
import { DateTime } from 'luxon';
import { InvalidQueryError, MassAssignmentError, Model, column } from 'relata';
import { rejects } from '../../support/assertions.js';
import { User } from '../fixtures.js';

describe('mass assignment', () => {
  const names = ['__proto__', 'constructor', 'users.is_admin', 'IS_ADMIN', 'is_admin', 'save', 'toString', 'posts', ''];
  for (const name of [...names, 'isAdmin', 'id']) {
    it(`refuses ${JSON.stringify(name)}, and assigns nothing`, async () => {
      const user = User.make({ email: 'ada' });
      const before = { ...user };
      const body = JSON.parse(`{ "email": "changed", ${JSON.stringify(name)}: { "isAdmin": true } }`);
      await rejects(() => user.fill(body), MassAssignmentError);
      await rejects(() => user.update(body), MassAssignmentError);
      await rejects(() => User.create(body), MassAssignmentError);
      await rejects(() => User.createMany([body]), MassAssignmentError);
      if (names.includes(name)) await rejects(() => user.forceFill(body), MassAssignmentError);
      expect({ ...user }).to.deep.equal(before);
      expect(Object.getPrototypeOf(user)).to.equal(User.prototype);
    });
  }

  it('names the nearest column, and the way round a guard', async () => {
    await rejects(() => User.make({ emial: 'ada' }), MassAssignmentError, /User has no column "emial".*"email"/);
    await rejects(() => User.make({ isAdmin: true }), MassAssignmentError, /User\.isAdmin is guarded.*forceFill/);
  });

  it('refuses what is no object of names and values', async () => {
    for (const input of [null, undefined, 'email', 5, [], new Map(), new Date(), Promise.resolve({}), User.make()])
      await rejects(() => User.make().fill(input), MassAssignmentError, 'an object of names and values');
  });

  it('guards the id, the version and the time of deletion, unless told otherwise', async () => {
    class Page extends Model {
      @column.id({ guarded: false }) id;
      @column.version() version;
      @column.deletedAt() deletedAt;
    }
    expect(Page.make({ id: 4 }).id).to.equal(4);
    await rejects(() => Page.make({ version: 2 }), MassAssignmentError, 'guarded');
    await rejects(() => Page.make({ deletedAt: null }), MassAssignmentError, 'guarded');
  });

  it('skips undefined, and what the input only inherits', () => {
    const user = User.make({ votes: 3 }).fill({ votes: undefined, id: undefined });
    expect(user.fill(Object.create({ isAdmin: true }))).to.include({ votes: 3, isAdmin: false });
  });

  it('converts a value to the type of its property', () => {
    expect(User.make({ createdAt: '2020-01-01T09:00:00+09:00' }).createdAt.equals(DateTime.utc(2020))).to.equal(true);
  });

  it('gets and sets by a checked name', async () => {
    const user = User.make().setAttribute('isAdmin', true).forceFill({ id: 3 });
    expect([user.getAttribute('isAdmin'), user.getAttribute('name'), user.getKey()]).to.deep.equal([
      true,
      undefined,
      3,
    ]);
    for (const name of ['nmae', 'save', '__proto__', 'constructor']) {
      await rejects(() => user.getAttribute(name), InvalidQueryError, 'has no column');
      await rejects(() => user.setAttribute(name, 1), MassAssignmentError, 'has no column');
    }
  });

  it('refuses attributes given to the constructor', async () => {
    await rejects(() => new User({ email: 'ada' }), InvalidQueryError, 'User.make');
  });
});
