import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { createRequire } from "node:module";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { onTestFinished } from "vitest";
import { CLI, startNode, until } from "./program.mjs";

// The last release of the official transformer that ships classes generated from opentelemetry-proto.
const { proto } = createRequire(import.meta.url)("otlp-schema/build/src/generated/root.js").opentelemetry;
export const { ExportLogsServiceRequest, ExportLogsServiceResponse } = proto.collector.logs.v1;

/** A request as the official schema reads it, in the shape of OTLP's JSON. */
export function decodeOfficially(bytes) {
  const request = ExportLogsServiceRequest.toObject(ExportLogsServiceRequest.decode(bytes), { longs: String });
  for (const record of recordsOf(request)) {
    for (const key of ["traceId", "spanId"]) if (record[key]) record[key] = Buffer.from(record[key]).toString("hex");
  }
  return request;
}

export const recordsOf = ({ resourceLogs }) =>
  resourceLogs.flatMap(({ scopeLogs }) => scopeLogs.flatMap(({ logRecords }) => logRecords));

export const attributesOf = ({ attributes }) => Object.fromEntries(attributes.map(({ key, value }) => [key, value]));

/** Listens on a free loopback port until the test ends, and returns the port. */
export async function listenOnLoopback(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    server.closeAllConnections?.();
  });
  return server.address().port;
}

/** A receiver that keeps each request. `respond(request, response, index)` answers it; by default with 200. */
export async function startReceiver(respond = (_request, response) => response.end(), tls = undefined) {
  const requests = [];
  const server = (tls ? createTlsServer(tls) : createServer()).on("request", async (incoming, response) => {
    const { headers, url, socket } = incoming;
    const raw = await buffer(incoming).catch(() => undefined);
    if (!raw) return;
    const bytes = headers["content-encoding"] === "gzip" ? gunzipSync(raw) : raw;
    const body = headers["content-type"] === "application/json" ? JSON.parse(bytes) : decodeOfficially(bytes);
    const messages = recordsOf(body).map((record) => record.body.stringValue);
    const request = { url, headers, bytes, body, messages, port: socket.remotePort, at: performance.now() };
    respond(request, response, requests.push(request) - 1);
  });
  const port = await listenOnLoopback(server);
  return { port, url: `${tls ? "https" : "http"}://127.0.0.1:${port}`, requests };
}

export const configWith = (appenders, rest = "") => `<log4net>${rest}
  ${Object.entries(appenders)
    .map(([name, [type, options]]) => `<appender name="${name}" type="${type}">${options}</appender>`)
    .join("\n")}
  <root><level value="ALL" />${Object.keys(appenders)
    .map((name) => `<appender-ref ref="${name}" />`)
    .join("")}</root>
</log4net>`;

export const jsonFile = (file, more = "") => [
  "FileAppender",
  `<file value="${file}" /><layout type="JsonLayout" />${more}`,
];
export const remoteTo = (url, more = "") => ["RemoteAppender", `<sink value="${url}" />${more}`];

/** The start of a program that logs through this config. */
export const loggingThrough = (xml) => `
  import * as logweir from "logweir";
  const { configure, flush, getLogger, stats, withContext, withScope } = logweir;
  configure({ xml: ${JSON.stringify(xml)}, strict: true });
  const log = getLogger("shop.cart");
`;

export function readJsonLines(dir, name) {
  const text = existsSync(join(dir, name)) ? readFileSync(join(dir, name), "utf8") : "";
  return text.split("\n").slice(0, -1).map(JSON.parse);
}

/** Runs `logweir sink` on the folder's sink.xml, and waits for its URL. */
export async function startSinkCommand(dir, { port = 0, args = [], ...options } = {}) {
  const sink = startNode(dir, [CLI, "sink", "--config", "sink.xml", "--port", String(port), ...args], options);
  const url = await until(() => {
    if (sink.child.exitCode !== null) throw new Error(`the sink ended: ${sink.output.stderr}`);
    return /(https?:\/\/\S+)\n/.exec(sink.output.stdout)?.[1];
  });
  return { ...sink, url, port: Number(new URL(url).port) };
}

export const numbered = (count, from = 0) => Array.from({ length: count }, (_, index) => `event ${from + index}`);
