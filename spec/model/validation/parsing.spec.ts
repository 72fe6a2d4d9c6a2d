import { expect } from 'chai';
import { DefinitionError, Model, ModelsCollection, ValidationError, column } from 'relata';
import { rejects } from '../../support/assertions.js';
import { Address, Folder, Grant, Image, Point, Post, Profile, User, faultsOf } from './models.js';

const email = 'ada@example.org';

describe('parse', () => {
  it('gives an unsaved model with its defaults, and null for absent nullable columns', () => {
    const user = User.parse({ email });
    expect(user).to.be.instanceOf(User);
    expect(user.isPersisted()).to.equal(false);
    expect(user).to.include({ email, upVotes: 0, isAdmin: false, nickName: null, address: null, deletedAt: null });
    expect([user.id, user.plan, user.createdAt]).to.deep.equal([undefined, undefined, undefined]);
    expect(user.relationLoaded('blogPosts')).to.equal(false);
  });

  it('throws one error with every fault and its path', async () => {
    const input = { 'nick-name': 'A', upVotes: 101, plan: null, blogPosts: [{ title: 'Fine' }, { title: '' }, 7] };
    const error = await rejects(() => User.parse({ ...input, emial: email }), ValidationError, 'Invalid User:');
    expect(error.issues).to.deep.equal([
      { path: ['email'], message: 'is required' },
      { path: ['nick-name'], message: 'must match /^[a-z]+$/' },
      { path: ['upVotes'], message: 'must be at most 100' },
      { path: ['plan'], message: 'must not be null' },
      { path: ['blogPosts', 1, 'title'], message: 'must have at least 1 character' },
      { path: ['blogPosts', 2], message: 'must be an object, not a number' },
      { path: ['emial'], message: 'is not a known key. Did you mean "email"?' },
    ]);
  });

  it('returns the outcome from safeParse', () => {
    expect(User.safeParse({ email })).to.deep.equal({ ok: true, value: User.parse({ email }) });
    const failure = User.safeParse({});
    expect(failure).to.have.all.keys('ok', 'error');
    expect(failure.error).to.be.instanceOf(ValidationError);
  });

  it('takes only plain objects', () => {
    for (const input of [null, undefined, '{}', 1, [], new Map(), User.make({ email })])
      expect(faultsOf(User, input).join()).to.match(/^must be an object, not /);
    expect(User.parse(Object.assign(Object.create(null), { email })).email).to.equal(email);
  });

  it('never takes a number for text, or text for a number', () => {
    expect(faultsOf(Post, { userId: '1', title: 42, price: 1.5 })).to.deep.equal([
      'userId must be a whole number, not text',
      'title must be text, not a number',
      'price must be a decimal written as text, not a number',
    ]);
  });

  it('takes undefined as absent', () => {
    expect(User.parse({ email, upVotes: undefined, id: undefined, stray: undefined }).upVotes).to.equal(0);
  });

  it('refuses guarded columns unless the input is trusted, at every depth', () => {
    const input = { email, id: 1, isAdmin: true, deletedAt: null, blogPosts: [{ id: 2, title: 'A' }] };
    for (const unknown of ['reject', 'ignore']) {
      expect(faultsOf(User, input, { unknown })).to.deep.equal(
        ['id', 'isAdmin', 'deletedAt', 'blogPosts.0.id'].map(
          (path) => `${path} is guarded, so only { trusted: true } may set it`,
        ),
      );
    }
    const user = User.parse(input, { trusted: true });
    expect([user.id, user.isAdmin, user.blogPosts[0].id]).to.deep.equal([1, true, 2]);
  });

  it('names neither values nor other columns in its messages', () => {
    const { error } = User.safeParse({ email: 'hunter2', somethingElseEntirely: 'hunter2' });
    expect(error.message).to.equal(
      'Invalid User:\n  email must be an email address\n  somethingElseEntirely is not a known key',
    );
  });

  it('refuses wrong options', async () => {
    await rejects(() => User.parse({ email }, { trustd: true }), DefinitionError, 'Did you mean "trusted"?');
    await rejects(() => User.safeParse({ email }, { trusted: 'false' }), DefinitionError, 'true or false');
    await rejects(() => User.parse({ email }, { unknown: 'strip' }), DefinitionError, '"reject" or "ignore"');
    await rejects(() => User.parse({ email }, { keys: 'snakecase' }), DefinitionError, '"snake_case"');
  });

  describe('keys', () => {
    it('follows a naming style at every depth, but keeps serializeAs as it is written', () => {
      const input = { email, 'nick-name': 'ada', up_votes: 3, address_city: 'Nelson', blog_posts: [{ title: 'A' }] };
      const user = User.parse(input, { keys: 'snake_case' });
      expect([user.nickName, user.upVotes, user.address.city, user.blogPosts.length]).to.eql(['ada', 3, 'Nelson', 1]);
      expect(faultsOf(Post, { UserId: 'x', title: 'A' }, { keys: 'PascalCase' })).to.deep.equal([
        'UserId must be a whole number, not text',
        'Title is required',
        'title is not a known key. Did you mean "Title"?',
      ]);
      expect(User.parse({ EMAIL: email }, { keys: (name) => name.toUpperCase() }).email).to.equal(email);
      expect(faultsOf(User, { email, nickName: 'ada' })[0]).to.match(/^nickName is not a known key/);
    });

    it('refuses a style under which two members have one key', async () => {
      await rejects(() => User.parse({}, { keys: () => 'same' }), DefinitionError, 'both have the key "same"');
    });

    it('drops unknown keys when asked to', () => {
      const user = User.parse({ email, stray: 1, blogPosts: [{ title: 'A', stray: 1 }] }, { unknown: 'ignore' });
      expect(user).to.deep.equal(User.parse({ email, blogPosts: [{ title: 'A' }] }));
    });

    it('skips appended getters', () => {
      expect(User.parse({ email, mailHost: 'elsewhere' }).mailHost).to.equal('example.org');
    });

    it('gathers unknown keys in an extra column, which spreads them again', () => {
      const input = { userId: 1, settings: { tags: [] }, theme: { dark: true }, rest: null };
      const profile = Profile.parse(input);
      expect(profile.rest).to.deep.equal({ theme: { dark: true }, rest: null });
      expect(profile.rest.theme).not.to.equal(input.theme);
      expect(profile.toJSON()).to.deep.equal(input);
      expect(Profile.parse({ userId: 1, settings: { tags: [] } }).rest).to.deep.equal({});
      expect(faultsOf(Profile, { ...input, theme: [NaN] })).to.deep.equal(['theme.0 must be JSON, not NaN']);
      expect(faultsOf(Profile, { ...input, id: 1 })[0]).to.match(/^id is guarded/);
    });

    it('gathers nothing in a guarded extra column from untrusted input', () => {
      class Event extends Model {
        @column.extra({ guarded: true, nullable: true }) rest;
      }
      expect(faultsOf(Event, { source: 'web' })).to.deep.equal(['source is not a known key']);
      expect(Event.parse({ source: 'web' }, { trusted: true }).rest).to.deep.equal({ source: 'web' });
      expect(Event.parse({}, { trusted: true }).rest).to.equal(null);
    });

    it('treats __proto__ and constructor as keys like any other', () => {
      const stray = JSON.parse('{"__proto__":{"isAdmin":true},"constructor":{"prototype":{"isAdmin":true}}}');
      expect(faultsOf(User, { email, ...stray })).to.deep.equal([
        '__proto__ is not a known key',
        'constructor is not a known key',
      ]);
      const user = User.parse({ email, ...stray, roles: [{ name: 'a', pivot: stray }] }, { unknown: 'ignore' });
      expect([Object.getPrototypeOf(user), user.isAdmin]).to.deep.equal([User.prototype, false]);
      expect(user.roles[0].pivot.isAdmin).to.equal(undefined);
      const profile = Profile.parse({ userId: 1, settings: { tags: [] }, ...stray });
      expect(Object.keys(profile.rest)).to.deep.equal(['__proto__', 'constructor']);
      expect([profile.rest.isAdmin, profile.toJSON().isAdmin, {}.isAdmin]).to.eql([undefined, undefined, undefined]);
    });
  });

  describe('embedded values', () => {
    it('builds them from flat keys, with their own defaults', () => {
      const { address } = User.parse({ email, addressCity: 'Nelson', addressPointLat: 1, addressPointLng: 2 });
      expect(address).to.be.instanceOf(Address);
      expect(address.point).to.be.instanceOf(Point);
      expect({ ...address, point: { ...address.point } }).to.deep.equal({
        postcode: null,
        city: 'Nelson',
        country: 'NZ',
        point: { lat: 1, lng: 2 },
      });
    });

    it('takes nulls throughout as no value, and otherwise needs its required parts', () => {
      expect(User.parse({ email, addressCity: null, addressCountry: null }).address).to.equal(null);
      expect(faultsOf(User, { email, addressCountry: null, addressPointLat: 91 })).to.deep.equal([
        'addressCity is required',
        'addressCountry must not be null',
        'addressPointLat must be at most 90',
        'addressPointLng is required',
      ]);
    });

    it('starts from the initializer without changing it', () => {
      const origin = Object.assign(new Point(), { lat: 0, lng: 0 });
      class Pin extends Model {
        @column.embedded(() => Point) at = origin;
      }
      expect({ ...Pin.parse({ atLat: 5 }).at }).to.deep.equal({ lat: 5, lng: 0 });
      expect(origin.lat).to.equal(0);
    });

    it('does not let null clear a guarded value', () => {
      class Pin extends Model {
        @column.embedded(() => Point, { nullable: true, guarded: true }) at = new Point();
      }
      expect(faultsOf(Pin, { atLat: null })[0]).to.match(/^atLat is guarded/);
      expect(Pin.parse({ atLat: null }, { trusted: true }).at).to.equal(null);
    });
  });

  describe('relations', () => {
    it('loads collections, models and null', () => {
      const user = User.parse({ email, profile: null, blogPosts: [{ title: 'A' }], roles: [] });
      expect(user.blogPosts).to.be.instanceOf(ModelsCollection);
      expect(user.blogPosts[0]).to.be.instanceOf(Post);
      expect([user.profile, user.roles.length, user.blogPosts.pluck('title')]).to.deep.equal([null, 0, ['A']]);
      expect(faultsOf(User, { email, profile: [], blogPosts: null })).to.deep.equal([
        'profile must be an object, not an array',
        'blogPosts must be an array, not null',
      ]);
    });

    it('needs a foreign key only where push cannot fill it in', () => {
      expect(faultsOf(Post, { title: 'A' })).to.deep.equal(['userId is required']);
      expect(faultsOf(Post, { title: 'A', user: null })).to.deep.equal(['userId is required']);
      expect(faultsOf(Post, { title: 'A', user: { email } })).to.deep.equal([]);
      expect(faultsOf(User, { email, images: [{ bytes: '' }], profile: { settings: { tags: [] } } })).to.eql([]);
    });

    it('picks the class of a morphTo by its type column', () => {
      const image = { bytes: '', owner: { userId: 1, title: 'A' } };
      expect(Image.parse({ ...image, ownerType: 'posts' }).owner).to.be.instanceOf(Post);
      for (const ownerType of [undefined, 'roles'])
        expect(faultsOf(Image, { ...image, ownerType })).to.deep.equal([
          'ownerType must be one of "users", "posts", to say what owner is',
        ]);
    });

    it('reads pivots, with and without a model', () => {
      const user = User.parse({
        email,
        roles: [{ name: 'editor', pivot: { note: 'for now', created_at: '2025-01-31T09:30:00.000Z' } }],
        grantedRoles: [{ name: 'admin', roleGrant: { accessLevel: 3 } }],
      });
      expect(user.roles[0].pivot.created_at.year).to.equal(2025);
      expect(user.grantedRoles[0].roleGrant).to.be.instanceOf(Grant);
      expect(user.toJSON().grantedRoles).to.deep.equal([{ name: 'admin', roleGrant: { accessLevel: 3 } }]);
      expect(
        faultsOf(User, {
          email,
          roles: [{ name: 'a', pivot: { user_id: 'x', nte: 1 } }],
          grantedRoles: [{ name: 'b', roleGrant: { accessLevel: 9 }, pivot: {} }],
        }),
      ).to.deep.equal([
        'roles.0.pivot.user_id must be a whole number, not text',
        'roles.0.pivot.nte is not a known key. Did you mean "note"?',
        'grantedRoles.0.roleGrant.accessLevel must be at most 5',
        'grantedRoles.0.pivot is not a known key',
      ]);
    });

    it('reports faults inside a shape by their whole path', () => {
      expect(User.safeParse({ email, profile: { settings: { tags: ['a', ''] } } }).error.issues).to.deep.equal([
        { path: ['profile', 'settings', 'tags', 1], message: 'must have at least 1 character' },
      ]);
    });
  });

  describe('limits', () => {
    function nested(depth) {
      let folder = {};
      for (let level = 1; level < depth; level++) folder = { folders: [folder] };
      return folder;
    }

    it('takes 100 levels of models and no more', () => {
      expect(faultsOf(Folder, nested(100))).to.deep.equal([]);
      for (const depth of [101, 100_000])
        expect(faultsOf(Folder, nested(depth)).join()).to.match(/0 must not be nested more than 100 models deep$/);
    });

    it('refuses input that contains itself, but not an object that appears twice', () => {
      const folder = { folders: [] };
      folder.folders.push({ folders: [folder] });
      expect(faultsOf(Folder, folder)).to.deep.equal(['folders.0.folders.0 must not contain itself']);
      const leaf = {};
      const { folders } = Folder.parse({ folders: [leaf, leaf] });
      expect(folders[0]).not.to.equal(folders[1]);
    });

    it('stops at 1000 faults', () => {
      expect(faultsOf(Folder, { folders: new Array(1_000_000) })).to.have.length(1000);
    });
  });
});
