import { type ByteWriter, viewOf } from "./byte-writer.js";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const HEX = Buffer.from("0123456789abcdef");
/** Long text is taken in pieces, so that the room reserved for the worst case stays small. */
const PIECE = 4096;
/** From this length on, it pays to have Node encode the text, and to look through it four bytes at a time. */
const LONG_TEXT = 64;
const scratch = Buffer.allocUnsafeSlow(PIECE * 3);
const scratchView = viewOf(scratch);

/** For each ASCII code: 0 when it stands as it is, else the letter that follows the backslash. */
const ESCAPES = new Uint8Array(128).fill(0x75, 0, 0x20);
for (const [character, letter] of Object.entries({
  "\b": "b",
  "\t": "t",
  "\n": "n",
  "\f": "f",
  "\r": "r",
  '"': '"',
  "\\": "\\",
})) {
  ESCAPES[character.charCodeAt(0)] = letter.charCodeAt(0);
}

function putUnicodeEscape(bytes: Buffer, at: number, code: number): number {
  bytes[at] = BACKSLASH;
  bytes[at + 1] = 0x75;
  for (let digit = 0; digit < 4; digit++) bytes[at + 2 + digit] = HEX[(code >> (12 - 4 * digit)) & 0xf] as number;
  return at + 6;
}

function putAscii(bytes: Buffer, at: number, code: number): number {
  const letter = ESCAPES[code] as number;
  if (letter === 0) {
    bytes[at] = code;
    return at + 1;
  }
  if (letter === 0x75) return putUnicodeEscape(bytes, at, code);
  bytes[at] = BACKSLASH;
  bytes[at + 1] = letter;
  return at + 2;
}

/** Whether one of four ASCII bytes is a control character, a quote or a backslash: only those borrow when reduced. */
function needsEscape(word: number): boolean {
  const borrows = (word - 0x20202020) | ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101);
  return (borrows & 0x80808080) !== 0;
}

/** Escapes long text for as long as its pieces are ASCII, and returns how far it came. */
function writeAsciiPieces(out: ByteWriter, text: string): number {
  let from = 0;
  while (from < text.length) {
    const piece = text.length <= PIECE ? text : text.slice(from, from + PIECE);
    const count = scratch.write(piece);
    if (count !== piece.length) break;
    // Spaces fill up the last word, and are taken back below.
    scratchView.setInt32(count, 0x20202020);
    const bytes = out.reserve(count * 6 + 4);
    const { view } = out;
    let at = out.length;
    let index = 0;
    for (; index < count; index += 4) {
      const word = scratchView.getInt32(index, true);
      if (needsEscape(word)) {
        for (let shift = 0; shift < 32; shift += 8) at = putAscii(bytes, at, (word >> shift) & 0x7f);
      } else {
        view.setInt32(at, word, true);
        at = (at + 4) | 0;
      }
    }
    out.length = at - (index - count);
    from += count;
  }
  return from;
}

function writeLong(out: ByteWriter, text: string): void {
  out.byte(QUOTE);
  writeRest(out, text, text.charCodeAt(0) < 0x80 ? writeAsciiPieces(out, text) : 0);
}

/** Escapes and encodes `text` from `from` on. Lone surrogates, and what some readers take for a line end, are escaped. */
function writeRest(out: ByteWriter, text: string, from: number): void {
  let index = from;
  while (index < text.length) {
    const end = Math.min(index + PIECE, text.length);
    const bytes = out.reserve((end - index) * 6);
    let at = out.length;
    for (; index < end; index++) {
      const code = text.charCodeAt(index);
      if (code < 0x80) {
        at = putAscii(bytes, at, code);
      } else if (code < 0x800 && code !== 0x85) {
        bytes[at++] = 0xc0 | (code >> 6);
        bytes[at++] = 0x80 | (code & 0x3f);
      } else if ((code & 0xfc00) === 0xd800 && (text.charCodeAt(index + 1) & 0xfc00) === 0xdc00) {
        const point = 0x10000 + ((code & 0x3ff) << 10) + (text.charCodeAt(++index) & 0x3ff);
        bytes[at++] = 0xf0 | (point >> 18);
        bytes[at++] = 0x80 | ((point >> 12) & 0x3f);
        bytes[at++] = 0x80 | ((point >> 6) & 0x3f);
        bytes[at++] = 0x80 | (point & 0x3f);
      } else if ((code & 0xf800) === 0xd800 || code === 0x85 || code === 0x2028 || code === 0x2029) {
        at = putUnicodeEscape(bytes, at, code);
      } else {
        bytes[at++] = 0xe0 | (code >> 12);
        bytes[at++] = 0x80 | ((code >> 6) & 0x3f);
        bytes[at++] = 0x80 | (code & 0x3f);
      }
    }
    out.length = at;
  }
  out.byte(QUOTE);
}

/** Writes a JSON string, quotes included. Short, plain ASCII, the usual case, stays in these small loops. */
export function writeJsonString(out: ByteWriter, text: string): void {
  const count = text.length;
  if (count >= LONG_TEXT) {
    writeLong(out, text);
    return;
  }
  out.reserve(count + 2);
  const { view } = out;
  const start = out.length + 1;
  view.setUint8(start - 1, QUOTE);
  let index = 0;
  for (; index + 4 <= count; index += 4) {
    const even = text.charCodeAt(index) | (text.charCodeAt(index + 2) << 16);
    const odd = text.charCodeAt(index + 1) | (text.charCodeAt(index + 3) << 16);
    const word = even | (odd << 8);
    if (((even | odd) & 0xff80ff80) !== 0 || needsEscape(word)) break;
    view.setInt32(start + index, word, true);
  }
  for (; index < count; index++) {
    const code = text.charCodeAt(index);
    if (code < 0x20 || code > 0x7f || code === QUOTE || code === BACKSLASH) {
      out.length = start + index;
      writeRest(out, text, index);
      return;
    }
    view.setUint8(start + index, code);
  }
  view.setUint8(start + count, QUOTE);
  out.length = start + count + 1;
}
