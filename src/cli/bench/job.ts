/** The appender under test, in the config that defines it. */
export interface Subject {
  readonly file: string;
  readonly environment: string | undefined;
  readonly appender: string;
}

/** What one process does. */
export interface Job {
  /** "burst" logs as fast as it can. "steady" logs at a rate, and is killed. "restart" only lets the spool replay. */
  readonly kind: "burst" | "steady" | "restart";
  readonly subject: Subject;
  readonly bufferSize: number;
  /** A scratch folder, which takes the place of any spool that the config names. */
  readonly spool: string | undefined;
  /** Unique to the run, so that its events can be counted. */
  readonly logger: string;
  readonly events: number;
  /** Events a second. */
  readonly rate: number;
}

export interface Percentiles {
  readonly p50: number;
  readonly p99: number;
}

export interface Counts {
  /** Calls that returned, those of the warm-up included. */
  readonly logged: number;
  readonly acknowledged: number;
}

export interface Answers {
  readonly burst: Counts & {
    /** From the first call after the warm-up until the last event is delivered. */
    readonly seconds: number;
    readonly callMicroseconds: Percentiles;
    readonly peakMemoryBytes: number;
  };
  /** No delay when nothing was stored while it ran. */
  readonly steady: Counts & { readonly delayMilliseconds: Percentiles | null };
  readonly restart: Counts;
}

/** A process answers on a pipe of its own, which nothing else that it loads will write to. */
export const ANSWER_FD = 3;

export function percentile(values: ArrayLike<number>, share: number): number {
  const sorted = Float64Array.from(values).sort();
  return sorted[Math.min(Math.floor(sorted.length * share), sorted.length - 1)] ?? 0;
}
