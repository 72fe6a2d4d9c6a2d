import { noRows } from '../drivers/driver.js';
import type { Result } from '../drivers/driver.js';
import type { SqlValue } from '../sql/codec.js';
import type { Dialect } from '../sql/dialect.js';
import type { Statement } from '../sql/statement.js';
import { UndoLog } from './undo-log.js';

/** A statement as it is sent: text with the engine's placeholders, and their values. */
export interface SqlWithBindings {
  readonly sql: string;
  readonly bindings: readonly SqlValue[];
}

/** Stands in for every connection inside `DB.pretend`. It lists statements, and runs none. */
export class Recording {
  readonly statements: SqlWithBindings[] = [];
  /** Takes back what the work changed in models. */
  readonly undo = new UndoLog();

  /** `dialect` replaces that of `database`. */
  constructor(
    readonly database: object,
    readonly dialect: Dialect | undefined,
  ) {}

  /** A question about how a table is made is no part of the work, and is not listed. */
  run({ sql, bindings }: Statement, isAboutTable = false): Result {
    if (!isAboutTable) this.statements.push({ sql, bindings: [...bindings] });
    return { ...noRows(), isUnknown: true };
  }
}
