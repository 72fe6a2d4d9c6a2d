import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { importFile, shownPath } from '../migrations/user-files.js';
import { checkOptionNames } from '../support/arguments.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf } from '../support/wording.js';
import type { Config } from './config-type.js';
import { CommandError } from './terminal.js';

export const CONFIG_NAMES = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `relata.config.${extension}`);

type Check = readonly [wanted: string, passes: (value: unknown) => boolean];

const isText = (value: unknown): boolean => typeof value === 'string';
const DATABASE_CHECKS: Record<string, Check> = {
  url: ['a URL or a config object', (value) => isText(value) || isPlainObject(value)],
  options: ['an object', isPlainObject],
  migrations: ['the path of a folder', isText],
  seeders: ['the path of a folder', isText],
  ignoreTables: ['a list of names', (value) => Array.isArray(value) && value.every(isText)],
};
const CONFIG_CHECKS: Record<string, Check> = {
  ...DATABASE_CHECKS,
  models: [
    'a path, or a list of paths and classes',
    (value) => [value].flat().every((entry) => isText(entry) || typeof entry === 'function'),
  ],
  connections: ['an object of databases by name', isPlainObject],
};

/** The file that was named, or else the nearest one in this folder or above it. */
export function findConfig(given: string | undefined): string | undefined {
  if (given !== undefined) {
    if (existsSync(given)) return resolve(given);
    throw new CommandError(`There is no config file ${given}. Check the path, or make one with: relata init`);
  }
  for (let folder = process.cwd(); ; folder = dirname(folder)) {
    const found = CONFIG_NAMES.map((name) => join(folder, name)).find((path) => existsSync(path));
    // A config above the package belongs to another project, and names another database.
    if (found || existsSync(join(folder, 'package.json')) || folder === dirname(folder)) return found;
  }
}

export async function loadConfig(path: string): Promise<Config> {
  const config = (await importFile(path)).default;
  const file = shownPath(path);
  check(config, CONFIG_CHECKS, `The default export of ${file}`);
  for (const [name, database] of Object.entries((config as Config).connections ?? {})) {
    if (name === 'default') throw new CommandError(`In ${file}, the default database is "url", not a connection.`);
    // An unset environment variable matters only to a command that uses this connection.
    if (database !== undefined && !isText(database)) check(database, DATABASE_CHECKS, `connections.${name} in ${file}`);
  }
  return config as Config;
}

function check(given: unknown, checks: Record<string, Check>, owner: string): void {
  if (!isPlainObject(given))
    throw new CommandError(`${owner} must be an object such as { url }, not ${kindOf(given)}.`);
  checkOptionNames(given, Object.keys(checks), owner);
  for (const [name, value] of Object.entries(given)) {
    const [wanted, passes] = checks[name];
    if (value !== undefined && !passes(value))
      throw new CommandError(`${owner} needs ${wanted} for ${name}, not ${kindOf(value)}.`);
  }
}
