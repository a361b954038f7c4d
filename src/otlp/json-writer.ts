import { ByteWriter, Fragment } from "../bytes/byte-writer.js";
import { writeJsonNumber } from "../bytes/json-number.js";
import { writeJsonString } from "../bytes/json-text.js";
import type { Properties, Value } from "../event/event.js";
import type { Level } from "../event/levels.js";
import type { ByteRange } from "./byte-range.js";
import { ATTRIBUTE, severityOf } from "./conventions.js";
import { type JsonReader, OPEN_BRACE, OPEN_BRACKET, QUOTE } from "./json-reader.js";
import { nanosecondsOf, type RequestWriter, type Trace } from "./request-writer.js";

const [COMMA, CLOSE_BRACKET, CLOSE_BRACE] = [0x2c, 0x5d, 0x7d];

const KEY = Fragment.of('{"key":');
const VALUE = Fragment.of(',"value":');
const STRING = Fragment.of('{"stringValue":');
const [INTEGER, DOUBLE] = [Fragment.of('{"intValue":"'), Fragment.of('{"doubleValue":')];
const [TRUE, FALSE] = [Fragment.of('{"boolValue":true'), Fragment.of('{"boolValue":false')];
const NOTHING = Fragment.of("");
const ATTRIBUTES = Fragment.of('},"attributes":[');

/** Strict receivers refuse a whole request over one lone surrogate, even an escaped one. */
function writeText(out: ByteWriter, text: string): void {
  writeJsonString(out, text.isWellFormed() ? text : text.toWellFormed());
}

/** Writes the comma that an entry needs unless it is the first of its list. */
function separate(out: ByteWriter): void {
  if (out.bytes[out.length - 1] !== OPEN_BRACKET) out.byte(COMMA);
}

function writeValue(out: ByteWriter, value: Value): void {
  if (typeof value === "string") {
    out.fragment(STRING);
    writeText(out, value);
  } else if (typeof value === "number") {
    // A 64-bit integer is a string in protobuf's JSON.
    const isInteger = Number.isSafeInteger(value);
    out.fragment(isInteger ? INTEGER : DOUBLE);
    writeJsonNumber(out, value);
    if (isInteger) out.byte(QUOTE);
  } else if (typeof value === "boolean") {
    out.fragment(value ? TRUE : FALSE);
  } else if (value === null) {
    out.text("{");
  } else if (Array.isArray(value)) {
    out.text('{"arrayValue":{"values":[');
    for (const item of value) {
      separate(out);
      writeValue(out, item);
    }
    out.text("]}");
  } else {
    out.text('{"kvlistValue":{"values":[');
    writePairs(out, value as Properties);
    out.text("]}");
  }
  out.byte(CLOSE_BRACE);
}

function writePair(out: ByteWriter, key: string, value: Value): void {
  separate(out);
  out.fragment(KEY);
  writeText(out, key);
  out.fragment(VALUE);
  writeValue(out, value);
  out.byte(CLOSE_BRACE);
}

function writePairs(out: ByteWriter, map: Properties): void {
  for (const key of Object.keys(map)) writePair(out, key, map[key] ?? null);
}

function copyText(out: ByteWriter, json: JsonReader): void {
  if (!json.copyQuoted(out)) writeText(out, json.string());
}

/** `writeValue` for a value that is still JSON. */
function copyValue(out: ByteWriter, json: JsonReader): void {
  const { first } = json;
  if (first === QUOTE) {
    out.fragment(STRING);
    copyText(out, json);
    out.byte(CLOSE_BRACE);
  } else if (first === OPEN_BRACE || first === OPEN_BRACKET) {
    out.text(first === OPEN_BRACE ? '{"kvlistValue":{"values":[' : '{"arrayValue":{"values":[');
    while (json.nextEntry()) {
      separate(out);
      if (first === OPEN_BRACE) copyPair(out, json);
      else copyValue(out, json);
    }
    out.text("]}}");
  } else {
    writeValue(out, json.scalar());
  }
}

function copyPair(out: ByteWriter, json: JsonReader): void {
  out.fragment(KEY);
  copyText(out, json);
  json.passColon();
  out.fragment(VALUE);
  copyValue(out, json);
  out.byte(CLOSE_BRACE);
}

export class JsonWriter implements RequestWriter {
  readonly #out = new ByteWriter(512 * 1024);
  // Neighbouring records mostly share their millisecond, level and thread, so the last of each is kept encoded.
  #time = Number.NaN;
  #timePart = NOTHING;
  #level: Level | undefined;
  #levelPart = NOTHING;
  #threadName: string | undefined;
  #threadPart = NOTHING;

  get size(): number {
    return this.#out.length;
  }

  beginRequest(): void {
    this.#out.reset();
    this.#out.text('{"resourceLogs":[');
  }

  beginResource(attributes: Properties): void {
    const out = this.#out;
    separate(out);
    out.text('{"resource":{"attributes":[');
    writePairs(out, attributes);
    out.text(']},"scopeLogs":[');
  }

  beginScope(name: string): void {
    const out = this.#out;
    separate(out);
    out.text('{"scope":{"name":');
    writeText(out, name);
    out.text('},"logRecords":[');
  }

  beginRecord(time: number, level: Level, body: ByteRange): void {
    const out = this.#out;
    if (time !== this.#time) {
      const nanos = nanosecondsOf(time);
      this.#timePart = Fragment.of(`{"timeUnixNano":"${nanos}","observedTimeUnixNano":"${nanos}","severityNumber":`);
      this.#time = time;
    }
    if (level !== this.#level) {
      const name = JSON.stringify(level.name);
      this.#levelPart = Fragment.of(`${severityOf(level)},"severityText":${name},"body":{"stringValue":`);
      this.#level = level;
    }
    separate(out);
    out.fragment(this.#timePart);
    out.fragment(this.#levelPart);
    writeText(out, body.toString());
    out.fragment(ATTRIBUTES);
  }

  attribute(key: string, value: Value): void {
    writePair(this.#out, key, value);
  }

  thread(name: string): void {
    if (name !== this.#threadName) {
      const pair = { key: ATTRIBUTE.thread, value: { stringValue: name.toWellFormed() } };
      this.#threadPart = Fragment.of(JSON.stringify(pair));
      this.#threadName = name;
    }
    separate(this.#out);
    this.#out.fragment(this.#threadPart);
  }

  member(json: JsonReader): void {
    separate(this.#out);
    copyPair(this.#out, json);
  }

  endRecord(trace: Trace | undefined): void {
    const out = this.#out;
    out.byte(CLOSE_BRACKET);
    if (trace) {
      if (trace.flags !== undefined) out.text(`,"flags":${trace.flags}`);
      out.text(`,"traceId":"${trace.traceId}"`);
      if (trace.spanId !== undefined) out.text(`,"spanId":"${trace.spanId}"`);
    }
    out.byte(CLOSE_BRACE);
  }

  endScope(): void {
    this.#out.text("]}");
  }

  endResource(): void {
    this.#out.text("]}");
  }

  endRequest(): Buffer {
    this.#out.text("]}");
    return this.#out.bytes.subarray(0, this.#out.length);
  }
}
