import type { Dialect } from '../../sql/dialect.js';
import { MysqlDialect, SORTED_CHARACTERS } from '../../sql/dialects/mysql.js';
import type { ConnectionOptions } from '../config.js';
import type { Row } from '../driver.js';

/** Runs a statement of the connection's own, and rejects with the driver's error. */
export type Ask = (sql: string) => Promise<Row[]>;

const STRICT_MODES = 'STRICT_ALL_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO';

/** What a server's configuration or its `init_connect` could otherwise change without an error. */
const SETTINGS = [
  // Otherwise COMMIT may begin a transaction that swallows later writes, or end the connection.
  `completion_type = 'NO_CHAIN'`,
  'sql_auto_is_null = 0',
  'sql_select_limit = 18446744073709551615',
  'foreign_key_checks = 1',
  'unique_checks = 1',
  // Otherwise a timestamp column that is altered starts to follow the clock.
  'explicit_defaults_for_timestamp = 1',
  // Messages, definitions of tables and lists of their columns are parsed.
  `lc_messages = 'en_US'`,
  'sql_quote_show_create = 1',
  atLeast('group_concat_max_len', 1048576),
  // The server sorts text by its first 256 characters by default, and refuses a sort unless 15 keys fit its buffer.
  atLeast('max_sort_length', 4 * SORTED_CHARACTERS),
  atLeast('sort_buffer_size', '512 * @@max_sort_length', 8388608),
];

/** Deep recursion is cut short by default, which MariaDB does with only a warning. */
export const FLAVOURS = {
  mariadb: {
    dialect: new MysqlDialect('mariadb'),
    mode: 'SIMULTANEOUS_ASSIGNMENT',
    settings: ['max_recursive_iterations = 4294967295', 'check_constraint_checks = 1', 'sql_if_exists = 0'],
  },
  mysql: {
    dialect: new MysqlDialect('mysql'),
    mode: 'ONLY_FULL_GROUP_BY',
    settings: ['cte_max_recursion_depth = 4294967295'],
  },
};

/** The refused settings that the process has been warned of. */
const reported = new Set<string>();

/** Sets all that Relata relies on. `asked` is the collation that the driver asked for, and so encodes text by. */
export async function startSession(ask: Ask, options: ConnectionOptions, asked: string): Promise<Dialect> {
  // MariaDB can be set to report any version, but only it runs this kind of comment.
  const version = String(await ask(`select version() /*M! , 'MariaDB' */ limit 1`));
  const { dialect, mode, settings } = FLAVOURS[/mariadb/i.test(version) ? 'mariadb' : 'mysql'];
  const modes = `${options.strict === false ? '' : `${STRICT_MODES},`}NO_AUTO_VALUE_ON_ZERO,NO_ENGINE_SUBSTITUTION,${mode}`;
  const [charset] = asked.split('_');
  // After a statement that begins with SET NAMES, the driver may spend another on asking what became of it.
  const first = [`time_zone = '+00:00'`, `names '${charset}'`];
  // Bound values take the collation of SET NAMES, and would clash with literals that had another. Results keep the
  // character set's own, since the driver does not know the newer ones.
  const collating = (collation: string): string =>
    collation.startsWith(`${charset}_`)
      ? `names '${charset}' collate '${collation}', character_set_results = '${charset}'`
      : `collation_connection = '${collation}'`;
  const optional = [collating(asked), ...SETTINGS, ...settings];
  const last = ['autocommit = 1', `sql_mode = '${modes}'`];
  if (options.collation) last.push(collating(options.collation));

  const set = (...list: string[]): Promise<unknown> => ask(`set ${list.join(', ')}`);
  await set(...first, ...optional, ...last).catch(async (error: unknown) => {
    // A proxy or an older server may lack a setting, and an administrator may have put a ceiling on one.
    if (!isRefusal(error)) throw error;
    await set(...first);
    for (const setting of optional) await set(setting).catch((refusal: Error) => doWithout(setting, refusal));
    await set(...last);
  });
  return dialect;
}

/** Oracle's server makes a decimal of a signed and an unsigned number, and no variable takes that. */
function atLeast(variable: string, ...floors: (number | string)[]): string {
  return `${variable} = cast(greatest(@@${variable}, ${floors.join(', ')}) as unsigned)`;
}

function doWithout(setting: string, refusal: Error): void {
  if (!isRefusal(refusal)) throw refusal;
  if (reported.has(setting)) return;
  reported.add(setting);
  const message = `The server refused to set ${setting.split(' ')[0]}, so its own value holds: ${refusal.message}`;
  process.emitWarning(message, { code: 'RELATA_SETTING_REFUSED' });
}

/** Whether the server said no, and the connection goes on. Clients number their own errors from 2000. */
export function isRefusal(error: unknown): boolean {
  const { fatal, sqlState, errno = 0 } = Object(error) as { fatal?: boolean; sqlState?: string; errno?: number };
  return !fatal && (!!sqlState || (errno >= 1000 && (errno < 2000 || errno >= 3000)));
}

/** A Galera node that has lost its cluster still takes connections, and refuses every statement on a table. */
export async function roleOf(ask: Ask): Promise<{ isWritable: boolean; isClusterNode: boolean }> {
  const switches = await ask(`show global variables where variable_name in
    ('read_only', 'innodb_read_only', 'transaction_read_only', 'tx_read_only', 'wsrep_on')`);
  const on = switches.filter(([, value]) => value !== 'OFF').map(([name]) => name);
  const isClusterNode = on.includes('wsrep_on');
  const isWritable =
    on.every((name) => name === 'wsrep_on') &&
    (!isClusterNode || (await ask(`show status like 'wsrep_ready'`))[0]?.[1] === 'ON');
  return { isWritable, isClusterNode };
}
