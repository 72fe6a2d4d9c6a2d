import type { SqlWithBindings } from '../connection/recording.js';
import type { Database } from '../database.js';
import { print, printable } from './terminal.js';

/** Prints what a pretended command would send. Bound values follow their statement in a comment. */
export function printStatements(statements: readonly SqlWithBindings[]): void {
  for (const { sql, bindings } of statements) {
    const values = bindings.map((value) =>
      value instanceof Uint8Array
        ? `${value.length} bytes`
        : typeof value === 'string'
          ? JSON.stringify(value)
          : `${value}`,
    );
    print(printable(values.length > 0 ? `${sql}; -- ${values.join(', ')}` : `${sql};`));
  }
}

/** Prints what a wipe would drop. A pretended one could not tell, since its reads are empty. */
export async function printWipe({ schema, executor }: Database): Promise<void> {
  const { tables, views } = await schema.inspect();
  const real = (name: string): string => executor.dialect.quote((executor.settings.prefix ?? '') + name);
  for (const { name } of views) print(printable(`drop view ${real(name)};`));
  for (const { name } of tables) print(printable(`drop table ${real(name)};`));
}
