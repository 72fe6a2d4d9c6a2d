import type pg from 'pg';
import type { Endpoint } from '../driver.js';
import type { Wire } from './query.js';

/** The parts of pg's client that its types leave out. */
export type Client = pg.Client & { processID: number; secretKey: number; sslNegotiation?: string };

/**
 * Asks the server to stop the client's statement. The protocol's own request needs no free connection slot, and passes
 * through poolers. It goes the way that the client went, and holds its key, so it is encrypted likewise. Never rejects.
 */
export async function requestCancel(driver: typeof pg, client: Client, endpoint: Endpoint): Promise<void> {
  const { host, port, ssl, sslNegotiation, processID, secretKey } = client;
  const { stream } = endpoint.options.driverOptions ?? {};
  let timer: NodeJS.Timeout | undefined;
  await new Promise((resolve) => {
    // A stream that is given ready-made is the client's own, and cannot be opened twice.
    const config = { stream: typeof stream === 'function' ? stream : undefined, ssl, sslNegotiation };
    const wire = new driver.Connection(config as pg.ConnectionConfig) as Wire;
    const finish = (): void => resolve(wire.stream.destroy());
    timer = setTimeout(finish, endpoint.connectTimeoutMs).unref();
    wire.on('error', finish).on('end', finish);
    wire.once(ssl ? 'sslconnect' : 'connect', () => wire.cancel(processID, secretKey));
    if (ssl && sslNegotiation !== 'direct') wire.once('connect', () => wire.requestSsl());
    if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`);
    else wire.connect(port, host);
    (wire.stream as { unref?(): void }).unref?.();
  }).catch(() => {});
  clearTimeout(timer);
}
