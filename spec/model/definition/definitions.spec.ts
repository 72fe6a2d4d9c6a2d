import { expect } from 'chai';
import { DB, DefinitionError, Model, column, table } from 'relata';
import { describeEngines } from '../../support/engines.js';

/** A model class with these decorators, applied as `experimentalDecorators` would. */
function thing(decorators, options = {}) {
  class Thing extends Model {}
  for (const [name, decorate] of Object.entries(decorators)) decorate(Thing.prototype, name);
  table(options)(Thing);
  return Thing;
}

describe('a wrong definition', () => {
  const id = column.id();
  for (const [title, define, ...words] of [
    ['no columns', () => thing({}), 'Thing has no columns', '@column.id()'],
    ['a column that hides a method', () => thing({ id, save: column.text() }), 'Thing.save', 'another name'],
    ['two properties for one column', () => thing({ id, a: column.text({ name: 'id' }) }), 'Thing.id and Thing.a'],
    ['two names outside', () => thing({ id, a: column.text({ serializeAs: 'id' }) }), '{ serializeAs }'],
    ['two versions', () => thing({ id, a: column.version(), b: column.version() }), 'Thing.a and Thing.b'],
    ['a nullable key', () => thing({ a: column.integer({ primary: true, nullable: true }) }), 'Thing.a', 'nullable'],
    ['live rows without soft deletes', () => thing({ id, a: column.string({ unique: 'live' }) }), 'deletedAt()'],
    ['an unknown column option', () => thing({ id, a: column.text({ nulable: true }) }), 'nullable'],
    ['an unknown table option', () => thing({ id }, { veiw: true }), 'view'],
    ['an unknown naming style', () => thing({ id }, { naming: 'snakecase' }), 'snake_case'],
    ['an unknown relation to load', () => thing({ id }, { with: ['owner'] }), 'owner', 'no relation'],
    ['touches that are no list', () => thing({ id }, { touches: 'owner' }), 'a list'],
  ]) {
    it(`names the fix for ${title}`, () => {
      for (const word of words) expect(() => define().query()).to.throw(DefinitionError, word);
    });
  }

  it('refuses a constructor that calls the model', () => {
    class Eager extends Model {
      @column.id() id;
      key = this.getKey();
    }
    expect(() => Eager.query()).to.throw(DefinitionError, 'constructor of Eager');
  });
});

describeEngines('a definition', (engine) => {
  it('names its table after its class, and its columns in its style', async () => {
    class HTTPCategory extends Model {
      @column.id() id;
      @column.string() shortName;
    }
    await DB.schema.createTable(HTTPCategory);
    await HTTPCategory.create({ shortName: 'a' });
    expect(await DB.table('http_categories').get()).to.deep.equal([{ id: 1, short_name: 'a' }]);

    for (const [naming, name] of [
      ['camelCase', 'shortName'],
      ['PascalCase', 'ShortName'],
      [(n) => `x${n}`, 'xshortName'],
    ]) {
      const Styled = thing({ id: column.id({ name: 'no' }), shortName: column.string() }, { naming });
      await DB.schema.createTable(Styled);
      await Styled.create({ shortName: 'b' });
      expect(await DB.table('things').get()).to.deep.equal([{ no: 1, [name]: 'b' }]);
      await DB.schema.drop('things');
    }
  });

  it("inherits columns and options, and leaves its base's alone", async () => {
    @table({ naming: 'PascalCase' })
    class Base extends Model {
      @column.id() id;
      @column.string({ length: 2 }) label = 'b';
    }
    class Child extends Base {
      @column.string({ length: 20 }) label = 'of a child';
      @column.integer() size = 3;
    }
    await DB.schema.createTables([Base, Child]);
    await Promise.all([Base.create({}), Child.create({})]);
    expect(await DB.table('bases').get()).to.deep.equal([{ Id: 1, Label: 'b' }]);
    expect(await DB.table('children').get()).to.deep.equal([{ Id: 1, Label: 'of a child', Size: 3 }]);
    expect(await Child.first()).to.be.instanceOf(Child);
  });

  it('keeps to its connection, and a model to the one that it came from', async () => {
    const Local = thing({ id: column.id(), text: column.string() });
    const Remote = thing({ id: column.id(), text: column.string() }, { connection: 'other' });
    const { url, drop } = await engine.createDatabase();
    const other = engine.connect({ name: 'other' }, url);
    try {
      await Promise.all([DB.schema.createTable(Local), other.schema.createTable(Remote)]);
      await Promise.all([Local.create({ text: 'here' }), Remote.create({ text: 'there' })]);
      await (await Local.on('other').find(1)).update({ text: 'changed' });
      expect([(await Local.find(1)).text, (await Remote.find(1)).text]).to.deep.equal(['here', 'changed']);
    } finally {
      await other.close();
      await drop();
    }
  });
});
