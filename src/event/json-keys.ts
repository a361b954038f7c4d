import { type ByteWriter, Fragment } from "../bytes/byte-writer.js";
import { writeJsonString } from "../bytes/json-text.js";
import { bitOf } from "./bindings.js";
import { LONGEST_KEPT_KEY, MOST_KEYS } from "./redaction-paths.js";
import type { ValueRules } from "./value-rules.js";

/** For a key that could be any. */
const EVERY_BIT = -1;

/** A key as it is written, with a guess at the next. */
export class EncodedKey {
  readonly key: string;
  /** `,"key":` */
  readonly fragment: Fragment;
  /** The key that followed it last time. A call site passes the same keys in the same order. */
  next: EncodedKey = this;
  /** See `bitOf`. */
  readonly bit: number;
  /** Rules that were found to have nothing to say about this key, or about what is under it. */
  ordinaryUnder: ValueRules | undefined = undefined;

  constructor(key: string, fragment: Fragment, bit: number = bitOf(key)) {
    this.key = key;
    this.fragment = fragment;
    this.bit = bit;
  }
}

/** Writes `,"key":`. A program uses the same few keys again and again, so the first so many are kept encoded. */
export class KeyWriter {
  /** Stands before an object's first key, and for any key that is not kept. It is also the empty key. */
  readonly start: EncodedKey;
  readonly #known = new Map<string, EncodedKey>();
  readonly #rename: (key: string) => string;

  constructor(rename: (key: string) => string = (key) => key) {
    this.#rename = rename;
    this.start = new EncodedKey("", Fragment.of(`,${JSON.stringify(rename(""))}:`), EVERY_BIT);
  }

  /** Returns what to pass as `previous` with the next key. */
  write(out: ByteWriter, key: string, previous: EncodedKey): EncodedKey {
    let encoded: EncodedKey | undefined = previous.next;
    if (encoded.key !== key) {
      encoded = this.#known.get(key);
      if (encoded === undefined) return this.#writeNew(out, key);
      previous.next = encoded;
    }
    out.fragment(encoded.fragment);
    return encoded;
  }

  #writeNew(out: ByteWriter, key: string): EncodedKey {
    const start = out.length;
    out.byte(0x2c);
    writeJsonString(out, this.#rename(key));
    out.byte(0x3a);
    if (this.#known.size >= MOST_KEYS || key.length > LONGEST_KEPT_KEY) return this.start;
    const encoded = new EncodedKey(key, out.fragmentSince(start));
    this.#known.set(key, encoded);
    return encoded;
  }
}
