import type { TableName } from '../../sql/dialect.js';
import { clausesOfKind, describeForeignKey, keyColumns } from '../ddl/describing.js';
import { isSuperseded } from '../ddl/meanings.js';
import { argumentOf } from '../ddl/table-text.js';
import type { Clause, TableText } from '../ddl/table-text.js';
import { mentions, splitAtCommas, textWith } from '../ddl/tokens.js';
import type { Token } from '../ddl/tokens.js';
import type { ColumnDescription, ForeignKeyDescription, IndexDescription } from '../description.js';
import { Editor } from './editor.js';
import { words } from './grammar.js';
import { MysqlCatalog, indexClauses, isJsonCheck, markerOf } from './mysql-catalog.js';
import type { MysqlGrammar } from './mysql.js';

const SPATIAL = /^(geom|(multi)?(point|linestring|polygon))/i;

const UNKNOWN: TableText = { sql: '', remarks: [], columns: [], constraints: [], options: [] };

export class MysqlEditor extends Editor<MysqlGrammar> {
  async addColumn(column: ColumnDescription, primary: boolean, keys: readonly ForeignKeyDescription[]): Promise<void> {
    const { grammar } = this;
    const primaryKey = primary ? [column.name] : [];
    const fitted = await grammar.fitted(column, { primaryKey, foreignKeys: keys });
    // MySQL fills a required spatial column with null before it looks at the default, and then refuses that.
    const inTwoSteps = !fitted.nullable && fitted.default !== undefined && SPATIAL.test(grammar.type(fitted));
    if (inTwoSteps) await this.alter(`add column ${grammar.column({ ...fitted, nullable: true })}`);
    await this.alter(
      `${inTwoSteps ? 'modify' : 'add'} column ${grammar.column(fitted)}`,
      ...(primary ? [`add primary key ${grammar.list(primaryKey)}`] : []),
    );
  }

