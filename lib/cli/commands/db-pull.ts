import { join } from 'node:path';
import type { Command } from 'commander';
import { MIGRATIONS_TABLE } from '../../migrations/history.js';
import type { SchemaDescription } from '../../schema/description.js';
import { quoted, suggestion } from '../../support/wording.js';
import { command, forceOption } from '../command.js';
import { generate } from '../generating.js';
import type { GeneratingFlags } from '../generating.js';
import { modelsFolder } from '../models.js';
import { Project } from '../project.js';
import type { ProjectFlags } from '../project.js';
import { modelFiles } from '../pull/model-files.js';
import { CommandError } from '../terminal.js';

export function dbPull(): Command {
  return command(
    'db:pull',
    'Write a model for each table and view of the database',
    '--url sqlite:shop.db',
    'users posts',
  )
    .argument('[tables...]', 'only these tables and views')
    .option('-o, --output <folder>', "where the files go (default: the config's models folder)")
    .option('--schema <name>', 'read this schema instead of the default one')
    .option('--pretend', 'print the files, and write nothing')
    .addOption(forceOption('overwrite files without asking'))
    .action(async (only: string[], _flags, self: Command) => {
      const flags = self.optsWithGlobals<ProjectFlags & GeneratingFlags & { output?: string; schema?: string }>();
      const project = await Project.open(flags);
      const { schema, executor } = await project.connect('refuse');
      const wanted = chosen(await schema.inspect({ schema: flags.schema }), only, project);
      const files = modelFiles(
        wanted,
        executor.dialect.inert,
        project.connection === 'default' ? undefined : project.connection,
      );
      // An index of some of the models would take the place of one that lists them all.
      if (only.length > 0) files.delete('index.ts');
      const folder = flags.output === undefined ? modelsFolder(project) : project.typedPath(flags.output);
      await generate(new Map(Array.from(files, ([name, text]) => [join(folder, name), text])), flags);
    });
}

function chosen({ tables, views }: SchemaDescription, only: readonly string[], project: Project): SchemaDescription {
  const known = [...tables, ...views].map(({ name }) => name);
  const stray = only.find((name) => !known.includes(name));
  if (stray !== undefined) throw new CommandError(`There is no table ${quoted(stray)}. ${suggestion(stray, known)}`);
  const ignored = [MIGRATIONS_TABLE, ...(project.settings.ignoreTables ?? [])];
  const isWanted = ({ name, columns }: { name: string; columns: readonly unknown[] }): boolean =>
    columns.length > 0 && (only.length > 0 ? only.includes(name) : !ignored.includes(name));
  if ([...tables, ...views].some(isWanted)) return { tables: tables.filter(isWanted), views: views.filter(isWanted) };
  throw new CommandError(`There are no tables in ${project.label}. Check the URL.`);
}
