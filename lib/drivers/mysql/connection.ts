import * as errors from '../../errors.js';
import type { Dialect } from '../../sql/dialect.js';
import { splitAtMarks } from '../../sql/raw-text.js';
import type { Statement } from '../../sql/statement.js';
import type { Forms } from '../checked-driver.js';
import { Connection } from '../connection.js';
import type { DriverConnection } from '../contract.js';
import type { Endpoint, Result, RowSink } from '../driver.js';
import { lostConnection, queryError } from '../errors.js';
import { finish, readerOf } from './results.js';
import { FLAVOURS, isRefusal, roleOf, startSession } from './session.js';

const ERROR_CLASSES: Record<number, typeof errors.QueryError> = {
  1062: errors.UniqueViolationError,
  1586: errors.UniqueViolationError,
  1216: errors.ForeignKeyViolationError,
  1217: errors.ForeignKeyViolationError,
  1451: errors.ForeignKeyViolationError,
  1452: errors.ForeignKeyViolationError,
  1048: errors.NotNullViolationError,
  1364: errors.NotNullViolationError,
  3819: errors.CheckViolationError,
  4025: errors.CheckViolationError,
  1213: errors.DeadlockError,
  1020: errors.SerializationFailureError,
  3101: errors.SerializationFailureError,
  1205: errors.QueryTimeoutError,
  1317: errors.QueryTimeoutError,
  1969: errors.QueryTimeoutError,
  3024: errors.QueryTimeoutError,
  3572: errors.QueryTimeoutError,
};
/** Shutting down, a cluster node that is not ready, an oversized packet, a commit in doubt, killed, idle too long. */
const CONNECTION_ENDED = new Set([1053, 1047, 1153, 1180, 1927, 3169, 4031]);
const LOCK_WAIT_TIMEOUT = 1205;
const FORBIDDEN_BY_SETTING = new Set([1290, 1836]);
const SUBQUERY_HAS_SEVERAL_ROWS = 1242;
const NO_SUCH_SAVEPOINT = 1305;

const FORMS: Forms = {
  samples: {
    'an integer past 2^53 as a bigint or as text': ['9007199254740993', 9007199254740993n],
    // In some other encodings, a character's last byte would be taken for a backslash in a literal.
    'text to the server in UTF-8': [`hex('é')`, 'C3A9'],
    'decimals as text': ['0.10', '0.10'],
    'JSON as text, not parsed': ['json_array()', '[]'],
  },
  // A prepared statement fixes its values' types on some servers, and some statements cannot be prepared at all.
  statement: (statement) => ({ sql: withValues(statement, FLAVOURS.mysql.dialect), bindings: [] }),
  readerOf,
  finish,
};

/** What Relata's own driver offers beyond the contract. */
export interface MysqlHints {
  /** The collation that it asked for as it logged in, and so encodes text by. */
  readonly collation: string;
  /** Hears which server it is. */
  useDialect(dialect: Dialect): void;
}

/** MySQL or MariaDB, through any driver. */
export class MysqlConnection extends Connection<MysqlHints> {
  dialect: Dialect = FLAVOURS.mysql.dialect;
  #isClusterNode = false;
  #countsIgnored = true;

  constructor(driver: DriverConnection, endpoint: Endpoint) {
    super(driver, endpoint, FORMS);
  }

  run(statement: Statement, sink?: RowSink): Promise<Result> {
    if (statement.onConflict === 'ignore' && !this.#countsIgnored) {
      throw new errors.InvalidQueryError(
        "An insert that ignores rows counts the others by the server's summary. Have the driver give that as info.",
      );
    }
    return this.sendOr((error) => this.#translate(error, statement), statement, sink);
  }

  override async isWritable(): Promise<boolean> {
    const { isWritable, isClusterNode } = await roleOf(this.ask);
    this.#isClusterNode = isClusterNode;
    return isWritable;
  }

  protected async setUp(): Promise<void> {
    const { driver, hints } = this;
    this.dialect = await startSession(this.ask, this.endpoint.options, hints?.collation ?? 'utf8mb4_unicode_ci');
    if (hints) hints.useDialect(this.dialect);
    else this.#countsIgnored = (await driver.run({ sql: 'do 0', bindings: [] })).info !== undefined;
  }

  /** Outside a transaction, a savepoint is gone at once. */
  protected async findTransaction(): Promise<boolean> {
    await this.ask('savepoint relata_probe');
    return this.ask('release savepoint relata_probe').then(
      () => true,
      (error: { errno?: number }) => (error.errno === NO_SUCH_SAVEPOINT ? false : Promise.reject(error)),
    );
  }

  async #translate(thrown: unknown, statement: Statement): Promise<Error> {
    const { errno = 0, message = '' } = Object(thrown) as { errno?: number; message?: string };
    if (!isRefusal(thrown) || CONNECTION_ENDED.has(errno)) {
      this.destroy();
      return thrown instanceof errors.RelataError ? thrown : lostConnection(this.endpoint, thrown, statement);
    }
    // A node that waits in vain for its cluster reports that as a lock's timeout.
    if (this.#isClusterNode && errno === LOCK_WAIT_TIMEOUT && !(await this.isWritable().catch(() => false)))
      return this.#translate(new Error('the node is cut off from its cluster', { cause: thrown }), statement);
    // The server has become a standby: the next connection looks for the primary again.
    if (FORBIDDEN_BY_SETTING.has(errno) && /read.only/i.test(message)) this.destroy();
    if (errno === SUBQUERY_HAS_SEVERAL_ROWS && statement.onConflict === 'update') {
      const clash = new Error('A row clashes with a stored one in a unique index other than that of uniqueBy', {
        cause: thrown,
      });
      return queryError(errors.UniqueViolationError, clash, statement);
    }
    const name = /^(?:Duplicate entry .* for key|Field|Check constraint) '([^']+)'(?: [a-z' ]+\.?)?$/s.exec(
      message,
    )?.[1];
    return queryError(ERROR_CLASSES[errno], thrown, statement, [name]);
  }
}

/** A statement's text, with its values as literals. */
export function withValues({ sql, bindings }: Statement, dialect: Dialect): string {
  if (bindings.length === 0) return sql;
  const [first, ...rest] = splitAtMarks(sql, dialect.inert);
  return first + rest.map((piece, index) => dialect.literal(bindings[index]) + piece).join('');
}
