import { expect } from 'chai';
import { DB, DefinitionError, Model, UniqueViolationError, ValidationError } from 'relata';
import { afterSave, belongsTo, belongsToMany, collect, column, hasMany, table } from 'relata';
import { definePlugin } from 'relata/extend';
import { refused, rejects, statementsOf } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { useTables } from '../fixtures.js';

/** What the plugin of the test at hand does. */
let around;
let hooks;
const seen = [];

const probe = definePlugin({
  name: 'probe',
  hooks: {
    afterSave: (...args) => hooks.afterSave?.(...args),
    afterDelete: (...args) => hooks.afterDelete?.(...args),
    afterRestore: (...args) => hooks.afterRestore?.(...args),
  },
  aroundBulkWrite: (write, proceed) => around(write, proceed),
});

class Shelf extends Model {
  @column.id() id;
  @column.string() label;
  @hasMany(() => Book) books;
  @belongsToMany(() => Book, { using: () => Loan }) loans;
}

@table({ plugins: [probe] })
class Book extends Model {
  @column.id() id;
  @column.integer({ nullable: true }) shelfId;
  @column.string({ unique: true, name: 'full_title' }) title;
  @column.integer() timesRead = 0;
  @column.deletedAt() deletedAt;
  @belongsTo(() => Shelf) shelf;
}

@table({ plugins: [probe] })
class Loan extends Model {
  @column.integer({ primary: true }) shelfId;
  @column.integer({ primary: true }) bookId;
}

class Entry extends Model {
  @column.id() id;
  @column.string() text;
}

const stored = async () => (await DB.table('books').orderBy('full_title').get()).map((row) => JSON.stringify(row));
const passing = (_, proceed) => proceed();

