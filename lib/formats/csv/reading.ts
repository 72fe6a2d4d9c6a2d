import { counted } from '../../casts/common.js';
import { setOwn } from '../../support/objects.js';
import type { FileRecord, ReadJob } from '../core/coder.js';
import { Malformed } from '../core/faults.js';
import type { Scanner } from '../text/scanning.js';
import { ALL_NULL } from './dialect.js';
import type { CsvOptions } from './dialect.js';
import { findHeader, keysOf, unescaped } from './header.js';
import type { Header } from './header.js';
import type { Row } from './rows.js';

/** Finds the header, and makes a record of each row below it. */
export class CsvScanner implements Scanner<FileRecord> {
  line = 1;
  #table: Table | undefined;

  constructor(readonly job: ReadJob<CsvOptions>) {}

  scan(text: string, atEnd: boolean, records: FileRecord[]): number {
    let at = 0;
    if (!this.#table) {
      const header = findHeader(text, atEnd, this.job);
      if (!header) return 0;
      this.#table = new Table(header, this.job);
      this.line = header.line + header.row.lines;
      at = header.row.end;
    }
    const table = this.#table;
    while (at < text.length) {
      const row = table.header.reader.read(text, at, this.line, atEnd);
      if (!row) break;
      const data = table.dataOf(row, this.line);
      if (data) records.push({ data, line: this.line });
      this.line += row.lines;
      at = row.end;
    }
    return at;
  }
}

/** What the cells of one file mean. */
class Table {
  readonly #keys: readonly (string | undefined)[];
  /** Empty columns at the end of the header are not expected of every row. */
  readonly #width: number;
  /** A program that quotes every cell has no way to write null but `""`. */
  readonly #mayQuoteNull: boolean;

  constructor(
    readonly header: Header,
    readonly job: ReadJob<CsvOptions>,
  ) {
    const { quoting, nullString } = job.options;
    this.#keys = keysOf(header, job);
    this.#width = header.names.findLastIndex((name) => name !== '') + 1;
    this.#mayQuoteNull = quoting === undefined && !nullString && header.row.quotedCells === header.names.length;
  }

  /** Undefined for a row that is skipped. */
  dataOf({ cells, quotedCells }: Row, line: number): Record<string, unknown> | undefined {
    const { options, columns } = this.job;
    const emptyIsNull = this.#mayQuoteNull && quotedCells === cells.length;
    if ((!cells[0] || cells[0] === ALL_NULL) && cells.every((cell, index) => !cell || index === 0)) {
      if (cells[0] && quotedCells === 0) return {};
      const hasValues = cells[0] || (quotedCells > 0 && !emptyIsNull) || (options.nullString && cells.includes(null));
      if (!hasValues) return options.ignoreEmptyLines === false ? {} : undefined;
    }
    if (cells.length < this.#width) throw this.#uneven(cells.length, line);
    const data: Record<string, unknown> = {};
    for (let index = 0; index < cells.length; index++) {
      const key = this.#keys[index];
      let cell = cells[index];
      if (key === undefined) {
        if (cell) this.#checkSkipped(index, cells.length, line);
        continue;
      }
      if (cell === '' && emptyIsNull && columns.byKey.get(key)?.attribute.nullable) cell = null;
      setOwn(data, key, cell && options.escapeFormulas !== false ? unescaped(cell) : cell);
    }
    return data;
  }

  #checkSkipped(index: number, count: number, line: number): void {
    const { names } = this.header;
    if (index >= names.length) throw this.#uneven(count, line);
    if (names[index].trim() !== '' || this.job.options.unknown === 'ignore') return;
    throw new Malformed(
      `column ${index + 1} has a value but no name in the header. To skip such columns, pass { unknown: 'ignore' }.`,
      { line },
    );
  }

  #uneven(count: number, line: number): Malformed {
    const advice = count > this.#width ? 'Put quotes around a value that holds the delimiter.' : 'Mend or remove it.';
    return new Malformed(`the row has ${counted(count, 'cell')}, but the header has ${this.#width}. ${advice}`, {
      line,
    });
  }
}
