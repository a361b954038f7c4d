import { resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { drainAtExit, ifProcessGoesOn, processIsEnding } from "../system/process-end.js";
import { awaitDelivery, awaitDisconnection, cancelExit } from "./exit-wait.js";
import type { Outbox } from "./outbox.js";
import { Signal } from "./protocol.js";
import { WorkerSupervisor } from "./worker-supervisor.js";

const supervisors = new Set<WorkerSupervisor>();
let cancelExitWait: (() => void) | undefined;
let isExitWaitPast = false;

function shareSpool(a: Outbox, b: Outbox): boolean {
  return (
    a.values.spool !== undefined && b.values.spool !== undefined && resolve(a.values.spool) === resolve(b.values.spool)
  );
}

function neighboursOf(outbox: Outbox): string[] {
  const open = [...supervisors].flatMap((supervisor) => supervisor.outboxes).filter((other) => !other.isClosed);
  const names = open.filter((other) => shareSpool(outbox, other)).map((other) => other.context.name);
  return names.filter((name) => name !== outbox.context.name);
}

/** The supervisor of an appender that has just been closed, and that this one carries on from: renamed, or edited. */
function predecessorOf({ address, context }: Outbox): WorkerSupervisor | undefined {
  const vacant = [...supervisors].flatMap((supervisor) => {
    const last = supervisor.outboxes.at(-1);
    return last?.isClosed && last.address.module === address.module ? [{ supervisor, ...last.address }] : [];
  });
  const found =
    vacant.find(({ name }) => name === address.name) ??
    vacant.find(({ name }) => name === context.formerName) ??
    vacant.find(({ settings }) => isDeepStrictEqual(settings, address.settings));
  return found?.supervisor;
}

function settleAccounts(supervisor: WorkerSupervisor): void {
  supervisor.worker?.readProblems();
  if (!supervisor.isIdle || supervisor.worker?.signals.get(Signal.Disconnect)) supervisor.halt();
  for (const outbox of supervisor.outboxes) {
    outbox.spool?.close();
    supervisor.sayLosses(outbox);
  }
}

function waitAtExit(): void {
  const all = [...supervisors];
  awaitDelivery(all);
  awaitDisconnection(all);
  isExitWaitPast = true;
  for (const supervisor of all) settleAccounts(supervisor);
  ifProcessGoesOn(() => {
    isExitWaitPast = false;
    cancelExit([...supervisors]);
  });
}

/** For an event that is logged as the process ends: if the wait at exit will not come, waits now. */
export function deliverIfLast(supervisor: WorkerSupervisor, release: () => void): void {
  if (!isExitWaitPast) return;
  release();
  awaitDelivery([supervisor]);
  settleAccounts(supervisor);
}

/** Puts an outbox in the care of its predecessor's supervisor, or of a new one. */
export function assignSupervisor(outbox: Outbox, workerFile: string): WorkerSupervisor {
  const onEnd = (): void => {
    supervisors.delete(supervisor);
    if (supervisors.size > 0) return;
    cancelExitWait?.();
    cancelExitWait = undefined;
  };
  const supervisor = predecessorOf(outbox) ?? new WorkerSupervisor({ workerFile, neighboursOf, onEnd });
  supervisors.add(supervisor);
  supervisor.add(outbox);
  cancelExitWait ??= drainAtExit("wait", waitAtExit);
  isExitWaitPast ||= processIsEnding();
  return supervisor;
}
