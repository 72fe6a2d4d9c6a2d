import { expect } from 'chai';
import { DefinitionError, Model, ModelsCollection, belongsToMany, collect, column, hasMany, table } from 'relata';
import { json } from 'relata/json';
import { useTables } from '../model/fixtures.js';
import { rejects } from '../support/assertions.js';
import { describeEngines } from '../support/engines.js';

class Cart extends Model {
  @column.id() id;
  @hasMany(() => Item) items;
  @belongsToMany(() => Item) wishes;
}

@table({ collection: () => Basket })
class Item extends Model {
  @column.id() id;
  @column.integer({ nullable: true }) cartId;
  @column.integer() price;
}

@table('items')
class Gift extends Item {}

class Basket extends ModelsCollection {
  #fee = 100;
  total() {
    return this.sum('price') + this.#fee;
  }
}

describeEngines('a collection of a model’s own', () => {
  useTables(Cart, Item);

  it('holds its models on every route', async () => {
    const [cart, empty] = await Cart.createMany([{}, {}]);
    const made = await cart.related('items').createMany([{ price: 1 }, { price: 2 }]);
    await cart.related('wishes').attach(made);
    const all = await Item.all();
    const chunks = [];
    await Item.chunk(5, (chunk) => chunks.push(chunk));
    const loaded = await Cart.with('items', 'wishes').findOrFail(cart.id);
    const lists = {
      made,
      all,
      chunk: chunks[0],
      subclass: await Gift.all(),
      page: (await Item.paginate()).data,
      cursor: (await Item.cursorPaginate()).data,
      eager: loaded.items,
      pivot: loaded.wishes,
      lazy: await cart.getRelationValue('items'),
      set: Cart.make().setRelation('items', [...all]).items,
      parsed: Cart.parse({ items: [{ price: 3 }] }).items,
      file: await json.read(Item, '[{ "price": 3 }]'),
      collected: collect([...all]),
      built: collect(Item, [{ price: 3 }]),
      derived: all.sortByDesc('price').filter(() => true),
      mapped: all.map((item) => item),
      fresh: await all.fresh(),
    };
    for (const [route, list] of Object.entries(lists)) expect(list.total?.(), route).to.equal(103);
    expect((await empty.load('items')).items.total()).to.equal(100);
    expect((await Item.where('price', 9).get()).total()).to.equal(100);
    await cart.related('wishes').detach();
  });

  it('gives way to the usual one among other models', () => {
    expect(collect([Item.make(), Cart.make()]).constructor).to.equal(ModelsCollection);
    expect(collect([Item.make(), Gift.make()]).constructor).to.equal(Basket);
  });

  it('must be a subclass of ModelsCollection, named in a function', async () => {
    await rejects(() => table({ collection: Basket }), DefinitionError, '() => UserCollection');
    @table('items', { collection: () => Array })
    class Odd extends Item {}
    await rejects(Odd.all(), DefinitionError, 'ModelsCollection');
  });
});
