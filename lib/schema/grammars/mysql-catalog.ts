import { pin } from '../../connection/transact.js';
import type { ColumnType } from '../../sql/codec.js';
import type { TableName } from '../../sql/dialect.js';
import { clausesOfKind, describeCheck, describeColumn, describeForeignKey, keyColumns } from '../ddl/describing.js';
import { conditionOf, withChecks } from '../ddl/meanings.js';
import { COLUMN_WORDS, TABLE_WORDS, argumentOf, parseTable } from '../ddl/table-text.js';
import type { Clause, ColumnText, TableSyntax, TableText } from '../ddl/table-text.js';
import { flattened, keyword, splitAtCommas, tokenize, unwrapped } from '../ddl/tokens.js';
import type { Token } from '../ddl/tokens.js';
import type { ColumnDescription, IndexDescription, TableDescription, ViewDescription } from '../description.js';
import { portableType } from '../sql-types.js';
import type { Catalog } from './catalog.js';
import type { Grammar } from './grammar.js';
import { MARKER } from './mysql.js';

const ARRIVES_AS_BYTES = /^(bit\(|geom|(multi)?(point|linestring|polygon))/;
const INDEX_WORDS = ['key', 'fulltext', 'spatial', 'vector'];
const SYNTAX: TableSyntax = {
  backslashes: true,
  columnWords: [...COLUMN_WORDS, 'auto_increment', 'comment', 'on', 'character', 'invisible'],
  tableWords: [...TABLE_WORDS, 'period'],
  indexWords: INDEX_WORDS,
};

/**
 * Reads SHOW CREATE TABLE, which MySQL and MariaDB write alike. Their information_schema differ in the quoting of
 * defaults, the escaping of expressions and the columns that describe checks.
 */
export class MysqlCatalog implements Catalog {
  constructor(private readonly grammar: Grammar) {}

  async list(schema: string | undefined): Promise<{ name: string; isView: boolean }[]> {
    const sql = `select table_name, table_type from information_schema.tables
      where table_schema = coalesce(?, database()) and table_type in ('BASE TABLE', 'SYSTEM VERSIONED', 'VIEW')`;
    const rows = await this.grammar.read(sql, [schema ?? null]);
    return rows.map(([name, type]) => ({ name: String(name), isView: String(type) === 'VIEW' }));
  }

  async table(table: TableName): Promise<TableDescription | undefined> {
    const text = await this.text(table);
    if (!text) return undefined;
    const described = describeMysqlTable(table, text);
    const foreignKeys = described.foreignKeys.map((key) => ({
      ...key,
      table: this.grammar.shortName({ ...(table.schema !== undefined && { schema: table.schema }), ...key.table }),
    }));
    return { ...described, foreignKeys };
  }

  async view(view: TableName): Promise<ViewDescription> {
    const { schema = null, name } = this.grammar.realName(view);
    const read = (selected: string, rest = ''): ReturnType<Grammar['read']> =>
      this.grammar.read(`select ${selected} where table_schema = coalesce(?, database()) and table_name = ? ${rest}`, [
        schema,
        name,
      ]);
    const [definition] = await read('view_definition from information_schema.views');
    const rows = await read('column_name, column_type from information_schema.columns', 'order by ordinal_position');
    const columns = rows.map(([column, type]) => ({ name: String(column), ...typeOf(String(type)), nullable: true }));
    return { ...view, columns, sql: String(definition?.[0] ?? '') };
  }

  async text(table: TableName): Promise<TableText | undefined> {
    if ((await this.grammar.kindOf(table)) !== 'table') return undefined;
    return this.shown(this.grammar.table(table));
  }

  /** The definition of a table that exists, by its quoted name. */
  async shown(table: string): Promise<TableText> {
    const { grammar } = this;
    const show = async (): Promise<string> => String((await grammar.read(`show create table ${table}`))[0][1]);
    const sql = await show();
    if (!sql.includes('????')) return parseMysqlTable(sql);
    // That is how MySQL shows an emoji in an expression, unless it is asked for the bytes.
    return pin(grammar.executor, async () => {
      await grammar.set('set @relata_results = @@character_set_results, character_set_results = binary');
      try {
        return parseMysqlTable(await show());
      } finally {
        await grammar.set('set character_set_results = @relata_results');
      }
    });
  }
}

export function parseMysqlTable(sql: string): TableText {
  return parseTable(sql, SYNTAX);
}

/** Foreign keys name their tables as the statement does. */
export function describeMysqlTable({ schema, name }: TableName, text: TableText): TableDescription {
  const option = (word: string): string | undefined =>
    text.options.find((_, at) => keyword(text.options[at - 2]) === word && keyword(text.options[at - 1]) === '=')
      ?.value;
  const columns = text.columns
    .filter((column) => !column.name.startsWith(MARKER))
    .map((column) => describeMysqlColumn(text, column, option('collate')));
  const comment = option('comment');
  return {
    ...(schema !== undefined && { schema }),
    name,
    ...withChecks(
      columns,
      clausesOfKind(text, 'check').flatMap((check) => (isJsonCheck(check) ? [] : describeCheck(text, check))),
      SYNTAX,
    ),
    primaryKey: clausesOfKind(text, 'primary').flatMap((clause) => keyColumns(text, clause, true)),
    indexes: indexClauses(text).map((clause) => describeIndex(text, clause)),
    foreignKeys: clausesOfKind(text, 'foreign').map((clause) => describeForeignKey(text, clause)),
    ...(comment && { comment }),
  };
}

/** The indexes, each with its name. */
export function indexClauses(text: TableText): Clause[] {
  const named = (clause: Clause): Clause => ({
    ...clause,
    name: clause.tokens.find(({ kind }) => kind === 'name')?.value,
  });
  return clausesOfKind(text, 'unique', ...INDEX_WORDS).map(named);
}

/** The invisible column that makes an index partial. */
export function markerOf(text: TableText, index: Clause): ColumnText | undefined {
  const last = keyColumns(text, index, true).at(-1);
  return text.columns.find(({ name }) => name === last && name.startsWith(MARKER));
}

/** MariaDB's JSON type is text with this check. */
export function isJsonCheck({ kind, name, tokens }: Clause): boolean {
  const words = flattened(tokens);
  return kind === 'check' && name === undefined && words.length === 3 && keyword(words[1]) === 'json_valid';
}

function describeIndex(text: TableText, clause: Clause): IndexDescription {
  const columns = keyColumns(text, clause, true);
  const index = { name: clause.name ?? '', columns, unique: clause.kind === 'unique' };
  const generation = markerOf(text, clause)?.clauses.find(({ kind }) => kind === 'generated');
  if (!generation) return index;
  const [condition] = splitAtCommas(argumentOf(unwrapped(argumentOf(generation.tokens))));
  return { ...index, columns: columns.slice(0, -1), ...conditionOf(text.sql, condition) };
}

function describeMysqlColumn(
  text: TableText,
  column: ColumnText,
  usualCollation: string | undefined,
): ColumnDescription {
  const clause = (word: string): readonly Token[] | undefined =>
    column.clauses.find(({ kind }) => kind === word)?.tokens;
  const isJson = column.clauses.some(isJsonCheck);
  const typed = typeOf(isJson ? 'json' : column.type);
  const { collation, ...described } = describeColumn(text, column, { name: column.name, ...typed });
  const comment = clause('comment')?.[1]?.value;
  return {
    ...described,
    ...typed,
    ...(clause('auto_increment') && { autoIncrement: true }),
    ...(collation !== undefined && collation !== usualCollation && !isJson && { collation }),
    ...(comment && { comment }),
  };
}

function typeOf(written: string): Pick<ColumnDescription, 'type' | 'sqlType' | 'unsigned' | 'values'> {
  if (written.startsWith('enum(')) {
    const values = argumentOf(tokenize(written, SYNTAX)).flatMap(({ kind, value }) => (kind === 'string' ? value : []));
    return {
      type: { kind: 'string', length: Math.max(1, ...values.map(({ length }) => length)) },
      sqlType: written,
      values,
    };
  }
  // MariaDB still shows a display width, which means nothing but for booleans.
  const sqlType = written.replace(/^(?!tinyint\(1\))(\w*int)\(\d+\)(?!.*zerofill)/, '$1');
  const type: ColumnType | undefined =
    sqlType === 'char(36)' ? { kind: 'uuid' } : portableType(ARRIVES_AS_BYTES.test(sqlType) ? 'blob' : sqlType);
  return { ...(type && { type }), sqlType, ...(type && sqlType.includes(' unsigned') && { unsigned: true }) };
}
