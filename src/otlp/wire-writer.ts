import { ByteWriter } from "../bytes/byte-writer.js";

/** Writes protobuf fields in one pass: a length is filled in once its content is written. */
export class WireWriter extends ByteWriter {
  /** Starts a length-delimited field. Returns what `close` takes. */
  open(tag: number): number {
    this.reserve(2)[this.length] = tag;
    this.length += 2;
    return this.length;
  }

  close(start: number): void {
    const size = this.length - start;
    if (size < 0x80) this.bytes[start - 1] = size;
    else this.#widen(start, size);
  }

  /** For content that is mostly from 128 bytes to 16 KB long, and then need not be moved. */
  openLong(tag: number): number {
    this.reserve(3)[this.length] = tag;
    this.length += 3;
    return this.length;
  }

  closeLong(start: number): void {
    const size = this.length - start;
    if (size >= 0x80 && size < 0x4000) {
      this.bytes[start - 2] = (size & 0x7f) | 0x80;
      this.bytes[start - 1] = size >>> 7;
      return;
    }
    this.bytes.copyWithin(start - 1, start, this.length--);
    this.close(start - 1);
  }

  string(tag: number, value: string): void {
    const start = this.open(tag);
    this.text(value);
    this.close(start);
  }

  hex(tag: number, digits: string): void {
    const start = this.open(tag);
    this.length += this.reserve(digits.length).write(digits, start, "hex");
    this.close(start);
  }

  /** Any safe integer. A negative one takes ten bytes, as int64 does. */
  integer(tag: number, value: number): void {
    const bytes = this.reserve(11);
    let at = this.length;
    bytes[at++] = tag;
    let low = value >>> 0;
    let high = low === value ? 0 : Math.floor(value / 2 ** 32) >>> 0;
    while (high !== 0 || low > 0x7f) {
      bytes[at++] = (low & 0x7f) | 0x80;
      low = ((low >>> 7) | (high << 25)) >>> 0;
      high >>>= 7;
    }
    bytes[at++] = low;
    this.length = at;
  }

  double(tag: number, value: number): void {
    this.byte(tag);
    this.reserve(8);
    this.view.setFloat64(this.length, value, true);
    this.length += 8;
  }

  fixed32(tag: number, value: number): void {
    this.byte(tag);
    this.length = this.reserve(4).writeUInt32LE(value, this.length);
  }

  /** One byte was left for the length; the content moves up to make room for more. */
  #widen(start: number, size: number): void {
    const extra = Math.floor((31 - Math.clz32(size)) / 7);
    const bytes = this.reserve(extra);
    bytes.copyWithin(start + extra, start, this.length);
    this.length += extra;
    let at = start - 1;
    let rest = size;
    for (; rest > 0x7f; rest >>>= 7) bytes[at++] = (rest & 0x7f) | 0x80;
    bytes[at] = rest;
  }
}
