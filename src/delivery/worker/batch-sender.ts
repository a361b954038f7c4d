import { messageOf } from "../../system/diagnostics.js";
import { countOf } from "../count-of.js";
import type { Failure, Receipt } from "../destination.js";
import type { EncodedBatch, EncodedRecord } from "../encoded-record.js";
import { OutboxState } from "../protocol.js";
import type { Refused } from "../spool/set-aside.js";
import type { Backlog } from "./backlog.js";
import { BatchSplitter } from "./batch-splitter.js";
import { Evidence, keyOf } from "./evidence.js";
import { type Attempt, type GuardedDestination, isRefusal } from "./guarded-destination.js";
import type { Job, Jobs } from "./jobs.js";
import type { RetryTimer } from "./retry-timer.js";
import type { SupervisorPort } from "./supervisor-port.js";
import { type Candidate, WitnessSearch } from "./witness-search.js";
import { witnessBatch } from "./witnesses.js";

/** A batch on its way. */
interface Shipment {
  readonly job: Job;
  readonly backlog: Backlog;
  /** What is not settled yet. */
  records: readonly EncodedRecord[];
}

/** A count that a destination gave, which may be anything. */
function within(count: number | undefined, most: number): number {
  return Math.min(Math.max(Math.trunc(count ?? 0) || 0, 0), most);
}

function batchOf({ backlog, records }: Shipment, count: number): EncodedBatch {
  if (count < records.length) return { stream: backlog.id, records: records.slice(0, count) };
  return { stream: backlog.id, records, upcoming: () => backlog.upcoming() };
}

const firstOf = ({ records }: Shipment): EncodedRecord => records[0] as EncodedRecord;
const firstKeyOf = (shipment: Shipment): string => keyOf(shipment.backlog.id, firstOf(shipment).sequence);

/**
 * The rule of delivery: a record waits until it is stored, or until the evidence shows that the destination
 * takes others but never this one. Records are settled strictly in order, since a cursor is one number.
 */
export class BatchSender {
  readonly #destination: GuardedDestination;
  readonly #jobs: Jobs;
  readonly #retries: RetryTimer;
  readonly #supervisor: SupervisorPort;
  readonly #splitter = new BatchSplitter();
  readonly #evidence = new Evidence();
  readonly #search = new WitnessSearch();

  constructor(destination: GuardedDestination, jobs: Jobs, retries: RetryTimer, supervisor: SupervisorPort) {
    this.#destination = destination;
    this.#jobs = jobs;
    this.#retries = retries;
    this.#supervisor = supervisor;
  }

  /** Resolves once every record is settled. */
  async send(job: Job, backlog: Backlog, records: readonly EncodedRecord[]): Promise<void> {
    const shipment: Shipment = { job, backlog, records };
    this.#splitter.startBatch();
    while (shipment.records.length > 0) {
      try {
        await this.#sendNext(shipment);
      } catch (error) {
        await this.#retries.pause({ kind: "retry" }, `could not use the spool: ${messageOf(error)}`);
      }
    }
  }

  async #sendNext(shipment: Shipment): Promise<void> {
    const { job, backlog } = shipment;
    const [first, key] = [firstOf(shipment), firstKeyOf(shipment)];
    const asWitness = backlog.witnesses.stateOf(first.sequence);
    if (asWitness === "delivered") {
      this.#splitter.accepted(1);
      return this.#settle(shipment, 1, 0, 0);
    }
    if (job.crashes.convicts) return this.#giveUp(shipment, job.crashes.reason);

