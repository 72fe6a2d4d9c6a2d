import { expect } from 'chai';
import { DB, InvalidQueryError, Model, UniqueViolationError, belongsTo, belongsToMany, column } from 'relata';
import { hasMany, hasManyThrough, morphMany, morphTo, table } from 'relata';
import type { BelongsTo, BelongsToMany, HasMany, HasManyThrough, MorphMany, MorphTo } from 'relata';
import { refused, rejects, statementsOf } from '../support/assertions.js';
import { describeEngines } from '../support/engines.js';
import { counted, sorted } from './blog.js';

/** Asserts what a relation holds for the parents in the order of their names, by every route. */
async function expectHeld(Parent, name, expected) {
  const all = () => Parent.orderBy('name');
  const held = (parents) => Array.from(parents, (parent) => sorted(parent[name]));
  expect(held(await all().with(name).get()), 'eager').to.deep.equal(expected);
  const limited = all().with({ [name]: (query) => query.limit(9) });
  expect(held(await limited.get()), 'limited').to.deep.equal(expected);
  const parents = await all().get();
  for (const parent of parents) await parent.load(name);
  expect(held(parents), 'one by one').to.deep.equal(expected);
  const counts = expected.map((value) => [value ?? []].flat().length);
  const counting = all().withCount(`${name} as n`, { [`${name} as some`]: (query) => query.limit(9) });
  expect((await counting.get()).map(({ n, some }) => [n, some])).to.deep.equal(counts.map((n) => [n, n]));
  expect(await Promise.all(parents.map((parent) => parent.related(name).count()))).to.deep.equal(counts);
}

class Order extends Model {
  @column.string({ primary: true, length: 10 }) shop!: string;
  @column.integer({ primary: true }) number!: number;
  @column.string() name!: string;
  @hasMany(() => Line, { foreignKey: ['shop', 'orderNumber'] }) lines?: HasMany<Line>;
  @hasManyThrough(() => Remark, { through: () => Line, firstKey: ['shop', 'orderNumber'], secondKey: 'about' })
  remarks?: HasManyThrough<Remark>;
  @belongsToMany(() => Courier) couriers?: BelongsToMany<Courier>;
}

class Line extends Model {
  @column.id() id!: number;
  @column.string({ length: 10 }) shop!: string;
  @column.integer({ nullable: true }) orderNumber!: number | null;
  @column.string() name!: string;
  @belongsTo(() => Order, { foreignKey: ['shop', 'orderNumber'] }) order?: BelongsTo<Order> | null;
}

class Remark extends Model {
  @column.id() id!: number;
  @column.integer() about!: number;
  @column.string() name!: string;
}

class Courier extends Model {
  @column.uuid({ primary: true, generate: true }) id!: string;
  @column.string() name!: string;
  @belongsToMany(() => Order) orders?: BelongsToMany<Order>;
  @morphMany(() => Note, { name: 'subject' }) notes?: MorphMany<Note>;
}

class Account extends Model {
  @column.id({ bigint: true }) id!: bigint;
  @column.string({ unique: true }) name!: string;
  @hasMany(() => Entry) entries?: HasMany<Entry>;
  @hasMany(() => Entry, { localKey: 'name', foreignKey: 'payee' }) credits?: HasMany<Entry>;
  @belongsToMany(() => Entry, { table: 'audits' }) audited?: BelongsToMany<Entry>;
  @belongsToMany(() => Entry, { table: 'flags', parentKey: 'name', relatedKey: 'name' }) flagged?: BelongsToMany<Entry>;
  @morphMany(() => Note, { name: 'subject' }) notes?: MorphMany<Note>;
}

class Entry extends Model {
  @column.id({ bigint: true }) id!: bigint;
  @column.string({ unique: true }) name!: string;
  @column.bigint() accountId!: bigint;
  @column.string({ nullable: true }) payee!: string | null;
  @belongsTo(() => Account, { onDelete: 'cascade' }) account?: BelongsTo<Account>;
  @belongsTo(() => Account, { foreignKey: 'payee', ownerKey: 'name' }) receiver?: BelongsTo<Account> | null;
}

class Note extends Model {
  @column.id() id!: number;
  @column.string() name!: string;
  @column.string() subjectType!: string;
  @column.string() subjectId!: string;
  @morphTo(() => [Account, Courier], { name: 'subject' }) about?: MorphTo<Account | Courier> | null;
}

