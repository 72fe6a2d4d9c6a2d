import { inspect } from 'node:util';
import { expect } from 'chai';
import { DateTime } from 'luxon';
import {
  InvalidQueryError,
  Model,
  RelataError,
  ValidationError,
  appended,
  belongsTo,
  column,
  hasMany,
  sql,
} from 'relata';
import { refused } from '../../support/assertions.js';
import { describeEngines } from '../../support/engines.js';
import { LONG_AGO, useTables } from '../fixtures.js';

class Author extends Model {
  @column.id() id;
  @column.string() fullName;
  @column.string({ hidden: true }) password = 'secret';
  @column.string({ serializeAs: 'e-mail', nullable: true }) email;
  @column.dateTime() joinedAt;
  @hasMany(() => Book) books;
  #greeting = 'Hello';

  @appended() get initial() {
    return this.fullName?.[0];
  }
  get greeting() {
    return `${this.#greeting}, ${this.fullName}`;
  }
}

class Book extends Model {
  @column.id() id;
  @column.integer() authorId;
  @column.bigint() copiesSold = 0n;
  @belongsTo(() => Author) author;
}

describeEngines('a loaded model', () => {
  useTables(Author, Book);
  let ada, shown;
  beforeEach(async () => {
    await Author.forceCreate({ id: 1, fullName: 'Ada', joinedAt: LONG_AGO });
    await Book.forceCreate({ id: 2, authorId: 1, copiesSold: 3n });
    ada = await Author.find(1);
    shown = { id: 1, fullName: 'Ada', 'e-mail': null, joinedAt: LONG_AGO, initial: 'A' };
  });

  describe('as JSON', () => {
    it('has its columns in order and its appended getters, and nothing hidden', () => {
      expect(JSON.stringify(ada)).to.equal(JSON.stringify(shown));
      expect(ada.toJSON({ hidden: true })).to.deep.equal({ ...shown, password: 'secret' });
    });

    it('has loaded relations and what else was selected, in any naming style', async () => {
      const loaded = await Author.with('books')
        .withCount('books')
        .addSelect(sql`7`.as('luckyNumber'))
        .first();
      expect(loaded.toJSON()).to.deep.equal({
        ...shown,
        booksCount: 1,
        luckyNumber: 7,
        books: [{ id: 2, authorId: 1, copiesSold: '3' }],
      });
      expect(loaded.toJSON({ keys: 'snake_case' })).to.deep.include({
        full_name: 'Ada',
        'e-mail': null,
        books_count: 1,
        books: [{ id: 2, author_id: 1, copies_sold: '3' }],
      });
      expect((await ada.loadCount('books')).toJSON()).to.deep.equal({ ...shown, booksCount: 1 });
    });

    it('leaves out what was not selected', async () => {
      expect((await Author.select('id').first()).toJSON()).to.deep.equal({ id: 1 });
    });

    it('shows what was assigned, and refuses what its column could not hold', () => {
      ada.fill({ fullName: 'Eve', email: 'e' }).joinedAt = DateTime.fromISO('2020-01-01T09:00+09:00', {
        setZone: true,
      });
      expect(ada.toJSON()).to.include({ fullName: 'Eve', 'e-mail': 'e', joinedAt: '2020-01-01T00:00:00.000Z' });
      ada.joinedAt = 'soon';
      expect(() => ada.toJSON()).to.throw(ValidationError, 'joinedAt');
    });

    it('shows, hides and appends for one model alone', async () => {
      await ada.load('books');
      ada.makeVisible('password').makeHidden(['email', 'joinedAt'], 'books', 'initial').append('greeting');
      expect(ada.toJSON()).to.deep.equal({ id: 1, fullName: 'Ada', password: 'secret', greeting: 'Hello, Ada' });
      expect((await Author.find(1)).toJSON()).to.deep.equal(shown);
      await refused(() => ada.makeHidden('pasword'), InvalidQueryError, 'password');
      await refused(() => ada.append('save'), InvalidQueryError, 'no getter');
    });

    it('refuses relations that lead in a circle', async () => {
      const [book] = (await ada.load('books')).books;
      book.setRelation('author', ada);
      expect(() => ada.toJSON()).to.throw(RelataError, 'circle');
      book.makeHidden('author');
      expect(ada.toJSON().books).to.have.length(1);
    });
  });

  describe('as an object', () => {
    it('holds its attributes and nothing else', () => {
      expect(Reflect.ownKeys(ada)).to.have.members(['id', 'fullName', 'password', 'email', 'joinedAt']);
      expect({ ...ada }.joinedAt)
        .to.equal(ada.joinedAt)
        .and.be.instanceOf(DateTime);
    });

    it('has its private fields and getters', () => {
      expect(ada.greeting).to.equal('Hello, Ada');
    });

    it('prints readably, and stays clean', () => {
      expect(inspect(ada))
        .to.match(/^Author \{/)
        .and.include('2001-02-03T04:05:06')
        .and.not.include('Getter');
      expect([ada.isDirty(), ada.toJSON()]).to.deep.equal([false, shown]);
    });

    it('prints in a failed assertion, and with relations that lead in a circle', async () => {
      expect(() => expect(ada).to.equal(null)).to.throw(/expected Author ?\{ (id: 1|password: 'secret')/);
      (await ada.load('books')).books[0].setRelation('author', ada);
      expect(inspect(ada, { depth: null })).to.include('author: [Circular');
    });

    it('cannot be written when frozen, or through a clone', async () => {
      await refused(() => Object.assign(Object.create(Author.prototype), ada).save(), InvalidQueryError, 'clone');
      await refused(() => Object.freeze(ada).save(), InvalidQueryError, 'frozen');
    });
  });
});
