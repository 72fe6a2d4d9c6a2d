import { expect } from 'chai';
import { DB, Model, column } from 'relata';
import { describeEngines } from '../support/engines.js';

class Place extends Model {
  @column.id() id;
  @column.string() name;
  @column.text({ nullable: true }) tags;
  @column.text({ default: '{{1,2},{3,4}}' }) grid;
  @column.text({ default: '(0,0)' }) spot;
}

describeEngines('text columns over types that only the engine knows', (engine) => {
  const [tags, grid, spot] = engine.name === 'postgres' ? ['text[]', 'int[]', 'point'] : Array(3).fill('varchar(99)');
  const key = engine.pick({ sqlite: 'integer', postgres: 'serial', mysql: 'integer auto_increment' });
  const stored = () => Place.orderBy('id').pluck('tags');

  before(() =>
    DB.statement(`create table places (id ${key} primary key, name varchar(255) not null, tags ${tags},
      grid ${grid} not null default '{{1,2},{3,4}}', spot ${spot} not null default '(0,0)')`),
  );
  beforeEach(() => DB.table('places').delete());

  it("gives the server's text by every route", async () => {
    const created = await Place.create({ name: 'a', tags: '{x,"y z"}' });
    const models = [created, await Place.find(created.id), await Place.first(), await created.fresh()];
    for await (const streamed of Place.query().stream()) models.push(streamed);
    const expected = { id: created.id, name: 'a', tags: '{x,"y z"}', grid: '{{1,2},{3,4}}', spot: '(0,0)' };
    expect(models.map((model) => model.toJSON())).to.deep.equal(Array(5).fill(expected));
    expect(await Place.where('tags', '{x,"y z"}').pluck('spot')).to.deep.equal(['(0,0)']);
  });

  it('writes many at once', async () => {
    const rows = Array.from({ length: 60 }, (_, n) => ({ name: `n${n}`, tags: n % 2 ? `{${n}}` : null }));
    await Place.createMany(rows);
    await Place.write(rows);
    expect(await stored()).to.deep.equal([...rows, ...rows].map((row) => row.tags));
  });

  it('creates many that share their values', async () => {
    const shared = { tags: '{x,"y z"}', grid: '{{5},{6}}', spot: '(1,2)' };
    const rows = Array.from({ length: 60 }, (_, n) => ({ name: `n${n}`, ...shared }));
    const places = await Place.createMany(rows);
    expect(places.toJSON()).to.deep.equal(rows.map((row, n) => ({ id: places[0].id + n, ...row })));
    expect((await Place.orderBy('id').get()).toJSON()).to.deep.equal(places.toJSON());
  });

  it('creates many that are all alike', async () => {
    const places = await Place.createMany(Array(60).fill({ name: 'twin', tags: '{x}' }));
    expect(await stored()).to.deep.equal(Array(60).fill('{x}'));
    expect(await Place.orderBy('id').pluck('id')).to.deep.equal(places.pluck('id'));
  });

  it('saves a collection, with values and with nulls', async () => {
    const places = await Place.createMany(['a', 'b', 'c'].map((name) => ({ name, tags: '{}' })));
    for (const place of places) place.fill({ name: `${place.name}!`, tags: `{${place.name},z}`, spot: '(1,2)' });
    await places.save();
    expect(await stored()).to.deep.equal(['{a,z}', '{b,z}', '{c,z}']);
    expect(await Place.orderBy('id').pluck('name')).to.deep.equal(['a!', 'b!', 'c!']);
    for (const place of places) place.tags = null;
    await places.save();
    expect(await stored()).to.deep.equal([null, null, null]);
  });

  if (engine.name === 'postgres') {
    it('leaves arrays to the driver where no model declares the column', async function () {
      if (!engine.can.parsedArrays) this.skip();
      await Place.create({ name: 'a', tags: '{x,y}' });
      const found = [
        await DB.scalar('select tags from places'),
        (await DB.table('places').first()).tags,
        await DB.table('places').value('tags'),
        (await Place.query().selectRaw('tags as copy').first()).copy,
      ];
      for await (const row of DB.table('places').stream()) found.push(row.tags);
      expect(found).to.deep.equal(Array(5).fill(['x', 'y']));
    });
  }
});
