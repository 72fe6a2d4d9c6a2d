import { checkedDriverSettings, checkedSettings } from '../drivers/config.js';
import type { Address, ConnectionConfig, ConnectionOptions } from '../drivers/config.js';
import type { Driver } from '../drivers/contract.js';
import { ConnectionError } from '../errors.js';
import { isPlainObject } from '../support/objects.js';
import { kindOf } from '../support/wording.js';
import { inheritedTls } from './tls.js';
import { parseUrl } from './url.js';

/** Where a database is and how it is used, from what `DB.connect` was given. */
export function settingsOf(urlOrConfig: unknown, options: ConnectionOptions): [Address, ConnectionOptions] {
  const given = typeof urlOrConfig === 'string' ? parseUrl(urlOrConfig) : urlOrConfig;
  if (!isPlainObject(given)) {
    throw new ConnectionError(
      `A database needs a URL or a config object, but was given ${kindOf(given)}. Is an environment variable unset?`,
    );
  }
  if (!isPlainObject(options as unknown)) {
    throw new ConnectionError(`The connection options must be an object, not ${kindOf(options)}.`);
  }
  if ('driver' in given || 'driver' in stated(options)) {
    const { driver, ...others } = { ...given, ...stated(options) };
    return checkedDriverSettings(driver as Driver, others);
  }
  const driverOptions = { ...stated(given.driverOptions), ...stated(options.driverOptions) };
  return checkedSettings(given as unknown as ConnectionConfig, { ...options, driverOptions });
}

/** A replica's settings. It takes those of the primary's options that it does not state itself. */
export function replicaSettings(
  replica: unknown,
  primary: ConnectionConfig,
  options: ConnectionOptions,
): [ConnectionConfig, ConnectionOptions] {
  const [at, own] = settingsOf(replica, {});
  if (at.driver) throw new ConnectionError('A replica cannot be a driver. Give its URL or config.');
  if (at.dialect !== primary.dialect) {
    throw new ConnectionError(`A replica of a ${primary.dialect} database cannot be ${at.dialect}.`);
  }
  const shared = options.driverOptions ?? {};
  const ssl = at.ssl === undefined ? shared.ssl : inheritedTls(shared.ssl, at.ssl);
  return [at, { ...options, ...stated(own), driverOptions: stated({ ...shared, ssl, ...own.driverOptions }) }];
}

/** An entry that is undefined would still replace another, such as the `ssl` that a URL asks for. */
function stated(entries: unknown): Record<string, unknown> {
  return Object.fromEntries(Object.entries(entries ?? {}).filter(([, value]) => value !== undefined));
}
