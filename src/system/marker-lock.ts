import { readdirSync, readFileSync, readlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { HOST_NAME } from "../event/identity.js";
import { codeOf, isMissing, makeFolder, removeFile, statIfThere } from "./disk.js";
import { ifProcessGoesOn, releaseAtExit } from "./process-end.js";
import { clearInterval, setInterval } from "./timers.js";
import { sleepSync } from "./write-fully.js";

const VERSION = "v1";
const RENEW_MS = 5000;
/** A holder on another host or in another container can't be looked up, so it counts as dead after this silence. */
const SILENCE_MS = 30_000;
/** Without /proc, a living process may merely have a killed holder's id. A real holder is seldom stalled this long. */
const SILENCE_OF_LIVING_MS = 600_000;
const MOST_TIES = 8;

interface Owner {
  /** Within one realm, a task's id means the same to everyone. */
  readonly realm: string;
  /** The thread's id where /proc gives it, else the process's. */
  readonly task: string;
  /** Tells the task from a later one with the same id. Empty without /proc. */
  readonly started: string;
}

let self: Owner | undefined;

function startOf(task: string): string | undefined {
  const fields = readFileSync(`/proc/${task}/stat`, "latin1").split(") ").at(-1)?.split(" ");
  return fields?.[0] === "Z" ? undefined : fields?.[19];
}

function identify(): Owner {
  const host = HOST_NAME.replace(/[^\w.-]/g, "-");
  try {
    const task = readlinkSync("/proc/thread-self").replace(/.*\//, "");
    const namespace = readlinkSync("/proc/self/ns/pid").replace(/\D/g, "");
    return { realm: `${host}-${namespace}`, task, started: startOf(task) ?? "" };
  } catch {
    return { realm: host, task: String(process.pid), started: "" };
  }
}

function isAlive({ task, started }: Owner): boolean {
  try {
    return started ? startOf(task) === started : process.kill(Number(task), 0);
  } catch (error) {
    return codeOf(error) !== "ENOENT" && codeOf(error) !== "ESRCH";
  }
}

/**
 * A lock made of plain files. Each contender leaves a marker named after itself and then looks for others',
 * so of two that come at once, at least one sees the other. A dead holder's marker is removed by whoever finds it.
 */
export class MarkerLock {
  readonly #folder: string;
  readonly #self: Owner;
  readonly #name: string;
  #renewal: NodeJS.Timeout | undefined;
  #cancelRelease: (() => void) | undefined;

  constructor(folder: string) {
    self ??= identify();
    this.#self = self;
    this.#folder = folder;
    this.#name = [VERSION, self.realm, self.task, self.started, Math.random().toString(36).slice(2)].join("+");
  }

  tryLock(): boolean {
    if (this.#renewal) return true;
    const marker = join(this.#folder, this.#name);
    makeFolder(this.#folder);
    for (let ties = 0; ties < MOST_TIES && !this.hasRival(); ties++) {
      writeFileSync(marker, "");
      this.#renewal = setInterval(() => this.#renew(marker), RENEW_MS).unref();
      this.#cancelRelease = releaseAtExit(() => {
        this.unlock();
        ifProcessGoesOn(() => {
          if (!this.tryLock()) throw new Error(`another has taken the lock ${this.#folder}`);
        });
      });
      let isAlone = false;
      try {
        isAlone = !this.hasRival();
      } finally {
        if (!isAlone) this.unlock();
      }
      if (isAlone) return true;
      sleepSync(Math.random());
    }
    return false;
  }

  unlock(): void {
    if (!this.#renewal) return;
    clearInterval(this.#renewal);
    this.#renewal = undefined;
    this.#cancelRelease?.();
    removeFile(join(this.#folder, this.#name));
  }

  /** Whether another holds the lock, or is about to take it. */
  hasRival(): boolean {
    try {
      return readdirSync(this.#folder).some((name) => name !== this.#name && this.#isLive(name));
    } catch (error) {
      if (isMissing(error)) return false;
      throw error;
    }
  }

  /** Also puts back a marker that another took for a dead holder's. */
  #renew(marker: string): void {
    try {
      writeFileSync(marker, "");
      utimesSync(marker, new Date(), new Date());
    } catch {
      // The folder is gone, and with it everyone who could have looked.
    }
  }

  #isLive(name: string): boolean {
    const [version, realm, task = "", started = ""] = name.split("+");
    if (version !== VERSION) return false;
    const marker = join(this.#folder, name);
    const isHeardWithin = (ms: number): boolean => Date.now() - Number(statIfThere(marker)?.mtimeMs ?? 0) < ms;
    const isLive =
      realm === this.#self.realm
        ? isAlive({ realm, task, started }) && (started !== "" || isHeardWithin(SILENCE_OF_LIVING_MS))
        : isHeardWithin(SILENCE_MS);
    if (!isLive) removeFile(marker);
    return isLive;
  }
}
