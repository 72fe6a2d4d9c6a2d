import type { Executor, RunOptions } from '../../connection/executor.js';
import type { Result } from '../../drivers/driver.js';
import { InvalidQueryError } from '../../errors.js';
import { insertsOf } from '../../query/writes/insert.js';
import { keepingSequences } from '../../query/writes/sequences.js';
import { fieldExpr, selected } from '../../sql/build.js';
import type { SqlValue } from '../../sql/codec.js';
import type { Cell } from '../../sql/nodes.js';
import { exactInteger, storedIdentity } from '../../sql/values.js';
import { consecutive } from '../../support/lists.js';
import { andThen } from '../../support/maybe-promise.js';
import type { MaybePromise } from '../../support/maybe-promise.js';
import type { Attribute, Definition } from '../contracts.js';
import { foundByKeys, rowsWith } from '../instance/keys.js';
import { runWrite } from './pending-write.js';
import type { PendingWrite } from './pending-write.js';
import { insertRow } from './statements.js';

/** Inserts one model's row, and notes what the database filled in. */
export function insertOne(executor: Executor, write: PendingWrite, run?: RunOptions): MaybePromise<void> {
  const { definition, written, row } = write;
  const omitted = definition.fields.filter(({ index }) => row[index] === undefined);
  const returning = returned(executor, definition, omitted, 1);
  const statement = insertRow(executor, definition, written, write.valuesOf(written), returning);
  return andThen(runWrite(executor, write, statement, run), (result) =>
    learnDefaults(executor, [write], omitted, returning, result),
  );
}

/** Inserts the rows of several models, in order. The caller holds a transaction. */
export async function insertMany(executor: Executor, writes: readonly PendingWrite[]): Promise<void> {
  const { definition } = writes[0];
  const { fields, id } = definition;
  // Rows that give their id stay apart from those that take one, so that generated ids can be told from given ones.
  for (const run of consecutive(writes, ({ row }) => id && row[id.index] === undefined)) {
    const grid = { columns: fields.map(({ column }) => column), rows: run.map(({ row }) => row as Cell[]) };
    let done = 0;
    for (const node of insertsOf(definition.source, grid, executor.dialect.capabilities)) {
      const batch = run.slice(done, (done += node.rows.length));
      const omitted = fields.filter(({ index }) => batch.some(({ row }) => row[index] === undefined));
      const returning = returned(executor, definition, omitted, batch.length);
      const { result } = await keepingSequences(executor, definition.source, node.columns, undefined, () =>
        executor.execute({ ...node, returning: returning.map(({ column }) => column) }),
      );
      await learnDefaults(executor, batch, omitted, returning, result);
    }
  }
}

/** The omitted attributes that the insert itself should return. One generated id comes cheaper without. */
function returned(
  executor: Executor,
  { id }: Definition,
  omitted: readonly Attribute[],
  rowCount: number,
): readonly Attribute[] {
  const { returning, insertId } = executor.dialect.capabilities;
  const unknowable = returning ? undefined : omitted.find((attribute) => attribute !== id && attribute.options.primary);
  if (unknowable)
    executor.dialect.unsupported(`reading back a key that a default fills in`, `Give ${unknowable.name} a value.`);
  const onlyNeedsId = rowCount === 1 && omitted.length === 1 && omitted[0] === id;
  return returning && !(insertId && onlyNeedsId) ? omitted : [];
}

function learnDefaults(
  executor: Executor,
  writes: readonly PendingWrite[],
  omitted: readonly Attribute[],
  returning: readonly Attribute[],
  result: Result,
): Promise<void> | undefined {
  if (omitted.length === 0 || result.isUnknown) return undefined;
  const { id, name } = writes[0].definition;
  if (result.affected !== writes.length)
    throw new InvalidQueryError(
      `The database stored ${result.affected} of ${writes.length} ${name} rows. Does a trigger or rule skip some?`,
    );
  if (returning.length > 0) writes.forEach((write, index) => learnRow(write, returning, result.rows[index]));
  else if (writes.length === 1 && omitted.length === 1 && omitted[0] === id)
    writes[0].learn(id, result.insertId as SqlValue);
  else return readDefaults(executor, writes, omitted, result);
  return undefined;
}

function learnRow(write: PendingWrite, attributes: readonly Attribute[], values: readonly SqlValue[]): void {
  attributes.forEach(
    (attribute, position) => write.row[attribute.index] === undefined && write.learn(attribute, values[position]),
  );
}

/** Where an insert cannot return columns: its ids follow the first at the server's step, and the rest is read back. */
async function readDefaults(
  executor: Executor,
  writes: readonly PendingWrite[],
  omitted: readonly Attribute[],
  { insertId }: Result,
): Promise<void> {
  const { definition } = writes[0];
  const { id, key } = definition;
  const { dialect } = executor;
  if (id && omitted.includes(id)) {
    const step =
      writes.length > 1 && dialect.idStep ? (await executor.run(dialect.idStep, { primary: true })).rows[0][0] : 1;
    writes.forEach((write, index) =>
      write.learn(id, exactInteger(BigInt(insertId as number) + BigInt(index * Number(step)))),
    );
  }
  const others = omitted.filter((attribute) => attribute !== id);
  if (others.length === 0) return;
  const keys = writes.map((write) => write.valuesOf(key));
  const identity = (values: readonly SqlValue[]): unknown =>
    storedIdentity(key.map(({ cast }, index) => cast.identity(cast.read(values[index] as never))));
  const selections = [...key, ...others].map((attribute) => selected(fieldExpr(attribute)));
  const read = async (some: readonly SqlValue[][]): Promise<Map<unknown, SqlValue[]>> => {
    const { result } = await executor.execute({ ...rowsWith(definition, key, some), selections }, { primary: true });
    return new Map(result.rows.map((row) => [identity(row), row.slice(key.length)]));
  };
  const found = await foundByKeys(keys, read, identity);
  writes.forEach((write, index) => {
    const values = found[index];
    if (values) learnRow(write, others, values);
  });
}
