import { randomBytes } from 'node:crypto';
import type { Statement } from '../../sql/statement.js';
import { StatementCache } from '../statement-cache.js';
import { guardName } from './query.js';
import type { Named, Sent, Wire } from './query.js';

/** Finding a guard costs a round trip, which a statement that is seldom run would not repay. */
const RUNS_BEFORE_GUARD = 5;

/** Parsing a statement locks its tables, so the server can list them. A select has room for 1,664 columns. */
const GUARD_OF_LOCKED_TABLES = `select 'select * from ' || string_agg('only ' || oid::regclass, ', ') from pg_class
  where oid = any(array(select relation from pg_locks where pid = pg_backend_pid()))
    and relkind in ('r', 'p', 'v', 'm', 'f') and relnamespace <> 'pg_catalog'::regnamespace
    and has_schema_privilege(relnamespace, 'usage')
  having sum(relnatts) <= 1664`;

export interface Kept extends Named {
  /** Whether it may run under its name without a guard. */
  readonly isSafe: boolean;
  runs: number;
  used: boolean;
}

/**
 * The statements that one connection keeps on the server, which fixes the types of their values when it parses them.
 * Were a column to change, it would read values as the old type and convert them, in silence. So:
 *
 * - In a transaction a statement is kept only while the locks that it took keep its tables from changing.
 * - Outside one it has a guard: a select of all columns of its tables, which is described but never run. The server
 *   refuses to describe a select whose columns have changed, and then skips the statement.
 */
export class KeptStatements {
  readonly #guarded = new StatementCache<Kept>((kept) => this.#close(kept));
  readonly #locked = new StatementCache<Kept>((kept) => this.#close(kept));
  /** Behind a pooler, a name that another client used too would run that client's statement. */
  readonly #prefix = `relata_${randomBytes(8).toString('hex')}_`;
  readonly #wire: Wire;
  #count = 0;
  #mayBeUnlocked = false;

  constructor(wire: Wire) {
    this.#wire = wire;
  }

  /** Counts a run of the statement, and gives its entry. */
  take({ sql, bindings, oneOff, effect }: Statement, inTransaction: boolean): Kept | undefined {
    if (oneOff || effect === 'schema') return undefined;
    if (this.#mayBeUnlocked) this.#locked.clear();
    this.#mayBeUnlocked = false;
    const cache = inTransaction ? this.#locked : this.#guarded;
    const isSafe = inTransaction || bindings.length === 0;
    const kept =
      cache.get(sql) ??
      cache.add(sql, { name: this.#prefix + ++this.#count, isSafe, runs: 0, used: false }, bindings.length);
    kept.runs++;
    return kept;
  }

  forget(sql: string): void {
    this.#guarded.delete(sql);
    this.#locked.delete(sql);
  }

  /** Hears that the transaction may have given up its locks, or changed a table itself. */
  distrustLocks(): void {
    this.#mayBeUnlocked = true;
  }

  #close({ name, guard }: Kept): void {
    if (this.#wire.parsedStatements[name] === undefined) return;
    delete this.#wire.parsedStatements[name];
    this.#wire.close({ type: 'S', name }, false);
    if (guard) this.#wire.close({ type: 'S', name: guardName(name) }, false);
  }
}

/** The select that gives the text of a statement's guard, on the one run at which that is due. */
export function guardSearch({ isSafe, runs }: Kept, sql: string): Sent | undefined {
  if (isSafe || runs !== RUNS_BEFORE_GUARD) return undefined;
  return { sql: GUARD_OF_LOCKED_TABLES, bindings: [], effect: 'read', oneOff: true, parsedFirst: sql };
}
