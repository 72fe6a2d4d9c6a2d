import { Ajv2020 } from 'ajv/dist/2020.js';
import formats from 'ajv-formats';
import { expect } from 'chai';
import fc from 'fast-check';
import { DefinitionError, Model, column, defineCast, hasMany, shape } from 'relata';
import { seeded } from '../../casts/laws.js';
import { Specimen, specimens } from '../../casts/specimen.js';
import { rejects } from '../../support/assertions.js';
import { Folder, Image, Post, Profile, User, faultsOf } from './models.js';

const compile = (schema) => formats(new Ajv2020({ strict: true, strictRequired: false })).compile(schema);

/** Mostly valid JSON for each model, in a naming style. */
function inputsIn(rename, trusted) {
  const one = (...values) => fc.constantFrom(...values);
  const list = (item) => fc.array(item, { maxLength: 2 });
  const object = (required, optional = {}) =>
    fc
      .record({ ...required, ...optional, ...(trusted && { id: one(1, 2) }) }, { requiredKeys: Object.keys(required) })
      .map((record) => Object.fromEntries(Object.entries(record).map(([key, value]) => [rename(key), value])));
  const title = one('A', 'Notes');
  const email = one('ada@example.org', 'a+b@c.d');
  const plainUser = object({ email });
  const settings = fc.record({ tags: fc.subarray(['a', 'b', 'c']) });
  const post = object({ title }, { userId: one(1), price: one(null, '0', '9999.99'), user: plainUser });
  const address = fc.oneof(
    one({}, { addressCity: null, addressCountry: null }),
    object({ addressCity: one('Nelson') }, { addressPostcode: one(null, '7010'), addressCountry: one('AU') }),
    object({ addressCity: one('Nelson'), addressPointLat: one(0, 90), addressPointLng: one(-1.5) }),
  );
  const pivot = fc.record({ note: one('x', 1, null), user_id: one(1) }, { requiredKeys: [] });
  const user = object(
    { email },
    {
      'nick-name': one(null, 'ada'),
      upVotes: one(0, 100),
      secret: one(null, ''),
      plan: one('free', 'paid'),
      createdAt: one('2025-01-31T09:30:00Z'),
      mailHost: one('x'),
      profile: fc.option(object({ settings }, { theme: one('dark') })),
      blogPosts: list(post),
      roles: list(object({ name: title }, { pivot })),
      grantedRoles: list(object({ name: title }, { roleGrant: object({ accessLevel: one(1, 5) }) })),
      images: list(object({ bytes: one('', 'AA==') })),
    },
  );
  const flat = (parts) => Object.fromEntries(Object.entries(parts).map(([key, value]) => [rename(key), value]));
  return new Map([
    [User, fc.tuple(user, address).map(([own, parts]) => ({ ...own, ...flat(parts) }))],
    [Post, post],
    [Profile, object({ userId: one(1), settings }, { theme: one('dark'), rest: one(1) })],
    [
      Image,
      object(
        { bytes: one('AA=='), ownerType: one('users', 'posts') },
        { ownerId: one(1), owner: fc.oneof(plainUser, post, one(null)) },
      ),
    ],
  ]);
}

/** The JSON with one key, at any depth, removed, added, or given another value. */
function damaged(valid) {
  const value = fc.constantFrom(undefined, undefined, null, null, '', 'A', 'ada', '-1', -1, 1, 1.5, 101, true, [], {});
  const key = fc.constantFrom('id', 'isAdmin', 'stray', 'pivot', 'addressCity', 'addressPointLat', 'user', 'owner');
  return fc.tuple(valid, fc.nat(), fc.option(key, { freq: 2 }), value).map(([json, pick, added, replacement]) => {
    const places = [];
    const copy = JSON.parse(JSON.stringify(json), function (name, item) {
      if (name !== '' && !Array.isArray(this)) places.push([this, name]);
      return item;
    });
    const [holder, name] = places[pick % places.length];
    holder[added ?? name] = replacement;
    return JSON.parse(JSON.stringify(copy));
  });
}

function agrees(modelClass, valid, options) {
  const allows = compile(modelClass.jsonSchema(options));
  const describes = compile(modelClass.jsonSchema({ keys: options.keys, io: 'output' }));
  const counts = { true: 0, false: 0 };
  fc.assert(
    fc.property(fc.oneof(valid, damaged(valid), damaged(valid)), (json) => {
      const { ok, value, error } = modelClass.safeParse(json, options);
      expect(allows(json), error?.message ?? JSON.stringify(allows.errors)).to.equal(ok);
      if (ok) expect(describes(value.toJSON({ keys: options.keys })), JSON.stringify(describes.errors)).to.equal(true);
      counts[ok]++;
    }),
    { ...seeded, numRuns: 600 },
  );
  expect(Math.min(counts.true, counts.false), 'the rarer verdict').to.be.above(40);
}

