import type {
  Appender,
  AppenderContext,
  FlushRequest,
  Layout,
  Outcome,
  Progress,
  Report,
} from "../../core/contracts.js";
import { exclusively } from "../../core/dispatch.js";
import type { LogEvent } from "../../event/event.js";
import { THREAD_NAME } from "../../event/identity.js";
import { LEVELS } from "../../event/levels.js";
import { messageOf } from "../../system/diagnostics.js";
import { drainAtExit, ifProcessGoesOn, mustWriteAtOnce } from "../../system/process-end.js";
import { clearTimeout, performance, setTimeout, sleep } from "../../system/timers.js";
import { DeviceOutput, isDevice } from "./device-output.js";
import { BATCH_BYTES, EventQueue } from "./event-queue.js";
import { FileNames } from "./file-names.js";
import { FileOutput } from "./file-output.js";
import { frameBytes, type Output, Trouble } from "./output.js";
import type { FileSettings } from "./settings.js";

/** How long a batch waits, and how often a fault is tried again. */
const TICK_MS = 100;
const POLL_MS = 20;
const NEVER_WORKED_WAIT_MS = 1000;
const MOST_WAITING_BYTES = 16 * 1024 * 1024;
const MOST_WAITING_EVENTS = 250_000;

/** Closed while their events were waiting out a fault. A successor by name or by file takes the events over. */
const lingering = new Set<FileWriter>();

async function waitUntil(isDone: () => boolean, { timeoutMs, inBackground }: FlushRequest): Promise<void> {
  const deadline = performance.now() + timeoutMs;
  while (performance.now() < deadline && !isDone()) {
    await sleep(Math.min(POLL_MS, deadline - performance.now()), { ref: !inBackground });
  }
}

/** The appender: it queues events, has an output write them, and keeps them while the output can't. */
export class FileWriter implements Appender {
  readonly #settings: FileSettings;
  readonly #layout: Layout;
  readonly #name: string;
  readonly #label: string;
  readonly #report: Report;
  readonly #queue: EventQueue;
  readonly #fault: Trouble;
  #output: Output;
  #batchBytes: number;
  #timer: NodeJS.Timeout | undefined;
  #cancelDrain: (() => void) | undefined;
  /** The events' own time tells when the clock has moved: reading a clock for each would slow every write. */
  #lastEventTime = Number.NaN;
  #now = 0;
  #timeHasPassed = true;
  #retryAt = 0;
  #dropped = 0;
  #droppedAtLastFlush = 0;
  /** Drops that the log does not mention yet. */
  #unnoted = 0;
  #notes = 0;
  #lastNotePlace = -1;
  #hasWorked = false;
  #isClosed = false;

