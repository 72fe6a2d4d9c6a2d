// JavaScript lets a caller pass an argument that another ORM takes. No public method may drop it in silence.
import { expect } from 'chai';
import { DB, RelataError, sql } from 'relata';
import { defineFactory } from 'relata/factories';
import { Migrator } from 'relata/migrations';
import { Blueprint } from '../../lib/schema/blueprint/blueprint.js';
import { Plan } from '../../lib/schema/blueprint/plan.js';
import { Product, products } from '../collection/fixtures.js';
import { Post, User } from '../relations/blog.js';
import { publicMethods } from '../support/public-methods.js';

interface Subject {
  /** The file under `lib/`, the name that it exports, and `'static'` for the class's own methods. */
  type: Parameters<typeof publicMethods>;
  /** Gives an object to call a method on. */
  make(): object;
  /** Under each reason, the methods that do not count their arguments. */
  exempt?: Record<string, string>;
}

const blueprint = () => new Blueprint(new Plan(DB.executor, { name: 'things' }));

const DISTINCT = { 'It refuses in its own words': 'distinct' };
const user = () => User.make({ name: 'Ada' }).forceFill({ id: 1 });

function joinClause(): object {
  let clause;
  DB.table('a').join('b', (join) => (clause = join).on('a.id', 'b.id'));
  return clause;
}

const SUBJECTS: Subject[] = [
  { type: ['query/table-query.ts', 'TableQuery'], make: () => DB.table('things'), exempt: DISTINCT },
  { type: ['query/joins.ts', 'JoinClause'], make: joinClause },
  { type: ['query/expression.ts', 'Expression'], make: () => sql`1` },
  { type: ['model/query/model-query.ts', 'ModelQuery'], make: () => User.query(), exempt: DISTINCT },
  { type: ['relations/relation-query.ts', 'SavingQuery'], make: () => user().related('posts'), exempt: DISTINCT },
  { type: ['relations/pivot-query.ts', 'PivotQuery'], make: () => user().related('roles'), exempt: DISTINCT },
  { type: ['relations/relation-query.ts', 'OwnerQuery'], make: () => Post.make().related('user'), exempt: DISTINCT },
  { type: ['model/model.ts', 'Model', 'static'], make: () => User, exempt: DISTINCT },
  {
    type: ['model/model.ts', 'Model'],
    make: user,
    exempt: {
      'Eloquent takes nothing there, and they may be callbacks':
        'delete forceDelete restore trashed push refresh getKey isPersisted getDirty getChanges',
      'It may be a callback, so it refuses only options': 'save',
      'JSON.stringify and loggers call it as they please': 'toJSON',
    },
  },
  {
    type: ['collection/models-collection.ts', 'ModelsCollection'],
    make: products,
    exempt: {
      'They are as on arrays': 'filter find map slice sort',
      'It may be an event handler, so it refuses only options': 'save',
    },
  },
  {
    type: ['factories/factory.ts', 'Factory'],
    make: () => defineFactory(Product, () => ({})),
    exempt: { 'Array.from passes them an index, so they refuse all but a number': 'create make' },
  },
  {
    type: ['migrations/migrator.ts', 'Migrator'],
    make: () => new Migrator({ directory: 'nowhere' }),
    exempt: { 'It may be an event handler, so it refuses only options': 'status' },
  },
  { type: ['schema/schema.ts', 'Schema'], make: () => DB.schema },
  { type: ['schema/blueprint/blueprint.ts', 'Blueprint'], make: blueprint },
  { type: ['schema/blueprint/column.ts', 'ColumnBlueprint'], make: () => blueprint().integer('a') },
  { type: ['schema/blueprint/keys.ts', 'IndexBlueprint'], make: () => blueprint().index('a') },
  { type: ['schema/blueprint/keys.ts', 'ForeignKeyBlueprint'], make: () => blueprint().foreign('a') },
  // Last, since it closes the database.
  { type: ['database.ts', 'Databases'], make: () => DB, exempt: { 'They may be event handlers': 'close ping' } },
];

/** The number of arguments that a method says it takes, when it refuses one more than `most`. */
async function statedLimit(target: object, method: string, most: number): Promise<number | undefined> {
  try {
    await target[method](...Array(most).fill(undefined), 'one too many');
  } catch (error) {
    const stated = error instanceof RelataError && /takes (?:no|at most (\d+)) argument/.exec(error.message);
    if (stated) return Number(stated[1] ?? 0);
  }
  return undefined;
}

describe('one argument too many', () => {
  before(() => void DB.connect('sqlite::memory:'));
  after(() => DB.close());

  for (const { type, make, exempt = {} } of SUBJECTS) {
    it(`is refused by every method of ${type.slice(1).join(', ')}`, async () => {
      const methods = publicMethods(...type);
      const others: string[] = [];
      for (const [method, most] of methods) if ((await statedLimit(make(), method, most)) !== most) others.push(method);
      expect(methods).not.to.be.empty;
      // Equality also finds an exemption that is no longer needed.
      const exempted = Object.values(exempt).flatMap((names) => names.split(' '));
      expect(others.sort()).to.deep.equal(exempted.sort());
    });
  }
});