describeEngines('a plugin', (engine) => {
  let shelf;
  afterEach(() => (around = passing));
  useTables(Shelf, Book, Loan, Entry);
  beforeEach(async () => {
    [around, hooks, seen.length] = [passing, {}, 0];
    shelf = await Shelf.create({ label: 'top' });
    await Book.insert([{ title: 'a', shelfId: shelf.id }, { title: 'b' }, { title: 'c', deletedAt: new Date() }]);
  });

  const d = { title: 'd' };
  const titleOf = () => DB.table('shelves').select('label', 'id');
  // Each route, the kind that it reports, its count, and then the rows of its query or those that it was given.
  const ROUTES = [
    ['insert', () => Book.insert([d, { title: 'e', id: 900 }]), 'insert', 2, ['d', 'e']],
    ['insertOrIgnore', () => Book.insertOrIgnore([d, { title: 'a' }]), 'insert', 1, ['d', 'a']],
    ['insertGetId', () => Book.insertGetId(d), 'insert', 1, ['d']],
    ['insertUsing', () => Book.insertUsing(['title', 'timesRead'], titleOf()), 'insert', 1, undefined],
    ['write', () => Book.write([d]), 'insert', 1, undefined],
    ['upsert', () => Book.upsert([d, { title: 'a', timesRead: 4 }], { uniqueBy: 'title' }), 'upsert', 2, ['d', 'a']],
    ['update', () => Book.where('title', '!=', 'a').update({ timesRead: 1 }), 'update', 1, ['b']],
    ['a limited update', () => Book.orderBy('title').limit(1).update({ timesRead: 1 }), 'update', 1, ['a']],
    ['increment', () => Book.query().increment('timesRead'), 'update', 2, ['a', 'b']],
    ['updateOrInsert', () => Book.query().updateOrInsert({ title: 'b' }, { timesRead: 2 }), 'update', 1, ['b']],
    ['a relation', () => shelf.related('books').update({ timesRead: 3 }), 'update', 1, ['a']],
    ['delete', () => Book.query().delete(), 'trash', 2, ['a', 'b']],
    ['delete among trashed rows', () => Book.withTrashed().delete(), 'trash', 2, ['a', 'b']],
    ['a limited delete', () => Book.withTrashed().orderByDesc('title').limit(2).delete(), 'trash', 1, ['b']],
    ['restore', () => Book.query().restore(), 'restore', 1, ['c']],
    ['forceDelete', () => Book.onlyTrashed().forceDelete(), 'delete', 1, ['c']],
    ['toQuery', async () => (await Book.where('title', 'b').get()).toQuery().forceDelete(), 'delete', 1, ['b']],
  ];

  for (const [name, run, kind, count, titles] of ROUTES) {
    it(`sees ${name}, and shares its transaction`, async () => {
      const before = await stored();
      around = async (write, proceed) => {
        await Entry.create({ text: write.kind });
        await proceed();
        throw new RangeError('refused');
      };
      await rejects(run, RangeError);
      expect([await stored(), await Entry.count()]).to.deep.equal([before, 0]);

      around = async (write, proceed) => {
        const isInsert = /sert/.test(write.kind);
        const shown = isInsert ? write.rows?.map((row) => row.title) : (await write.query.pluck('title')).sort();
        seen.push([write.kind, await proceed(), shown]);
      };
      await run();
      expect(seen).to.deep.equal([[kind, count, titles]]);
      expect(await stored()).not.to.deep.equal(before);
    });
  }

  it('sees a truncate, and can refuse it', async () => {
    around = async () => Promise.reject(new RangeError('refused'));
    await rejects(Book.truncate(), RangeError);
    expect(await Book.count()).to.equal(2);
    around = async (write, proceed) => seen.push(write.kind, await Book.count(), await proceed(), await Book.count());
    await Book.truncate();
    expect(seen).to.deep.equal(['truncate', 2, 0, 0]);
  });

  it("sees a pivot model's links", async () => {
    const book = await Book.firstOrFail();
    around = async ({ kind, rows, query }, proceed) =>
      seen.push([kind, rows ?? (await query.count()), await proceed()]);
    await shelf.related('loans').attach(book);
    await shelf.related('loans').detach();
    expect(seen).to.deep.equal([
      ['insert', [{ shelfId: shelf.id, bookId: book.id }], 1],
      ['delete', 1, 1],
    ]);
  });

  it('is told names as properties, and leaves the caller its own result', async () => {
    around = async ({ columns, uniqueBy, connection }, proceed) => {
      seen.push([columns, uniqueBy, connection]);
      return (await proceed()) + 100;
    };
    expect(await Book.where('title', 'a').update({ title: 'z', timesRead: 1 })).to.equal(1);
    expect(await Book.upsert({ ...d, timesRead: 2 }, { uniqueBy: 'title' })).to.equal(1);
    expect(seen).to.deep.equal([
      [['title', 'timesRead'], [], 'default'],
      [['timesRead'], ['title'], 'default'],
    ]);
    expect(await Book.insertGetId({ title: 'e' })).to.equal(await Book.where('title', 'e').value('id'));
  });

  it('gets whole models, whatever the caller selected', async () => {
    around = async ({ query }, proceed) =>
      seen.push(
        (await query.get()).map((book) => [book.title, book.shelfId]),
        await proceed(),
      );
    await Book.select('id').where('title', 'a').update({ timesRead: 1 });
    await Book.select('id', 'title as label').join(Shelf, 'shelves.id', 'books.shelfId').update({ timesRead: 2 });
    expect(seen).to.deep.equal([[['a', shelf.id]], 1, [['a', shelf.id]], 1]);
  });

  it('is not asked about a write that is invalid or empty', async () => {
    around = async () => seen.push('asked');
    await refused(() => Book.insert({ title: 5 }), ValidationError);
    await refused(() => Book.query().update({ title: null }), ValidationError);
    expect([await Book.insert([]), seen]).to.deep.equal([0, []]);
  });

  it('cannot lose a write or its error in silence', async () => {
    const before = await stored();
    around = () => Entry.create({ text: 'only this' });
    await rejects(Book.insert(d), DefinitionError, '"probe" returned without calling proceed');
    around = async (_, proceed) => [await proceed(), await proceed()];
    await rejects(Book.query().increment('timesRead'), DefinitionError, 'called proceed twice');
    around = (_, proceed) => proceed().catch(() => {});
    await rejects(Book.insert({ title: 'a' }), UniqueViolationError);
    around = (_, proceed) => {
      proceed();
      throw new RangeError('refused');
    };
    await rejects(Book.insert(d), RangeError);
    expect([await stored(), await Entry.count()]).to.deep.equal([before, 0]);
    around = (_, proceed) => void proceed();
    expect(await Book.insert(d)).to.equal(1);
  });

  it("undoes a model's write when its hook fails", async () => {
    const [a, b, c] = await Book.withTrashed().orderBy('title').get();
    const before = await stored();
    const fail = async () => {
      await Entry.create({ text: 'half' });
      throw new RangeError('refused');
    };
    hooks = { afterSave: fail, afterDelete: fail, afterRestore: fail };
    const made = Book.make(d);
    const writes = [
      () => made.save(),
      () => a.update({ title: 'y' }),
      () => b.delete(),
      () => b.forceDelete(),
      () => c.restore(),
      () => Book.destroy(b.id),
      () => Book.createMany([d]),
      () => collect([a]).save(),
      () => shelf.related('books').create(d),
    ];
    for (const write of writes) await rejects(write, RangeError);
    expect([await stored(), await Entry.count()]).to.deep.equal([before, 0]);
    expect([made.isPersisted(), a.isDirty('title'), b.trashed(), c.trashed()]).to.deep.equal([
      false,
      true,
      false,
      true,
    ]);
  });

  it("works on the write's own database", async () => {
    const other = await engine.createDatabase();
    const database = engine.connect({ name: 'other' }, other.url);
    try {
      await database.schema.createTables([Shelf, Book, Loan, Entry]);
      const note = (connection) => Entry.on(connection).create({ text: connection });
      around = async ({ connection, query }, proceed) =>
        seen.push(await query.count(), await note(connection), await proceed());
      hooks = { afterSave: (_, { connection }) => note(connection) };
      await Book.on('other').create(d);
      await Book.on('other').update({ timesRead: 1 });
      expect([seen[0], await Entry.count(), await Entry.on('other').count()]).to.deep.equal([1, 0, 2]);
    } finally {
      await database.close();
      await other.drop();
    }
  });

  it('only lists its statements under pretend', async () => {
    around = async (_, proceed) => [await proceed(), await Entry.insert({ text: 'x' })];
    const statements = await DB.pretend(() => Book.query().forceDelete());
    expect(statements.map(({ sql }) => sql.split(' ')[0])).to.deep.equal(['delete', 'insert']);
    expect([await Book.count(), await Entry.count()]).to.deep.equal([2, 0]);
  });

  it('adds scopes that hold on every route, beside others of the same name', async () => {
    const only = (title) =>
      definePlugin({ name: 'only', scopes: { some: (query) => query.where('title', '!=', title) } });
    @table('books', { plugins: [only('a')] })
    class Some extends Book {}
    class Owner extends Shelf {
      @hasMany(() => Some, { foreignKey: 'shelfId' }) some;
    }
    table('shelves')(Owner);
    const a = await Book.where('title', 'a').sole();
    expect([await Some.pluck('title'), await Some.find(a.id), await Owner.has('some').count()]).to.deep.equal([
      ['b'],
      null,
      0,
    ]);
    Some.addPlugin(only('b'));
    Some.addGlobalScope('some', (query) => query.where('title', '!=', 'z'));
    expect([await Some.count(), await Some.withoutGlobalScope('some').count(), await Book.count()]).to.deep.equal([
      0, 2, 2,
    ]);
  });

  it('runs after methods and observers, once, and with those of base classes', async () => {
    const logging = (name) =>
      definePlugin({
        name,
        hooks: { afterSave: () => seen.push(name) },
        aroundBulkWrite: async (_, proceed) => [seen.push(`${name}<`), await proceed(), seen.push(`>${name}`)],
      });
    const [outer, inner] = [logging('outer'), logging('inner')];
    @table('entries', { plugins: [outer] })
    class Base extends Entry {
      @afterSave() own() {
        seen.push('method');
      }
    }
    @table({ plugins: [inner] })
    class Sub extends Base {}
    Sub.addPlugin(outer);
    Sub.addObserver({ afterSave: () => seen.push('observer') });
    await Sub.create({ text: 'x' });
    await Sub.query().delete();
    await Base.create({ text: 'y' });
    expect(seen.join(' ')).to.equal('method observer outer inner outer< inner< >inner >outer method outer');
  });

  it('checks each class once, and keeps one that does not fit from being used', async () => {
    const needing = (name) =>
      definePlugin({
        name: 'needy',
        check(modelClass) {
          seen.push(modelClass.query().toSql().bindings.length);
          if (!modelClass.fields().some((field) => field.name === name)) throw new Error(`It has no ${name}.`);
        },
      });
    @table('entries', { plugins: [needing('text')] })
    class Fits extends Entry {}
    @table('entries', { plugins: [needing('slug')] })
    class Lacks extends Entry {}
    await Fits.create({ text: 'x' });
    Fits.addObserver({ afterSave() {} });
    expect([await Fits.count(), seen]).to.deep.equal([1, [0]]);
    for (const use of [
      () => Lacks.count(),
      () => Lacks.find(1),
      () => Lacks.create({ text: 'y' }),
      () => Lacks.insert({ text: 'y' }),
    ])
      await refused(use, DefinitionError, 'The plugin "needy" does not fit Lacks: It has no slug.');
  });

  it('refuses a check that it could not wait for', async () => {
    @table('entries', { plugins: [definePlugin({ name: 'late', check: () => Promise.reject(new Error('No.')) })] })
    class Late extends Entry {}
    await refused(() => Late.count(), DefinitionError, 'must be synchronous');
  });

  it('costs a model with only scopes or afterCommit no transaction', async () => {
    @table('entries', {
      plugins: [definePlugin({ name: 'late', hooks: { afterCommit: () => seen.push('committed') } })],
    })
    class Late extends Entry {
      @afterSave() fail() {
        if (this.text === 'kept') throw new RangeError('too late');
      }
    }
    expect(await statementsOf(() => Late.create({ text: 'x' }))).to.have.length(1);
    await rejects(Late.create({ text: 'kept' }), RangeError);
    expect([await Entry.count(), seen]).to.deep.equal([2, ['committed']]);
  });
});

