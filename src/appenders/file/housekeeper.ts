import type { Report } from "../../core/contracts.js";
import { messageOf } from "../../system/diagnostics.js";
import { processIsEnding } from "../../system/process-end.js";
import { clearInterval, clearTimeout, queueMicrotask, setInterval, setTimeout } from "../../system/timers.js";
import { listArchives } from "./archives.js";
import { compressAll, type Shelf } from "./compression.js";
import type { FileAccess } from "./file-access.js";
import { openLock } from "./lock-file.js";
import { Trouble } from "./output.js";
import { applyRetention } from "./retention.js";
import type { Rotation } from "./rotation.js";

const RETRY_MS = 500;
const SHORTEST_ROUND_MS = 1000;
const LONGEST_ROUND_MS = 3_600_000;

/** Deletes and compresses the archives of one writer: at start, after each roll, and as they age. */
export class Housekeeper {
  readonly #rotation: Rotation;
  readonly #access: FileAccess;
  readonly #fileMode: number | undefined;
  readonly #reportLater: Report;
  readonly #cannotDelete: Trouble;
  readonly #cannotCompress: Trouble;
  readonly #rounds: NodeJS.Timeout | undefined;
  #retry: NodeJS.Timeout | undefined;
  #compressing: Promise<void> | undefined;
  #hasWork = false;
  #isStopped = false;

  constructor(rotation: Rotation, access: FileAccess, fileMode: number | undefined, report: Report) {
    this.#rotation = rotation;
    this.#access = access;
    this.#fileMode = fileMode;
    // A listener may log, which must not happen in the middle of a turn at the lock.
    this.#reportLater = (problem) => queueMicrotask(() => report(problem));
    this.#cannotDelete = new Trouble(this.#reportLater);
    this.#cannotCompress = new Trouble(this.#reportLater);
    const { maxAge } = rotation.names.rolling;
    if (maxAge === undefined) return;
    const pause = Math.min(Math.max(maxAge / 10, SHORTEST_ROUND_MS), LONGEST_ROUND_MS);
    this.#rounds = setInterval(() => this.#whileLocked(() => this.tidy()), pause).unref();
  }

  /** Call it under the lock. Deleting is done at once, so that it keeps up with a loop that never yields. */
  tidy(): void {
    this.#deleteOld();
    if (this.#rotation.names.rolling.compress) this.#compress();
  }

  /** Resolves when the archives there are have been compressed. */
  stop(): Promise<void> | undefined {
    this.#isStopped = true;
    clearInterval(this.#rounds);
    clearTimeout(this.#retry);
    if (this.#retry) this.#compress();
    return this.#compressing;
  }

  #deleteOld({ countsLiveFile } = { countsLiveFile: true }): void {
    const { names, livePath } = this.#rotation;
    const { maxAge, maxTotalSize } = names.rolling;
    try {
      if (maxAge !== undefined || maxTotalSize !== undefined)
        applyRetention(names, livePath, countsLiveFile, this.#reportLater);
      this.#cannotDelete.end();
    } catch (error) {
      this.#cannotDelete.begin(`cannot delete old archives of ${names.label}: ${messageOf(error)}`);
    }
  }

  #whileLocked(work: () => void): boolean {
    const isLocked = this.#access.enter();
    try {
      if (isLocked) work();
      return isLocked;
    } finally {
      this.#access.leave();
    }
  }

  #compress(): void {
    clearTimeout(this.#retry);
    this.#retry = undefined;
    this.#hasWork = true;
    this.#compressing ??= Promise.resolve().then(async () => {
      while (this.#hasWork) {
        this.#hasWork = false;
        if ((await this.#compressInTurn()) || this.#isStopped) continue;
        this.#retry ??= setTimeout(() => this.#compress(), RETRY_MS).unref();
      }
      this.#compressing = undefined;
    });
  }

  /** One writer compresses at a time. Resolves to false when it is another's turn. */
  async #compressInTurn(): Promise<boolean> {
    const { names } = this.#rotation;
    const shelf: Shelf = {
      workFile: names.hidden("gzip.tmp"),
      uncompressed: () =>
        listArchives(names, this.#rotation.livePath).flatMap((file) =>
          file.isRegular && !file.suffix ? file.path : [],
        ),
      whileLocked: (work) => this.#whileLocked(work),
    };
    try {
      // After the exit there is no time for it, and nothing would remove the lock's marker.
      if (processIsEnding() || shelf.uncompressed().length === 0) return true;
      const turn = openLock(names.hidden("gzip.lock"), this.#fileMode);
      try {
        if (!turn.tryLock() || !(await compressAll(shelf))) return false;
      } finally {
        turn.close();
      }
      this.#cannotCompress.end();
      // The newest archive counts from now on. After a reload, the limit is the successor's business.
      // This finishes the check of the roll, so what the live file has gained since then pushes nothing out.
      if (names.rolling.maxTotalSize !== undefined && !this.#isStopped) {
        this.#whileLocked(() => this.#deleteOld({ countsLiveFile: false }));
      }
    } catch (error) {
      this.#cannotCompress.begin(`cannot compress the archives of ${names.label}: ${messageOf(error)}`);
    }
    return true;
  }
}
