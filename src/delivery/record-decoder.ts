import type { Level } from "../event/levels.js";
import type { DeliveryRecord, FieldValue } from "./destination.js";
import { FIELD_TAGS, MORE, type RecordBytes, type StreamOrigin, TEXT_AT, TIME_AT } from "./record-format.js";

const NO_FIELDS: DeliveryRecord["fields"] = Object.freeze({});

/** Turns a record's bytes into one string and slices that: a call into the UTF-8 decoder costs more than all the rest. */
export class RecordDecoder {
  readonly origin: StreamOrigin;
  #level: Level = { name: "", value: Number.NaN };
  #text = "";
  #at = 0;

  constructor(origin: StreamOrigin) {
    this.origin = origin;
  }

  decode(records: RecordBytes, at: number): DeliveryRecord {
    this.#text = records.bytes.toString("utf8", at + TEXT_AT, at + records.size(at));
    this.#at = 0;
    // These are read in the order in which they were written.
    return {
      sequence: records.sequence(at),
      time: records.view.getFloat64(at + TIME_AT, true),
      level: this.#readLevel(records.level(at)),
      logger: this.#read() ?? "",
      message: this.#read() ?? "",
      scope: this.#read(),
      thread: this.#read() ?? this.origin.thread,
      host: this.#read() ?? this.origin.host,
      application: this.#read() ?? this.origin.application,
      error: this.#readError(),
      fields: this.#readFields(),
      propertiesJson: this.#text.slice(this.#at),
    };
  }

  #read(): string | undefined {
    let count = 0;
    for (let shift = 0, code = MORE; code >= MORE; shift += 6) {
      code = this.#text.charCodeAt(this.#at++);
      count |= (code % MORE) << shift;
    }
    if (count === 0) return undefined;
    const start = this.#at;
    this.#at += count - 1;
    return this.#text.slice(start, this.#at);
  }

  #readLevel(value: number): Level {
    const name = this.#read() ?? "";
    if (value !== this.#level.value || name !== this.#level.name) this.#level = { name, value };
    return this.#level;
  }

  #readError(): DeliveryRecord["error"] {
    const json = this.#read();
    return json === undefined ? undefined : JSON.parse(json);
  }

  #readFields(): DeliveryRecord["fields"] {
    let name = this.#read();
    if (name === undefined) return NO_FIELDS;
    const fields: Record<string, FieldValue> = {};
    for (; name !== undefined; name = this.#read()) fields[name] = this.#readFieldValue();
    return fields;
  }

  #readFieldValue(): FieldValue {
    const tag = this.#text.charCodeAt(this.#at++);
    if (tag === FIELD_TAGS.null) return null;
    const text = this.#read() ?? "";
    if (tag === FIELD_TAGS.string) return text;
    if (tag === FIELD_TAGS.boolean) return text === "true";
    return tag === FIELD_TAGS.date ? new Date(Number(text)) : Number(text);
  }
}
