import type { Intake, OpenAppender } from "../config/live/intake.js";
import type { Losses } from "../core/guarded-appender.js";
import { DEFAULT_TIMEOUT_MS } from "../core/lifecycle.js";
import type { ReceivedEvent } from "../otlp/received-events.js";
import { performance, sleep } from "../system/timers.js";
import { QueueRoom } from "./queue-room.js";

/**
 * What became of a batch. "done": it is stored, except for `rejected` events that a destination turned down.
 * "failed": an appender could not take it, and may later. It is `partial` when that appender took some of it.
 */
export type Fate =
  | { readonly kind: "done"; readonly rejected: number; readonly reason: string }
  | { readonly kind: "failed"; readonly rejected: number; readonly reason: string; readonly partial: boolean };

export const STORED: Fate = { kind: "done", rejected: 0, reason: "" };

const PAUSE_MS = 100;

interface Watch {
  readonly appender: OpenAppender;
  readonly before: Losses;
  readonly deliveredBefore: number;
  readonly overflowedBefore: number;
  /** Whether it dropped an event while that was being handed over, as on a full disk. */
  wasUnable: boolean;
}

export const totalBytes = (events: readonly ReceivedEvent[]): number =>
  events.reduce((sum, { bytes }) => sum + bytes, 0);

const totalOf = ({ untaken, rejected }: Losses): number => untaken + rejected;
const droppedBy = ({ appender, before }: Watch): number => totalOf(appender.losses()) - totalOf(before);

/** Flushes until the appenders hold nothing back. False when one keeps failing with nothing left to wait for. */
async function settle(intake: Intake, appenders: readonly OpenAppender[], signal: AbortSignal): Promise<boolean> {
  let failuresInVain = 0;
  for (let start = performance.now(); !(await intake.flush(DEFAULT_TIMEOUT_MS)); start = performance.now()) {
    const isWaiting =
      performance.now() - start >= DEFAULT_TIMEOUT_MS || appenders.some((one) => one.stats().pending > 0);
    // A flush also fails once for a loss that is already counted, so one failure proves nothing.
    if (signal.aborted || (!isWaiting && ++failuresInVain > 1)) return false;
    if (isWaiting) await sleep(PAUSE_MS, { ref: false });
  }
  return true;
}

/** Names the appenders only: their errors, which can show paths and addresses, are for the sink's own output. */
function blame(watches: readonly Watch[], verb: string): string {
  return `the sink's appender ${watches.map(({ appender }) => `"${appender.name}"`).join(" and ")} ${verb}`;
}

const failure = (reason: string): Fate => ({ kind: "failed", rejected: 0, partial: false, reason });

/**
 * What an appender did not take (a full disk, a full queue) it may take later, so the sender is to keep it. What it
 * took and then rejected is a destination's last word, such as on a row that breaks a constraint.
 * Batches that overlap cannot tell whose event it was, so each is told of it, but for as many as there were `suspects`:
 * events that a destination was refusing before this batch came.
 */
function fateOf(watches: readonly Watch[], count: number, suspects: number, intake: Intake): Fate {
  const overflowing = watches.filter((one) => (intake.queueOf?.(one.appender)?.overflowed ?? 0) > one.overflowedBefore);
  if (overflowing.length > 0) return failure(blame(overflowing, "has a full queue"));
  const dropping = watches.filter((watch) => droppedBy(watch) > 0);
  const rejected = Math.min(Math.max(0, ...dropping.map((watch) => droppedBy(watch) - suspects)), count);
  const unable = watches.filter(({ wasUnable }) => wasUnable);
  if (unable.length > 0) {
    const partial = unable.every(({ appender, deliveredBefore }) => appender.stats().delivered > deliveredBefore);
    return { kind: "failed", rejected, partial, reason: blame(unable, "could not write") };
  }
  const closedByReload = dropping.filter(({ appender }) => !intake.appenders().includes(appender));
  if (closedByReload.length > 0) return failure(blame(closedByReload, "was closed before it wrote"));
  return rejected > 0 ? { kind: "done", rejected, reason: blame(dropping, "dropped events") } : STORED;
}

/** Splits events into parts of at most `most` bytes. One that is larger is a part by itself. */
function* partsOf(events: readonly ReceivedEvent[], most: number): Generator<readonly ReceivedEvent[]> {
  let [start, bytes] = [0, 0];
  for (let at = 0; at < events.length; at++) {
    const event = events[at] as ReceivedEvent;
    if (at > start && bytes + event.bytes > most) {
      yield events.slice(start, at);
      [start, bytes] = [at, 0];
    }
    bytes += event.bytes;
  }
  yield events.slice(start);
}

/** Hands batches to the appenders, never more at once than the smallest of their queues holds. */
export class Store {
  /** The memory of the batches whose fate is not known yet. */
  heldBytes = 0;
  #heldEvents = 0;
  readonly #intake: Intake;
  readonly #room = new QueueRoom();
  readonly #closing = new AbortController();

  constructor(intake: Intake) {
    this.#intake = intake;
  }

  /** Whether a destination is up, and refuses what it is sent. */
  get isRefused(): boolean {
    return this.#intake.appenders().some((appender) => appender.losses().isRefusing);
  }

  /** Logs the events and resolves once their fate is known, however long that takes. */
  async put(events: readonly ReceivedEvent[]): Promise<Fate> {
    const bytes = totalBytes(events);
    const suspects = this.#heldEvents > 0 && this.isRefused ? this.#heldEvents : 0;
    this.heldBytes += bytes;
    this.#heldEvents += events.length;
    try {
      return await this.#put(events, suspects);
    } finally {
      this.heldBytes -= bytes;
      this.#heldEvents -= events.length;
    }
  }

  close(): void {
    this.#closing.abort();
  }

  async #put(events: readonly ReceivedEvent[], suspects: number): Promise<Fate> {
    const intake = this.#intake;
    const appenders = intake.appenders();
    if (appenders.length === 0) return failure("the sink has no open appender");
    const watches: Watch[] = [];
    const watch = (appender: OpenAppender): Watch => ({
      appender,
      before: appender.losses(),
      deliveredBefore: appender.stats().delivered,
      overflowedBefore: intake.queueOf?.(appender)?.overflowed ?? 0,
      wasUnable: false,
    });
    const capacities = appenders.map((appender) => intake.queueOf?.(appender)?.capacity ?? Number.POSITIVE_INFINITY);
    // Half, since an event may be rendered more than once, and the process has events of its own.
    const share = Math.min(...capacities) / 2;
    for (const part of partsOf(events, share)) {
      const isSettled = await this.#room.use(totalBytes(part), share, async () => {
        // A reload or a shutdown while the part waited.
        const present = intake.appenders();
        if (present.length === 0) return false;
        watches.push(...present.filter((one) => !watches.some(({ appender }) => appender === one)).map(watch));
        const untaken = new Map(watches.map((one) => [one, one.appender.losses().untaken]));
        for (const { event } of part) intake.relay(event);
        const settled = settle(intake, present, this.#closing.signal);
        for (const [one, before] of untaken) one.wasUnable ||= one.appender.losses().untaken > before;
        return settled;
      });
      if (!isSettled) return failure("the sink could not flush its appenders");
    }
    return fateOf(watches, events.length, suspects, intake);
  }
}
