import { Ajv2020 } from 'ajv/dist/2020.js';
import formats from 'ajv-formats';
import { expect } from 'chai';
import { DB, Model, ValidationError, collect, column, shape } from 'relata';
import * as v from 'valibot';
import { z } from 'zod';
import { rejects } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { Grant, Image, Post, Role, User, linesOf, stored } from './models.js';

class Size {
  @column.integer({ min: 1 }) width;
}

class Product extends Model {
  @column.id() id;
  @column.string({ length: 4, unique: true }) code;
  @column.integer({ min: 0 }) stock = 0;
  @column.decimal({ max: '99.99', nullable: true }) price;
  @column.text({ email: true, nullable: true }) contact;
  @column.string({ schema: z.string().startsWith('Z', 'must start with Z'), nullable: true }) byZod;
  @column.json({ schema: v.array(v.number('must be a number')), nullable: true }) byValibot;
  @column.json({ shape: shape.set(shape.integer({ max: 9 })), nullable: true }) digits;
  @column.embedded(() => Size, { nullable: true }) size;
}

const good = {
  price: '99.99',
  contact: 'ada@example.org',
  byZod: 'Zed',
  byValibot: [1],
  digits: new Set([9]),
  size: { width: 1 },
};
const bad = {
  code: 'longer',
  price: '100',
  contact: 'ada',
  byZod: 'ed',
  byValibot: ['1'],
  digits: new Set([10]),
  size: { width: 0 },
};
const faults = [
  'code must have at most 4 characters',
  'price must be at most 99.99',
  'contact must be an email address',
  'byZod must start with Z',
  'byValibot.0 must be a number',
  'digits.0 must be at most 9',
  'size.width must be at least 1',
];

describeEngines('rules on writes', () => {
  before(() => DB.schema.createTables([Product]));

  const existing = () => Product.firstOrFail();
  const writes = {
    create: (row) => Product.create(row),
    forceCreate: (row) => Product.forceCreate(row),
    'save of a new model': (row) => Product.make(row).save(),
    'save of a loaded model': async (row) => (await existing()).fill(row).save(),
    update: async (row) => (await existing()).update(row),
    push: (row) => Product.make(row).push(),
    createMany: (row) => Product.createMany([{ code: 'fine' }, row]),
    'collection.save': async (row) => collect([Product.make({ code: 'fine' }), (await existing()).fill(row)]).save(),
    firstOrCreate: (row) => Product.firstOrCreate({ stock: 7 }, row),
    updateOrCreate: (row) => Product.updateOrCreate({ stock: 0 }, row),
    insert: (row) => Product.insert([{ code: 'fine' }, row]),
    'insert of models': (row) => Product.insert([Product.make(row)]),
    insertOrIgnore: (row) => Product.insertOrIgnore([row]),
    insertGetId: (row) => Product.insertGetId(row),
    write: (row) => Product.write([{ code: 'fine' }, row]),
    upsert: (row) => Product.upsert([row], { uniqueBy: ['code'] }),
    updateOrInsert: (row) => Product.query().updateOrInsert({ stock: 0 }, row),
    "a query's update": (row) => Product.query().update(row),
    "a query's increment": (row) => Product.query().increment('stock', 1, row),
    "a model's increment": async (row) => (await existing()).increment('stock', 1, row),
  };

  beforeEach(async () => {
    await DB.table('products').delete();
    await Product.create({ code: 'old' });
  });

  for (const [name, write] of Object.entries(writes)) {
    it(`${name} reports every fault and stores nothing, but stores what is valid`, async () => {
      const before = await DB.table('products').get();
      const error = await rejects(write(bad), ValidationError);
      expect(linesOf(error).map((line) => line.replace(/^\d\./, ''))).to.have.members(faults);
      expect(await DB.table('products').get()).to.deep.equal(before);

      await write({ ...good, code: 'new' });
      const product = await Product.where('code', 'new').sole();
      expect({ ...product, size: { ...product.size } }).to.deep.include(good);
    });
  }

  it('says which of several rows is at fault', async () => {
    const error = await rejects(Product.createMany([{ code: 'a' }, { stock: -1 }]), ValidationError);
    expect(linesOf(error)).to.deep.equal(['1.code is required', '1.stock must be at least 0']);
  });

  it('checks a change that was made in place', async () => {
    const product = await Product.create({ code: 'a', digits: new Set([1]) });
    product.digits.add(10);
    await rejects(product.save(), ValidationError, 'must be at most 9');
  });

  it('reads a stored value that breaks a rule, and saves other changes beside it', async () => {
    await DB.table('products').update({ stock: -5 });
    await (await existing()).update({ price: '1' });
    expect(await existing()).to.include({ stock: -5, price: '1.00' });
  });
});

