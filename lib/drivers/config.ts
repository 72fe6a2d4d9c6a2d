import { ConnectionError } from '../errors.js';
import type { DialectName } from '../sql/dialect.js';
import { kindOf, quoted, suggestion } from '../support/wording.js';
import type { Driver } from './contract.js';

/** TLS settings, as `node:tls` takes them. */
export interface TlsOptions {
  ca?: string | Uint8Array | (string | Uint8Array)[];
  cert?: string | Uint8Array;
  key?: string | Uint8Array;
  passphrase?: string;
  servername?: string;
  rejectUnauthorized?: boolean;
  [option: string]: unknown;
}

/** Where a database is. */
export interface ConnectionConfig {
  dialect: DialectName;
  /** A host, or several as `'host:port'`, of which the first that takes writes is used. */
  host?: string | readonly string[];
  port?: number;
  /** The path of a Unix socket; for PostgreSQL, its folder will do. */
  socket?: string;
  /** The database's name; for SQLite, a file's path or `':memory:'`. */
  database?: string;
  user?: string;
  password?: string;
  /** `true` encrypts and verifies the server's certificate. */
  ssl?: boolean | TlsOptions;
}

/** A database that a driver of your own leads to. */
export interface DriverConfig extends Omit<
  ConnectionOptions,
  'replicas' | 'driverOptions' | 'preparedStatements' | 'mustExist'
> {
  driver: Driver;
}

/** Where a database is, or which driver knows that. */
export type Address = ConnectionConfig & { readonly driver?: Driver };

/** How many connections are kept, and how long they are waited for. */
export interface PoolOptions {
  /** Default 10. SQLite always has one. */
  size?: number;
  /** Default 30,000. */
  acquireTimeoutMs?: number;
  /** How often to try to reach the server. Default 3. */
  connectAttempts?: number;
  /** The pause between those attempts. Default 100. */
  retryDelayMs?: number;
}

/** How a database is used. */
export interface ConnectionOptions {
  /** Default `'default'`. */
  name?: string;
  pool?: PoolOptions;
  /** Servers that share the reads. */
  replicas?: readonly (string | ConnectionConfig)[];
  /** Whether reads after a write in the same `DB.scope` use the primary. Default on. */
  sticky?: boolean;
  /** Default on. Turn it off for a pooler that cannot keep them. */
  preparedStatements?: boolean;
  /** Goes before every table's name. */
  prefix?: string;
  /** PostgreSQL: the schemas in which tables are looked for. */
  searchPath?: string | readonly string[];
  /** MySQL: the character set of the connection and of new tables. Default `utf8mb4`. */
  charset?: string;
  /** MySQL: the collation of the connection and of new tables. */
  collation?: string;
  /** The longest that any statement may run. */
  timeoutMs?: number;
  /** SQLite: whether foreign keys are enforced. Default on. */
  foreignKeys?: boolean;
  /** SQLite: refuse to create a missing file. Default off. */
  mustExist?: boolean;
  /** MySQL: whether values that do not fit are refused. Default on. */
  strict?: boolean;
  /** MySQL: the storage engine of new tables. */
  engine?: string;
  /** Encrypts and signs the cursors of `cursorPaginate`, which can otherwise be read. */
  cursorSecret?: string;
  /** Default on. `false` turns generated code and the drivers' shortcuts off, for the whole process and for good. */
  fastPaths?: boolean;
  /** Handed to the driver. */
  driverOptions?: Record<string, unknown>;
}

type Check = readonly [wanted: string, passes: (value: unknown) => boolean];

const TEXT: Check = ['text', (value) => typeof value === 'string'];
/** The protocols end a name at NUL, and would read the rest as other settings. */
const NAME: Check = ['text without NUL', (value) => typeof value === 'string' && !value.includes('\0')];
const TEXTS: Check = ['text or a list of texts', (value) => [value].flat().every(TEXT[1])];
const WORD: Check = ['a single word', (value) => typeof value === 'string' && /^\w+$/.test(value)];
const SWITCH: Check = ['true or false', (value) => typeof value === 'boolean'];
const OBJECT: Check = ['an object', (value) => typeof value === 'object' && value !== null];
const whole = (least: number): Check => [
  `a whole number from ${least}`,
  (value) => Number.isInteger(value) && Number(value) >= least && Number(value) < 2 ** 31,
];

