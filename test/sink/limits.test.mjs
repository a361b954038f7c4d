import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { startSink } from "../../dist/integrations/sink.js";
import { decodeJson } from "../../src/otlp/decode-json.ts";
import { decodeProtobuf } from "../../src/otlp/decode-protobuf.ts";
import { MalformedError } from "../../src/otlp/wire-reader.ts";
import { ExportLogsServiceRequest } from "../support/otlp.mjs";
import { until } from "../support/program.mjs";
import { post, requestOf, startOwnSink } from "../support/sink.mjs";

const MB = 2 ** 20;
const PROTOBUF = { "content-type": "application/x-protobuf" };
const GZIP = { "content-encoding": "gzip" };
const HEAD = "POST /v1/logs HTTP/1.1\r\nhost: sink\r\ncontent-type: application/json\r\n";

function varint(number) {
  return number < 128 ? [number] : [(number & 127) | 128, ...varint(number >>> 7)];
}
const field = (number, content) =>
  Buffer.concat([Buffer.from([(number << 3) | 2, ...varint(content.length)]), content]);

function nested(depth) {
  let [json, bytes] = [{}, Buffer.alloc(0)];
  for (let level = 0; level < depth; level++) {
    json = { kvlistValue: { values: [{ key: "k", value: json }] } };
    bytes = field(6, field(1, field(2, bytes)));
  }
  return {
    json: requestOf([{ attributes: [{ key: "k", value: json }] }]),
    bytes: field(1, field(2, field(2, field(5, bytes)))),
  };
}

function open({ url }, start) {
  const socket = connect(Number(new URL(url).port), "127.0.0.1");
  onTestFinished(() => void socket.destroy());
  socket.write(start);
  return socket;
}

test.each([
  ["a large body", () => [Buffer.alloc(16 * MB + 1)], 413, "larger than 16 MB"],
  ["a body that swells", () => [gzipSync(Buffer.alloc(64 * MB), { level: 1 }), GZIP], 413, "once decompressed"],
  ["broken gzip", () => [gzipSync("{}").subarray(0, 12), GZIP], 400, "not valid gzip"],
  ["another compression", () => ["{}", { "content-encoding": "br" }], 415, "gzip"],
  ["another type", () => ["{}", { "content-type": "text/plain" }], 415, "application/json"],
  ["JSON that is cut short", () => ['{"resourceLogs":['], 400, "not OTLP logs in json"],
  ["JSON that is not OTLP", () => [{ message: "hello" }], 400, "resourceLogs must be present"],
  [
    "a bad record after a good one",
    () => [requestOf(["good", { attributes: {} }])],
    400,
    "attributes must be an array",
  ],
  ["protobuf that is cut short", () => [nested(2).bytes.subarray(0, 9), PROTOBUF], 400, "cut short"],
  ["nothing but brackets", () => ["[".repeat(8 * MB)], 400, "64 levels"],
  ["deep JSON", () => [nested(65).json], 400, "64 levels"],
  ["deep protobuf", () => [nested(65).bytes, PROTOBUF], 400, "64 levels"],
  [
    "too many records",
    () => [field(1, field(2, Buffer.alloc(200_002, "\x12\0"))), PROTOBUF],
    413,
    "100000 log records",
  ],
  ["too many values", () => [field(1, field(2, field(2, Buffer.alloc(4e6, "\x32\0")))), PROTOBUF], 413, "once decoded"],
  [
    "a key that is given again and again",
    () => [field(1, field(2, field(2, field(6, Buffer.alloc(12e6, "\x0a\x01k"))))), PROTOBUF],
    413,
    "once decoded",
  ],
  ["too many brackets", () => [`{"resourceLogs":[${"{},".repeat(2e6)}{}]}`], 413, "once decoded"],
  [
    "resource attributes that too many records would copy",
    () => {
      const resource = Object.fromEntries(Array.from({ length: 150 }, (_, at) => [`k${at}`, ""]));
      return [requestOf(Array(20_000).fill({}), { resource })];
    },
    413,
    "128 MB once decoded",
  ],
  ["a web page", () => [requestOf(["x"]), { origin: "https://example.com" }], 403, "web pages"],
])("refuses %s, logs none of it, and goes on", async (_name, request, status, reason) => {
  const sink = await startOwnSink();
  expect(await post(sink, ...request())).toMatchObject({ status, text: expect.stringContaining(reason) });
  await post(sink, requestOf(["next"]));
  expect(sink.messages()).toEqual(["next"]);
});

