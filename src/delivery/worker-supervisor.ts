import type { FlushRequest } from "../core/contracts.js";
import { addCounts, type Counts, NO_COUNTS } from "../core/counts.js";
import { announce, messageOf } from "../system/diagnostics.js";
import { LONGEST_TIMER_MS } from "../system/timer-limit.js";
import { clearTimeout, performance, queueMicrotask, setTimeout } from "../system/timers.js";
import { backoffMs, PACES } from "./backoff.js";
import { countOf } from "./count-of.js";
import type { Outbox } from "./outbox.js";
import { Health, OutboxState, Signal } from "./protocol.js";
import { WorkerThread } from "./worker-thread.js";

interface SupervisorSettings {
  readonly workerFile: string;
  /** The names of the other appenders that spool to the same folder. */
  neighboursOf(outbox: Outbox): string[];
  /** Called once it has no outbox left. */
  onEnd(): void;
}

/**
 * Keeps a worker running for an appender. It outlives a reload, and takes on the successor's outbox after
 * the old one, which keeps the events in order.
 */
export class WorkerSupervisor {
  /** Oldest first. All but the last are closed. */
  readonly outboxes: Outbox[] = [];
  readonly #settings: SupervisorSettings;
  /** Each is called at every step, and removes itself when it has seen enough. */
  readonly #watchers = new Set<() => void>();
  readonly #lossesSaid = new WeakMap<Outbox, string>();
  #unposted: Outbox[] = [];
  #worker: WorkerThread | undefined;
  #stopped: Promise<unknown> = Promise.resolve();
  /** Workers in a row that died without settling anything. */
  #deaths = 0;
  #diedAt = -Infinity;
  #pauseMs = 0;
  #restartTimer: NodeJS.Timeout | undefined;
  #ofFinished = NO_COUNTS;
  #isExiting = false;
  #isHalted = false;

  constructor(settings: SupervisorSettings) {
    this.#settings = settings;
  }

  get worker(): WorkerThread | undefined {
    return this.#worker;
  }

  get health(): Health {
    const health = this.#worker?.signals.get(Signal.Health) ?? Health.Well;
    return this.#deaths > 1 && !this.#worker?.signals.get(Signal.Steps) ? Health.Down : health;
  }

  /** Whether everything is settled, what was held back included. */
  get isIdle(): boolean {
    return this.outboxes.every((outbox) => outbox.hasSettled(outbox.last));
  }

  /** Of all the outboxes that it has had, since an appender also answers for those from before a reload. */
  totals(except?: Outbox): Counts {
    return this.outboxes.reduce(
      (sum, one) => (one === except ? sum : addCounts(sum, one.progress())),
      this.#ofFinished,
    );
  }

  add(outbox: Outbox): void {
    this.outboxes.push(outbox);
    this.#unposted.push(outbox);
    // Once the whole config is open, so that its neighbours in the spool are known.
    queueMicrotask(() => this.wake());
  }

