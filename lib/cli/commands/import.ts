import { createReadStream, openSync, statSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import type { Database } from '../../database.js';
import { ConnectionError, FormatError } from '../../errors.js';
import { messageOf } from '../../migrations/migration-error.js';
import { shownPath } from '../../migrations/user-files.js';
import type { Definition, Instance } from '../../model/contracts.js';
import { refuseView } from '../../model/definition/definition.js';
import { modelQuery } from '../../model/query/model-query.js';
import { nameOf } from '../../schema/model-tables.js';
import { command } from '../command.js';
import { PIPE, formatOf, formatOptions, inFlagWords, withFormatFlags } from '../format-flags.js';
import { modelNamed } from '../models.js';
import { withProgress } from '../progress.js';
import { Project } from '../project.js';
import type { ProjectFlags } from '../project.js';
import { CommandError, counted, print } from '../terminal.js';

interface Flags extends ProjectFlags {
  format?: string;
  dryRun?: boolean;
  pretend?: boolean;
  ignoreUnknown?: boolean;
}

export function importRows(): Command {
  const base = command(
    'import',
    "Store a file's records in a model's table, all or none",
    'User users.csv',
    'Sale sales.csv --date-order dmy --dry-run',
  )
    .argument('<model>', 'its class or table')
    .argument('<file>', `the file, or ${PIPE} for standard input`)
    .option('--dry-run', 'check the file against the model, and store nothing')
    .option('--pretend', 'the same as --dry-run')
    .option('--ignore-unknown', 'skip keys that are no column of the model');
  return withFormatFlags(base, 'read').action(async (name: string, file: string, _flags, self: Command) => {
    const flags = self.optsWithGlobals<Flags>();
    const format = await formatOf(file, flags.format);
    const project = await Project.open(flags);
    const model = await modelNamed(project, name);
    refuseView(model);
    // Left alone, V8 lets spent batches pile up to four times the live heap.
    setFlagsFromString('--heap-growing-percent=100');
    const { input, share } =
      file === PIPE ? { input: process.stdin, share: undefined } : opened(project.typedPath(file));
    const options = { ...formatOptions(self, 'read'), ...(flags.ignoreUnknown && { unknown: 'ignore' as const }) };
    const records = format.readStream(model.modelClass, input, options);
    const rows = withProgress(
      flags.ignoreUnknown || model.relations.size === 0 ? records : unnested(model, records),
      share,
    );
    try {
      if (flags.dryRun || flags.pretend)
        return print(`Would import ${counted(await countOf(rows), 'row')} into ${model.source.table}`);
      const count = await project
        .preferring(model.options.connection)
        .using('create', (database) => store(database, model, rows));
      print(`Imported ${counted(count, 'row')} into ${model.source.table}`);
    } catch (cause) {
      // A connection that was lost at the commit leaves the outcome open, and its message says so.
      if (cause instanceof ConnectionError || cause instanceof CommandError) throw cause;
      throw new CommandError(`${inFlagWords(cause) ?? messageOf(cause)}\nNothing was imported.`, { cause });
    }
  });
}

function opened(path: string): { input: AsyncIterable<Uint8Array>; share?: () => number } {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats || stats.isDirectory()) throw new CommandError(`There is no file ${shownPath(path)}. Check the path.`);
  const input = createReadStream(path, { fd: openSync(path, 'r') });
  return { input, share: stats.size > 0 ? () => input.bytesRead / stats.size : undefined };
}

async function store(
  { schema, executor }: Database,
  model: Definition,
  rows: AsyncIterable<Instance>,
): Promise<number> {
  const table = nameOf(executor, model.source);
  const existed = await schema.hasTable(table);
  try {
    return await modelQuery(model, executor).write(rows as never);
  } catch (error) {
    // The table that `write` made for these rows is outside its transaction.
    if (!existed && !(error instanceof ConnectionError)) await schema.dropIfExists(table);
    throw error;
  }
}

/** One table is written, so related records would be dropped without a word. */
async function* unnested({ name, relations }: Definition, records: AsyncIterable<Instance>): AsyncGenerator<Instance> {
  const names = [...relations.keys()];
  let count = 0;
  for await (const record of records) {
    count++;
    const nested = names.find((relation) => record[relation] != null && [record[relation]].flat().length > 0);
    if (nested !== undefined) {
      throw new FormatError(
        `Record ${count} holds the relation ${name}.${nested}, but import fills one table. Import those from a file of their own, and pass --ignore-unknown to skip them here.`,
      );
    }
    yield record;
  }
}

async function countOf(rows: AsyncIterable<unknown>): Promise<number> {
  let count = 0;
  for (const iterator = rows[Symbol.asyncIterator](); !(await iterator.next()).done;) count++;
  return count;
}
