import { performance } from "../system/timers.js";
import { sleepSync } from "../system/write-fully.js";
import { Health, Signal } from "./protocol.js";
import type { WorkerSupervisor } from "./worker-supervisor.js";

const LOOK_INTERVAL_MS = 10;
/** How long a destination that has everything may take to close. */
const CLOSING_MS = 1000;
/** A destination that is down gets this share of `exitTimeout`, and at least this long. */
const [DOWN_SHARE, SHORTEST_DOWN_MS] = [0.1, 1000];

/** All appenders wait from the same moment, so their waits do not add up. */
let exitStart: number | undefined;
const troubledSince = new WeakMap<WorkerSupervisor, number>();

function isTroubled(supervisor: WorkerSupervisor): boolean {
  if (supervisor.health !== Health.Busy) return supervisor.health === Health.Down;
  // A busy destination is worth the whole wait only for events that would be lost.
  return supervisor.outboxes.every((outbox) => outbox.isSafe);
}

function isWorthWaiting(supervisor: WorkerSupervisor, start: number): boolean {
  const now = performance.now();
  const timeout = supervisor.outboxes.at(-1)?.values.exitTimeout ?? 0;
  if (!isTroubled(supervisor)) troubledSince.delete(supervisor);
  else if (!troubledSince.has(supervisor)) troubledSince.set(supervisor, now);
  const troubledFor = now - (troubledSince.get(supervisor) ?? now);
  return now - start < timeout && troubledFor < Math.max(timeout * DOWN_SHARE, SHORTEST_DOWN_MS);
}

/** Blocks until `isWaitedFor` holds for no supervisor. */
function block(supervisors: readonly WorkerSupervisor[], isWaitedFor: (supervisor: WorkerSupervisor) => boolean): void {
  for (;;) {
    for (const supervisor of supervisors) supervisor.wake();
    const steps = supervisors.map((supervisor) => supervisor.worker?.signals.get(Signal.Steps) ?? 0);
    const first = supervisors.map(isWaitedFor).indexOf(true);
    if (first === -1) return;
    const signals = supervisors[first]?.worker?.signals;
    if (signals) signals.wait(Signal.Steps, steps[first] as number, LOOK_INTERVAL_MS);
    else sleepSync(LOOK_INTERVAL_MS);
  }
}

/** Holds the end of the process until what was released is delivered, or there is no point. */
export function awaitDelivery(supervisors: readonly WorkerSupervisor[]): void {
  exitStart ??= performance.now();
  const start = exitStart;
  for (const supervisor of supervisors) supervisor.beginExit();
  block(supervisors, (supervisor) => {
    // A diagnostic listener may have logged meanwhile.
    for (const outbox of supervisor.outboxes) outbox.release();
    return !supervisor.isIdle && !supervisor.isHalted && isWorthWaiting(supervisor, start);
  });
}

/** For a process that goes on after all. Its next end gets the whole wait again. */
export function cancelExit(supervisors: readonly WorkerSupervisor[]): void {
  exitStart = undefined;
  for (const supervisor of supervisors) {
    troubledSince.delete(supervisor);
    supervisor.cancelExit();
  }
}

/** Lets the destinations that have everything close properly. */
export function awaitDisconnection(supervisors: readonly WorkerSupervisor[]): void {
  const idle = supervisors.filter((supervisor) => supervisor.isIdle);
  for (const { worker } of idle) {
    worker?.signals.set(Signal.Disconnect, 1);
    worker?.post(null);
  }
  const deadline = performance.now() + CLOSING_MS;
  block(idle, ({ worker }) => worker?.signals.get(Signal.Disconnect) === 1 && performance.now() < deadline);
}
