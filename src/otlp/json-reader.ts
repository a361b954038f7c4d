import type { ByteWriter } from "../bytes/byte-writer.js";
import type { Value } from "../event/event.js";
import { ByteRange, copyRange } from "./byte-range.js";

export const [QUOTE, OPEN_BRACKET, OPEN_BRACE] = [0x22, 0x5b, 0x7b];
const [BACKSLASH, COMMA, MINUS, POINT, ZERO, CLOSE_BRACKET, CLOSE_BRACE] = [0x5c, 0x2c, 0x2d, 0x2e, 0x30, 0x5d, 0x7d];
const [LETTER_F, LETTER_N, LETTER_T, LETTER_U] = [0x66, 0x6e, 0x74, 0x75];

/** A double holds any number of this many digits exactly, and so one division rounds a fraction correctly. */
const MOST_DIGITS = 15;

/** By the letter after a backslash, the byte that is meant. */
const UNESCAPED = new Uint8Array(256);
for (const letter of '"\\/bfnrt') UNESCAPED[letter.charCodeAt(0)] = JSON.parse(`"\\${letter}"`).charCodeAt(0);

/** Whether one of four bytes is a quote or a backslash: a byte that has become zero borrows when reduced. */
function endsPlainText(word: number): boolean {
  const quotes = word ^ 0x22222222;
  const backslashes = word ^ 0x5c5c5c5c;
  return ((((quotes - 0x01010101) & ~quotes) | ((backslashes - 0x01010101) & ~backslashes)) & 0x80808080) !== 0;
}

const endsValue = (byte: number | undefined): boolean =>
  byte === COMMA || byte === CLOSE_BRACE || byte === CLOSE_BRACKET;

/**
 * Reads JSON that logweir wrote (valid, and without spaces) from its UTF-8. The range shrinks to what is left to read.
 * Text can then be copied as bytes: parsing it first would cost more than all the rest of a record.
 */
export class JsonReader extends ByteRange {
  /** The first byte of the next value, which tells its kind. */
  get first(): number | undefined {
    return this.bytes[this.start];
  }

  /** Goes from the start of an object or array, or from the end of an entry, to the next entry. False at its end. */
  nextEntry(): boolean {
    if (this.start >= this.end) throw new SyntaxError("the properties are not JSON");
    const byte = this.bytes[this.start++];
    if (byte === COMMA) return true;
    if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) return false;
    if (!endsValue(this.first)) return true;
    this.start++;
    return false;
  }

  passColon(): void {
    this.start++;
  }

  /** Any value, the slow way. */
  value(): Value {
    const { bytes, start, end } = this;
    let at = start;
    for (let depth = 0; at < end && !(depth === 0 && endsValue(bytes[at])); at++) {
      const byte = bytes[at];
      if (byte === QUOTE) at = this.#closingQuote(at + 1);
      else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) depth++;
      else if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) depth--;
    }
    return this.#parseUpTo(at);
  }

  /** A string or a key, the slow way. */
  string(): string {
    return this.#parseUpTo(this.#closingQuote(this.start + 1) + 1) as string;
  }

  /** A value that is no string, array or object. */
  scalar(): Value {
    const { first } = this;
    if (first !== LETTER_T && first !== LETTER_F && first !== LETTER_N) return this.#number();
    this.start += first === LETTER_F ? 5 : 4;
    return first === LETTER_N ? null : first === LETTER_T;
  }

  /** Writes what a string or a key says, as UTF-8. */
  copyText(out: ByteWriter): void {
    const { bytes, view, end } = this;
    // Never longer than it is with its escapes.
    const target = out.reserve(end - this.start);
    const targetView = out.view;
    let from = this.start + 1;
    let to = out.length;
    for (;;) {
      for (; from + 4 <= end; from += 4, to += 4) {
        const word = view.getInt32(from, true);
        if (endsPlainText(word)) break;
        targetView.setInt32(to, word, true);
      }
      let byte = view.getUint8(from++);
      for (; byte !== QUOTE && byte !== BACKSLASH; byte = view.getUint8(from++)) target[to++] = byte;
      if (byte === QUOTE) break;
      const letter = bytes[from++] as number;
      if (letter === LETTER_U) {
        out.text(this.string());
        return;
      }
      target[to++] = UNESCAPED[letter] as number;
    }
    this.start = from;
    out.length = to;
  }

  /** Copies a string or a key with its quotes, unless it has a `\u` escape, which may be a lone surrogate. */
  copyQuoted(out: ByteWriter): boolean {
    const { bytes, start, end } = this;
    let at = start + 1;
    for (; at < end && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH && bytes[++at] === LETTER_U) return false;
    this.start = at + 1;
    copyRange(out, this, start, this.start);
    return true;
  }

  #number(): number {
    const { bytes, start, end } = this;
    const isNegative = bytes[start] === MINUS;
    const digitsStart = isNegative ? start + 1 : start;
    let digits = 0;
    let scale = 0;
    let at = digitsStart;
    for (; at < end; at++) {
      const digit = (bytes[at] as number) - ZERO;
      if (digit >= 0 && digit <= 9) {
        digits = digits * 10 + digit;
        scale *= 10;
      } else if (digit === POINT - ZERO) {
        scale = 1;
      } else {
        break;
      }
    }
    if (at === digitsStart || at - digitsStart > MOST_DIGITS || !endsValue(bytes[at])) return this.value() as number;
    this.start = at;
    const size = scale === 0 ? digits : digits / scale;
    return isNegative ? -size : size;
  }

  #closingQuote(from: number): number {
    const { bytes, end } = this;
    let at = from;
    for (; at < end && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
    return at;
  }

  #parseUpTo(end: number): Value {
    const written = this.bytes.toString("utf8", this.start, end);
    this.start = end;
    return JSON.parse(written);
  }
}
