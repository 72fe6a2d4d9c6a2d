import { pin } from '../connection/transact.js';
import { InvalidQueryError } from '../errors.js';
import type { TableName } from '../sql/dialect.js';
import { mayExist } from './creating.js';
import type { Grammar } from './grammars/grammar.js';
import { tableKey, tableLabel } from './names.js';

/** Drops tables, children first, unless one that stays refers to them: SQLite would delete that one's rows. */
export function dropAll(grammar: Grammar, given: readonly TableName[], ifExists: boolean): Promise<void> {
  const { executor } = grammar;
  return pin(executor, async () => {
    const tables = ifExists ? await mayExist(grammar, given) : given;
    if (tables.length === 0) return;
    if (await grammar.enforcesForeignKeys()) await refuseReferenced(grammar, tables);
    await grammar.drop(tables);
  });
}

async function refuseReferenced(grammar: Grammar, tables: readonly TableName[]): Promise<void> {
  const real = tables.map((table) => grammar.realName(table));
  // The catalog names no schema for a table in the default one, even if its model does.
  const going = new Set(
    real.flatMap((table) => [table, { name: table.name }]).map((table) => tableKey(table).toLowerCase()),
  );
  for (const table of real) {
    const { sql, bindings } = grammar.dialect.referencesTo(table);
    for (const [schema, name] of await grammar.read(sql, bindings)) {
      const child = { schema: schema === null ? undefined : String(schema), name: String(name) };
      if (going.has(tableKey(child).toLowerCase())) continue;
      throw new InvalidQueryError(
        `The table ${tableLabel(table)} cannot be dropped, since ${tableLabel(child)} has a foreign key to it. Drop that table or its key first.`,
      );
    }
  }
}
