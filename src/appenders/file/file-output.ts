import { existsSync } from "node:fs";
import type { Report } from "../../core/contracts.js";
import { messageOf } from "../../system/diagnostics.js";
import { comparablePath } from "../../system/disk.js";
import { performance } from "../../system/timers.js";
import type { EventQueue } from "./event-queue.js";
import { FileAccess } from "./file-access.js";
import { Housekeeper } from "./housekeeper.js";
import { LiveFile } from "./live-file.js";
import { frameBytes, type Output, Trouble } from "./output.js";
import { Rotation } from "./rotation.js";
import { type FileSettings, isShared, keepsTime } from "./settings.js";

const ROLL_RETRY_MS = 500;

/** Files that this thread has written. Opening one again, as a reload does, is not a new start. */
const started = new Set<string>();

/** Writes queued events to the live file under the locking model, and rolls it between them. */
export class FileOutput implements Output {
  readonly #settings: FileSettings;
  readonly #isShared: boolean;
  readonly #report: Report;
  readonly #access: FileAccess;
  readonly #file: LiveFile;
  readonly #cannotRoll: Trouble;
  #rotation: Rotation | undefined;
  #housekeeper: Housekeeper | undefined;
  #rollAgainAt = 0;
  /** The position has changed, and neither the other writers nor the housekeeper know yet. */
  #hasMoved = false;
  #isFinished = false;

  constructor(settings: FileSettings, report: Report) {
    this.#settings = settings;
    this.#isShared = isShared(settings);
    this.#report = report;
    this.#access = new FileAccess(settings, report);
    this.#file = new LiveFile(settings, report);
    this.#cannotRoll = new Trouble(report);
  }

  write(queue: EventQueue, timeHasPassed: boolean): void {
    const isLocked = this.#access.enter();
    try {
      if (this.#isShared || timeHasPassed) this.#prepare(isLocked);
      else this.#file.lookAway();
      while (queue.count > 0) this.#file.writeEvents(queue, this.#makeRoom(queue, isLocked), isLocked);
      this.#access.reportIfUnlocked();
    } finally {
      this.#leave();
    }
  }

  hasStrays(): boolean {
    return !this.#isShared && this.#file.hasStrays();
  }

  finish(): void {
    if (this.#isFinished || !this.#rotation) return;
    this.#isFinished = true;
    const hasFooter = frameBytes(this.#settings, "footer", this.#report).length > 0;
    if (!hasFooter && !(keepsTime(this.#settings) && existsSync(this.#rotation.livePath))) return;
    const isLocked = this.#access.enter();
    try {
      const { since, periodEnd } = this.#look(isLocked);
      this.#file.finish(isLocked, since, periodEnd);
    } finally {
      this.#leave();
    }
  }

  close(): Promise<void> | undefined {
    try {
      this.#file.release();
    } finally {
      this.#access.close();
    }
    return this.#housekeeper?.stop();
  }

  #leave(): void {
    try {
      if (this.#settings.lockingModel === "MinimalLock") this.#file.release();
    } finally {
      this.#access.leave();
    }
  }

  /** `#look`, but spares the read of the lock's record while a file of a fixed name is in place. A roll looks itself. */
  #prepare(isLocked: boolean): void {
    const rotation = this.#rotation;
    if (rotation?.names.liveIsFixed && this.#file.isStillAt(rotation.livePath)) this.#file.begin(isLocked);
    else this.#look(isLocked);
  }

  /** Catches up with what other writers, logrotate or a user have done, and leaves the live file ready for events. */
  #look(isLocked: boolean): Rotation {
    let rotation = this.#rotation;
    const news = rotation && this.#isShared ? this.#access.lock.readNews() : undefined;
    if (news) rotation?.moveTo(news.since, news.index);
    if (!rotation || !this.#file.isStillAt(rotation.livePath)) {
      this.#access.claim();
      if (rotation?.names !== this.#access.names) rotation = this.#start(isLocked);
      this.#open(rotation);
    }
    this.#file.begin(isLocked);
    return rotation;
  }

  #start(isLocked: boolean): Rotation {
    const { names, lock } = this.#access;
    const now = Date.now();
    const rotation = new Rotation(names, now, lock.readNews());
    const isRestart = !started.has(comparablePath(names.label));
    const startsAfresh = this.#settings.startsAfresh && this.#access.joinsAsFirst() && isRestart;
    if (isLocked) {
      this.#tryToRoll(rotation, () => {
        if (isRestart) rotation.resumeCount();
        if (names.datedTemplate && (isRestart || rotation.isOutOfPeriod(now))) rotation.rollByDate(now);
        if (startsAfresh) rotation.startAfresh();
      });
    }
    started.add(comparablePath(names.label));
    void this.#housekeeper?.stop();
    this.#housekeeper = new Housekeeper(rotation, this.#access, this.#settings.fileMode, this.#report);
    this.#hasMoved = true;
    this.#rotation = rotation;
    return rotation;
  }

  #open(rotation: Rotation): void {
    const { livePath, since, index } = rotation;
    if (!this.#file.open(livePath) && !this.#hasMoved) return;
    const { lock } = this.#access;
    lock.record({ since, index, fileId: this.#file.id });
    if (this.#hasMoved && (lock.isHeld || !this.#isShared)) {
      rotation.removeSurplus();
      this.#housekeeper?.tidy();
    }
    this.#hasMoved = false;
  }

  /** Rolls if the first queued event calls for it, and returns how many events fit before the next roll. */
  #makeRoom(queue: EventQueue, isLocked: boolean): number {
    const file = this.#file;
    const { maxSize } = this.#settings.rolling;
    const time = queue.timeAt(0);
    let rotation = this.#rotation as Rotation;
    if (rotation.isOutOfPeriod(time) || file.countedSize >= maxSize) {
      if (!isLocked || performance.now() < this.#rollAgainAt) return queue.count;
      // The size may be out of date by a truncation.
      rotation = this.#look(true);
      if (file.isMidEvent) return 1;
      // A roll by size must not stand in for one by date: it would count the old period's backups out, or empty the file.
      if (rotation.isOutOfPeriod(time) && !this.#roll(rotation, () => rotation.rollByDate(time))) return queue.count;
      if (file.countedSize >= maxSize) this.#roll(rotation, () => rotation.rollBySize());
    }
    return queue.countWithin(maxSize - file.countedSize, rotation.earliest, rotation.periodEnd);
  }

  /** The footer follows the rename, so that a roll that fails leaves none in the middle of the file. */
  #roll(rotation: Rotation, leavesFile: () => boolean): boolean {
    const { since } = rotation;
    const hasRolled = this.#tryToRoll(rotation, () => {
      if (leavesFile()) this.#file.finish(true, since);
    });
    if (!hasRolled) return false;
    this.#hasMoved = true;
    this.#file.release();
    this.#open(rotation);
    this.#file.begin(true);
    return true;
  }

  #tryToRoll({ livePath }: Rotation, roll: () => void): boolean {
    try {
      roll();
      this.#cannotRoll.end();
      return true;
    } catch (error) {
      this.#rollAgainAt = performance.now() + ROLL_RETRY_MS;
      this.#cannotRoll.begin(`cannot roll ${livePath}, which grows until that works again: ${messageOf(error)}`);
      return false;
    }
  }
}
