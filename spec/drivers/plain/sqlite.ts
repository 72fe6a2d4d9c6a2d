import Sqlite from 'better-sqlite3';
import type { Driver } from 'relata/extend';

const FUNCTIONS = { varargs: true, safeIntegers: true };

export function sqliteDriver(path: string): Driver {
  return {
    dialect: 'sqlite',
    connect() {
      const database = new Sqlite(path).defaultSafeIntegers();
      return {
        run({ sql, bindings }) {
          const statement = database.prepare<unknown[], unknown[]>(sql);
          if (statement.reader)
            return { rows: statement.raw().all(bindings), columns: statement.columns(), affected: 0 };
          const { changes, lastInsertRowid } = statement.run(bindings);
          return { rows: [], affected: changes, insertId: lastInsertRowid };
        },
        defineFunction: (name, body, options) => database.function(name, { ...FUNCTIONS, ...options }, body),
        defineAggregate: (name, steps) => database.aggregate<unknown>(name, { ...FUNCTIONS, ...steps }),
        close: () => database.close(),
      };
    },
  };
}
