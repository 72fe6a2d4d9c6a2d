import type pg from 'pg';
import type { Statement } from '../../sql/statement.js';
import { fastPaths } from '../../support/fast-paths.js';
import type { Driver } from '../contract.js';
import { EXACT, STATEMENT_CACHE_SIZE, handshake, missingDriver } from '../driver.js';
import type { Endpoint, ExactConnection, Result, Row, RowSink } from '../driver.js';
import { requireChannelBinding } from './binding.js';
import { requestCancel } from './cancel.js';
import type { Client } from './cancel.js';
import type { PostgresHints } from './connection.js';
import { KeptStatements, guardSearch } from './kept.js';
import type { Kept } from './kept.js';
import { MessageRouter } from './messages.js';
import { widerTypes } from './numbers.js';
import { PostgresQuery } from './query.js';
import type { Channel, Sent, Wire } from './query.js';
import { INTEGERS } from './types.js';

/** What a statement fails with when it was prepared for a table that has since changed, or is no longer prepared. */
const MAYBE_STALE = /^(0A|22|23|26|42)/;
/** The tags of statements that neither give up a lock nor change a table or a setting. */
const ORDINARY = /^(SELECT|INSERT|UPDATE|DELETE|MERGE|COPY|SAVEPOINT|RELEASE)/;
/** Keeps the user's parsers from Relata's own questions. */
const AS_TEXT = { getTypeParser: () => String } as pg.CustomTypesConfig;

/** The driver for `pg`. */
export function postgresDriver(endpoint: Endpoint): Driver {
  return {
    dialect: 'postgres',
    async connect() {
      const { default: driver } = await import('pg').catch(missingDriver('pg'));
      const client = clientFor(driver, endpoint);
      const connection = new Pg(driver, client, endpoint);
      await handshake(connection, endpoint, () => client.connect());
      return connection;
    },
  };
}

function clientFor(driver: typeof pg, endpoint: Endpoint): Client {
  const { host, socket, database, user, password, ssl, options } = endpoint;
  const [, folder = socket, socketPort] = /^(.*)\/\.s\.PGSQL\.(\d+)$/.exec(socket ?? '') ?? [];
  const binding = options.driverOptions?.channel_binding;
  const client = new driver.Client({
    host: folder ?? host,
    port: socketPort ? Number(socketPort) : endpoint.port,
    database,
    user,
    password,
    // The driver changes the object that it is given.
    ssl: (typeof ssl === 'object' ? { ...ssl } : ssl) as pg.ClientConfig['ssl'],
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
    connectionTimeoutMillis: endpoint.connectTimeoutMs,
    ...options.driverOptions,
    ...(binding !== undefined && { enableChannelBinding: binding !== 'disable' }),
    // Statements go one at a time here, and in this mode the driver would refuse them.
    ...{ pipeline: false },
  });
  if (binding === 'require') requireChannelBinding(client.connection);
  return client as Client;
}

class Pg implements ExactConnection, PostgresHints {
  readonly [EXACT] = true;
  alive = true;
  readonly #driver: typeof pg;
  readonly #client: Client;
  readonly #wire: Wire;
  readonly #endpoint: Endpoint;
  readonly #channel: Channel;
  readonly #kept: KeptStatements | undefined;
  /** Statements that have no integer among their values' types. */
  readonly #takesAnyNumber = new Set<string>();
  #inTransaction = false;

