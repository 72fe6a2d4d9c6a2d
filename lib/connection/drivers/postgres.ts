import { randomBytes } from 'node:crypto';
import type pg from 'pg';
import * as errors from '../../errors.js';
import { dialectNamed } from '../../sql/dialects/index.js';
import type { Statement } from '../../sql/statement.js';
import { cannotConnect, lostConnection, queryError } from '../driver-errors.js';
import { greet, missingDriver } from '../driver.js';
import type { Endpoint, Link, Result, RowSink } from '../driver.js';
import { MessageRouter } from './postgres-messages.js';
import { PostgresQuery } from './postgres-query.js';
import type { Channel, Named, Wire } from './postgres-query.js';
import { StatementCache } from './statement-cache.js';

const ERROR_CLASSES: Record<string, typeof errors.QueryError> = {
  '23505': errors.UniqueViolationError,
  '23503': errors.ForeignKeyViolationError,
  '23001': errors.ForeignKeyViolationError,
  '23502': errors.NotNullViolationError,
  '23514': errors.CheckViolationError,
  '40P01': errors.DeadlockError,
  '40001': errors.SerializationFailureError,
  '57014': errors.QueryTimeoutError,
  '55P03': errors.QueryTimeoutError,
};
/** What a statement fails with when it was prepared for a table that has since changed, or is no longer prepared. */
const MAYBE_STALE = /^(0A|22|26|42)/;
const READ_ONLY = '25006';

interface Prepared extends Named {
  /** The stretch of a transaction in which it was prepared. */
  readonly stretch: number;
  used: boolean;
}

export async function openPostgres(endpoint: Endpoint): Promise<Link> {
  const { default: driver } = await import('pg').catch(missingDriver('pg'));
  const { host, socket, database, user, password, ssl, options } = endpoint;
  const [, folder = socket, socketPort] = /^(.*)\/\.s\.PGSQL\.(\d+)$/.exec(socket ?? '') ?? [];
  const types = (options.driverOptions?.types as pg.CustomTypesConfig | undefined) ?? driver.types;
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
    // Statements go one at a time here, and in this mode the driver would refuse them.
    ...{ pipeline: false },
  });
  const link = new PostgresLink(driver, client, endpoint, types);
  const schemas =
    typeof options.searchPath === 'string'
      ? options.searchPath.split(',').map((name) => name.trim())
      : options.searchPath;
  const settings =
    `set time zone 'UTC'; set datestyle = 'ISO'; set extra_float_digits = 3; set standard_conforming_strings = on` +
    (schemas?.length ? `; set search_path = ${schemas.map((name) => link.dialect.quote(name)).join(', ')}` : '');
  try {
    await greet(link, endpoint, () => client.connect().then(() => client.query(settings)));
    return link;
  } catch (cause) {
    throw cannotConnect(endpoint, cause, 'Check that the server is running, and the URL or config.');
  }
}

class PostgresLink implements Link {
  readonly dialect = dialectNamed('postgres');
  readonly errorsSpoilTransactions = true;
  alive = true;
  readonly #driver: typeof pg;
  readonly #client: pg.Client;
  readonly #wire: Wire;
  readonly #endpoint: Endpoint;
  readonly #channel: Channel;
  readonly #cache = new StatementCache<Prepared>(({ name }) => this.#unprepare(name));
  /** Behind a pooler, a name that another client used too would run that client's statement. */
  readonly #namePrefix = `relata_${randomBytes(8).toString('hex')}_`;
  #prepared = 0;
  #inTransaction = false;
  #stretch = 0;

