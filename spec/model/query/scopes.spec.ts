import { expect } from 'chai';
import { DB, InvalidQueryError, Model, UniqueViolationError, belongsTo, column, hasMany, table } from 'relata';
import { refused, rejects } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { LONG_AGO, iso, useTables } from '../fixtures.js';

let tenant = 1;

class Shelf extends Model {
  @column.id() id;
  @hasMany(() => Item) items;
}

class Item extends Model {
  @column.id() id;
  @column.integer() shelfId;
  @column.integer() tenant;
  @column.string() name;
  @belongsTo(() => Shelf) shelf;
}
Item.addGlobalScope('tenant', (query) => query.where('tenant', tenant).orWhere('tenant', 0));

@table('items')
class Apple extends Item {}
Apple.addGlobalScope('apples', (query) => query.where('name', 'apple'));

const names = (query) => query.orderBy('name').pluck('name');

describeEngines('scopes', () => {
  useTables(Shelf, Item);
  let shelf, foreign;
  beforeEach(async () => {
    tenant = 1;
    shelf = await Shelf.create({});
    const rows = [
      [0, 'common'],
      [1, 'apple'],
      [1, 'pear'],
      [2, 'apple'],
      [2, 'plum'],
    ];
    foreign = (await Item.createMany(rows.map(([tenant, name]) => ({ shelfId: shelf.id, tenant, name })))).last();
  });

  it('apply a reusable constraint', async () => {
    const named = (letter) => (query) => query.whereLike('name', `${letter}%`);
    expect(await names(Item.query().apply(named('p')))).to.deep.equal(['pear']);
    await refused(
      () =>
        Item.query()
          .apply(() => {})
          .get(),
      InvalidQueryError,
      'return',
    );
  });

  it('are asked anew by each query, by find too', async () => {
    expect([await names(Item), await Item.find(foreign.id)]).to.deep.equal([['apple', 'common', 'pear'], null]);
    tenant = 2;
    expect([await names(Item), (await Item.find(foreign.id)).name]).to.deep.equal([
      ['apple', 'common', 'plum'],
      'plum',
    ]);
  });

  it('hold against conditions joined with or', async () => {
    expect(await names(Item.where('name', 'pear').orWhere('name', 'plum'))).to.deep.equal(['pear']);
    expect(await names(Item.whereRaw('name = ? or name = ?', ['plum', 'pear']))).to.deep.equal(['pear']);
  });

  it('hold for writes', async () => {
    expect(await Item.where('name', 'pear').orWhere('name', 'plum').update({ name: 'fig' })).to.equal(1);
    expect([await Item.destroy(foreign.id), await Item.query().delete()]).to.deep.equal([0, 3]);
    expect(await names(DB.table('items'))).to.deep.equal(['apple', 'plum']);
  });

  it('hold through relations, counts and joins', async () => {
    const loaded = await Shelf.with('items').withCount('items').first();
    expect([loaded.items.length, loaded.itemsCount, await shelf.related('items').count()]).to.deep.equal([3, 3, 3]);
    expect(await Shelf.whereHas('items', (query) => query.where('name', 'plum')).count()).to.equal(0);
    expect(await Shelf.query().join(Item, 'items.shelfId', 'shelves.id').count()).to.equal(3);
  });

  it('are inherited, and lifted by name or all at once', async () => {
    expect([await Apple.count(), await Item.count()]).to.deep.equal([1, 3]);
    expect(await Apple.withoutGlobalScope('tenant').count()).to.equal(2);
    expect(await Apple.withoutGlobalScopes().count()).to.equal(5);
    await refused(() => Item.withoutGlobalScope('tenent'), InvalidQueryError, 'tenant');
  });

  it('do not keep a model from its own row', async () => {
    await foreign.update({ name: 'damson' });
    expect((await foreign.fresh()).name).to.equal('damson');
  });
});

class Member extends Model {
  @column.id() id;
  @column.string({ unique: 'live' }) email;
  @column.string() name = '';
  @column.deletedAt() deletedAt;
}

describeEngines('soft deletes', () => {
  useTables(Member, Shelf);
  let ada;
  const emails = (query) => query.orderBy('email').pluck('email');
  beforeEach(async () => {
    [ada] = await Member.createMany([{ email: 'ada' }, { email: 'bob' }]);
    await ada.delete();
  });

  it('keep the row, and hide it from queries', async () => {
    expect([ada.trashed(), ada.isPersisted(), await Member.find(ada.id)]).to.deep.equal([true, true, null]);
    expect(await emails(Member.where('email', 'ada').orWhere('email', 'bob'))).to.deep.equal(['bob']);
    expect(await emails(Member.withTrashed())).to.deep.equal(['ada', 'bob']);
    expect(await emails(Member.onlyTrashed())).to.deep.equal(['ada']);
    expect(await emails(Member.withTrashed().withoutTrashed())).to.deep.equal(['bob']);
    expect(await Member.query().update({ name: 'x' })).to.equal(1);
  });

  it('restore a model, and leave its other changes unsaved', async () => {
    ada.name = 'Ada';
    await ada.restore();
    expect([ada.trashed(), ada.getDirty()]).to.deep.equal([false, { name: 'Ada' }]);
    expect(await Member.find(ada.id)).to.include({ name: '', deletedAt: null });
  });

  it('trash, restore and remove by query', async () => {
    expect([await Member.query().delete(), await Member.count()]).to.deep.equal([1, 0]);
    expect(await Member.where('email', 'ada').restore()).to.equal(1);
    expect(await Member.onlyTrashed().forceDelete()).to.equal(1);
    expect(await emails(DB.table('members'))).to.deep.equal(['ada']);
    await ada.forceDelete();
    expect(await DB.table('members').count()).to.equal(0);
  });

  it('keep the time of the first deletion', async () => {
    const copy = await Member.first();
    await Member.withTrashed().update({ deletedAt: LONG_AGO });
    expect([await copy.delete(), iso(copy.deletedAt)]).to.deep.equal([false, LONG_AGO]);
    await Member.withTrashed().delete();
    expect((await Member.withTrashed().pluck('deletedAt')).map(iso)).to.deep.equal([LONG_AGO, LONG_AGO]);
  });

  it('free a value that is unique among live rows, until the first row comes back', async () => {
    await Member.create({ email: 'ada' });
    await rejects(Member.create({ email: 'ada' }), UniqueViolationError);
    await rejects(ada.restore(), UniqueViolationError);
    expect([ada.trashed(), await Member.onlyTrashed().count()]).to.deep.equal([true, 1]);
  });

  it('do not guess for a model that lacks the column', async () => {
    const partial = await Member.withTrashed().select('id').find(ada.id);
    await refused(() => partial.trashed(), InvalidQueryError, 'Select that column');
    await refused(() => Shelf.withTrashed(), InvalidQueryError, 'column.deletedAt()');
  });
});
