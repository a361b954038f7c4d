import type { DeliveryRecord } from "../../delivery/destination.js";
import { EncodedRecord } from "../../delivery/encoded-record.js";
import { encodeRecord } from "../../delivery/record-encoder.js";
import { RecordBytes } from "../../delivery/record-format.js";
import { cutText } from "../../event/capture.js";
import type { Properties, Value } from "../../event/event.js";

const TEXT = 8192;
const VALUE = 512;
const PROPERTIES = 16_384;

function shortProperties(json: string): string {
  const entries = Object.entries(JSON.parse(json) as Properties);
  const kept: [string, Value][] = [];
  let room = PROPERTIES;
  for (const [key, value] of entries) {
    const text = typeof value === "string" ? value : JSON.stringify(value);
    room -= key.length + Math.min(text.length, VALUE);
    if (room < 0) break;
    kept.push([key, text.length > VALUE ? cutText(text, VALUE) : value]);
  }
  if (kept.length < entries.length) kept.push(["[Cut]", `${entries.length - kept.length} more keys`]);
  return JSON.stringify(Object.fromEntries(kept));
}

function cut(record: DeliveryRecord): DeliveryRecord {
  const { error } = record;
  return {
    ...record,
    message: cutText(record.message, TEXT),
    scope: record.scope && cutText(record.scope, VALUE),
    propertiesJson: shortProperties(record.propertiesJson),
    fields: {},
    error: error && {
      name: cutText(error.name, VALUE),
      message: cutText(error.message, TEXT),
      ...(error.stack !== undefined && { stack: cutText(error.stack, TEXT) }),
    },
  };
}

/** The record cut to some tens of kilobytes, with each cut marked: better than losing one that is too large alone. */
export function shortened(record: EncodedRecord): EncodedRecord {
  return new EncodedRecord(new RecordBytes(encodeRecord(cut(record.decode()), 0)), 0, record.decoder);
}
