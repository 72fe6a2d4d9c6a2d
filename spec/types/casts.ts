import { expectTypeOf } from 'expect-type';
import { type Cast, defineCast, enumCast, shape, type ShapeValue } from '../../lib/casts/index.js';
import type { Blueprint } from '../../lib/index.js';

enum Level {
  Low,
  High,
}

expectTypeOf(enumCast(['a', 'b'])).toEqualTypeOf<Cast<'a' | 'b'>>();
expectTypeOf(enumCast(Level).accept(0)).toEqualTypeOf<Level>();
expectTypeOf(defineCast({ type: 'text', read: (text) => new URL(text), write: (url) => url.href })).toEqualTypeOf<
  Cast<URL>
>();
// @ts-expect-error an integer column is not written as text
defineCast({ type: 'integer', read: (count) => count, write: (count) => String(count) });

export const settings = shape.object({
  note: shape.optional(shape.nullable(shape.string())),
  pair: shape.tuple(shape.bigint(), shape.union(shape.literal('none'), shape.number())),
  stock: shape.map(shape.enum(['a', 'b']), shape.set(shape.integer())),
  figure: shape.taggedUnion('kind', { dot: shape.object({}), circle: shape.object({ radius: shape.number() }) }),
});
expectTypeOf<ShapeValue<typeof settings>>().toEqualTypeOf<{
  note?: string | null;
  pair: [bigint, 'none' | number];
  stock: Map<'a' | 'b', Set<number>>;
  figure: { kind: 'dot' } | { kind: 'circle'; radius: number };
}>();
// @ts-expect-error text has a length, not a least value
shape.string({ min: 1 });

const wkt = { type: 'text', read: (text: string) => text, write: (text: string) => text } as const;
defineCast({
  ...wkt,
  sqlType: { postgres: 'geometry', mysql: 'point' },
  readSql: 'ST_AsText(?)',
  writeSql: { mysql: '?' },
});
// @ts-expect-error MariaDB counts as mysql
defineCast({ ...wkt, sqlType: { mariadb: 'point' } });
// @ts-expect-error a wrapper is text
defineCast({ ...wkt, readSql: (column: string) => `ST_AsText(${column})` });

declare const blueprint: Blueprint;
blueprint
  .custom('home', defineCast({ type: 'text', read: (text) => new URL(text), write: (url) => url.href }))
  .change();
blueprint.specificType('ip', { postgres: 'inet', sqlite: 'text' });
// @ts-expect-error a definition is not a cast
blueprint.custom('spot', wkt);
