import { quoted } from '../../support/wording.js';
import type { WriteJob } from '../core/coder.js';
import { Unwritable } from '../core/faults.js';
import { withinLimit } from '../core/limits.js';
import { outlineOf } from '../records/outline.js';
import { ALL_NULL, FORMULA, dialectOf } from './dialect.js';
import type { CsvOptions, Dialect } from './dialect.js';

const NUMBER = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/;

export async function* writeCsv(job: WriteJob<CsvOptions>): AsyncGenerator<string> {
  const { options, path } = job;
  const outline = outlineOf(job);
  const writer = new CellWriter(options, options.delimiter ?? (/\.tsv$/i.test(path ?? '') ? '\t' : ','));
  const { delimiter } = writer.dialect;
  const keys = new Set(outline.fields.map(({ column }) => column.key));
  let kinds: (string | undefined)[] | undefined;
  const header = (): string => `${Array.from(keys, (key) => writer.cell(key, key, 'text')).join(delimiter)}\n`;

  let isEmpty = true;
  for await (const rows of job.encoded((record) => {
    if (!kinds) {
      // Counts, aliases and appended getters follow the columns.
      for (const key in record) keys.add(key);
      kinds = Array.from(keys, (key) => outline.columns.byKey.get(key)?.kind);
    }
    outline.check(record, keys);
    const cells: string[] = [];
    for (const key of keys)
      cells.push(writer.cell(key, Object.hasOwn(record, key) ? record[key] : null, kinds[cells.length]));
    if (!cells.some(Boolean)) cells[0] = writer.allNull();
    return withinLimit(cells.join(delimiter));
  })) {
    yield `${isEmpty ? header() : ''}${rows.join('\n')}\n`;
    isEmpty = false;
  }
  if (isEmpty) yield header();
}

class CellWriter {
  readonly dialect: Dialect;
  /** Finds text that would not be read back if it stood bare. */
  readonly #unsafe: RegExp;
  /** Finds each character that needs `escapeChar` before it. */
  readonly #escaped: RegExp;

  constructor(
    readonly options: CsvOptions,
    delimiter: string,
  ) {
    const { quote, escape, doubleQuote } = (this.dialect = dialectOf(options, delimiter));
    // A spreadsheet may split at a semicolon or a tab whatever the delimiter, and run what follows.
    const special = characterClass(`${delimiter}${quote}${escape}\r\n${quote && ';\t'}`);
    this.#unsafe = new RegExp(`${special}|^[ \\t\\uFEFF]|[ \\t]$`);
    this.#escaped = new RegExp(quote ? characterClass(escape + (doubleQuote ? '' : quote)) : this.#unsafe.source, 'g');
  }

  /** `kind` is the name of the column's cast, if it has one. */
  cell(key: string, value: unknown, kind: string | undefined): string {
    const { quoting, escapeFormulas, decimalSeparator } = this.options;
    const { nullString } = this.dialect;
    if (value === null) return nullString;
    let text = String(value);
    if (decimalSeparator === ',' && (kind === 'float' || kind === 'decimal')) text = text.replace('.', ',');
    else if (escapeFormulas !== false && FORMULA.test(text)) {
      if (kind === 'string' || kind === 'text' || !NUMBER.test(text)) text = `'${text}`;
    }
    const looksNull = text === nullString || text === '' || text === ALL_NULL;
    return looksNull || quoting === 'all' || this.#unsafe.test(text) ? this.#protected(key, text, looksNull) : text;
  }

  /** The first cell of a row in which all are empty. */
  allNull(): string {
    if (this.dialect.nullString !== '')
      throw new Unwritable('all of its values are empty text, so its row would be empty. Allow quoting.');
    if (this.dialect.escape !== '\\') return ALL_NULL;
    throw new Unwritable("all of its values are null, so its row would be empty. Pass { nullString: 'NULL' }.");
  }

  #protected(key: string, text: string, looksNull: boolean): string {
    const { quote, escape, doubleQuote, newlinesInValues, nullString } = this.dialect;
    const refuse = (reason: string): Unwritable => new Unwritable(`${quoted(key)} ${reason}`);
    if (!newlinesInValues && /[\r\n]/.test(text)) throw refuse('holds a line break, and newlinesInValues is off.');
    if (!quote && looksNull) {
      if (text === '' && nullString !== '') return text;
      throw refuse('would be read as null without quotes. Allow quoting, or pass another { nullString }.');
    }
    if (!escape && (quote ? !doubleQuote && text.includes(quote) : true)) {
      throw refuse(`needs ${quote ? 'doubleQuote' : 'quotes'} or an escapeChar to be read back. Allow one of them.`);
    }
    const escaped = escape ? text.replace(this.#escaped, (character) => escape + character) : text;
    return quote + (quote && doubleQuote ? escaped.split(quote).join(quote + quote) : escaped) + quote;
  }
}

function characterClass(characters: string): string {
  return `[${characters.replace(/[\\\]^-]/g, '\\$&')}]`;
}