describeEngines('rules and parsing with relations', () => {
  before(() => DB.schema.createTables(stored));
  const email = 'ada@example.org';
  const relations = ['profile', 'blogPosts.user', 'roles', 'grantedRoles', 'images.owner'];
  const input = {
    email,
    addressCity: 'Nelson',
    profile: { settings: { tags: ['a'] }, theme: 'dark' },
    blogPosts: [{ title: 'One', price: '1.5' }],
    roles: [{ name: 'editor', pivot: { note: 'for now' } }],
    grantedRoles: [{ name: 'admin', roleGrant: { accessLevel: 3 } }],
    images: [{ bytes: 'AQI=' }],
  };

  it('checks writes through a relation', async () => {
    const user = await User.create({ email });
    await rejects(user.related('blogPosts').create({ title: '' }), ValidationError, 'title must have at least');
    await rejects(user.related('blogPosts').update({ title: '' }), ValidationError, 'title must have at least');
    expect(await user.related('blogPosts').count()).to.equal(0);
  });

  it('checks the values of a pivot that has a model', async () => {
    const user = await User.create({ email });
    const [role, other] = await Role.createMany([{ name: 'a' }, { name: 'b' }]);
    const granted = user.related('grantedRoles');
    await granted.attach(role, { accessLevel: 5 });
    const values = { accessLevel: 6 };
    for (const write of [
      () => granted.attach(other, values),
      () => granted.sync(new Map([[other, values]])),
      () => granted.syncWithoutDetaching(new Map([[role, values]])),
      () => granted.toggle(new Map([[other, values]])),
      () => granted.updateExistingPivot(role, values),
    ])
      await rejects(write, ValidationError, 'accessLevel must be at most 5');
    await rejects(() => granted.attach(other), ValidationError, 'accessLevel is required');
    expect([...(await Grant.where('userId', user.id).pluck('accessLevel', 'roleId'))]).to.deep.equal([[role.id, 5]]);
  });

  it('stores a parsed model and all that is nested in it', async () => {
    const { id } = await User.parse(input).push();
    const user = await User.with(relations).findOrFail(id);
    expect([user.plan, user.address.city, user.profile.rest]).to.deep.equal(['free', 'Nelson', { theme: 'dark' }]);
    expect([user.blogPosts.pluck('price'), user.images[0].bytes]).to.deep.equal([['1.50'], new Uint8Array([1, 2])]);
    expect(Array.from(user.roles, ({ name, pivot }) => [name, pivot.note])).to.deep.equal([['editor', 'for now']]);
    expect(Array.from(user.grantedRoles, ({ roleGrant }) => roleGrant.accessLevel)).to.deep.equal([3]);
  });

  it('stores nested owners first', async () => {
    const owner = { title: 'One', user: { email: 'owner@example.org' } };
    const { id } = await Image.parse({ bytes: '', ownerType: 'posts', owner }).push();
    const post = await Post.with('user').findOrFail((await Image.findOrFail(id)).ownerId);
    expect(post.user.email).to.equal('owner@example.org');
  });

  it('stores the replica of a loaded model as a new row, and leaves the original', async () => {
    const { id } = await User.parse({ email, upVotes: 3, addressCity: 'Nelson' }).save();
    const replica = await (await User.findOrFail(id)).replicate({ upVotes: 5 }).save();
    const rows = await User.whereIn('id', [id, replica.id]).orderBy('id').get();
    expect(Array.from(rows, (user) => [user.email, user.upVotes, user.address.city])).to.deep.equal([
      [email, 3, 'Nelson'],
      [email, 5, 'Nelson'],
    ]);
  });

  it('parses back, and describes, what toJSON gives for a stored model', async () => {
    const { id } = await User.parse(input).push();
    const user = await User.with(relations).findOrFail(id);
    const counted = await User.withCount('roles').findOrFail(id);
    for (const keys of [undefined, 'snake_case', 'PascalCase']) {
      const json = JSON.parse(JSON.stringify(user.toJSON({ keys })));
      expect(User.parse(json, { keys, trusted: true }).toJSON({ keys })).to.deep.equal(json);
      const describes = formats(new Ajv2020()).compile(User.jsonSchema({ keys, io: 'output' }));
      for (const each of [json, counted.toJSON({ keys, hidden: true })])
        expect(describes(each), JSON.stringify(describes.errors)).to.equal(true);
    }
  });
});
