import { STATEMENT_CACHE_SIZE } from './driver.js';

/** A server keeps some hundred bytes for each value, and a batch has another text for each number of rows. */
export const MANY_VALUES = 500;
export const MOST_LARGE_STATEMENTS = 8;

/** A bounded cache by SQL text. An entry that was used since the last sweep gets a second chance. */
export class StatementCache<Entry extends { used: boolean }> {
  readonly #entries = new Map<string, Entry>();
  /** Those of the entries that have many values. */
  readonly #large = new Map<string, Entry>();

  constructor(readonly release: (entry: Entry) => void = () => {}) {}

  get(sql: string): Entry | undefined {
    const entry = this.#entries.get(sql);
    if (entry) entry.used = true;
    return entry;
  }

  add(sql: string, entry: Entry, valueCount: number): Entry {
    if (valueCount > MANY_VALUES) this.#put(this.#large, MOST_LARGE_STATEMENTS, sql, entry);
    this.#put(this.#entries, STATEMENT_CACHE_SIZE, sql, entry);
    return entry;
  }

  delete(sql: string): void {
    const entry = this.#entries.get(sql);
    this.#large.delete(sql);
    if (entry && this.#entries.delete(sql)) this.release(entry);
  }

  clear(): void {
    for (const sql of this.#entries.keys()) this.delete(sql);
  }

  #put(entries: Map<string, Entry>, most: number, sql: string, entry: Entry): void {
    for (const [oldSql, old] of entries) {
      if (entries.size < most) break;
      if (old.used && entries.delete(oldSql)) entries.set(oldSql, old);
      else this.delete(oldSql);
      old.used = false;
    }
    entries.set(sql, entry);
  }
}