describe('a wrong plugin', () => {
  const FAULTS = [
    [() => definePlugin(), 'takes an object of options'],
    [() => definePlugin({}), 'needs a name'],
    [() => definePlugin({ name: 'x', hook: {} }), 'Did you mean "hooks"?'],
    [() => definePlugin({ name: 'x', hooks: { beforeSaving() {} } }), 'Did you mean "beforeSave"?'],
    [() => definePlugin({ name: 'x', hooks: { onSave() {} } }), 'None of the methods of the plugin "x" is a hook'],
    [() => definePlugin({ name: 'x', hooks: { beforeSave: true } }), 'must be a function, not a boolean'],
    [() => definePlugin({ name: 'x', scopes: [() => {}] }), 'an object of names and functions'],
    [() => definePlugin({ name: 'x', scopes: { live: 'yes' } }), '"live" of the plugin "x" must be a function'],
    [() => definePlugin({ name: 'x', aroundBulkWrite: {} }), 'must be a function'],
    [() => Entry.addPlugin({ name: 'x' }), 'what definePlugin({ … }) returns'],
    [() => Entry.addPlugin(() => probe), 'call it'],
    [() => table({ plugins: probe }), 'takes a list under plugins'],
    [() => table({ plugins: [undefined] })(class extends Model {}), 'not undefined'],
  ];
  for (const [work, message] of FAULTS) it(`is refused: ${message}`, () => rejects(work, DefinitionError, message));
});
