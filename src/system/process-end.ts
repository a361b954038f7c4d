// The rule: a program ends exactly as it would without logweir, and its events are delivered first.
import { isMainThread } from "node:worker_threads";
import { diagnose, messageOf } from "./diagnostics.js";
import { hasExitBegun, hookCrash, hookEndOfTestFile, hookExit } from "./ending/exit-hooks.js";
import { SignalHooks } from "./ending/signal-hooks.js";
import {
  askThreadsToDrain,
  awaitThreads,
  canBeAsked,
  hasThreadHeldEvents,
  letThreadsGoOn,
  ThreadHooks,
  watchThreads,
} from "./ending/thread-hooks.js";
import { isInJest, isNode } from "./host-process.js";

/**
 * In this order: buffers hand on to other appenders, bytes are written or sent off, workers are waited for, and
 * what the process holds is let go.
 */
const STAGES = ["forward", "write", "wait", "release"] as const;
type Stage = (typeof STAGES)[number];
export type DrainStage = Exclude<Stage, "release">;

const steps = new Set<{ readonly stage: Stage; readonly run: () => void }>();
let drainCount = 0;
let isEnding = false;
let isExitHooked = false;
let signals: SignalHooks | undefined;
let thread: ThreadHooks | undefined;
/** Set while an end that may fail is tried. */
let undoSteps: (() => void)[] | undefined;
let catchesForThreads = false;
let isOutOfReach = false;
let flushInBackground: (() => void) | undefined;

/** True once the drains have begun. No timer will fire again, so an appender must hold nothing back. */
export function processIsEnding(): boolean {
  return isEnding;
}

/** Whether an appender that can write at once must do so, since no drain will come. Ask after `drainAtExit`. */
export function mustWriteAtOnce(): boolean {
  return isEnding || isOutOfReach;
}

/** For a step of the end: calls `undo` should the process go on after all, as when `process.execve()` fails. */
export function ifProcessGoesOn(undo: () => void): void {
  undoSteps?.unshift(undo);
}

function end(): void {
  if (isEnding) return;
  isEnding = true;
  for (const stage of STAGES) {
    for (const step of steps) {
      try {
        if (step.stage === stage) step.run();
      } catch (error) {
        diagnose(`could not deliver at exit: ${messageOf(error)}`);
      }
    }
  }
  thread?.stop();
}

/** Ends, and calls `leave`. If that comes back, so does logging. */
function tryToEnd(leave: () => unknown): unknown {
  if (isEnding) return leave();
  const undos: (() => void)[] = [];
  undoSteps = undos;
  try {
    end();
    return leave();
  } finally {
    undoSteps = undefined;
    isEnding = false;
    for (const undo of undos) {
      try {
        undo();
      } catch (error) {
        diagnose(`could not resume after process.execve(): ${messageOf(error)}`);
      }
    }
    if (drainCount > 0) startWatching();
    else (signals ?? thread)?.stop();
  }
}

function hookSignals(): void {
  signals ??= new SignalHooks({
    end,
    survive: () => flushInBackground?.(),
    beforeKill: () => void (hasThreadHeldEvents() && catchSignalsForGood()),
  });
}

function startWatching(): void {
  if (isMainThread) hookSignals();
  else thread ??= new ThreadHooks({ end, tryToEnd });
  (signals ?? thread)?.start();
  // On Node, test runners load logweir in worker threads alone, and see them to their end.
  if (isMainThread || isNode || isOutOfReach || canBeAsked()) return;
  isOutOfReach = true;
  diagnose(
    "this worker thread can't be told when the process ends, so it writes files and the console at once; " +
      "call flush() in it before the end, or what other appenders hold is lost",
  );
}

function heedPendingSignal(): void {
  if (!isEnding) signals?.heedPending();
}

function register(stage: Stage, run: () => void): () => boolean {
  const step = { stage, run };
  steps.add(step);
  if (!isExitHooked && !isInJest) {
    isExitHooked = true;
    if (hasExitBegun()) isEnding = true;
    else hookExit(heedPendingSignal, end, tryToEnd);
  }
  return () => steps.delete(step);
}

/**
 * Calls `run`, which must be synchronous, however the process ends short of SIGKILL. Returns a function that cancels
 * it. While anything is registered, a signal waits for the event loop, so register at the first event held back, and
 * cancel at close. Check `processIsEnding()` afterwards, since the first event may come from an `exit` listener.
 */
export function drainAtExit(stage: DrainStage, run: () => void): () => void {
  const cancel = register(stage, run);
  drainCount++;
  if (!isInJest && !isEnding) startWatching();
  return () => {
    if (cancel() && --drainCount === 0 && !isEnding) (signals ?? thread)?.stop();
  };
}

/** Like `drainAtExit`, but after every drain. It catches no signal itself, so a signal may end the process without it. */
export function releaseAtExit(run: () => void): () => void {
  return register("release", run);
}

function drainThreadsAtExit(): void {
  hookSignals();
  register("forward", () => {
    askThreadsToDrain(undoSteps !== undefined);
    ifProcessGoesOn(letThreadsGoOn);
  });
  register("wait", () => {
    if (!awaitThreads()) diagnose("a worker thread was too busy to deliver at exit; any events that it held are lost");
  });
}

function catchSignalsForGood(): void {
  if (!catchesForThreads) drainAtExit("wait", () => {});
  catchesForThreads = true;
}

interface Logging {
  /** Sends on what is held back, in a process that goes on. */
  flush(): void;
  /** Closes everything. The drains have run, so it waits for nothing. */
  shutDown(): void;
}

/** For the ends that can't wait to be hooked until an event is held back. Call it once, as logweir loads. */
export function watchForEnd(logging: Logging): void {
  flushInBackground = logging.flush;
  if (isInJest) {
    // Each test file has a logweir of its own, so each ends as a program does.
    hookEndOfTestFile(() => {
      end();
      logging.shutDown();
    });
  } else {
    // The handler itself may log the first event.
    hookCrash(heedPendingSignal, end);
    if (isMainThread) watchThreads({ onFirstThread: drainThreadsAtExit, onHolding: catchSignalsForGood });
  }
}
