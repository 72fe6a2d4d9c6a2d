import { isPlainObject } from '../support/objects.js';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|(-?)(\d+)(?:\.(\d+))?(?:[eE]([-+]?\d+))?/g;

/** One text for all the ways to write a JSON value. What is not JSON stays as it is. */
export function canonicalJson(text: string): string {
  // Numbers are read as text, since a float would make long ones equal. A first letter tells them from strings.
  const marked = text.replace(STRING_OR_NUMBER, (token, sign, whole?: string, fraction = '', exponent = '0') => {
    if (whole === undefined) return `"s${token.slice(1)}`;
    const all = whole + fraction;
    const [first, last] = [all.search(/[^0]/), [...all].findLastIndex((digit) => digit !== '0')];
    return first === -1 ? '"n0"' : `"n${sign}${all.slice(first, last + 1)}e${whole.length - first + Number(exponent)}"`;
  });
  const sorted = (_key: string, value: unknown): unknown =>
    isPlainObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
  try {
    return JSON.stringify(JSON.parse(marked), sorted);
  } catch {
    return text;
  }
}

/** JSON text as it is, and with the escapes that Python, PHP, and Go or Rails write by default. */
export function jsonSpellings(text: string): string[] {
  const escaped = (characters: RegExp): string =>
    text.replace(characters, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
  const ascii = escaped(/[\x80-\uffff]/g);
  return [...new Set([text, ascii, ascii.replaceAll('/', '\\/'), escaped(/[<>&\u2028\u2029]/g)])];
}
