import { Buffer, isAscii, isUtf8 } from 'node:buffer';
import type Iconv from 'iconv-lite';
import { FormatError } from '../../errors.js';
import { quoted } from '../../support/wording.js';
import type { Chunk } from '../core/coder.js';
import { Malformed, Unwritable, missingLibrary } from '../core/faults.js';
import { wholeOf } from '../core/input.js';
import { guessEncoding, isWestern } from './legacy.js';
import { lineEnds } from './scanning.js';

const BOM = '\uFEFF';
export const UTF8 = /^utf-?8$/i;
const MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];
const XML_DECLARATION = /^<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)/;
/** How many bytes a guess at an encoding is made from. */
const SAMPLE_SIZE = 2 ** 16;

/** Decodes the next bytes. Null stands for the end. */
type Decode = (bytes: Buffer | null) => string;

/** Bytes that are no text in the encoding at hand, and the text before them. */
class Undecodable extends Error {
  constructor(
    encoding: string,
    readonly before = '',
  ) {
    super(`some bytes are not ${encoding} text. Save the file as UTF-8, or name its encoding: { encoding: '…' }.`);
  }
}

/** The text of a file, without its byte-order mark. */
export async function* textOf(input: AsyncIterable<Chunk>, encoding: string | undefined): AsyncGenerator<string> {
  let line = 1;
  let last: string | undefined;
  try {
    for await (const decoded of decode(input, encoding)) {
      if (decoded === '') continue;
      const text = last === undefined && decoded.startsWith(BOM) ? decoded.slice(1) : decoded;
      line += lineEnds(text) - Number(last === '\r' && text[0] === '\n');
      last = decoded.at(-1);
      yield text;
    }
  } catch (error) {
    throw error instanceof Undecodable ? new Malformed(error.message, { line: line + lineEnds(error.before) }) : error;
  }
}

export async function wholeText(input: AsyncIterable<Chunk>, encoding: string | undefined): Promise<string> {
  return (await wholeOf(textOf(input, encoding))).join('');
}

async function* decode(input: AsyncIterable<Chunk>, given: string | undefined): AsyncGenerator<string> {
  let pending = Buffer.alloc(0);
  let isAtStart = true;
  let next: Decode | undefined;

  /** ASCII is the same in every encoding that has no mark, so the choice waits for the first other byte. */
  async function drain(atEnd: boolean): Promise<string> {
    if (isAtStart) {
      if (!atEnd && mayBeMore(pending)) return '';
      isAtStart = false;
      const encoding = markedEncoding(pending) ?? given ?? evidentEncoding(pending);
      if (encoding !== undefined) next = await decoderOf(encoding);
    }
    if (!next && !isAscii(pending)) {
      const complete = pending.subarray(0, atEnd ? undefined : completeLength(pending));
      if (isUtf8(complete) && !isAscii(complete)) next = utf8Decoder();
      else if (atEnd || pending.length >= SAMPLE_SIZE) next = await legacyDecoder(pending);
      else return '';
    }
    const bytes = pending;
    pending = Buffer.alloc(0);
    return next ? next(bytes) + (atEnd ? next(null) : '') : bytes.toString('latin1');
  }

  for await (const chunk of input) {
    if (typeof chunk === 'string') yield (pending.length > 0 ? await drain(true) : '') + chunk;
    else {
      pending = Buffer.concat([pending, chunk]);
      yield await drain(false);
    }
  }
  yield await drain(true);
}

/** Whether the first bytes are too few to show a mark or a declaration. */
function mayBeMore(head: Buffer): boolean {
  return head.length < 5 || (head.length < 200 && /^<\?xml[^>]*$/.test(head.toString('latin1')));
}

function markedEncoding(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 4);
  return MARKS.find(([mark]) => start.startsWith(mark))?.[1];
}

function evidentEncoding(head: Buffer): string | undefined {
  if (head[0] > 0 && head[1] === 0 && head[3] === 0) return 'utf-16le';
  if (head[0] === 0 && head[1] > 0 && head[2] === 0) return 'utf-16be';
  const declared = XML_DECLARATION.exec(head.toString('latin1', 0, 200))?.[1];
  // Editors change the encoding and leave the declaration. One that can be read as ASCII is not in UTF-16.
  if (declared === undefined || /^utf-?(?:8|16)/i.test(declared)) return undefined;
  return /^(?:iso-8859-1|latin-?1|us-ascii)$/i.test(declared) ? 'windows-1252' : declared;
}

