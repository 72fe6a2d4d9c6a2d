import { defineCast } from 'relata';

/** Text that is stored as the bytes which it spells. */
export const hex = defineCast({
  type: 'text',
  sqlType: { sqlite: 'blob', postgres: 'bytea', mysql: 'varbinary(32)' },
  readSql: { sqlite: 'lower(hex(?))', postgres: "encode(?, 'hex')", mysql: 'lower(hex(?))' },
  writeSql: { sqlite: 'unhex(?)', postgres: "decode(?, 'hex')", mysql: 'unhex(?)' },
  read: (text) => text,
  write: (text: string) => text,
});

/** Stored as 1000 - 2n, so a wrapper too many or too few shows, and so does an order by what was read. */
export const mirrored = defineCast({
  type: 'integer',
  readSql: { sqlite: '(1000 - ?) / 2', postgres: '(1000 - ?) / 2', mysql: '(1000 - ?) div 2' },
  writeSql: '1000 - 2 * ?',
  read: (number) => number,
  write: (number: number) => number,
});

export const point = defineCast({
  type: 'text',
  sqlType: { postgres: 'point', mysql: 'point' },
  readSql: {
    sqlite: "'POINT' || ?",
    postgres: "'POINT' || replace(?::text, ',', ' ')",
    mysql: 'ST_AsText(?)',
  },
  writeSql: {
    sqlite: 'substr(?, 6)',
    postgres: "replace(substr(?, 6), ' ', ',')::point",
    mysql: 'ST_GeomFromText(?)',
  },
  read(text) {
    const [, x, y] = /^POINT\((\S+) (\S+)\)$/.exec(text);
    return { x: Number(x), y: Number(y) };
  },
  write: ({ x, y }) => `POINT(${x} ${y})`,
});

/** A type of the engine's own that needs no wrappers. */
export const address = defineCast({
  type: 'string',
  sqlType: { postgres: 'inet', mysql: 'varchar(45)' },
  read: (text) => text,
  write: (text: string) => text,
});