test("takes nesting up to the limit", async () => {
  const sink = await startOwnSink();
  expect((await post(sink, nested(64).json)).status).toBe(200);
  expect((await post(sink, nested(64).bytes, PROTOBUF)).status).toBe(200);
  expect(sink.events).toHaveLength(2);
});

test("refuses a body of unstated length once it passes the limit", async () => {
  const sink = await startOwnSink();
  const chunk = `${(17 * MB).toString(16)}\r\n${" ".repeat(17 * MB)}`;
  const socket = open(sink, `${HEAD}transfer-encoding: chunked\r\n\r\n${chunk}`);
  expect(String(await new Promise((resolve) => socket.once("data", resolve)))).toMatch(/^HTTP\/1.1 413/);
  socket.destroy();
});

test("answers 503 while too much is arriving, and takes more once that is gone", async () => {
  const sink = await startOwnSink();
  const unfinished = `${HEAD}content-length: ${16 * MB}\r\n\r\n${" ".repeat(16 * MB - 100)}`;
  const sockets = Array.from({ length: 4 }, () => open(sink, unfinished));
  const probe = () => post(sink, "{}".padEnd(500));
  await until(async () => (await probe()).text.includes("too much is arriving"));
  for (const socket of sockets) socket.destroy();
  await until(async () => (await probe()).status === 200);
});

test("answers 503 while the events that wait take too much memory", async () => {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  let handed = 0;
  const sink = await startOwnSink({ append: () => ++handed && released });
  // A key that is a number takes kilobytes.
  const heavy = requestOf(Array(3000).fill({ attributes: [{ key: "1000" }] }));
  const first = post(sink, heavy);
  await until(() => handed > 0);
  expect(await post(sink, heavy)).toMatchObject({ status: 503, text: expect.stringContaining("behind") });
  expect(handed).toBe(3000);
  release();
  await first;
});

test("cuts off clients that fall silent, and serves others meanwhile", async () => {
  const sink = await startOwnSink();
  const answers = ["", HEAD, `${HEAD}content-length: 10\r\n\r\n{`].map((start) => text(open(sink, start)));
  expect((await post(sink, requestOf(["prompt"]))).status).toBe(200);
  const [mute, inHeaders, inBody] = await Promise.all(answers);
  expect([mute, inHeaders, inBody].map((answer) => answer.slice(0, 12))).toEqual(Array(3).fill("HTTP/1.1 408"));
  expect(inBody).toContain("the body paused for 10 s");
});

test("names the right path and method", async () => {
  const { url } = await startOwnSink();
  const traces = await fetch(`${url}/v1/traces`, { method: "POST" });
  expect([traces.status, (await traces.json()).message]).toEqual([404, "this sink takes only logs, at /v1/logs"]);
  expect((await fetch(`${url}/v1/logs`)).status).toBe(405);
});

test("with a token, takes only requests that have it", async () => {
  const sink = await startOwnSink({ token: "right-token" });
  for (const authorization of ["", "Bearer wrong", "Bearer right-token2", "right-token", "bearer right-token"]) {
    await post(sink, requestOf([authorization]), { authorization });
  }
  expect((await post(sink, {})).status).toBe(401);
  expect(sink.messages()).toEqual(["bearer right-token"]);
});

test.each([{ host: "0.0.0.0" }, { host: "::" }, { host: "0.0.0.0", token: " " }])(
  "does not listen with %j",
  (options) =>
    // The port cannot be listened on, so nothing leaves loopback even if the guard breaks.
    expect(startSink({ port: -1, ...options })).rejects.toThrow("needs a token"),
);

test("damaged bodies are read or called malformed, and fail in no other way", () => {
  const request = requestOf([
    { timeUnixNano: "17", ...nested(3).json.resourceLogs[0].scopeLogs[0].logRecords[0] },
    "b",
  ]);
  const protobuf = ExportLogsServiceRequest.encode(ExportLogsServiceRequest.fromObject(request)).finish();
  const outcomes = new Set();
  const survives = (edits) => {
    for (const [decode, whole] of [
      [decodeProtobuf, protobuf],
      [decodeJson, JSON.stringify(request)],
    ]) {
      const bytes = Buffer.from(whole);
      for (const [at, byte] of edits) bytes[at % bytes.length] = byte;
      try {
        outcomes.add(decode(bytes).constructor);
      } catch (error) {
        outcomes.add(error.constructor);
      }
    }
  };
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
  fc.assert(fc.property(edits, survives), { seed: 5, numRuns: 2000 });
  expect(outcomes).toEqual(new Set([Array, MalformedError]));
});
