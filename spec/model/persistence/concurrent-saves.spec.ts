import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { DB, Model, PoolTimeoutError, beforeCreate, belongsTo, collect, column, table } from 'relata';
import { rejects } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { useTables } from '../fixtures.js';

class Board extends Model {
  @column.id() id;
  @column.updatedAt() updatedAt;
}
class Card extends Model {
  @column.id() id;
  @column.string() title = 'new';
  @column.integer() rank = 0;
}
class Ticket extends Card {
  @column.version() version;
}
@table('pins', { touches: ['board'] })
class Pin extends Card {
  @column.integer() boardId = 1;
  @belongsTo(() => Board) board;
}

class Login extends Card {
  @beforeCreate() async hash() {
    await sleep(5);
    this.title = `hashed ${this.title}`;
  }
}

/** Runs `inside` in a transaction, and once that calls its argument, `outside` as another task. */
async function together(inside, outside) {
  let start;
  const other = new Promise((resolve) => (start = resolve)).then(outside);
  return Promise.allSettled([DB.transaction(() => inside(() => (start(), sleep(30)))), other]);
}

describeEngines('a model that is saved twice at once', (engine) => {
  useTables(Board, Card, Ticket, Pin, Login);
  beforeEach(() => Board.insert({ id: 1 }));

  for (const Class of [Card, Ticket, Pin]) {
    const stored = async () => (await Class.orderBy('id').get()).map(({ title, rank }) => `${title} ${rank}`);
    const expectSettled = async (outcomes, model, rows) => {
      expect(outcomes.map(({ reason }) => reason)).to.deep.equal([undefined, undefined]);
      expect([[...(await stored())], model.isDirty()]).to.deep.equal([rows, false]);
    };

    describe(Class.name, () => {
      for (const [where, run] of [
        ['outside', (work) => work()],
        ['inside', (work) => DB.transaction(work)],
      ]) {
        it(`is stored once when saved alone and in a collection, ${where} a transaction`, async () => {
          const models = collect([Class.make(), Class.make()]);
          await run(() => Promise.all([models.save(), models[0].save(), models.save()]));
          models.each((model) => (model.rank = 1));
          await run(() => Promise.all([models[1].save(), models.save(), models[0].save()]));
          expect([...(await stored())]).to.deep.equal(['new 1', 'new 1']);
        });
      }

      it('is inserted once when another task starts to save it before a transaction does', async () => {
        const model = Class.make();
        const inside = (next) => next().then(() => model.save());
        await expectSettled(await together(inside, () => model.save()), model, ['new 0']);
      });

      it("takes another task's change to a row that a transaction has not yet committed", async () => {
        const model = Class.make();
        const inside = async (next) => void [await model.save(), await next(), await model.update({ rank: 2 })];
        await expectSettled(await together(inside, () => model.update({ title: 'other' })), model, ['other 2']);
      });

      it('ends with the latest values when the other task waits for a lock of the transaction', async () => {
        const model = await Class.create();
        const inside = async (next) => {
          await Board.lockForUpdate().get();
          await Class.lockForUpdate().get();
          await next();
          await model.update({ title: 'later' });
        };
        await expectSettled(await together(inside, () => model.update({ title: 'sooner', rank: 1 })), model, [
          'later 1',
        ]);
      });

      it('is stored by the other task when the transaction rolls back', async () => {
        const model = Class.make();
        const inside = async (next) => void [await model.save(), await next(), await Promise.reject(new Error('undo'))];
        const [, other] = await together(inside, () => model.save());
        expect([other.status, [...(await stored())]]).to.deep.equal(['fulfilled', ['new 0']]);
      });
    });
  }

  it('runs the hooks of its insert once', async () => {
    const login = Login.make();
    await Promise.all([login.save(), collect([login]).save(), login.save()]);
    expect(await Login.pluck('title')).to.deep.equal(['hashed new']);
  });

  it('is stored where two collections, or two transactions, hold the same models in opposite order', async () => {
    const models = [await Card.create(), await Pin.create()];
    const orders = [models, models.toReversed()];
    for (const model of models) model.rank = 1;
    await Promise.all(orders.map((order) => collect(order).save()));
    const incrementAll = async (order) => {
      for (const model of order) await model.increment('rank');
    };
    await Promise.all(orders.map((order) => DB.transaction(() => incrementAll(order), { retries: 5 })));
    expect([await Card.value('rank'), await Pin.value('rank')]).to.deep.equal([3, 3]);
  });

  it('gives up on a transaction that is never ended', async () => {
    const other = engine.connect({ name: 'hasty', pool: { acquireTimeoutMs: 500 } });
    const transaction = await other.begin();
    const card = await transaction.run(() => Card.on('hasty').create());
    await rejects(card.update({ rank: 1 }), PoolTimeoutError, 'Save it inside that transaction');
    await transaction.rollback();
    await other.close();
  });
});
