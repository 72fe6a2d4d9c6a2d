import { expect } from 'chai';
import { DateTime } from 'luxon';
import { DefinitionError, InvalidQueryError, Model, column } from 'relata';
import * as v from 'valibot';
import { z } from 'zod';
import { rejects } from '../../support/assertions.js';
import { Address, Post, Profile, User, faultsOf } from './models.js';

const email = 'ada@example.org';

describe('fields', () => {
  it('lists name, column, type and options', () => {
    expect(Post.fields()).to.deep.equal([
      { name: 'id', column: 'id', type: 'integer', role: 'id', options: { primary: true, guarded: true } },
      { name: 'userId', column: 'user_id', type: 'integer', options: {} },
      { name: 'title', column: 'title', type: 'string', options: { minLength: 1 } },
      { name: 'price', column: 'price', type: 'decimal', options: { precision: 6, scale: 2, min: 0, nullable: true } },
    ]);
    expect(User.fields().find(({ name }) => name === 'address.point.lng')).to.deep.include({
      column: 'address_point_lng',
      options: { nullable: true },
    });
  });

  it('gives copies', () => {
    Post.fields()[0].options.guarded = false;
    expect(Post.fields()[0].options.guarded).to.equal(true);
  });
});

describe('replicate', () => {
  it('copies with changes, without the key and timestamps', () => {
    const input = { id: 1, email, createdAt: '2025-01-31T09:30:00Z', addressCity: 'Nelson' };
    const user = User.parse(input, { trusted: true });
    const copy = user.replicate({ upVotes: 5 });
    expect([copy.id, copy.createdAt, copy.email, copy.upVotes]).to.deep.equal([undefined, undefined, email, 5]);
    expect(copy.address).to.deep.equal(user.address);
    expect(copy.address).not.to.equal(user.address);
    expect(User.parse({ email }).replicate().address).to.equal(null);
  });

  it('shares no mutable value', () => {
    const profile = Profile.parse({ userId: 1, settings: { tags: ['a'] }, theme: 'dark' });
    const copy = profile.replicate();
    copy.settings.tags.add('b');
    copy.rest.theme = 'light';
    expect(profile.toJSON()).to.deep.equal({ userId: 1, settings: { tags: ['a'] }, theme: 'dark' });
  });
});

describe('from', () => {
  class Digest extends Model {
    @column.integer() id;
    @column.string() email;
    @column.string() title = 'Untitled';
    @column.dateTime({ nullable: true }) createdAt;
    @column.embedded(() => Address, { nullable: true }) address;
  }
  const createdAt = '2025-01-31T09:30:00Z';
  const user = () => User.parse({ id: 1, email, createdAt, addressCity: 'Nelson' }, { trusted: true });

  it('copies the like-named attributes, and keeps defaults for the rest', () => {
    const source = user();
    const digest = Digest.from(source);
    expect(digest).to.be.instanceOf(Digest).and.include({ id: 1, email, title: 'Untitled' });
    expect(digest.createdAt.equals(DateTime.utc(2025, 1, 31, 9, 30))).to.equal(true);
    expect(digest.address).to.deep.equal(source.address);
    expect(digest.address).not.to.equal(source.address);
    expect(digest).not.to.have.property('upVotes');
    expect(digest.isPersisted()).to.equal(false);
  });

  it('lets the last model that has a value win', () => {
    const post = Post.make({ title: 'Notes' });
    expect(Digest.from(user(), post)).to.include({ id: 1, email, title: 'Notes' });
    expect(Digest.from(user(), post.forceFill({ id: 2 })).id).to.equal(2);
  });

  it('refuses anything but models', async () => {
    await rejects(() => Digest.from(user(), { email }), InvalidQueryError, 'use make or parse');
    await rejects(() => Digest.from(), InvalidQueryError, 'takes models');
  });

  it('starts a query when it is given a table', () => {
    expect(Digest.from('old_digests').toSql('sqlite').sql).to.match(/from .old_digests.$/i);
  });
});

describe('Standard Schema', () => {
  const libraries = {
    Zod: {
      code: z.string().startsWith('X', 'must start with X').toLowerCase(),
      sizes: z.object({ list: z.array(z.number('must be a number')) }),
      slow: z.string().refine(async () => true),
      asking: (standard) => z.array(z.custom((value) => !standard.validate(value).issues)),
    },
    Valibot: {
      code: v.pipe(v.string(), v.startsWith('X', 'must start with X'), v.toLowerCase()),
      sizes: v.object({ list: v.array(v.number('must be a number')) }),
      slow: v.pipeAsync(
        v.string(),
        v.checkAsync(async () => true),
      ),
      asking: (standard) => v.array(v.custom((value) => !standard.validate(value).issues)),
    },
  };

  for (const [name, { code, sizes, slow, asking }] of Object.entries(libraries)) {
    it(`takes a schema of ${name} as a rule, without its transforms`, () => {
      class Part extends Model {
        @column.string({ schema: code }) code;
        @column.json({ schema: sizes }) sizes;
      }
      expect(Part.parse({ code: 'XL', sizes: { list: [1] } }).code).to.equal('XL');
      expect(Part.safeParse({ code: 'L', sizes: { list: [1, '2'] } }).error.issues).to.deep.equal([
        { path: ['code'], message: 'must start with X' },
        { path: ['sizes', 'list', 1], message: 'must be a number' },
      ]);
    });

    it(`refuses an asynchronous schema of ${name}`, async () => {
      class Part extends Model {
        @column.string({ schema: slow }) code;
      }
      await rejects(() => Part.safeParse({ code: 'a' }), DefinitionError, 'asynchronous');
    });

    it(`serves inside a schema of ${name}`, () => {
      const { validate } = asking(User['~standard'])['~standard'];
      expect(validate([{ email }]).issues).to.equal(undefined);
      expect(validate([{ email }, {}]).issues).to.have.length(1);
    });
  }

  it('puts what Zod says of itself into the JSON Schema', () => {
    class Part extends Model {
      @column.integer({ schema: z.number().multipleOf(5) }) size;
    }
    expect(Part.jsonSchema().properties.size.allOf).to.deep.equal([{ type: 'number', multipleOf: 5 }]);
  });

  it('makes a model class one', () => {
    const { version, vendor, validate, jsonSchema } = User['~standard'];
    expect([version, vendor]).to.deep.equal([1, 'relata']);
    expect(validate({ email })).to.deep.equal({ value: User.parse({ email }) });
    expect(validate({})).to.deep.equal({ issues: [{ path: ['email'], message: 'is required' }] });
    expect(jsonSchema.input({ target: 'draft-2020-12' })).to.deep.equal(User.jsonSchema());
    expect(jsonSchema.output({ target: 'draft-2020-12' })).to.deep.equal(User.jsonSchema({ io: 'output' }));
    expect(() => jsonSchema.input({ target: 'draft-07' })).to.throw(DefinitionError, 'draft-2020-12');
  });

  it('takes the options of parse', () => {
    const { validate } = Post.standardSchema({ keys: 'snake_case', trusted: true })['~standard'];
    expect(validate({ id: 1, user_id: 2, title: 'A' }).value).to.include({ id: 1, userId: 2 });
    expect(() => Post.standardSchema({ unknown: 'drop' })).to.throw(DefinitionError);
  });

  it("lets one model be the rule of another's JSON column", () => {
    class Draft extends Model {
      @column.json({ schema: Post }) post;
    }
    expect(faultsOf(Draft, { post: { userId: 1 } })).to.deep.equal(['post.title is required']);
  });
});
