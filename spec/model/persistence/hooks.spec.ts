import { expect } from 'chai';
import * as relata from 'relata';
import {
  DB,
  Model,
  afterCommit,
  afterSave,
  beforeCreate,
  beforeSave,
  beforeUpdate,
  belongsTo,
  column,
  table,
} from 'relata';
import { rejects } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { LONG_AGO, iso, rolledBack, useTables } from '../fixtures.js';

const log = [];
const taken = () => log.splice(0).join(' ');

class Note extends Model {
  @column.id() id;
  @column.string() text;
  @column.deletedAt() deletedAt;

  @relata.beforeSave() a() {
    log.push('beforeSave');
  }
  @relata.beforeCreate() b() {
    log.push('beforeCreate');
  }
  @relata.afterCreate() c() {
    log.push('afterCreate');
  }
  @relata.beforeUpdate() d() {
    log.push('beforeUpdate');
  }
  @relata.afterUpdate() e() {
    log.push('afterUpdate');
  }
  @relata.afterSave() f() {
    log.push('afterSave');
  }
  @relata.beforeDelete() g() {
    log.push('beforeDelete');
  }
  @relata.afterDelete() h() {
    log.push('afterDelete');
  }
  @relata.beforeRestore() i() {
    log.push('beforeRestore');
  }
  @relata.afterRestore() j() {
    log.push('afterRestore');
  }
  @relata.afterCommit() k() {
    log.push('afterCommit');
  }
}

class Page extends Model {
  @column.id() id;
  @column.string() title;
  @column.string({ maxLength: 8 }) slug;
  @column.integer() views = 0;
  @column.integer() edits = 0;
  @column.string({ nullable: true }) stamp;

  @beforeSave() async nameIt() {
    await DB.ping();
    if (this.title === 'veto') throw new RangeError('not this title');
    this.slug = this.title.toLowerCase();
  }
  @beforeUpdate() countEdit() {
    this.edits++;
  }
  @afterSave() stampIt() {
    this.stamp = `#${this.id}`;
  }
}

describeEngines('hooks', () => {
  useTables(Note, Page);
  beforeEach(taken);

  it('run in order round each kind of write', async () => {
    const note = await Note.create({ text: 'a' });
    expect(taken()).to.equal('beforeSave beforeCreate afterCreate afterSave afterCommit');
    await note.update({ text: 'b' });
    expect(taken()).to.equal('beforeSave beforeUpdate afterUpdate afterSave afterCommit');
    await note.save();
    expect(taken()).to.equal('beforeSave afterSave');
    await note.delete();
    expect(taken()).to.equal('beforeDelete afterDelete afterCommit');
    await note.restore();
    expect(taken()).to.equal('beforeRestore afterRestore afterCommit');
    await note.forceDelete();
    expect(taken()).to.equal('beforeDelete afterDelete afterCommit');
  });

  it('run for each model of createMany, of a collection and of destroy', async () => {
    const count = (event) => log.splice(0).filter((entry) => entry === event).length;
    const notes = await Note.createMany([{ text: 'a' }, { text: 'b' }]);
    expect(count('afterCreate')).to.equal(2);
    notes[1].text = 'c';
    await notes.save();
    expect(count('afterUpdate')).to.equal(1);
    expect(await Note.destroy(notes.modelKeys())).to.equal(2);
    expect(count('afterDelete')).to.equal(2);
  });

  it('do not run for bulk writes and those of a query', async () => {
    await Note.insert([{ text: 'a' }]);
    await Note.write([{ text: 'b' }]);
    expect(await Note.query().update({ text: 'c' })).to.equal(2);
    await Note.query().delete();
    expect(taken()).to.equal('');
  });

  it('hold afterCommit back until the transaction commits, and drop it on a rollback', async () => {
    await DB.transaction(async () => {
      await Note.create({ text: 'a' });
      expect(taken()).not.to.include('afterCommit');
    });
    expect(taken()).to.equal('afterCommit');
    await rolledBack(() => Note.create({ text: 'b' }));
    expect(taken()).not.to.include('afterCommit');
  });

  it('are awaited, and what they set is checked and stored', async () => {
    await Page.create({ title: 'Home' });
    expect(await Page.pluck('slug')).to.deep.equal(['home']);
    await rejects(Page.create({ title: 'A long title' }), relata.ValidationError, 'slug');
  });

  it('stop the write by throwing, for a whole batch too', async () => {
    await rejects(Page.create({ title: 'veto' }), RangeError);
    await rejects(Page.createMany([{ title: 'fine' }, { title: 'veto' }]), RangeError);
    expect(await Page.count()).to.equal(0);
  });

  it('leave a column dirty that they set after the save', async () => {
    const page = await Page.create({ title: 'Home' });
    expect([page.getDirty(), await Page.value('stamp')]).to.deep.equal([{ stamp: `#${page.id}` }, null]);
    await page.save();
    expect(await Page.value('stamp')).to.equal(`#${page.id}`);
  });

  it('have what they set before an increment stored with it', async () => {
    const page = await Page.create({ title: 'Home' });
    await page.increment('views', 5);
    expect(await Page.first()).to.include({ views: 5, edits: 1 });
  });

  it('are inherited, those of the base first, and once where a subclass overrides one', async () => {
    class Base extends Model {
      @column.id() id;
      @column.string() text = 'a';
      @beforeCreate() first() {
        log.push('base');
      }
      @afterCommit() last() {
        log.push('replaced');
      }
    }
    @table('notes')
    class Child extends Base {
      @beforeCreate() second() {
        log.push('child');
      }
      @afterCommit() last() {
        log.push('override');
      }
    }
    await Child.create({});
    expect(taken()).to.equal('base child override');
  });
});

