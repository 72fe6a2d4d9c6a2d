import { createHash } from 'node:crypto';
import { expect } from 'chai';
import fc from 'fast-check';
import { InvalidQueryError } from 'relata';
import { decodeCursor, encodeCursor } from '../../lib/query/paging/cursor.js';
import { seeded } from '../support/fuzz.js';

/** Anyone can work out the check of a cursor that has no secret. */
function forged(json) {
  const body = Buffer.from(json).toString('base64url');
  return body + createHash('sha256').update(`id\n${body}`).digest('base64url').slice(0, 11);
}

const tagged = fc.dictionary(
  fc.constantFrom('bytes', 'integer', 'float', 'length'),
  fc.oneof(fc.jsonValue(), fc.constantFrom('NaN', '12', { length: 2e8 }, [1], 2e8)),
);
const value = fc.oneof(
  fc.constant(null),
  fc.string({ unit: 'binary' }),
  fc.bigInt(),
  fc.double().map((number) => number + 0),
  fc.uint8Array().map((bytes) => Buffer.from(bytes)),
);

describe('a fuzzed cursor', () => {
  it('is refused, or gives stored values that are no larger than itself', () => {
    const json = fc.oneof(
      fc.array(fc.oneof(fc.jsonValue(), tagged), { maxLength: 2 }).map(JSON.stringify),
      fc.json(),
      fc.string(),
    );
    const isHarmless = (text) => {
      let items;
      try {
        items = decodeCursor(forged(text), 'id', 1);
      } catch (error) {
        return void expect(error).to.be.instanceOf(InvalidQueryError);
      }
      expect(items[0]?.length ?? 0).to.be.at.most(text.length);
      expect(decodeCursor(encodeCursor(items, 'id'), 'id', 1)).to.deep.equal(
        items.map((item) => (item === 0 ? 0 : item)),
      );
    };
    fc.assert(fc.property(json, isHarmless), seeded(1000));
  });

  it('comes back whole under a secret, and not after any edit', () => {
    const isSealed = (position, at, inserted) => {
      const cursor = encodeCursor(position, 'id', 'key');
      expect(decodeCursor(cursor, 'id', position.length, 'key')).to.deep.equal(position);
      const edited = [...cursor].toSpliced(at % cursor.length, 1, inserted).join('');
      fc.pre(edited !== cursor);
      expect(() => decodeCursor(edited, 'id', position.length, 'key')).to.throw(InvalidQueryError);
    };
    fc.assert(
      fc.property(fc.array(value, { maxLength: 3 }), fc.nat(), fc.string({ maxLength: 2 }), isSealed),
      seeded(300),
    );
  });

  it('is refused if it holds a vast number or nests without end', () => {
    for (const json of [`[{"integer":"${'9'.repeat(5e6)}"}]`, '['.repeat(1e6), `${'['.repeat(1e6)}${']'.repeat(1e6)}`])
      expect(() => decodeCursor(forged(json), 'id', 1)).to.throw(InvalidQueryError);
  });
});
