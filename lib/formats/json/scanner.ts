import { randomUUID } from 'node:crypto';
import { quoted } from '../../support/wording.js';
import type { FileRecord } from '../core/coder.js';
import { Malformed, listNotOne } from '../core/faults.js';
import { DEEPEST, tooDeep } from '../core/limits.js';
import { Numeral } from '../records/natives.js';
import { lineEnds } from '../text/scanning.js';
import type { Scanner } from '../text/scanning.js';

const [QUOTE, BACKSLASH, COMMA, POINT, ZERO, NINE, LF, CR] = [...'"\\,.09\n\r'].map((mark) => mark.charCodeAt(0));
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [...'[]{}'].map((mark) => mark.charCodeAt(0));
const SCALAR_END = /[\s,\]]/g;
/** A float keeps any number of fewer digits than this. */
const UNSAFE_DIGITS = 16;
const EXPONENT = /[eE][+-]?\d+/y;
/** No file can know it, so no text is mistaken for a marked number. */
const MARK = randomUUID();

/** What the file is: an array of records, one record, or any run of records and arrays of them. */
export type JsonLayout = 'array' | 'one' | 'lines';

type Expected = 'start' | 'first item' | 'item' | 'comma' | 'nothing';

/** Finds where each record ends, so that one is parsed at a time. */
export class JsonScanner implements Scanner<FileRecord> {
  line = 1;
  #expected: Expected = 'start';
  /** Where the long numbers of the record at hand begin and end. */
  #longNumbers: [start: number, end: number][] = [];

  constructor(readonly layout: JsonLayout) {}

  scan(text: string, atEnd: boolean, records: FileRecord[]): number {
    let at = 0;
    while (at < text.length) {
      const code = text.charCodeAt(at);
      if (code === CR && at + 1 === text.length && !atEnd) return at;
      if (code === 32 || code === 9 || code === LF || code === CR) {
        if (code === LF || (code === CR && text.charCodeAt(at + 1) !== LF)) this.line++;
        at++;
      } else if (this.#takesMark(code, text[at])) at++;
      else {
        const end = this.#endOfValue(text, at, atEnd);
        if (end < 0) return at;
        records.push({ data: this.#parse(text, at, end), line: this.line });
        this.line += lineEnds(text.slice(at, end));
        this.#expected = this.#expected === 'start' ? this.#afterTop() : 'comma';
        at = end;
      }
    }
    if (atEnd && this.#expected !== this.#afterTop()) {
      throw this.#fault(this.#expected === 'start' ? 'it is empty.' : 'it ends before its array is closed.');
    }
    return at;
  }

  #afterTop(): Expected {
    return this.layout === 'lines' ? 'start' : 'nothing';
  }

  /** Follows the punctuation of the outer array. False where a record begins. */
  #takesMark(code: number, mark: string): boolean {
    const expected = this.#expected;
    if (expected === 'nothing') {
      throw this.#fault(`${quoted(mark)} follows the end of the JSON. If each line is a record, read it as ndjson.`);
    }
    if (mark === '/') throw this.#fault('JSON allows no comments. Remove this one.');
    if (expected === 'start') {
      if (code === OPEN_LIST && this.layout === 'one') throw listNotOne({ line: this.line });
      if (code === OPEN_OBJECT && this.layout === 'array') {
        throw this.#fault(
          'it holds an object, not a list. Use readOne or loadOne, or ndjson if each line is a record.',
        );
      }
      if (code === OPEN_OBJECT) return false;
      if (code !== OPEN_LIST) throw this.#fault(`${quoted(mark)} stands where "[" or "{" should.`);
      this.#expected = 'first item';
    } else if (code === CLOSE_LIST) {
      if (expected === 'item') throw this.#fault('JSON allows no comma after the last item. Remove it.');
      this.#expected = this.#afterTop();
    } else if (expected === 'comma') {
      if (code !== COMMA) throw this.#fault(`${quoted(mark)} stands where a comma or "]" should.`);
      this.#expected = 'item';
    } else return false;
    return true;
  }

