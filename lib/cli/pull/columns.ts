import type { ColumnDescription } from '../../schema/description.js';
import { sameList } from '../../schema/names.js';
import { castFor } from '../../schema/sql-types.js';
import { ValueFault } from '../../sql/codec.js';
import type { ColumnType, StoredValue } from '../../sql/codec.js';
import { blankInert } from '../../sql/raw-text.js';
import type { InertSyntax } from '../../sql/raw-text.js';
import { namingFunction } from '../../support/naming.js';
import { literal } from '../generating.js';
import { call, member } from './draft.js';
import type { Draft } from './draft.js';

const DEFAULT_LENGTH = 255;
const TIMESTAMPS = ['createdAt', 'updatedAt', 'deletedAt'];
const PROPERTY_TYPES: Record<ColumnType['kind'], string> = {
  integer: 'number',
  float: 'number',
  decimal: 'string',
  string: 'string',
  text: 'string',
  uuid: 'string',
  time: 'string',
  boolean: 'boolean',
  dateTime: 'DateTime',
  date: 'DateTime',
  json: 'unknown',
  binary: 'Uint8Array',
};

/** Declares every column of a draft's table. */
export function addColumns(draft: Draft, inert: InertSyntax): void {
  for (const column of draft.table.columns) {
    if (!column.type && !column.values && column.sqlType)
      draft.columnLines.push(
        `  // The database's type is ${literal(column.sqlType)}. column.custom can give it a value of its own.`,
      );
    draft.columnLines.push(declaration(draft, column, inert));
  }
}

function declaration(draft: Draft, column: ColumnDescription, inert: InertSyntax): string {
  const { name, type = { kind: 'text' }, comment } = column;
  const { primaryKey, indexes } = draft.table;
  const property = draft.properties.get(name) as string;
  const isPrimary = primaryKey.includes(name);
  const nullable = column.nullable && !isPrimary;
  const role = roleOf(draft, column);
  const values = column.values?.every((value) => typeof value === 'string') ? column.values.map(literal) : undefined;
  const own = indexes.filter(({ columns, where }) => sameList(columns, [name]) && where === undefined);
  const whole = own.filter(({ whereNull }) => whereNull === undefined);
  const deletedAt = draft.table.columns.find((other) => roleOf(draft, other) === 'deletedAt');
  const isLive = own.some(({ unique, whereNull }) => unique && deletedAt && whereNull === deletedAt.name);
  const options = {
    name: namingFunction(draft.naming)(property) !== name && literal(name),
    length: !values && type.kind === 'string' && type.length !== DEFAULT_LENGTH && type.length,
    ...(type.kind === 'decimal' && { precision: type.precision, scale: type.scale }),
    primary: isPrimary && role !== 'id',
    nullable: nullable && role !== 'deletedAt',
    default: role === 'id' ? undefined : defaultOf(draft, column, type, inert),
    unique: whole.some(({ unique }) => unique) || (isLive && literal('live')),
    index: whole.some(({ unique }) => !unique),
    guarded: !!column.generated,
    description: comment && literal(comment),
  };
  const decorator = `${draft.use('column')}.${role ?? (values ? 'oneOf' : type.kind)}`;
  const held = values?.join(' | ') ?? PROPERTY_TYPES[type.kind];
  if (held === 'DateTime') draft.useType(held, 'luxon');
  return member(
    call(decorator, values && !role ? [`[${values.join(', ')}]`] : [], options),
    `${property}!: ${held}${nullable && held !== 'unknown' ? ' | null' : ''}`,
  );
}

/** Relata fills in the columns that have a role, so only their conventional names get one. */
export function roleOf(
  draft: Draft,
  { name, type, nullable, autoIncrement, generated }: ColumnDescription,
): string | undefined {
  if (draft.isView || generated) return undefined;
  if (autoIncrement && sameList(draft.table.primaryKey, [name])) return 'id';
  const role = TIMESTAMPS.find((known) => known === draft.properties.get(name));
  const fits =
    type?.kind === 'dateTime' && !draft.table.primaryKey.includes(name) && (nullable || role !== 'deletedAt');
  return fits ? role : undefined;
}

function defaultOf(draft: Draft, column: ColumnDescription, type: ColumnType, inert: InertSyntax): string | undefined {
  // A default is how a model says that a new row need not give a value.
  const computed = column.generated && !column.nullable && ({ kind: 'sql', sql: column.generated.sql } as const);
  const fallback = computed || column.default;
  if (fallback?.kind === 'now') return `${draft.use('sql')}\`current_timestamp\``;
  if (fallback?.kind === 'sql') {
    const live = blankInert(fallback.sql, inert);
    const text = fallback.sql.replace(/\?/g, (mark, at: number) => (live[at] === mark ? '??' : mark));
    return `${draft.use('DB')}.raw(${literal(text)})`;
  }
  if (!fallback || (column.values && !column.values.includes(fallback.value as string))) return undefined;
  try {
    return valueCode(fallback.value, type);
  } catch (error) {
    // Such as a zero date, which no model can hold.
    if (error instanceof ValueFault) return undefined;
    throw error;
  }
}

function valueCode(stored: StoredValue, type: ColumnType): string | undefined {
  const cast = castFor(type, undefined);
  const value = cast.accept(cast.read(stored));
  if (value instanceof Uint8Array) return `Uint8Array.of(${value.join(', ')})`;
  const json = cast.toJson(value);
  if (typeof json === 'string') return literal(json);
  if (json === null) return undefined;
  const text = JSON.stringify(json);
  return typeof json !== 'object' || text.length === 2 ? text : `JSON.parse(${literal(text)})`;
}
