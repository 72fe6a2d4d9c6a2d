import { PassThrough } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import pg from 'pg';
import { MessageRouter } from '../../lib/drivers/postgres/messages.js';
import { PostgresQuery } from '../../lib/drivers/postgres/query.js';
import { gate } from '../connection/support.js';
import { seeded } from '../support/fuzz.js';

const RUNS = seeded(1000);

const instant = fc
  .date({ min: new Date('0001-01-01Z'), max: new Date('9999-12-31Z'), noInvalidDate: true })
  .map((date) => date.toISOString().replace('T', ' ').slice(0, -1));
const asSent = (text) => text.replace(/\.?0*$/, '');
const asRead = (text) => text.replace(/\.000$/, '');
/** By type id: what the server sends, with what must be read. */
const CELLS = {
  16: fc.boolean().map((value) => [value ? 't' : 'f', value]),
  17: fc.uint8Array().map((bytes) => [`\\x${Buffer.from(bytes).toString('hex')}`, Buffer.from(bytes)]),
  20: fc
    .tuple(fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }), fc.bigInt({ min: 0n, max: 63n }))
    .map(([bits, shift]) => bits >> shift)
    .map((value) => [String(value), Number.isSafeInteger(Number(value)) ? Number(value) : value]),
  25: fc
    .string({ unit: fc.oneof(fc.constant('a'), fc.constant('é'), fc.constant('😀')), maxLength: 25 })
    .map((text) => [text, text]),
  701: fc.double().map((value) => [String(value), value + 0]),
  1114: instant.map((text) => [asSent(text), asRead(text)]),
  1184: instant.map((text) => [`${asSent(text)}+00`, asRead(text)]),
};
const table = fc.array(fc.constantFrom(...Object.keys(CELLS)), { minLength: 1, maxLength: 5 }).chain((types) => {
  const row = fc.tuple(...types.map((id) => fc.option(CELLS[id], { nil: [null, null] })));
  return fc.record({ types: fc.constant(types), rows: fc.array(row, { minLength: 1, maxLength: 5 }) });
});
const chunkSizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1, maxLength: 5 });

function integer(value, size) {
  const bytes = Buffer.alloc(size);
  bytes.writeIntBE(value, 0, size);
  return bytes;
}

function message(kind, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from(kind), integer(body.length + 4, 4), body]);
}

/** The messages that answer a select. */
function answer({ types, rows }) {
  const fields = types.flatMap((id) => ['c\0', Buffer.alloc(6), integer(Number(id), 4), Buffer.alloc(8)]);
  const cell = ([text]) => (text === null ? [integer(-1, 4)] : [integer(Buffer.byteLength(text), 4), text]);
  return [
    message('1'),
    message('2'),
    message('T', integer(types.length, 2), ...fields),
    ...rows.map((row) => message('D', integer(row.length, 2), ...row.flatMap(cell))),
    message('N', 'SNOTICE\0Mhello\0\0'),
    message('C', `SELECT ${rows.length}\0`),
    message('Z', 'I'),
  ];
}

/** Feeds bytes to the parsers as a socket would, and then hangs up. Resolves to the statement's rows, or its error. */
async function read(bytes, sizes) {
  const socket = Object.assign(new PassThrough(), { connect() {}, setNoDelay() {}, write() {} });
  const client = new pg.Client({ stream: () => socket, ssl: false });
  const router = new MessageRouter();
  router.attach(client.connection);
  client.on('error', () => {}).connect(() => {});
  socket.emit('data', message('Z', 'I'));
  const ended = gate();
  const statement = { sql: 'select', bindings: [], effect: 'read' };
  const settle = (error, result) => ended.open(error ?? result.rows);
  client.query(new PostgresQuery({ router, types: pg.types }, statement, undefined, undefined, settle));
  for (let at = 0, turn = 0; at < bytes.length; turn++)
    socket.emit('data', Buffer.from(bytes.subarray(at, (at += sizes[turn % sizes.length]))));
  socket.destroy();
  // A run of promises alone would never let the sockets close, and be freed.
  await setImmediate();
  return ended.passed;
}

describe("PostgreSQL's messages, made at random", () => {
  it('give the same rows however the network cuts them', async () => {
    const property = fc.asyncProperty(table, chunkSizes, async (given, sizes) => {
      const expected = given.rows.map((row) => row.map(([, value]) => value));
      expect(await read(Buffer.concat(answer(given)), sizes)).to.deep.equal(expected);
    });
    await fc.assert(property, RUNS);
  });

  it('end the statement, and never the process, when they are damaged', async () => {
    const byte = fc.oneof(fc.constantFrom(0, 255, ...Buffer.from('DTtEN2RZG')), fc.nat(255));
    const damage = fc.array(fc.tuple(fc.nat(), byte), { minLength: 1, maxLength: 4 });
    const property = fc.asyncProperty(table, chunkSizes, damage, async (given, sizes, changes) => {
      const bytes = Buffer.concat(answer(given));
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      const outcome = await read(bytes, sizes);
      if (!Array.isArray(outcome)) expect(outcome).to.be.instanceOf(Error);
    });
    await fc.assert(property, RUNS);
  });

  it('give an error for a row whose cells do not fill it exactly', async () => {
    const change = fc.integer({ min: -9, max: 9 }).filter((by) => by !== 0);
    const property = fc.asyncProperty(table, chunkSizes, change, async (given, sizes, by) => {
      const messages = answer(given);
      const body = messages[3].subarray(5);
      messages[3] = by > 0 ? message('D', body, Buffer.alloc(by)) : message('D', body.subarray(0, by));
      expect(await read(Buffer.concat(messages), sizes)).to.be.instanceOf(Error);
    });
    await fc.assert(property, RUNS);
  });
});
