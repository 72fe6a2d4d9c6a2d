import { DefinitionError } from '../../errors.js';
import type { RawSql } from '../../query/types.js';
import type { TableName } from '../../sql/dialect.js';
import { nameArgument } from '../../support/arguments.js';
import { limitArguments } from '../../support/methods.js';
import { quoted, suggestion } from '../../support/wording.js';
import { columnsFrom, tableFrom, textFrom } from '../arguments.js';
import type { TableArgument } from '../arguments.js';
import type { ForeignKeyDescription, IndexDescription, ReferentialAction } from '../description.js';
import type { Plan } from './plan.js';

const ACTIONS: readonly ReferentialAction[] = ['cascade', 'set null', 'set default', 'restrict', 'no action'];

/** An index that is being declared. */
export class IndexBlueprint {
  readonly #plan: Plan;
  #condition: Pick<IndexDescription, 'where' | 'whereNull'> | undefined;

  /** @internal */
  constructor(plan: Plan, given: unknown, name: string | undefined, unique: boolean) {
    const suffix = unique ? 'unique' : 'index';
    const columns = columnsFrom(given, suffix);
    const index = { name: nameArgument(name ?? plan.nameFor(columns, suffix), 'An index'), columns, unique };
    this.#plan = plan;
    plan.add(() => ({ kind: 'addIndex', index: { ...index, ...this.#condition } }));
  }

  /** Covers only the rows that meet a condition in SQL. */
  where(condition: RawSql): void {
    this.#condition = { where: this.#plan.sql(condition) };
  }

  /** Covers only the rows in which a column is null. */
  whereNull(column: string): void {
    this.#condition = { whereNull: nameArgument(column, 'The column of whereNull') };
  }
}

limitArguments(IndexBlueprint.prototype, { 1: 'where whereNull' });

/** A foreign key that is being declared. */
export class ForeignKeyBlueprint {
  readonly #plan: Plan;
  #table: TableName | undefined;
  #references = ['id'];
  #onDelete: ReferentialAction = 'no action';
  #onUpdate: ReferentialAction = 'no action';

  /** @internal */
  constructor(plan: Plan, given: unknown, name: string | undefined) {
    const columns = columnsFrom(given, 'foreign');
    this.#plan = plan;
    plan.add(() => ({ kind: 'addForeign', key: this.#describe(columns, name) }));
  }

  /** The columns that it refers to. Default `'id'`. */
  references(columns: string | readonly string[]): this {
    this.#references = columnsFrom(columns, 'references');
    return this;
  }

  /** The table that it refers to. */
  on(table: TableArgument): this {
    this.#table = tableFrom(this.#plan.executor, table);
    return this;
  }

  /** What becomes of a row when the one that it refers to is deleted. By default the delete is refused. */
  onDelete(action: ReferentialAction): this {
    this.#onDelete = checked(action);
    return this;
  }

  /** What becomes of a row when the one that it refers to gets another key. By default that is refused. */
  onUpdate(action: ReferentialAction): this {
    this.#onUpdate = checked(action);
    return this;
  }

  /** `onDelete('cascade')`. */
  cascadeOnDelete(): this {
    return this.onDelete('cascade');
  }

  /** `onDelete('set null')`. */
  nullOnDelete(): this {
    return this.onDelete('set null');
  }

  /** `onDelete('restrict')`. */
  restrictOnDelete(): this {
    return this.onDelete('restrict');
  }

  /** `onUpdate('cascade')`. */
  cascadeOnUpdate(): this {
    return this.onUpdate('cascade');
  }

  /** `onUpdate('restrict')`. */
  restrictOnUpdate(): this {
    return this.onUpdate('restrict');
  }

  #describe(columns: readonly string[], given: string | undefined): ForeignKeyDescription {
    const name = nameArgument(given ?? this.#plan.nameFor(columns, 'foreign'), 'A foreign key');
    const [table, references] = [this.#table, this.#references];
    if (!table) throw new DefinitionError(`The foreign key ${quoted(name)} names no table. Add .on('table').`);
    if (references.length !== columns.length) {
      throw new DefinitionError(
        `The foreign key ${quoted(name)} matches ${columns.length} columns with ${references.length}. Give .references([…]) as many.`,
      );
    }
    return { name, columns, table, references, onDelete: this.#onDelete, onUpdate: this.#onUpdate };
  }
}

limitArguments(ForeignKeyBlueprint.prototype, {
  0: 'cascadeOnDelete nullOnDelete restrictOnDelete cascadeOnUpdate restrictOnUpdate',
  1: 'references on onDelete onUpdate',
});

function checked(action: ReferentialAction): ReferentialAction {
  if (ACTIONS.includes(action)) return action;
  textFrom(action, 'The action of a foreign key');
  throw new DefinitionError(`A foreign key has no action ${quoted(action)}. ${suggestion(action, ACTIONS)}`);
}
