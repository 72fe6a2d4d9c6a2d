import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { DB, Model, belongsTo, column } from 'relata';
import { rejects } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { useTables } from '../fixtures.js';

let ownersBuilt = 0;

class Owner extends Model {
  @column.id() id;
  serial = ownersBuilt++;
}
class Item extends Model {
  @column.id() id;
  @column.integer() ownerId = 1;
  @column.text() note = '';
  @belongsTo(() => Owner) owner;
}

const many = (length, row = {}) => Array.from({ length }, () => row);

/** How many of the models are alive. It does not let the event loop turn, as a loop over SQLite would not. */
function alive(references) {
  globalThis.gc();
  return references.filter((reference) => reference.deref()).length;
}

describeEngines('long work', () => {
  useTables(Owner, Item);
  beforeEach(() => Owner.insert({ id: 1 }));

  it('lets go of the chunks that it has handed over', async () => {
    await Item.write(many(20_000));
    const firsts = [];
    await Item.with('owner').chunkById(1000, (items) => void firsts.push(new WeakRef(items[0])));
    expect(alive(firsts)).to.be.below(8);
  });

  it('keeps few of the models that a transaction saved, and still takes back those that the program holds', async () => {
    const held = [];
    const work = async () => {
      const firsts = [];
      for (let batch = 0; batch < 40; batch++) {
        const items = await Item.createMany(many(500));
        firsts.push(new WeakRef(items[0]));
        held.push(await items[1].update({ note: 'changed' }));
      }
      expect(alive(firsts)).to.be.below(15);
      throw new RangeError('undo');
    };
    await rejects(DB.transaction(work), RangeError);
    expect(held.filter((item) => item.isPersisted() || item.id !== undefined)).to.deep.equal([]);
  });

  it('does not load a relation for the whole result again in each small transaction', async () => {
    await Owner.insert(many(49).map((_, at) => ({ id: at + 2 })));
    await Item.insert(many(50).map((_, at) => ({ ownerId: at + 1 })));
    ownersBuilt = 0;
    for (const item of await Item.all()) {
      const transaction = await DB.begin();
      expect((await transaction.run(() => item.getRelationValue('owner'))).id).to.equal(item.ownerId);
      await transaction.rollback();
    }
    expect(ownersBuilt).to.be.within(50, 250);
  });

  it('closes the file of a stream that was dropped', async function () {
    if (process.platform === 'win32') this.skip();
    await Item.write(many(300, { note: 'x'.repeat(2000) }));
    const open = () => readdirSync('/dev/fd').length;
    const streams = many(20).map(() => Item.stream({ batchSize: 1 }));
    for (let at = 0; at < streams.length; at++) await streams[at].next();
    const most = open();
    streams.length = 0;
    for (let tries = 0; tries < 50 && open() > most - 19; tries++) await sleep(10, globalThis.gc());
    expect(open()).to.be.at.most(most - 19);
  });
});
