import type { Layout } from "../../core/contracts.js";
import type { Calendar } from "./calendar.js";
import type { Encoding } from "./encoding.js";

export const LOCKING_MODELS = ["ExclusiveLock", "MinimalLock", "InterProcessLock", "NoLock"] as const;
export type LockingModel = (typeof LOCKING_MODELS)[number];

export interface Rolling {
  /** Present when the file rolls by date. */
  readonly calendar: Calendar | undefined;
  /** Infinity when it does not roll by size. */
  readonly maxSize: number;
  /** Infinity for no limit. */
  readonly maxBackups: number;
  readonly countsUp: boolean;
  readonly hasStaticName: boolean;
  readonly keepsExtension: boolean;
  readonly maxAge: number | undefined;
  readonly maxTotalSize: number | undefined;
  readonly compress: boolean;
}

/** A FileAppender is a RollingFileAppender with these rules. */
export const NO_ROLLING: Rolling = {
  calendar: undefined,
  maxSize: Number.POSITIVE_INFINITY,
  maxBackups: 0,
  countsUp: false,
  hasStaticName: true,
  keepsExtension: false,
  maxAge: undefined,
  maxTotalSize: undefined,
  compress: false,
};

export interface FileSettings {
  /** Absolute. It may be only the start of a name, which the date completes. */
  readonly file: string;
  readonly startsAfresh: boolean;
  readonly immediateFlush: boolean;
  readonly lockingModel: LockingModel;
  readonly encoding: Encoding;
  readonly fileMode: number | undefined;
  readonly layout: Layout;
  readonly rolling: Rolling;
}

export function isShared({ lockingModel }: FileSettings): boolean {
  return lockingModel === "MinimalLock" || lockingModel === "InterProcessLock";
}

/** Whether the time of each event matters to what becomes of its file. */
export function keepsTime({ rolling }: FileSettings): boolean {
  return rolling.calendar !== undefined || rolling.maxAge !== undefined;
}
