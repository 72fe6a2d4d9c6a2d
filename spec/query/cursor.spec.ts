import { expect } from 'chai';
import fc from 'fast-check';
import { InvalidQueryError } from 'relata';
import { decodeCursor, encodeCursor } from '../../lib/query/paging/cursor.js';

const SEEDED = { seed: 7, numRuns: 300 };
const numbers = fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0);
const bytes = fc.uint8Array().map((array) => Buffer.from(array));
const positions = fc.array(
  fc.oneof(fc.constant(null), fc.boolean(), fc.string({ unit: 'binary' }), fc.bigInt(), numbers, bytes),
);

describe('cursors', () => {
  it('carry any stored values, in text that is safe in a URL', () => {
    const survives = (position) => {
      const cursor = encodeCursor(position, 'id asc');
      expect(cursor).to.match(/^[\w-]+$/);
      expect(decodeCursor(cursor, 'id asc', position.length)).to.deep.equal(position);
    };
    fc.assert(fc.property(positions, survives), SEEDED);
  });

  it('are refused after any edit', () => {
    const isRefused = (position, at, removed, inserted) => {
      const cursor = encodeCursor(position, 'id asc');
      const edited = [...cursor].toSpliced(at % cursor.length, removed, inserted).join('');
      fc.pre(edited !== cursor);
      expect(() => decodeCursor(edited, 'id asc', position.length)).to.throw(InvalidQueryError);
    };
    fc.assert(fc.property(positions, fc.nat(), fc.nat(3), fc.string({ maxLength: 2 }), isRefused), SEEDED);
  });

  it('are never made of anything else', () => {
    const isRefused = (value) => void expect(() => decodeCursor(value, 'id asc', 1)).to.throw(InvalidQueryError);
    fc.assert(fc.property(fc.anything(), isRefused), SEEDED);
  });
});
