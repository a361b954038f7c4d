import { ByteWriter } from "../../bytes/byte-writer.js";
import type { Appender, AppenderContext, Layout, Outcome, Progress } from "../../core/contracts.js";
import { exclusively, withoutEcho } from "../../core/dispatch.js";
import { renderEvent, writeEvent } from "../../core/render.js";
import type { LogEvent } from "../../event/event.js";
import type { Level } from "../../event/levels.js";
import { messageOf } from "../../system/diagnostics.js";
import { codeOf } from "../../system/disk.js";
import { printable } from "../../system/printable.js";
import { drainAtExit, mustWriteAtOnce } from "../../system/process-end.js";
import { isTerminal, type StandardFd, showsColour } from "../../system/terminal.js";
import { clearTimeout, setTimeout } from "../../system/timers.js";
import { writeFully } from "../../system/write-fully.js";
import { SharedOutput, streamOf } from "./shared-output.js";

export type ConsoleTarget = "Console.Out" | "Console.Error";

export interface ConsoleSettings {
  readonly immediateFlush?: boolean;
  /** The terminal's codes for a level, such as "31;1"; empty for none. */
  readonly styleOf?: (level: Level) => string;
  readonly report?: AppenderContext["report"];
}

const BATCH_BYTES = 65_536;
const BATCH_DELAY_MS = 50;
/** PIPE_BUF: the most that a pipe takes in one piece. Another process can get into the middle of a longer write. */
const ATOMIC_BYTES = process.platform === "darwin" ? 512 : 4096;
const READER_HAS_GONE = ["EPIPE", "ECONNRESET", "EBADF", "EOF"];

/** Replacements of `write` that log what they are given. An event has to go around them. */
const echoingWrites = new WeakSet<object>();

class StandardStream implements Appender {
  readonly #fd: StandardFd;
  readonly #layout: Layout;
  readonly #report: ConsoleSettings["report"];
  readonly #styleOf: ConsoleSettings["styleOf"];
  readonly #needsEscaping: boolean;
  /** A Windows console reads bytes in its own code page; only Node's stream gets Unicode through. */
  readonly #needsStream: boolean;
  readonly #output: SharedOutput;
  readonly #out = new ByteWriter(BATCH_BYTES * 2);
  /** Undefined unless it batches. A getter that prints can cause a call while an event is half in the batch. */
  readonly #writeBatch: (() => void) | undefined;
  /** Events in `#out`, and events that wait their turn in the output. */
  #batched = 0;
  #waiting = 0;
  #isRendering = false;
  #dropped = 0;
  #droppedAtLastFlush = 0;
  #isBroken = false;
  #timer: NodeJS.Timeout | undefined;
  #cancelDrain: (() => void) | undefined;

