import type { TableName } from '../../sql/dialect.js';
import { quoted } from '../../support/wording.js';
import { restrictionOf } from '../ddl/meanings.js';
import { mentions, textWith, tokenize } from '../ddl/tokens.js';
import type { ColumnDescription, Command, TableDescription } from '../description.js';
import type { Grammar } from '../grammars/grammar.js';
import type { ModelTable } from '../model-tables.js';
import { conventionalName, sameSet } from '../names.js';
import { adding, changing, dropping, renaming, without } from './columns.js';
import type { Step } from './columns.js';
import { restated } from './fit.js';
import { addingPrimaryKey, changesPrimaryKey, foreignKeySteps, indexSteps, inverse, isConventional } from './keys.js';

/** The steps that bring one table up to its models. Those that add foreign keys wait for all other tables. */
export interface TableSteps {
  readonly unlinking: readonly Step[];
  readonly main: readonly Step[];
  readonly linking: readonly Step[];
  readonly dropping: readonly Step[];
}

/** A table as it will be once its columns are renamed, and the steps that rename them with their indexes. */
export function afterRenames(
  grammar: Grammar,
  table: TableDescription,
  renamesIn: (table: TableName) => ReadonlyMap<string, string> | undefined,
): { table: TableDescription; steps: Step[] } {
  const renames = renamesIn(table) ?? new Map<string, string>();
  const next = (name: string): string => renames.get(name) ?? name;
  const nextSql = (sql: string): string =>
    [...renames].reduce((text, [from, to]) => {
      const tokens = tokenize(text, {});
      return textWith(text, tokens, mentions(tokens, from), grammar.quote(to));
    }, sql);
  const indexRenames: Step[] = [];
  const indexes = table.indexes.map((index) => {
    const columns = index.columns.map(next);
    const [from, usual] = [
      index.name,
      conventionalName(grammar.realName(table).name, columns, index.unique ? 'unique' : 'index'),
    ];
    const to = isConventional(grammar, table, index) ? usual : from;
    if (to !== from) {
      indexRenames.push({
        summary: `rename the index ${quoted(from)} to ${quoted(to)}`,
        up: [{ kind: 'renameIndex', from, to }],
        down: [{ kind: 'renameIndex', from: to, to: from }],
      });
    }
    return {
      ...index,
      name: to,
      columns,
      whereNull: index.whereNull && next(index.whereNull),
      where: index.where && nextSql(index.where),
    };
  });
  return {
    steps: [...Array.from(renames, ([from, to]) => renaming(from, to)), ...indexRenames],
    table: {
      ...table,
      columns: table.columns.map((column) => ({ ...column, name: next(column.name) })),
      primaryKey: table.primaryKey.map(next),
      indexes,
      foreignKeys: table.foreignKeys.map((key) => ({
        ...key,
        columns: key.columns.map(next),
        references: key.references.map((name) => renamesIn(key.table)?.get(name) ?? name),
      })),
      checks: table.checks.map((check) => ({ ...check, sql: nextSql(check.sql) })),
    },
  };
}

