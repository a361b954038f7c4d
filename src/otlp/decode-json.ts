import type { Value } from "../event/event.js";
import { messageOf } from "../system/diagnostics.js";
import { REQUEST_LIMITS } from "./limits.js";
import {
  Census,
  finite,
  keyOf,
  mapOf,
  type Pair,
  type ReceivedRecord,
  type ReceivedResource,
  type ReceivedScope,
  tooDeep,
} from "./received.js";
import { MalformedError } from "./wire-reader.js";

type Fields = Readonly<Record<string, unknown>>;

const [QUOTE, BACKSLASH, OPEN_BRACKET, CLOSE_BRACKET, OPEN_BRACE, CLOSE_BRACE] = [0x22, 0x5c, 0x5b, 0x5d, 0x7b, 0x7d];
const [COMMA, ZERO, NINE, COLON] = [0x2c, 0x30, 0x39, 0x3a];
/** One level of a map takes four of JSON, and an attribute starts ten deep. */
const DEEPEST_JSON = REQUEST_LIMITS.depth * 4 + 16;
const SEVERITY_NAME = /^SEVERITY_NUMBER_(TRACE|DEBUG|INFO|WARN|ERROR|FATAL)([2-4])?$/;
const SEVERITY_RANGES = ["TRACE", "DEBUG", "INFO", "WARN", "ERROR", "FATAL"];

/** What the parser takes for an object or array, for each entry after its first, and for a key that is a number. */
const [CONTAINER_BYTES, ENTRY_BYTES, NUMBERED_MEMBER_BYTES] = [88, 24, 512];

/** Looks before parsing, which cannot be stopped: brackets and commas take many times their size in memory. */
function bytesOnceParsed(body: Buffer): number {
  let depth = 0;
  let bytes = 0;
  for (let at = 0; at < body.length; at++) {
    const byte = body[at];
    if (byte === QUOTE) {
      const first = body[at + 1] as number;
      for (at++; at < body.length && body[at] !== QUOTE; at++) if (body[at] === BACKSLASH) at++;
      const mayBeNumber = first === BACKSLASH || (first >= ZERO && first <= NINE);
      if (mayBeNumber && (body[at + 1] as number) <= COLON && body[at + 1] !== COMMA) bytes += NUMBERED_MEMBER_BYTES;
    } else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) {
      if (++depth > DEEPEST_JSON) throw tooDeep();
      bytes += CONTAINER_BYTES;
    } else if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) {
      depth--;
    } else if (byte === COMMA) {
      bytes += ENTRY_BYTES;
    }
  }
  return bytes;
}

const isAbsent = (value: unknown): value is null | undefined => value === undefined || value === null;

function expected(name: string, what: string): never {
  throw new MalformedError(`${name} must be ${what}`);
}

function fields(value: unknown, name: string): Fields {
  if (isAbsent(value)) return {};
  return typeof value === "object" && !Array.isArray(value) ? (value as Fields) : expected(name, "an object");
}

function list(value: unknown, name: string): readonly unknown[] {
  if (isAbsent(value)) return [];
  return Array.isArray(value) ? value : expected(name, "an array");
}

function text(value: unknown, name: string): string {
  if (isAbsent(value)) return "";
  return typeof value === "string" ? value : expected(name, "a string");
}