  async changeColumn(given: ColumnDescription, old: ColumnDescription | undefined): Promise<void> {
    const { grammar } = this;
    const text = await this.#text();
    const primaryKey = clausesOfKind(text, 'primary').flatMap((clause) => keyColumns(text, clause, true));
    const isKey = clausesOfKind(text, 'foreign').some((clause) => keyColumns(text, clause).includes(given.name));
    // An integer in a foreign key must stay the same as the one that it refers to.
    const keepsType = isKey && !given.sqlType && given.type?.kind === 'integer' && old?.type?.kind === 'integer';
    const column = await grammar.fitted(keepsType ? { ...given, sqlType: old.sqlType } : given, {
      primaryKey,
      foreignKeys: [],
    });
    const clauses = text.columns.find(({ name }) => name === column.name)?.clauses ?? [];
    const isOwn = (check: Clause): boolean =>
      isJsonCheck(check) || (check.kind === 'check' && isSuperseded(argumentOf(check.tokens), old, column));
    const stamps = clauses.some(({ kind }) => kind === 'on') && /^(datetime|timestamp)/i.test(grammar.type(column));
    const change = (): Promise<void> =>
      this.alter(
        ...this.#dropping(text.constraints.filter(isOwn)),
        `modify column ${grammar.column(column, stamps)}`,
        ...this.#reindexing(text, column),
        // MariaDB keeps a column's checks in its definition, which is being replaced.
        ...clauses.filter((clause) => clause.kind === 'check' && !isOwn(clause)).map((check) => `add ${check.text}`),
        // MariaDB holds the rows against a column's new check only if it copies them.
        ...(String(column.values) === String(old?.values) ? [] : ['algorithm = copy']),
      );
    const resizes =
      old?.type?.kind === 'string' && column.type?.kind === 'string' && grammar.type(column) !== old.sqlType;
    await (resizes ? this.#unlinked(text, column.name, change) : change());
  }

  /** MySQL refuses to rename a column that a check or a generated column names, so these are restated with it. */
  override async renameColumn(from: string, to: string): Promise<void> {
    const { grammar } = this;
    const text = await this.#text();
    const renamed = (tokens: readonly Token[]): string =>
      textWith(text.sql, tokens, naming(tokens, from), grammar.quote(to));
    const checks = checksOn(text, from);
    const generated = text.columns.filter(({ clauses }) =>
      clauses.some(({ kind, tokens }) => kind === 'generated' && naming(tokens, from).length > 0),
    );
    await this.alter(
      ...this.#dropping(checks),
      `rename column ${grammar.quote(from)} to ${grammar.quote(to)}`,
      ...generated.map(({ tokens }) => `modify column ${renamed(tokens)}`),
      ...checks.map(({ name = '', tokens }) => words('add constraint', grammar.quote(name), renamed(tokens))),
    );
  }

  async dropColumn(name: string): Promise<void> {
    await this.alter(...this.#dropping(checksOn(await this.#text(), name)), `drop column ${this.grammar.quote(name)}`);
  }

  dropPrimary(): Promise<void> {
    return this.alter('drop primary key');
  }

  override addIndex(index: IndexDescription, columns: readonly ColumnDescription[]): Promise<void> {
    return this.alter(...this.grammar.index(index, columns).map((item) => `add ${item}`));
  }

  async dropIndex(name: string): Promise<void> {
    const text = await this.#text();
    const index = indexClauses(text).find((clause) => clause.name === name);
    const marker = index && markerOf(text, index);
    await this.alter(`drop index ${this.grammar.quote(name)}`);
    if (marker) await this.alter(`drop column ${this.grammar.quote(marker.name)}`);
  }

  renameIndex(from: string, to: string): Promise<void> {
    return this.alter(`rename index ${this.grammar.quote(from)} to ${this.grammar.quote(to)}`);
  }

  /** In one statement, so that a key which the rows break leaves no index behind. */
  override addForeign(key: ForeignKeyDescription, indexes: readonly IndexDescription[]): Promise<void> {
    const items = [...indexes.flatMap((index) => this.grammar.index(index, [])), this.grammar.foreignKey(key)];
    return this.alter(...items.map((item) => `add ${item}`));
  }

  dropForeign({ name = '' }: Pick<ForeignKeyDescription, 'name'>): Promise<void> {
    return this.alter(`drop foreign key ${this.grammar.quote(name)}`);
  }

  comment(text: string): Promise<void> {
    return this.alter(`comment = ${this.grammar.dialect.literal(text)}`);
  }

  override rename(to: TableName): Promise<void> {
    return this.alter(`rename to ${this.grammar.table({ schema: this.table.schema, name: to.name })}`);
  }

  /** Text on either side of a foreign key cannot change its length, so such keys are set aside during `change`. */
  async #unlinked(own: TableText, column: string, change: () => Promise<void>): Promise<void> {
    const { grammar } = this;
    const real = grammar.realName(this.table);
    const holders = new Map([[grammar.table(this.table), own]]);
    const { sql, bindings } = grammar.dialect.referencesTo(real);
    for (const [schema, name] of await grammar.read(sql, bindings)) {
      const holder = grammar.dialect.quoteTable({
        schema: schema === null ? undefined : String(schema),
        name: String(name),
      });
      holders.set(holder, await new MysqlCatalog(grammar).shown(holder));
    }
    const restoring: string[] = [];
    try {
      for (const [holder, text] of holders) {
        for (const clause of clausesOfKind(text, 'foreign')) {
          const { name = '', columns, table, references } = describeForeignKey(text, clause);
          const isFrom = text.sql === own.sql && columns.includes(column);
          if (!isFrom && !(table.name === real.name && references.includes(column))) continue;
          await grammar.run(`alter table ${holder} drop foreign key ${grammar.quote(name)}`);
          restoring.push(`alter table ${holder} add ${clause.text}`);
        }
      }
      await change();
    } finally {
      if (restoring.length > 0) await grammar.withoutForeignKeys(() => grammar.run(...restoring));
    }
  }

  /** Restates the indexes that can cover only the start of the column as it will be, which MySQL leaves to the user. */
  #reindexing(text: TableText, column: ColumnDescription): string[] {
    const { grammar } = this;
    return indexClauses(text).flatMap(({ kind, name = '', tokens }) => {
      const whole = splitAtCommas(argumentOf(tokens)).find(
        ([first, next]) => first.kind === 'name' && first.value === column.name && next?.kind !== 'group',
      );
      if (!whole || (kind !== 'key' && kind !== 'unique')) return [];
      const part = grammar.indexPart(column, kind === 'unique');
      if (part === grammar.quote(column.name)) return [];
      return [`drop index ${grammar.quote(name)}`, `add ${textWith(text.sql, tokens, [whole[0]], part)}`];
    });
  }

  #dropping(checks: readonly Clause[]): string[] {
    return checks.map(({ name = '' }) => `drop constraint ${this.grammar.quote(name)}`);
  }

  async #text(): Promise<TableText> {
    return (await new MysqlCatalog(this.grammar).text(this.table)) ?? UNKNOWN;
  }
}

/** The server quotes every name that it shows, so a bare word is never a column. */
function naming(tokens: readonly Token[], column: string): Token[] {
  return mentions(tokens, column).filter(({ kind }) => kind === 'name');
}

function checksOn({ constraints }: TableText, column: string): Clause[] {
  return constraints.filter(({ kind, tokens }) => kind === 'check' && naming(argumentOf(tokens), column).length > 0);
}
