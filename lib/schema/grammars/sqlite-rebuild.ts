import { TransactionError } from '../../errors.js';
import { quoted } from '../../support/wording.js';
import { parseTable } from '../ddl/table-text.js';
import type { TableText } from '../ddl/table-text.js';
import { flattened, foldCase, keyword, textOf, textWith, tokenize } from '../ddl/tokens.js';
import type { Grammar } from './grammar.js';
import { SQLITE_SYNTAX, hasRowids, rowidColumn } from './sqlite-catalog.js';

const SCAFFOLD = 'relata_rebuilt';

/**
 * Gives a table a new definition, which SQLite can do only by copying its rows into a new table. The table's indexes,
 * triggers and counter are put back; the views and foreign keys that name it never notice. Needs a transaction.
 * `valueOf` gives SQL for a column whose values are not copied as they are.
 */
export async function rebuild(
  grammar: Grammar,
  name: string,
  old: TableText,
  body: string,
  valueOf: (column: string) => string | undefined,
): Promise<void> {
  await refuseCascades(grammar, name);
  const [table, scaffold] = [grammar.quote(name), grammar.quote(SCAFFOLD)];
  const creation = `create table ${scaffold} ${unqualified(`(${body})`, name)} ${textOf(old.sql, old.options)}`.trim();
  const dependents = await grammar.read(
    `select sql from sqlite_schema where type in ('index', 'trigger') and tbl_name = ? collate nocase and sql is not null order by rowid`,
    [name],
  );
  const counts = await grammar.read(`select 1 from sqlite_schema where name = 'sqlite_sequence'`);
  const [counter] =
    counts.length > 0 ? await grammar.read('select seq from sqlite_sequence where name = ?', [name]) : [];
  const [[wasLegacy]] = await grammar.read('pragma legacy_alter_table');
  const columns = copiedColumns(old, parseTable(creation, SQLITE_SYNTAX));
  const values = columns.map((column) => valueOf(column) ?? grammar.quote(column)).join(', ');

  // "or abort" overrides a constraint's own "on conflict", which might drop rows.
  await grammar.run(
    creation,
    `insert or abort into ${scaffold} ${grammar.list(columns)} select ${values} from ${table}`,
    `drop table ${table}`,
  );
  // Otherwise the renaming would check the views and triggers that name the table, while it is missing.
  await grammar.set('pragma legacy_alter_table = on');
  try {
    await grammar.run(`alter table ${scaffold} rename to ${table}`);
  } finally {
    await grammar.set(`pragma legacy_alter_table = ${Number(wasLegacy)}`);
  }
  await grammar.run(...dependents.map(([sql]) => String(sql)));
  if (!counter) return;
  const literal = grammar.dialect.literal(name);
  await grammar.run(
    `delete from sqlite_sequence where name = ${literal}`,
    `insert into sqlite_sequence (name, seq) values (${literal}, ${BigInt(counter[0] as number)})`,
  );
}

/** With foreign keys on, dropping the old table would delete or orphan the rows that refer to it. */
async function refuseCascades(grammar: Grammar, name: string): Promise<void> {
  if (!(await grammar.enforcesForeignKeys())) return;
  const { sql, bindings } = grammar.dialect.referencesTo({ name });
  const [child] = await grammar.read(sql, bindings);
  if (!child) return;
  throw new TransactionError(
    `This change makes SQLite rebuild ${quoted(name)}, which ${quoted(child[1])} refers to, and that needs foreign keys off. ` +
      'They cannot be turned off inside a transaction: make the change outside it, or in a migration.',
  );
}

function copiedColumns(old: TableText, next: TableText): string[] {
  const names = next.columns
    .filter(({ clauses }) => !clauses.some(({ kind }) => kind === 'generated' || kind === 'as'))
    .flatMap(({ name }) => (old.columns.some((column) => column.name === name) ? name : []));
  // A full-text index, for one, finds rows by their rowid.
  const rowid = ['rowid', '_rowid_', 'oid'].find((alias) => next.columns.every(({ name }) => foldCase(name) !== alias));
  return [...(rowid && hasRowids(next) && rowidColumn(next) === undefined ? [rowid] : []), ...names];
}

/** A check may name a column as `table.column`, which would not hold in the new table while it has another name. */
function unqualified(body: string, table: string): string {
  const tokens = tokenize(body, SQLITE_SYNTAX);
  const qualifiers = flattened(tokens).flatMap((token, at, all) =>
    keyword(all[at + 1]) === '.' && foldCase(token.value) === foldCase(table) ? { ...token, end: all[at + 1].end } : [],
  );
  return textWith(body, tokens, qualifiers, '');
}