export function tableSteps(
  grammar: Grammar,
  wanted: ModelTable,
  inspected: TableDescription,
  tableNamed: (table: TableName) => TableDescription | undefined,
): TableSteps {
  const actual = { ...inspected, columns: inspected.columns.map((column) => withOwnValues(inspected, column, wanted)) };
  const indexes = indexSteps(grammar, wanted, actual);
  const foreignKeys = foreignKeySteps(wanted, actual, (table) => tableNamed(table) !== undefined);
  const referencedBy = ({ name }: ColumnDescription): ColumnDescription | undefined => {
    const keys = foreignKeys.after.flatMap(({ up }) =>
      up.flatMap((command) => (command.kind === 'addForeign' ? command.key : [])),
    );
    const key = keys.find(({ columns }) => grammar.matchesKeySizes && columns.includes(name));
    const target =
      key && tableNamed(key.table)?.columns.find((column) => column.name === key.references[key.columns.indexOf(name)]);
    return target?.type?.kind === 'integer' ? target : undefined;
  };
  const rekeys = changesPrimaryKey(wanted, actual);
  const added = without(wanted.columns, actual.columns);
  const unkeying: Step[] = [];
  const changes: Step[] = [];
  const keying: Step[] = [];
  const remaining = actual.columns.map((found) => {
    // A counter must be a key, so it stops before the key goes and starts after the key comes.
    const stops = rekeys && found.autoIncrement;
    if (stops) unkeying.push(inverse(counting(restated(grammar, found)), `stop numbering ${quoted(found.name)}`));
    const column = stops ? { ...found, autoIncrement: false } : found;
    const declared = wanted.columns.find(({ name }) => name === column.name);
    const change = declared && changing(grammar, wanted, declared, column, referencedBy(column));
    if (change) changes.push(change);
    const [changed] = change?.up ?? [];
    if (declared?.autoIncrement && !column.autoIncrement)
      keying.push(counting(changed?.kind === 'changeColumn' ? changed.column : restated(grammar, column)));
    return column;
  });
  if (rekeys && actual.primaryKey.length > 0) unkeying.push(addingPrimaryKey(actual.primaryKey, 'drop'));
  if (rekeys && !added.some(({ autoIncrement }) => autoIncrement)) keying.unshift(addingPrimaryKey(wanted.primaryKey));
  const gone =
    wanted.models.length === 0 ? [] : without(remaining, wanted.columns).filter(({ generated }) => !generated);
  const standing = { ...actual, primaryKey: rekeys ? [] : actual.primaryKey };
  return {
    unlinking: foreignKeys.before,
    main: [
      ...indexes.before,
      ...unkeying,
      ...added.map((column) => adding(grammar, wanted, column)),
      ...changes,
      ...keying,
      ...indexes.after,
    ],
    linking: foreignKeys.after,
    dropping: gone.map((column) => dropping(grammar, column, restoring(standing, column, gone))),
  };
}

/** A check that someone else wrote stays a check, unless the model lists other values than it does. */
function withOwnValues({ checks }: TableDescription, column: ColumnDescription, wanted: ModelTable): ColumnDescription {
  const listed = wanted.columns.find(({ name }) => name === column.name)?.values;
  if (!column.values || (listed && !sameSet(listed.map(String), column.values.map(String)))) return column;
  const isChecked = checks.some(({ sql }) => restrictionOf(tokenize(sql, { backslashes: true }), column));
  return isChecked ? { ...column, values: undefined } : column;
}

function counting(column: ColumnDescription): Step {
  const numbered = { ...column, autoIncrement: true, default: undefined };
  return {
    summary: `number ${quoted(column.name)} automatically`,
    up: [{ kind: 'changeColumn', column: numbered }],
    down: [{ kind: 'changeColumn', column: { ...column, autoIncrement: false } }],
  };
}

/** What goes with a column. Of several that are dropped, the first takes it along, and is the last to come back. */
function restoring(table: TableDescription, column: ColumnDescription, gone: readonly ColumnDescription[]): Command[] {
  const goesWith = (columns: readonly (string | undefined)[], sql = ''): boolean =>
    gone.find(({ name }) => columns.includes(name) || mentions(tokenize(sql, {}), name).length > 0) === column;
  const { primaryKey, indexes, foreignKeys, checks } = table;
  return [
    ...(goesWith(primaryKey) && !column.autoIncrement ? [{ kind: 'addPrimary', columns: primaryKey } as const] : []),
    ...indexes.flatMap((index): Command[] =>
      goesWith([...index.columns, index.whereNull], index.where) ? [{ kind: 'addIndex', index }] : [],
    ),
    ...foreignKeys.flatMap((key): Command[] => (goesWith(key.columns) ? [{ kind: 'addForeign', key }] : [])),
    ...checks.flatMap((check): Command[] => (goesWith([], check.sql) ? [{ kind: 'addCheck', check }] : [])),
  ];
}
