// What the types hide, plain JavaScript and the REPL would still find, call and come to rely on.
import { expect } from 'chai';
import { DB, Model, collect, sql } from 'relata';
import { Post, User } from '../relations/blog.js';
import { publicMethods } from '../support/public-methods.js';

const user = () => User.make({ name: 'Ada' }).forceFill({ id: 1 });

function joinClause() {
  let clause;
  DB.table('a').join('b', (join) => (clause = join).on('a.id', 'b.id'));
  return clause;
}

/** An object and its prototypes, up to JavaScript's own. */
function levelsOf(value) {
  const isBuiltIn = [Object, Function, Array].some(({ prototype }) => value === prototype);
  return isBuiltIn ? [] : [value, ...levelsOf(Object.getPrototypeOf(value))];
}

const QUERIES = [
  [['query/table-query.ts', 'TableQuery'], () => DB.table('things')],
  [['query/joins.ts', 'JoinClause'], joinClause],
  [['model/query/model-query.ts', 'ModelQuery'], () => User.query()],
  [['relations/relation-query.ts', 'SavingQuery'], () => user().related('posts')],
  [['relations/relation-query.ts', 'OwnerQuery'], () => Post.make().related('user')],
  [['relations/pivot-query.ts', 'PivotQuery'], () => user().related('roles')],
];
const OTHERS = [
  [['query/expression.ts', 'Expression'], () => sql`1`],
  [['model/model.ts', 'Model'], () => new Model()],
  [['model/model.ts', 'Model', 'static'], () => Model, ['~standard']],
  [['collection/models-collection.ts', 'ModelsCollection'], () => collect([])],
];

describe('at run time', () => {
  for (const [[file, name, side], make, properties = []] of [...QUERIES, ...OTHERS]) {
    it(`${name}${side ? ', as a class,' : ''} has exactly the members of its type`, () => {
      const names = new Set(levelsOf(make()).flatMap((level) => Object.getOwnPropertyNames(level)));
      for (const builtIn of ['constructor', 'prototype', 'name', 'length']) names.delete(builtIn);
      expect([...names]).to.have.members([...publicMethods(file, name, side, Infinity).keys(), ...properties]);
    });
  }

  it('a query is at most four classes deep', () => {
    expect(Math.max(...QUERIES.map(([, make]) => levelsOf(make()).length - 1))).to.be.at.most(4);
  });
});
