import { OutboxState, type Shared } from "./protocol.js";
import { RecordBytes } from "./record-format.js";

/** Delivered records are cleared away in steps of this size, so a queue that keeps up touches little memory. */
const CLEARING_STEP = 256 * 1024;
/** To clear them, those that wait must be moved, which in shared memory is slow. So it must free this many times as much. */
const CLEARED_TO_MOVED = 4;

/** Shared memory does not hasten a collection, so with each reload more would pile up unless it is used again. */
const spares = new Set<WeakRef<SharedArrayBuffer>>();

function obtainMemory(size: number): SharedArrayBuffer {
  for (const spare of spares) {
    const buffer = spare.deref();
    if (buffer === undefined || buffer.byteLength === size) spares.delete(spare);
    if (buffer?.byteLength === size) return buffer;
  }
  return new SharedArrayBuffer(size);
}

type Keep = (level: number, size: number) => boolean;

/**
 * The calling thread's end of the records that wait in shared memory. It alone writes there, so the bound
 * holds whatever the worker is doing, and nothing is lost with a worker that dies.
 */
export class MemoryQueue {
  readonly buffer: SharedArrayBuffer;
  /** How many records were dropped for lack of room. */
  overflowed = 0;
  readonly #state: Shared<OutboxState>;
  readonly #queue: RecordBytes;
  readonly #capacity: number;
  /** An overflow frees this much more than it must, so that the next one is a while off. */
  readonly #slack: number;
  #head = 0;
  #end = 0;
  /** While the queue is full of more severe records, those up to this level are dropped without a search. */
  #refusedLevel: number | undefined;

  constructor(capacity: number, state: Shared<OutboxState>) {
    this.#state = state;
    this.#capacity = capacity;
    this.#slack = capacity >> 4;
    // The system supplies these pages only as they are touched. The eighth to spare keeps moves rare.
    this.buffer = obtainMemory(capacity + (capacity >> 3));
    this.#queue = new RecordBytes(Buffer.from(this.buffer));
  }

  /** Adds the first `length` bytes of `incoming`, which it may overwrite. */
  push(incoming: RecordBytes, length: number): void {
    this.#passSettled();
    const waiting = this.#end - this.#head;
    if (waiting < this.#capacity - this.#slack) this.#refusedLevel = undefined;
    const refused = this.#refusedLevel;
    let kept = refused === undefined ? length : this.#sift(incoming, 0, length, (level) => level > refused);
    if (waiting + kept > this.#capacity) {
      kept = this.#moving(() => this.#shed(incoming, kept));
    }
    if (this.#end + kept > this.buffer.byteLength || this.#head > Math.max(waiting * CLEARED_TO_MOVED, CLEARING_STEP)) {
      this.#moving(() => this.#clearSettled());
    }
    // `fill` is a plain memcpy, where `copy` and `set` go into shared memory byte by byte.
    this.#queue.bytes.fill(incoming.bytes, this.#end, this.#end + kept);
    this.#end += kept;
    this.#state.set(OutboxState.QueueEnd, this.#end);
  }

  dispose(): void {
    spares.add(new WeakRef(this.buffer));
  }

  #after(sequence: number): number {
    let at = this.#head;
    while (at < this.#end && this.#queue.sequence(at) <= sequence) at += this.#queue.size(at);
    return at;
  }

  #passSettled(): void {
    this.#head = this.#after(this.#state.get(OutboxState.Settled));
  }

  /** The worker throws away what it read while this ran, so this thread never has to wait for it. */
  #moving<T>(move: () => T): T {
    this.#state.add(OutboxState.QueueMoves, 1);
    try {
      return move();
    } finally {
      this.#state.set(OutboxState.QueueEnd, this.#end);
      this.#state.add(OutboxState.QueueMoves, 1);
    }
  }

  #clearSettled(): void {
    this.#queue.bytes.copyWithin(0, this.#head, this.#end);
    this.#end -= this.#head;
    this.#head = 0;
  }

  /** Drops the least severe records, and of one level the newest. Returns the length that is left of `incoming`. */
  #shed(incoming: RecordBytes, length: number): number {
    const unclaimed = this.#after(this.#state.get(OutboxState.Claimed));
    const sizes = new Map<number, number>();
    addSizesByLevel(sizes, this.#queue, unclaimed, this.#end);
    addSizesByLevel(sizes, incoming, 0, length);
    let spare = this.#capacity - (this.#end - this.#head) - length;
    let cutLevel = 0;
    for (const [level, size] of [...sizes].sort(([a], [b]) => a - b)) {
      cutLevel = level;
      spare += size;
      if (spare >= 0) break;
    }
    let allowance = spare - this.#slack;
    if (allowance < 0) this.#refusedLevel = cutLevel;
    const keep: Keep = (level, size) => {
      if (level !== cutLevel) return level > cutLevel;
      allowance -= size;
      return allowance >= 0;
    };
    this.#end = this.#sift(this.#queue, unclaimed, this.#end, keep);
    return this.#sift(incoming, 0, length, keep);
  }

  /** Closes up the records that are kept, and returns where they end. */
  #sift(records: RecordBytes, start: number, end: number, keep: Keep): number {
    let keptEnd = start;
    let runStart = start;
    const closeUp = (runEnd: number): void => {
      if (runStart !== keptEnd && runStart !== runEnd) records.bytes.copyWithin(keptEnd, runStart, runEnd);
      keptEnd += runEnd - runStart;
    };
    for (let at = start, size = 0; at < end; at += size) {
      size = records.size(at);
      if (keep(records.level(at), size)) continue;
      this.overflowed++;
      closeUp(at);
      runStart = at + size;
    }
    closeUp(end);
    return keptEnd;
  }
}

function addSizesByLevel(sizes: Map<number, number>, records: RecordBytes, start: number, end: number): void {
  for (let at = start; at < end; ) {
    const [level, runStart] = [records.level(at), at];
    while (at < end && records.level(at) === level) at += records.size(at);
    sizes.set(level, (sizes.get(level) ?? 0) + at - runStart);
  }
}
