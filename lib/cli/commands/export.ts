import type { Command } from 'commander';
import type { Executor } from '../../connection/executor.js';
import { shownPath } from '../../migrations/user-files.js';
import type { Definition, Instance } from '../../model/contracts.js';
import { modelQuery } from '../../model/query/model-query.js';
import type { ModelQuery } from '../../model/query/model-query.js';
import { command, forceOption } from '../command.js';
import { PIPE, formatOf, formatOptions, inFlagWords, withFormatFlags } from '../format-flags.js';
import { confirmOverwrite } from '../generating.js';
import { modelNamed } from '../models.js';
import { withProgress } from '../progress.js';
import { Project } from '../project.js';
import type { ProjectFlags } from '../project.js';
import { CommandError, counted, print, tell } from '../terminal.js';

interface Flags extends ProjectFlags {
  format?: string;
  hidden?: boolean;
  withTrashed?: boolean;
  dryRun?: boolean;
  pretend?: boolean;
  force?: boolean;
}

export function exportRows(): Command {
  const base = command('export', "Write a model's rows to a file", 'User users.parquet', `User ${PIPE} --format ndjson`)
    .argument('<model>', 'its class or table')
    .argument('<file>', `the file, or ${PIPE} for standard output`)
    .option('--hidden', 'include hidden columns')
    .option('--with-trashed', 'include soft-deleted rows')
    .option('--dry-run', 'count the rows, and write nothing')
    .option('--pretend', 'the same as --dry-run')
    .addOption(forceOption('overwrite the file without asking'));
  return withFormatFlags(base, 'write').action(async (name: string, file: string, _flags, self: Command) => {
    const flags = self.optsWithGlobals<Flags>();
    const format = await formatOf(file, flags.format);
    const project = await Project.open(flags);
    const model = await modelNamed(project, name);
    const path = file === PIPE ? undefined : project.typedPath(file);
    const options = { ...formatOptions(self, 'write'), model: model.modelClass, hidden: flags.hidden };
    await project.preferring(model.options.connection).using('refuse', async ({ executor }) => {
      const query = rowsOf(model, executor, flags);
      if (flags.dryRun || flags.pretend) return print(`Would export ${counted(await query.count(), 'row')}`);
      try {
        if (path === undefined) await format.writeStream(process.stdout, query.stream(), options);
        else {
          await confirmOverwrite([path], flags.force);
          const total = process.stderr.isTTY ? await query.count() : 0;
          const count = await format.save(
            path,
            withProgress(query.stream(), (done) => done / total),
            options,
          );
          print(`Exported ${counted(count, 'row')} to ${shownPath(path)}`);
        }
      } catch (cause) {
        if ((cause as NodeJS.ErrnoException).code === 'EPIPE') return;
        const message = inFlagWords(cause);
        throw message === undefined ? cause : new CommandError(message, { cause });
      }
      const hidden = flags.hidden
        ? []
        : model.fields.filter((field) => field.options.hidden).map((field) => field.name);
      if (hidden.length > 0) tell(`Hidden columns were left out: ${hidden.join(', ')}. Pass --hidden to include them.`);
    });
  });
}

/** In the order of the key, and without the relations that always load, which import would not take back. */
function rowsOf(model: Definition, executor: Executor, { withTrashed }: Flags): ModelQuery<Instance> {
  const all = modelQuery(model, executor).withOnly();
  const query = withTrashed && model.deletedAt ? all.withTrashed() : all;
  return model.key.reduce((ordered, { name }) => ordered.orderBy(name as never), query);
}
