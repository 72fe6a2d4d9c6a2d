import * as errors from '../../errors.js';
import type { Dialect } from '../../sql/dialect.js';
import { dialectNamed } from '../../sql/dialects/index.js';
import { PostgresDialect } from '../../sql/dialects/postgres.js';
import type { Statement } from '../../sql/statement.js';
import type { Forms } from '../checked-driver.js';
import { Connection } from '../connection.js';
import type { DriverConnection } from '../contract.js';
import type { Endpoint, Result, Row, RowSink } from '../driver.js';
import { lostConnection, queryError } from '../errors.js';
import { SessionSettings } from './session.js';
import { readerOf } from './types.js';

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
const [READ_ONLY, IN_FAILED_TRANSACTION] = ['25006', '25P02'];
const WITHOUT_COPY = Object.assign(new PostgresDialect(), { bulkLoad: undefined, refusesBulkLoad: undefined });

const FORMS: Forms = {
  samples: {
    'an integer past 2^53 as a bigint or as text': ['9007199254740993', 9007199254740993n],
    'decimals as text': ['0.10', '0.10'],
    'JSON as text, not parsed': [`'"1"'::jsonb`, '"1"'],
  },
  readerOf,
};

/** What Relata's own driver offers beyond the contract. */
export interface PostgresHints {
  /** Runs several statements in one round trip, and gives the rows of the last. */
  runAll(statements: readonly string[]): Promise<Row[]>;
  /** The process id that it was told as it logged in, which a pooler makes up. */
  readonly processId: number;
  /** Sends `sql` along with each statement from now on. */
  precedeEach(sql: string | undefined): void;
}

type ServerError = Partial<Record<'code' | 'severity' | 'routine' | 'constraint' | 'table' | 'column', string>>;

/** PostgreSQL, through any driver. */
export class PostgresConnection extends Connection<PostgresHints> {
  readonly dialect: Dialect;
  override readonly errorsSpoilTransactions = true;
  readonly #settings: SessionSettings;

  constructor(driver: DriverConnection, endpoint: Endpoint) {
    super(driver, endpoint, FORMS);
    this.dialect = driver.copyFrom ? dialectNamed('postgres') : WITHOUT_COPY;
    this.#settings = new SessionSettings(endpoint.options);
  }

  run(statement: Statement, sink?: RowSink): Promise<Result> {
    const result = this.sendOr((error) => this.#translate(error, statement), statement, sink);
    const restoring = statement.effect === 'read' ? undefined : this.#settings.after(statement.sql);
    if (!restoring) return result;
    return result.then((done) =>
      this.#runAll(restoring).then(
        () => done,
        () => (this.destroy(), done),
      ),
    );
  }

  override async isWritable(): Promise<boolean> {
    return (await this.ask('show transaction_read_only'))[0][0] === 'off';
  }

  protected async setUp(): Promise<void> {
    const { hints } = this;
    const [[id]] = await this.#runAll([...this.#settings.setting('all'), 'select pg_backend_pid()::text']);
    if (hints && id !== String(hints.processId)) hints.precedeEach(await this.#settings.behindPooler(this.ask));
  }

  /** A local setting outlasts its statement only in a transaction. */
  protected async findTransaction(): Promise<boolean> {
    try {
      await this.ask(`select set_config('relata.in_transaction', 'yes', true)`);
      return (await this.ask(`select current_setting('relata.in_transaction', true)`))[0][0] === 'yes';
    } catch (error) {
      if ((error as ServerError).code === IN_FAILED_TRANSACTION) return true;
      throw error;
    }
  }

  async #runAll(statements: readonly string[]): Promise<Row[]> {
    if (this.hints) return this.hints.runAll(statements);
    let rows: Row[] = [];
    for (const sql of statements) rows = await this.ask(sql);
    return rows;
  }

  async #translate(thrown: unknown, statement: Statement): Promise<Error> {
    const error = Object(thrown) as ServerError;
    if (endsConnection(error)) {
      this.destroy();
      return thrown instanceof errors.RelataError ? thrown : lostConnection(this.endpoint, thrown, statement);
    }
    // The server has become a standby: the next connection looks for the primary again.
    if (error.code === READ_ONLY && !(await this.inTransaction())) this.destroy();
    return queryError(ERROR_CLASSES[error.code ?? ''], thrown, statement, [
      error.constraint,
      error.table,
      error.column,
    ]);
  }
}

/** Severities are translated, so codes count too. A connection error that names no routine comes from a pooler. */
function endsConnection({ severity, code, routine }: ServerError): boolean {
  // The system's codes, such as EPIPE, can look like a SQLSTATE.
  if (typeof code !== 'string' || (!severity && !/^[^E][\dA-Z]{4}$/.test(code))) return true;
  return severity === 'FATAL' || severity === 'PANIC' || code.startsWith('57P') || (code.startsWith('08') && !routine);
}
