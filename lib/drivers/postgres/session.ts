import type pg from 'pg';
import { dialectNamed } from '../../sql/dialects/index.js';
import type { ConnectionOptions } from '../config.js';

/** A pooler carries these from one server connection to the next. The driver itself asks for UTF-8 as it logs in. */
const CARRIED = { timezone: 'UTC', datestyle: 'ISO', standard_conforming_strings: 'on' };
/** These it does not. Each has the values that will do, of which the first is set. */
const NOT_CARRIED = {
  extra_float_digits: ['3', '2', '1'],
  array_nulls: ['on'],
  bytea_output: ['hex'],
  quote_all_identifiers: ['off'],
};
const RESETS = /^\s*(?:(?:reset|discard)\s+|set\s+(?=[\w\s=]+\bdefault[\s;]*$))(time\s+zone|\w+)/i;

/** The settings of a server's session that Relata's SQL, and its reading of results, rely on. */
export class SessionSettings {
  readonly #values = new Map<string, string>();

  constructor({ searchPath = [] }: ConnectionOptions) {
    for (const [name, values] of Object.entries({ ...CARRIED, ...NOT_CARRIED }))
      this.#values.set(name, `'${[values].flat()[0]}'`);
    const schemas = typeof searchPath === 'string' ? searchPath.split(',').map((name) => name.trim()) : searchPath;
    if (schemas.length > 0)
      this.#values.set('search_path', schemas.map((name) => dialectNamed('postgres').quote(name)).join(', '));
  }

  /**
   * Sets them. Behind a pooler, which gives out a process id of its own, the next statement may meet the server's
   * defaults again. If those will not do, this resolves to a select without rows that sets them for one transaction.
   */
  async apply(client: pg.Client & { processID: number | null }): Promise<string | undefined> {
    const results: unknown = await client.query(`${this.#setting('all')}; select pg_backend_pid()::text as id`);
    if ((results as pg.QueryResult<{ id: string }>[]).at(-1)?.rows[0].id === String(client.processID)) return undefined;
    const { rows } = await client.query<{ name: keyof typeof NOT_CARRIED; reset_val: string }>(
      `select name, reset_val from pg_settings where name in ('${Object.keys(NOT_CARRIED).join(`', '`)}')`,
    );
    const calls = rows
      .filter(({ name, reset_val }) => !NOT_CARRIED[name].includes(reset_val))
      .map(({ name }) => `set_config('${name}', ${this.#values.get(name)}, true)`);
    return calls.length > 0 ? `select where ${calls.join(' || ')} is null` : undefined;
  }

  /** What must follow `sql` if that took some of them back to the server's defaults; otherwise empty. */
  after(sql: string): string {
    return this.#setting(RESETS.exec(sql)?.[1].toLowerCase().replace(/\s+/, ''));
  }

  #setting(wanted: string | undefined): string {
    const chosen = [...this.#values].filter(([name]) => wanted === 'all' || wanted === name);
    return chosen.map(([name, value]) => `set ${name} = ${value}`).join('; ');
  }
}
