import { readdir } from 'node:fs/promises';
import { extname, join } from 'node:path';
import type { Schema } from '../schema/schema.js';
import { quoted } from '../support/wording.js';
import { MigrationError, messageOf } from './migration-error.js';
import { byFileName, importFile, isSourceFile, shownPath } from './user-files.js';

/** The default export of a migration's file. */
export interface Migration {
  up(schema: Schema): unknown;
  /** Without it, the migration cannot be rolled back. */
  down?(schema: Schema): unknown;
  /** False runs it outside a transaction, as `create index concurrently` needs. */
  transaction?: boolean;
}

/** The path of each migration, by name, in the order in which they run. */
export async function migrationFiles(directory: string): Promise<Map<string, string>> {
  const entries = await readdir(directory).catch((cause) => {
    const problem = cause.code === 'ENOENT' ? 'there is no such folder' : messageOf(cause);
    throw new MigrationError(
      `Cannot read the migrations in ${shownPath(directory)}: ${problem}. Check the path, or start with: relata make:migration NAME`,
      { cause },
    );
  });
  const files = entries.filter(isSourceFile).map((file) => ({ file, name: file.slice(0, -extname(file).length) }));
  const seen = new Map<string, string>();
  for (const { file, name } of files) {
    // Some databases compare the recorded names without case.
    const twin = seen.get(name.toLowerCase());
    if (twin) throw new MigrationError(`${quoted(twin)} and ${quoted(file)} name the same migration. Keep one.`);
    seen.set(name.toLowerCase(), file);
  }
  return new Map(
    files.sort((a, b) => byFileName(a.name, b.name)).map(({ file, name }) => [name, join(directory, file)]),
  );
}

export async function loadMigration(path: string, direction: 'up' | 'down'): Promise<Migration> {
  const exported = await importFile(path).catch((error: Error) => {
    throw new MigrationError(error.message, { cause: error.cause });
  });
  const given = exported.default ?? exported;
  const migration = (
    typeof given === 'function' && given.prototype ? Reflect.construct(given, []) : given
  ) as Migration;
  if (typeof migration[direction] === 'function') return migration;
  throw new MigrationError(
    typeof migration.up === 'function'
      ? `${shownPath(path)} has no down(schema), so it cannot be rolled back. Add one.`
      : `${shownPath(path)} is not a migration. Its default export needs up(schema) and down(schema).`,
  );
}
