import { type ByteWriter, viewOf } from "../bytes/byte-writer.js";

/** Up to this length a loop beats the native call. */
const SHORT_RANGE = 256;

/** A stretch of UTF-8 within a larger buffer, which can be passed on without becoming a string. */
export class ByteRange {
  bytes: Buffer = Buffer.alloc(0);
  view: DataView = viewOf(this.bytes);
  start = 0;
  end = 0;

  set({ bytes, view }: Pick<ByteRange, "bytes" | "view">, start: number, end: number): void {
    if (bytes !== this.bytes) {
      this.bytes = bytes;
      this.view = view;
    }
    this.start = start;
    this.end = end;
  }

  get length(): number {
    return this.end - this.start;
  }

  /** Whether the same bytes, four at the least, stand in `other` from `at` on and before `end`. */
  recursAt(other: DataView, at: number, end: number): boolean {
    const { view, start, length } = this;
    if (length < 4 || at + length > end) return false;
    for (let offset = 0; offset < length - 4; offset += 4) {
      if (view.getInt32(start + offset, true) !== other.getInt32(at + offset, true)) return false;
    }
    return view.getInt32(start + length - 4, true) === other.getInt32(at + length - 4, true);
  }

  toString(): string {
    return this.bytes.toString("utf8", this.start, this.end);
  }
}

export function copyRange(
  out: ByteWriter,
  { bytes, view }: Pick<ByteRange, "bytes" | "view">,
  start: number,
  end: number,
): void {
  const target = out.reserve(end - start);
  const targetView = out.view;
  const shift = out.length - start;
  out.length = end + shift;
  if (end - start > SHORT_RANGE) {
    bytes.copy(target, start + shift, start, end);
  } else if (end - start < 4) {
    for (let at = start; at < end; at++) target[at + shift] = bytes[at] as number;
  } else {
    for (let at = start; at < end - 4; at += 4) targetView.setInt32(at + shift, view.getInt32(at, true), true);
    targetView.setInt32(end - 4 + shift, view.getInt32(end - 4, true), true);
  }
}
