import type { Executor } from '../../connection/executor.js';
import type { ModelClass } from '../../model/contracts.js';
import { definitionOf } from '../../model/definition/definition.js';
import type { TableName } from '../../sql/dialect.js';
import { existing } from '../creating.js';
import { foldCase } from '../ddl/tokens.js';
import type { TableDescription } from '../description.js';
import { engineOf } from '../grammars/index.js';
import { modelTables } from '../model-tables.js';
import type { ModelTable } from '../model-tables.js';
import { tableKey, tableLabel } from '../names.js';
import { inDependencyOrder } from '../ordering.js';
import type { Change } from './change.js';
import { likelyRenames } from './columns.js';
import type { Step } from './columns.js';
import { addingForeignKey } from './keys.js';
import { afterRenames, tableSteps } from './table.js';
import type { TableSteps } from './table.js';

/** The tables that those of the models which belong in this database ask for, pivot tables included. */
function tablesOf(executor: Executor, models: readonly ModelClass<object>[]): ModelTable[] {
  const definitions = models.map((model) => definitionOf(model));
  return modelTables(
    executor,
    definitions.filter(({ options }) => (options.connection ?? executor.name) === executor.name),
  );
}

/** What would make the models' tables faster. It is no difference, since the models work as they are. */
export async function advice(
  executor: Executor,
  models: readonly ModelClass<object>[],
): Promise<{ table: TableName; text: string }[]> {
  const { catalog } = await engineOf(executor);
  const found = [];
  for (const table of tablesOf(executor, models))
    for (const text of (await catalog.advice?.(table)) ?? [])
      found.push({ table, text: `${tableLabel(table)}: ${text}` });
  return found;
}

/** What must change, in order, for the models to work on the database. Tables that no model names are ignored. */
export async function difference(executor: Executor, models: readonly ModelClass<object>[]): Promise<Change[]> {
  const { grammar, catalog } = await engineOf(executor);
  const wanted = tablesOf(executor, models);
  const found = new Map<ModelTable, TableDescription>();
  const known = new Map<string, TableDescription | undefined>();
  for (const table of wanted) {
    const actual = await catalog.table(table);
    if (actual) found.set(table, actual);
    known.set(tableKey(table), actual ?? table);
  }
  for (const { table } of wanted.flatMap(({ foreignKeys }) => foreignKeys))
    if (!known.has(tableKey(table))) known.set(tableKey(table), await catalog.table(table));
  const tableNamed = (table: TableName): TableDescription | undefined => known.get(tableKey(table));

  const renames = new Map(
    Array.from(found, ([table, actual]) => [tableKey(table), likelyRenames(grammar, table, actual)]),
  );
  const altered = Array.from(found, ([table, actual]) => {
    const renamed = afterRenames(grammar, actual, (name) => renames.get(tableKey(name)));
    const steps = tableSteps(grammar, table, renamed.table, tableNamed);
    const respells = [...(renames.get(tableKey(table)) ?? [])].every(([from, to]) => foldCase(from) === foldCase(to));
    const works = grammar.ignoresCase && respells && Object.values(steps).flat().length === 0;
    return { table, renaming: works ? [] : renamed.steps, ...steps };
  });
  const missing = await existing(
    grammar,
    wanted.filter((table) => !found.has(table)),
    false,
  );
  const created = inDependencyOrder(
    missing.map((table) => ({ ...table, foreignKeys: table.foreignKeys.filter((key) => tableNamed(key.table)) })),
  );

  const about = ({ schema, name }: TableName): Pick<Change, 'table' | 'prefix'> => ({
    table: schema === undefined ? { name } : { schema, name },
    prefix: grammar.prefix,
  });
  const changesOf = (table: TableName, steps: readonly Step[]): Change[] =>
    steps.map((step) => ({ ...about(table), ...step, destructive: !!step.destructive }));
  const phase = (name: keyof TableSteps | 'renaming'): Change[] =>
    altered.flatMap((steps) => changesOf(steps.table, steps[name]));
  return [
    ...phase('renaming'),
    ...phase('unlinking'),
    ...phase('main'),
    ...created.map(({ table }) => ({
      ...about(table),
      destructive: false,
      summary: 'create the table',
      creates: table,
    })),
    ...created.flatMap(({ table, later }) => changesOf(table, later.map(addingForeignKey))),
    ...phase('linking'),
    ...phase('dropping'),
  ];
}
