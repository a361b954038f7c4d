/** Up to this length a loop beats the call into Node's native encoder. */
const SHORT_TEXT = 48;

/** Text that is written often, encoded once. Copying a few words beats both encoding it and a call to copy bytes. */
export class Fragment {
  readonly length: number;
  /** Eight bytes in each, and at least two. UTF-8 never spells a NaN, the one double that may not keep its bits. */
  readonly words: readonly number[];

  constructor(length: number, words: readonly number[]) {
    this.length = length;
    this.words = words;
  }

  static of(text: string): Fragment {
    scratch.reset();
    scratch.text(text);
    return scratch.fragmentSince(0);
  }
}

export function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A growing buffer that layouts encode into, so that an event needs no string of its own. */
export class ByteWriter {
  bytes: Buffer;
  /** The same memory, for writing several bytes at a time. */
  view: DataView;
  /** How many bytes are written. Setting it lower takes the rest back. */
  length = 0;
  /** `bytes.length`, which is slower to read. */
  #size = 0;
  readonly #usualSize: number;

  constructor(size = 4096) {
    this.#usualSize = this.#size = size;
    this.bytes = Buffer.allocUnsafeSlow(size);
    this.view = viewOf(this.bytes);
  }

  /** Makes room for `count` more bytes, and returns the buffer to put them in. */
  reserve(count: number): Buffer {
    if (this.length + count > this.#size) this.#grow(count);
    return this.bytes;
  }

  byte(value: number): void {
    this.reserve(1)[this.length++] = value;
  }

  copy(source: Uint8Array): void {
    this.reserve(source.length).set(source, this.length);
    this.length += source.length;
  }

  fragment({ length, words }: Fragment): void {
    this.reserve(length + 16);
    const { view, length: start } = this;
    view.setFloat64(start, words[0] as number, true);
    view.setFloat64(start + 8, words[1] as number, true);
    for (let index = 2; index < words.length; index++) view.setFloat64(start + 8 * index, words[index] as number, true);
    this.length = start + length;
  }

  /** What was written from `start` on, to write again. */
  fragmentSince(start: number): Fragment {
    this.reserve(16);
    const { view, length: end } = this;
    view.setFloat64(end, 0);
    view.setFloat64(end + 8, 0);
    const words = [view.getFloat64(start, true), view.getFloat64(start + 8, true)];
    for (let at = start + 16; at < end; at += 8) words.push(view.getFloat64(at, true));
    return new Fragment(end - start, words);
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
    if (this.#size > this.#usualSize * 8) this.#resize(this.#usualSize);
  }

  toString(): string {
    return this.bytes.toString("utf8", 0, this.length);
  }

  #grow(count: number): void {
    this.#resize(Math.max(this.#size * 2, this.length + count));
  }

  #resize(size: number): void {
    const resized = Buffer.allocUnsafeSlow(size);
    this.bytes.copy(resized, 0, 0, this.length);
    this.bytes = resized;
    this.view = viewOf(resized);
    this.#size = size;
  }
}

const scratch = new ByteWriter(256);
