import { extname } from 'node:path';
import { FormatError } from '../errors.js';
import { quoted, suggestion } from '../support/wording.js';
import type { CsvOptions } from './csv.js';
import type { Format } from './types.js';

/** Any of the formats. Each refuses the options that it does not have. */
type AnyFormat = Format<CsvOptions>;

const LOADERS = {
  json: async () => (await import('./json.js')).json,
  ndjson: async () => (await import('./ndjson.js')).ndjson,
  csv: async () => (await import('./csv.js')).csv,
  msgpack: async () => (await import('./msgpack.js')).msgpack,
  yaml: async () => (await import('./yaml.js')).yaml,
  toml: async () => (await import('./toml.js')).toml,
  xml: async () => (await import('./xml.js')).xml,
  cbor: async () => (await import('./cbor.js')).cbor,
  bson: async () => (await import('./bson.js')).bson,
  avro: async () => (await import('./avro.js')).avro,
  parquet: async () => (await import('./parquet.js')).parquet,
} satisfies Record<string, () => Promise<AnyFormat>>;

export type FormatName = keyof typeof LOADERS;

export const FORMAT_NAMES = Object.keys(LOADERS) as readonly FormatName[];

const EXTENSIONS = new Map<string, FormatName>([
  ...FORMAT_NAMES.map((name) => [`.${name}`, name] as const),
  ['.tsv', 'csv'],
  ['.txt', 'csv'],
  ['.jsonl', 'ndjson'],
  ['.yml', 'yaml'],
  ['.mpk', 'msgpack'],
]);

export async function formatNamed(name: string): Promise<AnyFormat> {
  if (Object.hasOwn(LOADERS, name)) return LOADERS[name as FormatName]();
  throw new FormatError(`There is no format ${quoted(name)}. ${suggestion(name, FORMAT_NAMES)}`);
}

/** The format that a file's extension stands for. No other is loaded. */
export async function formatForPath(path: string): Promise<AnyFormat> {
  const name = EXTENSIONS.get(extname(path).toLowerCase());
  if (name) return formatNamed(name);
  throw new FormatError(
    `The name ${quoted(path)} does not tell its format. End it with one of ${[...EXTENSIONS.keys()].join(', ')}.`,
  );
}
