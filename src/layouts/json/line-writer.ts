import { type ByteWriter, Fragment } from "../../bytes/byte-writer.js";
import { writeJsonNumber } from "../../bytes/json-number.js";
import { writeJsonString } from "../../bytes/json-text.js";
import { writeJsonTime } from "../../bytes/json-time.js";
import type { LogEvent, Origin, Value } from "../../event/event.js";
import { HeadCache } from "../../event/head-cache.js";
import { PropertiesEncoder, writeJson } from "../../event/json-encoder.js";
import { type FieldKeys, SCOPE_KEY, spareKey } from "../../event/json-line-keys.js";
import type { Level } from "../../event/levels.js";
import { errorBesideProperties, snapshot, storedProperty } from "../../event/live-event.js";
import { compileDateFormat } from "../date-format.js";
import { type JsonFormat, reservedKeysOf } from "./formats.js";

const isoTime = compileDateFormat("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", { utc: true });
const [NOTHING, END] = [Fragment.of(""), Fragment.of("}\n")];
const [TRACE_ID, SPAN_ID] = [/^[\da-f]{32}$/i, /^[\da-f]{16}$/i];

const keyText = (key: string): string => `,${JSON.stringify(key)}:`;

function membersText(members: Readonly<Record<string, Value | undefined>> = {}): string {
  const json = JSON.stringify(members);
  return json === "{}" ? "" : `,${json.slice(1, -1)}`;
}

/** The event without the property that its error came from. */
function withErrorApart(event: LogEvent, key: string): LogEvent {
  const { [key]: _error, ...properties } = event.properties;
  return { ...snapshot(event), properties };
}

/** Writes events as lines of one format. What neighbouring events share is kept encoded. */
export class JsonLineWriter {
  readonly #format: JsonFormat;
  readonly #keys: FieldKeys;
  readonly #escape: (key: string) => string;
  readonly #properties: PropertiesEncoder;
  readonly #levelParts = new WeakMap<Level, Fragment>();
  /** ECS asks for the message right after the level, where a person sees it. */
  readonly #isLoggerLast: boolean;
  readonly #heads = new HeadCache();
  readonly #timeKey: Fragment;
  readonly #secondKey: Fragment;
  readonly #errorKey: Fragment;
  #ownSource: Fragment | undefined;
  #time = Number.NaN;
  #timePart = NOTHING;
  #level: Level | undefined;
  #levelPart = NOTHING;
  #traceId: Value | undefined;
  #spanId: Value | undefined;
  #tracePart = NOTHING;
  #origin: Origin = {};
  #originPart = NOTHING;

  constructor(format: JsonFormat, keys: FieldKeys) {
    this.#format = format;
    this.#keys = keys;
    this.#escape = reservedKeysOf(format, keys).escape;
    this.#properties = new PropertiesEncoder(this.#escape);
    this.#isLoggerLast = format.error !== undefined;
    this.#timeKey = Fragment.of(`{${JSON.stringify(keys.time)}:`);
    this.#secondKey = Fragment.of(keyText(this.#isLoggerLast ? keys.logger : keys.message));
    this.#errorKey = Fragment.of(keyText(keys.error));
  }