describeEngines('the keys of relations', (engine) => {
  before(() => DB.schema.createTables([Order, Line, Remark, Courier, Account, Entry, Note]));

  it('matches composite keys as a whole', async () => {
    const [a1, a2, b1] = await Order.createMany(
      ['a1', 'a2', 'b1', 'b2'].map((name) => ({ shop: name[0], number: +name[1], name })),
    );
    await a1.related('lines').createMany([{ name: 'x' }, { name: 'y' }]);
    const line = await b1.related('lines').create({ name: 'z' });
    await Remark.create({ about: line.id, name: 'late' });
    await expectHeld(Order, 'lines', [['x', 'y'], [], ['z'], []]);
    await expectHeld(Order, 'remarks', [[], [], ['late'], []]);
    await line.related('order').associate(['a', 2]).save();
    await expectHeld(Line, 'order', ['a1', 'a1', 'a2']);
    await refused(() => line.related('order').associate(['a']), InvalidQueryError, 'Line.order');
    await line.related('order').dissociate().save();
    expect(await line.fresh('order')).to.include({ shop: 'a', orderNumber: null, order: null });

    const [fast, slow] = await Courier.createMany([{ name: 'fast' }, { name: 'slow' }]);
    await fast.related('orders').attach(['a', 1]);
    await slow.related('orders').attach([a1, a2]);
    const synced = await slow.related('orders').sync([['b', 1], a2]);
    expect(synced).to.deep.equal({ attached: [['b', 1]], detached: [['a', 1]], updated: [] });
    expect((await a1.related('couriers').sync([fast.id.toUpperCase()])).attached).to.deep.equal([]);
    await expectHeld(Courier, 'orders', [['a1'], ['a2', 'b1']]);
    await expectHeld(Order, 'couriers', [['fast'], ['slow'], ['slow'], []]);
  });

  it('keeps every digit of a key past 2^53', async () => {
    const [even, odd] = [9007199254740992n, 9007199254740993n];
    await Account.insert([even, odd].map((id, index) => ({ id, name: ['even', 'odd'][index] })));
    const account = await Account.findOrFail(odd);
    await Entry.insert({ id: even, name: 'e', accountId: even });
    await account.related('entries').forceCreate({ id: odd, name: 'o', payee: 'even' });
    await expectHeld(Account, 'entries', [['e'], ['o']]);
    await expectHeld(Entry, 'account', ['even', 'odd']);
    const { entries } = await account.load('entries');
    expect([entries[0].accountId, entries.toJSON()[0].accountId]).to.deep.equal([odd, String(odd)]);
    await account.related('audited').attach(even);
    const synced = await account.related('audited').sync([String(odd)]);
    expect(synced).to.deep.equal({ attached: [odd], detached: [even], updated: [] });
    await expectHeld(Account, 'audited', [[], ['o']]);
    expect((await account.related('audited').firstOrFail()).pivot).to.deep.equal({ account_id: odd, entry_id: odd });

    await expectHeld(Account, 'credits', [['o'], []]);
    await expectHeld(Entry, 'receiver', [null, 'even']);
    await account.related('flagged').attach(['e', entries[0]]);
    await expectHeld(Account, 'flagged', [[], ['e', 'o']]);

    await account.related('notes').create({ name: 'big' });
    await (await Courier.create({ name: 'noted' })).related('notes').create({ name: 'uuid' });
    await Note.create({ name: 'wrong', subjectType: 'couriers', subjectId: 'no uuid' });
    await expectHeld(Account, 'notes', [[], ['big']]);
    await expectHeld(Note, 'about', ['odd', 'noted', null]);
  });

  const pairOn = async (suffix, [keyColumn, keyType], [foreignColumn, foreignType], keys, foreignKeys) => {
    @table(`heads_${suffix}`)
    class Head extends Model {
      @keyColumn code!: string;
      @column.string({ primary: true }) name!: string;
      @hasMany(() => Tail, { localKey: 'code', foreignKey: 'code' }) tails?: HasMany<Tail>;
    }
    @table(`tails_${suffix}`)
    class Tail extends Model {
      @foreignColumn code!: string;
      @column.string({ primary: true }) name!: string;
      @belongsTo(() => Head, { foreignKey: 'code', ownerKey: 'code' }) head?: BelongsTo<Head> | null;
    }
    await DB.statement(`create table heads_${suffix} (code ${keyType}, name varchar(20) primary key)`);
    await DB.statement(`create table tails_${suffix} (code ${foreignType}, name varchar(20) primary key)`);
    await Head.insert(keys.map((code, index) => ({ code, name: `h${index}` })));
    await Tail.insert(foreignKeys.map((code, index) => ({ code, name: `t${index}` })));
    return { Head, Tail };
  };
  const int = [column.integer(), 'int'];
  const text = (collation = '') => [column.string(), `varchar(20) ${collation}`];

  it('matches an int with a bigint', async () => {
    const { Head, Tail } = await pairOn('big', int, [column.bigint(), 'bigint'], [0, 2], [0n, 2n, 2n ** 60n]);
    await expectHeld(Head, 'tails', [['t0'], ['t1']]);
    await expectHeld(Tail, 'head', ['h0', 'h1', null]);
  });

  it('matches an int with its text, and no other', async () => {
    const texts = ['0', '2', '02', '2x', 'none', '99999999999999999999'];
    const { Head, Tail } = await pairOn('text', int, text(), [0, 2], texts);
    await expectHeld(Head, 'tails', [['t0'], ['t1']]);
    await expectHeld(Tail, 'head', ['h0', 'h1', null, null, null, null]);
  });

  it('ignores case where the column does', async () => {
    const icu = "create collation loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false)";
    for (const sql of engine.pick({ postgres: [icu], default: [] })) await DB.statement(sql);
    const loose = text(`collate ${engine.pick({ sqlite: 'nocase', postgres: 'loose', mysql: 'utf8mb4_unicode_ci' })}`);
    const { Head, Tail } = await pairOn('loose', loose, loose, ['id1', 'Id2'], ['ID1', 'id1', 'iD2']);
    await expectHeld(Head, 'tails', [['t0', 't1'], ['t2']]);
    await expectHeld(Tail, 'head', ['h0', 'h0', 'h1']);
  });

  it('heeds case where the column does', async () => {
    const exact = text(engine.pick({ mysql: 'collate utf8mb4_bin', default: '' }));
    const odd = `"a',{\\}?`;
    const { Head, Tail } = await pairOn(
      'exact',
      exact,
      exact,
      ['id1', 'ID1', odd, ''],
      ['ID1', 'Id1', odd, '', 'NULL'],
    );
    await expectHeld(Head, 'tails', [[], ['t0'], ['t2'], ['t3']]);
    await expectHeld(Tail, 'head', ['h1', null, 'h2', 'h3', null]);
  });

  it('matches dates, decimals and bytes by value', async () => {
    const kinds = [
      [column.date(), 'date', ['2000-01-01', '2000-01-02']],
      [column.decimal({ precision: 6, scale: 2 }), 'decimal(6, 2)', ['1.5', '15']],
      [column.binary(), engine.pick({ postgres: 'bytea', default: 'blob' }), [Uint8Array.of(0, 255), Uint8Array.of(0)]],
    ];
    for (const [index, [decorator, type, values]] of kinds.entries()) {
      const { Head } = await pairOn(index, [decorator, type], [decorator, type], values, values.toReversed());
      await expectHeld(Head, 'tails', [['t1'], ['t0']]);
    }
  });
});

