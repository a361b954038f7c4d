import type { EncodedRecord } from "../encoded-record.js";
import type { Backlog } from "./backlog.js";
import { keyOf } from "./evidence.js";

/** How many records behind a refused one are tried at once, and how many more after each pause. */
const [FIRST_REACH, REACH_AFTER_PAUSE] = [32, 2];
const PAGE = 256;
const MOST_REMEMBERED = 50_000;

export interface Candidate {
  readonly backlog: Backlog;
  readonly record: EncodedRecord;
}

/** What waits behind a refused record. */
export interface Behind {
  readonly backlog: Backlog;
  /** The refused record, and the rest of its batch. */
  readonly batch: readonly EncodedRecord[];
  /** The other streams for the same destination. */
  later(order: "oldest first" | "newest first"): Iterable<Backlog>;
}

function* recordsOf(backlog: Backlog, after: number): Generator<Candidate> {
  for (let last = after; last < backlog.last; ) {
    const page = backlog.peek(last, PAGE);
    for (const record of page) yield { backlog, record };
    last = page.at(-1)?.sequence ?? Infinity;
  }
}

function* nearestFirst({ backlog, batch, later }: Behind): Generator<Candidate> {
  for (let at = 1; at < batch.length; at++) yield { backlog, record: batch[at] as EncodedRecord };
  yield* recordsOf(backlog, (batch.at(-1) as EncodedRecord).sequence);
  for (const other of later("oldest first")) yield* recordsOf(other, 0);
}

function* newestFirst({ backlog, batch, later }: Behind): Generator<Candidate> {
  const endOf = (from: Backlog, after: number): Candidate[] =>
    [...recordsOf(from, Math.max(from.last - PAGE, after))].reverse();
  for (const other of later("newest first")) yield* endOf(other, 0);
  yield* endOf(backlog, (batch[0] as EncodedRecord).sequence);
}

/**
 * Picks the records to try when one is refused alone. The nearest keep the order; the newest gets past a long
 * run of bad ones. It picks few, since the usual cause is an outage.
 */
export class WitnessSearch {
  /** Refused since the search last started over. */
  readonly #tried = new Set<string>();
  #reach = FIRST_REACH;
  /** How many nearest records may be tried in this round. */
  #allowance = FIRST_REACH;
  #isFar = false;

  /** The candidates of one round, which ends at the first that is not refused. */
  *round(behind: Behind): Generator<Candidate> {
    let left = this.#allowance;
    this.#allowance = REACH_AFTER_PAUSE;
    // One whose answer never came may be what kills the worker, so it is the last resort.
    for (const state of [undefined, "in doubt"] as const) {
      for (const candidate of nearestFirst(behind)) {
        if (!this.#isUntried(candidate, state)) continue;
        yield this.#trying(candidate);
        if (--left === 0) return yield* this.#newest(behind);
      }
    }
    // Some may have been refused in an outage that is over by now.
    this.#tried.clear();
  }

  /** The destination has taken something, so the next search need not hold back. */
  restart(): void {
    // A long run of bad records needs one far witness after another, so each pays for a longer walk.
    this.#reach = this.#isFar ? this.#reach * 2 : FIRST_REACH;
    this.#allowance = this.#reach;
    this.#isFar = false;
    this.#tried.clear();
  }

  *#newest(behind: Behind): Generator<Candidate> {
    for (const candidate of newestFirst(behind)) {
      if (!this.#isUntried(candidate, undefined)) continue;
      this.#isFar = true;
      yield this.#trying(candidate);
      this.#isFar = false;
      return;
    }
  }

  #isUntried({ backlog: { id, witnesses }, record: { sequence } }: Candidate, state: "in doubt" | undefined): boolean {
    if (witnesses.stateOf(sequence) !== state || (witnesses.isFull && !state)) return false;
    return !this.#tried.has(keyOf(id, sequence));
  }

  #trying(candidate: Candidate): Candidate {
    if (this.#tried.size >= MOST_REMEMBERED) this.#tried.clear();
    this.#tried.add(keyOf(candidate.backlog.id, candidate.record.sequence));
    return candidate;
  }
}
