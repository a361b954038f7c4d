// Programs count a signal's listeners to decide who ends the process, as signal-exit does. So a signal is caught
// in a way that keeps out of the count.
import { isNode } from "../host-process.js";
import { queueMicrotask } from "../timers.js";
import { lastingOnBunAndDeno } from "./own-listeners.js";

type Signal = NodeJS.Signals;
type Listener = (...args: unknown[]) => void;

interface SignalListener {
  /** The signal has come, and the application does not listen for it. */
  onUnheard(signal: Signal): void;
  /** The application is about to listen for a signal, and must not be given one that came before. */
  onFirstListener(): void;
  /** The application has taken its last listener off. */
  onReopen(signal: Signal): void;
}

const emitter: NodeJS.EventEmitter = process;
/** Marks the listeners of every copy of logweir, or each would leave the signal to the other. */
const OF_LOGWEIR = Symbol.for("logweir.signalListener");

export function applicationListensFor(signal: Signal): boolean {
  return process.listeners(signal).some((listener) => !(OF_LOGWEIR in listener));
}

function nodeListener(event: string, name: string): Listener | undefined {
  return emitter.listeners(event).find((listener) => listener.name === name) as Listener | undefined;
}

// Kept from the start, since `process.removeAllListeners()` takes Node's own listeners too.
const openIfSignal = nodeListener("newListener", "startListeningIfSignal");
const closeIfUnused = nodeListener("removeListener", "stopListeningIfSignal");

/**
 * Node opens a signal when it is told of a new listener, and binds it to what `process.emit` is at that moment.
 * So it can be opened with no listener at all. Returns false if it was open already, or Node works otherwise.
 */
function openFor(signal: Signal, receive: Listener): boolean {
  const own = Object.getOwnPropertyDescriptor(process, "emit");
  let isBound = false;
  const get = (): Listener => {
    isBound = true;
    return receive;
  };
  Object.defineProperty(process, "emit", { get, configurable: true });
  try {
    openIfSignal?.call(process, signal);
  } finally {
    if (own) Object.defineProperty(process, "emit", own);
    else Reflect.deleteProperty(process, "emit");
  }
  return isBound;
}

function watchUnseen(signals: readonly Signal[], listener: SignalListener): (() => void) | undefined {
  const { onUnheard, onFirstListener, onReopen } = listener;
  const receive: Listener = (signal, ...args) => {
    if (!emitter.emit(signal as Signal, ...args)) onUnheard(signal as Signal);
  };
  if (!closeIfUnused || signals.filter((signal) => openFor(signal, receive)).length === 0) return undefined;
  const isUnheard = (event: Signal): boolean => signals.includes(event) && process.listenerCount(event) === 0;
  const beforeListening = (event: Signal): void => void (isUnheard(event) && onFirstListener());
  // Node closes a signal with its last listener.
  const reopen = (event: Signal): void => {
    if (isUnheard(event) && openFor(event, receive)) onReopen(event);
  };
  emitter.on("newListener", beforeListening).on("removeListener", reopen);
  return () => {
    emitter.off("newListener", beforeListening).off("removeListener", reopen);
    for (const signal of signals) closeIfUnused.call(process, signal);
  };
}

/** With ordinary listeners, which stay first in line and step out while the application's run. */
function watchAsListener(signals: readonly Signal[], { onUnheard }: SignalListener): () => void {
  const listeners = new Map<Signal, () => void>();
  const goFirst = (signal: Signal): void => {
    const listener = listeners.get(signal);
    if (!listener || process.listeners(signal)[0] === listener) return;
    process.off(signal, listener);
    process.prependListener(signal, listener);
  };
  const onNewListener = (event: Signal, listener: object): void => {
    if (listeners.has(event) && !(OF_LOGWEIR in listener)) queueMicrotask(() => goFirst(event));
  };
  for (const signal of signals) {
    const listener = (): void => {
      if (applicationListensFor(signal)) {
        process.off(signal, listener);
        queueMicrotask(() => goFirst(signal));
      } else onUnheard(signal);
    };
    listeners.set(signal, Object.assign(lastingOnBunAndDeno(listener), { [OF_LOGWEIR]: true }));
    goFirst(signal);
  }
  emitter.on("newListener", lastingOnBunAndDeno(onNewListener));
  return () => {
    emitter.off("newListener", onNewListener);
    for (const [signal, listener] of listeners) process.off(signal, listener);
    listeners.clear();
  };
}

/** Catches the signals until the function that it returns is called. */
export function watchSignals(signals: readonly Signal[], listener: SignalListener): () => void {
  return (isNode && watchUnseen(signals, listener)) || watchAsListener(signals, listener);
}