async function decoderOf(encoding: string): Promise<Decode> {
  if (UTF8.test(encoding)) return utf8Decoder();
  if (/^utf-16[lb]e$/i.test(encoding)) {
    const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
    return (bytes) => {
      try {
        return bytes ? decoder.decode(bytes, { stream: true }) : decoder.decode();
      } catch {
        throw new Undecodable('UTF-16');
      }
    };
  }
  // Node's own decoder takes windows-1252 for Latin-1.
  const decoder = (await iconvFor(encoding)).getDecoder(encoding, { stripBOM: false });
  return (bytes) => checked((bytes ? decoder.write(bytes) : decoder.end()) ?? '', encoding);
}

function checked(text: string, encoding: string): string {
  const bad = text.indexOf('\uFFFD');
  if (bad < 0 || /^utf-?(?:16|32)/i.test(encoding)) return text;
  throw new Undecodable(encoding, text.slice(0, bad));
}

function utf8Decoder(): Decode {
  let rest: Buffer = Buffer.alloc(0);
  return (bytes) => {
    const all = bytes ? (rest.length > 0 ? Buffer.concat([rest, bytes]) : bytes) : rest;
    const complete = all.subarray(0, bytes ? completeLength(all) : undefined);
    rest = all.subarray(complete.length);
    return isUtf8(complete) ? complete.toString() : checked(complete.toString(), 'UTF-8');
  };
}

/** The length without a character whose last bytes are still to come. */
function completeLength(bytes: Buffer): number {
  for (let back = 1; back <= 3; back++) {
    const byte = bytes[bytes.length - back];
    if (byte >= 0xc0 && back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2)) return bytes.length - back;
    if (!(byte >= 0x80 && byte < 0xc0)) break;
  }
  return bytes.length;
}

async function legacyDecoder(sample: Buffer): Promise<Decode> {
  const western = await decoderOf('windows-1252');
  const iconv = await iconvFor('windows-1252');
  const guess = await guessEncoding(sample, iconv.decode(sample, 'windows-1252'));
  if (guess.isSure && guess.encoding !== 'windows-1252') return decoderOf(guess.encoding);
  if (guess.isSure) {
    return (bytes) => {
      const text = western(bytes);
      if (isWestern(text)) return text;
      throw new Undecodable('windows-1252');
    };
  }
  const text = sample.toString();
  const fault = new Undecodable('UTF-8', text.slice(0, text.indexOf('\uFFFD')));
  fault.message =
    'some bytes are not UTF-8, and the file does not show which encoding it has. ' +
    `Save it as UTF-8, or name its encoding, as in { encoding: '${guess.encoding}' }.`;
  throw fault;
}

async function iconvFor(encoding: string): Promise<typeof Iconv> {
  const { default: iconv } = await import('iconv-lite').catch(missingLibrary('iconv-lite'));
  if (iconv.encodingExists(encoding)) return iconv;
  throw new FormatError(`There is no encoding ${quoted(encoding)}. Use a name such as "utf-8" or "windows-1252".`);
}

/** Encodes text for a file. UTF-16 and UTF-32 always begin with their mark, and UTF-8 on request. */
export async function* bytesOf(texts: AsyncIterable<Chunk>, encoding = 'utf-8', bom = false): AsyncGenerator<Chunk> {
  const iconv = UTF8.test(encoding) ? undefined : await iconvFor(encoding);
  const encode = (text: string): Chunk => {
    if (!iconv) return text;
    const bytes = iconv.encode(text, encoding, { addBOM: false });
    const kept = iconv.decode(bytes, encoding, { stripBOM: false });
    if (kept === text) return bytes;
    const lost = [...text].find((character) => iconv.decode(iconv.encode(character, encoding), encoding) !== character);
    throw new Unwritable(`${encoding} has no character ${quoted(lost)}. Leave out { encoding } to write UTF-8.`);
  };
  if (/^utf-?(?:16|32)/i.test(encoding) || (bom && !iconv)) yield encode(BOM);
  for await (const text of texts) yield encode(text as string);
}
