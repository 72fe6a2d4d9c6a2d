import type { ColumnType } from '../../sql/codec.js';
import type { TableName } from '../../sql/dialect.js';
import { quoted } from '../../support/wording.js';
import { conditionOf, defaultOf, withChecks } from '../ddl/meanings.js';
import { textOf, tokenize, unwrapped } from '../ddl/tokens.js';
import type {
  CheckDescription,
  ColumnDescription,
  ForeignKeyDescription,
  IndexDescription,
  ReferentialAction,
  TableDescription,
  ViewDescription,
} from '../description.js';
import { sameList } from '../names.js';
import { portableType } from '../sql-types.js';
import type { Catalog } from './catalog.js';
import type { Grammar } from './grammar.js';
import { formFor, plainIndexes, sameForm } from './postgres-indexes.js';

const ACTIONS: Record<string, ReferentialAction> = {
  a: 'no action',
  r: 'restrict',
  c: 'cascade',
  n: 'set null',
  d: 'set default',
};

const namesAt = (table: string, positions: string): string => `(select json_agg(attname order by place)
  from unnest(${positions}) with ordinality as listed (number, place)
  left join pg_attribute on attrelid = ${table} and attnum = number)`;

const COLUMNS = `select a.attname as name, format_type(a.atttypid, a.atttypmod) as type, not a.attnotnull as nullable,
    a.attidentity <> '' as identity, a.attgenerated as generated, pg_get_expr(d.adbin, d.adrelid) as expression,
    col_description(a.attrelid, a.attnum) as comment,
    (select collname from pg_collation where oid = a.attcollation and oid <> t.typcollation) as collation,
    (select json_agg(enumlabel order by enumsortorder) from pg_enum where enumtypid = a.atttypid) as labels
  from pg_attribute a join pg_type t on t.oid = a.atttypid
  left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
  where a.attrelid = to_regclass($1) and a.attnum > 0 and not a.attisdropped order by a.attnum`;
const CONSTRAINTS = `select k.conname as name, k.contype as kind, ${namesAt('k.conrelid', 'k.conkey')} as columns,
    ${namesAt('k.confrelid', 'k.confkey')} as targets, t.relname as target,
    case when not pg_table_is_visible(t.oid) then n.nspname end as schema,
    k.confdeltype as deleting, k.confupdtype as updating, pg_get_expr(k.conbin, k.conrelid) as expression
  from pg_constraint k left join pg_class t on t.oid = k.confrelid left join pg_namespace n on n.oid = t.relnamespace
  where k.conrelid = to_regclass($1) and k.conparentid = 0 order by k.conname`;
const INDEXES = `select c.relname as name, i.indisunique as unique, pg_get_expr(i.indpred, i.indrelid) as condition,
    ${namesAt('i.indrelid', '(i.indkey::int2[])[0:i.indnkeyatts - 1]')} as columns
  from pg_index i join pg_class c on c.oid = i.indexrelid where i.indrelid = to_regclass($1) and not i.indisprimary`;
const RELATIONS = `select c.relname, c.relkind in ('v', 'm') from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where n.nspname = coalesce($1, current_schema()) and c.relkind in ('r', 'p', 'v', 'm') and not c.relispartition
  and not exists (select from pg_depend where classid = 'pg_class'::regclass and objid = c.oid and deptype = 'e')`;

interface ColumnRow {
  name: string;
  type: string;
  nullable: boolean;
  identity: boolean;
  generated: string;
  expression: string | null;
  comment: string | null;
  collation: string | null;
  labels: string[] | null;
}

export interface ConstraintRow {
  name: string;
  kind: string;
  columns: string[];
  targets: string[];
  target: string;
  schema: string | null;
  deleting: string;
  updating: string;
  expression: string;
}

interface IndexRow {
  name: string;
  unique: boolean;
  condition: string | null;
  columns: (string | null)[];
}

export class PostgresCatalog implements Catalog {
  constructor(private readonly grammar: Grammar) {}

  async list(schema: string | undefined): Promise<{ name: string; isView: boolean }[]> {
    const rows = await this.grammar.read(RELATIONS, [schema ?? null]);
    return rows.map(([name, isView]) => ({ name: String(name), isView: isView === true }));
  }