  /** Makes sure that a worker knows of what is released, starting or replacing it if need be. */
  wake(): void {
    if (this.#worker?.isDead) this.#bury(this.#worker);
    const worker = this.#worker ?? this.#start();
    if (!worker) return;
    for (let next = this.#unposted.shift(); next; next = this.#unposted.shift()) {
      worker.post(next.plan(this.#settings.neighboursOf(next)));
    }
    if (worker.signals.set(Signal.Asleep, 0) === 1) worker.post(null);
    worker.readProblems();
  }

  /** From now on no timer fires, and the worker is to lose no time. */
  beginExit(): void {
    this.#isExiting = true;
    this.#hurry();
  }

  /** Undoes `beginExit` and `halt`. */
  cancelExit(): void {
    this.#isExiting = this.#isHalted = false;
    this.wake();
    this.#markWatched();
  }

  get isHalted(): boolean {
    return this.#isHalted;
  }

  /** Ends the worker for good, when the exit cannot wait for it any longer. */
  halt(): void {
    const worker = this.#worker;
    this.#isHalted = true;
    this.#worker = undefined;
    worker?.halt();
  }

  /** Resolves to whether `isDone` came true in time. */
  until(isDone: () => boolean, { timeoutMs, inBackground }: FlushRequest): Promise<boolean> {
    if (isDone()) return Promise.resolve(true);
    return new Promise((resolve) => {
      const end = (): void => {
        clearTimeout(timer);
        this.#watchers.delete(watcher);
        this.#markWatched();
        resolve(isDone());
      };
      const timer = setTimeout(end, Math.min(timeoutMs, LONGEST_TIMER_MS));
      if (inBackground) timer.unref();
      const watcher = (): void => void (isDone() && end());
      this.#watchers.add(watcher);
      this.#hurry();
      watcher();
    });
  }

  /** Closes an outbox. If time runs out it is given up, unless a successor has come to wait behind it. */
  async close(outbox: Outbox, request: FlushRequest): Promise<void> {
    outbox.state.set(OutboxState.Closed, 1);
    if (!this.#worker) this.#onStep();
    await this.until(() => !this.outboxes.includes(outbox), request);
    if (this.outboxes.length > 0 && this.outboxes.every((other) => other.isClosed)) {
      // Another close may still be waiting, with more time.
      if (this.#watchers.size === 0) this.#giveUp();
    }
    if (this.outboxes.length === 0) await this.#stopped;
  }

  /** Says on standard error what an outbox has not delivered, unless that has been said. */
  sayLosses(outbox: Outbox): void {
    const { pending, dropped, setAside } = outbox.progress();
    const { spool } = outbox.values;
    const wait = pending === 1 ? "waits" : "wait";
    const fate = outbox.isSafe ? `, and ${wait} in the spool ${spool}` : spool ? `; those in ${spool} wait there` : "";
    const losses = [
      pending > 0 && `${countOf(pending)} could not be delivered${fate}`,
      dropped > setAside && `${countOf(dropped - setAside)} had to be dropped`,
      setAside > 0 && `${countOf(setAside)} had to be set aside in ${spool} (see "logweir spool")`,
      pending === 0 && !outbox.hasSettled(0) && `earlier events still wait in the spool ${spool}`,
    ];
    const text = losses.filter(Boolean).join("; ");
    if (text === "" || text === this.#lossesSaid.get(outbox)) return;
    this.#lossesSaid.set(outbox, text);
    announce(`appender "${outbox.context.name}": ${text}`);
  }

  #report(problem: string): void {
    this.outboxes.at(-1)?.context.report(problem);
  }

  #markWatched(): void {
    this.#worker?.signals.set(Signal.Watched, Number(this.#isExiting || this.#watchers.size > 0));
  }

  #hurry(): void {
    this.wake();
    this.#markWatched();
    this.#worker?.post(null);
  }

  #start(): WorkerThread | undefined {
    if (this.#isHalted) return undefined;
    const hasWork = (outbox: Outbox): boolean =>
      !outbox.hasSettled(outbox.state.get(OutboxState.Released)) ||
      (outbox.startsAtOnce && !outbox.isClosed && !this.#isExiting);
    if (!this.outboxes.some(hasWork)) return undefined;
    const isHurried = this.#isExiting || this.#watchers.size > 0;
    const left = this.#diedAt + Math.min(this.#pauseMs, isHurried ? PACES.retry.hurried : Infinity) - performance.now();
    if (left > 0) {
      this.#restartLater(Math.min(left, PACES.retry.hurried));
      return undefined;
    }
    try {
      this.#worker = new WorkerThread(this.#settings.workerFile, {
        onProblem: (problem) => this.#report(problem),
        onStep: () => this.#onStep(),
      });
    } catch (error) {
      this.#countDeath();
      this.#restartLater(this.#pauseMs);
      this.#report(`could not start the worker: ${messageOf(error)}`);
      return undefined;
    }
    this.#unposted = [...this.outboxes];
    this.#markWatched();
    return this.#worker;
  }

  #restartLater(milliseconds: number): void {
    this.#restartTimer ??= setTimeout(() => {
      this.#restartTimer = undefined;
      this.wake();
    }, milliseconds).unref();
  }

  #countDeath(): void {
    this.#deaths++;
    this.#diedAt = performance.now();
    this.#pauseMs = this.#deaths === 1 ? 0 : backoffMs(this.#deaths);
  }

  #bury(worker: WorkerThread): void {
    if (worker.signals.get(Signal.Steps) > 0) this.#deaths = 0;
    this.#countDeath();
    this.#stopWorker();
    if (!worker.signals.get(Signal.Renewing)) this.#report("the worker died; another takes over its events");
  }

  #stopWorker(): void {
    const worker = this.#worker;
    this.#worker = undefined;
    this.#stopped = Promise.all([this.#stopped, worker?.stop()]).then(() => undefined);
  }

  #onStep(): void {
    if (this.#worker?.isDead) this.wake();
    this.#worker?.readProblems();
    for (let first = this.outboxes[0]; first && this.#isFinished(first); first = this.outboxes[0]) {
      this.outboxes.shift();
      this.#unposted = this.#unposted.filter((other) => other !== first);
      this.#ofFinished = addCounts(this.#ofFinished, first.progress());
      first.dispose();
      if (this.outboxes.length === 0) this.#end();
      this.sayLosses(first);
    }
    for (const watcher of this.#watchers) watcher();
  }

  #isFinished(outbox: Outbox): boolean {
    if (this.#worker) return outbox.state.get(OutboxState.Finished) === 1;
    return outbox.isClosed && outbox.hasSettled(outbox.last);
  }

  #giveUp(): void {
    this.#worker?.readProblems();
    this.#ofFinished = this.totals();
    const abandoned = this.outboxes.splice(0);
    this.#end();
    // The spool stays locked until this worker can no longer send from it.
    this.#stopped = this.#stopped.then(() => {
      for (const outbox of abandoned) outbox.dispose();
    });
    for (const outbox of abandoned) this.sayLosses(outbox);
  }

  #end(): void {
    clearTimeout(this.#restartTimer);
    this.#stopWorker();
    this.#settings.onEnd();
  }
}
