import { put } from "../event/capture.js";
import type { Properties, Value } from "../event/event.js";
import { isReserved } from "./conventions.js";
import { REQUEST_LIMITS } from "./limits.js";
import { Refusal } from "./refusal.js";

/** An attribute's name, with what is worked out from it. */
export interface Key {
  readonly name: string;
  /** The memory that it takes in an event. */
  readonly bytes: number;
  readonly isReserved: boolean;
}

export interface Pair {
  readonly key: Key;
  readonly value: Value;
}

/** An OTLP log record, whichever encoding it came in. An absent text is empty, and an absent number 0. */
export interface ReceivedRecord {
  /** In milliseconds, as the observed time is. */
  time: number;
  observedTime: number;
  severity: number;
  severityText: string;
  body: Value;
  attributes: Pair[];
  traceId: string;
  spanId: string;
  flags: number | undefined;
  eventName: string;
  /** The memory that it takes, as the census counted it. */
  bytes: number;
}

export interface ReceivedScope {
  name: string;
  records: ReceivedRecord[];
}

export interface ReceivedResource {
  attributes: Pair[];
  scopes: ReceivedScope[];
}

export const tooDeep = (): Refusal =>
  new Refusal(400, `a value is nested more than ${REQUEST_LIMITS.depth} levels deep`);

const tooMany = (kind: string): Refusal =>
  new Refusal(413, `the request has more than ${REQUEST_LIMITS.records} ${kind}`);

/** What V8 takes for each, rounded up: a record together with the event made of it, and the parts of a value. */
const [RECORD_BYTES, CONTAINER_BYTES, KEY_BYTES, VALUE_BYTES] = [400, 192, 112, 32];
/** V8 keeps a key such as "1000" in an array with that many places, and half as many to spare. Redaction copies it. */
const [INDEX_BYTES, MOST_UNUSED_PLACES] = [24, 1024];
/** As JSON, which a structured body becomes, a control character is six. */
const CONTROL_CHARACTER_BYTES = 10;
/** A bit for each control character that JSON writes in two bytes: \b, \t, \n, \f and \r. */
const SHORT_ESCAPES = 0b11_0111_0000_0000;

export function bytesOfText(text: string): number {
  let bytes = 2 * text.length;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 0x20 && ((SHORT_ESCAPES >> code) & 1) === 0) bytes += CONTROL_CHARACTER_BYTES;
  }
  return bytes;
}

function bytesOfKey(key: string): number {
  const isIndex = key.charCodeAt(0) <= 0x39 && /^\d+$/.test(key);
  return KEY_BYTES + bytesOfText(key) + (isIndex ? INDEX_BYTES * Math.min(Number(key), MOST_UNUSED_PLACES) : 0);
}

export const keyOf = (name: string): Key => ({ name, bytes: bytesOfKey(name), isReserved: isReserved(name) });

export function mapOf(pairs: readonly Pair[]): Properties {
  const map: Record<string, Value> = {};
  for (const { key, value } of pairs) put(map, key.name, value);
  return map;
}

/** Counts what a request holds while it is decoded, so that too much is refused before it fills memory. */
export class Census {
  /** The memory taken so far. */
  bytes = 0;
  #records = 0;
  readonly #groups = { resources: 0, scopes: 0 };
  readonly #room: number;

  /** `room` is what other requests have left of the limit. */
  constructor(room: number = REQUEST_LIMITS.decodedBytes) {
    this.#room = room;
  }

  addGroup(kind: "resources" | "scopes"): void {
    if (++this.#groups[kind] > REQUEST_LIMITS.records) throw tooMany(kind);
    this.take(RECORD_BYTES);
  }

  addRecord(): void {
    if (++this.#records > REQUEST_LIMITS.records) throw tooMany("log records");
    this.take(RECORD_BYTES);
  }

  /** Counts a value that has just been read. What is inside it has been counted already. */
  value<T extends Value>(value: T): T {
    this.take(
      typeof value === "object" && value
        ? CONTAINER_BYTES
        : VALUE_BYTES + (typeof value === "string" ? bytesOfText(value) : 0),
    );
    return value;
  }

  /** `value` for a string that is known to have no control character. */
  plainText(text: string): string {
    this.take(VALUE_BYTES + 2 * text.length);
    return text;
  }

  /** Counts a record's own texts, and notes in it what it has taken since the census stood at `bytesBefore`. */
  closeRecord(record: ReceivedRecord, bytesBefore: number): ReceivedRecord {
    const { severityText, eventName, traceId, spanId } = record;
    this.take(bytesOfText(severityText) + bytesOfText(eventName) + traceId.length + spanId.length);
    record.bytes = this.bytes - bytesBefore;
    return record;
  }

  take(bytes: number): void {
    this.bytes += bytes;
    if (this.bytes > this.#room) this.#refuse();
  }

  #refuse(): never {
    if (this.#room < REQUEST_LIMITS.decodedBytes) throw new Refusal(503, "the sink is behind: too much is arriving");
    throw new Refusal(413, `the request would take more than ${REQUEST_LIMITS.decodedBytes / 2 ** 20} MB once decoded`);
  }
}

/** JSON has no NaN or Infinity, so an event holds them as text. */
export const finite = (value: number): Value => (Number.isFinite(value) ? value : String(value));