  write(event: LogEvent, out: ByteWriter): void {
    const format = this.#format;
    if (event.time === this.#time) out.fragment(this.#timePart);
    else this.#writeNewTime(event.time, out);
    if (!this.#heads.write(event, out)) this.#writeNewHead(event, out);
    if (format.source) this.#writeSource(event, out);
    if (format.trace) this.#writeTrace(event, out);
    const errorKey = format.error && event.errorKey;
    this.#properties.writeMembers(out, errorKey ? withErrorApart(event, errorKey) : event);
    if (event.scope !== undefined) this.#writeAsProperty(out, event, SCOPE_KEY, event.scope);
    if (event.origin) this.#writeOrigin(event, event.origin, out);
    const error = format.error ? event.error : errorBesideProperties(event);
    if (error) {
      out.fragment(this.#errorKey);
      writeJson(out, format.error ? format.error(error) : error);
    }
    out.fragment(END);
  }

  #writeNewTime(time: number, out: ByteWriter): void {
    const start = out.length;
    out.fragment(this.#timeKey);
    if (this.#format.hasEpochTime) writeJsonNumber(out, time);
    else if (!writeJsonTime(out, time)) writeJsonString(out, isoTime(time));
    this.#timePart = out.fragmentSince(start);
    this.#time = time;
  }

  #writeNewHead(event: LogEvent, out: ByteWriter): void {
    const { level, logger, message } = event;
    const start = out.length;
    if (level !== this.#level) this.#noteLevel(level);
    out.fragment(this.#levelPart);
    writeJsonString(out, this.#isLoggerLast ? message : logger);
    out.fragment(this.#secondKey);
    writeJsonString(out, this.#isLoggerLast ? logger : message);
    this.#heads.offer(event, out, start);
  }

  #noteLevel(level: Level): void {
    const { level: key, logger, message } = this.#keys;
    this.#levelPart =
      this.#levelParts.get(level) ??
      Fragment.of(
        keyText(key) + JSON.stringify(this.#format.level(level)) + keyText(this.#isLoggerLast ? message : logger),
      );
    this.#levelParts.set(level, this.#levelPart);
    this.#level = level;
  }

  #writeSource(event: LogEvent, out: ByteWriter): void {
    this.#ownSource ??= Fragment.of(membersText(this.#format.source?.(undefined)));
    if (event.origin) out.text(membersText(this.#sourceOfSender(event)));
    else out.fragment(this.#ownSource);
  }

  /** A sender may set ECS's `service.name` itself, and Elasticsearch refuses a line that has a key twice. */
  #sourceOfSender(event: LogEvent): Record<string, Value | undefined> {
    const isFree = (key: string): boolean => this.#escape(key) !== key || storedProperty(event, key) === undefined;
    return Object.fromEntries(Object.entries(this.#format.source?.(event.origin) ?? {}).filter(([key]) => isFree(key)));
  }

  #writeTrace(event: LogEvent, out: ByteWriter): void {
    const traceId = storedProperty(event, "trace_id");
    if (typeof traceId !== "string") return;
    const spanId = storedProperty(event, "span_id");
    if (traceId !== this.#traceId || spanId !== this.#spanId) {
      const flags = storedProperty(event, "trace_flags");
      const ids = {
        traceId,
        spanId: typeof spanId === "string" && SPAN_ID.test(spanId) ? spanId : undefined,
        isSampled: flags === undefined ? undefined : (Number.parseInt(String(flags), 16) & 1) === 1,
      };
      this.#tracePart = TRACE_ID.test(traceId) ? Fragment.of(membersText(this.#format.trace?.(ids))) : NOTHING;
      [this.#traceId, this.#spanId] = [traceId, spanId];
    }
    out.fragment(this.#tracePart);
  }

  /** A sender's events come in runs, and its names are written alike unless a property has one of their keys. */
  #writeOrigin(event: LogEvent, origin: Origin, out: ByteWriter): void {
    const isUsual = storedProperty(event, "host") === undefined && storedProperty(event, "application") === undefined;
    if (isUsual && origin.host === this.#origin.host && origin.application === this.#origin.application) {
      out.fragment(this.#originPart);
      return;
    }
    const start = out.length;
    this.#writeUnplaced(event, origin, out);
    if (isUsual) [this.#origin, this.#originPart] = [origin, out.fragmentSince(start)];
  }

  /** What of a sender's names the format has no place for goes among the properties. */
  #writeUnplaced(event: LogEvent, origin: Origin, out: ByteWriter): void {
    const { host, application } = origin;
    const placed = this.#format.source && Object.values(this.#format.source(origin));
    if (host !== undefined && !placed?.includes(host)) this.#writeAsProperty(out, event, "host", host);
    if (application !== undefined && !placed?.includes(application)) {
      this.#writeAsProperty(out, event, "application", application);
    }
  }

  /** Writes a part of the event as one more property, under a key that no real property has. */
  #writeAsProperty(out: ByteWriter, event: LogEvent, name: string, value: string): void {
    const isTaken = storedProperty(event, name) !== undefined;
    const saysOtherwise = (key: string): boolean => ![undefined, value].includes(storedProperty(event, key) as string);
    const key = isTaken ? spareKey(name, saysOtherwise) : name;
    // A property may already say the same.
    if (isTaken && storedProperty(event, key) === value) return;
    this.#properties.writeMember(out, key, value);
  }
}
