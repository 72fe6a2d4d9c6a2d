import type { ConnectionConfig, ConnectionOptions, TlsOptions } from '../drivers/config.js';
import { ConnectionError } from '../errors.js';
import { quoted } from '../support/wording.js';

/** What `verify-ca` means to each driver. */
export const ANY_NAME: TlsOptions = { checkServerIdentity: () => undefined, verifyIdentity: false };
/** From the weakest to the strongest. */
export const CHANNEL_BINDINGS: readonly unknown[] = ['disable', 'prefer', 'require'];

const ABOUT_ONE_SERVER = ['rejectUnauthorized', 'checkServerIdentity', 'verifyIdentity', 'servername'];
/** The servers' own clients know these. Neither driver does, and each would connect without them. */
const FOREIGN_OPTION =
  /^(ssl[-_]?(mode|ca|rootcert|cert|key|crl\w*|m\w+_protocol_version)|require_?(auth|peer|ssl)|gssencmode)$/i;

/** Joins `ssl` and `driverOptions.ssl`, and refuses any protection that is asked for and would not be given. */
export function withCheckedTls(
  config: ConnectionConfig,
  options: ConnectionOptions,
): [ConnectionConfig, ConnectionOptions] {
  if (config.dialect === 'sqlite') return [config, options];
  const { ssl: more, ...others } = options.driverOptions ?? {};
  if (config.ssl && more !== undefined && !more) {
    throw new ConnectionError(
      'The URL or config asks for TLS, but driverOptions.ssl turns it off. Remove one of them.',
    );
  }
  // Left to the driver, the one would replace the other, and its checks with it.
  const joins = typeof more === 'object' && config.ssl && fieldsOf(config.ssl).rejectUnauthorized !== false;
  const ssl = joins ? { ...fieldsOf(config.ssl), ...fieldsOf(more) } : config.ssl;
  checkTls(fieldsOf(joins ? ssl : (more ?? ssl)), config);
  checkDriverOptions(others, config);
  return joins
    ? [
        { ...config, ssl },
        { ...options, driverOptions: others },
      ]
    : [config, options];
}

/** What is left of the primary's `driverOptions.ssl` for a replica that has TLS settings of its own. */
export function inheritedTls(shared: unknown, own: boolean | TlsOptions): TlsOptions | undefined {
  if (!own || typeof shared !== 'object' || shared === null) return undefined;
  const given = fieldsOf(shared);
  const kept = Object.entries(given).filter(([name]) => !ABOUT_ONE_SERVER.includes(name));
  const joined: TlsOptions = { ...Object.fromEntries(kept), ...fieldsOf(own) };
  // As in a URL, an authority is named so that the certificate is checked against it.
  if (given.ca && given.rejectUnauthorized !== false) delete joined.rejectUnauthorized;
  return joined;
}

function checkTls(tls: TlsOptions, { dialect }: ConnectionConfig): void {
  const takesAnyName = tls.checkServerIdentity === ANY_NAME.checkServerIdentity;
  if (takesAnyName && !tls.ca) {
    throw new ConnectionError(
      'The TLS mode verify-ca needs sslrootcert, or a certificate that any public authority gave to anyone would pass. ' +
        'Name the authority, or use verify-full.',
    );
  }
  if (dialect === 'mysql' && tls.checkServerIdentity && !takesAnyName && tls.rejectUnauthorized !== false) {
    throw new ConnectionError(
      'The MySQL driver never calls checkServerIdentity. Remove it, and name the authority in ca.',
    );
  }
}

function checkDriverOptions(given: Record<string, unknown>, { dialect }: ConnectionConfig): void {
  const foreign = Object.keys(given).find((name) => FOREIGN_OPTION.test(name));
  if (foreign) {
    throw new ConnectionError(
      `The driver would ignore driverOptions ${quoted(foreign)}. Use ssl, or the URL's sslmode.`,
    );
  }
  const { channel_binding: binding = 'disable' } = given;
  if (!CHANNEL_BINDINGS.includes(binding)) {
    throw new ConnectionError('channel_binding must be disable, prefer or require.');
  }
  if (dialect === 'mysql' && binding === 'require') {
    throw new ConnectionError('MySQL has no channel binding. Use sslmode=verify-full to be sure of the server.');
  }
}

/** `pg` hides the key of an object that it has been given, so a spread alone would lose it. */
function fieldsOf(ssl: unknown): TlsOptions {
  if (typeof ssl !== 'object' || ssl === null) return {};
  return 'key' in ssl ? { ...ssl, key: (ssl as TlsOptions).key } : { ...ssl };
}
