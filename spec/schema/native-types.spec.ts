import { expect } from 'chai';
import { DB, DefinitionError, InvalidQueryError, column, defineCast } from 'relata';
import { address, hex, mirrored, point } from '../casts/native-types.js';
import { rejects } from '../support/assertions.js';
import { describeEngines } from '../support/engines.js';
import { describedColumn, drift, emptyBeforeEach, migrateBothWays, modelOf } from './support.js';

const sites = (members) => modelOf('sites', { id: column.id(), ...members });
const typeOf = async (name) => (await describedColumn('sites', name)).sqlType.toLowerCase();
const same = { type: 'text', read: (text) => text, write: (text) => text } as const;

describeEngines("a column in a type of the engine's own", (engine) => {
  const binary = engine.pick({ sqlite: 'blob', postgres: 'bytea', mysql: 'varbinary(32)' });
  const spot = engine.pick({ sqlite: 'text', default: 'point' });
  const members = () => ({
    code: column.custom(hex, { default: 'c0ff', unique: true }),
    spot: column.custom(point, { default: { x: 1, y: 2 } }),
    level: column.custom(mirrored, { default: 7 }),
    ip: column.custom(address, { default: '::1', index: true }),
  });
  const DEFAULTS = { id: 1, code: 'c0ff', spot: 'POINT(1 2)', level: 7, ip: '::1' };

  async function expectMade(Site) {
    expect([await typeOf('code'), await typeOf('spot')]).to.deep.equal([binary, spot]);
    expect(await typeOf('ip')).to.equal(
      engine.pick({ sqlite: 'varchar(255)', postgres: 'inet', mysql: 'varchar(45)' }),
    );
    expect((await Site.firstOrFail()).toJSON()).to.deep.equal(DEFAULTS);
    expect(await drift([Site])).to.deep.equal([]);
  }

  emptyBeforeEach();

  it('is made by createTables', async () => {
    const Site = sites(members());
    await DB.schema.createTables([Site]);
    await Site.create({});
    await expectMade(Site);
  });

  it('is made by a blueprint, and outlasts a change to another column', async () => {
    await DB.schema.create('sites', (t) => {
      t.id();
      t.custom('code', hex).default('c0ff').unique();
      t.custom('level', mirrored).nullable();
    });
    await DB.table('sites').insert({ level: 986 });
    await DB.schema.table('sites', (t) => {
      t.custom('spot', point).default({ x: 1, y: 2 });
      t.custom('ip', address).default('::1').index();
      t.custom('level', mirrored).default(7).change();
    });
    await expectMade(sites(members()));
  });

  it('keeps its values through change()', async () => {
    const Site = sites(members());
    await DB.schema.createTables([Site]);
    await Site.create({});
    await DB.schema.table('sites', (t) => {
      t.custom('code', hex).default('00').change();
      t.custom('spot', point).default({ x: 0, y: 0 }).change();
      t.custom('ip', address).default('::1').change();
    });
    await expectMade(Site);
    expect((await Site.create({})).toJSON()).to.include({ code: '00', spot: 'POINT(0 0)' });
  });

  it('takes the place of text, unless its values would need the wrapper', async () => {
    await DB.schema.createTables([sites({ code: column.string({ nullable: true }), ip: column.text() })]);
    await DB.table('sites').insert({ code: 'c0ff', ip: '::1' });
    const change = () => DB.schema.table('sites', (t) => void t.custom('code', hex).nullable().change());
    await rejects(change(), InvalidQueryError, /cannot pass the values of "code"/);
    await DB.table('sites').update({ code: null });
    await change();
    await DB.schema.table('sites', (t) => void t.custom('ip', address).change());
    expect([await typeOf('code'), await DB.table('sites').value('ip')]).to.deep.equal([binary, '::1']);
  });

  it('is made by a generated migration, which names the type of each engine', async () => {
    const Site = sites(members());
    expect(await migrateBothWays([Site])).to.include(
      `t.specificType('spot', { sqlite: 'text', postgres: 'point', mysql: 'point' })`,
    );
    await Site.create({});
    await expectMade(Site);
  });

  it('is added to rows that are there, with its default or its initial value', async () => {
    await DB.schema.createTables([sites({})]);
    await DB.table('sites').insert({ id: 1 });
    class Site extends sites({ ...members(), level: column.custom(mirrored) }) {
      level = 7;
    }
    await migrateBothWays([Site]);
    await expectMade(Site);
  });

  it('keeps the type that it has in a table made in raw SQL', async () => {
    const [bytes, mood] = engine.pick({
      sqlite: ['blob', 'text'],
      postgres: ['bytea', 'varchar(3)'],
      mysql: ['blob', "enum('ok', 'bad')"],
    });
    await DB.schema.createTables([sites({})]);
    await DB.statement(`alter table sites add column code ${bytes}`);
    await DB.statement(`alter table sites add column mood ${mood}`);
    const wrappedOnly = defineCast({
      ...same,
      readSql: { sqlite: 'hex(?)', postgres: "upper(encode(?, 'hex'))", mysql: 'hex(?)' },
      writeSql: { sqlite: 'unhex(?)', postgres: "decode(?, 'hex')", mysql: 'unhex(?)' },
    });
    const modelWith = (options) =>
      sites({
        code: column.custom(wrappedOnly, options),
        mood: column.custom(defineCast({ ...same, sqlType: mood }), options),
      });
    expect(await drift([modelWith({ nullable: true })])).to.deep.equal([]);
    const Site = modelWith({});
    await Site.create({ code: 'C0FF', mood: 'ok' });
    await migrateBothWays([Site]);
    expect([await typeOf('code'), (await Site.firstOrFail()).code]).to.deep.equal([bytes, 'C0FF']);
  });

  it('is not taken for a renamed column of another such type', async () => {
    const own = (sqlType) => column.custom(defineCast({ ...same, sqlType }), { nullable: true });
    await DB.schema.createTables([sites({ area: own('polygon') })]);
    expect(await drift([sites({ centre: own('point') })])).to.deep.equal([
      '"sites": add the column "centre"',
      '"sites": drop the column "area" (may lose data)',
    ]);
    expect(await drift([sites({ zone: own('polygon') })])).to.deep.equal([
      '"sites": rename the column "area" to "zone"',
    ]);
  });

  it('is refused by a blueprint that cannot tell its type', async () => {
    const creating = (build) => DB.schema.create('sites', build);
    await rejects(
      creating((t) => t.custom('a', same)),
      DefinitionError,
      /takes what defineCast/,
    );
    await rejects(
      creating((t) => t.custom('a', 'point')),
      DefinitionError,
      /takes what defineCast/,
    );
    await rejects(
      creating((t) => t.custom('a', hex, {})),
      InvalidQueryError,
      /at most 2 arguments/,
    );
    await rejects(
      creating((t) => t.custom('a', mirrored).default('x')),
      DefinitionError,
      /The default of "a"/,
    );
    await rejects(
      creating((t) => t.specificType('a', {})),
      DefinitionError,
      `has no type for ${engine.name}`,
    );
    await rejects(
      creating((t) => t.specificType('a', { pg: 'inet' })),
      DefinitionError,
      /no dialect/,
    );
  });
});
