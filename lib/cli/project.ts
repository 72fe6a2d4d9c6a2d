import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { findExecutor } from '../connection/registry.js';
import { parseUrl } from '../connection/url.js';
import { DB } from '../database.js';
import type { Database } from '../database.js';
import type { ConnectionConfig } from '../drivers/config.js';
import { quoted, suggestion } from '../support/wording.js';
import type { Config, DatabaseConfig } from './config-type.js';
import { findConfig, loadConfig } from './config.js';
import { CommandError } from './terminal.js';

const MEMORY = ':memory:';

/** The flags that say which project and database a command is for. */
export interface ProjectFlags {
  config?: string;
  url?: string;
  connection?: string;
}

/** What to do when a SQLite file is not there. A command that only reads must not leave one behind. */
export type IfMissing = 'create' | 'refuse' | 'empty';

/** The user's config, with the flags applied. */
export class Project {
  /** The name of the database that the command works on. */
  readonly connection: string;

  private constructor(
    readonly config: Config,
    readonly configPath: string | undefined,
    readonly flags: ProjectFlags,
    /** Where the command was typed. */
    readonly startFolder: string,
  ) {
    this.connection = flags.connection ?? 'default';
    const names = [...this.#databases.keys()];
    if (!names.includes(this.connection))
      throw new CommandError(
        `The config has no connection ${quoted(this.connection)}. ${suggestion(this.connection, names)}`,
      );
  }

  /** Moves to the config's folder, so that its paths and its tsconfig.json apply wherever the command was typed. */
  static async open(flags: ProjectFlags): Promise<Project> {
    const startFolder = process.cwd();
    const path = findConfig(flags.config);
    if (path) process.chdir(dirname(path));
    return new Project(path ? await loadConfig(path) : {}, path, flags, startFolder);
  }

  /** The project with another connection as the command's, unless --connection named one. */
  preferring(connection: string | undefined): Project {
    return new Project(this.config, this.configPath, { connection, ...this.flags }, this.startFolder);
  }

  get #databases(): Map<string, DatabaseConfig> {
    const { connections = {}, ...main } = this.config;
    const others = Object.entries(connections).map(([name, given]): [string, DatabaseConfig] => [
      name,
      typeof given === 'object' ? given : { url: given },
    ]);
    return new Map([['default', { ...main, url: main.url ?? (process.env.DATABASE_URL || undefined) }], ...others]);
  }

  /** The settings of the command's database. */
  get settings(): DatabaseConfig {
    return this.#databases.get(this.connection) as DatabaseConfig;
  }

  /** Where the command's database is, if anything says so. */
  get address(): ConnectionConfig | undefined {
    if (this.flags.url === undefined) return addressOf(this.settings.url);
    const address = parseUrl(this.flags.url);
    return isFile(address) ? { ...address, database: this.typedPath(address.database) } : address;
  }

  /** Names the command's database, with no password. */
  get label(): string {
    const { dialect, database, socket, host = 'localhost', port } = this.address ?? {};
    if (dialect === undefined) return `the ${this.connection} database`;
    if (dialect === 'sqlite') return `${database}`;
    return `${database ?? 'the database'} on ${socket ?? `${host}${port ? `:${port}` : ''}`}`;
  }

  folder(kind: 'migrations' | 'seeders'): string {
    return resolve(this.settings[kind] ?? this.config[kind] ?? kind);
  }

  /** A path from the command line. */
  typedPath(path: string): string {
    return resolve(this.startFolder, path);
  }

  /** Registers every database of the config, and gives the command's own. */
  async connect(ifMissing: IfMissing): Promise<Database> {
    for (const [name, { url, options }] of this.#databases) {
      const isOwn = name === this.connection;
      const address = isOwn ? this.address : addressOf(url);
      if (!address) continue;
      // The config may have imported a file of the application that connects.
      if (findExecutor(name)) await DB.connection(name).close();
      const isMissing = isOwn && ifMissing !== 'create' && isFile(address) && !existsSync(address.database);
      if (isMissing && ifMissing === 'refuse')
        throw new CommandError(`There is no database file ${address.database}. Check the URL, or run: relata migrate`);
      DB.connect(isMissing ? { ...address, database: MEMORY } : address, { ...options, name });
    }
    if (findExecutor(this.connection)) return DB.connection(this.connection);
    throw new CommandError(
      this.configPath
        ? `The config gives no URL for the ${this.connection} database. Set its url (is an environment variable unset?), or pass --url.`
        : 'There is no relata.config.ts here, and no database was named. Run "relata init", set DATABASE_URL, or pass --url.',
    );
  }

  /** Runs `work` with the command's database as the default one. */
  async using<T>(ifMissing: IfMissing, work: (database: Database) => Promise<T>): Promise<T> {
    const database = await this.connect(ifMissing);
    return DB.using(database.name, () => work(database));
  }
}

/** A driver has none of the fields that commands look at. */
function addressOf(url: DatabaseConfig['url']): ConnectionConfig | undefined {
  return typeof url === 'string' ? parseUrl(url) : (url as ConnectionConfig | undefined);
}

function isFile(address: ConnectionConfig): address is ConnectionConfig & { database: string } {
  return address.dialect === 'sqlite' && !!address.database && address.database !== MEMORY;
}