  constructor(settings: FileSettings, { name, report }: AppenderContext) {
    this.#settings = settings;
    this.#layout = settings.layout;
    this.#name = name;
    this.#label = new FileNames(settings.file, settings.rolling).label;
    this.#report = report;
    this.#queue = new EventQueue(settings.encoding);
    this.#fault = new Trouble(report);
    this.#batchBytes = settings.immediateFlush ? 0 : BATCH_BYTES;
    this.#output = this.#newOutput();
    for (const other of lingering) if (other.#name === name || other.#label === this.#label) this.#succeed(other);
    if (frameBytes(settings, "footer", report).length > 0) this.#hookExit();
    this.#write();
  }

  append(event: LogEvent): void {
    if (this.#fault.isPresent && !this.#hasRoomDuringFault()) return;
    const queue = this.#queue;
    if (event.time !== this.#lastEventTime) {
      this.#lastEventTime = event.time;
      this.#now = Date.now();
      this.#timeHasPassed = true;
    }
    queue.add(this.#layout, event, this.#now);
    if (this.#fault.isPresent) return;
    if (this.#cancelDrain === undefined && this.#batchBytes > 0) this.#hookExit();
    if (queue.size >= this.#batchBytes || queue.count >= MOST_WAITING_EVENTS) this.#write();
    if (this.#timer === undefined) this.#startTimer();
  }

  flush(request: FlushRequest): Outcome {
    const outcome = (): Outcome => this.#output.caughtUp?.then(() => this.#lostNothing()) ?? this.#lostNothing();
    return this.#deliver() ? outcome() : this.#awaitDelivery(request).then(outcome);
  }

  close(request: FlushRequest): Outcome {
    if (this.#deliver()) return this.#release(request);
    lingering.add(this);
    return this.#awaitDelivery(request).then(() => this.#release());
  }

  progress(): Progress {
    const { count, taken } = this.#queue;
    const waitingNotes = this.#lastNotePlace >= taken && count > 0 ? 1 : 0;
    const writtenNotes = this.#notes - (this.#lastNotePlace >= taken ? 1 : 0);
    return { pending: count - waitingNotes, dropped: this.#dropped, delivered: taken - writtenNotes };
  }

  #newOutput(): Output {
    return new (isDevice(this.#settings.file) ? DeviceOutput : FileOutput)(this.#settings, this.#report);
  }

  #succeed(other: FileWriter): void {
    this.#queue.takeOver(other.#queue);
    this.#unnoted += other.#unnoted;
    other.#unnoted = 0;
    this.#hasWorked ||= other.#hasWorked && other.#label === this.#label;
    void other.#release();
  }

  #write(): void {
    try {
      this.#output.write(this.#queue, this.#timeHasPassed);
      if (this.#unnoted > 0) this.#noteDrops();
      this.#timeHasPassed = false;
      this.#fault.end();
      this.#hasWorked = true;
    } catch (error) {
      this.#timeHasPassed = true;
      this.#retryAt = performance.now() + TICK_MS;
      this.#queue.compact();
      this.#hookExit();
      this.#startTimer();
      this.#fault.begin(`cannot write to ${this.#label}; events wait until that works again: ${messageOf(error)}`);
    }
  }

  #retry(): void {
    // A link to a device may have given way to a file.
    if (this.#output instanceof DeviceOutput && !isDevice(this.#settings.file)) {
      this.#output.close();
      this.#output = this.#newOutput();
    }
    this.#write();
  }

  /** Retries here too, since timers don't fire in a loop that never yields. */
  #hasRoomDuringFault(): boolean {
    if (performance.now() >= this.#retryAt) this.#retry();
    if (this.#queue.size < MOST_WAITING_BYTES && this.#queue.count < MOST_WAITING_EVENTS) return true;
    this.#dropped++;
    this.#unnoted++;
    return false;
  }

  #noteDrops(): void {
    const dropped = this.#unnoted;
    const time = Date.now();
    const message = `logweir dropped ${dropped} events while this file could not be written`;
    const note = { time, level: LEVELS.WARN, logger: "logweir", message, properties: { dropped }, thread: THREAD_NAME };
    this.#unnoted = 0;
    this.#queue.add(this.#layout, note, time);
    this.#notes++;
    this.#lastNotePlace = this.#queue.taken;
    this.#output.write(this.#queue, true);
  }

  /** Writes what waits, from outside a logging call. Returns whether nothing is left. */
  #deliver(): boolean {
    if (this.#isClosed) return true;
    // The clock may be frozen.
    this.#lastEventTime = Number.NaN;
    this.#timeHasPassed = true;
    exclusively(() => {
      if (this.#fault.isPresent) this.#retry();
      else if (this.#output.hasStrays() || this.#queue.count > 0) this.#write();
    });
    return this.#queue.count === 0;
  }

  /** A file that has never worked is more likely a mistake than a passing fault, so by default it holds nobody up. */
  #awaitDelivery(request: FlushRequest): Promise<void> {
    const isBrief = !this.#hasWorked && request.timeoutIsDefault;
    return waitUntil(() => this.#deliver(), isBrief ? { timeoutMs: NEVER_WORKED_WAIT_MS } : request);
  }

  #lostNothing(): boolean {
    const droppedNone = this.#dropped === this.#droppedAtLastFlush;
    this.#droppedAtLastFlush = this.#dropped;
    return droppedNone && this.#queue.count === 0;
  }

  #startTimer(): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.#guarded(() => this.#deliver());
    }, TICK_MS).unref();
  }

  #hookExit(): void {
    this.#cancelDrain ??= drainAtExit("write", () => {
      this.#batchBytes = 0;
      this.#deliver();
      this.#finish();
      ifProcessGoesOn(() => this.#reopen());
    });
    if (mustWriteAtOnce()) this.#batchBytes = 0;
  }

  /** The file has had its footer, so it begins again as after a reload. */
  #reopen(): void {
    if (this.#isClosed) return;
    void this.#output.close();
    this.#output = this.#newOutput();
    this.#batchBytes = this.#settings.immediateFlush ? 0 : BATCH_BYTES;
    this.#guarded(() => this.#write());
  }

  #finish(): void {
    const { pending } = this.progress();
    this.#queue.clear();
    this.#dropped += pending;
    const lost = pending + this.#unnoted;
    this.#unnoted = 0;
    if (lost > 0) this.#report(`${lost} events could not be written to ${this.#label}, and are lost`);
    if (!this.#fault.isPresent) this.#guarded(() => this.#output.finish());
  }

  #release(request: FlushRequest = { timeoutMs: 0 }): Outcome {
    if (this.#isClosed) return this.#lostNothing();
    this.#isClosed = true;
    lingering.delete(this);
    this.#finish();
    clearTimeout(this.#timer);
    this.#cancelDrain?.();
    let background = this.#output.close() ?? this.#output.caughtUp;
    if (!background) return this.#lostNothing();
    void background.then(() => {
      background = undefined;
    });
    return waitUntil(() => background === undefined, request).then(() => this.#lostNothing());
  }

  #guarded(work: () => void): void {
    try {
      exclusively(work);
    } catch (error) {
      this.#report(messageOf(error));
    }
  }
}
