import type { Value } from "../event/event.js";
import { interned } from "../event/message-cache.js";
import { REQUEST_LIMITS } from "./limits.js";
import { NameCache } from "./name-cache.js";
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
import { ENTRY, PAIR, RECORD, REQUEST, RESOURCE_LOGS, SCOPE, SCOPE_LOGS, VALUE } from "./wire.js";
import { WireReader } from "./wire-reader.js";

/** V8 must look any other copy of a name up before it can store under it. */
const keys = new NameCache((name) => keyOf(interned(name)));
const levelNames = new NameCache(String);
const NO_KEY = keyOf("");

type Read<T> = (reader: WireReader, depth: number, census: Census) => T;

function readEntries<T>(reader: WireReader, depth: number, census: Census, read: Read<T>): T[] {
  if (depth > REQUEST_LIMITS.depth) throw tooDeep();
  const entries: T[] = [];
  const outer = reader.enter();
  for (let tag = reader.tag(); tag !== 0; tag = reader.tag()) {
    if (tag === ENTRY) entries.push(read(reader, depth, census));
    else reader.skip(tag);
  }
  reader.leave(outer);
  return entries;
}

function readValue(reader: WireReader, depth: number, census: Census): Value {
  let value: Value = null;
  let plain: string | undefined;
  const outer = reader.enter();
  for (let tag = reader.tag(); tag !== 0; tag = reader.tag()) {
    plain = tag === VALUE.string ? reader.plainString() : undefined;
    if (tag === VALUE.string) value = plain ?? reader.string();
    else if (tag === VALUE.integer) value = reader.integer();
    else if (tag === VALUE.boolean) value = reader.integer() !== 0;
    else if (tag === VALUE.double) value = finite(reader.double());
    else if (tag === VALUE.array) value = readEntries(reader, depth + 1, census, readValue);
    else if (tag === VALUE.map) value = mapOf(readEntries(reader, depth + 1, census, readPair));
    else if (tag === VALUE.bytes) value = reader.string("base64");
    else reader.skip(tag);
  }
  reader.leave(outer);
  return plain === undefined ? census.value(value) : census.plainText(plain);
}

function readPair(reader: WireReader, depth: number, census: Census): Pair {
  let key = NO_KEY;
  let value: Value = null;
  const outer = reader.enter();
  for (let tag = reader.tag(); tag !== 0; tag = reader.tag()) {
    if (tag === PAIR.key) {
      // A key that another replaces has cost its time all the same.
      if (key !== NO_KEY) census.take(key.bytes);
      key = reader.name(keys);
    } else if (tag === PAIR.value) value = readValue(reader, depth, census);
    else reader.skip(tag);
  }
  reader.leave(outer);
  census.take(key.bytes);
  return { key, value };
}

function readRecord(reader: WireReader, census: Census): ReceivedRecord {
  const bytesBefore = census.bytes;
  census.addRecord();
  const record: ReceivedRecord = {
    time: 0,
    observedTime: 0,
    severity: 0,
    severityText: "",
    body: null,
    attributes: [],
    traceId: "",
    spanId: "",
    flags: undefined,
    eventName: "",
    bytes: 0,
  };
  const outer = reader.enter();
  for (let tag = reader.tag(); tag !== 0; tag = reader.tag()) {
    if (tag === RECORD.attribute) record.attributes.push(readPair(reader, 0, census));
    else if (tag === RECORD.time) record.time = reader.milliseconds();
    else if (tag === RECORD.observedTime) record.observedTime = reader.milliseconds();
    else if (tag === RECORD.severity) record.severity = Number(reader.integer());
    else if (tag === RECORD.severityText) record.severityText = reader.name(levelNames);
    else if (tag === RECORD.body) record.body = readValue(reader, 0, census);
    else if (tag === RECORD.traceId) record.traceId = reader.string("hex");
    else if (tag === RECORD.spanId) record.spanId = reader.string("hex");
    else if (tag === RECORD.flags) record.flags = reader.fixed32();
    else if (tag === RECORD.eventName) record.eventName = reader.string();
    else reader.skip(tag);
  }
  reader.leave(outer);
  // Only in a body that is mostly padding is this more than has been counted.
  if (reader.keptBytes > census.bytes) census.take(reader.keptBytes - census.bytes);
  return census.closeRecord(record, bytesBefore);
}

function readScopeName(reader: WireReader): string {
  let name = "";
  const outer = reader.enter();
  for (let tag = reader.tag(); tag !== 0; tag = reader.tag()) {
    if (tag === SCOPE.name) name = reader.string();
    else reader.skip(tag);
  }
  reader.leave(outer);
  return name;
}

function readScope(reader: WireReader, census: Census): ReceivedScope {
  census.addGroup("scopes");
  const scope: ReceivedScope = { name: "", records: [] };
  const outer = reader.enter();
  for (let tag = reader.tag(); tag !== 0; tag = reader.tag()) {
    if (tag === SCOPE_LOGS.record) scope.records.push(readRecord(reader, census));
    else if (tag === SCOPE_LOGS.scope) scope.name = census.value(readScopeName(reader));
    else reader.skip(tag);
  }
  reader.leave(outer);
  return scope;
}

function readResource(reader: WireReader, census: Census): ReceivedResource {
  census.addGroup("resources");
  const resource: ReceivedResource = { attributes: [], scopes: [] };
  const outer = reader.enter();
  for (let tag = reader.tag(); tag !== 0; tag = reader.tag()) {
    if (tag === RESOURCE_LOGS.scopeLogs) resource.scopes.push(readScope(reader, census));
    else if (tag === RESOURCE_LOGS.resource) resource.attributes = readEntries(reader, 0, census, readPair);
    else reader.skip(tag);
  }
  reader.leave(outer);
  return resource;
}

/** Reads an ExportLogsServiceRequest. Fields that it does not know are skipped. */
export function decodeProtobuf(body: Buffer, census: Census = new Census()): ReceivedResource[] {
  const reader = new WireReader(body);
  const resources: ReceivedResource[] = [];
  for (let tag = reader.tag(); tag !== 0; tag = reader.tag()) {
    if (tag === REQUEST.resourceLogs) resources.push(readResource(reader, census));
    else reader.skip(tag);
  }
  return resources;
}