  constructor(driver: typeof pg, client: pg.Client, endpoint: Endpoint, types: pg.CustomTypesConfig) {
    this.#channel = { router: new MessageRouter(), types };
    this.#channel.router.attach(client.connection);
    this.#driver = driver;
    this.#client = client;
    this.#wire = client.connection as Wire;
    this.#endpoint = endpoint;
    const die = (): void => void (this.alive = false);
    client.on('error', die).on('end', die);
    this.#wire.on('readyForQuery', ({ status }: { status: string }) => {
      if (!this.#inTransaction) this.#stretch++;
      this.#inTransaction = status !== 'I';
    });
  }

  run(statement: Statement, sink?: RowSink): Promise<Result> {
    return new Promise((resolve, reject) => this.#send(statement, sink, resolve, reject));
  }

  noteSavepointRollback(): void {
    this.#stretch++;
  }

  inTransaction(): boolean {
    return this.alive && this.#inTransaction;
  }

  async isWritable(): Promise<boolean> {
    const { rows } = await this.run({ sql: 'show transaction_read_only', bindings: [], effect: 'read', oneOff: true });
    return rows[0][0] === 'off';
  }

  /** The protocol's own cancel request needs no free connection slot, and passes through poolers. */
  cancel(): Promise<void> {
    const { host, port, processID, secretKey } = this.#client as pg.Client & { processID: number; secretKey: number };
    const wire = new this.#driver.Connection() as Wire;
    return new Promise((resolve) => {
      wire.on('error', () => resolve()).on('end', resolve);
      wire.once('connect', () => wire.cancel(processID, secretKey));
      if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`);
      else wire.connect(port, host);
      (wire.stream as import('node:net').Socket)
        .setTimeout(this.#endpoint.connectTimeoutMs, () => wire.stream.destroy())
        .unref();
    });
  }

  async close(): Promise<void> {
    this.alive = false;
    await this.#client.end().catch(() => {});
  }

  destroy(): void {
    this.alive = false;
    this.#wire.stream.destroy();
  }

  #send(
    statement: Statement,
    sink: RowSink | undefined,
    resolve: (result: Result) => void,
    reject: (error: unknown) => void,
  ): void {
    const { sql } = statement;
    const { stream } = this.#wire;
    if (statement.effect === 'schema') this.#stretch++;
    stream.cork();
    const reused = statement.oneOff ? undefined : this.#reusable(sql);
    const query = new PostgresQuery(
      this.#channel,
      statement,
      reused ?? this.#prepare(statement),
      sink,
      (error, result) => {
        if (result) return resolve(result);
        const isSuspect = MAYBE_STALE.test(error?.code ?? '');
        if (isSuspect) this.#cache.delete(sql);
        if (isSuspect && reused && !query.delivered && !this.#inTransaction && this.alive)
          return this.#send(statement, sink, resolve, reject);
        reject(this.#translate(error as Error, statement));
      },
    );
    this.#client.query(query);
    stream.uncork();
  }

  /**
   * A stale statement fails, and can then be prepared again; but in a transaction that failure is final. So there
   * it is prepared again on first use, after which its tables are locked against change.
   */
  #reusable(sql: string): Prepared | undefined {
    const prepared = this.#cache.get(sql);
    if (!prepared || !this.#inTransaction || prepared.stretch === this.#stretch) return prepared;
    this.#cache.delete(sql);
    return undefined;
  }

  #prepare({ sql, bindings, oneOff, effect }: Statement): Prepared | undefined {
    if (oneOff || effect === 'schema' || this.#endpoint.options.preparedStatements === false) return undefined;
    const name = this.#namePrefix + ++this.#prepared;
    return this.#cache.add(sql, { name, stretch: this.#stretch, used: false }, bindings.length);
  }

  /** Travels with the next statement, so it costs no round trip. */
  #unprepare(name: string): void {
    if (this.alive) this.#wire.close({ type: 'S', name }, false);
    delete this.#wire.parsedStatements[name];
  }

  #translate(error: Error, statement: Statement): Error {
    if (!(error instanceof this.#driver.DatabaseError) || endsConnection(error)) {
      this.destroy();
      return lostConnection(this.#endpoint, error, statement);
    }
    // The server has become a standby: the next connection looks for the primary again.
    if (error.code === READ_ONLY && !this.#inTransaction) this.destroy();
    return queryError(ERROR_CLASSES[error.code ?? ''], error, statement, [error.constraint, error.table, error.column]);
  }
}

/** Severities are translated, so codes count too. A connection error that names no routine comes from a pooler. */
function endsConnection({ severity, code = '', routine }: pg.DatabaseError): boolean {
  return severity === 'FATAL' || severity === 'PANIC' || code.startsWith('57P') || (code.startsWith('08') && !routine);
}
