import { cutText, isLoggedError, put, textOf } from "../event/capture.js";
import type { LogEvent, LoggedError, Origin, Value } from "../event/event.js";
import type { Level } from "../event/levels.js";
import { ATTRIBUTE, levelOfSeverity, PROPERTY_PREFIX, RESOURCE } from "./conventions.js";
import { REQUEST_LIMITS } from "./limits.js";
import type { Census, Pair, ReceivedRecord, ReceivedResource } from "./received.js";

type Draft = Record<string, Value>;

/** What the receiving config says about levels and secrets. */
interface Vocabulary {
  findLevel(name: string): Level | undefined;
  redact(value: Value): Value;
}

/** OpenTelemetry's own names for the steps within a range are WARN2 to WARN4, and so on. */
const usualName = (name: string): string => /^(TRACE|DEBUG|INFO|WARN|ERROR|FATAL)[2-4]$/.exec(name)?.[1] ?? "";

const optionalText = (value: Value): string | undefined => (value === null ? undefined : textOf(value));

/** What a record's attributes say of the event's own fields. */
class OwnFields {
  errorName: Value = null;
  errorMessage: Value = null;
  errorStack: Value = null;
  wholeError: Value = null;
  thread: Value = null;
  levelValue: Value = null;
  scope: Value = null;
  template: Value = null;

  /** False when there is no field of that name. */
  set(name: string, value: Value): boolean {
    if (name === ATTRIBUTE.thread) this.thread = value;
    else if (name === ATTRIBUTE.template) this.template = value;
    else if (name === ATTRIBUTE.scope) this.scope = value;
    else if (name === ATTRIBUTE.levelValue) this.levelValue = value;
    else if (name === ATTRIBUTE.errorName) this.errorName = value;
    else if (name === ATTRIBUTE.errorMessage) this.errorMessage = value;
    else if (name === ATTRIBUTE.errorStack) this.errorStack = value;
    else if (name === ATTRIBUTE.wholeError) this.wholeError = value;
    else return false;
    return true;
  }
}

function levelOf({ severity, severityText }: ReceivedRecord, rank: Value, { findLevel }: Vocabulary): Level {
  const name = severityText.trim();
  if (name === "") return levelOfSeverity(severity);
  if (typeof rank === "number") return { name, value: rank };
  const known = findLevel(name) ?? findLevel(usualName(name.toUpperCase()));
  return known ?? { name, value: levelOfSeverity(severity).value };
}

type FindLevel = (record: ReceivedRecord, rank: Value) => Level;

/** `levelOf` for the records of one request, whose neighbours mostly have the same level. */
function levelFinder(vocabulary: Vocabulary): FindLevel {
  let last: { record: ReceivedRecord; rank: Value; level: Level } | undefined;
  return (record, rank) => {
    if (
      last?.record.severityText !== record.severityText ||
      last.record.severity !== record.severity ||
      last.rank !== rank
    ) {
      last = { record, rank, level: levelOf(record, rank, vocabulary) };
    }
    return last.level;
  };
}

function errorOf(fields: OwnFields): LoggedError | undefined {
  const whole = fields.wholeError;
  if (isLoggedError(whole)) return whole;
  const name = optionalText(fields.errorName);
  const message = optionalText(fields.errorMessage);
  const stack = optionalText(fields.errorStack);
  if ((name ?? message ?? stack) === undefined) return undefined;
  return { name: name ?? "Error", message: message ?? "", ...(stack !== undefined && { stack }) };
}

const isId = (hex: string, digits: number): boolean => hex.length === digits && /[^0]/.test(hex);

function putTrace(properties: Draft, { traceId, spanId, flags }: ReceivedRecord): void {
  if (!isId(traceId, 32)) return;
  properties.trace_id = traceId;
  if (isId(spanId, 16)) properties.span_id = spanId;
  if (flags !== undefined) properties.trace_flags = (flags & 0xff).toString(16).padStart(2, "0");
}

/** A structured body is redacted here, since afterwards it is only text. */
function messageOf({ body, eventName }: ReceivedRecord, { redact }: Vocabulary): string {
  if (typeof body === "string") return body;
  return body === null ? eventName : textOf(redact(body));
}

interface Sender {
  readonly origin: Origin;
  /** The other attributes of its resource, which each of its events gets as properties. */
  readonly shared: readonly Pair[];
  /** The memory that they add to each event. */
  readonly sharedBytes: number;
}

function senderOf(attributes: readonly Pair[], address: string): Sender {
  // Left undefined, these would be filled in with the sink's own.
  const names = { host: address, application: "unknown_service" };
  const shared: Pair[] = [];
  let room: number = REQUEST_LIMITS.resourceCharacters;
  for (const pair of attributes) {
    const { value } = pair;
    const key = pair.key.name;
    if (value === null || key.startsWith("telemetry.")) continue;
    if (key === RESOURCE.host || key === RESOURCE.application) {
      names[key === RESOURCE.host ? "host" : "application"] = cutText(textOf(value), REQUEST_LIMITS.nameCharacters);
      continue;
    }
    const size = JSON.stringify([key, value]).length;
    if (size > room) continue;
    room -= size;
    shared.push(pair);
  }
  const sharedBytes = shared.reduce((sum, { key }) => sum + key.bytes / 2, REQUEST_LIMITS.resourceCharacters - room);
  return { origin: names, shared, sharedBytes };
}

function eventOf(
  record: ReceivedRecord,
  logger: string,
  sender: Sender,
  vocabulary: Vocabulary,
  findLevel: FindLevel,
): LogEvent {
  const properties: Draft = {};
  const fields = new OwnFields();
  for (const { key, value } of sender.shared) put(properties, key.name, value);
  putTrace(properties, record);
  if (record.eventName !== "") properties["event.name"] = record.eventName;
  for (const { key, value } of record.attributes) {
    if (!key.isReserved) put(properties, key.name, value);
    else if (!fields.set(key.name, value)) put(properties, key.name.slice(PROPERTY_PREFIX.length), value);
  }
  return {
    time: record.time || record.observedTime || Date.now(),
    level: findLevel(record, fields.levelValue),
    logger,
    message: messageOf(record, vocabulary),
    template: optionalText(fields.template),
    properties,
    error: errorOf(fields),
    scope: optionalText(fields.scope),
    thread: optionalText(fields.thread) ?? "?",
    origin: sender.origin,
  };
}

export interface ReceivedEvent {
  readonly event: LogEvent;
  /** The memory that it takes, which is more than its size in a queue. */
  readonly bytes: number;
}

/** The events of a request, in the order sent. `address` stands for the host of a sender that names none. */
export function eventsOf(
  resources: readonly ReceivedResource[],
  vocabulary: Vocabulary,
  address: string,
  census: Census,
): ReceivedEvent[] {
  const events: ReceivedEvent[] = [];
  const findLevel = levelFinder(vocabulary);
  for (const { attributes, scopes } of resources) {
    const sender = senderOf(attributes, address);
    const { host = "", application = "" } = sender.origin;
    for (const { name, records } of scopes) {
      const logger = cutText(name, REQUEST_LIMITS.nameCharacters) || "root";
      const nameBytes = Buffer.byteLength(logger + host + application);
      census.take(records.length * sender.sharedBytes);
      for (const record of records) {
        const event = eventOf(record, logger, sender, vocabulary, findLevel);
        events.push({ event, bytes: record.bytes + sender.sharedBytes + nameBytes });
      }
    }
  }
  return events;
}
