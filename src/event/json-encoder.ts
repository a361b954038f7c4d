import { type ByteWriter, Fragment } from "../bytes/byte-writer.js";
import { writeJsonNumber } from "../bytes/json-number.js";
import { writeJsonString } from "../bytes/json-text.js";
import { writeJsonTime } from "../bytes/json-time.js";
import { Bindings } from "./bindings.js";
import { captureValue } from "./capture.js";
import type { LogEvent, Properties, Value } from "./event.js";
import { KeyWriter } from "./json-keys.js";
import { LiveEvent } from "./live-event.js";
import type { Key } from "./redaction-paths.js";
import { isSummaryKey, mayMarkSummary } from "./summaries.js";
import { REDACTED, type ValueRules } from "./value-rules.js";

const [COMMA, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = [0x2c, 0x7b, 0x7d, 0x5b, 0x5d];

// The direct path stays far inside the limits, since only capture.ts knows cycles and cuts.
const DIRECT_DEPTH = 8;
const DIRECT_BYTES = 16_384;

const hasOwn = Object.prototype.hasOwnProperty;

/** Each member or item is written with a comma before it; the first comma then becomes the opening bracket. */
function enclose(out: ByteWriter, start: number, open: number, close: number): void {
  if (out.length === start) out.byte(open);
  else out.bytes[start] = open;
  out.byte(close);
}

const plainKeys = new KeyWriter();
const [TRUE, FALSE, NULL] = [Fragment.of("true"), Fragment.of("false"), Fragment.of("null")];

/** Writes a captured value as JSON. */
export function writeJson(out: ByteWriter, value: Value): void {
  const start = out.length;
  if (typeof value === "string") {
    writeJsonString(out, value);
  } else if (typeof value === "number") {
    writeJsonNumber(out, value);
  } else if (typeof value !== "object" || value === null) {
    out.text(String(value));
  } else if (Array.isArray(value)) {
    for (const item of value) {
      out.byte(COMMA);
      writeJson(out, item);
    }
    enclose(out, start, OPEN_BRACKET, CLOSE_BRACKET);
  } else {
    writeCaptured(out, value as Properties, plainKeys);
    enclose(out, start, OPEN_BRACE, CLOSE_BRACE);
  }
}

/** Writes `,"key":value` for each. */
function writeCaptured(out: ByteWriter, properties: Properties, keys: KeyWriter): void {
  let previous = keys.start;
  for (const key in properties) {
    if (!hasOwn.call(properties, key)) continue;
    previous = keys.write(out, key, previous);
    writeJson(out, properties[key] ?? null);
  }
}

/** Writes a caller's value without copying it first. Returns false when it is too deep or would pass `end`. */
function writeDirect(out: ByteWriter, value: unknown, rules: ValueRules, depth: number, end: number): boolean {
  if (typeof value === "string") {
    if (value.length > DIRECT_BYTES) return false;
    writeJsonString(out, value);
  } else if (typeof value === "number") {
    writeJsonNumber(out, value);
  } else if (typeof value === "boolean") {
    out.fragment(value ? TRUE : FALSE);
  } else if (value === null || value === undefined) {
    out.fragment(NULL);
  } else if (typeof value === "function") {
    // Live objects hold functions, and capture.ts knows those that must not be walked.
    return false;
  } else {
    return depth < DIRECT_DEPTH && writeDirectObject(out, value, rules, depth + 1, end) && out.length < end;
  }
  return out.length < end;
}

/** `writeDirect` for the value under a key that the rules may care about. */
function writeMember(
  out: ByteWriter,
  key: Key,
  value: unknown,
  rules: ValueRules,
  depth: number,
  end: number,
): boolean {
  if (rules.hasCensors || (typeof key === "string" && rules.scrubbedKey(key) !== key)) return false;
  if (rules.hides(key)) return writeDirect(out, REDACTED, rules, depth, end);
  if (typeof value === "object") return writeDirect(out, value, rules.within(key), depth, end);
  const isText = typeof value === "string" && value.length <= DIRECT_BYTES;
  return writeDirect(out, isText ? rules.scrubbed(value) : value, rules, depth, end);
}

function isPlainDate(value: object, rules: ValueRules): value is Date {
  return (
    Object.getPrototypeOf(value) === Date.prototype && !rules.hasPatterns && rules.rendererFor(value) === undefined
  );
}

function writeDirectObject(out: ByteWriter, value: object, rules: ValueRules, depth: number, end: number): boolean {
  const start = out.length;
  const fields = value as Record<string, unknown>;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) {
      out.byte(COMMA);
      const isWritten = rules.isPlain
        ? writeDirect(out, value[index], rules, depth, end)
        : writeMember(out, index, value[index], rules, depth, end);
      if (!isWritten) return false;
    }
    enclose(out, start, OPEN_BRACKET, CLOSE_BRACKET);
  } else if (fields.constructor === Object && fields.toJSON === undefined) {
    if (!writeFields(out, fields, plainKeys, Bindings.NONE, rules, depth, end)) return false;
    enclose(out, start, OPEN_BRACE, CLOSE_BRACE);
  } else if (!(isPlainDate(value, rules) && writeJsonTime(out, value.getTime()))) {
    writeJson(out, captureValue(value, rules));
  }
  return true;
}

