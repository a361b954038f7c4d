import type { ByteWriter, Fragment } from "../bytes/byte-writer.js";
import type { LogEvent } from "./event.js";
import { MessageCache } from "./message-cache.js";

/** What is the same each time a call site logs. */
interface Head extends Pick<LogEvent, "level" | "logger" | "message"> {
  readonly fragment: Fragment;
}

/** Keeps the level, logger and message of frequent call sites, in the bytes that one encoder gave them. */
export class HeadCache {
  readonly #heads = new MessageCache<Head>();

  /** Returns false, having written nothing, unless this event's head is kept. */
  write(event: LogEvent, out: ByteWriter): boolean {
    const head = this.#heads.find(event.message);
    if (head?.level !== event.level || head.logger !== event.logger) return false;
    out.fragment(head.fragment);
    return true;
  }

  /** For a head that had to be encoded, and now stands in `out` from `start` on. */
  offer({ level, logger, message }: LogEvent, out: ByteWriter, start: number): void {
    const kept = this.#heads.admit(message);
    if (kept !== undefined) this.#heads.keep({ message: kept, level, logger, fragment: out.fragmentSince(start) });
  }
}
