import { castNamed, decimalCast, stringCast } from '../casts/index.js';
import type { Cast } from '../casts/index.js';
import { DefinitionError } from '../errors.js';
import { NATIVE } from '../sql/codec.js';
import type { Codec, ColumnType } from '../sql/codec.js';
import type { Dialect } from '../sql/dialect.js';
import { DIALECT_NAMES, dialectNamed } from '../sql/dialects/index.js';
import { nativeOf } from '../sql/native.js';
import type { ColumnDescription } from './description.js';

/** What a column's description says of its type. */
export type DescribedType = Pick<ColumnDescription, 'type' | 'sqlType' | 'sqlTypes'>;

type PlainKind = Exclude<ColumnType['kind'], 'integer' | 'decimal' | 'string'>;

const INTEGER_SIZES = new Map<string, 1 | 2 | 3 | 4 | 8>([
  ['tinyint', 1],
  ['smallint', 2],
  ['mediumint', 3],
  ['int', 4],
  ['integer', 4],
  ['bigint', 8],
]);
const KINDS: readonly (readonly [RegExp, PlainKind])[] = [
  [/^bool(ean)?$/, 'boolean'],
  [/^(real|float|double|double precision)$/, 'float'],
  [/^uuid(_text)?$/, 'uuid'],
  [/^json(b|_text)?$/, 'json'],
  [/^((tiny|medium|long|ci)?text|clob|varchar)$/, 'text'],
  [/^(datetime|timestamp|timestamptz)$/, 'dateTime'],
  [/^date$/, 'date'],
  [/^time$/, 'time'],
  [/^((tiny|medium|long)?blob|bytea|(var)?binary)$/, 'binary'],
];

/** The shared type that an engine's type amounts to, if any. */
export function portableType(sqlType: string): ColumnType | undefined {
  const parts = /^([a-z_ ]+?) *(?:\( *(\d+) *(?:, *(\d+) *)?\))?(?: unsigned)?(?: zerofill)?$/.exec(
    sqlType.toLowerCase(),
  );
  if (!parts) return undefined;
  const [, name, size, scale = 0] = parts;
  if (name === 'tinyint' && size === '1') return { kind: 'boolean' };
  const bytes = INTEGER_SIZES.get(name);
  if (bytes) return { kind: 'integer', bytes };
  if (size && /^(decimal(_text)?|numeric)$/.test(name))
    return castable({ kind: 'decimal', precision: +size, scale: +scale });
  if (size && name.includes('char')) return castable({ kind: 'string', length: +size });
  const kind = KINDS.find(([pattern]) => pattern.test(name))?.[1];
  return kind && { kind };
}

/** The type of a column that has this cast. */
export function typeFor(cast: Codec, dialect: Dialect): DescribedType {
  const { type, [NATIVE]: native = {} } = cast;
  if (!Object.values(native).some((one) => one?.sqlType)) return { type };
  const sqlType = nativeOf(cast, dialect)?.sqlType;
  const sqlTypes = Object.fromEntries(
    DIALECT_NAMES.map((name) => [name, native[name]?.sqlType ?? dialectNamed(name).columnType(type)]),
  );
  return sqlType === undefined ? { type, sqlTypes } : { type: portableType(sqlType), sqlType, sqlTypes };
}

/** Whether two types are of one shared kind, or else the same one of the engine's own. */
export function isSameKind(a: DescribedType, b: DescribedType): boolean {
  const isSpelledAlike = a.sqlType !== undefined && spelling(a.sqlType) === spelling(b.sqlType);
  return isSpelledAlike || (a.type !== undefined && a.type.kind === b.type?.kind);
}

/** An engine's type, without what makes no difference to it. */
export function spelling(sqlType = ''): string {
  return sqlType.toLowerCase().replaceAll(' ', '');
}

/** An engine may allow sizes that no model can declare. */
function castable(type: ColumnType): ColumnType | undefined {
  try {
    return castFor(type, undefined).type;
  } catch (error) {
    if (error instanceof DefinitionError) return undefined;
    throw error;
  }
}

/** The cast that checks and encodes values of a type. */
export function castFor(type: ColumnType, sample: unknown): Cast {
  if (type.kind === 'decimal') return decimalCast({ precision: type.precision, scale: type.scale });
  if (type.kind === 'string') return stringCast({ length: type.length });
  return castNamed(type.kind === 'integer' && typeof sample === 'bigint' ? 'bigint' : type.kind);
}

export function isTextual(type: ColumnType | undefined): boolean {
  return type?.kind === 'string' || type?.kind === 'text';
}
