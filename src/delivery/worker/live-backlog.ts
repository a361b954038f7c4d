import type { Report } from "../../core/contracts.js";
import { messageOf } from "../../system/diagnostics.js";
import type { EncodedRecord } from "../encoded-record.js";
import { type OutboxPlan, OutboxState, Shared } from "../protocol.js";
import { RecordDecoder } from "../record-decoder.js";
import { StreamFiles } from "../spool/files.js";
import { SpoolReader } from "../spool/reader.js";
import { type Refused, setAside } from "../spool/set-aside.js";
import type { Backlog } from "./backlog.js";
import { QueueReader } from "./queue-reader.js";
import { Witnesses } from "./witnesses.js";

/** An outbox, as its worker reads it. Each record is in the spool or else in memory, and their numbers give the order. */
export class LiveBacklog implements Backlog {
  readonly id: string;
  readonly state: Shared<OutboxState>;
  readonly witnesses: Witnesses;
  readonly #plan: OutboxPlan;
  readonly #queue: QueueReader;
  readonly #spool: { readonly files: StreamFiles; readonly reader: SpoolReader } | undefined;
  readonly #report: Report;
  #isFromSpool = false;

  constructor(plan: OutboxPlan, report: Report) {
    const decoder = new RecordDecoder(plan.origin);
    this.id = plan.id;
    this.state = new Shared(plan.state);
    this.#plan = plan;
    this.#queue = new QueueReader(plan.queue, this.state, decoder);
    this.#report = report;
    const files = plan.spool && new StreamFiles(plan.spool.folder, plan.id);
    const settled = this.state.get(OutboxState.Settled);
    this.#spool = files && { files, reader: new SpoolReader(files, settled, decoder, report) };
    this.witnesses = new Witnesses(new Float64Array(plan.witnesses), files, report);
  }

  get last(): number {
    return this.state.get(OutboxState.Released);
  }

  take(mergeUpTo: number): EncodedRecord[] {
    const released = this.last;
    if (released === this.state.get(OutboxState.Settled)) return [];
    const records = this.#spool
      ? this.#takeFromEither(this.#spool.reader, released, mergeUpTo)
      : this.#queue.take(released, mergeUpTo);
    // What was released and is nowhere to be found was dropped.
    if (records.length === 0) this.settle(released, 0, 0);
    return records;
  }

  upcoming(): EncodedRecord[] {
    return this.#spool && this.#isFromSpool ? this.#spool.reader.upcoming() : this.#queue.upcoming(this.last);
  }

  peek(sequence: number, count: number): EncodedRecord[] {
    const released = this.last;
    const spooled = this.#spool?.reader.peek(sequence, Math.min(this.state.get(OutboxState.Spooled), released), count);
    const both = [...(spooled ?? []), ...this.#queue.peek(sequence, released, count)];
    return both.sort((a, b) => a.sequence - b.sequence).slice(0, count);
  }

  settle(sequence: number, delivered: number, rejected: number): void {
    if (this.#isFromSpool) this.#spool?.files.saveCursor(sequence, this.#report);
    this.state.add(OutboxState.Delivered, delivered);
    this.state.add(OutboxState.Rejected, rejected);
    this.witnesses.forgetUpTo(sequence);
    this.state.set(OutboxState.Settled, sequence);
  }

  countWitness(sequence: number): void {
    // Or an overflow would count it as dropped too.
    this.#queue.claimUpTo(sequence);
    this.state.add(OutboxState.Delivered, 1);
  }

  setAside(refused: Refused): boolean {
    const { spool, address } = this.#plan;
    try {
      return spool !== undefined && setAside(spool, { appender: address.name, stream: this.id }, refused);
    } catch (error) {
      if (this.#isFromSpool) throw error;
      // These are in memory because the spool does not work, and waiting for it would hold up all the rest.
      this.#report(`could not set events aside: ${messageOf(error)}`);
      return false;
    }
  }

  #takeFromEither(spool: SpoolReader, released: number, mergeUpTo: number): EncodedRecord[] {
    for (;;) {
      const firstInMemory = this.#queue.first();
      const spooled = spool.take(this.state.get(OutboxState.Spooled), Math.min(released, firstInMemory - 1), mergeUpTo);
      this.#isFromSpool = spooled.length > 0;
      if (this.#isFromSpool || firstInMemory > released) return spooled;
      // Not merged, since spooled records can lie between two batches. For the same reason,
      // if an overflow has just dropped that first record, the spool has to be asked again.
      const records = this.#queue.take(released, 0);
      if (records[0]?.sequence === firstInMemory) return records;
    }
  }
}
