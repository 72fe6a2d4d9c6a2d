import { shareAcrossCopies } from './support/copies.js';

/** One fault in some input: where it is, and what is wrong there. */
export interface ValidationIssue {
  readonly path: readonly (string | number)[];
  readonly message: string;
}

/** The base of every error that Relata throws. */
export class RelataError extends Error {
  override name = 'RelataError';
  /** Identifies the kind of error, and never changes between releases. */
  readonly code: string = 'RELATA_ERROR';
}

shareAcrossCopies(RelataError);

/** A model, relation or connection is declared wrongly. */
export class DefinitionError extends RelataError {
  override name = 'DefinitionError';
  override readonly code: string = 'DEFINITION';
}

/** A query was misused, or asks for something that its engine cannot do. No SQL ran. */
export class InvalidQueryError extends RelataError {
  override name = 'InvalidQueryError';
  override readonly code: string = 'INVALID_QUERY';
}

/** Input named an unknown or guarded attribute. Nothing was assigned. */
export class MassAssignmentError extends RelataError {
  override name = 'MassAssignmentError';
  override readonly code: string = 'MASS_ASSIGNMENT';
}

/** A relation was read before it was loaded. */
export class RelationNotLoadedError extends RelataError {
  override name = 'RelationNotLoadedError';
  override readonly code: string = 'RELATION_NOT_LOADED';
}

/** Input breaks a column's type or rules. */
export class ValidationError extends RelataError {
  override name = 'ValidationError';
  override readonly code: string = 'VALIDATION';
  /** Every fault that was found. */
  readonly issues: readonly ValidationIssue[];

  constructor(subject: string, issues: readonly ValidationIssue[]) {
    const lines = issues.map(({ path, message }) => (path.length > 0 ? `${path.join('.')} ${message}` : message));
    super(`Invalid ${subject}:${lines.length > 1 ? '\n  ' : ' '}${lines.join('\n  ')}`);
    this.issues = issues;
  }
}

/** The database holds a value that its column's cast cannot read. */
export class CastError extends RelataError {
  override name = 'CastError';
  override readonly code: string = 'CAST';
}

/** A file is malformed, or its format cannot hold a value. */
export class FormatError extends RelataError {
  override name = 'FormatError';
  override readonly code: string = 'FORMAT';
  /** The line of a text file where the fault is, from 1. */
  readonly line: number | undefined;
  /** The position in a binary file where the fault is, in bytes. */
  readonly offset: number | undefined;

  constructor(message: string, details: { line?: number; offset?: number; cause?: unknown } = {}) {
    super(message, details);
    this.line = details.line;
    this.offset = details.offset;
  }
}

/** A method that needs a row found none. */
export class ModelNotFoundError extends RelataError {
  override name = 'ModelNotFoundError';
  override readonly code: string = 'MODEL_NOT_FOUND';
}

/** A model's row was changed or deleted after the model was loaded. */
export class StaleModelError extends RelataError {
  override name = 'StaleModelError';
  override readonly code: string = 'STALE_MODEL';
}

/** The database refused a statement. `cause` is the driver's own error. */
export class QueryError extends RelataError {
  override name = 'QueryError';
  override readonly code: string = 'QUERY';
  /** The statement, with placeholders for its values. */
  readonly sql: string;

  constructor(message: string, sql: string, options?: { cause?: unknown }) {
    super(message, options);
    this.sql = sql;
  }
}

/** A write would repeat a value of a unique index or primary key. */
export class UniqueViolationError extends QueryError {
  override name = 'UniqueViolationError';
  override readonly code: string = 'UNIQUE_VIOLATION';
}

/** A write would leave a foreign key pointing at no row. */
export class ForeignKeyViolationError extends QueryError {
  override name = 'ForeignKeyViolationError';
  override readonly code: string = 'FOREIGN_KEY_VIOLATION';
}

/** A write would leave a required column empty. */
export class NotNullViolationError extends QueryError {
  override name = 'NotNullViolationError';
  override readonly code: string = 'NOT_NULL_VIOLATION';
}

/** A write would break a check constraint. */
export class CheckViolationError extends QueryError {
  override name = 'CheckViolationError';
  override readonly code: string = 'CHECK_VIOLATION';
}

/** Two transactions waited for each other, and the database ended this one. */
export class DeadlockError extends QueryError {
  override name = 'DeadlockError';
  override readonly code: string = 'DEADLOCK';
}

/** A concurrent transaction changed what this one relied on. */
export class SerializationFailureError extends QueryError {
  override name = 'SerializationFailureError';
  override readonly code: string = 'SERIALIZATION_FAILURE';
}

/** A statement ran out of time, or could not get a lock. */
export class QueryTimeoutError extends QueryError {
  override name = 'QueryTimeoutError';
  override readonly code: string = 'QUERY_TIMEOUT';
}

/** The driver is missing, the settings are wrong, or the server cannot be reached or was lost. */
export class ConnectionError extends RelataError {
  override name = 'ConnectionError';
  override readonly code: string = 'CONNECTION';
  /** The connection was lost during a write or a COMMIT, which may therefore be stored or not. */
  readonly outcomeUnknown: boolean;

  constructor(message: string, details: { cause?: unknown; outcomeUnknown?: boolean } = {}) {
    super(message, details);
    this.outcomeUnknown = details.outcomeUnknown ?? false;
  }
}

/** No connection became free in time. */
export class PoolTimeoutError extends RelataError {
  override name = 'PoolTimeoutError';
  override readonly code: string = 'POOL_TIMEOUT';
}

/** A transaction was used after it finished or failed. */
export class TransactionError extends RelataError {
  override name = 'TransactionError';
  override readonly code: string = 'TRANSACTION';
}
