import type { Executor } from '../connection/executor.js';
import { fieldExpr, matchingRows, restricted, selectFrom, stored } from '../sql/build.js';
import type { SqlValue } from '../sql/codec.js';
import type { Dialect } from '../sql/dialect.js';
import type { SelectNode, StatementNode } from '../sql/nodes.js';
import type { CompiledStatement, Statement } from '../sql/statement.js';
import type { Attribute, Definition } from './contracts.js';
import { perDefinition } from './instances.js';

const MOST_SHAPES = 200;
const LARGEST_PLAIN_NUMBER = 2 ** 31 - 1;

interface Shapes {
  readonly dialect: Dialect;
  readonly statements: Map<string, CompiledStatement>;
}

const shapes = perDefinition(() => new WeakMap<Executor, Shapes>());

/** The rows in which `attributes` have one of these lists of values, whatever the model's scopes say. */
export function rowsWith(
  definition: Definition,
  attributes: readonly Attribute[],
  rows: readonly (readonly SqlValue[])[],
): SelectNode {
  return restricted(selectFrom(definition.source), [
    matchingRows(
      attributes.map((attribute) => fieldExpr(attribute)),
      rows,
    ),
  ]);
}

export function insertRow(
  executor: Executor,
  definition: Definition,
  written: readonly Attribute[],
  values: SqlValue[],
  returning: readonly Attribute[],
): Statement {
  const shape = bindsPlainly(executor, written) && `insert ${indexes(written)} ${indexes(returning)}`;
  return ofShape(executor, definition, shape, values, () => ({
    kind: 'insert',
    table: definition.source,
    columns: written.map(({ column }) => column),
    rows: [values],
    returning: returning.map(({ column }) => column),
  }));
}

export function updateRow(
  executor: Executor,
  definition: Definition,
  written: readonly Attribute[],
  values: SqlValue[],
  by: readonly Attribute[],
  identity: SqlValue[],
): Statement {
  return ofShape(
    executor,
    definition,
    isPlain(by, identity) && bindsPlainly(executor, written) && `update ${indexes(written)}`,
    values.concat(identity),
    () => ({
      kind: 'update',
      target: rowsWith(definition, by, [identity]),
      set: written.map(({ column }, index) => ({ column, value: stored(values[index]) })),
    }),
  );
}

export function deleteRow(
  executor: Executor,
  definition: Definition,
  by: readonly Attribute[],
  identity: SqlValue[],
): Statement {
  return ofShape(executor, definition, isPlain(by, identity) && 'delete', identity, () => ({
    kind: 'delete',
    target: rowsWith(definition, by, [identity]),
  }));
}

/** Compiles each shape once. The tree must bind exactly `bindings`, in their order. */
function ofShape(
  executor: Executor,
  definition: Definition,
  shape: string | false,
  bindings: SqlValue[],
  tree: () => StatementNode,
): Statement {
  if (!shape) return executor.compile(tree());
  const { dialect } = executor;
  let known = shapes(definition).get(executor);
  if (known?.dialect !== dialect || known.statements.size >= MOST_SHAPES)
    shapes(definition).set(executor, (known = { dialect, statements: new Map() }));
  let statement = known.statements.get(shape);
  if (!statement) known.statements.set(shape, (statement = { ...executor.compile(tree()), bindings: [] }));
  return { sql: statement.sql, bindings, effect: statement.effect };
}

/** Whether the values are compared in the ordinary way. Dialects write other SQL for long numbers and decimals. */
export function isPlain(attributes: readonly Attribute[], values: readonly SqlValue[]): boolean {
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    const { kind } = attributes[index].cast.type;
    const isSmall = Number.isInteger(value) && Math.abs(value as number) <= LARGEST_PLAIN_NUMBER;
    if (typeof value === 'string' ? kind === 'decimal' : !isSmall || kind !== 'integer') return false;
  }
  return true;
}

/** Where JSON text is not read exactly, the SQL that stores it depends on its numbers. */
function bindsPlainly({ dialect }: Executor, written: readonly Attribute[]): boolean {
  return dialect.capabilities.exactJsonText || written.every(({ cast }) => cast.type.kind !== 'json');
}

function indexes(attributes: readonly Attribute[]): string {
  let text = '';
  for (const { index } of attributes) text += `${index},`;
  return text;
}
