// A signal that comes during synchronous work waits in a pipe of libuv's until the event loop turns. If the process
// exits first, that pipe is the only trace of it. Node has no call that looks there, but Linux shows the pipe.
import { existsSync, readFileSync, readlinkSync, readSync, writeSync } from "node:fs";
import { isNode } from "../host-process.js";

/** The main loop's descriptors are opened at start-up. */
const HIGHEST_FD = 63;
const O_NONBLOCK = 0o4000;
/** libuv's message is a pointer and then the signal's number. */
const [MESSAGE_BYTES, NUMBER_AT] = [16, 8];
const KNOWN_LAYOUT = ["x64", "arm64"];

export interface PendingSignal {
  readonly number: number;
  /** The address of the handle that caught it. Each opening of a signal has another. */
  readonly handle: bigint;
}

function targetOf(fd: number): string {
  const link = `/proc/self/fd/${fd}`;
  try {
    // Most are not open, and an error for each would cost more than all the rest.
    return existsSync(link) ? readlinkSync(link) : "";
  } catch {
    return "";
  }
}

function neverBlocks(fd: number): boolean {
  const flags = /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/self/fdinfo/${fd}`, "utf8"))?.[1] ?? "0";
  return (Number.parseInt(flags, 8) & O_NONBLOCK) !== 0;
}

/** Each event loop opens both ends of its pipe and then an eventfd, which tells them from any other pipe. */
function findReadEnds(): number[] {
  if (!isNode || process.platform !== "linux" || !KNOWN_LAYOUT.includes(process.arch)) return [];
  const targets = Array.from({ length: HIGHEST_FD + 1 }, (_, fd) => targetOf(fd));
  try {
    return [...targets.keys()].filter((fd) => {
      const [first, second, third] = targets.slice(fd);
      return first?.startsWith("pipe:") && first === second && third === "anon_inode:[eventfd]" && neverBlocks(fd);
    });
  } catch {
    return [];
  }
}

function peek(readEnd: number): PendingSignal[] {
  const bytes = Buffer.alloc(MESSAGE_BYTES * 256);
  try {
    const length = readSync(readEnd, bytes, 0, bytes.length, null);
    // libuv counts its messages, so they go back.
    writeSync(readEnd + 1, bytes, 0, length);
    return Array.from({ length: length / MESSAGE_BYTES }, (_, n) => ({
      number: bytes.readInt32LE(n * MESSAGE_BYTES + NUMBER_AT),
      handle: bytes.readBigUInt64LE(n * MESSAGE_BYTES),
    }));
  } catch {
    return [];
  }
}

/** The signals that have come and are not yet handed out, or undefined where that can't be told. */
export function pendingSignals(): PendingSignal[] | undefined {
  // Looked for each time, since a thread that ends closes its pipe.
  const readEnds = findReadEnds();
  return readEnds.length > 0 ? readEnds.flatMap(peek) : undefined;
}
