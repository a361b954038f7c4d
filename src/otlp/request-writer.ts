import type { Properties, Value } from "../event/event.js";
import type { Level } from "../event/levels.js";
import type { ByteRange } from "./byte-range.js";
import type { JsonReader } from "./json-reader.js";

export interface Trace {
  /** In hexadecimal, as the span's id is. */
  readonly traceId: string;
  readonly spanId: string | undefined;
  readonly flags: number | undefined;
}

/** Writes an ExportLogsServiceRequest straight to bytes. Calls nest: request, resource, scope, record. */
export interface RequestWriter {
  /** How many bytes are written so far. */
  readonly size: number;
  beginRequest(): void;
  beginResource(attributes: Properties): void;
  beginScope(name: string): void;
  /** `time` is in milliseconds. */
  beginRecord(time: number, level: Level, body: ByteRange): void;
  attribute(key: string, value: Value): void;
  /** The same for the member of an object that `json` has come to, which it then has passed. */
  member(json: JsonReader): void;
  /** The attribute that names the thread. */
  thread(name: string): void;
  endRecord(trace: Trace | undefined): void;
  endScope(): void;
  endResource(): void;
  /** The bytes are valid until the next `beginRequest`. */
  endRequest(): Buffer;
}

const LATEST_TIME = 18_446_744_073_709;

/** OTLP's time is an unsigned 64-bit count of nanoseconds, and a replaced `Date.now` can give anything. */
export function nanosecondsOf(time: number): bigint {
  return BigInt(Math.min(Math.max(Math.floor(time) || 0, 0), LATEST_TIME)) * 1_000_000n;
}
