/** Up to this length, the call out of JavaScript costs more than copying the bytes. */
const SHORT = 20;
const CODES = Array.from({ length: SHORT + 1 }, (_, length) => Array.from({ length }, () => 0));

type Slicer = (this: Buffer, start: number, end: number) => string;

/** What `toString` calls once it has checked its arguments, which takes as long again. */
const decode: Slicer =
  (Buffer.prototype as { utf8Slice?: Slicer }).utf8Slice ??
  function (start, end) {
    return this.toString('utf8', start, end);
  };

/** The text that some UTF-8 spells. */
export function textAt(bytes: Buffer, start: number, end: number): string {
  if (end - start <= SHORT) {
    const codes = CODES[end - start];
    let bits = 0;
    for (let index = 0; index < codes.length; index++) bits |= codes[index] = bytes[start + index];
    if (bits < 0x80) return String.fromCharCode(...codes);
  }
  return decode.call(bytes, start, end);
}
