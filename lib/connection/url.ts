import { readFileSync } from 'node:fs';
import type { ConnectionConfig, ConnectionOptions, TlsOptions } from '../drivers/config.js';
import { ConnectionError } from '../errors.js';
import type { DialectName } from '../sql/dialect.js';
import { quoted, suggestion } from '../support/wording.js';
import { ANY_NAME, CHANNEL_BINDINGS } from './tls.js';

type Settings = ConnectionConfig & ConnectionOptions;

const SCHEMES = new Map<string, DialectName>([
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
]);
// `URL` cannot read a list of hosts. An @ after the host means that a password was cut in two.
const SERVER_URL = /^([a-z]+):\/\/(?:([^:/?#]*)(?::([^/?#]*))?@)?([^@/?#]*)(?:\/([^@?#]*))?(?:\?([^@#]*))?$/i;
const ADDRESS = /^(?:\[([\da-f:.]+)\]|([^:[\]\s]*))(?::(\d{1,5}))?$/i;
const UNVERIFIED: TlsOptions = { rejectUnauthorized: false };
const SSL_NAMES = ['ssl', 'sslmode', 'ssl-mode'];
/** From the weakest to the strongest. */
const SSL_STRENGTHS: readonly (boolean | TlsOptions)[] = [false, UNVERIFIED, ANY_NAME, true];
const SSL_MODES = new Map<string, boolean | TlsOptions>([
  ['disable', false],
  ['disabled', false],
  ['false', false],
  ['true', true],
  ['require', UNVERIFIED],
  ['required', UNVERIFIED],
  ['no-verify', UNVERIFIED],
  ['verify-ca', ANY_NAME],
  ['verify-full', true],
  ['verify-identity', true],
]);

const sslFile = (option: string) => (settings: Settings, path: string) => {
  if (settings.ssl === false) return;
  try {
    settings.ssl = { ...(settings.ssl as TlsOptions), [option]: readFileSync(path) };
    // As in libpq, naming an authority asks for the certificate to be checked against it.
    if (option === 'ca') delete settings.ssl.rejectUnauthorized;
  } catch (cause) {
    throw new ConnectionError(`Cannot read the TLS file ${quoted(path)} that the database URL names.`, { cause });
  }
};
const driverOption = (name: string) => (settings: Settings, value: string) => {
  settings.driverOptions = { ...settings.driverOptions, [name]: value };
};

const PARAMETERS: Record<string, (settings: Settings, value: string) => unknown> = {
  sslrootcert: sslFile('ca'),
  sslcert: sslFile('cert'),
  sslkey: sslFile('key'),
  host: (settings, value) => (settings[value.startsWith('/') ? 'socket' : 'host'] = value),
  socket: (settings, value) => (settings.socket = value),
  port: (settings, value) => (settings.port = Number(value)),
  user: (settings, value) => (settings.user = value),
  password: (settings, value) => (settings.password = value),
  charset: (settings, value) => (settings.charset = value),
  schema: (settings, value) => (settings.searchPath = value),
  application_name: driverOption('application_name'),
  options: driverOption('options'),
  channel_binding: driverOption('channel_binding'),
};

/** Reads a database URL. Its errors never repeat the URL, which may hold a password. */
export function parseUrl(url: string): Settings {
  if (/^sqlite:/i.test(url)) return { dialect: 'sqlite', database: url.replace(/^sqlite:(\/\/)?/i, '') };
  const [, scheme, user, password, hosts, database, query] = SERVER_URL.exec(url) ?? malformed();
  // After the wrong separator, a password would be part of something that errors show.
  if (/password=/i.test(`${hosts}/${database}`) || /[?;,]password=/i.test(query ?? '')) malformed();
  const dialect = SCHEMES.get(scheme.toLowerCase()) ?? malformed();
  const settings: Settings = { dialect, user: decoded(user), password: decoded(password), database: decoded(database) };
  const host = decoded(hosts);
  if (host?.startsWith('/')) settings.socket = host;
  else if (host?.includes(',')) settings.host = host.split(',').filter(parseAddress);
  else if (host) Object.assign(settings, parseAddress(host));

  applyParameters(settings, new URLSearchParams(query));
  return settings;
}

/** As in libpq, the last of a repeated parameter counts. */
function applyParameters(settings: Settings, parameters: URLSearchParams): void {
  const known = [...SSL_NAMES, ...Object.keys(PARAMETERS)];
  for (const [name, value] of parameters) {
    // The protocols end a text there, and would read the rest as other settings.
    if (value.includes('\0')) malformed();
    if (known.includes(name)) continue;
    // The name may be a piece of a password.
    if (parameters.has('password')) malformed();
    throw new ConnectionError(
      `A database URL has no parameter ${quoted(name)}. ${suggestion(name, known)} The driver's own settings go in driverOptions.`,
    );
  }
  const modes = [...parameters].filter(([name]) => SSL_NAMES.includes(name)).map(([, mode]) => mode.toLowerCase());
  if (modes.length > 0) settings.ssl = sslOf(modes);
  checkLastIsStrongest('channel_binding', parameters.getAll('channel_binding'), CHANNEL_BINDINGS);
  for (const [name, apply] of Object.entries(PARAMETERS)) {
    const value = parameters.getAll(name).at(-1);
    if (value !== undefined) apply(settings, value);
  }
}

function sslOf(modes: readonly string[]): boolean | TlsOptions {
  // Beside a mode that says how, `true` asks for no more than encryption.
  const named = modes.filter((mode) => mode !== 'true');
  const asked = named.length === 0 ? modes : [...(modes.includes('true') ? ['require'] : []), ...named];
  const choices = asked.map((mode) => {
    const choice = SSL_MODES.get(mode.replace('_', '-'));
    if (choice !== undefined) return choice;
    throw new ConnectionError(`There is no TLS mode ${quoted(mode)}. ${suggestion(mode, SSL_MODES.keys())}`);
  });
  checkLastIsStrongest('TLS mode', choices, SSL_STRENGTHS);
  return choices[choices.length - 1];
}

function checkLastIsStrongest(what: string, given: readonly unknown[], strengths: readonly unknown[]): void {
  if (given.every((value) => strengths.indexOf(value) <= strengths.indexOf(given.at(-1)))) return;
  throw new ConnectionError(`The database URL has more than one ${what}, and they disagree. Keep one.`);
}

/** Reads `host`, `host:port` or `[ipv6]:port`. */
export function parseAddress(address: string): { host?: string; port?: number } {
  if (/^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(address)) return { host: address };
  const [, ipv6, name, port] = ADDRESS.exec(address) ?? malformed();
  return { host: ipv6 ?? (name || undefined), port: port === undefined ? undefined : Number(port) };
}

function decoded(part: string | undefined): string | undefined {
  try {
    return part ? decodeURIComponent(part) : undefined;
  } catch {
    return malformed();
  }
}

function malformed(): never {
  throw new ConnectionError(
    'Cannot read the database URL. Write sqlite::memory:, sqlite:PATH, or postgres://, mysql:// or mariadb:// followed by ' +
      'USER:PASSWORD@HOST:PORT/DATABASE, and percent-encode any of / ? # % & @ in those parts and in parameters.',
  );
}
