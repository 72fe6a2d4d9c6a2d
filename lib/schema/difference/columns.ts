import { isDeepStrictEqual } from 'node:util';
import type { Attribute } from '../../model/contracts.js';
import { ValueFault } from '../../sql/codec.js';
import type { ColumnType, StoredValue } from '../../sql/codec.js';
import { nativeOf } from '../../sql/native.js';
import { quoted } from '../../support/wording.js';
import { storedDefault } from '../defaults.js';
import type { ColumnDefault, ColumnDescription, Command, TableDescription } from '../description.js';
import type { Grammar } from '../grammars/grammar.js';
import type { ModelTable } from '../model-tables.js';
import { sameSet } from '../names.js';
import { spelling } from '../sql-types.js';
import type { Alteration } from './change.js';
import { defaultFits, keepsValues, overflows, restated, typeFits } from './fit.js';

/** An alteration, before it is given its table. */
export type Step = Omit<Alteration, 'table' | 'prefix' | 'destructive'> & { readonly destructive?: boolean };

const EMPTY_VALUES: Partial<Record<ColumnType['kind'], StoredValue>> = {
  integer: 0,
  float: 0,
  decimal: '0',
  string: '',
  text: '',
  boolean: false,
  json: '{}',
  binary: new Uint8Array(),
  date: '1970-01-01',
  time: '00:00:00',
  dateTime: '1970-01-01 00:00:00',
  uuid: '00000000-0000-0000-0000-000000000000',
};

/** The new name of each column that a model seems to have renamed: one went, and one of its type came. */
export function likelyRenames(grammar: Grammar, wanted: ModelTable, actual: TableDescription): Map<string, string> {
  const come = without(wanted.columns, actual.columns);
  const gone =
    wanted.models.length === 0 ? [] : without(actual.columns, wanted.columns).filter(({ generated }) => !generated);
  const renames = new Map<string, string>();
  const letters = ({ name }: ColumnDescription): string => name.toLowerCase().replaceAll('_', '');
  const targetOf = ({ foreignKeys }: TableDescription, { name }: ColumnDescription): string | undefined =>
    foreignKeys.find(({ columns }) => columns.includes(name))?.table.name;
  const isAlike = (old: ColumnDescription, next: ColumnDescription): boolean =>
    (next.sqlType ? spelling(old.sqlType) === spelling(next.sqlType) : old.type?.kind === next.type?.kind) &&
    !(next.autoIncrement && !old.autoIncrement) &&
    !(old.values && next.values && !old.values.some((value) => next.values?.includes(value))) &&
    [undefined, targetOf(wanted, next)].includes(targetOf(actual, old));
  const isSame = (old: ColumnDescription, next: ColumnDescription): boolean =>
    isAlike(old, next) && old.nullable === next.nullable && typeFits(grammar, next, old, false);
  const tests = [
    (old: ColumnDescription, next: ColumnDescription): boolean => letters(old) === letters(next),
    isSame,
    isAlike,
  ];
  for (const matches of tests) {
    for (const next of come) {
      const old = gone.find((column) => !renames.has(column.name) && matches(column, next));
      if (old && ![...renames.values()].includes(next.name)) renames.set(old.name, next.name);
    }
  }
  return renames;
}

export function without(
  columns: readonly ColumnDescription[],
  others: readonly ColumnDescription[],
): ColumnDescription[] {
  return columns.filter(({ name }) => !others.some((other) => other.name === name));
}

export function renaming(from: string, to: string): Step {
  return {
    summary: `rename the column ${quoted(from)} to ${quoted(to)}`,
    up: [{ kind: 'renameColumn', from, to }],
    down: [{ kind: 'renameColumn', from: to, to: from }],
    notes: {
      up: `A guess, which keeps the data: if ${quoted(to)} is not ${quoted(from)} renamed, drop the one and add the other.`,
    },
  };
}

export function adding(grammar: Grammar, table: ModelTable, column: ColumnDescription): Step {
  const filling = needsValue(column) ? initialValue(grammar, table, column.name) : undefined;
  const note = `This works only while the table is empty. Otherwise give ${quoted(column.name)} a default() for the rows that are there.`;
  return {
    summary: `add the column ${quoted(column.name)}`,
    up: filled(column, filling),
    down: [{ kind: 'dropColumn', name: column.name }],
    notes: { up: needsValue(column) && !filling ? note : undefined },
  };
}

/** `restoring` puts back the keys, indexes and checks that go with the column. */
export function dropping(grammar: Grammar, column: ColumnDescription, restoring: readonly Command[]): Step {
  const value = column.values?.[0] ?? (column.type && EMPTY_VALUES[column.type.kind]);
  const filling = needsValue(column) && value !== undefined ? ({ kind: 'value', value } as const) : undefined;
  return {
    summary: `drop the column ${quoted(column.name)}`,
    destructive: true,
    up: [{ kind: 'dropColumn', name: column.name }],
    down: [...filled(restated(grammar, column), filling), ...restoring],
    notes: { down: `The column ${quoted(column.name)} comes back, but not its values.` },
  };
}