class Box extends Model {
  @column.id() id!: number;
  @column.string({ unique: true, length: 10 }) code!: string;
  @hasMany(() => Box, { foreignKey: 'id' }) byId?: HasMany<Box>;
  @hasMany(() => Box, { localKey: 'code', foreignKey: 'code' }) byCode?: HasMany<Box>;
  @belongsToMany(() => Box, { table: 'packings', foreignPivotKey: 'outer_id', relatedPivotKey: 'inner_id' })
  contents?: BelongsToMany<Box>;
}

describeEngines('relations of many rows', () => {
  const ids = Array.from({ length: 70_000 }, (_, index) => index + 1);
  before(async () => {
    await DB.schema.create('packings', (pivot) => {
      for (const name of ['outer_id', 'inner_id']) pivot.bigInteger(name);
      pivot.primary(['outer_id', 'inner_id']);
    });
    await DB.schema.createTables([Box]);
    await Box.write(ids.map((id) => ({ id, code: `b${id}` })));
  });

  it('loads for 70,000 number or text keys with one statement', async () => {
    const boxes = await counted(3, () => Box.with('byId', 'byCode').get());
    const matched = boxes.filter(
      ({ id, byId, byCode }) => `${byId.pluck('id')} ${byCode.pluck('id')}` === `${id} ${id}`,
    );
    expect(matched.length).to.equal(70_000);
  });

  it('loads each related row once for any number of keys, by one statement for similar numbers', async () => {
    const statementFor = async (count) => {
      let boxes;
      const sent = await statementsOf(async () => (boxes = await Box.orderBy('id').limit(count).with('byId').get()));
      expect(boxes.all().map(({ byId }) => byId.pluck('id'))).to.deep.equal(ids.slice(0, count).map((id) => [id]));
      return sent[1];
    };
    for (const count of [16, 17, 32, 33, 4096, 4097]) await statementFor(count);
    expect(await statementFor(70)).to.equal(await statementFor(120));
  });

  it('attaches 70,000 keys or none, and syncs them', async () => {
    const contents = (await Box.findOrFail(1)).related('contents');
    await contents.attach(70_000);
    await rejects(contents.attach(ids), UniqueViolationError);
    expect(await contents.detach()).to.equal(1);
    await contents.attach(ids);
    expect((await contents.sync(ids.slice(-2))).detached.length).to.equal(69_998);
    expect(await contents.detach(ids)).to.equal(2);
  });

  it('leaves the rows past each parent’s limit in the database', async () => {
    for (const box of await Box.findMany([1, 2])) await box.related('contents').attach(ids.slice(0, 10));
    @table('packings')
    class Packing extends Model {
      @column.integer() outerId!: number;
    }
    @table('boxes')
    class Crate extends Model {
      @column.id() id!: number;
      @hasMany(() => Packing, { foreignKey: 'outerId' }) packings?: HasMany<Packing>;
    }
    for (const [Parent, name] of [
      [Box, 'contents'],
      [Crate, 'packings'],
    ]) {
      const sent = [];
      const stop = DB.on('query', (statement) => sent.push(statement));
      const parents = await Parent.with({ [name]: (query) => query.limit(5) }).findMany([1, 2]);
      stop();
      expect(parents.map((parent) => parent[name].length)).to.deep.equal([5, 5]);
      const { sql, bindings } = sent[1];
      expect((await DB.connection().executor.run({ sql, bindings, effect: 'read' })).rows).to.have.length(10);
    }
  });
});
