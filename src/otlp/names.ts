// Keys, loggers and levels come again and again. To find their strings by their bytes costs a fraction of decoding them.

const LONGEST_NAME = 64;
const SLOT_BITS = 10;
const WORDS_A_SLOT = LONGEST_NAME / 4;

/** For each hash, the latest name: its string, its length in bytes, and those bytes. */
const names: string[] = new Array(2 ** SLOT_BITS).fill("");
const lengths = new Uint8Array(2 ** SLOT_BITS);
const words = new Int32Array(2 ** SLOT_BITS * WORDS_A_SLOT);

/** The last four bytes, or all that there are. */
function lastWord(view: DataView, start: number, end: number): number {
  if (end - start >= 4) return view.getInt32(end - 4, true);
  let word = 0;
  for (let at = start; at < end; at++) word = (word << 8) | view.getUint8(at);
  return word;
}

function remember(slot: number, bytes: Buffer, view: DataView, start: number, end: number): string {
  let index = slot * WORDS_A_SLOT;
  words[index] = lastWord(view, start, end);
  for (let at = start; at < end - 4; at += 4) words[++index] = view.getInt32(at, true);
  const name = bytes.toString("utf8", start, end);
  lengths[slot] = end - start;
  names[slot] = name;
  return name;
}

/** Decodes UTF-8 that has probably been seen before. */
export function nameAt(bytes: Buffer, view: DataView, start: number, end: number): string {
  if (end - start > LONGEST_NAME) return bytes.toString("utf8", start, end);
  const last = lastWord(view, start, end);
  let hash = Math.imul(last, 0x9e3779b1);
  for (let at = start; at < end - 4; at += 4) hash = Math.imul(hash ^ view.getInt32(at, true), 0x9e3779b1);
  const slot = hash >>> (32 - SLOT_BITS);
  let index = slot * WORDS_A_SLOT;
  let isSame = lengths[slot] === end - start && words[index] === last;
  for (let at = start; isSame && at < end - 4; at += 4) isSame = words[++index] === view.getInt32(at, true);
  return isSame ? (names[slot] as string) : remember(slot, bytes, view, start, end);
}
