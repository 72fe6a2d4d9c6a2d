import * as errors from '../../errors.js';
import type { Statement } from '../../sql/statement.js';
import { queryError } from '../errors.js';

/** By the extended code's name, its number, and how the message begins. */
const ERROR_CLASSES: readonly [string, number, string | undefined, typeof errors.QueryError][] = [
  ['SQLITE_CONSTRAINT_UNIQUE', 2067, 'UNIQUE constraint failed', errors.UniqueViolationError],
  ['SQLITE_CONSTRAINT_PRIMARYKEY', 1555, undefined, errors.UniqueViolationError],
  ['SQLITE_CONSTRAINT_ROWID', 2579, undefined, errors.UniqueViolationError],
  ['SQLITE_CONSTRAINT_FOREIGNKEY', 787, 'FOREIGN KEY constraint failed', errors.ForeignKeyViolationError],
  ['SQLITE_CONSTRAINT_NOTNULL', 1299, 'NOT NULL constraint failed', errors.NotNullViolationError],
  ['SQLITE_CONSTRAINT_CHECK', 275, 'CHECK constraint failed', errors.CheckViolationError],
  ['SQLITE_BUSY', 5, 'database is locked', errors.QueryTimeoutError],
  ['SQLITE_BUSY_RECOVERY', 261, undefined, errors.QueryTimeoutError],
  ['SQLITE_BUSY_SNAPSHOT', 517, undefined, errors.SerializationFailureError],
];

/** Relata's error for that of any SQLite library. */
export function translate(error: unknown, statement: Statement): unknown {
  if (error instanceof errors.RelataError) return error;
  const { message, code, errcode } = Object(error) as { message?: unknown; code?: unknown; errcode?: unknown };
  const text = typeof message === 'string' ? message.replace(/^(SQLITE_\w+: )+/, '') : '';
  const missing = /^no such function: (relata_(?:lower|upper|glob|json_\w+|decimal_\w+))/.exec(text)?.[1];
  if (missing) {
    const member = /_(sum|min|max)$/.test(missing) ? 'defineAggregate' : 'defineFunction';
    const problem = `This query needs the SQL function ${missing}, which the driver could not register.`;
    return new errors.InvalidQueryError(`${problem} Give its connections ${member}, or use raw SQL.`);
  }
  // ON DELETE RESTRICT is reported as a trigger. Any other trigger's message is the user's, and may hold a value.
  const isOwn = text === 'FOREIGN KEY constraint failed' || (code !== 'SQLITE_CONSTRAINT_TRIGGER' && errcode !== 1811);
  const [, , , ErrorClass] =
    ERROR_CLASSES.find(([name, number]) => name === code || number === errcode) ??
    ERROR_CLASSES.find(([, , start]) => isOwn && start && text.startsWith(start)) ??
    [];
  // These messages name tables and columns, and never a value.
  return queryError(ErrorClass, error, statement, ErrorClass && text.split(/\W+/));
}
