import { byDialect, castFrom, decimalCast, enumCast, flagsCast, stringCast } from '../../casts/index.js';
import type { Cast, DecimalOptions, EnumValues, SqlByDialect, StringOptions } from '../../casts/index.js';
import { DefinitionError } from '../../errors.js';
import type { ColumnType } from '../../sql/codec.js';
import { nameArgument } from '../../support/arguments.js';
import { limitArguments } from '../../support/methods.js';
import { isPlainObject } from '../../support/objects.js';
import { kindOf, quoted } from '../../support/wording.js';
import { optionsFrom } from '../arguments.js';
import { portableType, typeFor } from '../sql-types.js';
import { ColumnBlueprint } from './column.js';
import { IndexBlueprint } from './keys.js';
import type { Plan } from './plan.js';

/** The half of a blueprint that declares columns. Each type is the one that the decorator of its name gives. */
export class ColumnTypes {
  readonly #plan: Plan;

  /** @internal */
  constructor(plan: Plan) {
    this.#plan = plan;
  }

  /** An auto-incrementing primary key of 64 bits. */
  id(name = 'id'): ColumnBlueprint {
    return this.integer(name).autoIncrement();
  }

  /** An integer of 64 bits, unless `bytes` says otherwise. An engine that lacks a size takes the next. */
  integer(name: string, options: { bytes?: 1 | 2 | 3 | 4 | 8 } = {}): ColumnBlueprint {
    const { bytes = 8 } = optionsFrom(options, ['bytes'], 'integer()');
    if (![1, 2, 3, 4, 8].includes(bytes)) throw new DefinitionError('An integer has 1, 2, 3, 4 or 8 bytes.');
    return this.#typed(name, { kind: 'integer', bytes });
  }

  /** An integer of 8 bits. */
  tinyInteger(name: string): ColumnBlueprint {
    return this.integer(name, { bytes: 1 });
  }

  /** An integer of 16 bits. */
  smallInteger(name: string): ColumnBlueprint {
    return this.integer(name, { bytes: 2 });
  }

  /** An integer of 24 bits. */
  mediumInteger(name: string): ColumnBlueprint {
    return this.integer(name, { bytes: 3 });
  }

  /** An integer of 64 bits. */
  bigInteger(name: string): ColumnBlueprint {
    return this.integer(name);
  }

  /** An integer of 64 bits. */
  bigint(name: string): ColumnBlueprint {
    return this.integer(name);
  }

  /** An integer that holds another table's `id()`. Follow it with `constrained()`. */
  foreignId(name: string): ColumnBlueprint {
    return this.integer(name);
  }

  /** A floating-point number of 64 bits. */
  float(name: string): ColumnBlueprint {
    return this.#typed(name, { kind: 'float' });
  }

  /** An exact number of `precision` digits, `scale` of them after the point. */
  decimal(name: string, options: DecimalOptions): ColumnBlueprint;
  decimal(name: string, precision: number, scale: number): ColumnBlueprint;
  decimal(name: string, size: DecimalOptions | number = {} as DecimalOptions, scale?: number): ColumnBlueprint {
    if (typeof size !== 'number' && scale !== undefined)
      throw new DefinitionError('decimal() takes a precision and a scale, or one object that holds both.');
    const options = typeof size === 'number' ? ({ precision: size, scale } as DecimalOptions) : size;
    return this.#typed(name, decimalCast(optionsFrom(options, ['precision', 'scale'], 'decimal()')).type);
  }

