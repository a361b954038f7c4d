import { type BigIntStats, mkdirSync, statSync } from "node:fs";
import { dirname } from "node:path";

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function isMissing(error: unknown): boolean {
  return codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR";
}

/** With BigInts, since a file's id can be too large for a number. */
export function statIfThere(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** Node's own recursive mkdir can spin for ever where a folder refuses children with ENOENT, as /proc does. */
function makeFolder(folder: string): void {
  try {
    withFolder(folder, () => mkdirSync(folder));
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
}

/** Runs `create`, and once more after making the folder of `path` if that was missing. */
export function withFolder<T>(path: string, create: () => T): T {
  try {
    return create();
  } catch (error) {
    if (codeOf(error) !== "ENOENT" || dirname(path) === path) throw error;
    makeFolder(dirname(path));
    return create();
  }
}
