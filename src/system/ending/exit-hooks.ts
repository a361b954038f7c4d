// Every way out of a thread but a signal. The wrappers use `finally`, since catching an error and throwing it again
// would change the line of source that Node prints with it.
import { isMainThread } from "node:worker_threads";
import { hostProcess, isNode } from "../host-process.js";
import { lastingOnBunAndDeno } from "./own-listeners.js";
import { wrapMethod } from "./wrap-method.js";

export function hasExitBegun(): boolean {
  return (hostProcess as { _exiting?: boolean })._exiting === true;
}

/** Deno tells of a crash through the web's events, and dies unless a listener of either kind takes it on. */
function hookDenoCrash(end: () => void): void {
  const scope = globalThis as unknown as EventTarget;
  const { dispatchEvent } = scope;
  const isUnheard = (name: string): boolean => process.listenerCount(name) === 0;
  scope.dispatchEvent = (event) => {
    const isUnhandled = dispatchEvent.call(scope, event);
    const isFatal = event.type === "error" || (event.type === "unhandledrejection" && isUnheard("unhandledRejection"));
    if (isUnhandled && event.cancelable && isFatal && isUnheard("uncaughtException")) end();
    return isUnhandled;
  };
}

/** A crash has no `exit` event when a handler of uncaught exceptions throws, or when an `exit` listener caused it. */
export function hookCrash(heed: () => void, end: () => void): void {
  const { deno } = process.versions;
  const guard = (proceed: () => unknown): unknown => {
    heed();
    let goesOn = false;
    try {
      const isHandled = proceed();
      // On Deno, a listener of the web's events may still take it on.
      goesOn = deno !== undefined || isHandled !== false;
      return isHandled;
    } finally {
      if (!goesOn) {
        heed();
        end();
      }
    }
  };
  wrapMethod("_fatalException", guard);
  if (!deno) return;
  hookDenoCrash(end);
  // Deno dies on the spot if a listener of this throws.
  wrapMethod("emit", (proceed, [event]) => (event === "unhandledRejection" ? guard(proceed) : proceed()));
}

/**
 * Calls `end` after the application's `exit` listeners, also if one throws or exits, and `heed` before and after them.
 * A way out that may fail goes through `tryToEnd`.
 */
export function hookExit(heed: () => void, end: () => void, tryToEnd: (leave: () => unknown) => unknown): void {
  const finish = (): void => {
    heed();
    end();
  };
  let isInWrapper = false;
  let isInExitCall = false;
  // A listener that throws makes this call throw, and the program may go on.
  wrapMethod("exit", (proceed) => {
    isInExitCall = isNode && isMainThread;
    try {
      return proceed();
    } finally {
      isInExitCall = false;
    }
  });
  wrapMethod("emit", (proceed, [event]) => {
    if (event !== "exit" || !hasExitBegun()) return proceed();
    heed();
    isInWrapper = true;
    let hasThrown = true;
    try {
      const hadListeners = proceed();
      hasThrown = false;
      return hadListeners;
    } finally {
      if (!(hasThrown && isInExitCall)) finish();
    }
  });
  // These emit no `exit`. In a worker thread `abort` and `execve` only throw.
  for (const name of isMainThread ? ["reallyExit", "abort"] : ["reallyExit"]) {
    wrapMethod(name, (proceed) => {
      finish();
      return proceed();
    });
  }
  if (isMainThread) {
    wrapMethod("execve", (proceed) => {
      heed();
      return tryToEnd(proceed);
    });
  }
  // signal-exit puts back the methods that it first saw, and Bun does not call them.
  const onExit = (): void => {
    if (!isInWrapper && hasExitBegun()) finish();
  };
  process.prependListener("exit", lastingOnBunAndDeno(onExit));
}

/**
 * Calls `end` once the test file's last hook has run, which is when Jest takes its own error listener off the real
 * process. The real exit is too late: the next file may need the same log, and Jest kills a worker that takes a second.
 */
export function hookEndOfTestFile(end: () => void): void {
  const finish = (): void => {
    hostProcess.off("removeListener", onRemoval).off("exit", finish);
    end();
  };
  const onRemoval = (event: string | symbol, listener: unknown): void => {
    // Only this test file's listener is of this realm.
    if (event === "uncaughtException" && listener instanceof Function) finish();
  };
  hostProcess.on("removeListener", onRemoval).on("exit", finish);
}
