import type { Value } from "../event/event.js";
import { isReserved, OWN_FIELDS, PROPERTY_PREFIX } from "./conventions.js";
import type { JsonReader } from "./json-reader.js";
import type { RequestWriter, Trace } from "./request-writer.js";

const TRACE_FORMS = {
  trace_id: /^(?!0+$)[0-9a-f]{32}$/,
  span_id: /^(?!0+$)[0-9a-f]{16}$/,
  trace_flags: /^[0-9a-f]{2}$/,
};
type TraceKey = keyof typeof TRACE_FORMS;
type TraceProperties = Partial<Record<TraceKey, Value>>;

const SPECIAL_STARTS = [...Object.keys(TRACE_FORMS), ...OWN_FIELDS, PROPERTY_PREFIX].map((key) => Buffer.from(key));
/** By a key's first byte, the special names that it could start with. */
const SPECIAL_BY_INITIAL = Array.from({ length: 256 }, (_, byte) => SPECIAL_STARTS.filter((key) => key[0] === byte));

function mayBeSpecial({ bytes, start }: JsonReader): boolean {
  const specials = SPECIAL_BY_INITIAL[bytes[start + 1] as number] as Buffer[];
  for (let index = 0; index < specials.length; index++) {
    const special = specials[index] as Buffer;
    let matched = 1;
    while (matched < special.length && special[matched] === bytes[start + 1 + matched]) matched++;
    if (matched === special.length) return true;
  }
  return false;
}

/** A property that has such a name and is no valid id stays an attribute. */
function traceOf(writer: RequestWriter, found: TraceProperties): Trace | undefined {
  const take = (key: TraceKey, isWanted: boolean): string | undefined => {
    const value = found[key];
    if (isWanted && typeof value === "string" && TRACE_FORMS[key].test(value)) return value;
    if (value !== undefined) writer.attribute(key, value);
    return undefined;
  };
  const traceId = take("trace_id", true);
  const spanId = take("span_id", traceId !== undefined);
  const flags = take("trace_flags", traceId !== undefined);
  if (traceId === undefined) return undefined;
  return { traceId, spanId, flags: flags === undefined ? undefined : Number.parseInt(flags, 16) };
}

/** Writes an event's properties as attributes, except those that belong in the record's trace fields. */
export function writeProperties(writer: RequestWriter, json: JsonReader): Trace | undefined {
  let found: TraceProperties | undefined;
  while (json.nextEntry()) {
    if (!mayBeSpecial(json)) {
      writer.member(json);
      continue;
    }
    const key = json.string();
    json.passColon();
    if (Object.hasOwn(TRACE_FORMS, key)) {
      found ??= {};
      found[key as TraceKey] = json.value();
    } else {
      writer.attribute(isReserved(key) ? PROPERTY_PREFIX + key : key, json.value());
    }
  }
  return found && traceOf(writer, found);
}