  async table(table: TableName): Promise<TableDescription | undefined> {
    if ((await this.grammar.kindOf(table)) !== 'table') return undefined;
    const constraints = await this.constraints(table);
    const plain = (await this.#rows<ColumnRow>(COLUMNS, table)).map(describeColumn);
    const checks = constraints.filter(({ kind }) => kind === 'c');
    const comment = await this.#scalar(`obj_description(to_regclass($1), 'pg_class')`, table);
    return {
      ...(table.schema !== undefined && { schema: table.schema }),
      name: table.name,
      ...withChecks(plain, checks.map(describeCheck), {}),
      primaryKey: constraints.find(({ kind }) => kind === 'p')?.columns ?? [],
      indexes: (await this.#rows<IndexRow>(INDEXES, table)).map(describeIndex),
      foreignKeys: constraints.filter(({ kind }) => kind === 'f').map((key) => this.#describeForeignKey(key)),
      ...(comment && { comment }),
    };
  }

  async view(view: TableName): Promise<ViewDescription> {
    const columns = (await this.#rows<ColumnRow>(COLUMNS, view)).map(describeColumn);
    const sql = await this.#scalar('pg_get_viewdef(to_regclass($1), true)', view);
    return { ...view, columns, sql: sql.trim().replace(/;$/, '') };
  }

  async advice(name: TableName): Promise<string[]> {
    const { grammar } = this;
    const table = await this.table(name);
    if (!table) return [];
    const plain = await plainIndexes(grammar, table);
    return plain.flatMap(({ index, isBound }) => {
      const wanted = formFor(grammar, index, table.columns);
      const isServed = plain.some(
        (other) =>
          sameList(other.index.columns, index.columns) &&
          [undefined, grammar.condition(index)].includes(grammar.condition(other.index)) &&
          sameForm(other.form, wanted),
      );
      if (isServed) return [];
      const use = wanted === 'gin' ? 'whereJson' : 'orderBy';
      const remedy = isBound ? 'Add one of another name on the same columns' : 'Drop it and add it again';
      return `the index ${quoted(index.name)} does not speed up ${use}. ${remedy}, in a migration.`;
    });
  }

  constraints(table: TableName): Promise<ConstraintRow[]> {
    return this.#rows(CONSTRAINTS, table);
  }

  async #rows<Row>(sql: string, table: TableName): Promise<Row[]> {
    const rows = await this.grammar.read(`select to_json(found) from (${sql}) as found`, [this.grammar.table(table)]);
    return rows.map(([json]) => JSON.parse(String(json)) as Row);
  }

  async #scalar(sql: string, table: TableName): Promise<string> {
    return String((await this.grammar.read(`select ${sql}`, [this.grammar.table(table)]))[0]?.[0] ?? '');
  }

  #describeForeignKey({
    name,
    columns,
    schema,
    target,
    targets,
    deleting,
    updating,
  }: ConstraintRow): ForeignKeyDescription {
    const table = this.grammar.shortName({ ...(schema !== null && { schema }), name: target });
    return { name, columns, table, references: targets, onDelete: ACTIONS[deleting], onUpdate: ACTIONS[updating] };
  }
}

function describeColumn(row: ColumnRow): ColumnDescription {
  const { name, nullable, generated, labels, comment, collation } = row;
  const expression = row.expression ?? '';
  const sqlType = row.type
    .replace(/^character varying/, 'varchar')
    .replace(/^(timestamp|time)(\(\d\))? with time zone/, '$1tz$2')
    .replace(/^(timestamp|time)(\(\d\))? without time zone/, '$1$2')
    .replace(/^(numeric\(\d+),/, '$1, ');
  const type: ColumnType | undefined = labels
    ? { kind: 'string', length: Math.max(1, ...labels.map(({ length }) => length)) }
    : portableType(sqlType);
  const autoIncrement = row.identity || /^nextval\('(?:[^']|'')*'::regclass\)$/.test(expression);
  const fallback = autoIncrement || generated ? undefined : defaultOf(expression, tokenize(expression, {}), type);
  return {
    name,
    ...(type && { type }),
    sqlType,
    nullable,
    ...(autoIncrement && { autoIncrement }),
    ...(fallback && { default: fallback }),
    ...(labels && { values: labels }),
    ...(generated && { generated: { sql: bareText(expression), stored: generated === 's' } }),
    ...(collation && { collation }),
    ...(comment && { comment }),
  };
}

function describeIndex({ name, columns, unique, condition }: IndexRow): IndexDescription {
  const sql = condition ?? '';
  return {
    name,
    columns: columns.every((column) => column !== null) ? columns : [],
    unique,
    ...conditionOf(sql, tokenize(sql, {})),
  };
}

function describeCheck({ name, expression }: ConstraintRow): CheckDescription {
  return { name, sql: bareText(expression) };
}

function bareText(expression: string): string {
  return textOf(expression, unwrapped(tokenize(expression, {})));
}