  constructor(driver: typeof pg, client: Client, endpoint: Endpoint) {
    const { options } = endpoint;
    const types = (options.driverOptions?.types as pg.CustomTypesConfig | undefined) ?? driver.types;
    this.#channel = { router: new MessageRouter(), types };
    this.#channel.router.attach(client.connection);
    this.#driver = driver;
    this.#client = client;
    this.#wire = client.connection as Wire;
    this.#endpoint = endpoint;
    this.#kept = options.preparedStatements === false || !fastPaths ? undefined : new KeptStatements(this.#wire);
    const die = (): void => void (this.alive = false);
    client.on('error', die).on('end', die);
    this.#wire.on('readyForQuery', ({ status }: { status: string }) => {
      if (status !== 'T') this.#kept?.distrustLocks();
      this.#inTransaction = status !== 'I';
    });
  }

  get processId(): number {
    return this.#client.processID;
  }

  async runAll(statements: readonly string[]): Promise<Row[]> {
    const results = await this.#client.query<Row>({ text: statements.join('; '), rowMode: 'array', types: AS_TEXT });
    return [results].flat().at(-1)?.rows ?? [];
  }

  precedeEach(sql: string | undefined): void {
    this.#channel.settings = sql;
  }

  stream(statement: Statement, sink: RowSink): Promise<Result> {
    return this.run(statement, sink);
  }

  /** The statement carries its text. */
  copyFrom(statement: Statement): Promise<Result> {
    return this.run(statement);
  }

  run(statement: Statement, sink?: RowSink): Promise<Result> {
    const isSure = !statement.looseNumbers?.length || this.#takesAnyNumber.has(statement.sql);
    return isSure ? this.#run(statement, sink) : this.#runWidened(statement, sink);
  }

  async #runWidened(statement: Statement, sink: RowSink | undefined): Promise<Result> {
    const { rows } = await this.#send({ ...statement, describesOnly: true }, undefined, undefined);
    const inferred = (rows[0] ?? []) as number[];
    if (this.#takesAnyNumber.size >= STATEMENT_CACHE_SIZE) this.#takesAnyNumber.clear();
    if (!inferred.some((type) => INTEGERS.has(type))) this.#takesAnyNumber.add(statement.sql);
    const types = widerTypes(statement, inferred);
    return types ? this.#send({ ...statement, types }, undefined, sink) : this.#run(statement, sink);
  }

  #run(statement: Statement, sink: RowSink | undefined): Promise<Result> {
    const { stream } = this.#wire;
    // Statements that are no longer kept are closed in the same packet.
    stream.cork();
    const kept = this.#kept?.take(statement, this.#inTransaction);
    const search = kept && guardSearch(kept, statement.sql);
    const result = search
      ? this.#findGuard(search, kept).then(() => this.#send(statement, kept, sink))
      : this.#send(statement, kept, sink);
    stream.uncork();
    return result;
  }

  inTransaction(): boolean {
    return this.#inTransaction;
  }

  cancel(): Promise<void> {
    return requestCancel(this.#driver, this.#client, this.#endpoint);
  }

  close(): Promise<void> {
    return this.#client.end();
  }

  destroy(): void {
    this.alive = false;
    this.#wire.stream.destroy();
  }

  /** Without a guard the statement is parsed each time, so it is no fault if the server will not name its tables. */
  async #findGuard(search: Sent, kept: Kept): Promise<void> {
    const [error, result] = await new Promise<Parameters<PostgresQuery['callback']>>((resolve) =>
      this.#client.query(new PostgresQuery(this.#channel, search, undefined, undefined, (...end) => resolve(end))),
    );
    if (error && !MAYBE_STALE.test(error.code ?? '')) throw error;
    kept.guard = result?.rows[0]?.[0] as string | undefined;
  }

  #send(statement: Sent, kept: Kept | undefined, sink: RowSink | undefined): Promise<Result> {
    return new Promise((resolve, reject) => {
      const named = kept?.isSafe || kept?.guard ? kept : undefined;
      const query = new PostgresQuery(this.#channel, statement, named, sink, (error, result) => {
        // The driver calls this, and what is thrown to it ends the process.
        try {
          if (result && !statement.describesOnly && !this.#isOrdinary(query)) this.#kept?.distrustLocks();
          resolve(result ?? this.#recover(error as Error, query, statement, named, sink));
        } catch (thrown) {
          reject(thrown);
        }
      });
      this.#client.query(query);
    });
  }

  /** A select without a table is there to call a function, which may change a table or the search path. */
  #isOrdinary({ tag, text }: PostgresQuery): boolean {
    if (!this.#inTransaction || !tag.startsWith('SELECT')) return ORDINARY.test(tag);
    return /\bfrom\s+[^\s(]+(?![^\s(]|\s*\()/i.test(text) && !text.includes('set_config');
  }

  /** Sends a kept statement again, afresh, if it may have been stale and surely did not run. Otherwise throws. */
  #recover(
    error: Error & { code?: string },
    { mayHaveRun }: PostgresQuery,
    statement: Statement,
    named: Kept | undefined,
    sink: RowSink | undefined,
  ): Promise<Result> {
    this.#kept?.distrustLocks();
    this.#takesAnyNumber.delete(statement.sql);
    if (!mayHaveRun) this.#kept?.forget(statement.sql);
    const isSuspect = named !== undefined && named.runs > 1 && MAYBE_STALE.test(error.code ?? '');
    if (isSuspect && !mayHaveRun && !this.#inTransaction && this.alive) return this.#send(statement, undefined, sink);
    throw error;
  }
}
