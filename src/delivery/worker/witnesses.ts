import type { Report } from "../../core/contracts.js";
import { messageOf } from "../../system/diagnostics.js";
import type { EncodedBatch, EncodedRecord } from "../encoded-record.js";
import type { StreamFiles } from "../spool/files.js";

/**
 * A witness goes out before its turn, so it gets a stream of its own. In its real one, it would raise the
 * destination's mark past the records before it, and those would be skipped as repeats.
 */
export function witnessBatch(stream: string, record: EncodedRecord): EncodedBatch {
  const hash = process.getBuiltinModule("node:crypto").createHash("sha256").update(`${stream}:${record.sequence}`);
  return { stream: hash.digest("hex").slice(0, 32), records: [record] };
}

/** One that is "in doubt" may have been stored, so it has to be sent in its own stream again. */
type WitnessState = "delivered" | "in doubt";

/**
 * The records of a stream that were sent out of turn, until their turn comes. They are noted in memory that
 * outlives the worker, and in the spool. To forget one risks a repeat, never a loss.
 */
export class Witnesses {
  /** Sequence numbers, negative for one in doubt. The first 0 ends the list. */
  readonly #slots: Float64Array;
  readonly #files: StreamFiles | undefined;
  readonly #report: Report;
  readonly #states = new Map<number, WitnessState>();

  constructor(slots: Float64Array, files: StreamFiles | undefined, report: Report) {
    this.#slots = slots;
    this.#files = files;
    this.#report = report;
    for (const slot of slots) {
      if (slot === 0) break;
      this.#states.set(Math.abs(slot), slot > 0 ? "delivered" : "in doubt");
    }
  }

  get size(): number {
    return this.#states.size;
  }

  get isFull(): boolean {
    return this.#states.size >= this.#slots.length;
  }

  stateOf(sequence: number): WitnessState | undefined {
    return this.#states.get(sequence);
  }

  note(sequence: number, state: WitnessState | undefined): void {
    if (state) this.#states.set(sequence, state);
    else this.#states.delete(sequence);
    this.#save();
  }

  forgetUpTo(last: number): void {
    const before = this.#states.size;
    for (const sequence of this.#states.keys()) if (sequence <= last) this.#states.delete(sequence);
    if (this.#states.size < before) this.#save();
  }

  #save(): void {
    const slots = [...this.#states].map(([sequence, state]) => (state === "delivered" ? sequence : -sequence));
    this.#slots.fill(0).set(slots);
    try {
      this.#files?.writeWitnesses(slots);
    } catch (error) {
      this.#report(`could not note in the spool what was sent out of turn: ${messageOf(error)}`);
    }
  }
}
