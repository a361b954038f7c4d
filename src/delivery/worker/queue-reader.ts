import { sleepSync } from "../../system/write-fully.js";
import { EncodedRecord } from "../encoded-record.js";
import { OutboxState, type Shared } from "../protocol.js";
import type { RecordDecoder } from "../record-decoder.js";
import { LARGEST_MERGE, RecordBytes } from "../record-format.js";

const NOTHING = Buffer.alloc(0);

/** Reused memory that records are copied to, since in the queue they may be moved at any time. */
class Copy {
  #room: Buffer = NOTHING;

  of({ bytes }: RecordBytes, start: number, end: number): Buffer {
    const length = end - start;
    if (length <= 0) return NOTHING;
    const room = this.#room.length;
    if (length > room || room > Math.max(length * 8, LARGEST_MERGE)) this.#room = Buffer.allocUnsafeSlow(length * 2);
    // `fill` is a plain memcpy, where `copy` comes out of shared memory byte by byte.
    return this.#room.subarray(0, length).fill(bytes.subarray(start, end));
  }
}

/** The worker's end of the memory queue. It takes no lock: a read that a move overlapped is done again. */
export class QueueReader {
  readonly #queue: RecordBytes;
  readonly #state: Shared<OutboxState>;
  readonly #decoder: RecordDecoder;
  readonly #taken = new Copy();
  readonly #upcoming = new Copy();
  #at = 0;
  #moves = 0;
  #claimedAhead = 0;
  #lastTaken = 0;

  constructor(queue: SharedArrayBuffer, state: Shared<OutboxState>, decoder: RecordDecoder) {
    this.#queue = new RecordBytes(Buffer.from(queue));
    this.#state = state;
    this.#decoder = decoder;
  }

  /** The sequence number of the first record that is not settled. */
  first(): number {
    return this.#reading((end) => (this.#queue.fits(this.#at, end) ? this.#queue.sequence(this.#at) : Infinity));
  }

  /** The first batch that is not settled, as far as the sequence number `limit`. Its bytes last until the next call. */
  take(limit: number, mergeUpTo: number): EncodedRecord[] {
    const copy = this.#reading((end) => {
      const [batchEnd, last] = this.#batchAt(this.#at, end, limit, mergeUpTo);
      if (batchEnd === this.#at || !Number.isSafeInteger(last)) return NOTHING;
      this.#state.set(OutboxState.Claimed, Math.max(last, this.#claimedAhead));
      this.#lastTaken = last;
      return this.#taken.of(this.#queue, this.#at, batchEnd);
    });
    return this.#recordsIn(copy);
  }

  /** The batch behind the one that was taken. It is not claimed, and its bytes last until the next call. */
  upcoming(limit: number): EncodedRecord[] {
    const copy = this.#reading((end) => {
      const start = this.#after(this.#lastTaken, end);
      return this.#upcoming.of(this.#queue, start, this.#batchAt(start, end, limit, 0)[0]);
    });
    return this.#recordsIn(copy);
  }

  /** Up to `count` records beyond `sequence`. They are not claimed, so an overflow can still drop them. */
  peek(sequence: number, limit: number, count: number): EncodedRecord[] {
    const queue = this.#queue;
    const copy = this.#reading((end) => {
      const start = this.#after(sequence, end);
      let at = start;
      for (let left = count; left > 0 && queue.fits(at, end) && queue.sequence(at) <= limit; left--)
        at += queue.size(at);
      return new Copy().of(queue, start, Math.min(at, end));
    });
    return this.#recordsIn(copy);
  }

  /** Keeps an overflow away from the records up to one that was delivered out of turn. */
  claimUpTo(sequence: number): void {
    this.#claimedAhead = Math.max(sequence, this.#claimedAhead, this.#state.get(OutboxState.Claimed));
    this.#state.set(OutboxState.Claimed, this.#claimedAhead);
  }

  #recordsIn(copy: Buffer): EncodedRecord[] {
    const bytes = new RecordBytes(copy);
    const records: EncodedRecord[] = [];
    for (let at = 0; at < copy.length; at += bytes.size(at)) records.push(new EncodedRecord(bytes, at, this.#decoder));
    return records;
  }

  #reading<T>(read: (end: number) => T): T {
    for (; ; sleepSync(0.2)) {
      const moves = this.#state.get(OutboxState.QueueMoves);
      if (moves % 2 === 1) continue;
      if (moves !== this.#moves) this.#at = 0;
      this.#moves = moves;
      const [end, settled] = [this.#state.get(OutboxState.QueueEnd), this.#state.get(OutboxState.Settled)];
      this.#at = this.#after(settled, end);
      const result = read(end);
      if (this.#state.get(OutboxState.QueueMoves) === moves) return result;
    }
  }

  #after(sequence: number, end: number): number {
    const queue = this.#queue;
    let at = this.#at;
    while (queue.fits(at, end) && queue.sequence(at) <= sequence) at += queue.size(at);
    return at;
  }

  /** Where a batch ends, and its last number. During a move the bytes can be anything, so nothing is trusted. */
  #batchAt(start: number, end: number, limit: number, mergeUpTo: number): [end: number, last: number] {
    const queue = this.#queue;
    let [at, batch, last] = [start, 0, 0];
    for (let count = 0; queue.fits(at, end) && queue.sequence(at) <= limit; count++) {
      if (count > 0 && queue.batch(at) !== batch && (count >= mergeUpTo || at - start > LARGEST_MERGE)) break;
      batch = queue.batch(at);
      last = queue.sequence(at);
      at = Math.min(at + queue.size(at), end);
    }
    return [at, last];
  }
}