/** Writes `,"key":value` for each of a caller's fields. Gives up as `writeDirect` does, and at a key that is `taken`. */
function writeFields(
  out: ByteWriter,
  fields: object,
  keys: KeyWriter,
  taken: Bindings,
  rules: ValueRules,
  depth: number,
  end: number,
): boolean {
  let encoded = keys.start;
  for (const key in fields) {
    const value = hasOwn.call(fields, key) ? (fields as Record<string, unknown>)[key] : undefined;
    if (value === undefined) continue;
    encoded = keys.write(out, key, encoded);
    if (taken.has(key, encoded.bit)) return false;
    if (encoded.ordinaryUnder === rules) {
      if (!writeDirect(out, value, rules, depth, end)) return false;
    } else {
      if (mayMarkSummary(key, value) || !writeMember(out, key, value, rules, depth, end)) return false;
      if (rules.isPlain && encoded !== keys.start && isOrdinary(key, rules)) encoded.ordinaryUnder = rules;
    }
  }
  return true;
}

const isOrdinary = (key: string, rules: ValueRules): boolean => !rules.hidesPlainly(key) && !isSummaryKey(key);

/** Writes events' properties as JSON: straight from the caller's object where it can, inherited ones from a cache. */
export class PropertiesEncoder {
  readonly #keys: KeyWriter;

  /** `rename` gives the name to write for a top-level key. No two keys may get the same one. */
  constructor(rename?: (key: string) => string) {
    this.#keys = rename ? new KeyWriter(rename) : plainKeys;
  }

  /** Writes `{"key":value,…}`. */
  writeObject(out: ByteWriter, event: LogEvent): void {
    const start = out.length;
    this.writeMembers(out, event);
    enclose(out, start, OPEN_BRACE, CLOSE_BRACE);
  }

  /** Writes `,"key":value` for each property. */
  writeMembers(out: ByteWriter, event: LogEvent): void {
    if (event instanceof LiveEvent) {
      const start = out.length;
      try {
        const { own, inherited } = event;
        if (inherited.encodedBy === this) out.fragment(inherited.encoded as Fragment);
        else if (inherited !== Bindings.NONE) this.#encodeInherited(out, inherited);
        if (own === undefined) return;
        if (writeFields(out, own, this.#keys, inherited, event.rules, 0, out.length + DIRECT_BYTES)) return;
      } catch {
        // A getter threw. The captured properties say so in its place.
      }
      out.length = start;
    }
    writeCaptured(out, event.properties, this.#keys);
  }

  /** Writes one more `,"key":value`. */
  writeMember(out: ByteWriter, key: string, value: Value): void {
    this.#keys.write(out, key, this.#keys.start);
    writeJson(out, value);
  }

  #encodeInherited(out: ByteWriter, inherited: Bindings): void {
    const start = out.length;
    writeCaptured(out, inherited.values, this.#keys);
    inherited.encoded = out.fragmentSince(start);
    inherited.encodedBy = this;
  }
}