  /** Gives -1 if the rest of the value is still to come. */
  #endOfValue(text: string, start: number, atEnd: boolean): number {
    this.#longNumbers = [];
    const first = text.charCodeAt(start);
    if (first !== OPEN_OBJECT && first !== OPEN_LIST && first !== QUOTE) {
      SCALAR_END.lastIndex = start + 1;
      return SCALAR_END.exec(text)?.index ?? (atEnd ? text.length : -1);
    }
    for (let at = start, depth = 0, digits = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if ((code >= ZERO && code <= NINE) || code === POINT) {
        digits++;
        continue;
      }
      if (digits >= UNSAFE_DIGITS) this.#longNumbers.push([at - digits, at]);
      digits = 0;
      if (code === QUOTE) at = endOfString(text, at);
      else if (code === CLOSE_OBJECT || code === CLOSE_LIST) depth--;
      else if ((code === OPEN_OBJECT || code === OPEN_LIST) && ++depth > DEEPEST) throw tooDeep({ line: this.line });
      if (depth === 0 && at < text.length) return at + 1;
    }
    if (atEnd) throw this.#fault('the record that starts here is never closed. The file may have been cut short.');
    return -1;
  }

  #parse(text: string, start: number, end: number): unknown {
    const source = text.slice(start, end);
    let value: unknown;
    try {
      value = JSON.parse(source);
    } catch (error) {
      const { message } = error as Error;
      const word = firstBareWord(source);
      const position = Number(/at position (\d+)/.exec(message)?.[1] ?? word?.index ?? 0);
      // The rest of the message counts from the record's start, or quotes its values.
      const reason = /^(?:NaN|Infinity)$/.test(word?.[0] ?? '')
        ? `JSON has no ${word?.[0]}. Write a number or null`
        : message.replace(/ (?:in JSON )?at position .*|, (?:\.\.\.)?".*/s, '');
      const place = { line: this.line + lineEnds(source.slice(0, position)), cause: error };
      throw new Malformed(`${reason}.`, place, `${reason.replace(/(?<=token) .*/s, '')}.`);
    }
    return this.#longNumbers.length === 0 ? value : this.#exactly(text, start, end, value);
  }

  /** Parses again with the numbers that would be rounded written as marked text. */
  #exactly(text: string, start: number, end: number, rounded: unknown): unknown {
    let marked = '';
    let copied = start;
    for (const [from, to] of this.#longNumbers) {
      if (/[eE][+-]?$/.test(text.slice(from - 2, from))) continue;
      const token = (text[from - 1] === '-' ? '-' : '') + text.slice(from, to);
      EXPONENT.lastIndex = to;
      const exponent = EXPONENT.exec(text)?.[0] ?? '';
      if (typeof Numeral.of(token + exponent) === 'number') continue;
      marked += text.slice(copied, to - token.length) + JSON.stringify(MARK + token + exponent);
      copied = to + exponent.length;
    }
    if (marked === '') return rounded;
    return JSON.parse(marked + text.slice(copied, end), (_key, value: unknown) =>
      typeof value === 'string' && value.startsWith(MARK) ? new Numeral(value.slice(MARK.length)) : value,
    );
  }

  #fault(message: string): Malformed {
    return new Malformed(message, { line: this.line });
  }
}

/** The first word outside quotes that JSON does not have. */
function firstBareWord(source: string): RegExpExecArray | undefined {
  const token = /"|(?<![\d.])[A-Za-z]+/g;
  for (let match = token.exec(source); match; match = token.exec(source)) {
    if (match[0] === '"') token.lastIndex = endOfString(source, match.index) + 1;
    else if (!['true', 'false', 'null'].includes(match[0])) return match;
  }
  return undefined;
}

/** The position of the closing quote, or the length of the text if it has none. */
function endOfString(text: string, start: number): number {
  for (let at = text.indexOf('"', start + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let escapes = 0;
    while (text.charCodeAt(at - 1 - escapes) === BACKSLASH) escapes++;
    if (escapes % 2 === 0) return at;
  }
  return text.length;
}
