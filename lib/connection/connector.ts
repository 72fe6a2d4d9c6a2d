import { setTimeout as sleep } from 'node:timers/promises';
import { checkMembers, checkSpelling, fault } from '../drivers/checked-driver.js';
import type { Address, ConnectionOptions } from '../drivers/config.js';
import type { Connection } from '../drivers/connection.js';
import type { Driver, DriverConnection } from '../drivers/contract.js';
import { handshake } from '../drivers/driver.js';
import type { Endpoint } from '../drivers/driver.js';
import { cannotConnect } from '../drivers/errors.js';
import { ConnectionError } from '../errors.js';
import type { DialectName } from '../sql/dialect.js';
import { withCheckedTls } from './tls.js';
import { parseAddress } from './url.js';

const LONGEST_CONNECT_MS = 5000;

interface Engine {
  readonly label: string;
  /** Only a server has one. */
  readonly port?: number;
  /** An engine's code is loaded on first use, which keeps importing Relata quick. */
  connectionClass(): Promise<new (driver: DriverConnection, endpoint: Endpoint) => Connection>;
  defaultDriver(endpoint: Endpoint): Promise<Driver>;
}

const ENGINES: Record<DialectName, Engine> = {
  sqlite: {
    label: 'the SQLite database',
    connectionClass: async () => (await import('../drivers/sqlite/connection.js')).SqliteConnection,
    defaultDriver: async (endpoint) => (await import('../drivers/sqlite/driver.js')).sqliteDriver(endpoint),
  },
  postgres: {
    label: 'PostgreSQL',
    port: 5432,
    connectionClass: async () => (await import('../drivers/postgres/connection.js')).PostgresConnection,
    defaultDriver: async (endpoint) => (await import('../drivers/postgres/driver.js')).postgresDriver(endpoint),
  },
  mysql: {
    label: 'MySQL',
    port: 3306,
    connectionClass: async () => (await import('../drivers/mysql/connection.js')).MysqlConnection,
    defaultDriver: async (endpoint) => (await import('../drivers/mysql/driver.js')).mysqlDriver(endpoint),
  },
};

/** Two that shared a session would commit and roll back each other's writes. */
const users = new WeakMap<DriverConnection, Connection>();

/** Opens connections to one database: on the first of its hosts that takes writes, trying again if none answers. */
export class Connector {
  readonly #endpoints: Endpoint[];
  readonly #driver: Driver | undefined;
  readonly #attempts: number;
  readonly #delayMs: number;
  readonly #isReplica: boolean;

  constructor(at: Address, how: ConnectionOptions, role: 'primary' | 'replica' = 'primary') {
    const [config, options] = withCheckedTls(at, how);
    const { connectAttempts = 3, retryDelayMs = 100, acquireTimeoutMs = Infinity } = options.pool ?? {};
    const engine = ENGINES[config.dialect];
    this.#driver = at.driver;
    if (at.driver) checkSpelling(at.driver, ['maxConnections'], 'number');
    if (engine.port === undefined && !at.driver && !config.database?.trim()) {
      throw new ConnectionError(`SQLite needs a file's path or ':memory:', as in sqlite:app.db or sqlite::memory:.`);
    }
    this.#isReplica = role === 'replica';
    // A replica has the primary to fall back on.
    this.#attempts = engine.port === undefined || this.#isReplica ? 1 : connectAttempts;
    this.#delayMs = retryDelayMs;
    this.#endpoints = [config.host ?? ''].flat().map((address) => {
      const { host, port = config.port } = parseAddress(address);
      const server = `at ${config.socket ?? `${host ?? 'localhost'}:${port ?? engine.port}`}`;
      const label = `${engine.label} ${at.driver ? 'through its driver' : engine.port === undefined ? config.database : server}`;
      return {
        ...config,
        host,
        port,
        label,
        options,
        connectTimeoutMs: Math.min(LONGEST_CONNECT_MS, Math.max(1000, acquireTimeoutMs)),
      };
    });
    if (this.#endpoints.length === 0) throw new ConnectionError('The list of hosts is empty. Name at least one.');
  }

  /** Says where the database is, with no password. */
  get label(): string {
    return this.#endpoints[0].label;
  }

  async open(signal: AbortSignal): Promise<Connection> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#openAnyHost();
      } catch (error) {
        if (attempt >= this.#attempts || isFinal(error)) throw error;
        await sleep(this.#delayMs, undefined, { signal }).catch(() => Promise.reject(error));
      }
    }
  }

  async #openAnyHost(): Promise<Connection> {
    const endpoints = [...this.#endpoints];
    if (endpoints.length === 1) return this.#openAt(endpoints[0]);
    const failures: string[] = [];
    for (const endpoint of endpoints) {
      try {
        const connection = await this.#openAt(endpoint);
        if (this.#isReplica || (await handshake(connection, endpoint, () => connection.isWritable?.() ?? true))) {
          // The next connection starts with the host that worked, and waits for no dead one.
          this.#endpoints.sort((a, b) => Number(b === endpoint) - Number(a === endpoint));
          return connection;
        }
        await handshake(connection, endpoint, () => connection.close());
        failures.push(`${endpoint.label} takes no writes.`);
      } catch (error) {
        if (isFinal(error)) throw error;
        const { message } = error as Error;
        failures.push(error instanceof ConnectionError ? message : `${endpoint.label}: ${message}.`);
      }
    }
    throw new ConnectionError(
      `None of the hosts ${this.#isReplica ? 'answers' : 'takes writes'}:\n  ${failures.join('\n  ')}`,
    );
  }

  async #openAt(endpoint: Endpoint): Promise<Connection> {
    const engine = ENGINES[endpoint.dialect];
    try {
      const [EngineConnection, driver] = await Promise.all([
        engine.connectionClass(),
        this.#driver ?? engine.defaultDriver(endpoint),
      ]);
      const opened = await driver.connect();
      if (this.#driver) checkMembers(opened);
      if (users.get(opened)?.alive)
        throw fault('gave a connection that is in use already. Open a new one each time, or set maxConnections to 1.');
      const connection = new EngineConnection(opened, endpoint);
      if (this.#driver) users.set(opened, connection);
      await handshake(connection, endpoint, () => connection.start());
      return connection;
    } catch (cause) {
      throw cause instanceof ConnectionError ? cause : cannotConnect(endpoint, cause, this.#advice(endpoint));
    }
  }

  #advice({ dialect, options }: Endpoint): string {
    if (this.#driver) return "Check the driver's settings.";
    if (ENGINES[dialect].port) return 'Check that the server is running, and the URL or config.';
    return `Check that ${options.mustExist ? 'the file' : 'its folder'} exists and may be written.`;
  }
}

/** A missing driver, a wrong password or a missing database will not mend itself in a moment. */
function isFinal(error: unknown): boolean {
  const code = ((error as Error).cause as { code?: unknown } | undefined)?.code;
  return /MODULE_NOT_FOUND|^28|^3D|ACCESS_DENIED|BAD_DB/.test(String(code));
}