const CONFIG_CHECKS: Record<keyof ConnectionConfig, Check> = {
  dialect: [`'sqlite', 'postgres' or 'mysql'`, (value) => ['sqlite', 'postgres', 'mysql'].includes(value as string)],
  host: TEXTS,
  port: ['a port number', (value) => whole(1)[1](value) && Number(value) < 2 ** 16],
  socket: NAME,
  database: NAME,
  user: NAME,
  password: TEXT,
  ssl: ['true, false or TLS options', (value) => SWITCH[1](value) || OBJECT[1](value)],
};
const POOL_CHECKS: Record<keyof PoolOptions, Check> = {
  size: whole(1),
  acquireTimeoutMs: whole(1),
  connectAttempts: whole(1),
  retryDelayMs: whole(0),
};
const OPTION_CHECKS: Record<keyof ConnectionOptions, Check> = {
  name: TEXT,
  pool: OBJECT,
  replicas: ['a list of URLs', Array.isArray],
  sticky: SWITCH,
  preparedStatements: SWITCH,
  prefix: TEXT,
  searchPath: TEXTS,
  charset: WORD,
  collation: WORD,
  timeoutMs: whole(1),
  foreignKeys: SWITCH,
  mustExist: SWITCH,
  strict: SWITCH,
  engine: WORD,
  cursorSecret: ['text that is not empty', (value) => typeof value === 'string' && value !== ''],
  fastPaths: SWITCH,
  driverOptions: OBJECT,
};
const DRIVERS_OWN = [...Object.keys(CONFIG_CHECKS), 'replicas', 'driverOptions', 'preparedStatements', 'mustExist'];

/** Splits a config object, which may hold options too, and refuses whatever is misspelt or of the wrong type. */
export function checkedSettings(
  given: ConnectionConfig,
  more: ConnectionOptions,
): [ConnectionConfig, ConnectionOptions] {
  const stated = Object.fromEntries(Object.entries(more).filter(([, value]) => value !== undefined));
  const all: ConnectionOptions & { dialect: unknown } = { ...given, ...stated, dialect: given.dialect ?? null };
  check(all, { ...CONFIG_CHECKS, ...OPTION_CHECKS }, '');
  check(all.pool ?? {}, POOL_CHECKS, 'pool.');
  const pick = (checks: object): object => Object.fromEntries(Object.entries(all).filter(([key]) => key in checks));
  return [pick(CONFIG_CHECKS) as ConnectionConfig, pick(OPTION_CHECKS)];
}

/** As `checkedSettings`, for the settings beside a user's driver. */
export function checkedDriverSettings(driver: Driver, given: object): [Address, ConnectionOptions] {
  if (typeof driver?.connect !== 'function') {
    throw new ConnectionError(
      `The connection option driver must be an object with a dialect and a connect method; it was given ${kindOf(driver)}.`,
    );
  }
  const { dialect = null, maxConnections } = driver;
  check({ dialect, maxConnections }, { dialect: CONFIG_CHECKS.dialect, maxConnections: whole(1) }, 'driver.');
  const [stray] = Object.entries(given).find(([key, value]) => value !== undefined && DRIVERS_OWN.includes(key)) ?? [];
  if (stray) {
    throw new ConnectionError(
      `A driver makes its own connections, so ${stray} cannot be given beside it. Remove one of them.`,
    );
  }
  const [config, options] = checkedSettings({ dialect: driver.dialect }, given);
  return [{ ...config, driver }, options];
}

function check(given: object, checks: Record<string, Check>, path: string): void {
  for (const [key, value] of Object.entries(given)) {
    if (!Object.hasOwn(checks, key)) {
      throw new ConnectionError(
        `There is no connection option ${quoted(path + key)}. ${suggestion(key, Object.keys(checks))}`,
      );
    }
    const [wanted, passes] = checks[key];
    if (value !== undefined && !passes(value)) {
      // A number is shown only where one is wanted, since a password may be given as one.
      const shown = typeof value === 'number' && passes(1) ? value : kindOf(value);
      throw new ConnectionError(`The connection option ${path}${key} must be ${wanted}; it was given ${shown}.`);
    }
  }
}
