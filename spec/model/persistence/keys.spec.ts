import { expect } from 'chai';
import { DB, DefinitionError, InvalidQueryError, Model, StaleModelError, column } from 'relata';
import { refused, rejects } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { useTables } from '../fixtures.js';

class Seat extends Model {
  @column.string({ primary: true }) row;
  @column.integer({ primary: true }) number;
  @column.string() guest = '';
}

class Token extends Model {
  @column.uuid({ primary: true, generate: 'v7' }) id;
  @column.integer() uses = 0;
}

class Entry extends Model {
  @column.id({ bigint: true }) id;
  @column.decimal({ precision: 20, scale: 10 }) amount = '0';
}

class Line extends Model {
  @column.string() text;
}

describeEngines('keys', () => {
  useTables(Seat, Token, Entry, Line);

  it('may have several columns', async () => {
    await Seat.createMany([
      { row: 'A', number: 1 },
      { row: 'A', number: 2 },
      { row: 'B', number: 1 },
    ]);
    const seat = await Seat.find(['A', 1]);
    expect(seat.getKey()).to.deep.equal(['A', 1]);
    await seat.update({ guest: 'Ada' });
    expect(await Seat.orderBy('row').orderBy('number').pluck('guest')).to.deep.equal(['Ada', '', '']);
    expect(
      (
        await Seat.findMany([
          ['A', 2],
          ['B', 2],
        ])
      ).modelKeys(),
    ).to.deep.equal([['A', 2]]);
    await seat.delete();
    expect([await Seat.destroy(['B', 1]), await Seat.pluck('number')]).to.deep.equal([1, [2]]);
    await refused(() => Seat.find(['A']), InvalidQueryError, '[row, number]');
  });

  it('may be generated UUIDs, in either case', async () => {
    const [first, second] = await Token.createMany([{}, {}]);
    expect(first.id)
      .to.match(/^[\da-f]{8}-[\da-f]{4}-7/)
      .and.not.equal(second.id);
    await (await Token.find(first.id.toUpperCase())).increment('uses');
    expect(await Token.where('uses', 1).pluck('id')).to.deep.equal([first.id]);
  });

  it('keep every digit past 2^53, as decimals do', async () => {
    const amount = '1234567890.0123456789';
    await Entry.insert([{ id: 9007199254740992n }, { id: 9007199254740993n }]);
    await (await Entry.find('9007199254740993')).update({ amount });
    expect((await Entry.find(9007199254740993n)).toJSON()).to.deep.equal({ id: '9007199254740993', amount });
    expect(await Entry.orderBy('id').pluck('amount')).to.deep.equal(['0.0000000000', amount]);
    expect((await Entry.create({})).id).to.equal(9007199254740994n);
  });

  it('are not needed to read or insert, only to save', async () => {
    await Line.insert([{ text: 'a' }]);
    const line = await Line.first();
    await refused(() => line.update({ text: 'b' }), DefinitionError, 'Line has no primary key');
    await refused(() => line.delete(), DefinitionError, '@column.id()');
    expect(await Line.pluck('text')).to.deep.equal(['a']);
  });
});

class Draft extends Model {
  @column.id() id;
  @column.string() text = '';
  @column.integer() words = 0;
  @column.version() version;
}

describeEngines('optimistic locking', () => {
  useTables(Draft);
  let winner, loser;
  beforeEach(async () => {
    winner = await Draft.create({});
    loser = await winner.fresh();
    await winner.update({ text: 'won' });
  });

  for (const [title, write] of Object.entries({
    save: () => loser.update({ text: 'lost' }),
    delete: () => loser.delete(),
    increment: () => loser.increment('words'),
  })) {
    it(`refuses the ${title} of a copy that is behind`, async () => {
      await rejects(write(), StaleModelError, 'Refresh');
      expect([loser.version, winner.version]).to.deep.equal([1, 2]);
      expect(await Draft.first()).to.include({ text: 'won', words: 0, version: 2 });
    });
  }

  it('lets a refreshed copy through, and one of ten at once', async () => {
    await (await loser.refresh()).update({ text: 'later' });
    const copies = await Promise.all(Array.from({ length: 10 }, () => loser.fresh()));
    const outcomes = await Promise.allSettled(copies.map((copy, words) => copy.update({ words, text: 'raced' })));
    expect(outcomes.filter(({ status }) => status === 'fulfilled')).to.have.length(1);
    expect(await DB.table('drafts').value('version')).to.equal(4);
  });

  it('checks the version that a form hands back', async () => {
    await rejects(winner.forceFill({ version: 1, text: 'old form' }).save(), StaleModelError);
    const unversioned = await Draft.select('id', 'text').first();
    await refused(() => unversioned.update({ text: 'blind' }), InvalidQueryError, 'Select that column');
  });
});
