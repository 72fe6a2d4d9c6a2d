import { callbackOf } from '../collection/arguments.js';
import type { Executor } from '../connection/executor.js';
import { executorNamed } from '../connection/registry.js';
import { DefinitionError, InvalidQueryError } from '../errors.js';
import type { Definition, ModelClass } from '../model/contracts.js';
import { definitionOf } from '../model/definition/definition.js';
import type { Subquery } from '../query/state.js';
import type { TableName } from '../sql/dialect.js';
import { nameArgument } from '../support/arguments.js';
import { limitArguments } from '../support/methods.js';
import { kindOf } from '../support/wording.js';
import { alterTable, checkTargets } from './altering.js';
import { optionsFrom, tableFrom } from './arguments.js';
import type { TableArgument } from './arguments.js';
import { Blueprint } from './blueprint/blueprint.js';
import { newTable } from './blueprint/new-table.js';
import { Plan } from './blueprint/plan.js';
import { atomically, createAll } from './creating.js';
import type { Command, SchemaDescription } from './description.js';
import { dropAll } from './dropping.js';
import { createTableAs, createView, dropView } from './from-query.js';
import type { ViewOptions } from './from-query.js';
import { engineOf, grammarOf } from './grammars/index.js';
import { inspect } from './inspecting.js';
import { modelTables } from './model-tables.js';
import { tableKey, tableLabel } from './names.js';
import { inDependencyOrder } from './ordering.js';

/** Reads and changes a database's tables. A model that names a connection has its table there. */
export class Schema {
  /** @deprecated It is not meant for programs, and what it offers may change. */
  readonly executor: Executor;

  /** @internal */
  constructor(executor: Executor) {
    this.executor = executor;
  }

  /** Creates a model's own table, with its indexes and its foreign keys to tables that exist. */
  async createTable(model: ModelClass<object>, options: { ifNotExists?: boolean } = {}): Promise<void> {
    const { ifNotExists = false } = optionsFrom(options, ['ifNotExists'], 'createTable');
    const [executor, definition] = this.#storedModel(model);
    await createAll(await grammarOf(executor), modelTables(executor, [definition], false), ifNotExists);
  }