/**
 * Changes only what keeps the model from working, and keeps the rest of the column as it is. `referenced` is the
 * integer whose size it must take, if it is about to get a foreign key to one.
 */
export function changing(
  grammar: Grammar,
  table: ModelTable,
  wanted: ColumnDescription,
  actual: ColumnDescription,
  referenced: ColumnDescription | undefined,
): Step | undefined {
  if (actual.generated || table.implied.has(wanted)) return undefined;
  const isKey = [table.primaryKey, ...table.foreignKeys.map(({ columns }) => columns)].flat().includes(wanted.name);
  const isDeclared = table.attributes.has(wanted.name);
  // An engine has many names for each type of its own, and a wrapper may suit any type, so the one that is there stays.
  const isNative = !!(wanted.sqlType ?? nativeOf(table.attributes.get(wanted.name)?.cast, grammar.dialect));
  const relists =
    isDeclared &&
    !isNative &&
    !!actual.values &&
    !sameSet((wanted.values ?? []).map(String), actual.values.map(String));
  const old = restated(grammar, actual);
  const resizes = referenced && grammar.type(referenced) !== actual.sqlType;
  const target = resizes ? restated(grammar, referenced) : wanted;
  const redefaults = !defaultFits(wanted.default, actual.default);
  const keepsKind = actual.type?.kind === wanted.type?.kind;
  // A type that only stands in for the model's may not take the model's default.
  const standsIn = !keepsKind && actual.type !== undefined && actual.type.kind !== 'text';
  const isUnique = table.indexes.some(({ unique, columns }) => unique && columns.includes(wanted.name));
  const needsBound = isUnique && !grammar.dialect.capabilities.unboundedUniques && actual.type?.kind === 'text';
  const fits = typeFits(grammar, wanted, actual, isKey) && (keepsKind || !needsBound);
  const refusesDefault = redefaults && (standsIn || overflows(wanted.default, actual));
  const retypes = !isNative && (resizes || refusesDefault || (relists && !old.values) || !fits);
  const nullable = isDeclared ? wanted.nullable : actual.nullable;
  const faults = [
    retypes && `the type ${grammar.type(target)} instead of ${actual.sqlType}`,
    relists && 'another list of values',
    nullable !== actual.nullable && (nullable ? 'nullable' : 'required'),
    redefaults && (actual.default ? 'another default' : 'a default'),
  ].filter(Boolean);
  if (faults.length === 0) return undefined;
  const destructive = retypes && !keepsValues(actual.type, wanted.type);
  const isListed =
    old.default?.kind !== 'value' || wanted.values?.map(String).includes(String(old.default.value)) !== false;
  const keepsDefault = isListed && (!retypes || (keepsKind && !destructive));
  const column: ColumnDescription = {
    ...old,
    ...(retypes && {
      type: target.type,
      sqlType: target.sqlType,
      sqlTypes: target.sqlTypes,
      unsigned: resizes ? target.unsigned : keepsKind && old.unsigned,
      collation: undefined,
    }),
    ...((retypes || relists) && { values: wanted.values }),
    nullable,
    default: (redefaults || retypes ? wanted.default : undefined) ?? (keepsDefault ? old.default : undefined),
    comment: wanted.comment ?? old.comment,
  };
  return {
    summary: `change the column ${quoted(wanted.name)}: ${faults.join(', ')}`,
    destructive,
    up: [{ kind: 'changeColumn', column }],
    down: [{ kind: 'changeColumn', column: old }],
  };
}

function needsValue({ nullable, default: fallback, autoIncrement, generated }: ColumnDescription): boolean {
  return !nullable && !fallback && !autoIncrement && !generated;
}

/** Adds a column with a default that serves only the rows that are there. */
function filled(column: ColumnDescription, filling: ColumnDefault | undefined): Command[] {
  if (!filling) return [{ kind: 'addColumn', column }];
  return [
    { kind: 'addColumn', column: { ...column, default: filling } },
    { kind: 'changeColumn', column },
  ];
}

/** What the model would give a new row, if that is always the same. */
function initialValue(
  { executor }: Grammar,
  { attributes, models }: ModelTable,
  column: string,
): ColumnDefault | undefined {
  const attribute = attributes.get(column) as Attribute;
  const model = models.find(({ fields }) => fields.includes(attribute));
  if (!model) return undefined;
  const { role, cast } = attribute;
  if (role === 'createdAt' || role === 'updatedAt') return { kind: 'now' };
  if (role === 'version' || role === 'extra') return { kind: 'value', value: role === 'version' ? 1 : '{}' };
  // An instant would be that of this run.
  if (cast.type.kind === 'dateTime' || cast.type.kind === 'date') return undefined;
  try {
    const [value, again] = [0, 1]
      .map(() => attribute.get(new model.modelClass()))
      .map((given) => (given == null ? undefined : cast.write(cast.accept(given))));
    return value !== undefined && isDeepStrictEqual(value, again) ? storedDefault(executor, value, cast) : undefined;
  } catch (error) {
    if (error instanceof ValueFault) return undefined;
    throw error;
  }
}
