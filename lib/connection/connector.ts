import { setTimeout as sleep } from 'node:timers/promises';
import type { ConnectionConfig, ConnectionOptions } from '../drivers/config.js';
import { greet } from '../drivers/driver.js';
import type { Endpoint, Link } from '../drivers/driver.js';
import { openMysql } from '../drivers/mysql/driver.js';
import { openPostgres } from '../drivers/postgres/driver.js';
import { openSqlite } from '../drivers/sqlite/driver.js';
import { ConnectionError } from '../errors.js';
import type { DialectName } from '../sql/dialect.js';
import { withCheckedTls } from './tls.js';
import { parseAddress } from './url.js';

const LONGEST_CONNECT_MS = 5000;

const DRIVERS: Record<DialectName, { label: string; port?: number; open(endpoint: Endpoint): Promise<Link> }> = {
  sqlite: { label: 'the SQLite database', open: openSqlite },
  postgres: { label: 'PostgreSQL', port: 5432, open: openPostgres },
  mysql: { label: 'MySQL', port: 3306, open: openMysql },
};

/** Opens connections to one database: on the first of its hosts that takes writes, trying again if none answers. */
export class Connector {
  readonly #endpoints: Endpoint[];
  readonly #attempts: number;
  readonly #delayMs: number;
  readonly #isReplica: boolean;

  constructor(at: ConnectionConfig, how: ConnectionOptions, role: 'primary' | 'replica' = 'primary') {
    const [config, options] = withCheckedTls(at, how);
    const { connectAttempts = 3, retryDelayMs = 100, acquireTimeoutMs = Infinity } = options.pool ?? {};
    const driver = DRIVERS[config.dialect];
    if (driver.port === undefined && !config.database?.trim()) {
      throw new ConnectionError(`SQLite needs a file's path or ':memory:', as in sqlite:app.db or sqlite::memory:.`);
    }
    this.#isReplica = role === 'replica';
    // A replica has the primary to fall back on.
    this.#attempts = driver.port === undefined || this.#isReplica ? 1 : connectAttempts;
    this.#delayMs = retryDelayMs;
    this.#endpoints = [config.host ?? ''].flat().map((address) => {
      const { host, port = config.port } = parseAddress(address);
      const server = `at ${config.socket ?? `${host ?? 'localhost'}:${port ?? driver.port}`}`;
      const label = `${driver.label} ${driver.port === undefined ? config.database : server}`;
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

  async open(signal: AbortSignal): Promise<Link> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#openAnyHost();
      } catch (error) {
        if (attempt >= this.#attempts || isFinal(error)) throw error;
        await sleep(this.#delayMs, undefined, { signal }).catch(() => Promise.reject(error));
      }
    }
  }

  async #openAnyHost(): Promise<Link> {
    const endpoints = [...this.#endpoints];
    const { open } = DRIVERS[endpoints[0].dialect];
    if (endpoints.length === 1) return open(endpoints[0]);
    const failures: string[] = [];
    for (const endpoint of endpoints) {
      try {
        const link = await open(endpoint);
        if (this.#isReplica || (await greet(link, endpoint, () => link.isWritable()))) {
          // The next connection starts with the host that worked, and waits for no dead one.
          this.#endpoints.sort((a, b) => Number(b === endpoint) - Number(a === endpoint));
          return link;
        }
        await greet(link, endpoint, () => link.close());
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
}

/** A missing driver, a wrong password or a missing database will not mend itself in a moment. */
function isFinal(error: unknown): boolean {
  const code = ((error as Error).cause as { code?: unknown } | undefined)?.code;
  return /MODULE_NOT_FOUND|^28|^3D|ACCESS_DENIED|BAD_DB/.test(String(code));
}
