const LONGEST_NAME = 64;
const SLOT_BITS = 11;
/** A name's length, and then its bytes. */
const WORDS_A_SLOT = 1 + LONGEST_NAME / 4;
const SPREAD = 0x9e3779b1;

/** The last four bytes, or all that there are. */
function lastWord(view: DataView, start: number, end: number): number {
  if (end - start >= 4) return view.getInt32(end - 4, true);
  let word = 0;
  for (let at = start; at < end; at++) word = (word << 8) | view.getUint8(at);
  return word;
}

/** Keys, loggers and levels come again and again. To find them by their bytes costs a fraction of decoding them. */
export class NameCache<T> {
  readonly #make: (name: string) => T;
  /** In each slot, a name: what was made of it, and how it is written. Zeros spell the empty one. */
  readonly #made: T[];
  readonly #words = new Int32Array(2 ** SLOT_BITS * WORDS_A_SLOT);
  #misses = 0;

  constructor(make: (name: string) => T) {
    this.#make = make;
    this.#made = new Array(2 ** SLOT_BITS).fill(make(""));
  }

  /** What `make` gives for this UTF-8. */
  get(bytes: Buffer, view: DataView, start: number, end: number): T {
    if (end - start > LONGEST_NAME) return this.#make(bytes.toString("utf8", start, end));
    const last = lastWord(view, start, end);
    let hash = Math.imul(last, SPREAD);
    for (let at = start; at < end - 4; at += 4) hash = Math.imul(hash ^ view.getInt32(at, true), SPREAD);
    const home = hash >>> (32 - SLOT_BITS);
    const words = this.#words;
    // A name may be in either of two slots, so that two with the same hash do not keep driving each other out.
    for (let way = 0; way < 2; way++) {
      let index = (home ^ way) * WORDS_A_SLOT;
      let isSame = words[index] === end - start && words[++index] === last;
      for (let at = start; isSame && at < end - 4; at += 4) isSame = words[++index] === view.getInt32(at, true);
      if (isSame) return this.#made[home ^ way] as T;
    }
    const isTaken = words[home * WORDS_A_SLOT] !== 0;
    return this.#replace(isTaken && ++this.#misses % 3 > 0 ? home ^ 1 : home, bytes, view, start, end);
  }

  #replace(slot: number, bytes: Buffer, view: DataView, start: number, end: number): T {
    const made = this.#make(bytes.toString("utf8", start, end));
    const words = this.#words;
    let index = slot * WORDS_A_SLOT;
    words[index] = end - start;
    words[++index] = lastWord(view, start, end);
    for (let at = start; at < end - 4; at += 4) words[++index] = view.getInt32(at, true);
    this.#made[slot] = made;
    return made;
  }
}
