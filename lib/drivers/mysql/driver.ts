import type { Socket } from 'node:net';
import type mysql from 'mysql2';
import { QueryError } from '../../errors.js';
import type { Dialect } from '../../sql/dialect.js';
import { blankInert } from '../../sql/raw-text.js';
import { isWildcard } from '../../sql/statement.js';
import type { CompiledStatement, Statement } from '../../sql/statement.js';
import { fastPaths } from '../../support/fast-paths.js';
import type { Driver } from '../contract.js';
import { EXACT, NO_NAMES, STATEMENT_CACHE_SIZE, missingDriver } from '../driver.js';
import type { Endpoint, ExactConnection, Result, Row, RowSink } from '../driver.js';
import { queryError } from '../errors.js';
import { MANY_VALUES, StatementCache } from '../statement-cache.js';
import { withValues } from './connection.js';
import type { MysqlHints } from './connection.js';
import { ParameterTypes } from './parameters.js';
import { namesOf, normalized, resultOf } from './results.js';
import type { Outcome } from './results.js';
import { DirectReading } from './rows.js';
import { FLAVOURS, isRefusal } from './session.js';

/** Of a kind that cannot be prepared, over the server's limit for all clients, or stale. */
const NOT_PREPARED = new Set([1295, 1461, 1615]);
/** These run other statements, which may commit before one of them fails in such a way. */
const RUNS_OTHERS = /^\s*(call|begin|execute|if|case|while|repeat|loop|for)\b/i;
const IN_TRANSACTION = 1;
const GIVES_ROWS = /^[\s(]*(select|with|call)\b|\breturning\b/i;

/** How a statement is sent: prepared and kept, prepared for one run with its values in its text, or as text. */
type Route = 'kept' | 'once' | 'text';

/** The driver for `mysql2`. */
export function mysqlDriver(endpoint: Endpoint): Driver {
  return { dialect: 'mysql', connect: () => open(endpoint) };
}

async function open(endpoint: Endpoint): Promise<Mysql2> {
  const { default: driver } = await import('mysql2').catch(missingDriver('mysql2'));
  const { host, port, socket, database, user, password, ssl, options } = endpoint;
  const tls = typeof ssl === 'object' ? ssl : {};
  const connect = (): mysql.Connection => {
    const connection = driver.createConnection({
      host,
      port,
      socketPath: socket,
      database,
      user,
      password,
      ssl: ssl ? ({ verifyIdentity: tls.rejectUnauthorized !== false, ...tls } as mysql.SslOptions) : undefined,
      charset: (options.charset ?? options.collation?.split('_')[0])?.replace('utf8mb3', 'utf8'),
      connectTimeout: endpoint.connectTimeoutMs,
      keepAliveInitialDelay: 30_000,
      maxPreparedStatements: STATEMENT_CACHE_SIZE,
      trace: false,
      ...options.driverOptions,
      ...(!fastPaths && { disableEval: true }),
      rowsAsArray: true,
      dateStrings: true,
      jsonStrings: true,
      supportBigNumbers: true,
      decimalNumbers: false,
    });
    // For an IP address the driver gives TLS no name, and the certificate would be checked against "localhost".
    if (ssl) Object.assign(socketOf(connection), { _host: tls.servername ?? host });
    return connection;
  };
  return new Mysql2(connect, endpoint, driver.Charsets);
}

class Mysql2 implements ExactConnection, MysqlHints {
  readonly [EXACT] = true;
  readonly collation: string;
  alive = true;
  readonly #connect: () => mysql.Connection;
  readonly #connection: mysql.Connection;
  readonly #endpoint: Endpoint;
  /** Rejects the running statement; the driver tells neither a streaming nor a destroyed one that its connection is gone. */
  #abort: ((error: Error) => void) | undefined;
  #dialect: Dialect = FLAVOURS.mysql.dialect;
  /** Only where the server fixes the types of a prepared statement's values. */
  #parameterTypes: ParameterTypes | undefined;
  /** The driver's own cache goes by number alone. */
  readonly #large = new StatementCache<{ sql: string; used: boolean }>(({ sql }) => this.#connection.unprepare(sql));

  constructor(connect: () => mysql.Connection, endpoint: Endpoint, collations: object) {
    this.#connect = connect;
    this.#connection = connect();
    this.#endpoint = endpoint;
    this.#connection.on('error', (error) => this.#die(error));
    this.#connection.on('end', () => (this.alive = false));
    // Read before the server answers, since the driver then follows whatever character set that reports.
    const { charsetNumber } = this.#connection.config;
    const [asked] = Object.entries(collations).find(([name, id]) => id === charsetNumber && name.includes('_')) ?? [];
    this.collation = asked?.toLowerCase() ?? 'binary';
  }

  useDialect(dialect: Dialect): void {
    this.#dialect = dialect;
    if (dialect === FLAVOURS.mysql.dialect)
      this.#parameterTypes = new ParameterTypes((sql) => this.#connection.unprepare(sql));
  }

  stream(statement: Statement, sink: RowSink): Promise<Result> {
    return this.run(statement, sink);
  }

  run(statement: Statement, sink?: RowSink): Promise<Result> {
    return new Promise((resolve, reject) => {
      const fail = (error: unknown): void => {
        this.#abort = undefined;
        // The driver gives up the connection over a column named like `__proto__`.
        const isOverName = error instanceof Error && error.message.startsWith('The field name') && !isRefusal(error);
        reject(isOverName ? queryError(QueryError, error, statement) : error);
      };
      const send = (route: Route): void => {
        const sql = route === 'kept' ? statement.sql : withValues(statement, this.#dialect);
        let direct: DirectReading | undefined;
        const mayHaveRun = (): boolean =>
          (!fastPaths || !!(command as { statement?: object }).statement) &&
          RUNS_OTHERS.test(blankInert(sql, this.#dialect.inert));
        const settle = (error: mysql.QueryError | null, outcome: unknown, fields?: mysql.FieldPacket[]): void => {
          // The driver calls this where nothing would catch an error.
          try {
            if (route === 'once' && this.alive) this.#connection.unprepare(sql);
            if (!error) {
              this.#abort = undefined;
              resolve(resultOf(outcome as Outcome, fields, statement, direct?.isUsed));
            } else if (route !== 'text' && NOT_PREPARED.has(error.errno ?? 0) && !mayHaveRun()) send('text');
            else fail(error);
          } catch (thrown) {
            fail(thrown);
          }
        };
        const callback = sink ? undefined : settle;
        if (route === 'kept') this.#beforeExecuting(statement);
        const command =
          route === 'text'
            ? this.#connection.query(sql, callback)
            : this.#connection.execute(sql, (route === 'kept' ? statement.bindings : []) as never[], callback);
        if (sink) stream(command, statement, sink, settle);
        else if (route !== 'text' && fastPaths) direct = new DirectReading(command, statement);
      };
      this.#abort = fail;
      send(this.#routeOf(statement));
    });
  }

  /** Some errors end the whole transaction, and which ones depends on the server's settings; so the server is asked. */
  inTransaction(): Promise<boolean> {
    return new Promise((resolve, reject) => {
      this.#abort = reject;
      this.#connection.query<mysql.ResultSetHeader>('do 0', (error, answer) =>
        error ? reject(error) : resolve((answer.serverStatus & IN_TRANSACTION) !== 0),
      );
    });
  }

  async cancel(): Promise<void> {
    // A stream that was given ready-made is taken by the statement itself.
    if (typeof this.#endpoint.options.driverOptions?.stream === 'object') return;
    let other: mysql.Connection | undefined;
    const kill = { sql: `kill query ${Number(this.#connection.threadId)}`, timeout: this.#endpoint.connectTimeoutMs };
    await new Promise((resolve) => (other = this.#connect()).on('error', resolve).query(kill, resolve)).catch(() => {});
    if (other) drop(other);
  }

  async close(): Promise<void> {
    if (this.alive) await new Promise((resolve) => this.#connection.end(resolve));
    // The user's own stream need not be a socket.
    socketOf(this.#connection).end();
    this.destroy();
  }

  destroy(): void {
    drop(this.#connection);
    this.#die(new Error('the connection was closed'));
  }

  #die(error: Error): void {
    this.alive = false;
    this.#abort?.(error);
  }

  /** Rows in text have only six digits of a 4-byte float, so whatever may give one is prepared, if only for one run. */
  #routeOf(statement: Statement): Route {
    if (this.#endpoint.options.preparedStatements === false || statement.effect === 'schema') return 'text';
    if (this.#keeps(statement)) return 'kept';
    return mayGiveFloats(statement) ? 'once' : 'text';
  }

  /** Not every statement can be prepared, and those that cannot have no values. */
  #keeps({ oneOff, effect, bindings }: Statement): boolean {
    if (oneOff || bindings.some(isLongNumber)) return false;
    // Such a server takes a selected value for text, and bytes would come back as that.
    if (this.#parameterTypes && effect === 'read' && bindings.some((value) => value instanceof Uint8Array))
      return false;
    return bindings.length <= this.#dialect.capabilities.maxBindings && (effect === 'read' || bindings.length > 0);
  }

  #beforeExecuting({ sql, bindings }: Statement): void {
    if (this.#parameterTypes) this.#parameterTypes.expect(sql, bindings);
    else if (bindings.length > MANY_VALUES && !this.#large.get(sql))
      this.#large.add(sql, { sql, used: false }, bindings.length);
  }
}

/** Passes a command's rows to `sink`. An error of that is caught by the driver, which then gives up the connection. */
function stream(
  command: mysql.Query,
  statement: Statement,
  sink: RowSink,
  settle: (error: mysql.QueryError | null, outcome: Outcome) => void,
): void {
  let fields: mysql.FieldPacket[] = [];
  let names = NO_NAMES;
  let failure: mysql.QueryError | null = null;
  command
    .on('fields', (given: unknown) => (names = namesOf((fields = (given ?? []) as mysql.FieldPacket[]), statement)))
    .on('result', (row: unknown) => Array.isArray(row) && sink(normalized([row as Row], fields)[0], names))
    .on('error', (error: mysql.QueryError) => settle((failure = error), []))
    .on('end', () => failure ?? settle(null, []));
}

function mayGiveFloats({ sql, outputs }: Statement & Partial<CompiledStatement>): boolean {
  const kinds = outputs?.map((output) => (isWildcard(output) ? undefined : output.type?.kind)) ?? [undefined];
  return kinds.some((kind) => kind === undefined || kind === 'float' || kind === 'decimal') && GIVES_ROWS.test(sql);
}

/** The driver binds a number as a float, which from here on a text column would store as "1e15". */
function isLongNumber(value: unknown): boolean {
  return typeof value === 'number' && Math.abs(value) >= 1e15 && Number.isSafeInteger(value);
}

function drop(connection: mysql.Connection): void {
  connection.destroy();
  socketOf(connection).destroy();
}

function socketOf(connection: mysql.Connection): Socket {
  return (connection as mysql.Connection & { stream: Socket }).stream;
}
