import { expect } from 'chai';
import { DefinitionError, Model, column, defineCast, hasMany } from 'relata';
import { rejects } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { useTables } from '../fixtures.js';

const same = { type: 'string', read: (text) => text, write: (text) => text };
const lowered = defineCast({ ...same, writeSql: 'lower(?)' });

class Host extends Model {
  @column.custom(lowered, { primary: true }) name;
  @column.integer({ default: 80 }) port;
  @hasMany(() => Ping) pings;
}

class Ping extends Model {
  @column.id() id;
  @column.custom(lowered) hostName;
}

describeEngines('a model whose key the engine holds in another form', () => {
  useTables(Host, Ping);

  it('still finds its own row', async () => {
    const hosts = await Host.createMany([{ name: 'One' }, { name: 'two' }, { name: 'THREE' }, { name: 'Gone' }]);
    expect(hosts.pluck('port')).to.deep.equal([80, 80, 80, 80]);
    await Ping.insert([{ hostName: 'one' }, { hostName: 'three' }, { hostName: 'three' }]);
    await Host.destroy('gone');
    expect((await hosts.loadCount('pings')).pluck('pingsCount')).to.deep.equal([1, 0, 2, 0]);
    expect((await hosts.fresh()).pluck('name')).to.deep.equal(['one', 'two', 'three']);
    expect((await hosts[0].refresh()).name).to.equal('one');
  });
});

describe('a wrapper whose name is miscased', () => {
  it('is refused', () => rejects(() => defineCast({ ...same, readSQL: 'f(?)' }), DefinitionError, 'mean "readSql"?'));
});
