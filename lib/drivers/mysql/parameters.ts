import type { SqlValue } from '../../sql/codec.js';
import { StatementCache } from '../statement-cache.js';

interface Entry {
  readonly sql: string;
  /** By position, the type of the last value that was not null. */
  types: string[];
  used: boolean;
}

/**
 * On Oracle's MySQL a prepared statement keeps the types of the values it was given, and converts later text to them:
 * after 7, '007' would be stored as '7'. So a statement is prepared anew when the type of one of its values changes.
 */
export class ParameterTypes {
  readonly #unprepare: (sql: string) => void;
  readonly #entries = new StatementCache<Entry>(({ sql }) => this.#unprepare(sql));

  constructor(unprepare: (sql: string) => void) {
    this.#unprepare = unprepare;
  }

  /** Makes sure that no earlier run of `sql` decides how `values` are read. */
  expect(sql: string, values: readonly SqlValue[]): void {
    const entry = this.#entries.get(sql) ?? this.#entries.add(sql, { sql, types: [], used: false }, values.length);
    if (values.some((value, at) => value !== null && (entry.types[at] ?? typeof value) !== typeof value)) {
      this.#unprepare(sql);
      entry.types = [];
    }
    for (let at = 0; at < values.length; at++) if (values[at] !== null) entry.types[at] = typeof values[at];
  }
}
