import { likeToGlob } from '../../sql/dialects/sqlite.js';
import { canonicalJson } from '../../sql/json-spellings.js';
import type { DriverConnection } from '../contract.js';

const MOST_DIGITS = 65;
const MOST_DECIMALS = 30;

/** Registers the functions that the SQLite dialect calls for what the servers do natively. */
export function registerFunctions(driver: DriverConnection): void {
  const define = (name: string, body: (value: unknown, ...rest: never[]) => unknown): void => {
    const unlessNull = (value: unknown, ...rest: unknown[]): unknown =>
      value === null ? null : body(value, ...(rest as never[]));
    driver.defineFunction?.(`relata_${name}`, unlessNull, { deterministic: true });
  };
  define('lower', (text) => String(text).toLowerCase());
  define('upper', (text) => String(text).toUpperCase());
  define('glob', (pattern) => likeToGlob(String(pattern)));
  define('json_contains', (json, candidate: string) =>
    BigInt(containsAtTop(JSON.parse(String(json)), JSON.parse(candidate))),
  );
  define('json_key', (json) => canonicalJson(String(json)));
  define('decimal_key', sortKey);
  define('decimal_abs', (value, scale: bigint) => decimalText(units(value, scale), scale).replace('-', ''));
  define('decimal_add', (value, amount: unknown, sign: bigint, precision: bigint, scale: bigint) => {
    const sum = units(value, scale) + sign * units(amount, scale);
    if (sum >= 10n ** precision || sum <= -(10n ** precision))
      throw new RangeError(`the result has more than ${precision} digits`);
    return decimalText(sum, scale);
  });

  const folds: Record<string, (a: bigint, b: bigint) => bigint> = {
    sum: (a, b) => a + b,
    min: (a, b) => (a < b ? a : b),
    max: (a, b) => (a > b ? a : b),
  };
  for (const [name, fold] of Object.entries(folds)) {
    type Total = { units: bigint; scale: bigint } | null;
    const step = (total: Total, value: unknown, scale: bigint): Total =>
      value === null ? total : { units: total ? fold(total.units, units(value, scale)) : units(value, scale), scale };
    const result = (total: Total): string | null => total && decimalText(total.units, total.scale);
    driver.defineAggregate?.(`relata_decimal_${name}`, { start: null, step: step as never, result });
  }
}

/** A decimal as a count of its smallest units. */
function units(value: unknown, scale: bigint): bigint {
  const text = typeof value === 'number' ? value.toPrecision(15) : String(value);
  const parts = /^([+-]?)(\d*)\.?(\d*)(?:e([+-]?\d{1,3}))?$/i.exec(text);
  if (!parts || !(parts[2] || parts[3])) throw new TypeError('a decimal column holds something that is not a number');
  const [, sign, whole, fraction, exponent = '0'] = parts;
  const shift = scale + BigInt(exponent) - BigInt(fraction.length);
  const digits = BigInt(whole + fraction);
  const magnitude = shift >= 0n ? digits * 10n ** shift : (digits + 10n ** -shift / 2n) / 10n ** -shift;
  return sign === '-' ? -magnitude : magnitude;
}

function decimalText(count: bigint, scale: bigint): string {
  const digits = String(count < 0n ? -count : count).padStart(Number(scale) + 1, '0');
  const point = digits.length - Number(scale);
  return `${count < 0n ? '-' : ''}${digits.slice(0, point)}${scale > 0n ? '.' : ''}${digits.slice(point)}`;
}

/** Text that sorts as the decimals do: each is moved up to be positive, and padded to one width. */
function sortKey(value: unknown): string {
  const width = 2 * (MOST_DIGITS + MOST_DECIMALS);
  return String(units(value, BigInt(2 * MOST_DECIMALS)) + 10n ** BigInt(width)).padStart(width + 1, '0');
}

/** At the top, an array also contains each of its items. */
function containsAtTop(json: unknown, candidate: unknown): boolean {
  return contains(json, Array.isArray(json) && !Array.isArray(candidate) ? [candidate] : candidate);
}

function contains(json: unknown, candidate: unknown): boolean {
  if (typeof candidate !== 'object' || candidate === null) return json === candidate;
  if (typeof json !== 'object' || json === null || Array.isArray(json) !== Array.isArray(candidate)) return false;
  if (Array.isArray(json))
    return (candidate as unknown[]).every((wanted) => json.some((item) => contains(item, wanted)));
  const entries = json as Record<string, unknown>;
  return Object.entries(candidate).every(
    ([key, wanted]) => Object.hasOwn(entries, key) && contains(entries[key], wanted),
  );
}
