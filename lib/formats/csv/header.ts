import { isSupplied } from '../../model/validation/layout.js';
import { quoted, suggestion } from '../../support/wording.js';
import type { ReadJob } from '../core/coder.js';
import { Malformed } from '../core/faults.js';
import { namedColumns } from '../records/headers.js';
import { FORMULA, dialectOf } from './dialect.js';
import type { CsvOptions } from './dialect.js';
import { RowReader } from './rows.js';
import type { Row } from './rows.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** How many lines that are not empty may be a title. */
const MOST_LINES_SEARCHED = 30;
const LINE = /([^\r\n]*)(?:\r\n|\r(?!$)|\n)/y;
const LAST_LINE = /([^\r\n]*)(?:\r\n|\r|\n|$)/y;

export interface Header {
  readonly reader: RowReader;
  readonly row: Row;
  readonly line: number;
  readonly names: readonly string[];
  /** How many of the names are the model's. */
  readonly matches: number;
}

/** Finds the line and the delimiter that give most of the model's columns. Undefined if it takes more text to tell. */
export function findHeader(text: string, atEnd: boolean, job: ReadJob<CsvOptions>): Header | undefined {
  const { options, columns } = job;
  const pattern = atEnd ? LAST_LINE : LINE;
  const announced = /^"?sep=(.)"?[,;\t]*[\r\n]/i.exec(text)?.[1];
  const given = options.delimiter ?? announced;
  const delimiters = given
    ? [given]
    : DELIMITERS.filter((mark) => mark !== options.quoteChar && mark !== options.escapeChar);
  const readers = delimiters.map((delimiter) => new RowReader(dialectOf({ ...options, nullString: '' }, delimiter)));
  let best: Header | undefined;
  for (
    let start = 0, line = 1, searched = 0;
    searched < MOST_LINES_SEARCHED && (start < text.length || !atEnd);
    line++
  ) {
    pattern.lastIndex = start;
    const match = pattern.exec(text);
    if (!match) return undefined;
    if (/[^\s,;]/.test(match[1]) && !(announced && line === 1)) {
      searched++;
      for (const reader of readers) {
        const header = headerAt(text, start, line, atEnd, reader, job);
        if (header && (!best || isBetter(header, best))) best = header;
      }
      if (best && best.matches > 1 && lacking(best.names, job).length === 0) break;
    }
    start += match[0].length;
  }
  if (!best) throw new Malformed('it is empty, so it has no header.', { line: 1 });
  if (best.matches === 0 && !columns.extra) throw noHeader(best, job);
  if (!options.delimiter && best.reader.dialect.delimiter === ';') job.doubtPoints();
  return { ...best, reader: new RowReader(dialectOf(options, best.reader.dialect.delimiter)) };
}

function headerAt(
  text: string,
  start: number,
  line: number,
  atEnd: boolean,
  reader: RowReader,
  { columns, options }: ReadJob<CsvOptions>,
): Header | undefined {
  let row: Row | undefined;
  try {
    row = reader.read(text, start, line, atEnd);
  } catch (error) {
    // A title need not be well-formed, and neither is a header under the wrong delimiter.
    if (!(error instanceof Malformed)) throw error;
  }
  if (!row) return undefined;
  const names = row.cells.map((cell) => (options.escapeFormulas === false ? (cell ?? '') : unescaped(cell ?? '')));
  const matches = new Set(names.flatMap((name) => columns.matching(name) ?? [])).size;
  return { reader, row, line, names, matches };
}

/** On a tie the earlier line stays, under the delimiter that gives it more cells. */
function isBetter(header: Header, best: Header): boolean {
  if (header.matches !== best.matches) return header.matches > best.matches;
  return header.line === best.line && header.names.length > best.names.length;
}

export function unescaped(cell: string): string {
  return cell.charCodeAt(0) === 39 && FORMULA.test(cell) ? cell.slice(1) : cell;
}

/** The columns that every row needs, and that the names lack. */
function lacking(names: readonly string[], { columns }: ReadJob<CsvOptions>): string[] {
  const present = new Set(names.map((name) => columns.matching(name)));
  return columns.all
    .filter(({ attribute }) => !attribute.nullable && !isSupplied(attribute))
    .filter((column) => !present.has(column) && !columns.definition.initialized.has(column.attribute.property))
    .map(({ key }) => key);
}

function noHeader({ names, line }: Header, { columns }: ReadJob<CsvOptions>): Malformed {
  const fault = `no line names the columns of ${columns.definition.name}`;
  const advice = `${suggestion(names[0], columns.byKey.keys())} Add a header, or pass { delimiter: '…' } if it has an unusual one.`;
  return new Malformed(`${fault}; the first begins ${quoted(names[0])}. ${advice}`, { line }, `${fault}. ${advice}`);
}

/** For each cell of a row, its key in the record, or undefined if it is skipped. */
export function keysOf({ names, line }: Header, job: ReadJob<CsvOptions>): (string | undefined)[] {
  try {
    return namedColumns(names, job);
  } catch (error) {
    throw Malformed.from(error, { line });
  }
}
