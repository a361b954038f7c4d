import { writeSync } from "node:fs";

/** About what a reader that keeps up needs to empty a pipe. */
const FIRST_PAUSE_MS = 0.05;
const LONGEST_PAUSE_MS = 16;
const sleeper = new Int32Array(new SharedArrayBuffer(4));

/** Blocks this thread without spinning. */
export function sleepSync(milliseconds: number): void {
  Atomics.wait(sleeper, 0, 0, milliseconds);
}

/** Writes all of `length` bytes to a pipe or terminal, waiting while a slow reader keeps it full. */
export function writeFully(fd: number, bytes: Uint8Array, length: number): void {
  let pause = FIRST_PAUSE_MS;
  for (let written = 0; written < length; ) {
    try {
      written += writeSync(fd, bytes, written, length - written);
      pause = FIRST_PAUSE_MS;
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code !== "EAGAIN" && code !== "EINTR") throw error;
      sleepSync(pause);
      pause = Math.min(pause * 2, LONGEST_PAUSE_MS);
    }
  }
}
