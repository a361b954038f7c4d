// Requests, sockets and their like lead to every other connection of the process, so they are described, never walked.
// They are known by their shape: importing node:http or touching fetch's globals would slow every start.
import { EventEmitter } from "node:events";
import { maskedField, maskedFields, maskedUrl } from "./credentials.js";
import { cutText } from "./limits.js";
import type { ValueRules } from "./value-rules.js";

type Shape = { readonly [key: string | symbol]: unknown };

const LONGEST_TEXT = 256;
const MOST_FIELDS = 20;

const shapeOf = (value: unknown): Shape => (value ?? {}) as Shape;
const has = (source: Shape, method: string): boolean => typeof source[method] === "function";
const call = (source: Shape, method: string): unknown => (source[method] as () => unknown)();
const typeOf = (source: object): string => String(source.constructor?.name || "Object");
const urlOf = (url: unknown, rules: ValueRules): string | undefined =>
  url ? maskedUrl(String(url), rules) : undefined;

function pick(source: Shape, ...keys: string[]): Shape {
  return Object.fromEntries(keys.map((key) => [key, source[key] === "" ? undefined : (source[key] ?? undefined)]));
}

/** "req" or "res" for Node's own requests and responses, on either side, over HTTP/1 or 2. */
function nodeRole(source: Shape): "req" | "res" | undefined {
  if (!(source instanceof EventEmitter)) return undefined;
  const message: Shape = source;
  // Every request of a service comes by here, and `has` would make each of these a lookup by name.
  if (typeof message.getHeaders !== "function" && !(typeof message.pipe === "function" && message.headers)) {
    return undefined;
  }
  return typeof message.statusCode === "number" ? "res" : typeof message.method === "string" ? "req" : undefined;
}

/** Fastify and Hono wrap the real request or response as `raw`, and follow-redirects as `_currentRequest`. */
function unwrapped(source: Shape): Shape {
  if (Object.hasOwn(source, "raw") && isMessage(source.raw)) return source.raw;
  return Object.hasOwn(source, "_currentRequest") && isMessage(source._currentRequest)
    ? source._currentRequest
    : source;
}

function isMessage(value: unknown): value is Shape {
  return nodeRole(shapeOf(value)) !== undefined || shapeOf(value)[Symbol.toStringTag] === "Request";
}

/** The key under which pino logs a request or response that stands in the place of the properties. */
export function httpRole(value: object): "req" | "res" | undefined {
  return nodeRole(unwrapped(value as Shape));
}

function addressOf(request: Shape): unknown {
  if (!has(request, "getHeaders")) return request.originalUrl ?? request.url;
  const host = shapeOf(call(request, "getHeaders")).host ?? request.host;
  return String(request.path).startsWith("/") ? `${request.protocol}//${host}${request.path}` : request.path;
}

function nodeMessage(message: Shape, role: "req" | "res", rules: ValueRules): Shape {
  const request = role === "req" ? message : shapeOf(message.req);
  return {
    ...(role === "res" && pick(message, "statusCode")),
    // HTTP/2 has no status text, and warns whoever asks for it.
    ...(role === "res" && !("stream" in message) && pick(message, "statusMessage")),
    method: request.method,
    url: urlOf(addressOf(request), rules),
    headers: maskedFields(has(message, "getHeaders") ? call(message, "getHeaders") : message.headers, rules),
    ...(role === "req" && pick(shapeOf(message.socket), "remoteAddress", "remotePort")),
  };
}

function countIn(lists: unknown): number {
  return Object.values(shapeOf(lists)).reduce<number>((sum, list) => sum + (Array.isArray(list) ? list.length : 0), 0);
}

function emitter(source: Shape, rules: ValueRules): Shape | undefined {
  const type = typeOf(source);
  if (has(source, "addRequest")) {
    const [sockets, freeSockets, requests] = [source.sockets, source.freeSockets, source.requests].map(countIn);
    return { type, ...pick(source, "protocol", "keepAlive", "maxSockets"), sockets, freeSockets, requests };
  }
  if (has(source, "setNoDelay")) {
    const ends = pick(source, "remoteAddress", "remotePort", "localAddress", "localPort");
    return { type, ...ends, ...pick(source, "encrypted", "bytesRead", "bytesWritten", "destroyed") };
  }
  if (has(source, "getConnections")) return { type, listening: source.listening, address: call(source, "address") };
  // undici's dispatchers, and HTTP/2 sessions.
  if (has(source, "dispatch") && has(source, "request")) return { type, ...pick(source, "closed", "destroyed") };
  if (has(source, "goaway")) return { type, ...pick(source, "closed", "destroyed") };
  // The clients and pools of databases.
  if (has(source, "openUri") || (has(source, "connect") && (has(source, "query") || has(source, "db")))) {
    return simpleFieldsOf(source, rules);
  }
  if (!has(source, "pipe") && !(has(source, "write") && has(source, "end"))) return undefined;
  return { type, ...pick(source, "path", "fd", "bytesRead", "bytesWritten", "readable", "writable", "destroyed") };
}

