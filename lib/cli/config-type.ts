import type { ConnectionConfig, ConnectionOptions, DriverConfig } from '../drivers/config.js';
import type { ModelClass } from '../model/contracts.js';

/** One database of a project. Folders are relative to the config file. */
export interface DatabaseConfig {
  /** What `DB.connect` takes. For the default database, `DATABASE_URL` serves without it. */
  url?: string | ConnectionConfig | DriverConfig;
  options?: Omit<ConnectionOptions, 'name'>;
  /** The folder of its migrations. Default `'migrations'`. */
  migrations?: string;
  /** The folder of its seeders. Default `'seeders'`. */
  seeders?: string;
  /** Tables that something else manages, which `db:check`, `db:pull` and `make:migration --diff` leave alone. */
  ignoreTables?: readonly string[];
}

/** The default export of `relata.config.ts`. */
export interface Config extends DatabaseConfig {
  /** Folders and files that export the models, or the classes themselves. Default `'models'`. */
  models?: string | readonly (string | ModelClass)[];
  /** More databases, by the name that `--connection` and `@table({ connection })` use. */
  connections?: Readonly<Record<string, string | DatabaseConfig>>;
}
