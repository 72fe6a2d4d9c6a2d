import { existsSync, readdirSync } from 'node:fs';
import { join, parse } from 'node:path';
import type { Database } from '../database.js';
import { messageOf } from '../migrations/migration-error.js';
import { byFileName, importFile, isSourceFile, shownPath } from '../migrations/user-files.js';
import { quoted, suggestion } from '../support/wording.js';
import type { Project } from './project.js';
import { printStatements } from './statements.js';
import { CommandError, coloured, print } from './terminal.js';

interface Seeder {
  readonly name: string;
  run(database: Database): unknown;
}

/** The seeders with these names, in that order, or with no names, all of them in the order of their files. */
export async function loadSeeders(project: Project, names: readonly string[]): Promise<Seeder[]> {
  const folder = project.folder('seeders');
  const entries = existsSync(folder) ? readdirSync(folder).filter(isSourceFile).sort(byFileName) : [];
  const files = new Map(entries.map((file) => [parse(file).name, join(folder, file)]));
  if (files.size === 0)
    throw new CommandError(`There are no seeders in ${shownPath(folder)}. Make one with: relata make:seeder NAME`);
  const seeders: Seeder[] = [];
  for (const name of names.length > 0 ? names : files.keys()) {
    const path = files.get(name);
    if (!path) throw new CommandError(`There is no seeder ${quoted(name)}. ${suggestion(name, files.keys())}`);
    const { default: run } = await importFile(path);
    if (typeof run !== 'function')
      throw new CommandError(`${shownPath(path)} is not a seeder. Its default export must be a function.`);
    seeders.push({ name, run: run as Seeder['run'] });
  }
  return seeders;
}

/** Runs all of the seeders or none. */
export async function runSeeders(database: Database, seeders: readonly Seeder[], pretend = false): Promise<void> {
  const runAll = async (): Promise<void> => {
    for (const { name, run } of seeders) {
      try {
        await run(database);
      } catch (cause) {
        throw new CommandError(`The seeder ${name} failed: ${messageOf(cause)}\nNothing was seeded.`, { cause });
      }
    }
  };
  if (pretend) return printStatements(await database.pretend(runAll));
  await database.transaction(runAll);
  for (const { name } of seeders) print(`${coloured('green', 'Seeded')} ${name}`);
}
