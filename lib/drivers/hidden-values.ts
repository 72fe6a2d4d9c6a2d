import type { Statement } from '../sql/statement.js';

export const HIDDEN = '…';

/** No more of a message is searched or shown, which keeps the work in proportion to the values. */
const LONGEST_MESSAGE = 2000;
/** A shorter value would be found in any sentence. */
const SHORTEST_VALUE = 4;
/** This much of a longer value's start is taken for that value, cut short. */
const SHORTEST_START = 12;
/** Those of translated messages too, but no apostrophe inside a word. */
const QUOTE_MARK = /["«»„“”「」]|(?<![a-z])'|'(?![a-z])/gi;
/**
 * A value is sought item by item: lists, JSON and bulk loads are split at quotes, tabs and line ends, and a server
 * changes characters that it cannot show. A key in JSON ends in the group.
 */
// eslint-disable-next-line no-control-regex
const ITEM = /[^"'«»„“”「」\\\0-\x1f\ud800-\udfff\ufffd]+(":)?/g;
/** What does not read as the server's prose, and so is hidden if any value holds it. */
const SUSPECT = new RegExp(
  [
    /(?<!\w|row |line |position |\w\()\d+/, // a number that is no position or size
    /(?<=[^\s\w])\w{4,}|\b\w{4,}(?=[^\s\w,.:;]|[,.:;]\S)/, // a word that touches a sign
    /(?<=: )\w+$/, // a last word after a colon
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);
const BYTES = /\b0x[\da-f]+|\\x[\da-f]+/gi;
/** What follows the last quote or hidden part, where a value may have been cut too short to know it by its start. */
const TAIL = /(?<=["'…])(?=\W*\w)[^"'…]+$/;

type Names = readonly (string | undefined)[];

/**
 * A server's message without the statement's values. Servers cut a value short, escape it or take it apart, and leave
 * its own quotes as they are. So whatever is quoted goes, unless it is a word of the SQL or one of `names`.
 */
export function withoutValues(message: string, statement: Statement, names: Names = []): string {
  const values = textsOf(statement);
  if (values.length === 0) return message;
  const words = statement.sql.match(/"[^"]*"|`[^`]*`|[\w\x80-\uffff]+/g) ?? [];
  const known = new Set([...names, ...words.map((word) => word.replace(/^["`]|["`]$/g, ''))]);
  const isCut = message.length > LONGEST_MESSAGE;
  const unquoted = withoutQuoted(message.slice(0, LONGEST_MESSAGE), isCut, values, known, names);
  // PostgreSQL lowers the case of what it takes for a name.
  const lowered = values.map((value) => value.toLowerCase());
  const isHeld = (text: string): boolean => lowered.some((value) => value.includes(text));
  const unlessHeld = (text: string): string =>
    (known.has(text) && /^\D/.test(text)) || !isHeld(text.toLowerCase()) ? text : HIDDEN;
  return withoutItems(unquoted, values, known)
    .replace(TAIL, unlessHeld)
    .replace(BYTES, HIDDEN)
    .replace(SUSPECT, unlessHeld);
}

function textsOf({ bindings, payload }: Statement): string[] {
  const texts = bindings.map((value) =>
    value instanceof Uint8Array ? Buffer.from(value.subarray(0, LONGEST_MESSAGE)).toString() : String(value ?? ''),
  );
  return payload === undefined ? texts : [...texts, payload];
}

function* itemsOf(values: readonly string[]): Generator<string> {
  for (const value of values) for (const [item, isKey] of value.matchAll(ITEM)) if (!isKey) yield item.trim();
}

/** Hides all from the first quotation that is no name to the last, since no mark between them can be trusted. */
function withoutQuoted(
  message: string,
  isCut: boolean,
  values: readonly string[],
  known: ReadonlySet<string | undefined>,
  names: Names,
): string {
  const marks = Array.from(message.matchAll(QUOTE_MARK), ({ index }) => index);
  const quotations = marks.slice(1).map((end, at) => message.slice(marks[at] + 1, end).trim());
  // A server may put the database's name before a table's, and that before a column's.
  const inSql = new Set(quotations.filter((text) => /^\D/.test(text) && known.has(text.replace(/^(\w+\.)+/, ''))));
  for (const item of itemsOf(values)) inSql.delete(item);
  const isName = (at: number): boolean =>
    at < quotations.length && (inSql.has(quotations[at]) || names.includes(quotations[at]));

  let [first, last] = [0, marks.length - 1];
  while (isName(first)) first += 2;
  if (first > last) return message;
  while (last - 2 > first && isName(last - 1)) last -= 2;
  return message.slice(0, marks[first] + 1) + HIDDEN + (isCut || last === first ? '' : message.slice(marks[last]));
}

/** Hides the values that stand without quotes, as in what a trigger raises. */
function withoutItems(message: string, values: readonly string[], known: ReadonlySet<string | undefined>): string {
  const shown = message.split('');
  const isLetter = (at: number): boolean => /[a-z]/i.test(message.charAt(at));
  for (const item of itemsOf(values)) {
    if (item.length < SHORTEST_VALUE || known.has(item)) continue;
    const start = item.slice(0, SHORTEST_START);
    for (let at = message.indexOf(start), end; at !== -1; at = message.indexOf(start, end)) {
      end = at + start.length;
      if (item.length < SHORTEST_START && (isLetter(at - 1) || isLetter(end))) continue;
      while (end < message.length && message[end] === item[end - at]) end++;
      shown.fill(HIDDEN, at, end);
    }
  }
  return shown.join('').replace(/…+/g, HIDDEN);
}
