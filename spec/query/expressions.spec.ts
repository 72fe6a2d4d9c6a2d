import { expect } from 'chai';
import { DB, InvalidQueryError, Model, column, fn, sql } from 'relata';
import { refused } from '../support/assertions.js';
import { describeEngines } from '../support/engines.js';

class Visit extends Model {
  @column.id() id;
  @column.string({ nullable: true }) source;
  @column.integer() cents;
  @column.boolean() isPaid = true;
  @column.json() details = {};
}

describeEngines('expressions', (engine) => {
  const visits = DB.table('visits');
  before(async () => {
    await DB.schema.createTables([Visit]);
    await Visit.insert([
      { source: null, cents: 100, details: { a: { b: 1, tags: ['x'] } } },
      { source: 'mail', cents: 200, details: { a: { b: '1', tags: 'x' } } },
      { source: 'direct', cents: 300 },
    ]);
  });

  describe('with a bound value', () => {
    const channel = () => fn.coalesce('source', sql`${'direct'}`);
    const grouped = () => visits.select(channel().as('source'), fn.count().as('total')).groupBy(channel());
    const ROWS = [
      { source: 'direct', total: 2 },
      { source: 'mail', total: 1 },
    ];

    it('can be selected, grouped by, ordered by and filtered', async () => {
      expect(await grouped().orderBy(channel()).get()).to.deep.equal(ROWS);
      expect(await grouped().having(channel(), 'mail').get()).to.deep.equal([ROWS[1]]);
      expect(await grouped().orderByDesc(channel()).pluck(channel())).to.deep.equal(['mail', 'direct']);
      expect(await grouped().count()).to.equal(2);
      const { nextCursor: after } = await grouped().cursorPaginate({ perPage: 1 });
      expect((await grouped().cursorPaginate({ after })).data).to.deep.equal([ROWS[1]]);
      expect(await visits.select(channel().as('name')).distinct().orderBy(channel()).get()).to.have.length(2);
    });

    it("goes by its alias, though that is a column's name", async () => {
      expect(
        await visits.select(channel().as('source'), fn.count().as('total')).groupBy('source').orderBy('source').get(),
      ).to.deep.equal(ROWS);
    });

    it('can be so in raw SQL', async () => {
      const query = visits
        .selectRaw('coalesce(source, ?) as source, count(*) as total', ['direct'])
        .groupByRaw('coalesce(source, ?)', ['direct']);
      expect(await query.orderByRaw('coalesce(source, ?) desc', ['direct']).get()).to.deep.equal(ROWS.toReversed());
    });

    if (engine.can.numberedValues) {
      it('can be grouped by, and stand in a larger expression or not be selected at all', async () => {
        const band = () => sql`cents / ${200}`;
        const query = visits.groupBy(band()).havingRaw('cents / ? >= 0', [200]).orderBy(band());
        expect(await query.select(fn.count().as('n')).get()).to.deep.equal([{ n: 1 }, { n: 2 }]);
        expect(await query.select(sql`${band()} * 200`.as('n')).get()).to.deep.equal([{ n: 0 }, { n: 200 }]);
      });
    }

    it('is not counted from a wildcard', async () => {
      const query = visits.selectRaw('visits.* /* all */, cents * ? as down', [-1]).orderByRaw('cents * ?', [-1]);
      expect((await query.first()).id).to.equal(3);
    });

    it('is not taken for one with another value', async () => {
      const query = visits.select('id', sql`cents * ${1}`.as('up')).orderBy(sql`cents * ${-1}`);
      expect((await query.get()).map(({ id }) => id)).to.deep.equal([3, 2, 1]);
    });
  });

  it('are read through another cast under an alias of a column', async () => {
    const query = Visit.select('cents as text', 'isPaid as bit').withCasts({ text: 'string', bit: 'integer' });
    expect((await query.find(1)).toJSON()).to.deep.equal({ text: '100', bit: 1 });
  });

  it('take a fraction or a large number beside an integer, in raw SQL', async function () {
    if (!engine.can.looseNumbers) this.skip();
    const first = visits.where('id', 1);
    const numbers = await first.selectRaw('cents * ? as a, ? + cents as b, cents * ? as c', [1.25, 0.5, 3e9]).first();
    expect(Object.values(numbers).map(Number)).to.deep.equal([125, 100.5, 3e11]);
    for (let run = 0; run < 7; run++) {
      const least = run % 2 ? 200.5 : 200;
      expect(await visits.whereRaw('coalesce(cents, ?) >= ?', [0.5, least]).count()).to.equal(run % 2 ? 1 : 2);
    }
    await DB.transaction(async () => {
      await first.update({ cents: sql`cents * ${1.5}` });
      expect(await first.value('cents')).to.equal(150);
      await DB.statement('update visits set cents = cents / ? where id < ?', [1.5, 1.5]);
    });
    expect([await first.value('cents'), await visits.whereRaw('source = ?', [1.5]).count()]).to.deep.equal([100, 0]);
  });

  it('are refused when nested without end', async () => {
    const deep = Array.from({ length: 50_000 }).reduce((inner) => sql`(${inner})`, sql`1`);
    await refused(() => visits.select(deep).get(), InvalidQueryError, 'too deeply');
  });

  it('join thousands of conditions, with the usual precedence', async () => {
    let [either, both] = [visits.where('id', 1), visits.where('id', '>', 1)];
    for (let id = 100; id < 3100; id++) [either, both] = [either.orWhere('id', id), both.where('id', '!=', id)];
    expect(await either.orWhere('id', 2).where('cents', 0).orWhere('id', 3).orderBy('id').pluck('id')).to.deep.equal([
      1, 3,
    ]);
    expect(await both.count()).to.equal(2);
  });

  it('refuse to page by key over a window function or chance', async () => {
    const numbered = Visit.select('id').selectRaw('row_number() over (order by id) as place');
    const chance = DB.raw(engine.pick({ mysql: 'rand()', default: 'random()' }));
    await refused(() => numbered.cursorPaginate(), InvalidQueryError, 'window function');
    await refused(() => numbered.chunkById(1, () => {}), InvalidQueryError, 'window function');
    await refused(() => Visit.select(fn.sum('cents')).chunkById(1, () => {}), InvalidQueryError, 'one row');
    await refused(() => Visit.orderBy(sql`(select ${chance})`).cursorPaginate(), InvalidQueryError, 'random');
    await refused(() => Visit.orderBy(chance).cursorPaginate(), InvalidQueryError, 'random');
    await refused(
      () => Visit.addSelect(chance.as('luck')).orderBy('luck').cursorPaginate(),
      InvalidQueryError,
      'random',
    );
    expect((await Visit.addSelect(chance.as('luck')).cursorPaginate()).data).to.have.length(3);
    const outer = Visit.query().fromSub(numbered, 'numbered');
    const { nextCursor: after } = await outer.cursorPaginate({ perPage: 2 });
    expect((await outer.cursorPaginate({ after })).data.toJSON()).to.deep.equal([{ id: 3, place: 3 }]);
  });

  it('refuse to page by a key that repeats', async () => {
    const twice = Visit.query().unionAll(Visit.query());
    for (const paging of [twice.cursorPaginate({ perPage: 1 }), twice.chunkById(3, () => {})].map((work) =>
      work.catch((error) => error),
    ))
      expect(await paging)
        .to.be.instanceOf(InvalidQueryError)
        .and.have.property('message')
        .that.includes('two rows apart');
  });

  it('find JSON by path, and its opposite, alike with and without an index', async () => {
    const ids = (query) => query.orderBy('id').pluck('id');
    expect(await ids(Visit.whereJson('details', 'a.b', 1))).to.deep.equal([1]);
    expect(await ids(Visit.whereJson('details', 'a.tags[0]', 'x'))).to.deep.equal([1]);
    expect(await ids(Visit.whereJsonContains('details', 'a.tags', 'x'))).to.deep.equal([1, 2]);
    expect(await ids(Visit.whereNot((query) => query.whereJson('details', 'a.b', 2)))).to.deep.equal([1]);
  });
});
