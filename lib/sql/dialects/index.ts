import { InvalidQueryError } from '../../errors.js';
import { quoted, suggestion } from '../../support/wording.js';
import type { Dialect, DialectName } from '../dialect.js';
import { MysqlDialect } from './mysql.js';
import { PostgresDialect } from './postgres.js';
import { SqliteDialect } from './sqlite.js';

const DIALECTS = new Map<DialectName, Dialect>([
  ['sqlite', new SqliteDialect()],
  ['postgres', new PostgresDialect()],
  ['mysql', new MysqlDialect('mysql')],
]);

export const DIALECT_NAMES: readonly DialectName[] = [...DIALECTS.keys()];

/** An engine's dialect, as far as it can be known without asking a server. */
export function dialectNamed(name: DialectName): Dialect {
  const dialect = DIALECTS.get(name);
  if (dialect) return dialect;
  throw new InvalidQueryError(`There is no dialect ${quoted(name)}. ${suggestion(name, DIALECTS.keys())}`);
}
