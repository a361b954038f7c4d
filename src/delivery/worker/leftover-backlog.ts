import { rmSync } from "node:fs";
import type { Report } from "../../core/contracts.js";
import { messageOf } from "../../system/diagnostics.js";
import type { FileLock } from "../../system/file-lock.js";
import type { EncodedRecord } from "../encoded-record.js";
import { MOST_WITNESSES, OutboxState, type Shared, type SpoolPlace } from "../protocol.js";
import { RecordDecoder } from "../record-decoder.js";
import { SpoolReader } from "../spool/reader.js";
import { type Refused, setAside } from "../spool/set-aside.js";
import { countWaiting, type Survey } from "../spool/survey.js";
import type { Backlog } from "./backlog.js";
import { Witnesses } from "./witnesses.js";

export interface Replay {
  readonly place: SpoolPlace;
  readonly appender: string;
  /** Where the replayed records are counted. */
  readonly state: Shared<OutboxState>;
  readonly report: Report;
}

/** A stream that an earlier run left in the spool, locked by this worker. */
export class LeftoverBacklog implements Backlog {
  readonly id: string;
  readonly last: number;
  readonly witnesses: Witnesses;
  /** How many of its records are yet to be counted. */
  waiting: number;
  readonly #survey: Survey;
  readonly #lock: FileLock;
  readonly #replay: Replay;
  readonly #reader: SpoolReader;
  readonly #segments: number[];

  constructor(survey: Survey, lock: FileLock, replay: Replay) {
    const { files, header, segments } = survey;
    this.id = files.id;
    this.last = segments.at(-1)?.last ?? 0;
    this.waiting = countWaiting(survey);
    this.#survey = survey;
    this.#lock = lock;
    this.#replay = replay;
    this.#segments = segments.map(({ first }) => first);
    this.#reader = new SpoolReader(files, files.readCursor(), new RecordDecoder(header), replay.report, this.#segments);
    const slots = new Float64Array(MOST_WITNESSES);
    slots.set(files.readWitnesses().slice(0, MOST_WITNESSES));
    this.witnesses = new Witnesses(slots, files, replay.report);
  }

  take(mergeUpTo: number): EncodedRecord[] {
    // All that was taken is settled by now. The reader may have looked into the next segment, but no further.
    this.#removeSegmentsBefore(this.#reader.segment);
    return this.#reader.take(Infinity, Infinity, mergeUpTo);
  }

  upcoming(): EncodedRecord[] {
    return this.#reader.upcoming();
  }

  peek(sequence: number, count: number): EncodedRecord[] {
    return this.#reader.peek(sequence, Infinity, count);
  }

  settle(sequence: number, delivered: number, rejected: number): void {
    this.#survey.files.saveCursor(sequence, this.#replay.report);
    this.witnesses.forgetUpTo(sequence);
    this.#count(delivered, rejected);
  }

  countWitness(): void {
    this.#count(1, 0);
  }

  setAside(refused: Refused): boolean {
    return setAside(this.#replay.place, { appender: this.#replay.appender, stream: this.id }, refused);
  }

  /** Deletes the stream, once `take` has nothing more. What never turned up was damaged, and counts as dropped. */
  remove(): void {
    this.#count(0, Math.max(this.waiting, 0));
    this.#removeSegmentsBefore(Infinity);
    this.unlock();
    this.#tolerate(() => this.#survey.files.removeRest());
  }

  unlock(): void {
    this.#lock.close();
  }

  #count(delivered: number, rejected: number): void {
    this.waiting -= delivered + rejected;
    this.#replay.state.add(OutboxState.ReplayDelivered, delivered);
    this.#replay.state.add(OutboxState.ReplayRejected, rejected);
  }

  #removeSegmentsBefore(first: number): void {
    while ((this.#segments[0] ?? Infinity) < first) {
      const path = this.#survey.files.segment(this.#segments.shift() as number);
      this.#tolerate(() => rmSync(path, { force: true }));
    }
  }

  #tolerate(remove: () => void): void {
    try {
      remove();
    } catch (error) {
      this.#replay.report(`could not trim the spool: ${messageOf(error)}`);
    }
  }
}