describe('jsonSchema', () => {
  it('states types, rules, descriptions and what is required', () => {
    class Item extends Model {
      @column.id() id;
      @column.integer({ min: 1, max: 9, description: 'How many' }) unitCount;
      @column.boolean() sold = false;
      @column.float({ nullable: true, hidden: true }) cost;
    }
    const $schema = 'https://json-schema.org/draft/2020-12/schema';
    const unitCount = { description: 'How many', type: 'integer', minimum: 1, maximum: 9 };
    expect(Item.jsonSchema({ description: 'For sale' })).to.deep.equal({
      $schema,
      title: 'Item',
      description: 'For sale',
      type: 'object',
      properties: { unitCount, sold: { type: 'boolean' }, cost: { anyOf: [{ type: 'number' }, { type: 'null' }] } },
      required: ['unitCount'],
      additionalProperties: false,
    });
    const output = Item.jsonSchema({ io: 'output', keys: 'snake_case' });
    expect(output.properties).to.have.all.keys('id', 'unit_count', 'sold');
    expect(output.required).to.deep.equal(['unit_count', 'sold']);
    expect(User.jsonSchema().description).to.equal('Someone who writes');
  });

  it('describes recursion through $defs', () => {
    const schema = Folder.jsonSchema();
    expect(schema.$defs).to.have.all.keys('Folder');
    expect(schema.$defs.Folder.properties.folders).to.eql({ type: 'array', items: { $ref: '#/$defs/Folder' } });
    const allows = compile(schema);
    expect(allows({ folders: [{ folders: [{ folderId: 1 }] }] })).to.equal(true);
    expect(allows({ folders: [{ folders: [{ folderId: 'x' }] }] })).to.equal(false);
  });

  it('keeps apart two classes of one name', () => {
    const childWith = (decorator) => {
      class Child extends Model {
        @column.integer() parentId;
        @decorator value;
      }
      return Child;
    };
    const [Texts, Numbers] = [childWith(column.text()), childWith(column.float())];
    class Parent extends Model {
      @column.id() id;
      @hasMany(() => Texts) texts;
      @hasMany(() => Numbers) numbers;
    }
    const allows = compile(Parent.jsonSchema());
    expect(allows({ texts: [{ value: 'a' }], numbers: [{ value: 1 }] })).to.equal(true);
    expect(allows({ numbers: [{ value: 'a' }] })).to.equal(false);
  });

  it('allows null only in nullable columns, whatever a shape or a cast allows', () => {
    const lenient = defineCast({ type: 'text', read: String, write: String, parse: String });
    class Loose extends Model {
      @column.json({ shape: shape.nullable(shape.number()) }) shaped = 1;
      @column.json() plain = 1;
      @column.custom(lenient) custom = '';
    }
    const allows = compile(Loose.jsonSchema());
    for (const key of ['shaped', 'plain', 'custom']) {
      expect([allows({ [key]: 1 }), allows({ [key]: null })], key).to.deep.equal([true, false]);
      expect(faultsOf(Loose, { [key]: null })).to.deep.equal([`${key} must not be null`]);
    }
  });

  it('is looser than parse where JSON Schema cannot state a rule', () => {
    class Booking extends Model {
      @column.date({ min: '2025-01-01' }) day;
      @column.string({ pattern: /^abc$/i }) code;
    }
    const input = { day: '1999-01-01', code: 'x' };
    expect(compile(Booking.jsonSchema())(input)).to.equal(true);
    expect(faultsOf(Booking, input)).to.have.length(2);
  });

  it('refuses wrong options', async () => {
    await rejects(() => User.jsonSchema({ io: 'out' }), DefinitionError, '"input" or "output"');
    await rejects(() => User.jsonSchema({ descripton: '' }), DefinitionError, '"description"');
  });

  const snakeCase = (key) => key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  for (const options of [{}, { trusted: true, keys: 'snake_case' }, { unknown: 'ignore' }]) {
    for (const [modelClass, valid] of inputsIn(options.keys ? snakeCase : String, options.trusted)) {
      it(`agrees with parse and toJSON on ${modelClass.name}, given ${JSON.stringify(options)}`, () => {
        agrees(modelClass, valid, options);
      });
    }
  }

  it('agrees with parse and toJSON on every column type', () => {
    const forms = specimens.map((attributes) => Specimen.make(attributes).toJSON());
    agrees(Specimen, forms, {});
  });
});
