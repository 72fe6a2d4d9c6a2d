import type { SqlValue } from '../../sql/codec.js';
import { quoted } from '../../support/wording.js';
import { clausesOfKind, keyColumns } from '../ddl/describing.js';
import type { PlacedClause } from '../ddl/describing.js';
import { isSuperseded } from '../ddl/meanings.js';
import { argumentOf, parseTable } from '../ddl/table-text.js';
import type { ColumnText, TableText } from '../ddl/table-text.js';
import { flattened, keyword, mentions, textOf, textWith, tokenize } from '../ddl/tokens.js';
import type { Token } from '../ddl/tokens.js';
import type { ColumnDescription, ForeignKeyDescription } from '../description.js';
import { conventionalName, sameList } from '../names.js';
import { Editor } from './editor.js';
import { words } from './grammar.js';
import { SQLITE_SYNTAX, SqliteCatalog, commentIn, isVirtual, primaryKeyOf, rowidColumn } from './sqlite-catalog.js';
import { rebuild } from './sqlite-rebuild.js';
import { commentText } from './sqlite.js';
import type { SqliteGrammar } from './sqlite.js';

/** How a table's definition changes. Whatever it does not touch keeps its text. */
interface Revision {
  removes?(clause: PlacedClause): boolean;
  /** A column's new definition, to which its keys and other checks are added. */
  readonly redefined?: { readonly name: string; readonly sql: string; readonly value: string | undefined };
  readonly addedColumn?: string;
  readonly addedConstraint?: string;
  readonly comment?: string;
}

const REDEFINED_CLAUSES = ['not', 'null', 'default', 'collate', 'generated', 'as'];

/** Most changes make SQLite rebuild the table. */
export class SqliteEditor extends Editor<SqliteGrammar> {
  readonly #catalog = new SqliteCatalog(this.grammar);
  readonly #name = this.grammar.realName(this.table).name;

  addColumn(column: ColumnDescription, primary: boolean): Promise<void> {
    const { default: fallback, nullable, generated, autoIncrement, name } = column;
    const sql = this.grammar.column(column);
    const isSimple = fallback ? fallback.kind === 'value' : generated ? !generated.stored : nullable;
    if (isSimple && !primary) return this.alter(`add column ${sql}`);
    const addedConstraint = primary && !autoIncrement ? `primary key ${this.grammar.list([name])}` : undefined;
    return this.#revise(`add ${sql}`, () => ({ addedColumn: sql, addedConstraint }));
  }