  /** Creates those of the models' tables and pivot tables that are missing, whatever the order of the list. */
  async createTables(models: readonly ModelClass<object>[]): Promise<void> {
    for (const [executor, definitions] of this.#byDatabase(models, 'createTables'))
      await createAll(await grammarOf(executor), modelTables(executor, definitions), true);
  }

  /** Drops those of the models' tables and pivot tables that exist, whatever the order of the list. */
  async dropTables(models: readonly ModelClass<object>[]): Promise<void> {
    for (const [executor, definitions] of this.#byDatabase(models, 'dropTables')) {
      const tables = inDependencyOrder(modelTables(executor, definitions)).map(({ table }) => table);
      await dropAll(await grammarOf(executor), tables.reverse(), true);
    }
  }

  /** Creates a model's table and fills it from a query, whose selected names are the model's properties. */
  async createTableAs(model: ModelClass<object>, query: Subquery): Promise<void> {
    await createTableAs(...this.#storedModel(model), query);
  }

  /** Creates the view of a `view: true` model from a query, whose selected names are the model's properties. */
  async createView(model: ModelClass<object>, query: Subquery, options: ViewOptions = {}): Promise<void> {
    await createView(...this.#model(model), query, optionsFrom(options, ['orReplace', 'ifNotExists'], 'createView'));
  }

  /** Drops the view of a `view: true` model. */
  async dropView(model: ModelClass<object>, options: { ifExists?: boolean } = {}): Promise<void> {
    await dropView(...this.#model(model), !!optionsFrom(options, ['ifExists'], 'dropView').ifExists);
  }

  /** Creates the table that `build` declares. */
  async create(table: TableArgument, build: (t: Blueprint) => unknown): Promise<void> {
    const engine = await engineOf(this.executor);
    const name = this.#name(table);
    const described = newTable(name, await this.#commands(name, build));
    await checkTargets(
      engine,
      described.foreignKeys.filter((key) => tableKey(key.table) !== tableKey(name)),
    );
    await atomically(engine.grammar, async () => {
      if (name.schema !== undefined) await engine.grammar.ensureSchema(name.schema);
      await engine.grammar.create(described);
    });
  }

  /** Makes the changes that `build` declares to a table that exists. */
  async table(table: TableArgument, build: (t: Blueprint) => unknown): Promise<void> {
    const engine = await engineOf(this.executor);
    const name = this.#name(table);
    await alterTable(engine, name, await this.#commands(name, build));
  }

  /** Renames a table within its schema. Foreign keys follow it. */
  async rename(from: TableArgument, to: TableArgument): Promise<void> {
    const [old, next] = [this.#name(from), this.#name(to)];
    if (next.schema !== undefined && next.schema !== old.schema)
      throw new InvalidQueryError(`rename cannot move ${tableLabel(old)} to another schema. Give the new name alone.`);
    await (await engineOf(this.executor)).editor(old).rename(next);
  }

  /** Drops a table, unless another has a foreign key to it. */
  async drop(table: TableArgument): Promise<void> {
    await dropAll(await grammarOf(this.executor), [this.#name(table)], false);
  }

  /** As `drop`, but a missing table is no error. */
  async dropIfExists(table: TableArgument): Promise<void> {
    await dropAll(await grammarOf(this.executor), [this.#name(table)], true);
  }

  /** Whether there is such a table. A view is not one. */
  async hasTable(table: TableArgument): Promise<boolean> {
    return (await (await grammarOf(this.executor)).kindOf(this.#name(table))) === 'table';
  }

  /** Whether there is such a table, with a column of exactly this name. */
  async hasColumn(table: TableArgument, column: string): Promise<boolean> {
    const wanted = nameArgument(column, 'A column');
    const found = await (await engineOf(this.executor)).catalog.table(this.#name(table));
    return !!found?.columns.some(({ name }) => name === wanted);
  }

  /** Runs `work` on one connection, on which foreign keys are not enforced meanwhile. */
  async withoutForeignKeyConstraints<T>(work: () => T | Promise<T>): Promise<T> {
    callbackOf(work, 'withoutForeignKeyConstraints');
    return (await grammarOf(this.executor)).withoutForeignKeys(work);
  }

  /** Describes the tables and views of the default schema, or of another, in one shape for all engines. */
  async inspect(options: { schema?: string } = {}): Promise<SchemaDescription> {
    const { schema } = optionsFrom(options, ['schema'], 'inspect');
    return inspect(this.executor, schema && nameArgument(schema, 'A schema'));
  }

  #name(table: unknown): TableName {
    return tableFrom(this.executor, table);
  }

  async #commands(table: TableName, build: (t: Blueprint) => unknown): Promise<Command[]> {
    if (typeof build !== 'function')
      throw new InvalidQueryError(
        `The table ${tableLabel(table)} needs a callback, (t) => { … }, not ${kindOf(build)}.`,
      );
    const plan = new Plan(this.executor, table);
    await build(new Blueprint(plan));
    return plan.commands();
  }

  #model(model: unknown): [Executor, Definition] {
    const definition = definitionOf(model);
    const { connection } = definition.options;
    return [connection === undefined ? this.executor : executorNamed(connection), definition];
  }

  #storedModel(model: unknown): [Executor, Definition] {
    const [executor, definition] = this.#model(model);
    if (!definition.options.view) return [executor, definition];
    throw new DefinitionError(
      `${definition.name} is a view, so it has no table. Use createView(${definition.name}, query).`,
    );
  }

  #byDatabase(models: readonly unknown[], method: string): Map<Executor, Definition[]> {
    if (!Array.isArray(models))
      throw new InvalidQueryError(`${method} takes an array of model classes, not ${kindOf(models)}.`);
    const groups = new Map<Executor, Definition[]>();
    for (const [executor, definition] of models.map((model) => this.#model(model)))
      groups.set(executor, [...(groups.get(executor) ?? []), definition]);
    return groups;
  }
}

limitArguments(Schema.prototype, {
  1: 'createTables dropTables drop dropIfExists hasTable withoutForeignKeyConstraints inspect',
  2: 'createTable createTableAs dropView create table rename hasColumn',
  3: 'createView',
});
