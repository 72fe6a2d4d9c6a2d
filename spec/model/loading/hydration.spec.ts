import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { expect } from 'chai';
import { DateTime } from 'luxon';
import { CastError, DB, Model, collect, column, defineCast, hasOne } from 'relata';
import { rejects, statementsOf } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { iso, rolledBack, useTables } from '../fixtures.js';

const MANY = 700;
let stickersBuilt = 0;
const tenant = new AsyncLocalStorage();

const wholesome = defineCast({
  type: 'text',
  read(text) {
    if (text === 'rotten') throw new Error('it has gone off');
    return text;
  },
  write: (text) => text,
});

class Sticker extends Model {
  @column.integer({ primary: true }) id;
  @column.integer() crateId;
  serial = ++stickersBuilt;
}

class Crate extends Model {
  @column.integer({ primary: true }) id;
  @column.custom(wholesome) fruit;
  @column.dateTime({ nullable: true }) packedAt;
  @hasOne(() => Sticker) sticker;
  owner = tenant.getStore();
}

class Reading extends Model {
  @column.dateTime({ primary: true }) at;
  @column.integer() value;
}

const packedAt = (id) => (id % 9 === 0 ? null : DateTime.fromMillis(id * 86_399_750, { zone: 'utc' }));
const crates = Array.from({ length: MANY }, (_, id) => ({ id, fruit: `pear ${id}`, packedAt: packedAt(id) }));

describeEngines('a long result', () => {
  useTables(Crate, Sticker);
  beforeEach(() => Crate.insert(crates));

  it('gives each row once, in order, and unchanged', async () => {
    for (const length of [127, 128, 129, 256, MANY]) {
      const found = await Crate.orderBy('id').limit(length).get();
      const values = Array.from(found, ({ id, fruit, packedAt }) => ({ id, fruit, packedAt }));
      assert.deepEqual(values, crates.slice(0, length));
      expect(found.some((crate) => crate.isDirty())).to.equal(false);
    }
  });

  it('builds every model in the context of its caller', async () => {
    const ownersFor = (name) =>
      tenant.run(name, async () => new Set(Array.from(await Crate.all(), (one) => one.owner)));
    expect(await Promise.all([ownersFor('north'), ownersFor('south')])).to.deep.equal([
      new Set(['north']),
      new Set(['south']),
    ]);
  });

  it('fails with the error of a cast, wherever the row is, and the connection serves on', async () => {
    for (const id of [0, 200, MANY - 1]) {
      await DB.withConnection(async () => {
        await DB.table('crates').where({ id }).update({ fruit: 'rotten' });
        await rejects(Crate.orderBy('id').get(), CastError, 'it has gone off');
        await DB.table('crates').where({ id }).update({ fruit: 'pear' });
        expect(await Crate.all()).to.have.length(MANY);
      });
    }
  });

  it('gives each parent its first related model, and builds no others', async () => {
    for (const round of [0, 1]) {
      await Sticker.insert(crates.map(({ id }) => ({ id: id * 2 + round, crateId: id })));
      stickersBuilt = 0;
      const found = await Crate.with('sticker').orderBy('id').get();
      expect(stickersBuilt).to.equal(MANY);
      expect(Array.from(found, ({ sticker }) => sticker.id)).to.deep.equal(crates.map(({ id }) => id * 2));
    }
  });

  it('remembers the stored instant through a change, a save and a rollback', async () => {
    const crate = await Crate.find(1);
    crate.packedAt = crate.packedAt.setZone('Asia/Tokyo');
    expect(crate.isDirty()).to.equal(false);
    crate.packedAt = crate.packedAt.plus(1);
    await rolledBack(() => crate.save());
    expect([crate.isDirty('packedAt'), iso(crate.getOriginal('packedAt'))]).to.deep.equal([true, iso(packedAt(1))]);
    await crate.save();
    await crate.update({ fruit: 'plum' });
    expect(iso(crate.getOriginal('packedAt'))).to.equal('1970-01-01T23:59:59.751Z');
    expect(await DB.table('crates').where({ id: 1 }).value('packed_at')).to.equal('1970-01-01 23:59:59.751');
  });
});

describeEngines('a model whose key is an instant', (engine) => {
  const type = engine.pick({ sqlite: 'text', postgres: 'timestamptz', mysql: 'datetime(6)' });
  const second = '2024-05-06 07:08:09';
  const keys = [second, `${second}.000001`, `${second}.120`, `${second}.120001`];
  // A server would take these for the first and the third.
  if (!engine.can.server) keys.push(`${second}.000`, `${second}.12`, '2024-05-06T07:08:09Z');

  it('changes its own row, however finely or oddly the key is written', async () => {
    await DB.statement(`create table readings (at ${type} primary key, value integer)`);
    await DB.table('readings').insert(keys.map((at, value) => ({ at, value })));
    const stored = () => DB.table('readings').orderBy('value').get();
    for (const reading of await Reading.all()) await reading.increment('value', 10);
    expect(await stored()).to.deep.equal(keys.map((at, index) => ({ at, value: index + 10 })));
    const readings = collect(await Reading.all()).each((reading) => void (reading.value += 10));
    expect(await statementsOf(() => readings.save())).to.have.length(1);
    expect(await stored()).to.deep.equal(keys.map((at, index) => ({ at, value: index + 20 })));
  });
});
