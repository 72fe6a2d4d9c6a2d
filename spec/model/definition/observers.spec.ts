import { expect } from 'chai';
import { DB, DefinitionError, Model, column, table } from 'relata';
import { rejects } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { rolledBack, useTables } from '../fixtures.js';

class Memo extends Model {
  @column.id() id;
  @column.string() text;
  @column.deletedAt() deletedAt;
}

@table('memos')
class Reminder extends Memo {}

const EVENTS = ['Save', 'Create', 'Update', 'Delete', 'Restore'].flatMap((event) => [
  `before${event}`,
  `after${event}`,
]);

describeEngines('an observer', () => {
  const log = [];
  const stops = [];
  const observe = (modelClass, observer) => stops[stops.push(modelClass.addObserver(observer)) - 1];
  const taken = () => log.splice(0).join(' ');
  useTables(Memo);
  afterEach(() => {
    stops.splice(0).forEach((stop) => stop());
    taken();
  });

  it('hears of every event, though the model was in use before', async () => {
    await Memo.create({ text: 'unseen' });
    observe(Memo, Object.fromEntries([...EVENTS, 'afterCommit'].map((event) => [event, () => log.push(event)])));
    const memo = await Memo.create({ text: 'a' });
    expect(taken()).to.equal('beforeSave beforeCreate afterCreate afterSave afterCommit');
    await memo.update({ text: 'b' });
    expect(taken()).to.equal('beforeSave beforeUpdate afterUpdate afterSave afterCommit');
    await Memo.destroy(memo.id);
    expect(taken()).to.equal('beforeDelete afterDelete afterCommit');
    await memo.restore();
    expect(taken()).to.equal('beforeRestore afterRestore afterCommit');
    await Memo.createMany([{ text: 'c' }]);
    expect(taken()).to.equal('beforeSave beforeCreate afterCreate afterSave afterCommit');
    await Memo.query().update({ text: 'd' });
    expect(taken()).to.equal('');
  });

  it('can change a model, or stop its write', async () => {
    observe(Memo, {
      async beforeSave(memo) {
        if (memo.text === 'no') throw new RangeError('refused');
        memo.text = memo.text.toUpperCase();
      },
    });
    await Memo.create({ text: 'yes' });
    await rejects(Memo.create({ text: 'no' }), RangeError);
    expect(await Memo.pluck('text')).to.deep.equal(['YES']);
  });

  it('is removed alone, however often it was added or is removed', async () => {
    const observer = { afterCreate: (memo) => log.push(memo.text) };
    const [first] = [observe(Memo, observer), observe(Memo, observer)];
    await Memo.create({ text: 'twice' });
    first();
    first();
    await Memo.create({ text: 'once' });
    expect(taken()).to.equal('twice twice once');
  });

  it('reaches subclasses, but not base classes', async () => {
    observe(Reminder, { afterCreate: () => log.push('reminder') });
    observe(Model, { afterCreate: (model) => log.push(model.constructor.name) });
    await Memo.create({ text: 'a' });
    await Reminder.create({ text: 'b' });
    expect(taken()).to.equal('Memo Reminder reminder');
  });

  it('may be an instance with state and helpers, and waits for the commit', async () => {
    class Outbox {
      #sent = log;
      afterCommit(memo) {
        this.send(memo.text);
      }
      send(text) {
        this.#sent.push(text);
      }
    }
    observe(Memo, new Outbox());
    await rolledBack(() => Memo.create({ text: 'never' }));
    await DB.transaction(async () => [await Memo.create({ text: 'after' }), log.push('inside')]);
    expect(taken()).to.equal('inside after');
  });
});

describe('a wrong observer', () => {
  const FAULTS = [
    [{ afterUpdated() {} }, 'Did you mean "afterUpdate"?'],
    [{ afterSave() {}, created() {} }, 'There is no hook "created"'],
    [
      new (class {
        afterSaving() {}
      })(),
      'Did you mean "afterSave"?',
    ],
    [{ afterSave: 'send' }, 'must be a function'],
    [{ onSave() {} }, 'None of the methods of an observer is a hook'],
    [new (class {})(), 'None of the methods of an observer is a hook'],
    [class {}, 'not a function'],
    [undefined, 'not undefined'],
  ];
  for (const [observer, message] of FAULTS)
    it(`is refused: ${message}`, () => rejects(() => Memo.addObserver(observer), DefinitionError, message));
});
