import { rmdirSync } from "node:fs";
import { posix } from "node:path";
import type { Report } from "../../core/contracts.js";
import { statIfThere } from "../../system/disk.js";
import { listArchives, removeArchive } from "./archives.js";
import type { FileNames } from "./file-names.js";

/** Removes the folders that a date pattern made for this file, as far as they are empty. */
function removeEmptyFolders(names: FileNames, path: string): void {
  try {
    for (let folder = posix.dirname(path); folder.length > names.folder.length; folder = posix.dirname(folder)) {
      rmdirSync(folder);
    }
  } catch {
    // Something else is in it.
  }
}

/**
 * Deletes the archives that are past `maxAge`, and then the oldest until the rest fit in `maxTotalSize`.
 * If one can't be deleted, it throws after dealing with the others.
 */
export function applyRetention(names: FileNames, livePath: string, countsLiveFile: boolean, report: Report): void {
  const { maxSize, compress, maxAge = Infinity, maxTotalSize = Infinity } = names.rolling;
  const oldestKept = Date.now() - maxAge;
  // A live file that can't roll must not push the backups out as it grows.
  let total = countsLiveFile ? Math.min(Number(statIfThere(livePath)?.size ?? 0), maxSize) : 0;
  let failure: unknown;
  for (const [place, { path, suffix }] of listArchives(names, livePath).reverse().entries()) {
    const stats = statIfThere(path);
    if (!stats) continue;
    const isExpired = Number(stats.mtimeMs) < oldestKept;
    // Deleting others would make no room for it, so it does not count against them.
    const isOversized = !isExpired && Number(stats.size) > maxTotalSize;
    // The newest holds what was logged a moment ago, and its size is not final until it is compressed.
    if (place === 0 && !isExpired && (isOversized || (compress && !suffix))) continue;
    if (!isExpired && !isOversized) {
      total += Number(stats.size);
      if (total <= maxTotalSize) continue;
    }
    try {
      removeArchive(path);
      removeEmptyFolders(names, path);
      if (isOversized) report(`deleted ${path}, which alone was larger than maxTotalSize`);
    } catch (error) {
      failure ??= error;
    }
  }
  if (failure) throw failure;
}