  /** Text of at most `length` characters, by default 255. */
  string(name: string, length: StringOptions | number = {}): ColumnBlueprint {
    return this.#typed(
      name,
      stringCast(optionsFrom(typeof length === 'number' ? { length } : length, ['length'], 'string()')).type,
    );
  }

  /** Text of any length. */
  text(name: string): ColumnBlueprint {
    return this.#typed(name, { kind: 'text' });
  }

  /** A UUID. */
  uuid(name: string): ColumnBlueprint {
    return this.#typed(name, { kind: 'uuid' });
  }

  /** A UUID that holds another table's key. Follow it with `constrained()`. */
  foreignUuid(name: string): ColumnBlueprint {
    return this.uuid(name);
  }

  /** True or false. */
  boolean(name: string): ColumnBlueprint {
    return this.#typed(name, { kind: 'boolean' });
  }

  /** An instant, to the millisecond. */
  dateTime(name: string): ColumnBlueprint {
    return this.#typed(name, { kind: 'dateTime' });
  }

  /** The same as `dateTime`. */
  timestamp(name: string): ColumnBlueprint {
    return this.dateTime(name);
  }

  /** A day. */
  date(name: string): ColumnBlueprint {
    return this.#typed(name, { kind: 'date' });
  }

  /** A time of day. */
  time(name: string): ColumnBlueprint {
    return this.#typed(name, { kind: 'time' });
  }

  /** A count of the unit that the model names. The column is the same for every `unit`. */
  duration(name: string, options: { unit?: string } = {}): ColumnBlueprint {
    optionsFrom(options, ['unit'], 'duration()');
    return this.integer(name);
  }

  /** One of a list of values, which a check enforces. */
  enum(name: string, values: EnumValues): ColumnBlueprint {
    return this.#typed(name, enumCast(values).type).oneOf(values);
  }

  /** Any selection from a list of values, as names joined by `|`. */
  flags(name: string, values: EnumValues): ColumnBlueprint {
    return this.#typed(name, flagsCast(values).type);
  }

  /** JSON. */
  json(name: string): ColumnBlueprint {
    return this.#typed(name, { kind: 'json' });
  }

  /** Bytes. */
  binary(name: string): ColumnBlueprint {
    return this.#typed(name, { kind: 'binary' });
  }

  /** A type in the engine's own words, which go into the statement as they are. It may be given by dialect. */
  specificType(name: string, sqlType: SqlByDialect): ColumnBlueprint {
    const label = 'The type of specificType';
    const { name: dialect } = this.#plan.executor.dialect;
    const given = isPlainObject(sqlType) ? byDialect(sqlType, label).get(dialect) : sqlType;
    if (given === undefined && isPlainObject(sqlType))
      throw new DefinitionError(`The column ${quoted(name)} has no type for ${dialect}. Give specificType one.`);
    const own = typeof given === 'string' ? given : nameArgument(given, label);
    return new ColumnBlueprint(this.#plan, name, { type: portableType(own), sqlType: own });
  }

  /**
   * The column that a cast from `defineCast` asks for. Its default is a value of the cast.
   *
   * @example
   * ```ts
   * const ip = defineCast({ type: 'text', sqlType: { postgres: 'inet' }, read: String, write: String });
   * await DB.schema.create('visits', (t) => {
   *   t.custom('address', ip).default('::1');
   * });
   * ```
   */
  custom(name: string, cast: Cast): ColumnBlueprint {
    if (typeof cast !== 'object' || castFrom(cast) !== cast)
      throw new DefinitionError(`custom() takes what defineCast({ … }) returns, not ${kindOf(cast)}.`);
    return new ColumnBlueprint(this.#plan, name, typeFor(cast, this.#plan.executor.dialect), cast);
  }

  /** `created_at` and `updated_at`, whose default is the current instant. */
  timestamps(): void {
    this.dateTime('created_at').useCurrent();
    this.dateTime('updated_at').useCurrent();
  }

  /** The nullable instant at which a row was trashed. */
  softDeletes(name = 'deleted_at'): ColumnBlueprint {
    return this.dateTime(name).nullable();
  }

  /** The two columns of a polymorphic relation, `…_type` and `…_id`, with an index. */
  morphs(name: string, indexName?: string): void {
    this.#morphs(name, indexName, false);
  }

  /** As `morphs`, for a relation that may be empty. */
  nullableMorphs(name: string, indexName?: string): void {
    this.#morphs(name, indexName, true);
  }

  #morphs(name: string, indexName: string | undefined, nullable: boolean): void {
    this.string(`${nameArgument(name, 'A relation')}_type`).nullable(nullable);
    this.integer(`${name}_id`).nullable(nullable);
    new IndexBlueprint(this.#plan, [`${name}_type`, `${name}_id`], indexName, false);
  }

  #typed(name: string, type: ColumnType): ColumnBlueprint {
    return new ColumnBlueprint(this.#plan, name, { type });
  }
}

limitArguments(ColumnTypes.prototype, {
  0: 'timestamps',
  1: `id tinyInteger smallInteger mediumInteger bigInteger bigint foreignId float text uuid foreignUuid boolean
    dateTime timestamp date time json binary softDeletes`,
  2: 'integer string duration enum flags specificType custom morphs nullableMorphs',
  3: 'decimal',
});
