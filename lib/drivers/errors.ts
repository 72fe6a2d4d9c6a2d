import { ConnectionError, QueryError, QueryTimeoutError } from '../errors.js';
import type { Statement } from '../sql/statement.js';
import type { Endpoint } from './driver.js';
import { HIDDEN, withoutValues } from './hidden-values.js';

const LONGEST_SQL_SHOWN = 600;
const OUTCOME_UNKNOWN = ' The statement may or may not have taken effect.';
const PASSWORD = /(?<=:\/\/[^\s:/]*:)\S+(?=@)|(?<=(?:password|token)=)\S+/gi;
/** The properties of the drivers' errors that cannot hold a value. */
const HARMLESS = /^(stack|name|code|errno|syscall|fatal|sqlState|severity|schema|table|column|dataType|constraint)$/;

/** Wraps a driver's error. `names` are names in its message, such as a constraint's, that are known not to be values. */
export function queryError(
  ErrorClass: typeof QueryError = QueryError,
  cause: unknown,
  statement: Statement,
  names: readonly (string | undefined)[] = [],
): QueryError {
  return new ErrorClass(`${conceal(cause, statement, names)}\n${shownSql(statement)}`, statement.sql, { cause });
}

export function shownSql({ sql }: Statement): string {
  return `SQL: ${sql.length > LONGEST_SQL_SHOWN ? sql.slice(0, LONGEST_SQL_SHOWN) + HIDDEN : sql}`;
}

/**
 * Gives a driver's message without values. Its error is printed along with Relata's, so there the stack loses them too,
 * and what else may hold one becomes a getter: code can still read that, and a log does not.
 */
function conceal(error: unknown, statement: Statement, names?: readonly (string | undefined)[]): string {
  const message = textOf(error instanceof Error ? error.message : error);
  const shown = withoutValues(message, statement, names);
  // Even a COMMIT can fail over an earlier statement's value. A change of schema has none, and its details help.
  if (!(error instanceof Error) || (statement.effect === 'schema' && statement.bindings.length === 0)) return shown;
  reword(error, message, shown);
  return shown;
}

function reword(error: Error, message: string, shown: string): void {
  const stack = textOf(error.stack);
  const at = stack.indexOf(message);
  Reflect.set(error, 'stack', `${error.name}: ${shown}${at > 0 ? stack.slice(at + message.length) : ''}`);
  for (const key of Object.getOwnPropertyNames(error)) {
    if (HARMLESS.test(key)) continue;
    let value: unknown = Reflect.get(error, key);
    Reflect.defineProperty(error, key, { enumerable: false, get: () => value, set: (next) => (value = next) });
  }
}

/** Anything can be thrown, and not everything can be made text. */
export function textOf(thrown: unknown): string {
  try {
    return String(thrown);
  } catch {
    return typeof thrown;
  }
}

export function ranTooLong(statement: Statement, timeoutMs: number): QueryTimeoutError {
  return new QueryTimeoutError(`The statement ran longer than ${timeoutMs} ms.\n${shownSql(statement)}`, statement.sql);
}

export function lostConnection(endpoint: Endpoint, cause: unknown, statement: Statement): ConnectionError {
  const outcomeUnknown = statement.effect !== 'read';
  const lost = `The connection to ${endpoint.label} was lost (${conceal(cause, statement).replace(/\.$/, '')}).`;
  return new ConnectionError(`${lost}${outcomeUnknown ? OUTCOME_UNKNOWN : ''}\n${shownSql(statement)}`, {
    cause,
    outcomeUnknown,
  });
}

/** Before COMMIT, a lost connection leaves no doubt: the server rolls the transaction back. */
export function asBeforeCommit(error: unknown): unknown {
  if (!(error instanceof ConnectionError && error.outcomeUnknown)) return error;
  const message = error.message.replace(OUTCOME_UNKNOWN, ' Nothing in the transaction was stored.');
  return new ConnectionError(message, { cause: error.cause });
}

export function cannotConnect(endpoint: Endpoint, cause: unknown, fix: string): ConnectionError {
  // A failure on every address of a host has no message of its own.
  const { message, code, input } = Object(cause) as { message?: string; code?: string; input?: unknown };
  const reason = textOf(message || code || cause);
  // A user's driver may be given a URL, and its library repeat that.
  const shown = reason.replace(PASSWORD, HIDDEN);
  if (cause instanceof Error && (shown !== reason || input !== undefined)) reword(cause, reason, shown);
  return new ConnectionError(`Cannot connect to ${endpoint.label}: ${shown}. ${fix}`, { cause });
}
