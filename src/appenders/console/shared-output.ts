import { fstatSync } from "node:fs";
import { isMainThread } from "node:worker_threads";
import { queueDiagnostics } from "../../system/diagnostics.js";
import { isInJest, isNode } from "../../system/host-process.js";
import { finishPm2Files, isInPm2Cluster, writeToPm2Now } from "../../system/pm2.js";
import { drainAtExit, ifProcessGoesOn, processIsEnding } from "../../system/process-end.js";
import type { StandardFd } from "../../system/terminal.js";
import { writeFully } from "../../system/write-fully.js";
import { type NodeStream, nodeWrite, WatchedStream } from "./watched-stream.js";

/** Past this, a line of the application's is cut in two rather than more kept in memory. */
const MOST_WAITING_BYTES = 64 * 1024 * 1024;

type Done = (error?: unknown) => void;

/** The global is a getter, and this is read for every event. */
const own = process;

export const streamOf = (fd: StandardFd): NodeStream => (fd === 1 ? own.stdout : own.stderr) as NodeStream;

/** Undefined unless it is a pipe or a socket. */
function pipeIdOf(fd: StandardFd): bigint | undefined {
  try {
    const stats = fstatSync(fd, { bigint: true });
    return stats.isFIFO() || stats.isSocket() ? stats.ino : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Standard output or standard error, which events share with `console.log`. They are written to the descriptor, since
 * Node's stream drops what a slow pipe has not taken at exit. But while the stream is behind, they wait their turn.
 */
export class SharedOutput {
  static readonly #open = new Map<StandardFd, SharedOutput>();

  /** Both descriptors have one when they lead to one pipe, as after `2>&1`. */
  static of(fd: StandardFd): SharedOutput {
    let output = SharedOutput.#open.get(fd);
    if (!output) {
      const pipe = pipeIdOf(fd);
      const fds: StandardFd[] = pipe && pipe === pipeIdOf(fd === 1 ? 2 : 1) ? [1, 2] : [fd];
      output = new SharedOutput(fds, pipe !== undefined);
      for (const each of fds) SharedOutput.#open.set(each, output);
    }
    return output;
  }

  readonly isPipe: boolean;
  /** None in a worker thread, whose streams lead to the main thread, nor where `console.log` has no use for them. */
  readonly #streams: readonly WatchedStream[];
  readonly #isInPm2 = isInPm2Cluster();
  #waiting: { readonly fd: number; readonly bytes: Buffer; readonly done: Done }[] = [];
  #waitingBytes = 0;
  #caughtUp: Promise<void> | undefined;
  #writeBatch: (() => void) | undefined;
  #isFinished = false;
  #cancelPm2Drain: (() => void) | undefined;

  private constructor(fds: readonly StandardFd[], isPipe: boolean) {
    this.isPipe = isPipe;
    const watched = isNode && isMainThread && !isInJest ? fds.filter((fd) => streamOf(fd).fd === fd) : [];
    this.#streams = watched.map((fd) => new WatchedStream(streamOf(fd), () => this.takeTurn(undefined)));
    if (!fds.includes(2)) return;
    queueDiagnostics((line) => {
      const { isBehind } = this;
      if (isBehind) this.writeInTurn(2, line, () => {});
      return isBehind;
    });
  }

  /** Whether `console.log` leads somewhere else than to the descriptor. */
  isTakenByHost(fd: StandardFd): boolean {
    if (!isNode) return this.#isInPm2;
    const stream = streamOf(fd);
    for (const watched of this.#streams) if (watched.stream === stream) return watched.isReplaced;
    return isMainThread || this.#isInPm2 || stream.write !== nodeWrite();
  }

  /** Whether what is written now has to wait. */
  get isBehind(): boolean {
    if (this.#isFinished) return false;
    for (const watched of this.#streams) if (watched.isBehind) return true;
    return this.#caughtUp !== undefined;
  }

  /** Tells whether a host has passed a write on to Node's stream. */
  get writeCount(): number {
    return this.#streams.reduce((sum, { writeCount }) => sum + writeCount, 0);
  }

  /** Settles when nothing waits any more. */
  get caughtUp(): Promise<void> | undefined {
    return this.#caughtUp;
  }

  /** Has another writer's batch written first. `writeBatch` is called in turn, before anyone else writes. */
  takeTurn(writeBatch: (() => void) | undefined): void {
    const earlier = this.#writeBatch;
    if (earlier === writeBatch) return;
    this.#writeBatch = writeBatch;
    earlier?.();
  }

  /** For when `isBehind`. It keeps the bytes. */
  writeInTurn(fd: number, bytes: Buffer, done: Done): void {
    this.#waiting.push({ fd, bytes, done });
    this.#waitingBytes += bytes.length;
    this.#awaitStreams();
    if (this.#waitingBytes < MOST_WAITING_BYTES) return;
    for (const watched of this.#streams) watched.breakLine();
    this.#writeWaiting();
  }

  writeThroughHost(fd: StandardFd, text: string): void {
    const stream = streamOf(fd);
    if (this.#isInPm2 && isMainThread) {
      this.#cancelPm2Drain ??= drainAtExit("write", () => finishPm2Files(stream));
      if (processIsEnding()) {
        finishPm2Files(stream);
        writeToPm2Now(stream, text);
        return;
      }
    }
    stream.write(text);
    // The host may have passed it on to the stream.
    if (this.isBehind) this.#awaitStreams();
  }

  /** What the application writes meanwhile joins the same queue, which keeps the order. */
  #awaitStreams(): void {
    this.#caughtUp ??= new Promise((resolve) => {
      const behind = new Set(this.#streams.filter((watched) => watched.isBehind));
      const undo = this.#streams.map((watched) =>
        watched.divert((bytes, done) => this.writeInTurn(watched.stream.fd, bytes, done)),
      );
      undo.push(drainAtExit("write", () => this.#finish()));
      for (const watched of behind) {
        watched.whenCaughtUp(() => {
          behind.delete(watched);
          if (behind.size > 0) return;
          this.#writeWaiting();
          this.#caughtUp = undefined;
          for (const step of undo) step();
          resolve();
        });
      }
    });
    if (processIsEnding()) this.#finish();
  }

  #finish(): void {
    if (!this.#isFinished) for (const watched of this.#streams) watched.finish();
    this.#isFinished = true;
    ifProcessGoesOn(() => {
      this.#isFinished = false;
    });
    this.#writeWaiting();
  }

  #writeWaiting(): void {
    // A failure is reported, and a listener may log it.
    while (this.#waiting.length > 0) {
      const waiting = this.#waiting;
      this.#waiting = [];
      this.#waitingBytes = 0;
      for (const { fd, bytes, done } of waiting) {
        let failure: unknown;
        try {
          writeFully(fd, bytes, bytes.length);
        } catch (error) {
          failure = error;
        }
        done(failure);
      }
    }
  }
}
