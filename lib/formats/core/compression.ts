import zlib from 'node:zlib';
import { quoted } from '../../support/wording.js';
import { Malformed } from './faults.js';
import { LARGEST_WHOLE } from './limits.js';

type Unpack = (bytes: Uint8Array, options: { maxOutputLength: number }) => Buffer;

const UNPACKERS = new Map<string, Unpack | undefined>([
  ['deflate', zlib.inflateRawSync],
  ['gzip', zlib.gunzipSync],
  ['brotli', zlib.brotliDecompressSync],
  // Node has it from version 22.15.
  ['zstd', (zlib as { zstdDecompressSync?: Unpack }).zstdDecompressSync],
]);

/** Undoes a compression that Node has built in. Throws at once for any other. */
export function unpackerOf(codec: string): (bytes: Uint8Array) => Buffer {
  const unpack = UNPACKERS.get(codec);
  if (unpack) return (bytes) => unpack(bytes, { maxOutputLength: LARGEST_WHOLE });
  const need = codec === 'zstd' ? 'needs Node 22.15 or later' : 'cannot be read';
  throw new Malformed(`it is compressed with ${quoted(codec)}, which ${need}. Export it with Snappy, or uncompressed.`);
}