  constructor(target: ConsoleTarget, layout: Layout, { immediateFlush, report, styleOf }: ConsoleSettings) {
    this.#fd = target === "Console.Error" ? 2 : 1;
    const [onTerminal, hasColour] = [isTerminal(this.#fd), showsColour(this.#fd)];
    const inColour = hasColour && !styleOf ? layout.inColour : undefined;
    this.#layout = inColour ?? layout;
    this.#report = report;
    this.#styleOf = hasColour ? styleOf : undefined;
    this.#needsEscaping = !inColour && (onTerminal || this.#styleOf !== undefined);
    this.#needsStream = onTerminal && process.platform === "win32";
    this.#output = SharedOutput.of(this.#fd);
    this.#writeBatch = immediateFlush === false ? () => void (this.#isRendering || this.#write()) : undefined;
  }

  append(event: LogEvent): void {
    if (this.#isBroken) {
      this.#dropped++;
      return;
    }
    const output = this.#output;
    const start = this.#render(event);
    output.takeTurn(this.#writeBatch);
    const toHost = this.#goesToHost();
    // A batch is from before a host took over, so it is not the host's.
    if (start > 0 && (toHost || (output.isPipe && this.#out.length > ATOMIC_BYTES))) this.#writeUpTo(start);
    this.#batched++;
    const mayWait = this.#writeBatch && !toHost && this.#out.length < BATCH_BYTES && !output.isBehind;
    if (!mayWait || !this.#writeLater()) this.#writeUpTo(this.#out.length, toHost);
  }

  flush(): Outcome {
    this.#write();
    const { caughtUp } = this.#output;
    return caughtUp ? caughtUp.then(() => this.#lostNothing()) : this.#lostNothing();
  }

  close(): Outcome {
    const outcome = this.flush();
    clearTimeout(this.#timer);
    this.#cancelDrain?.();
    return outcome;
  }

  progress(): Progress {
    return { pending: this.#batched + this.#waiting, dropped: this.#dropped };
  }

  #lostNothing(): boolean {
    const noneDropped = this.#dropped === this.#droppedAtLastFlush;
    this.#droppedAtLastFlush = this.#dropped;
    return noneDropped;
  }

  /** Adds the event to the batch, and returns where it starts. */
  #render(event: LogEvent): number {
    const start = this.#out.length;
    this.#isRendering = true;
    try {
      if (this.#needsEscaping) this.#out.text(this.#terminalText(event));
      else writeEvent(this.#layout, event, this.#out);
    } finally {
      this.#isRendering = false;
    }
    return start;
  }

  #terminalText(event: LogEvent): string {
    const text = printable(renderEvent(this.#layout, event));
    const style = this.#styleOf?.(event.level);
    // Each line ends its own colour, or a background would bleed into the next.
    return style ? text.replace(/[^\r\n]+/g, `\x1b[${style}m$&\x1b[0m`) : text;
  }

  /** Returns false when there is no later. */
  #writeLater(): boolean {
    this.#cancelDrain ??= drainAtExit("write", () => this.#write());
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.#write();
    }, BATCH_DELAY_MS).unref();
    return !mustWriteAtOnce();
  }

  #goesToHost(): boolean {
    return this.#needsStream || (this.#output.isTakenByHost(this.#fd) && !echoingWrites.has(streamOf(this.#fd).write));
  }

  #write(): void {
    if (this.#batched > 0) exclusively(() => this.#writeUpTo(this.#out.length));
  }

  /** Writes the events that are counted in the batch, which end at `end`. */
  #writeUpTo(end: number, toHost = false): void {
    const out = this.#out;
    const count = this.#batched;
    this.#batched = 0;
    let failure: unknown;
    try {
      if (!toHost || !this.#writeThroughHost(end)) this.#writeToDescriptor(end, count);
    } catch (error) {
      failure = error;
    }
    if (end === out.length) {
      out.reset();
    } else {
      out.bytes.copyWithin(0, end, out.length);
      out.length -= end;
    }
    if (failure) this.#fail(failure, count);
  }

  /** Returns false if the host only logged it again. */
  #writeThroughHost(end: number): boolean {
    const text = this.#out.bytes.toString("utf8", 0, end);
    const { writeCount } = this.#output;
    if (withoutEcho(() => this.#output.writeThroughHost(this.#fd, text))) return true;
    echoingWrites.add(streamOf(this.#fd).write);
    return this.#output.writeCount > writeCount;
  }

  #writeToDescriptor(end: number, count: number): void {
    if (!this.#output.isBehind) {
      writeFully(this.#fd, this.#out.bytes, end);
      return;
    }
    this.#waiting += count;
    this.#output.writeInTurn(this.#fd, Buffer.from(this.#out.bytes.subarray(0, end)), (error) => {
      this.#waiting -= count;
      if (error) this.#fail(error, count);
    });
  }

  #fail(error: unknown, count: number): void {
    this.#dropped += count;
    this.#isBroken = READER_HAS_GONE.includes(codeOf(error) ?? "");
    this.#report?.(this.#isBroken ? "its reader has gone, so its events are dropped" : messageOf(error));
  }
}

export function openConsole(target: ConsoleTarget, layout: Layout, settings: ConsoleSettings = {}): Appender {
  return new StandardStream(target, layout, settings);
}
