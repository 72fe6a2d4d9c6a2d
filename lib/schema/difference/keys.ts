import type { TableName } from '../../sql/dialect.js';
import { quoted } from '../../support/wording.js';
import { isIndexed, isPartial } from '../checks.js';
import { foldCase } from '../ddl/tokens.js';
import type {
  Command,
  ForeignKeyDescription,
  IndexDescription,
  ReferentialAction,
  TableDescription,
} from '../description.js';
import type { Grammar } from '../grammars/grammar.js';
import type { ModelTable } from '../model-tables.js';
import { conventionalName, sameList, sameSet, tableLabel } from '../names.js';
import type { Step } from './columns.js';

/** What must go before the columns change, and what must come after. */
export interface Steps {
  readonly before: Step[];
  readonly after: Step[];
}

export function inverse(step: Step, summary: string): Step {
  return { summary, up: step.down, down: step.up };
}

function listed(columns: readonly string[]): string {
  return columns.map(quoted).join(', ');
}

/** Whether an index has the name that Relata would give it, and so came from a model or from one's migration. */
export function isConventional(
  grammar: Grammar,
  table: TableName,
  { name, columns, unique }: IndexDescription,
): boolean {
  return name === conventionalName(grammar.realName(table).name, columns, unique ? 'unique' : 'index');
}

function addingIndex(index: IndexDescription, verb = 'add'): Step {
  const { name, columns, unique, whereNull } = index;
  const rows = whereNull === undefined ? '' : ` where ${quoted(whereNull)} is null`;
  const step: Step = {
    summary: `${verb} the ${unique ? 'unique ' : ''}index on ${listed(columns)}${rows}`,
    up: [{ kind: 'addIndex', index }],
    down: [{ kind: 'dropIndex', target: name, unique }],
  };
  return verb === 'add' ? step : inverse(step, step.summary);
}

/** An index that a model cannot declare, or that another tool named, is left alone unless it is in the way. */
export function indexSteps(grammar: Grammar, wanted: ModelTable, actual: TableDescription): Steps {
  const isSame = (a: IndexDescription, b: IndexDescription): boolean =>
    sameList(a.columns, b.columns) && a.unique === b.unique && a.whereNull === b.whereNull && a.where === b.where;
  const isUnwanted = (index: IndexDescription): boolean => {
    const { columns, unique, where } = index;
    if (columns.length !== 1 || where !== undefined || !wanted.attributes.has(columns[0])) return false;
    if (wanted.indexes.some((other) => isSame(other, index))) return false;
    const isInTheWay = unique && !isPartial(index) && wanted.attributes.get(columns[0])?.options.unique === 'live';
    const servesKey = !unique && actual.foreignKeys.some((key) => sameList(key.columns, columns));
    return isInTheWay || (isConventional(grammar, actual, index) && !servesKey);
  };
  const unwanted = actual.indexes.filter(isUnwanted);
  const kept = { ...actual, indexes: actual.indexes.filter((index) => !unwanted.includes(index)) };
  const isThere = (index: IndexDescription): boolean =>
    index.unique ? kept.indexes.some((other) => isSame(other, index)) : isIndexed(kept, index.columns);
  const isNew = ({ columns }: IndexDescription): boolean =>
    columns.some((name) => !actual.columns.some((column) => column.name === name));
  const missing = wanted.indexes.filter(
    (index) => !isThere(index) && (!wanted.implied.has(index) || isNew(index) || isIndexed(actual, index.columns)),
  );
  // MySQL lets no foreign key be without an index, even for a moment. Other indexes wait for their columns' types.
  const startsKey = ({ columns }: IndexDescription): boolean =>
    actual.foreignKeys.some((key) => key.columns[0] === columns[0]);
  const early = missing.filter(
    (index) => !index.unique && !isNew(index) && startsKey(index) && !unwanted.some(({ name }) => name === index.name),
  );
  return {
    before: [...early.map((index) => addingIndex(index)), ...unwanted.map((index) => addingIndex(index, 'drop'))],
    after: missing.filter((index) => !early.includes(index)).map((index) => addingIndex(index)),
  };
}

export function addingForeignKey(key: ForeignKeyDescription): Step {
  return {
    summary: `add the foreign key from ${foreignKeyLabel(key)}`,
    up: [{ kind: 'addForeign', key }],
    down: [{ kind: 'dropForeign', target: key.columns }],
  };
}

function foreignKeyLabel({ columns, table, onDelete }: ForeignKeyDescription): string {
  return `${listed(columns)} to ${tableLabel(table)}${onDelete === 'no action' ? '' : `, on delete ${onDelete}`}`;
}

/** A key that no relation declares is left alone, and so are the keys of a pivot table that exists. */
export function foreignKeySteps(
  wanted: ModelTable,
  actual: TableDescription,
  exists: (table: TableName) => boolean,
): Steps {
  const effect = (action: ReferentialAction): string => (action === 'cascade' || action === 'set null' ? action : '');
  const steps: Steps = { before: [], after: [] };
  for (const key of wanted.foreignKeys) {
    const rivals = actual.foreignKeys.filter(({ columns }) => sameSet(columns, key.columns));
    const isSame = ({ table, references, onDelete }: ForeignKeyDescription): boolean =>
      foldCase(table.name) === foldCase(key.table.name) &&
      (table.schema ?? key.table.schema) === (key.table.schema ?? table.schema) &&
      sameSet(references.map(foldCase), key.references.map(foldCase)) &&
      effect(onDelete) === effect(key.onDelete);
    if (wanted.implied.has(key) || rivals.some(isSame) || !exists(key.table)) continue;
    steps.before.push(
      ...rivals.map((old) => inverse(addingForeignKey(old), `drop the foreign key from ${foreignKeyLabel(old)}`)),
    );
    steps.after.push(addingForeignKey({ ...key, onUpdate: rivals[0]?.onUpdate ?? key.onUpdate }));
  }
  return steps;
}

/** A model without a key, or whose key is unique in a table without one, works as it is. */
export function changesPrimaryKey({ primaryKey, models, columns }: ModelTable, actual: TableDescription): boolean {
  if (models.length === 0 || primaryKey.length === 0 || sameSet(primaryKey, actual.primaryKey)) return false;
  const isUnique = actual.indexes.some(
    (index) => index.unique && !isPartial(index) && sameSet(index.columns, primaryKey),
  );
  return !isUnique || actual.primaryKey.length > 0 || columns.some(({ autoIncrement }) => autoIncrement);
}

export function addingPrimaryKey(columns: readonly string[], verb = 'add'): Step {
  const up: Command[] = [{ kind: 'addPrimary', columns }];
  const step: Step = { summary: `${verb} the primary key on ${listed(columns)}`, up, down: [{ kind: 'dropPrimary' }] };
  return verb === 'add' ? step : inverse(step, step.summary);
}