/** The settings of a call by axios or got, which hold its password, keys, agents and body. */
function clientOptions(options: Shape, rules: ValueRules): Shape {
  return {
    method: options.method,
    baseURL: urlOf(options.baseURL, rules),
    url: urlOf(options.url, rules),
    params: maskedFields(options.params, rules),
    headers: maskedFields(options.headers, rules),
    timeout: typeof options.timeout === "number" ? options.timeout : undefined,
  };
}

/** Whether `mayMarkSummary` can be true for this key. */
export const isSummaryKey = (key: string): boolean => key === "transformRequest" || key === "body";

/** Whether this field can make `summaryOfPlain` replace the object that has it. */
export function mayMarkSummary(key: string, field: unknown): boolean {
  return key === "transformRequest" || (key === "body" && field instanceof EventEmitter);
}

/** What to log in the place of a plain object, if not the object itself. */
export function summaryOfPlain(value: object, rules: ValueRules): unknown {
  const source = value as Shape;
  const { transformRequest, body } = source;
  const isUndiciResponse = body instanceof EventEmitter && typeof source.statusCode === "number";
  if (isUndiciResponse) {
    return { ...pick(source, "statusCode", "statusText"), headers: maskedFields(source.headers, rules) };
  }
  if (transformRequest === undefined) return undefined;
  const isAxiosConfig =
    typeof transformRequest === "function" || Array.isArray(transformRequest) || "xsrfCookieName" in source;
  return isAxiosConfig && source.headers ? clientOptions(source, rules) : undefined;
}

/** What to log in the place of an instance of a class, if not its fields. */
export function summaryOfInstance(value: object, rules: ValueRules): unknown {
  const source = unwrapped(value as Shape);
  if (source instanceof EventEmitter) {
    const role = nodeRole(source);
    return role ? nodeMessage(source, role, rules) : emitter(source, rules);
  }
  const tag = source[Symbol.toStringTag];
  switch (tag) {
    case "URL":
      return urlOf(source.href, rules);
    case "Headers":
    case "AxiosHeaders":
      return maskedFields(source, rules);
    case "Request":
    case "Response": {
      const start = pick(source, "method", "status", "statusText");
      return { ...start, url: urlOf(source.url, rules), headers: maskedFields(source.headers, rules) };
    }
    case "ReadableStream":
    case "WritableStream":
    case "TransformStream":
      return { type: tag, locked: source.locked };
  }
  if (Object.hasOwn(source, "slashes") && typeOf(source) === "Url") return urlOf(source.href, rules);
  if ("prefixUrl" in source && "hooks" in source) return clientOptions(source, rules);
  const isKoas = Object.hasOwn(source, "app") && nodeRole(shapeOf(source.req)) && nodeRole(shapeOf(source.res));
  return isKoas ? { req: source.req, res: source.res } : undefined;
}

/** A live object that hangs on an error, whatever its class, is not what the caller meant to log. */
export function summaryOnError(value: object, rules: ValueRules): Shape | undefined {
  return value instanceof EventEmitter ? simpleFieldsOf(value, rules) : undefined;
}

/** The public text, numbers and flags of an object, and nothing that it leads to. */
function simpleFieldsOf(value: object, rules: ValueRules): Shape {
  const fields = Object.entries(value)
    .filter(([key, field]) => !key.startsWith("_") && ["string", "number", "boolean"].includes(typeof field))
    .slice(0, MOST_FIELDS)
    .map(([key, field]) => [key, maskedField(key, field, rules)])
    .map(([key, field]) => [key, typeof field === "string" ? cutText(rules.scrubbed(field), LONGEST_TEXT) : field]);
  return { type: typeOf(value), ...Object.fromEntries(fields) };
}
