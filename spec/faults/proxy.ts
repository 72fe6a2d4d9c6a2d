import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setImmediate } from 'node:timers/promises';

const DEFAULT_PORTS = { 'postgres:': 5432, 'postgresql:': 5432, 'mysql:': 3306, 'mariadb:': 3306 };

/** Stands on loopback between Relata and the specs' server, and breaks the links that pass through it. */
export class FaultyProxy {
  /** How many links it has broken. */
  faults = 0;
  /** Answers reach the client in pieces of this many bytes. */
  pieceSize = Infinity;
  #links = new Set();
  #trap;
  #server;

  /** Resolves to a proxy whose `url` leads to the database at `url`. */
  static async before(url) {
    const proxy = new FaultyProxy();
    const target = new URL(url);
    const port = Number(target.port) || DEFAULT_PORTS[target.protocol];
    const host = target.hostname;
    proxy.#server = createServer({ noDelay: true }, (client) =>
      proxy.#join(client, connect({ port, host, noDelay: true })),
    );
    await once(proxy.#server.listen(0, '127.0.0.1'), 'listening');
    proxy.url = Object.assign(target, { host: `127.0.0.1:${proxy.#server.address().port}` }).href;
    return proxy;
  }

  /**
   * Breaks the link that next sends `text`. `fault` is 'cut' or 'stall'. With `lose: 'request'` the server never hears
   * that text; with `lose: 'answer'` it does, and the client gets only `afterBytes` of the answer. Resolves at the break.
   */
  breakAt(text, { fault = 'cut', lose = 'request', afterBytes = 0 } = {}) {
    return new Promise((sprung) => (this.#trap = { text, fault, lose, afterBytes, sprung }));
  }

  cutAll() {
    for (const cut of this.#links) {
      this.faults++;
      cut();
    }
  }

  async close() {
    const closed = once(this.#server.close(), 'close');
    for (const cut of this.#links) cut();
    await closed;
  }

  #join(client, server) {
    let isStalled = false;
    let awaited, delivering;
    const cut = () => {
      this.#links.delete(cut);
      client.destroy();
      server.destroy();
    };
    const spring = ({ fault, sprung }) => {
      this.faults++;
      isStalled = true;
      if (fault === 'cut') cut();
      sprung();
    };
    this.#links.add(cut);
    client.on('error', cut).on('close', cut);
    server.on('error', cut).on('close', () => isStalled || client.end());
    client.on('data', (data) => {
      if (isStalled) return;
      const trap = this.#trap;
      const at = trap ? data.indexOf(trap.text) : -1;
      if (at === -1) return server.write(data);
      this.#trap = undefined;
      if (trap.lose === 'answer') {
        awaited = trap;
        server.write(data);
      } else {
        server.write(data.subarray(0, at));
        spring(trap);
      }
    });
    server.on('data', (data) => {
      if (isStalled) return;
      if (awaited && (awaited.afterBytes -= data.length) < 0) spring(awaited);
      else if (this.pieceSize === Infinity && !delivering) client.write(data);
      else delivering = this.#dribble(client, data, delivering);
    });
  }

  async #dribble(client, data, earlier) {
    const size = this.pieceSize;
    await earlier;
    for (let start = 0; start < data.length; start += size) {
      client.write(data.subarray(start, start + size));
      // A turn of the loop lets the client read this piece before the next joins it.
      await setImmediate();
    }
  }
}
