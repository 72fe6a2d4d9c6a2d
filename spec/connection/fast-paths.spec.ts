import { expect } from 'chai';
import { ConnectionError, DB } from 'relata';
import { describeEngines } from '../support/engines.js';
import { runProgram } from './support.js';

describeEngines('the option fastPaths', (engine) => {
  /** A question to the database whose answer is not 0 while the driver takes a shortcut. */
  const shortcuts = engine.pick({
    sqlite: `select count(*) from pragma_function_list where name = 'relata_rows'`,
    postgres: 'select count(*) from pg_prepared_statements',
  });

  /** The switch is the whole process's, so each run has its own. */
  async function run(fastPaths) {
    const options = JSON.stringify({ ...engine.options, fastPaths });
    const printed = await runProgram(`
      import { DB, Model, column } from 'relata';
      class Item extends Model {}
      column.id()(Item.prototype, 'id');
      column.dateTime()(Item.prototype, 'at');
      DB.connect('sqlite::memory:', { name: 'other', ...${options} });
      await DB.connect(${JSON.stringify(engine.url)}, ${JSON.stringify(engine.options)}).ping();
      let generated = 0;
      const count = (target, ...rest) => (generated++, Reflect.construct(target, rest.find(Array.isArray)));
      globalThis.Function = new Proxy(Function, { construct: count, apply: count });
      await Item.write([{ at: '2024-02-29T12:00:00.120Z' }]);
      const { at } = await Item.firstOrFail();
      const question = ${JSON.stringify(shortcuts ?? null)};
      console.log(JSON.stringify([at, generated > 0, question && (await DB.scalar(question)) > 0]));
      await DB.close();`);
    return JSON.parse(printed);
  }

  it('turns off generated code and the shortcuts of every database in the process', async () => {
    const at = '2024-02-29T12:00:00.120Z';
    expect(await run(undefined)).to.deep.equal([at, true, shortcuts ? engine.can.sessions : null]);
    expect(await run(false)).to.deep.equal([at, false, shortcuts ? false : null]);
  });

  it('must be true or false', () => {
    expect(() => DB.connect(engine.url, { fastPaths: 'off' })).to.throw(ConnectionError, 'fastPaths must be');
  });
});
