import type { Properties, Value } from "../event/event.js";
import type { Level } from "../event/levels.js";
import { type ByteRange, copyRange } from "./byte-range.js";
import { ATTRIBUTE, severityOf } from "./conventions.js";
import { type JsonReader, OPEN_BRACE, OPEN_BRACKET, QUOTE } from "./json-reader.js";
import { nanosecondsOf, type RequestWriter, type Trace } from "./request-writer.js";
import { ENTRY, PAIR, RECORD, REQUEST, RESOURCE_LOGS, SCOPE, SCOPE_LOGS, VALUE } from "./wire.js";
import { WireWriter } from "./wire-writer.js";

/** The size of the two, each a tag and a fixed64. */
const TIME_FIELDS = 18;

/** Null is a value with no field set. */
function writeScalar(out: WireWriter, value: Value): void {
  if (typeof value === "boolean") out.integer(VALUE.boolean, value ? 1 : 0);
  else if (Number.isSafeInteger(value)) out.integer(VALUE.integer, value as number);
  else if (typeof value === "number") out.double(VALUE.double, value);
}

function writeValue(out: WireWriter, tag: number, value: Value): void {
  const start = out.open(tag);
  if (typeof value === "string") {
    out.string(VALUE.string, value);
  } else if (typeof value !== "object" || value === null) {
    writeScalar(out, value);
  } else if (Array.isArray(value)) {
    const list = out.open(VALUE.array);
    for (const item of value) writeValue(out, ENTRY, item);
    out.close(list);
  } else {
    writeMap(out, VALUE.map, value as Properties);
  }
  out.close(start);
}

function writePair(out: WireWriter, tag: number, key: string, value: Value): void {
  const start = out.open(tag);
  out.string(PAIR.key, key);
  writeValue(out, PAIR.value, value);
  out.close(start);
}

function writeMap(out: WireWriter, tag: number, map: Properties): void {
  const start = out.open(tag);
  for (const key of Object.keys(map)) writePair(out, ENTRY, key, map[key] ?? null);
  out.close(start);
}

function copyText(out: WireWriter, tag: number, json: JsonReader): void {
  const start = out.open(tag);
  json.copyText(out);
  out.close(start);
}

/** `writeValue` for a value that is still JSON. */
function copyValue(out: WireWriter, tag: number, json: JsonReader): void {
  const { first } = json;
  const start = out.open(tag);
  if (first === QUOTE) copyText(out, VALUE.string, json);
  else if (first === OPEN_BRACE || first === OPEN_BRACKET) copyEntries(out, first === OPEN_BRACE, json);
  else writeScalar(out, json.scalar());
  out.close(start);
}

function copyEntries(out: WireWriter, isMap: boolean, json: JsonReader): void {
  const start = out.open(isMap ? VALUE.map : VALUE.array);
  while (json.nextEntry()) {
    if (isMap) copyPair(out, ENTRY, json);
    else copyValue(out, ENTRY, json);
  }
  out.close(start);
}

function copyPair(out: WireWriter, tag: number, json: JsonReader): void {
  const start = out.open(tag);
  copyText(out, PAIR.key, json);
  json.passColon();
  copyValue(out, PAIR.value, json);
  out.close(start);
}

export class ProtobufWriter implements RequestWriter {
  readonly #out = new WireWriter(256 * 1024);
  // Neighbouring records mostly share their millisecond, level and thread, so the last of each is kept encoded.
  readonly #heading = new WireWriter(64);
  readonly #thread = new WireWriter(64);
  #time = Number.NaN;
  #level: Level | undefined;
  #threadName: string | undefined;
  #resource = 0;
  #scope = 0;
  #record = 0;

  get size(): number {
    return this.#out.length;
  }

  beginRequest(): void {
    this.#out.reset();
  }

  beginResource(attributes: Properties): void {
    this.#resource = this.#out.open(REQUEST.resourceLogs);
    writeMap(this.#out, RESOURCE_LOGS.resource, attributes);
  }

  beginScope(name: string): void {
    const out = this.#out;
    this.#scope = out.open(RESOURCE_LOGS.scopeLogs);
    const scope = out.open(SCOPE_LOGS.scope);
    out.string(SCOPE.name, name);
    out.close(scope);
  }

  beginRecord(time: number, level: Level, body: ByteRange): void {
    const out = this.#out;
    if (time !== this.#time) this.#setTime(time);
    if (level !== this.#level) this.#setLevel(level);
    this.#record = out.openLong(SCOPE_LOGS.record);
    copyRange(out, this.#heading, 0, this.#heading.length);
    const value = out.open(RECORD.body);
    const text = out.open(VALUE.string);
    copyRange(out, body, body.start, body.end);
    out.close(text);
    out.close(value);
  }

  attribute(key: string, value: Value): void {
    writePair(this.#out, RECORD.attribute, key, value);
  }

  thread(name: string): void {
    if (name !== this.#threadName) {
      this.#thread.reset();
      writePair(this.#thread, RECORD.attribute, ATTRIBUTE.thread, name);
      this.#threadName = name;
    }
    copyRange(this.#out, this.#thread, 0, this.#thread.length);
  }

  member(json: JsonReader): void {
    copyPair(this.#out, RECORD.attribute, json);
  }

  endRecord(trace: Trace | undefined): void {
    const out = this.#out;
    if (trace) {
      if (trace.flags !== undefined) out.fixed32(RECORD.flags, trace.flags);
      out.hex(RECORD.traceId, trace.traceId);
      if (trace.spanId !== undefined) out.hex(RECORD.spanId, trace.spanId);
    }
    out.closeLong(this.#record);
  }

  endScope(): void {
    this.#out.close(this.#scope);
  }

  endResource(): void {
    this.#out.close(this.#resource);
  }

  endRequest(): Buffer {
    return this.#out.bytes.subarray(0, this.#out.length);
  }

  #setTime(time: number): void {
    const fields = this.#heading.bytes;
    fields[0] = RECORD.time;
    fields.writeBigUInt64LE(nanosecondsOf(time), 1);
    fields[9] = RECORD.observedTime;
    fields.copyWithin(10, 1, 9);
    this.#time = time;
  }

  #setLevel(level: Level): void {
    this.#heading.length = TIME_FIELDS;
    this.#heading.integer(RECORD.severity, severityOf(level));
    this.#heading.string(RECORD.severityText, level.name);
    this.#level = level;
  }
}
