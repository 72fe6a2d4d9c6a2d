// Whatever plain JavaScript passes to a public method, a failure is one of Relata's errors.
import { expect } from 'chai';
import { DB, RelataError, fn, sql } from 'relata';
import { Expression } from '../../lib/query/expression.js';
import { Post, User, createBlog, seedBlog } from '../relations/blog.js';
import { publicMethods } from '../support/public-methods.js';

const circle: Record<string, unknown> = {};
circle.id = circle;
const deep = Array.from({ length: 20_000 }).reduce((inner) => [inner], []);
const ODD = [
  ...[undefined, null, NaN, -1, 1.5, 2 ** 53, 1n, true, '', Symbol('odd'), new Date(NaN), new Map(), /a/],
  ...[{}, Object.create(null), { id: Symbol('odd') }, circle, [], [null], [Symbol('odd')], [Object.create(null)], deep],
];
/** What is right in the places before the odd one, for one method or another. */
const USUAL = ['id', 'posts', 'level', '=', 1, [1], { name: 'x' }, (query) => query];

const stored = (Class) => () => Class.findOrFail(1);
const SUBJECTS = [
  [['query/table-query.ts', 'TableQuery'], () => DB.table('users')],
  [['model/query/model-query.ts', 'ModelQuery'], () => User.query()],
  [['relations/pivot-query.ts', 'PivotQuery'], async () => (await stored(User)()).related('roles'), true],
  [['relations/relation-query.ts', 'OwnerQuery'], async () => (await stored(Post)()).related('user'), true],
  [['model/model.ts', 'Model'], stored(User)],
  [['model/model.ts', 'Model', 'static'], () => User, true],
  [['database.ts', 'Databases'], () => DB],
];
const LEFT_OUT = /^(or[A-Z]\w+|close|dump|addGlobalScope|begin)$/;

describe('odd input', () => {
  before(async () => {
    DB.connect('sqlite::memory:');
    await createBlog();
    await seedBlog();
  });
  after(() => DB.close());

  /** Calls a method, and runs what it gives if that is a query or an expression. Nothing is stored. */
  async function faultOf(target, method, args) {
    let fault;
    await DB.pretend(async () => {
      try {
        const result = await target[method](...args);
        if (result?.toSql) await result.get();
        else if (result instanceof Expression) await User.select(result).get();
        else await result?.next?.();
      } catch (error) {
        if (!(error instanceof RelataError)) fault = `${method}: ${error.message}`;
      }
    });
    return fault;
  }

  async function faultsOf(make, methods) {
    const faults = new Set();
    for (const [method, most] of methods) {
      const starts = [
        [],
        ...USUAL.map((first) => [first]),
        ['id', '='],
        ['id', 1],
        ['posts', 'id'],
        ['posts', undefined],
      ];
      for (const start of starts.filter(({ length }) => length < most))
        for (const odd of ODD) faults.add(await faultOf(await make(), method, [...start, odd]));
    }
    return [...faults].filter(Boolean);
  }

  for (const [type, make, isBeyondQueries] of SUBJECTS) {
    it(`gives a RelataError from every method of ${type.slice(1).join(', ')}`, async () => {
      const known = isBeyondQueries
        ? publicMethods('model/query/model-query.ts', 'ModelQuery', 'instance', 2)
        : new Map();
      const methods = [...publicMethods(type[0], type[1], type[2], 2)];
      expect(
        await faultsOf(
          make,
          methods.filter(([name, most]) => !LEFT_OUT.test(name) && known.get(name) !== most),
        ),
      ).to.deep.equal([]);
    });
  }

  it('gives a RelataError from functions and templates', async () => {
    expect(
      await faultsOf(
        () => ({ ...fn, sql, tag: (value) => sql`${value}` }),
        [...Object.keys(fn), 'sql', 'tag'].map((name) => [name, 2]),
      ),
    ).to.deep.equal([]);
  });
});
