import { EventEmitter } from "node:events";
import { captureProperties, isError, thrownMark } from "../event/capture.js";
import { maskedFields, maskedUrl } from "../event/credentials.js";
import { httpRole } from "../event/summaries.js";
import { fieldOf, fieldsBut, isObject, put, shallowCopy } from "../event/value-kinds.js";
import { ValueRules } from "../event/value-rules.js";

/** pino's serializers, which Fastify hands to `child`: for a property of each name, what to log in its place. */
export type Serializers = Readonly<Record<string, (value: never) => unknown>>;

const hasOwn = Object.prototype.hasOwnProperty;

/** pino's stock serializer flattens causes into text and ignores `toJSON`. A user's own may take secrets out. */
const isStockForErrors = (serializer: { name: string } | undefined): boolean => serializer?.name === "errSerializer";

/** What a serializer makes of a request or response is a summary too, and is masked like one. */
function masked(shown: object, rules: ValueRules): object {
  const { url, query, headers, toJSON } = shown as Record<string, unknown>;
  const safeUrl = typeof url === "string" ? maskedUrl(url, rules) : url;
  if (safeUrl === url && !query && !headers) return shown;
  if (toJSON !== undefined || Symbol.iterator in shown || httpRole(shown)) return shown;
  const copy = fieldsBut(shown) as Record<string, unknown>;
  if (safeUrl !== url) copy.url = safeUrl;
  if (query) copy.query = maskedFields(query, rules);
  if (headers) copy.headers = maskedFields(headers, rules);
  return copy;
}

function serializedField(source: object, key: string, serializers: Serializers, rules: ValueRules): unknown {
  try {
    const value = (source as Record<string, unknown>)[key];
    const serializer = value === undefined ? undefined : serializers[key];
    if (!serializer || (isStockForErrors(serializer) && isError(value))) return value;
    const shown = serializer(value as never);
    return isObject(shown) && isObject(value) && httpRole(value) ? masked(shown, rules) : shown;
  } catch (thrown) {
    return thrownMark(thrown);
  }
}

/** The object whose fields are logged. Copying its keys must not get past a `toJSON` or a summary. */
function shownOf(properties: object, rules: ValueRules): object {
  const hasToJson = typeof fieldOf(properties, "toJSON") === "function";
  const isHandedOn = hasToJson || properties instanceof EventEmitter;
  return isHandedOn ? captureProperties(properties, rules, "first") : properties;
}

export function serialized(
  properties: object,
  serializers: Serializers,
  rules: ValueRules = ValueRules.NONE,
  omitted?: string,
): object {
  const source = shownOf(properties, rules);
  let shown = omitted === undefined ? source : fieldsBut(source, omitted);
  for (const key in source) {
    if (!hasOwn.call(source, key) || key === omitted || !hasOwn.call(serializers, key)) continue;
    if (shown === source) shown = shallowCopy(source);
    put(shown as Record<string, unknown>, key, serializedField(source, key, serializers, rules));
  }
  return shown;
}

/** pino's way to log an error is the property `err`. Gives that error as the event should carry it, if there is one. */
export function errorProperty(properties: object, serializers: Serializers): unknown {
  if (!Object.hasOwn(properties, "err")) return undefined;
  const err: unknown = Object.getOwnPropertyDescriptor(properties, "err")?.value;
  if (!serializers.err || !isError(err)) return undefined;
  const shown = serializedField(properties, "err", serializers, ValueRules.NONE);
  return isObject(shown) && !isError(shown) ? { name: err.name, ...shown } : shown;
}
