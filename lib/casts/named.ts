import type { DateTime } from 'luxon';
import { DefinitionError } from '../errors.js';
import { kindOf, quoted, suggestion } from '../support/wording.js';
import { binaryCast } from './binary.js';
import { booleanCast } from './boolean.js';
import type { Cast } from './cast.js';
import { dateCast, dateTimeCast } from './dates.js';
import { jsonCast } from './json.js';
import { bigintCast, floatCast, integerCast } from './numbers.js';
import { stringCast, textCast } from './text.js';
import { timeCast } from './time.js';
import { uuidCast } from './uuid.js';

/** The casts that `withCasts` takes by name, and their types. */
export interface CastNames {
  integer: number;
  float: number;
  bigint: bigint;
  string: string;
  text: string;
  uuid: string;
  boolean: boolean;
  dateTime: DateTime;
  date: DateTime;
  time: string;
  json: unknown;
  binary: Uint8Array;
}

const casts: { readonly [Name in keyof CastNames]: Cast<CastNames[Name]> } = {
  integer: integerCast(),
  float: floatCast(),
  bigint: bigintCast(),
  string: stringCast(),
  text: textCast(),
  uuid: uuidCast(),
  boolean: booleanCast(),
  dateTime: dateTimeCast(),
  date: dateCast(),
  time: timeCast(),
  json: jsonCast(),
  binary: binaryCast(),
};

/** The cast of that name, with its default options. */
export function castNamed<Name extends keyof CastNames>(name: Name): Cast<CastNames[Name]> {
  if (typeof name !== 'string') throw new DefinitionError(`A type's name must be text, not ${kindOf(name)}.`);
  if (Object.hasOwn(casts, name)) return casts[name];
  throw new DefinitionError(`There is no type ${quoted(name)}. ${suggestion(name, Object.keys(casts))}`);
}

const castsOfDecorators = new WeakMap<object, Cast>();

/** Lets a column's decorator stand for its cast. */
export function markCast(decorator: object, cast: Cast): void {
  castsOfDecorators.set(decorator, cast);
}

/** The cast that a name or a column's decorator stands for, or the cast itself. Undefined for anything else. */
export function castFrom(given: unknown): Cast | undefined {
  if (typeof given === 'string') return castNamed(given as keyof CastNames);
  const isCast = typeof (given as Partial<Cast> | undefined)?.accept === 'function';
  return castsOfDecorators.get(given as object) ?? (isCast ? (given as Cast) : undefined);
}