/** One that a number cannot hold stays as its digits. */
function integer(value: unknown, name: string): number | string {
  if (Number.isInteger(value)) return value as number;
  if (typeof value !== "string" || !/^-?\d{1,20}$/.test(value)) return expected(name, "a whole number");
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

function double(value: unknown): Value {
  const isText = typeof value === "string" && (value === "NaN" || !Number.isNaN(Number(value)));
  return typeof value === "number" || isText ? finite(Number(value)) : expected("doubleValue", "a number");
}

function milliseconds(nanos: unknown, name: string): number {
  if (isAbsent(nanos)) return 0;
  if (typeof nanos === "string" && /^\d{1,20}$/.test(nanos)) return Number(nanos.slice(0, -6));
  // As a number it has lost its last digits, and may have slipped just below the millisecond.
  if (typeof nanos === "number" && nanos >= 0 && nanos < 2 ** 64) return Math.floor(Math.round(nanos / 1000) / 1000);
  return expected(name, "a count of nanoseconds");
}

function severity(value: unknown): number {
  if (isAbsent(value) || value === "SEVERITY_NUMBER_UNSPECIFIED") return 0;
  const [, range, step = "1"] = (typeof value === "string" && SEVERITY_NAME.exec(value)) || [];
  return range ? SEVERITY_RANGES.indexOf(range) * 4 + Number(step) : Number(integer(value, "severityNumber"));
}

/** OTLP asks for hexadecimal; a general protobuf library writes base64. */
function id(value: unknown, name: string): string {
  const written = text(value, name);
  return /^[0-9a-f]*$/i.test(written) ? written.toLowerCase() : Buffer.from(written, "base64").toString("hex");
}

function entries(container: unknown, name: string, depth: number): readonly unknown[] {
  if (depth >= REQUEST_LIMITS.depth) throw tooDeep();
  return list(fields(container, name).values, "values");
}

function readValue(written: unknown, depth: number, census: Census): Value {
  return census.value(valueIn(written, depth, census));
}

function valueIn(written: unknown, depth: number, census: Census): Value {
  const { stringValue, intValue, boolValue, doubleValue, arrayValue, kvlistValue, bytesValue } = fields(
    written,
    "a body or a value",
  );
  if (!isAbsent(stringValue)) return text(stringValue, "stringValue");
  if (!isAbsent(intValue)) return integer(intValue, "intValue");
  if (!isAbsent(boolValue)) return typeof boolValue === "boolean" ? boolValue : expected("boolValue", "true or false");
  if (!isAbsent(doubleValue)) return double(doubleValue);
  if (!isAbsent(bytesValue)) return text(bytesValue, "bytesValue");
  if (!isAbsent(arrayValue))
    return entries(arrayValue, "arrayValue", depth).map((item) => readValue(item, depth + 1, census));
  if (isAbsent(kvlistValue)) return null;
  return mapOf(entries(kvlistValue, "kvlistValue", depth).map((pair) => readPair(pair, depth + 1, census)));
}

function readPair(written: unknown, depth: number, census: Census): Pair {
  const pair = fields(written, "an attribute");
  const key = keyOf(text(pair.key, "key"));
  census.take(key.bytes);
  return { key, value: readValue(pair.value, depth, census) };
}

function readAttributes({ attributes }: Fields, census: Census): Pair[] {
  return list(attributes, "attributes").map((pair) => readPair(pair, 0, census));
}

function readRecord(written: unknown, census: Census): ReceivedRecord {
  const bytesBefore = census.bytes;
  census.addRecord();
  const record = fields(written, "a log record");
  const received: ReceivedRecord = {
    time: milliseconds(record.timeUnixNano, "timeUnixNano"),
    observedTime: milliseconds(record.observedTimeUnixNano, "observedTimeUnixNano"),
    severity: severity(record.severityNumber),
    severityText: text(record.severityText, "severityText"),
    body: readValue(record.body, 0, census),
    attributes: readAttributes(record, census),
    traceId: id(record.traceId, "traceId"),
    spanId: id(record.spanId, "spanId"),
    flags: isAbsent(record.flags) ? undefined : Number(integer(record.flags, "flags")),
    eventName: text(record.eventName, "eventName"),
    bytes: 0,
  };
  return census.closeRecord(received, bytesBefore);
}

function readScope(written: unknown, census: Census): ReceivedScope {
  census.addGroup("scopes");
  const { scope, logRecords } = fields(written, "an entry of scopeLogs");
  const records = list(logRecords, "logRecords").map((record) => readRecord(record, census));
  return { name: census.value(text(fields(scope, "scope").name, "a scope's name")), records };
}

function readResource(written: unknown, census: Census): ReceivedResource {
  census.addGroup("resources");
  const { resource, scopeLogs } = fields(written, "an entry of resourceLogs");
  const scopes = list(scopeLogs, "scopeLogs").map((scope) => readScope(scope, census));
  return { attributes: readAttributes(fields(resource, "resource"), census), scopes };
}

function parse(body: Buffer): unknown {
  try {
    return JSON.parse(body.toString().replace(/^\ufeff/, ""));
  } catch (error) {
    throw new MalformedError(messageOf(error));
  }
}

/** Reads an ExportLogsServiceRequest. Fields that it does not know are skipped. */
export function decodeJson(body: Buffer, census: Census = new Census()): ReceivedResource[] {
  census.take(bytesOnceParsed(body));
  const request = fields(parse(body) ?? expected("the request", "an object"), "the request");
  // Some other JSON must not be acknowledged as if it had been stored.
  if (!("resourceLogs" in request) && Object.keys(request).length > 0) expected("resourceLogs", "present");
  return list(request.resourceLogs, "resourceLogs").map((resource) => readResource(resource, census));
}