  changeColumn(column: ColumnDescription, old: ColumnDescription | undefined): Promise<void> {
    const { name, autoIncrement } = column;
    return this.#revise(`change ${this.grammar.column(column)}`, (text) => {
      if (autoIncrement) this.grammar.checkCounter(name, primaryKeyOf(text));
      const primary = clausesOfKind(text, 'primary').find((clause) => keyColumns(text, clause).includes(name));
      const counts = flattened(primary?.tokens ?? []).some((token) => keyword(token) === 'autoincrement');
      // The new definition brings the key where the counter starts, and the key is restated where the counter ends.
      const movesKey = autoIncrement ? rowidColumn(text) !== name : counts;
      const plain = { ...column, autoIncrement: false, ...(autoIncrement && { sqlType: 'integer' }) };
      return {
        redefined: { name, sql: this.grammar.column(movesKey ? column : plain), value: this.#converted(column) },
        addedConstraint: movesKey && !autoIncrement ? `primary key ${this.grammar.list([name])}` : undefined,
        removes: (clause) =>
          (movesKey && clause.kind === 'primary') ||
          (clause.column === name && REDEFINED_CLAUSES.includes(clause.kind)) ||
          (clause.kind === 'check' && isSuperseded(argumentOf(clause.tokens), old, column)),
      };
    });
  }

  /** SQLite's own statement comes last, since it refuses a column that a view or trigger needs. */
  async dropColumn(name: string): Promise<void> {
    const needs = ({ kind, column, tokens }: PlacedClause): boolean =>
      column === name
        ? kind === 'primary'
        : (kind === 'check' || kind === 'primary') && mentions(argumentOf(tokens), name).length > 0;
    const stored = await this.#catalog.stored('table', this.#name);
    if (stored && clausesOfKind(parseTable(stored.sql, SQLITE_SYNTAX), 'check', 'primary').some(needs))
      await this.#revise('drop constraints', () => ({ removes: needs }));
    await this.alter(`drop column ${this.grammar.quote(name)}`);
  }

  dropPrimary(): Promise<void> {
    return this.#revise('drop its primary key', () => ({ removes: ({ kind }) => kind === 'primary' }));
  }

  async dropIndex(name: string): Promise<void> {
    if (this.grammar.executor.pretending || (await this.#catalog.stored('index', name)))
      return this.grammar.run(`drop index ${this.grammar.quote(name)}`);
    return this.#revise('drop a constraint', (text, table) => ({
      removes: (clause) => isUnique(text, table, clause, name),
    }));
  }

  async renameIndex(from: string, to: string): Promise<void> {
    const { grammar } = this;
    const stored = await this.#catalog.stored('index', from);
    if (stored) {
      const tokens = tokenize(stored.sql, SQLITE_SYNTAX);
      const name = tokens[tokens.findIndex((token) => keyword(token) === 'on') - 1];
      return grammar.run(`drop index ${grammar.quote(from)}`, textWith(stored.sql, tokens, [name], grammar.quote(to)));
    }
    return this.#revise(`rename the index ${quoted(from)} to ${quoted(to)}`, (text, table) => {
      const removes = (clause: PlacedClause): boolean => isUnique(text, table, clause, from);
      const [clause] = clausesOfKind(text, 'unique').filter(removes);
      const sql =
        clause.column === undefined
          ? textOf(text.sql, clause.tokens)
          : words('unique', grammar.list([clause.column]), textOf(text.sql, clause.tokens.slice(1)));
      return { removes, addedConstraint: `constraint ${grammar.quote(to)} ${sql}` };
    });
  }

  dropForeign({ name, columns }: Pick<ForeignKeyDescription, 'name' | 'columns'>): Promise<void> {
    return this.#revise(`drop the foreign key ${quoted(name)}`, (text) => ({
      removes: (clause) =>
        ['references', 'foreign'].includes(clause.kind) &&
        clause.name === name &&
        sameList(keyColumns(text, clause), columns),
    }));
  }

  override dropCheck(name: string): Promise<void> {
    return this.#revise(`drop the check ${quoted(name)}`, () => ({
      removes: (clause) => clause.kind === 'check' && clause.name === name,
    }));
  }

  comment(text: string): Promise<void> {
    return this.#revise('change its comment', () => ({ comment: text }));
  }

  protected override addConstraint(sql: string): Promise<void> {
    return this.#revise(`add ${sql}`, () => ({ addedConstraint: sql }));
  }

  /** A wide decimal is text with all the digits of its scale, or it would not equal what a model compares it with. */
  #converted({ name, type, sqlType }: ColumnDescription): string | undefined {
    const { dialect } = this.grammar;
    if (sqlType !== undefined || !dialect.needsSortKey(type)) return undefined;
    const binder = { bind: (value: SqlValue) => dialect.literal(value), standalone: false, markOneOff: () => {} };
    return dialect.add({ sql: this.grammar.quote(name), type }, '+', '0', binder);
  }

  async #revise(purpose: string, revisionOf: (text: TableText, table: string) => Revision): Promise<void> {
    const stored = await this.#catalog.stored('table', this.#name);
    // While pretending, the definition cannot be read.
    if (!stored) return this.grammar.run(`-- rebuild ${quoted(this.#name)} to ${purpose}`.replace(/[\n\r]/g, ' '));
    if (isVirtual(stored.sql))
      this.grammar.dialect.unsupported('this change to a virtual table', 'Drop it and create it anew.');
    const text = parseTable(stored.sql, SQLITE_SYNTAX);
    const revision = revisionOf(text, stored.name);
    const valueOf = (column: string): string | undefined =>
      column === revision.redefined?.name ? revision.redefined.value : undefined;
    await rebuild(this.grammar, stored.name, text, revised(text, revision), valueOf);
  }
}

function isUnique(text: TableText, table: string, clause: PlacedClause, name: string): boolean {
  return (
    clause.kind === 'unique' && (clause.name ?? conventionalName(table, keyColumns(text, clause), 'unique')) === name
  );
}

/** What goes between the parentheses of the revised table. */
function revised(text: TableText, { removes, redefined, addedColumn, addedConstraint, comment }: Revision): string {
  const columnText = ({ name, type, clauses, tokens }: ColumnText): string => {
    const kept = clauses.filter((clause) => !removes?.({ ...clause, column: name })).map((clause) => clause.text);
    if (redefined?.name === name) return words(redefined.sql, ...kept);
    if (kept.length === clauses.length) return endingComments(text.sql, tokens);
    const written = textOf(text.sql, tokens.filter(({ kind }) => kind !== 'comment').slice(0, 1));
    return words(written, type, commentText(commentIn(tokens)), ...kept);
  };
  const items = [
    ...text.columns.map(columnText),
    addedColumn,
    ...text.constraints.map((clause) => (removes?.(clause) ? undefined : clause.text)),
    addedConstraint,
  ];
  const remarks = comment === undefined ? endingComments(text.sql, text.remarks) : commentText(comment);
  return words(remarks, items.filter((item) => item !== undefined).join(', '));
}

/** The text of tokens, with the line break that a comment at their end needs. */
function endingComments(sql: string, tokens: readonly Token[]): string {
  const last = tokens.at(-1);
  return textOf(sql, tokens) + (last?.kind === 'comment' && last.value.startsWith('--') ? '\n' : '');
}
