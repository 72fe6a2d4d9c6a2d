import type { Executor } from '../connection/executor.js';
import { DefinitionError, InvalidQueryError } from '../errors.js';
import type { Attribute, Definition } from '../model/contracts.js';
import { isRequired } from '../model/persistence/encoder.js';
import { isQuery, toNode } from '../query/state.js';
import { keepingSequences } from '../query/writes/sequences.js';
import { compile } from '../sql/compiler/index.js';
import type { SelectNode } from '../sql/nodes.js';
import { alignOutputs, isWildcard } from '../sql/statement.js';
import type { CompiledStatement } from '../sql/statement.js';
import { kindOf, quoted, suggestion } from '../support/wording.js';
import { atomically, createAll, mayExist } from './creating.js';
import { standalone } from './defaults.js';
import { grammarOf } from './grammars/index.js';
import { modelTables, nameOf } from './model-tables.js';
import { tableLabel } from './names.js';

/** What `createView` does where the view exists already. Without either option, that is an error. */
export interface ViewOptions {
  /** Gives it the new query and columns. */
  orReplace?: boolean;
  /** Leaves it as it is. */
  ifNotExists?: boolean;
}

export async function createView(
  executor: Executor,
  definition: Definition,
  query: unknown,
  { orReplace = false, ifNotExists = false }: ViewOptions,
): Promise<void> {
  requireView(definition);
  if (orReplace && ifNotExists)
    throw new InvalidQueryError('createView cannot both replace a view and leave it. Give orReplace or ifNotExists.');
  const grammar = await grammarOf(executor);
  const view = nameOf(executor, definition.source);
  const select = compile(nodeOf(query, 'createView'), standalone(executor));
  const attributes = await matchSelection(executor, definition, select, () => true);
  const kind = await grammar.kindOf(view);
  if (kind === 'table')
    throw new InvalidQueryError(
      `${tableLabel(view)} is a table, so ${definition.name} cannot be a view of that name. Drop it, or rename one.`,
    );
  if (kind && ifNotExists) return;
  await atomically(grammar, async () => {
    if (view.schema !== undefined) await grammar.ensureSchema(view.schema);
    await grammar.createView(
      view,
      `${grammar.list(attributes.map(({ column }) => column))} as ${select.sql}`,
      orReplace,
    );
  });
}

export async function dropView(executor: Executor, definition: Definition, ifExists: boolean): Promise<void> {
  requireView(definition);
  const grammar = await grammarOf(executor);
  const view = nameOf(executor, definition.source);
  if (!ifExists || (await mayExist(grammar, [view])).length > 0) await grammar.dropViews([view]);
}

/** Creates a model's table as the model declares it, and fills it with the rows of a query. */
export async function createTableAs(executor: Executor, definition: Definition, query: unknown): Promise<void> {
  const grammar = await grammarOf(executor);
  const rows = nodeOf(query, 'createTableAs');
  const attributes = await matchSelection(executor, definition, executor.compile(rows), isRequired);
  const tables = modelTables(executor, [definition], false);
  await atomically(grammar, async () => {
    await createAll(grammar, tables, false);
    try {
      const [table, columns] = [definition.source, attributes.map(({ column }) => column)];
      await keepingSequences(executor, table, columns, undefined, () =>
        executor.execute({ kind: 'insert', table, columns, rows }),
      );
    } catch (error) {
      if (!grammar.dialect.capabilities.transactionalDdl) await grammar.drop(tables);
      throw error;
    }
  });
}

function requireView({ options, name }: Definition): void {
  if (!options.view) throw new DefinitionError(`${name} is not a view. Mark it with @table({ view: true }).`);
}

function nodeOf(query: unknown, method: string): SelectNode {
  if (isQuery(query)) return toNode(query);
  throw new InvalidQueryError(`${method} takes a query that has not been run, not ${kindOf(query)}.`);
}

/** The attribute that each selected name stands for, by its property or else by its column. */
async function matchSelection(
  executor: Executor,
  { name: model, fields, fieldsByName }: Definition,
  select: CompiledStatement,
  isNeeded: (attribute: Attribute) => boolean,
): Promise<Attribute[]> {
  const names = await selectedNames(executor, select);
  if (!names) return [...fields];
  const attributes = names.map((name) => {
    const attribute = fieldsByName.get(name) ?? fields.find(({ column }) => column === name);
    if (attribute) return attribute;
    throw new DefinitionError(
      `The query selects ${quoted(name)}, which ${model} does not have. ${suggestion(name, fieldsByName.keys())} Rename it with "as", or leave it out.`,
    );
  });
  const repeated = attributes.find((attribute, at) => attributes.indexOf(attribute) !== at);
  if (repeated)
    throw new DefinitionError(
      `The query selects ${model}.${repeated.name} twice. Rename one with "as", or leave it out.`,
    );
  const missing = fields.find((attribute) => isNeeded(attribute) && !attributes.includes(attribute));
  if (!missing) return attributes;
  throw new DefinitionError(
    `The query selects nothing for ${model}.${missing.name}, only ${names.map(quoted).join(', ')}. Select a value as ${quoted(missing.name)}.`,
  );
}

/** Running the query for no rows also finds its faults, which SQLite would not look for in a view. */
async function selectedNames(
  executor: Executor,
  { sql, bindings, outputs }: CompiledStatement,
): Promise<string[] | undefined> {
  const known = outputs.flatMap((output) => (isWildcard(output) ? [] : output.name));
  const isComplete = known.length === outputs.length;
  if (executor.pretending) return isComplete ? known : undefined;
  if (new Set(known).size < known.length) return known;
  const probe = `select * from (${sql}) as selected limit 0`;
  const { names } = await executor.run(
    { sql: probe, bindings, effect: 'read', needsNames: true, oneOff: true },
    { primary: true },
  );
  return alignOutputs(outputs, names).map(({ name }) => name);
}
