const SLOTS = 512;
const LONGEST_MESSAGE = 200;
/** A slot is filled at this miss, and at every 256th after it. So messages that are made at run time cost little. */
const MISS_THAT_FILLS = 16;

export interface Cached {
  readonly message: string;
}

/** V8's one shared copy of a text: a literal is this very string, and it holds on to no larger one that it was cut from. */
export const interned = (text: string): string => Object.keys({ __proto__: null, [text]: 0 })[0] as string;

const slotOf = (text: string, length: number): number =>
  (length * 97 + text.charCodeAt(0) * 31 + text.charCodeAt(length >> 1) * 7 + text.charCodeAt(length - 1)) % SLOTS;

/**
 * What was worked out for the messages that a program logs most. A Map would have to read the whole of every message
 * that is made at run time, and would fill up with them.
 */
export class MessageCache<Entry extends Cached> {
  readonly #entries = new Array<Entry | undefined>(SLOTS).fill(undefined);
  readonly #misses = new Uint8Array(SLOTS);

  find(message: string): Entry | undefined {
    const { length } = message;
    if (length === 0 || length > LONGEST_MESSAGE) return undefined;
    const entry = this.#entries[slotOf(message, length)];
    return entry !== undefined && entry.message === message ? entry : undefined;
  }

  /** For a message that had no entry of use. Returns the text to `keep` one under, if its turn has come. */
  admit(message: string): string | undefined {
    const { length } = message;
    if (length === 0 || length > LONGEST_MESSAGE) return undefined;
    const slot = slotOf(message, length);
    const misses = ((this.#misses[slot] as number) + 1) & 0xff;
    this.#misses[slot] = misses;
    return misses === MISS_THAT_FILLS ? interned(message) : undefined;
  }

  keep(entry: Entry): void {
    this.#entries[slotOf(entry.message, entry.message.length)] = entry;
  }
}