class Board extends Model {
  @column.id() id;
  @column.updatedAt() updatedAt;
}

@table({ touches: ['board'] })
class Topic extends Model {
  @column.id() id;
  @column.integer() boardId;
  @column.updatedAt() updatedAt;
  @column.version() version;
  @belongsTo(() => Board) board;
}

@table({ touches: ['topic'] })
class Reply extends Model {
  @column.id() id;
  @column.integer({ nullable: true }) topicId;
  @column.string({ unique: true }) text;
  @belongsTo(() => Topic) topic;
}

describeEngines('touches', () => {
  useTables(Board, Topic, Reply);
  let topic, reply;
  const moved = async (model) => (await model.orderBy('id').pluck('updatedAt')).map((at) => iso(at) !== LONG_AGO);
  const age = () => Promise.all([Board, Topic].map((model) => model.query().update({ updatedAt: LONG_AGO })));
  beforeEach(async () => {
    const [board] = await Board.createMany([{}, {}]);
    [topic] = await Topic.createMany([{ boardId: board.id }, { boardId: board.id }]);
    reply = await Reply.create({ topicId: topic.id, text: 'a' });
    await age();
  });

  for (const [title, write] of Object.entries({
    create: () => Reply.create({ topicId: topic.id, text: 'b' }),
    createMany: () => Reply.createMany(['b', 'c'].map((text) => ({ topicId: topic.id, text }))),
    update: () => reply.update({ text: 'b' }),
    delete: () => reply.delete(),
  })) {
    it(`move the owners' updatedAt on ${title}, all the way up, and no version`, async () => {
      const versions = await Topic.orderBy('id').pluck('version');
      await write();
      expect([await moved(Topic), await moved(Board)]).to.deep.equal([
        [true, false],
        [true, false],
      ]);
      expect(await Topic.orderBy('id').pluck('version')).to.deep.equal(versions);
    });
  }

  it('move nothing for a clean model, one with no owner, or a write that fails', async () => {
    await reply.save();
    await Reply.create({ topicId: null, text: 'b' });
    await rejects(Reply.create({ topicId: topic.id, text: 'a' }), relata.UniqueViolationError);
    expect([...(await moved(Topic)), ...(await moved(Board))]).not.to.include(true);
  });
});
