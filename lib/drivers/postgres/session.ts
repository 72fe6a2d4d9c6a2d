import { dialectNamed } from '../../sql/dialects/index.js';
import type { ConnectionOptions } from '../config.js';
import type { Row } from '../driver.js';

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

  /** The statements that set one of them, or `'all'`. */
  setting(wanted: string): string[] {
    const chosen = [...this.#values].filter(([name]) => wanted === 'all' || wanted === name);
    return chosen.map(([name, value]) => `set ${name} = ${value}`);
  }

  /**
   * Behind a pooler, the next statement may meet the server's defaults again. If those will not do, this resolves to a
   * select without rows that sets them for one transaction.
   */
  async behindPooler(ask: (sql: string) => Promise<Row[]>): Promise<string | undefined> {
    const rows = await ask(
      `select name, reset_val from pg_settings where name in ('${Object.keys(NOT_CARRIED).join(`', '`)}')`,
    );
    const calls = (rows as [keyof typeof NOT_CARRIED, string][])
      .filter(([name, byDefault]) => !NOT_CARRIED[name].includes(byDefault))
      .map(([name]) => `set_config('${name}', ${this.#values.get(name)}, true)`);
    return calls.length > 0 ? `select where ${calls.join(' || ')} is null` : undefined;
  }

  /** What must follow `sql`, if that takes some of them back to the server's defaults. */
  after(sql: string): string[] | undefined {
    const name = RESETS.exec(sql)?.[1];
    const statements = name === undefined ? undefined : this.setting(name.toLowerCase().replace(/\s+/, ''));
    return statements?.length ? statements : undefined;
  }
}
