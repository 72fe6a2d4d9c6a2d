import type { DateTime, Duration } from 'luxon';
import { DefinitionError } from '../../errors.js';
import { checkIsOptions } from '../../support/arguments.js';
import { kindOf } from '../../support/wording.js';
import { binaryCast } from '../binary.js';
import { booleanCast } from '../boolean.js';
import type { Cast } from '../cast.js';
import { counted } from '../common.js';
import { dateCast, dateTimeCast } from '../dates.js';
import { decimalCast } from '../decimal.js';
import type { DecimalOptions } from '../decimal.js';
import { durationCast } from '../duration.js';
import type { DurationOptions } from '../duration.js';
import { enumCast } from '../enums.js';
import type { EnumMember, EnumValues } from '../enums.js';
import { bigintCast, floatCast, integerCast } from '../numbers.js';
import type { Rules } from '../rules.js';
import { textCast } from '../text.js';
import { timeCast } from '../time.js';
import { uuidCast } from '../uuid.js';
import { array, map, set, tuple } from './collections.js';
import { object, optional, taggedUnion } from './objects.js';
import { any, literal, scalar } from './scalars.js';
import { nullable, union } from './unions.js';
import type { Shape } from './walk.js';

type RangeRules<Limit> = Pick<Rules<Limit>, 'min' | 'max' | 'schema'>;
type DateRules = RangeRules<DateTime | Date | string>;

/** Describes what a JSON column holds, for `column.json({ shape })`. */
export const shape = {
  /** Text of any length. */
  string: (rules?: Omit<Rules, 'min' | 'max'>): Shape<string> => scalar(textCast(), rules, 'text'),
  /** A finite number. */
  number: (rules?: RangeRules<number>): Shape<number> => scalar(floatCast(), rules, 'number'),
  /** A safe integer. */
  integer: (rules?: RangeRules<number>): Shape<number> => scalar(integerCast(), rules, 'number'),
  /** True or false. */
  boolean: (): Shape<boolean> => scalar(booleanCast()),
  /** A signed 64-bit integer, which JSON holds as text. */
  bigint: (rules?: RangeRules<bigint | number>): Shape<bigint> => scalar(bigintCast(), rules, 'text'),
  /** An exact decimal, as text. */
  decimal: (options?: DecimalOptions & RangeRules<string | number>): Shape<string> =>
    scalar(decimalCast(checked(options)), options, 'text'),
  /** An instant, which JSON holds in ISO 8601. */
  dateTime: (rules?: DateRules): Shape<DateTime> => scalar(dateTimeCast(), rules),
  /** A day, which JSON holds as `YYYY-MM-DD`. */
  date: (rules?: DateRules): Shape<DateTime> => scalar(dateCast(), rules),
  /** A time of day, as `HH:MM:SS`. */
  time: (rules?: RangeRules<string>): Shape<string> => scalar(timeCast(), rules, 'text'),
  /** A length of time, which JSON holds as `{ count, unit }`. */
  duration: (options?: DurationOptions & RangeRules<Duration>): Shape<Duration> =>
    scalar(durationCast(checked(options)), options),
  /** A UUID in lower case. */
  uuid: (): Shape<string> => scalar(uuidCast(), {}, 'text'),
  /** Bytes, which JSON holds in base64. */
  binary: (rules?: Pick<Rules, 'minLength' | 'maxLength' | 'schema'>): Shape<Uint8Array> => scalar(binaryCast(), rules),
  /** One of a list of literals or of an enum's members, which JSON holds by name. */
  enum<const V extends EnumValues>(values: V): Shape<EnumMember<V>> {
    const cast = enumCast(values);
    const { type } = cast.jsonSchema('output');
    return scalar(cast, {}, type === 'string' ? 'text' : type === 'integer' ? 'number' : undefined);
  },
  /** A type made by `defineCast`, in its JSON form. */
  custom: <T>(cast: Cast<T>): Shape<T> => {
    if (typeof (cast as Partial<Cast> | undefined)?.accept === 'function') return scalar(cast);
    throw new DefinitionError(`shape.custom() takes what defineCast({ … }) returns, not ${kindOf(cast)}.`);
  },
  literal,
  any,
  object,
  optional,
  nullable,
  array,
  tuple,
  set,
  map,
  union,
  taggedUnion,
};

/** These take no rules, so one that JavaScript passed would never be checked. */
const MOST_ARGUMENTS = {
  boolean: 0,
  uuid: 0,
  any: 0,
  enum: 1,
  custom: 1,
  literal: 1,
  object: 1,
  optional: 1,
  nullable: 1,
  taggedUnion: 2,
};

for (const [name, most] of Object.entries(MOST_ARGUMENTS)) {
  const makers = shape as unknown as Record<string, (...given: unknown[]) => Shape>;
  const make = makers[name];
  makers[name] = (...given) => {
    // `values.map(shape.literal)` adds an index and the array.
    if (given[most] === undefined || Array.isArray(given[2])) return make(...given);
    throw new DefinitionError(`shape.${name}() takes ${counted(most, 'argument')}, and no rules or options.`);
  };
}

function checked<Options>(options: Options): Options {
  if (options !== undefined) checkIsOptions(options, 'This shape');
  return options;
}
