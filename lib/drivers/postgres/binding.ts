import type pg from 'pg';

const BOUND_METHOD = 'SCRAM-SHA-256-PLUS';

/**
 * Drops a connection whose server would log it in without channel binding, before any password is sent. The driver
 * only prefers binding. Must come before the connection opens, so that these listeners run before the driver's.
 */
export function requireChannelBinding(wire: pg.Connection): void {
  let hasProof = false;
  const refuse = (): void => {
    const error = new Error('channel_binding=require needs TLS and a SCRAM login, which the server did not offer');
    // The server's own code for a refused login, which is not tried again.
    wire.emit('error', Object.assign(error, { code: '28000' }));
    wire.stream.destroy();
  };
  wire.on('authenticationCleartextPassword', refuse).on('authenticationMD5Password', refuse);
  wire.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
    if (!mechanisms.includes(BOUND_METHOD)) refuse();
  });
  // The driver fails the login if this message's proof is wrong, or comes out of turn.
  wire.on('authenticationSASLFinal', () => (hasProof = true));
  wire.once('readyForQuery', () => hasProof || refuse());
}