    const count = asWitness || this.#evidence.isSuspect(key) ? 1 : this.#countToSend(shipment);
    const batch = asWitness ? witnessBatch(backlog.id, first) : batchOf(shipment, count);
    const attempt: Attempt = job.crashes.refuses(count)
      ? { failure: { kind: "bad-record" }, reason: job.crashes.reason }
      : await this.#destination.send(job.address, batch, (send) =>
          job.crashes.watch(count, this.#evidence.isWitnessed(key), send),
        );
    if (attempt.failure) await this.#failed(shipment, count, attempt.failure, attempt.reason);
    else if (attempt.receipt?.rejected || attempt.receipt?.sent)
      await this.#partlyAccepted(shipment, count, attempt.receipt);
    else this.#accepted(shipment, count);
  }

  /** A witness never goes out with others. */
  #countToSend({ backlog: { witnesses }, records }: Shipment): number {
    const witnessAt = witnesses.size > 0 ? records.findIndex(({ sequence }) => witnesses.stateOf(sequence)) : -1;
    return Math.min(this.#splitter.size, witnessAt === -1 ? records.length : witnessAt);
  }

  #accepted(shipment: Shipment, count: number, rejected = 0): void {
    if (rejected < count) this.#noteAcceptance(firstKeyOf(shipment));
    if (this.#splitter.accepted(count)) this.#evidence.fluke();
    this.#settle(shipment, count, count - rejected, rejected);
  }

  async #failed(shipment: Shipment, count: number, failure: Failure, reason: string): Promise<void> {
    const sent = within(failure.sent, count);
    if (isRefusal(failure) && count > 1) this.#splitter.refused(count, failure.kind === "too-large", failure.index);
    if (sent > 0) this.#accepted(shipment, sent);
    const left = count - sent;
    if (left === 0) return;
    if (isRefusal(failure)) {
      if (count === 1) await this.#refusedAlone(shipment, failure, reason);
    } else if (failure.kind === "drop") {
      const dropped = within(failure.count, left) || left;
      this.#supervisor.report(`dropped ${countOf(dropped)} that the destination did not accept: ${reason}`);
      this.#splitter.gaveUp(dropped);
      this.#settle(shipment, dropped, 0, dropped);
    } else {
      if (failure.kind === "retry" && failure.smaller) this.#splitter.shrink(left);
      if (failure.kind === "retry" && failure.needsWitness) await this.#sendOneBehind(shipment, left);
      await this.#retries.pause(failure, reason);
    }
  }

  /** Never one of the next `count` records, which the destination would then hold twice. */
  async #sendOneBehind(shipment: Shipment, count: number): Promise<void> {
    // A loop, since a leftover is locked only until the search moves on.
    for (const { backlog, record } of this.#witnessesBehind(shipment, count)) {
      await this.#sendWitness(shipment.job, backlog, record);
      return;
    }
  }

  #witnessesBehind({ backlog, records }: Shipment, count: number): Iterable<Candidate> {
    return this.#search.round({ backlog, batch: records.slice(count - 1), later: (order) => this.#jobs.later(order) });
  }

  async #refusedAlone(shipment: Shipment, failure: Failure, reason: string): Promise<void> {
    const { job } = shipment;
    const key = firstKeyOf(shipment);
    if (this.#evidence.isWitnessed(key)) {
      if (this.#evidence.convicts()) this.#giveUp(shipment, reason);
      return;
    }
    let isLast = !this.#evidence.isSuspect(key);
    this.#evidence.suspect(key);
    for (const witness of this.#witnessesBehind(shipment, 1)) {
      isLast = false;
      const attempt = await this.#sendWitness(job, witness.backlog, witness.record);
      if (!attempt.failure) return;
      if (!isRefusal(attempt.failure)) return this.#retries.pause(attempt.failure, attempt.reason);
    }
    // No witness can be had, so its batch has to do. Less will do with a spool, where a mistake loses nothing.
    const isShownUp = this.#splitter.hasSingledOut || (job.leftovers !== undefined && this.#splitter.hasGivenUp);
    if (isLast && isShownUp) this.#evidence.suspectSingledOut(key);
    else await this.#retries.pause(failure, reason);
  }

  async #sendWitness({ address }: Job, backlog: Backlog, record: EncodedRecord): Promise<Attempt> {
    const { witnesses, id } = backlog;
    const [before, key] = [witnesses.stateOf(record.sequence), keyOf(id, record.sequence)];
    witnesses.note(record.sequence, "in doubt");
    const attempt = await this.#destination.send(address, witnessBatch(id, record));
    const { failure } = attempt;
    if (failure ? within(failure.sent, 1) === 1 : !attempt.receipt?.rejected) {
      witnesses.note(record.sequence, "delivered");
      backlog.countWitness(record.sequence);
      this.#noteAcceptance(key);
      this.#supervisor.step();
      return { receipt: undefined };
    }
    if (failure?.kind === "retry") return attempt;
    // It is known not to be stored, so it waits for its turn again.
    witnesses.note(record.sequence, before);
    if (failure?.kind === "blocked") return attempt;
    this.#evidence.suspect(key);
    return { failure: { kind: "bad-record" }, reason: "refused" };
  }

  #noteAcceptance(key: string): void {
    this.#evidence.accepted(key);
    this.#search.restart();
    this.#retries.reset();
  }

  #giveUp(shipment: Shipment, reason: string): void {
    this.#setAside(shipment, { records: [firstOf(shipment).decode()], reason }, 1);
    this.#splitter.gaveUp(1);
    this.#settle(shipment, 1, 0, 1);
  }

  async #partlyAccepted(shipment: Shipment, offered: number, receipt: Receipt): Promise<void> {
    const count = within(receipt.sent, offered) || offered;
    const [rejected, part] = [within(receipt.rejected, count), shipment.records.slice(0, count)];
    const places = new Set(Array.isArray(receipt.indexes) ? receipt.indexes : []);
    const named = part.filter((_, index) => places.has(index));
    const records = named.length === rejected ? named : part;
    const refused = {
      records: rejected > 0 ? records.map((record) => record.decode()) : [],
      reason: String(receipt.reason ?? "no reason given"),
      mayBeStored: records.length > rejected,
    };
    // The batch must not be sent again, so a spool that fails is waited for here.
    while (rejected > 0) {
      try {
        this.#setAside(shipment, refused, rejected);
        break;
      } catch (error) {
        await this.#retries.pause({ kind: "retry" }, `could not use the spool: ${messageOf(error)}`);
      }
    }
    this.#accepted(shipment, count, rejected);
  }

  /** Told before it is counted, so that whoever sees the count can also see why. */
  #setAside({ job, backlog }: Shipment, refused: Refused, count: number): void {
    const isKept = backlog.setAside(refused);
    const what = `${countOf(count)} that the destination did not accept`;
    const why = isKept || !job.leftovers ? "" : " (the spool has no room to set more aside)";
    this.#supervisor.report(`${isKept ? "set aside" : "dropped"} ${what}${why}: ${refused.reason}`);
    if (isKept) job.backlog.state.add(OutboxState.SetAside, count);
  }

  #settle(shipment: Shipment, count: number, delivered: number, rejected: number): void {
    const { job, backlog, records } = shipment;
    if (this.#evidence.hasSuspects) {
      for (const { sequence } of records.slice(0, count)) this.#evidence.forget(keyOf(backlog.id, sequence));
    }
    backlog.settle((records[count - 1] as EncodedRecord).sequence, delivered, rejected);
    job.crashes.settled(count);
    shipment.records = records.slice(count);
    this.#supervisor.step();
  }
}
