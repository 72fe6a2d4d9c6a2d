import type { Executor } from '../../connection/executor.js';
import { stored } from '../../sql/build.js';
import type { SqlValue } from '../../sql/codec.js';
import type { Dialect } from '../../sql/dialect.js';
import { isWrapped } from '../../sql/native.js';
import type { StatementNode } from '../../sql/nodes.js';
import type { CompiledStatement, Statement } from '../../sql/statement.js';
import { fastPaths } from '../../support/fast-paths.js';
import type { Attribute, Definition } from '../contracts.js';
import { perDefinition } from '../instance/instances.js';
import { rowsWith } from '../instance/keys.js';

const MOST_SHAPES = 200;
const LARGEST_PLAIN_NUMBER = 2 ** 31 - 1;

/** One model's statements on one database. An insert's are found by what it writes, and then by what it returns. */
interface Compiled {
  readonly dialect: Dialect;
  /** The attributes that are stored by SQL which depends on the value. */
  readonly irregular: readonly Attribute[];
  readonly inserts: Shapes<Shapes<CompiledStatement>>;
  readonly updates: Shapes<CompiledStatement>;
  readonly deletes: Shapes<CompiledStatement>;
  count: number;
}

const compiled = perDefinition(() => new WeakMap<Executor, Compiled>());

export function insertRow(
  executor: Executor,
  definition: Definition,
  written: readonly Attribute[],
  values: SqlValue[],
  returning: readonly Attribute[],
): Statement {
  const known = compiledFor(executor, definition);
  const shape = bindsPlainly(known, written) && (known.inserts.after(written).value ??= new Shapes()).after(returning);
  return ofShape(executor, known, shape, values, () => ({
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
  const known = compiledFor(executor, definition);
  const shape = isPlain(by, identity) && bindsPlainly(known, written) && known.updates.after(written);
  return ofShape(executor, known, shape, [...values, ...identity], () => ({
    kind: 'update',
    target: rowsWith(definition, by, [identity]),
    set: written.map(({ column }, index) => ({ column, value: stored(values[index]) })),
  }));
}

export function deleteRow(
  executor: Executor,
  definition: Definition,
  by: readonly Attribute[],
  identity: SqlValue[],
): Statement {
  const known = compiledFor(executor, definition);
  return ofShape(executor, known, isPlain(by, identity) && known.deletes, identity, () => ({
    kind: 'delete',
    target: rowsWith(definition, by, [identity]),
  }));
}

function compiledFor(executor: Executor, definition: Definition): Compiled {
  const { dialect } = executor;
  const known = compiled(definition).get(executor);
  if (known?.dialect === dialect && known.count < MOST_SHAPES) return known;
  // Null goes without its wrapper. Where JSON text is not read exactly, its numbers decide the SQL.
  const irregular = definition.fields.filter(
    ({ cast }) => isWrapped(cast, dialect) || (cast.type.kind === 'json' && !dialect.capabilities.exactJsonText),
  );
  const fresh: Compiled = {
    dialect,
    irregular,
    inserts: new Shapes(),
    updates: new Shapes(),
    deletes: new Shapes(),
    count: 0,
  };
  compiled(definition).set(executor, fresh);
  return fresh;
}

/** Compiles each shape once. The tree must bind exactly `bindings`, in their order. */
function ofShape(
  executor: Executor,
  known: Compiled,
  shape: Shapes<CompiledStatement> | false,
  bindings: SqlValue[],
  tree: () => StatementNode,
): Statement {
  if (!shape || !fastPaths) return executor.compile(tree());
  if (!shape.value) {
    known.count++;
    shape.value = { ...executor.compile(tree()), bindings: [] };
  }
  return { sql: shape.value.sql, bindings, effect: shape.value.effect };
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

function bindsPlainly({ irregular }: Compiled, written: readonly Attribute[]): boolean {
  return irregular.length === 0 || !irregular.some((attribute) => written.includes(attribute));
}

/** Keeps a value for each list of one model's attributes. Finding one builds no key, since every save does that. */
export class Shapes<T> {
  value: T | undefined = undefined;
  readonly #next: (Shapes<T> | undefined)[] = [];

  /** The place of the list that goes on with these attributes. */
  after(attributes: readonly Attribute[]): Shapes<T> {
    let place = this as Shapes<T>;
    for (const { index } of attributes) place = place.#next[index] ??= new Shapes<T>();
    return place;
  }
}
