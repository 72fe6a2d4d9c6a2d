import { inspect } from 'node:util';
import { expect } from 'chai';
import { CastError, InvalidQueryError, Model, belongsTo, column, hasMany } from 'relata';
import { encodeCursor } from '../../../lib/query/paging/cursor.js';
import { refused, rejects } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { useTables } from '../fixtures.js';

class Bank {
  @column.string() name = 'Savings';
  @column.string({ hidden: true }) iban = 'SECRET';
}
class Firm extends Model {
  @column.id() id;
  @hasMany(() => Clerk) clerks;
}
class Clerk extends Model {
  @column.id() id;
  @column.string({ hidden: true }) token = 'SECRET';
  @column.oneOf(['a', 'b'], { hidden: true }) grade = 'a';
  @column.embedded(() => Bank) bank = new Bank();
  @column.integer({ nullable: true, guarded: true }) firmId;
  @belongsTo(() => Firm) firm;
}

describeEngines('a hidden column', (engine) => {
  useTables(Firm, Clerk);

  it('stays out of what is logged, until it is made visible', async () => {
    const firm = await Firm.create();
    const clerk = await firm.related('clerks').create();
    for (const logged of [clerk, new Clerk(), await Clerk.all(), await firm.load('clerks')])
      expect(inspect(logged, { depth: null }))
        .to.include('Savings')
        .and.include('Clerk')
        .and.not.include('SECRET');
    const joined = await Firm.join(Clerk, 'clerks.firmId', 'firms.id').select('clerks.token', 'firms.id').first();
    expect([joined.token, inspect(joined).includes('SECRET')]).to.deep.equal(['SECRET', false]);
    expect([clerk.token, clerk.bank.iban]).to.deep.equal(['SECRET', 'SECRET']);
    expect(inspect(clerk.makeVisible('token'))).to.include("token: 'SECRET'");
  });

  it('stays out of a CastError', async () => {
    await Clerk.create();
    const reading = Clerk.select('id').selectRaw(`'SECRET' as grade`);
    for (const read of [
      () => reading.get(),
      () => Clerk.select('token as grade2').withCasts({ grade2: 'integer' }).get(),
      () => Clerk.query().fromSub(reading, 'c').pluck('grade'),
    ])
      expect(inspect(await rejects(read, CastError, 'grade'))).not.to.include('SECRET');
  });

  it('stays out of a cursor, given cursorSecret', async () => {
    await Clerk.insert([{}, {}]);
    const [sealed, other] = ['one', 'two'].map((name) => engine.connect({ name, cursorSecret: name }));
    const page = (name, after = null) => Clerk.on(name).orderBy('token').cursorPaginate({ perPage: 1, after });
    const [plain, secret] = [(await page('default')).nextCursor, (await page('one')).nextCursor];
    const decoded = (cursor) => Buffer.from(cursor, 'base64url').toString();
    expect([decoded(plain).includes('SECRET'), decoded(secret).includes('SECRET')]).to.deep.equal([true, false]);
    expect((await page('one', secret)).data.modelKeys()).to.deep.equal((await page('default', plain)).data.modelKeys());
    for (const [name, cursor] of [
      ['one', plain],
      ['two', secret],
      ['default', secret],
    ])
      await rejects(page(name, cursor), InvalidQueryError, 'damaged');
    await Promise.all([sealed.close(), other.close()]);
  });

  it('is like any other in that a forged cursor is checked item by item', async () => {
    const page = (...position) =>
      Clerk.orderBy('firmId').cursorPaginate({ after: encodeCursor(position, 'clerks firmId asc, asc') });
    expect((await page(1, null, 1)).data).to.have.length(0);
    for (const position of [
      [1, 'x', 1],
      [1, 1.5, 1],
      [1, 1, null],
      [1, { bytes: { length: 2e8 } }, 1],
      [1, [1], 1],
      [-1, 1, 1],
    ])
      await refused(() => page(...position), InvalidQueryError);
  });
});

describe('a guarded key', () => {
  it('is not set by an owner that is nested in untrusted input', () => {
    expect(Clerk.safeParse({ firm: {} }).error.message).to.include('firm is guarded');
    expect(Firm.safeParse({ clerks: [{ firm: {} }] }).error.message).to.include('clerks.0.firm is guarded');
    expect(Clerk.jsonSchema().properties.firm).to.deep.equal({ type: 'null' });
    expect([Clerk.parse({ firm: null }).firm, Firm.parse({ clerks: [{}] }).clerks.length]).to.deep.equal([null, 1]);
    expect(Clerk.parse({ firm: {} }, { trusted: true }).firm).to.be.instanceOf(Firm);
  });
});
