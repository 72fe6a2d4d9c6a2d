import type pg from 'pg';
import type { SqlValue } from '../../sql/codec.js';
import type { Row } from '../driver.js';
import { instantFromText } from '../stored-forms.js';
import { textAt } from '../text-bytes.js';
import { malformed } from './messages.js';
import { INTEGERS, TIMESTAMP, TIMESTAMPTZ, parserFor } from './types.js';

const [MINUS, PLUS, ZERO] = [...'-+0'].map((character) => character.charCodeAt(0));
/** A number of up to this many digits is a safe integer. */
const SAFE_DIGITS = 15;
const NULL_LENGTH = -1;

/** Reads the rows of one result. Integers and instants in their usual forms come straight from the bytes. */
export class RowReader {
  readonly #parsers: readonly ((text: string) => unknown)[];
  readonly #kinds: readonly ('integer' | 'instant' | 'zonedInstant' | 'text')[];

  constructor(
    readonly fields: readonly pg.FieldDef[],
    types: pg.CustomTypesConfig,
  ) {
    this.#parsers = fields.map(({ dataTypeID }) => parserFor(dataTypeID, types));
    this.#kinds = fields.map(({ dataTypeID: id }) =>
      INTEGERS.has(id) ? 'integer' : id === TIMESTAMP ? 'instant' : id === TIMESTAMPTZ ? 'zonedInstant' : 'text',
    );
  }

  /** From a DataRow message, which holds a count of two bytes, and then each cell after a length of four. */
  fromBytes(bytes: Buffer, offset: number, limit: number): Row {
    const kinds = this.#kinds;
    const row = new Array<SqlValue>(kinds.length);
    let end = offset + 2;
    for (let index = 0; index < kinds.length; index++) {
      const length = (bytes[end] << 24) | (bytes[end + 1] << 16) | (bytes[end + 2] << 8) | bytes[end + 3];
      const start = (end += 4);
      if (length === NULL_LENGTH) {
        row[index] = null;
        continue;
      }
      end += length;
      if (length < 0 || end > limit) throw malformed();
      const kind = kinds[index];
      let value: SqlValue | undefined;
      if (kind === 'integer') value = integerAt(bytes, start, end);
      else if (kind === 'instant') value = instantFromText(bytes, start, end);
      else if (kind === 'zonedInstant' && endsInUtc(bytes, end)) value = instantFromText(bytes, start, end - 3);
      row[index] = value ?? (this.#parsers[index](textAt(bytes, start, end)) as SqlValue);
    }
    if (end !== limit) throw malformed();
    return row;
  }

  fromTexts(cells: readonly (string | null)[]): Row {
    return cells.map((text, index) => (text === null ? null : (this.#parsers[index](text) as SqlValue)));
  }
}

function integerAt(bytes: Buffer, start: number, end: number): number | undefined {
  if (end - start > SAFE_DIGITS) return undefined;
  const isNegative = bytes[start] === MINUS;
  let value = 0;
  for (let at = isNegative ? start + 1 : start; at < end; at++) value = value * 10 + bytes[at] - ZERO;
  return isNegative ? -value : value;
}

function endsInUtc(bytes: Buffer, end: number): boolean {
  return bytes[end - 3] === PLUS && bytes[end - 2] === ZERO && bytes[end - 1] === ZERO;
}
