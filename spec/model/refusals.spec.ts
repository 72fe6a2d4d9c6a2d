import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { CastError, DB, InvalidQueryError, Model, RelataError, ValidationError } from 'relata';
import { collect, column, hasMany } from 'relata';
import { refused, rejects } from '../support/assertions.js';
import { describeEngines } from '../support/engines.js';

class Size {
  @column.integer() width;
  @column.integer({ default: 3 }) depth;
}
class Crate extends Model {
  @column.id() id;
  @column.integer({ nullable: true }) crateId;
  @column.text({ nullable: true }) label;
  @column.embedded(() => Size) size;
  @hasMany(() => Crate, { foreignKey: 'crateId' }) crates;
}

describeEngines('a model at the edges', (engine) => {
  const crate = (more) => Crate.create({ size: { width: 1 }, ...more });

  before(() => DB.schema.createTables([Crate]));
  beforeEach(() => Crate.query().delete());

  it("learns the default of an embedded value's part, and refuses null for the whole", async () => {
    expect({ ...(await crate()).size }).to.deep.equal({ width: 1, depth: 3 });
    await rejects(crate({ size: null }), ValidationError, 'must not be null');
  });

  it('keeps the models of two databases out of one save or query', async () => {
    const other = engine.connect({ name: 'elsewhere' });
    try {
      await other.schema.createTables([Crate]);
      const both = collect([await crate(), await Crate.on('elsewhere').create({ size: { width: 1 } })]);
      for (const one of both) one.label = 'changed';
      await refused(() => both.save(), InvalidQueryError, 'several databases');
      await refused(() => both.toQuery(), InvalidQueryError, 'Filter it first');
    } finally {
      await other.close();
    }
  });

  it('refuses what a query cannot obey', async () => {
    await Promise.all([crate(), crate()]);
    const limited = Crate.with({ crates: (crates) => crates.distinct().limit(1) });
    await rejects(limited.get(), InvalidQueryError, 'Use groupBy');
    await refused(() => Crate.query().union(Crate.query()).withoutGlobalScopes(), InvalidQueryError, 'before calling');
  });

  it('refuses a global scope that does more than filter', async () => {
    class Loading extends Crate {}
    Loading.addGlobalScope('loads', (query) => query.with('crates'));
    await refused(() => Loading.all(), InvalidQueryError, 'may only change the SQL');
  });

  it('gives no part of a stream that it could not keep whole', async () => {
    await Promise.all(Array.from({ length: 8 }, () => crate({ label: 'x'.repeat(600_000) })));
    const folder = tmpdir();
    process.env.TMPDIR = join(folder, 'relata-absent-folder');
    try {
      await rejects(Crate.query().stream()[Symbol.asyncIterator]().next(), RelataError, 'set TMPDIR');
    } finally {
      process.env.TMPDIR = folder;
    }
    expect(await Crate.count()).to.equal(8);
  });

  it('names the column of a date that cannot be read', async () => {
    class Stamp extends Model {
      @column.id() id;
      @column.dateTime() at;
    }
    await DB.statement('create table stamps (id integer, at varchar(20))');
    await DB.table('stamps').insert({ id: 1, at: 'soon' });
    await rejects(() => Stamp.first(), CastError, 'Stamp.at');
    expect((await Stamp.select('id').first()).toJSON()).to.deep.equal({ id: 1 });
  });
});
