import { expect } from 'chai';
import fc from 'fast-check';
import { DB, Model, column } from 'relata';
import { describeEngines } from '../support/engines.js';
import { seeded } from './laws.js';

class Place extends Model {
  @column.id() id;
  @column.integer({ unique: true }) rank;
  @column.json({ nullable: true }) data;
}

/** A parser that scales a number's digits by a power of ten reads each of these as its neighbour. */
const [LONGITUDE, HUGE, WHOLE] = [167.32790010415493, 8.34e290, 309536945911239600000];
const DOCUMENT = { at: [LONGITUDE, -LONGITUDE, 0.5], [`a.b"'?\\[0]`]: { '': HUGE, '*': WHOLE }, text: `${LONGITUDE}` };
const ROWS = [DOCUMENT, { plain: 1 }, null, [HUGE]].map((data, index) => ({ rank: index + 1, data }));

describeEngines('floats in JSON', () => {
  before(() => DB.schema.createTables([Place]));
  beforeEach(() => Place.truncate());

  const blanks = () => Place.createMany(ROWS.map(({ rank }) => ({ rank, data: [] })));
  const eachRow = async (write) => {
    for (const row of ROWS) await write(row);
  };
  const afterBlanks = (write) => () => blanks().then(write);
  const routes = {
    create: () => eachRow((row) => Place.create(row)),
    createMany: () => Place.createMany(ROWS),
    write: () => Place.write(ROWS),
    upsert: afterBlanks(() => Place.upsert(ROWS, { uniqueBy: 'rank' })),
    save: afterBlanks((places) => eachRow(({ rank, data }) => places[rank - 1].update({ data }))),
    'collection.save': afterBlanks((places) => places.each((place, at) => place.fill(ROWS[at])).save()),
    'collection.save, for several models alike': () =>
      eachRow(async ({ rank, data }) => {
        const twins = await Place.createMany([-1, rank].map((own) => ({ rank: own, data: 0 })));
        await twins.each((twin) => twin.fill({ data })).save();
        await twins[0].delete();
      }),
    update: afterBlanks(() => eachRow(({ rank, data }) => Place.where('rank', rank).update({ data }))),
    'an update with an offset': afterBlanks(() =>
      eachRow(({ rank, data }) =>
        Place.orderBy('rank')
          .offset(rank - 1)
          .limit(1)
          .update({ data }),
      ),
    ),
    "a table's insert": () => DB.table('places').insert(ROWS),
    "a table's update": afterBlanks(() =>
      eachRow(({ rank, data }) => DB.table('places').where({ rank }).update({ data })),
    ),
  };
  for (const [route, write] of Object.entries(routes)) {
    it(`come back the same from ${route}`, async () => {
      await write();
      expect((await Place.select('rank', 'data').orderBy('rank').get()).toJSON()).to.deep.equal(ROWS);
    });
  }

  it('are found by their value', async () => {
    await Place.createMany([...ROWS, { rank: 5, data: LONGITUDE }]);
    const found = [
      Place.where('data', DOCUMENT),
      Place.whereIn('data', [LONGITUDE, [HUGE]]),
      Place.whereJson('data', ['at', 0], LONGITUDE),
      Place.whereJsonContains('data', { at: [-LONGITUDE] }),
    ].map((query) => query.orderBy('rank').pluck('rank'));
    expect(await Promise.all(found)).to.deep.equal([[1], [4, 5], [1], [1]]);
  });

  it('come back the same, whatever they are and however many', async () => {
    const finite = { noNaN: true, noDefaultInfinity: true };
    const floats = fc.oneof(
      fc.double(finite),
      fc.nat().map((whole) => whole / 7919),
      fc.tuple(fc.nat(), fc.integer({ min: -30, max: 30 })).map(([digits, power]) => Number(`${digits}e${power}`)),
    );
    // JSON has no negative zero.
    const data = fc.sample(floats, { ...seeded, numRuns: 40_000 }).map((float) => float + 0);
    const { id } = await Place.create({ rank: 1, data });
    expect((await Place.findOrFail(id)).data.filter((float, at) => float !== data[at])).to.deep.equal([]);
  });
});
