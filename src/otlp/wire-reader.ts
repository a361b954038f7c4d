import { viewOf } from "../bytes/byte-writer.js";
import type { NameCache } from "./name-cache.js";
import { DELIMITED, FIXED32, FIXED64, VARINT } from "./wire.js";

/** Plain strings are cut from a longer one, which they keep alive. So that one is no longer than this. */
const WINDOW = 2048;

/** Whether all is ASCII, with no control character: only such a byte has its top bit clear, and keeps it so when reduced. */
function isPlain(view: DataView, start: number, end: number): boolean {
  let bits = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const word = view.getInt32(at, true);
    bits |= word | (word - 0x20202020);
  }
  for (; at < end; at++) {
    const byte = view.getUint8(at);
    bits |= byte | (byte - 0x20);
  }
  return (bits & 0x80808080) === 0;
}

/** The bytes are not what the protocol says. */
export class MalformedError extends Error {}

/** Reads protobuf fields. Every read is checked against the end of the message that it is in. */
export class WireReader {
  /** How much memory the plain strings that were read may keep alive, beyond the latest window. */
  keptBytes = 0;
  readonly #bytes: Buffer;
  readonly #view: DataView;
  #at = 0;
  #end: number;
  /** The upper 32 bits of the last varint. */
  #high = 0;
  /** The bytes from `#windowStart` on, a character for each. */
  #window = "";
  #windowStart = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
    this.#view = viewOf(bytes);
    this.#end = bytes.length;
  }

  /** The next field's tag, or 0 at the end of the message. */
  tag(): number {
    const at = this.#at;
    if (at >= this.#end) return 0;
    const tag = this.#view.getUint8(at);
    if (tag < 8 || tag > 0x7f) return this.#longTag();
    this.#at = at + 1;
    return tag;
  }

  /** Goes into a nested message. Returns what `leave` takes once its fields are read. */
  enter(): number {
    const outerEnd = this.#end;
    const start = this.#delimited();
    this.#end = this.#at;
    this.#at = start;
    return outerEnd;
  }

  leave(outerEnd: number): void {
    this.#end = outerEnd;
  }

  string(encoding: "utf8" | "hex" | "base64" = "utf8"): string {
    const start = this.#delimited();
    return this.#bytes.toString(encoding, start, this.#at);
  }

  /**
   * The next string, if it is plain ASCII and not long; otherwise nothing is read. One call into Node's decoder,
   * which costs more than all the rest of a value, then serves many.
   */
  plainString(): string | undefined {
    const before = this.#at;
    const start = this.#delimited();
    const end = this.#at;
    if (end - start > WINDOW / 4 || !isPlain(this.#view, start, end)) {
      this.#at = before;
      return undefined;
    }
    if (end > this.#windowStart + this.#window.length) {
      this.keptBytes += this.#window.length;
      this.#window = this.#bytes.toString("latin1", start, start + WINDOW);
      this.#windowStart = start;
    }
    return this.#window.slice(start - this.#windowStart, end - this.#windowStart);
  }

  /** A string that many records repeat, such as a key. */
  name<T>(cache: NameCache<T>): T {
    const start = this.#delimited();
    return cache.get(this.#bytes, this.#view, start, this.#at);
  }

  /** An int64. One that a number cannot hold is given as its digits. */
  integer(): number | string {
    const low = this.#varint();
    if (this.#high === 0) return low;
    const value = (this.#high | 0) * 2 ** 32 + low;
    return Number.isSafeInteger(value) ? value : String((BigInt(this.#high | 0) << 32n) + BigInt(low));
  }

  double(): number {
    return this.#view.getFloat64(this.#take(8), true);
  }

  fixed32(): number {
    return this.#view.getUint32(this.#take(4), true);
  }

  /** A fixed64 of nanoseconds, as whole milliseconds. Split at 2^32 = 4,294,967,296, so that every step is exact. */
  milliseconds(): number {
    const low = this.fixed32();
    const high = this.fixed32();
    return high * 4294 + Math.floor((high * 967_296 + low) / 1_000_000);
  }

  skip(tag: number): void {
    const wireType = tag & 7;
    if (wireType === VARINT) this.#varint();
    else if (wireType === DELIMITED) this.#delimited();
    else if (wireType === FIXED64) this.#take(8);
    else if (wireType === FIXED32) this.#take(4);
    else throw new MalformedError(`unknown wire type ${wireType} at byte ${this.#at - 1}`);
  }

  /** Steps over `count` bytes, and returns where they start. */
  #take(count: number): number {
    const start = this.#at;
    if (count > this.#end - start) throw new MalformedError(`the field at byte ${start} is cut short`);
    this.#at = start + count;
    return start;
  }

  #longTag(): number {
    const tag = this.#varint();
    if (tag < 8 || this.#high !== 0) throw new MalformedError(`no valid field at byte ${this.#at - 1}`);
    return tag;
  }

  /** Steps over a length and that many bytes, and returns where those start. */
  #delimited(): number {
    const start = this.#at + 1;
    const size = start <= this.#end ? this.#view.getUint8(start - 1) : 0;
    if (size > 0x7f || start + size > this.#end) return this.#longDelimited();
    this.#at = start + size;
    return start;
  }

  #longDelimited(): number {
    const size = this.#varint();
    return this.#take(this.#high === 0 ? size : Number.POSITIVE_INFINITY);
  }

  #varint(): number {
    let byte = this.#view.getUint8(this.#take(1));
    this.#high = 0;
    let low = byte & 0x7f;
    for (let shift = 7; byte > 0x7f; shift += 7) {
      if (shift > 63) throw new MalformedError(`the number at byte ${this.#at} is too long`);
      byte = this.#view.getUint8(this.#take(1));
      const bits = byte & 0x7f;
      if (shift < 32) low |= bits << shift;
      if (shift >= 28) this.#high |= shift === 28 ? bits >>> 4 : bits << (shift - 32);
    }
    return low >>> 0;
  }
}
