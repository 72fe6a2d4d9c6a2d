import { mysqlDriver } from './mysql.js';
import { postgresDriver } from './postgres.js';
import { sqliteDriver } from './sqlite.js';

/** A driver as a user would write it, on `relata/extend` and its library's public interface alone. */
export function plainDriver(engine: string, url: string) {
  if (engine === 'sqlite') return sqliteDriver(url.slice('sqlite:'.length));
  return engine === 'postgres' ? postgresDriver(url) : mysqlDriver(url);
}
