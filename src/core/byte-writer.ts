/** Up to this length a loop beats the call into Node's native encoder. */
const SHORT_TEXT = 48;

/** A growing buffer that layouts encode into, so that an event needs no string of its own. */
export class ByteWriter {
  bytes: Buffer;
  /** How many bytes are written. Setting it lower takes the rest back. */
  length = 0;
  readonly #usualSize: number;

  constructor(size = 4096) {
    this.#usualSize = size;
    this.bytes = Buffer.allocUnsafeSlow(size);
  }

  /** Makes room for `count` more bytes, and returns the buffer to put them in. */
  reserve(count: number): Buffer {
    if (this.length + count > this.bytes.length) this.#grow(count);
    return this.bytes;
  }

  byte(value: number): void {
    this.reserve(1)[this.length++] = value;
  }

  copy(source: Uint8Array): void {
    this.reserve(source.length).set(source, this.length);
    this.length += source.length;
  }

  /** Adds text as UTF-8. A lone surrogate becomes U+FFFD. */
  text(value: string): void {
    const count = value.length;
    const bytes = this.reserve(count * 3);
    const start = this.length;
    if (count <= SHORT_TEXT) {
      let index = 0;
      for (; index < count; index++) {
        const code = value.charCodeAt(index);
        if (code > 0x7f) break;
        bytes[start + index] = code;
      }
      if (index === count) {
        this.length = start + count;
        return;
      }
    }
    this.length = start + bytes.write(value, start);
  }

  /** Empties the buffer, and gives back the memory that a huge event took. */
  reset(): void {
    this.length = 0;
    if (this.bytes.length > this.#usualSize * 8) this.bytes = Buffer.allocUnsafeSlow(this.#usualSize);
  }

  toString(): string {
    return this.bytes.toString("utf8", 0, this.length);
  }

  #grow(count: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max(this.bytes.length * 2, this.length + count));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }
}
