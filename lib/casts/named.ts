import { DefinitionError } from '../errors.js';
import type { CastNames } from '../query/table-query.js';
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

export type { CastNames };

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
