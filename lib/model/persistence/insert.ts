import type { Executor, RunOptions } from '../../connection/executor.js';
import { andThen } from '../../drivers/driver.js';
import type { MaybePromise, Result } from '../../drivers/driver.js';
import { InvalidQueryError } from '../../errors.js';
import { insertsOf, mostRowsOf, runsOf } from '../../query/insert.js';
import { keepingSequences } from '../../query/sequences.js';
import { fieldExpr, selected } from '../../sql/build.js';
import type { SqlValue } from '../../sql/codec.js';
import type { Cell } from '../../sql/nodes.js';
import type { Statement } from '../../sql/statement.js';
import { exactInteger, storedIdentity } from '../../sql/values.js';
import type { Attribute, Definition } from '../contracts.js';
import { identifying, staleError } from './pending-write.js';
import type { PendingWrite } from './pending-write.js';
import { Shapes } from './shapes.js';
import { insertRow, rowsWith, updateRow } from './statements.js';

/** Updates that give the same attributes. Each row has its identity, and then its values. */
interface UpdateGroup {
  readonly first: PendingWrite;
  readonly rows: SqlValue[][];
}

/** Inserts one model's row, and notes what the database filled in. */
export function insertOne(executor: Executor, write: PendingWrite, run?: RunOptions): MaybePromise<void> {
  const { definition, written, row } = write;
  const omitted = definition.fields.filter(({ index }) => row[index] === undefined);
  const returning = returned(executor, definition, omitted, 1);
  const statement = insertRow(executor, definition, written, write.valuesOf(written), returning);
  return andThen(sent(executor, write, statement, run), (result) =>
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

export function updateOne(executor: Executor, write: PendingWrite, run?: RunOptions): MaybePromise<void> {
  const { definition, written } = write;
  const values = write.valuesOf(written);
  const statement = updateRow(executor, definition, written, values, identifying(definition), write.identity);
  return andThen(sent(executor, write, statement, run), ({ affected }) => {
    if (affected === 0 && !executor.pretending) throw staleError(definition);
  });
}

/** Updates several models with a statement for each set of changed columns. The caller holds a transaction. */
export async function updateMany(executor: Executor, writes: readonly PendingWrite[]): Promise<void> {
  const { definition } = writes[0];
  const { key, source } = definition;
  const match = identifying(definition);
  const groups = new Shapes<UpdateGroup>();
  const batches: UpdateGroup[] = [];
  const seen = new Set<unknown>();
  const alone: PendingWrite[] = [];
  for (const write of writes) {
    const { written, identity } = write;
    // One statement cannot change a row twice, nor safely move the keys that it finds rows by.
    const isRepeated = seen.size === seen.add(storedIdentity(identity.slice(0, key.length))).size;
    if (isRepeated || key.some((attribute) => written.includes(attribute))) {
      alone.push(write);
      continue;
    }
    const shape = groups.after(written);
    if (!shape.value) batches.push((shape.value = { first: write, rows: [] }));
    shape.value.rows.push([...identity, ...write.valuesOf(written)]);
  }
  for (const { first, rows: all } of batches) {
    if (all.length === 1) await updateOne(executor, first);
    else
      for (const rows of runsOf(all, mostRowsOf(all[0].length, executor.dialect.capabilities))) {
        const { result } = await executor.execute({
          kind: 'updateEach',
          table: source,
          match,
          set: first.written,
          rows,
        });
        if (result.affected !== rows.length && !executor.pretending) throw staleError(definition);
      }
  }
  for (const write of alone) await updateOne(executor, write);
}

function sent(
  executor: Executor,
  { definition: { id, source }, written }: PendingWrite,
  statement: Statement,
  run: RunOptions | undefined,
): MaybePromise<Result> {
  if (!id || !written.includes(id)) return executor.run(statement, run);
  return keepingSequences(executor, source, [id.column], run, () => executor.run(statement, run));
}

/** Runs of neighbours for which `kindOf` gives the same. */
export function consecutive<T>(items: readonly T[], kindOf: (item: T) => unknown): T[][] {
  const runs: T[][] = [];
  let last: unknown;
  for (const item of items) {
    const kind = kindOf(item);
    if (runs.length === 0 || kind !== last) runs.push([]);
    runs[runs.length - 1].push(item);
    last = kind;
  }
  return runs;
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
  if (omitted.length === 0 || executor.pretending) return undefined;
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
  const { result } = await executor.execute({ ...rowsWith(definition, key, keys), selections }, { primary: true });
  const found = new Map(result.rows.map((row) => [identity(row), row.slice(key.length)]));
  writes.forEach((write, index) => {
    const values = found.get(identity(keys[index]));
    if (values) learnRow(write, others, values);
  });
}
