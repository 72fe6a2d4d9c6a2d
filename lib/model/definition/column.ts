import 'reflect-metadata';
import { DateTime, Duration } from 'luxon';
import type { Cast } from '../../casts/index.js';
import * as casts from '../../casts/index.js';
import { DefinitionError } from '../../errors.js';
import { checkOptionNames } from '../../support/arguments.js';
import { quoted } from '../../support/wording.js';
import type { ColumnOptions, Role } from '../contracts.js';
import type { Columns } from './column-types.js';
import { checkCalled, memberDecorator } from './declarations.js';
import type { ColumnDeclaration, EmbeddedDeclaration } from './declarations.js';

const COMMON_OPTIONS = [
  ...['name', 'primary', 'nullable', 'default', 'unique', 'index', 'hidden', 'guarded', 'description', 'serializeAs'],
  ...casts.RULE_NAMES,
];
const ROLE_DEFAULTS: Partial<Record<Role, ColumnOptions>> = {
  id: { primary: true, guarded: true },
  deletedAt: { nullable: true, guarded: true },
  version: { guarded: true },
};
const REFLECTED_TYPES = new Map<unknown, () => Cast>([
  [String, casts.stringCast],
  [Number, casts.integerCast],
  [Boolean, casts.booleanCast],
  [BigInt, casts.bigintCast],
  [DateTime, casts.dateTimeCast],
  [Duration, casts.durationCast],
  [Uint8Array, casts.binaryCast],
]);

type Options = ColumnOptions & { bigint?: boolean; generate?: boolean | casts.UuidVersion };

function declare(
  type: string,
  ownOptions: readonly string[],
  given: Options,
  castOf: (options: never) => Cast,
  role?: Role,
): unknown {
  checkOptionNames(given, [...COMMON_OPTIONS, ...ownOptions], `column.${type}()`);
  const options = { ...(role && ROLE_DEFAULTS[role]), ...given };
  const declaration: ColumnDeclaration = {
    kind: 'column',
    cast: castOf(options as never),
    options,
    role,
    generate: generatorOf(options, role),
  };
  const decorator = memberDecorator('field', () => declaration);
  casts.markCast(decorator, declaration.cast);
  return decorator;
}

function generatorOf({ generate, nullable }: Options, role: Role | undefined): (() => unknown) | undefined {
  if (role === 'extra' && !nullable) return () => ({});
  return generate ? () => casts.generateUuid(generate === true ? 'v4' : generate) : undefined;
}

function factory(type: string, castOf: (options: never) => Cast, ownOptions: readonly string[] = [], role?: Role) {
  return (options: Options = {}, context?: unknown): unknown => {
    checkCalled(`column.${type}`, context);
    return declare(type, ownOptions, options, castOf, role);
  };
}

function reflected(options: Options = {}, context?: unknown): unknown {
  checkCalled('column', context);
  checkOptionNames(options, COMMON_OPTIONS, 'column()');
  return memberDecorator('field', (name, prototype) => {
    const type: unknown = prototype && Reflect.getMetadata('design:type', prototype, name);
    const castOf = REFLECTED_TYPES.get(type);
    if (castOf) return { kind: 'column', cast: castOf(), options };
    throw new DefinitionError(
      `@column() cannot tell the type of ${prototype ? `${prototype.constructor.name}.${name}` : quoted(name)}: ` +
        (type === undefined ? 'this compiler emits no decorator metadata. ' : 'its metadata names no column type. ') +
        'Name the type: @column.string(), @column.integer(), @column.boolean(), @column.dateTime(), @column.json() and so on.',
    );
  });
}

function oneOf(values: casts.EnumValues, options: Options = {}): unknown {
  return declare('enum', [], options, () => casts.enumCast(values));
}

function customCast(cast: unknown): Cast {
  if (typeof (cast as Partial<Cast> | undefined)?.accept === 'function') return cast as Cast;
  throw new DefinitionError('column.custom() takes what defineCast({ … }) returns.');
}

/** The decorators that declare columns. */
export const column = Object.assign(reflected, {
  id: factory('id', ({ bigint }: Options) => (bigint ? casts.bigintCast() : casts.integerCast()), ['bigint'], 'id'),
  integer: factory('integer', casts.integerCast),
  float: factory('float', casts.floatCast),
  bigint: factory('bigint', casts.bigintCast),
  decimal: factory('decimal', casts.decimalCast, ['precision', 'scale']),
  string: factory('string', casts.stringCast, ['length']),
  text: factory('text', casts.textCast),
  uuid: factory('uuid', casts.uuidCast, ['generate']),
  boolean: factory('boolean', casts.booleanCast),
  dateTime: factory('dateTime', casts.dateTimeCast, ['format']),
  date: factory('date', casts.dateCast, ['format']),
  time: factory('time', casts.timeCast),
  duration: factory('duration', casts.durationCast, ['unit']),
  binary: factory('binary', casts.binaryCast),
  json: factory('json', casts.jsonCast, ['shape']),
  extra: factory('extra', casts.jsonCast, [], 'extra'),
  createdAt: factory('createdAt', casts.dateTimeCast, ['format'], 'createdAt'),
  updatedAt: factory('updatedAt', casts.dateTimeCast, ['format'], 'updatedAt'),
  deletedAt: factory('deletedAt', casts.dateTimeCast, ['format'], 'deletedAt'),
  version: factory('version', casts.integerCast, [], 'version'),
  enum: oneOf,
  oneOf,
  flags: (values: casts.EnumValues, options: Options = {}) =>
    declare('flags', [], options, () => casts.flagsCast(values)),
  custom: (cast: unknown, options: Options = {}) => declare('custom', [], options, () => customCast(cast)),
  embedded(valueClass: EmbeddedDeclaration['valueClass'], options: EmbeddedDeclaration['options'] = {}) {
    checkOptionNames(options, ['prefix', 'nullable', 'hidden', 'guarded', 'description'], 'column.embedded()');
    return memberDecorator('field', () => ({ kind: 'embedded', valueClass, options }));
  },
} satisfies Record<keyof Columns, unknown>) as unknown as Columns;
