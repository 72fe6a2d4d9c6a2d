import pluralize from 'pluralize';
import { enumCast } from '../../casts/index.js';
import type { Cast, EnumValues } from '../../casts/index.js';
import { DefinitionError } from '../../errors.js';
import { raw } from '../../query/expression.js';
import type { RawSql } from '../../query/types.js';
import { nativeOf } from '../../sql/native.js';
import { nameArgument } from '../../support/arguments.js';
import { limitArguments } from '../../support/methods.js';
import { quoted } from '../../support/wording.js';
import { textFrom } from '../arguments.js';
import type { TableArgument } from '../arguments.js';
import { defaultFrom } from '../defaults.js';
import type { ColumnDescription, Command } from '../description.js';
import { storedMembers } from '../model-tables.js';
import { castFor } from '../sql-types.js';
import type { DescribedType } from '../sql-types.js';
import { ForeignKeyBlueprint, IndexBlueprint } from './keys.js';
import type { Plan } from './plan.js';

/** A column that is being declared. It is NOT NULL until `nullable` is called. */
export class ColumnBlueprint {
  readonly #plan: Plan;
  readonly #cast: Cast | undefined;
  #column: ColumnDescription;
  #default: unknown;
  #isPrimary = false;
  #isChange = false;

  /** @internal */
  constructor(plan: Plan, name: string, type: DescribedType, cast?: Cast) {
    this.#cast = cast;
    this.#plan = plan;
    this.#column = { name: nameArgument(name, 'A column'), ...type, nullable: false };
    plan.add(() => this.#command());
    plan.add(() => (this.#isChange && this.#isPrimary ? { kind: 'addPrimary', columns: [name] } : undefined));
  }

  /** Lets it hold null. */
  nullable(nullable = true): this {
    return this.#with({ nullable });
  }

  /** What the database fills in: a value of the column's type, or an expression. */
  default(value: unknown): this {
    if (value === undefined)
      throw new DefinitionError(
        `The default of ${quoted(this.#column.name)} is undefined. Give a value, or leave default() out.`,
      );
    this.#default = value;
    return this;
  }

  /** Makes the current instant its default. */
  useCurrent(): this {
    return this.default(raw(this.#column.type?.kind === 'date' ? 'current_date' : 'current_timestamp'));
  }

  /** Makes the database refuse negative numbers. */
  unsigned(unsigned = true): this {
    return this.#with({ unsigned: unsigned ? true : undefined });
  }

  /** Makes the database refuse any other values. */
  oneOf(values: EnumValues): this {
    const members = storedMembers(enumCast(values));
    return this.#with({ values: this.#column.type?.kind === 'integer' ? members.map(Number) : members });
  }

  /** Describes it, for those who read the schema. */
  comment(text: string): this {
    return this.#with({ comment: textFrom(text, 'A comment') });
  }

  /** The engine's name for how its text is compared. */
  collation(name: string): this {
    return this.#with({ collation: nameArgument(name, 'A collation') });
  }

  /** Makes the database compute it from the row's other columns, and store the result. */
  storedAs(expression: RawSql): this {
    return this.#with({ generated: { sql: this.#plan.sql(expression), stored: true } });
  }

  /** Makes the database compute it when it is read. PostgreSQL stores it all the same. */
  virtualAs(expression: RawSql): this {
    return this.#with({ generated: { sql: this.#plan.sql(expression), stored: false } });
  }

  /** Makes the database number the rows. A new column thereby becomes the primary key. */
  autoIncrement(): this {
    return this.#with({ autoIncrement: true });
  }

  /** Makes it the primary key, or a part of it. */
  primary(): this {
    this.#isPrimary = true;
    return this;
  }

  /** Gives it a unique index. */
  unique(name?: string): this {
    new IndexBlueprint(this.#plan, this.#column.name, name, true);
    return this;
  }

  /** Gives it an index. */
  index(name?: string): this {
    new IndexBlueprint(this.#plan, this.#column.name, name, false);
    return this;
  }

  /** Makes it a foreign key. By default `user_id` refers to `users.id`. */
  constrained(table?: TableArgument, column = 'id', keyName?: string): ForeignKeyBlueprint {
    const key = this.references(column, keyName);
    const { name } = this.#column;
    if (table !== undefined) return key.on(table);
    if (!name.endsWith(`_${column}`))
      throw new DefinitionError(
        `The name ${quoted(name)} does not tell which table it refers to. Write constrained('table').`,
      );
    return key.on({ name: pluralize(name.slice(0, -column.length - 1)) });
  }

  /** Makes it a foreign key to a column of the table that `on` names. */
  references(column: string, keyName?: string): ForeignKeyBlueprint {
    return new ForeignKeyBlueprint(this.#plan, this.#column.name, keyName).references(column);
  }

  /** Makes this the whole new definition of a column that exists. Its data, keys and indexes stay. */
  change(): this {
    this.#isChange = true;
    return this;
  }

  #with(changes: Partial<ColumnDescription>): this {
    this.#column = { ...this.#column, ...changes };
    return this;
  }

  #command(): Command {
    const { name, type, nullable, values, autoIncrement, generated, unsigned } = this.#column;
    const refuse = (fault: string): never => {
      throw new DefinitionError(`The column ${quoted(name)} ${fault}.`);
    };
    const fallback = defaultFrom(
      this.#plan.executor,
      this.#default,
      this.#cast ?? (type && castFor(type, this.#default)),
      quoted(name),
    );
    if (this.#default === null && !nullable) refuse('has null as its default, but cannot hold it. Add nullable()');
    if (nullable && (this.#isPrimary || autoIncrement))
      refuse('is in the primary key, so it cannot be null. Remove nullable()');
    if (fallback && (generated || autoIncrement)) refuse('gets its values from the database. Remove default()');
    if (autoIncrement && type && type.kind !== 'integer') refuse('is no integer. Remove autoIncrement()');
    if (unsigned && type && !['integer', 'decimal', 'float'].includes(type.kind))
      refuse('is no number. Remove unsigned()');
    if (values?.some(Number.isNaN)) refuse('is an integer. Give oneOf() only numbers');
    if (values && fallback?.kind === 'value' && !values.map(String).includes(String(fallback.value)))
      refuse(`has a default that is none of its values. Choose from: ${values.map(quoted).join(', ')}`);
    const column = { ...this.#column, ...(fallback && { default: fallback }) };
    const hasWriter = nativeOf(this.#cast, this.#plan.executor.dialect)?.write;
    if (this.#isChange) return { kind: 'changeColumn', column, ...(hasWriter && { unwritten: this.#cast?.type }) };
    return { kind: 'addColumn', column, primary: this.#isPrimary || autoIncrement };
  }
}

limitArguments(ColumnBlueprint.prototype, {
  0: 'useCurrent autoIncrement primary change',
  1: 'nullable default unsigned oneOf comment collation storedAs virtualAs unique index',
  2: 'references',
  3: 'constrained',
});
