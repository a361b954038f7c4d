// Some listeners of `process` are all that tells logweir of an end or a thread, so they must outlast
// `process.removeAllListeners()`.
import { isNode } from "../host-process.js";
import { wrapMethod } from "./wrap-method.js";

type Listener = (...args: unknown[]) => void;

const emitter: NodeJS.EventEmitter = process;
let own: WeakSet<object> | undefined;

function outlastRemoval(isOwn: (listener: object) => boolean): void {
  let isRemoving = false;
  wrapMethod("removeAllListeners", (proceed) => {
    // It may call itself for each event, and then wipe whatever is left.
    if (isRemoving) return proceed();
    const before = emitter.eventNames().map((event) => ({ event, listeners: emitter.listeners(event).filter(isOwn) }));
    isRemoving = true;
    try {
      return proceed();
    } finally {
      isRemoving = false;
      for (const { event, listeners } of before) {
        const gone = listeners.filter((listener) => !emitter.listeners(event).includes(listener));
        for (const listener of gone) emitter.prependListener(event, listener as Listener);
      }
    }
  });
}

/** Marks a listener of `process` as one to put back if it goes with all the others. */
export function lasting<L extends object>(listener: L): L {
  if (!own) outlastRemoval((candidate) => own?.has(candidate) === true);
  own = (own ?? new WeakSet()).add(listener);
  return listener;
}

/** `lasting`, for a listener that Node has other ways to stand in for. */
export const lastingOnBunAndDeno = <L extends object>(listener: L): L => (isNode ? listener : lasting(listener));
