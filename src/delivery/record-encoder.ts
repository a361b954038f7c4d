import { ByteWriter, Fragment } from "../bytes/byte-writer.js";
import type { LogEvent } from "../event/event.js";
import { HeadCache } from "../event/head-cache.js";
import { PropertiesEncoder } from "../event/json-encoder.js";
import { messageOf } from "../system/diagnostics.js";
import type { DeliveryRecord, FieldValue } from "./destination.js";
import {
  BATCH_AT,
  CHECKSUM_AT,
  FIELD_TAGS,
  LEVEL_AT,
  MORE,
  RecordBytes,
  SEQUENCE_AT,
  SIZE_AT,
  type StreamOrigin,
  TEXT_AT,
  TIME_AT,
} from "./record-format.js";
import type { Field } from "./target.js";

function writeText(out: ByteWriter, text: string): void {
  let count = text.length + 1;
  for (; count >= MORE; count >>>= 6) out.byte((count % MORE) | MORE);
  out.byte(count);
  out.text(text);
}

function writeOptional(out: ByteWriter, text: string | undefined, usual?: string): void {
  if (text === undefined || text === usual) out.byte(0);
  else writeText(out, text);
}

function writeFieldValue(out: ByteWriter, value: FieldValue): void {
  if (value === null) {
    out.byte(FIELD_TAGS.null);
  } else if (value instanceof Date) {
    out.byte(FIELD_TAGS.date);
    writeText(out, String(value.getTime()));
  } else if (typeof value === "number" || typeof value === "boolean") {
    out.byte(typeof value === "number" ? FIELD_TAGS.number : FIELD_TAGS.boolean);
    writeText(out, String(value));
  } else {
    out.byte(FIELD_TAGS.string);
    writeText(out, String(value));
  }
}

function writeHeader(
  view: DataView,
  start: number,
  end: number,
  sequence: number,
  batch: number,
  { time, level }: Pick<LogEvent, "time" | "level">,
): void {
  view.setUint32(start + SIZE_AT, end - start, true);
  view.setUint32(start + CHECKSUM_AT, 0, true);
  view.setFloat64(start + SEQUENCE_AT, sequence, true);
  view.setFloat64(start + TIME_AT, time, true);
  view.setInt32(start + LEVEL_AT, level.value, true);
  view.setUint32(start + BATCH_AT, batch, true);
}

/** Turns a record that was decoded back into bytes. It leaves nothing to its stream's origin. */
export function encodeRecord(record: DeliveryRecord, batch: number): Buffer {
  const { level, logger, message, scope, thread, host, application, error } = record;
  const out = new ByteWriter(512);
  out.length = TEXT_AT;
  for (const text of [level.name, logger, message, scope, thread, host, application, error && JSON.stringify(error)]) {
    writeOptional(out, text);
  }
  for (const [name, value] of Object.entries(record.fields)) {
    if (value === undefined) continue;
    writeText(out, name);
    writeFieldValue(out, value);
  }
  out.byte(0);
  out.text(record.propertiesJson);
  writeHeader(out.view, 0, out.length, record.sequence, batch, record);
  return out.bytes.subarray(0, out.length);
}

/** A count of 0 each for the scope, thread, host, application and error. */
const ALL_ABSENT = Fragment.of("\0".repeat(5));

/** Encodes events into one reused buffer. */
export class RecordEncoder {
  readonly #out = new ByteWriter(65_536);
  readonly #properties = new PropertiesEncoder();
  readonly #heads = new HeadCache();
  readonly #origin: StreamOrigin;
  readonly #fields: readonly Field[];
  readonly #report: (problem: string) => void;
  #records = new RecordBytes(this.#out.bytes);

  constructor(origin: StreamOrigin, fields: readonly Field[], report: (problem: string) => void) {
    this.#origin = origin;
    this.#fields = fields;
    this.#report = report;
  }

  /** The buffer, which is replaced when it grows. */
  get records(): RecordBytes {
    if (this.#records.bytes !== this.#out.bytes) this.#records = new RecordBytes(this.#out.bytes);
    return this.#records;
  }

  /** Writes a record at `start`, keeping what lies before, and returns where it ends. */
  encode(event: LogEvent, start: number, sequence: number, batch: number): number {
    const out = this.#out;
    if (start === 0) out.reset();
    out.length = start;
    out.reserve(TEXT_AT);
    out.length += TEXT_AT;
    this.#writeText(event);
    writeHeader(out.view, start, out.length, sequence, batch, event);
    return out.length;
  }

  #writeText(event: LogEvent): void {
    const out = this.#out;
    if (!this.#heads.write(event, out)) this.#writeNewHead(event);
    const { scope, thread, origin, error } = event;
    if ((scope ?? origin ?? error) === undefined && thread === this.#origin.thread) {
      out.fragment(ALL_ABSENT);
    } else {
      writeOptional(out, scope);
      writeOptional(out, thread, this.#origin.thread);
      writeOptional(out, origin?.host);
      writeOptional(out, origin?.application);
      writeOptional(out, error && JSON.stringify(error));
    }
    for (let index = 0; index < this.#fields.length; index++) this.#writeField(this.#fields[index] as Field, event);
    out.byte(0);
    this.#properties.writeObject(out, event);
  }

  #writeNewHead(event: LogEvent): void {
    const { level, logger, message } = event;
    const out = this.#out;
    const start = out.length;
    writeText(out, level.name);
    writeText(out, logger);
    writeText(out, message);
    this.#heads.offer(event, out, start);
  }

  #writeField(field: Field, event: LogEvent): void {
    let value: FieldValue | undefined;
    try {
      value = field.render(event);
    } catch (error) {
      this.#report(`could not render ${field.name}, so events go without it: ${messageOf(error)}`);
    }
    if (value === undefined) return;
    writeText(this.#out, field.name);
    writeFieldValue(this.#out, value);
  }
}
