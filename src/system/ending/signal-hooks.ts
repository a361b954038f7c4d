import { readFileSync } from "node:fs";
import { isNode } from "../host-process.js";
import { isTerminal } from "../terminal.js";
import { setTimeout } from "../timers.js";
import { lastingOnBunAndDeno } from "./own-listeners.js";
import { pendingSignals } from "./pending-signals.js";
import { applicationListensFor, watchSignals } from "./signal-watch.js";
import { wrapMethod } from "./wrap-method.js";

type Signal = NodeJS.Signals;

const isWindows = process.platform === "win32";
/** Those that end a process and are sent to one. The signals of a fault, such as SIGTRAP, must not wait for a loop. */
const SIGNALS: Signal[] = isWindows
  ? ["SIGINT", "SIGBREAK", "SIGHUP"]
  : ["SIGTERM", "SIGINT", "SIGHUP", "SIGQUIT", "SIGUSR2", "SIGALRM", "SIGVTALRM", "SIGXCPU", "SIGABRT"];
// LXC stops a container with it. Bun uses it for itself.
if (isNode && process.platform === "linux") SIGNALS.push("SIGPWR");
/** On Windows, `process.kill` ends a process with any of these, whatever listens. */
const WINDOWS_KILLS: readonly Signal[] = ["SIGTERM", "SIGINT", "SIGQUIT"];
const STATUS_CONTROL_C_EXIT = 0xc000013a | 0;

const numberOf = (signal: Signal): number => process.getBuiltinModule("node:os").constants.signals[signal];

/** Node starts with every signal at its default, but Bun goes on ignoring SIGHUP under nohup. */
function signalsNotIgnored(): readonly Signal[] {
  if (!process.versions.bun || process.platform !== "linux") return SIGNALS;
  try {
    const mask = BigInt(`0x${/^SigIgn:\s*(\w+)/m.exec(readFileSync("/proc/self/status", "latin1"))?.[1]}`);
    return SIGNALS.filter((signal) => ((mask >> BigInt(numberOf(signal) - 1)) & 1n) === 0n);
  } catch {
    return SIGNALS;
  }
}

interface SignalSteps {
  /** The process is about to die. */
  end(): void;
  /** It is the first process of a container, which a signal does not end. SIGKILL usually follows. */
  survive(): void;
  /** It is about to send a signal, perhaps to itself, so this is the last moment to call `start`. */
  beforeKill(): void;
}

/** Lets a signal do what it would have done, after `end`. For the main thread. */
export class SignalHooks {
  readonly #steps: SignalSteps;
  readonly #signals = signalsNotIgnored();
  readonly #isFirstProcess = process.pid === 1;
  /** The handles of signals that came for a listener that was then taken off, so that Node drops them. */
  readonly #stale = new Map<Signal, bigint[]>();
  #unwatch: (() => void) | undefined;
  #hasStarted = false;
  #hasLookedAgain = false;

  constructor(steps: SignalSteps) {
    this.#steps = steps;
    // A process that signals itself dies within the call. Node's `kill` ends in `_kill`, also when it was imported by name.
    wrapMethod(isNode && "_kill" in process ? "_kill" : "kill", (proceed, [pid, signal]) => {
      steps.beforeKill();
      if (this.#unwatch && this.#wouldDieOf(Number(pid), signal ?? "SIGTERM")) this.#letGo();
      return proceed();
    });
  }

  start(): void {
    if (!this.#hasStarted)
      process.prependListener(
        "beforeExit",
        lastingOnBunAndDeno(() => this.#beforeExit()),
      );
    this.#hasStarted = true;
    this.#unwatch ??= watchSignals(this.#signals, {
      onUnheard: (signal) => (this.#isFirstProcess ? this.#steps.survive() : this.#dieOf(signal)),
      onFirstListener: () => void this.heedPending(),
      onReopen: (signal) => {
        const handles = pendingSignals()?.flatMap(({ number, handle }) => (number === numberOf(signal) ? handle : []));
        this.#stale.set(signal, handles ?? []);
      },
    });
  }

  /** Where it can't be told whether a signal is on its way, they stay caught, or that one would be swallowed. */
  stop(): void {
    if (this.heedPending()) this.#release();
  }

  /** Dies of a signal that came during synchronous work. Returns false where that can't be told. */
  heedPending(): boolean {
    if (!this.#unwatch || this.#isFirstProcess) return true;
    const pending = pendingSignals();
    for (const { number, handle } of pending ?? []) {
      const signal = this.#signals.find((candidate) => numberOf(candidate) === number);
      if (signal && !this.#stale.get(signal)?.includes(handle) && !applicationListensFor(signal)) this.#dieOf(signal);
    }
    return pending !== undefined;
  }

  /** One more turn of the loop brings a pending signal, but would call the application's `beforeExit` again. */
  #beforeExit(): void {
    if (this.heedPending() || this.#hasLookedAgain || process.listenerCount("beforeExit") > 1) return;
    this.#hasLookedAgain = true;
    setTimeout(() => {}, 1);
  }

  #wouldDieOf(pid: number, given: unknown): boolean {
    if ((pid !== process.pid && pid !== 0) || this.#isFirstProcess) return false;
    const isGiven = (signal: Signal): boolean => signal === given || numberOf(signal) === given;
    if (isWindows) return WINDOWS_KILLS.some(isGiven);
    return this.#signals.some((signal) => isGiven(signal) && !applicationListensFor(signal));
  }

  #dieOf(signal: Signal): void {
    this.#letGo();
    if (isWindows) Reflect.get(process, "reallyExit").call(process, STATUS_CONTROL_C_EXIT);
    else process.kill(process.pid, signal);
  }

  /** Signals stay caught during `end`, since Ctrl+C often comes twice: from the terminal, and passed on by npm. */
  #letGo(): void {
    this.#steps.end();
    this.#release();
    // Node's own handler did this, but catching a signal replaces that handler for good.
    if (isTerminal(0) && process.stdin.isRaw) process.stdin.setRawMode(false);
  }

  #release(): void {
    this.#unwatch?.();
    this.#unwatch = undefined;
  }
}
