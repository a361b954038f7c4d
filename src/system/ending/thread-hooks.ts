// When the process ends, the application's worker threads are stopped without running any more of their code. So the
// main thread asks those that hold events to deliver them first, and waits.
import { BroadcastChannel, getEnvironmentData, setEnvironmentData, threadId, type Worker } from "node:worker_threads";
import { isNode } from "../host-process.js";
import { clearInterval, performance, queueMicrotask, setInterval } from "../timers.js";
import { lasting } from "./own-listeners.js";

/** Names both the channel and the shared table, which has a place for each thread's state. */
const NAME = "logweir.ending.1";
const PLACES = 1024;
const MAIN = 0;
/** In the main thread's place: no thread has held events; one has; the process is ending; it is trying to. */
const [UNUSED, RUNNING, ENDING, TRYING] = [0, 1, 2, 3];
/** In a worker thread's place. */
const [IDLE, HOLDING, DRAINING] = [0, 1, 2];
/** A thread hears only when its event loop turns. One that has begun keeps to its appenders' own timeouts. */
const [ANSWER_MS, LONGEST_DRAIN_MS] = [2000, 60_000];
const POLL_MS = 50;

const placeOf = (id: number): number => 1 + (id % (PLACES - 1));
const sharedStates = (): Int32Array<SharedArrayBuffer> | undefined =>
  getEnvironmentData(NAME) as Int32Array<SharedArrayBuffer> | undefined;

/** On Bun, the event `worker` also comes for a Web Worker. */
type WebWorker = EventTarget & { readonly threadId: number };

interface ThreadListener {
  onFirstThread(): void;
  /** Called once, when a worker thread first holds events. */
  onHolding(): void;
}

/** For the main thread, before it starts any other. */
export function watchThreads({ onFirstThread, onHolding }: ThreadListener): void {
  if (sharedStates()) return;
  const states = new Int32Array(new SharedArrayBuffer(PLACES * Int32Array.BYTES_PER_ELEMENT));
  setEnvironmentData(NAME, states);
  let hasThreads = false;
  const onThread = (worker: Worker | WebWorker): void => {
    if (!hasThreads) {
      hasThreads = true;
      onFirstThread();
      void Promise.resolve(Atomics.waitAsync(states, MAIN, UNUSED).value).then(onHolding);
    }
    const place = placeOf(worker.threadId);
    const forget = (): void => void Atomics.store(states, place, IDLE);
    if ("once" in worker) worker.once("exit", forget);
    else worker.addEventListener("close", forget);
  };
  process.on("worker", lasting(onThread));
}

/** Knows at once what `onHolding` is told only at a turn of the event loop. */
export function hasThreadHeldEvents(): boolean {
  return Boolean(sharedStates()?.[MAIN]);
}

/** With `mayFail`, each thread waits after its drain, until the process is gone or `letThreadsGoOn` is called. */
export function askThreadsToDrain(mayFail: boolean): void {
  const states = sharedStates();
  if (!states?.[MAIN]) return;
  Atomics.store(states, MAIN, mayFail ? TRYING : ENDING);
  if (!isNode) return;
  const channel = new BroadcastChannel(NAME);
  channel.postMessage(mayFail);
  channel.close();
}

export function letThreadsGoOn(): void {
  const states = sharedStates();
  if (states && Atomics.compareExchange(states, MAIN, TRYING, RUNNING) === TRYING) Atomics.notify(states, MAIN);
}

/** Returns whether every thread has delivered. */
export function awaitThreads(): boolean {
  const states = sharedStates();
  if (!states?.[MAIN]) return true;
  const start = performance.now();
  let allDelivered = true;
  for (let place = 1; place < states.length; place++) {
    for (let state = Atomics.load(states, place); state !== IDLE; state = Atomics.load(states, place)) {
      const left = start + (state === HOLDING ? ANSWER_MS : LONGEST_DRAIN_MS) - performance.now();
      allDelivered &&= left > 0;
      if (left <= 0) break;
      Atomics.wait(states, place, state, left);
    }
  }
  return allDelivered;
}

/** Whether the main thread can ask this one to drain. That takes a logweir which it loaded before this one started. */
export function canBeAsked(): boolean {
  return sharedStates() !== undefined;
}

/** Calls `onAsk` when the main thread asks, until the function that it returns is called. */
function listenToMain(states: Int32Array, onAsk: (mayFail: boolean) => void): () => void {
  const look = (): void => {
    const state = Atomics.load(states, MAIN);
    if (state > RUNNING) onAsk(state === TRYING);
  };
  if (!isNode) {
    // Bun and Deno send a broadcast from the sender's event loop, which has had its last turn.
    const timer = setInterval(look, POLL_MS).unref();
    return () => clearInterval(timer);
  }
  const channel = new BroadcastChannel(NAME);
  channel.unref();
  channel.onmessage = (message): void => onAsk((message as MessageEvent).data === true);
  // It may have asked a moment ago.
  queueMicrotask(look);
  return () => channel.close();
}

interface ThreadSteps {
  end(): void;
  /** Like `end`, but undone if `leave` returns. */
  tryToEnd(leave: () => void): void;
}

/** For a worker thread that holds events: ends it when the main thread asks, which then waits for `stop`. */
export class ThreadHooks {
  readonly #steps: ThreadSteps;
  readonly #states = sharedStates();
  #unlisten: (() => void) | undefined;

  constructor(steps: ThreadSteps) {
    this.#steps = steps;
  }

  start(): void {
    const states = this.#states;
    if (this.#unlisten || !states) return;
    this.#unlisten = listenToMain(states, (mayFail) => {
      if (!this.#unlisten) return;
      // This thread was too busy to hear in time, and the process has gone on.
      if (mayFail && Atomics.load(states, MAIN) !== TRYING) return;
      this.#tell(DRAINING);
      if (mayFail) this.#steps.tryToEnd(() => Atomics.wait(states, MAIN, TRYING));
      else this.#steps.end();
    });
    this.#tell(HOLDING);
    if (Atomics.compareExchange(states, MAIN, UNUSED, RUNNING) === UNUSED) Atomics.notify(states, MAIN);
  }

  stop(): void {
    this.#unlisten?.();
    this.#unlisten = undefined;
    this.#tell(IDLE);
  }

  #tell(state: number): void {
    if (!this.#states) return;
    Atomics.store(this.#states, placeOf(threadId), state);
    Atomics.notify(this.#states, placeOf(threadId));
  }
}
