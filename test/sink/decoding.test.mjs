import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeJson } from "../../src/otlp/decode-json.ts";
import { decodeProtobuf } from "../../src/otlp/decode-protobuf.ts";
import { NameCache } from "../../src/otlp/name-cache.ts";
import { Census } from "../../src/otlp/received.ts";
import { ExportLogsServiceRequest } from "../support/otlp.mjs";

const nearlyPlain = fc.string({ unit: fc.constantFrom(..."abcdefgh ~\x7f\x1f\0\n\x80é"), maxLength: 9 });
const text = fc.oneof(
  fc.string(),
  nearlyPlain,
  fc.string({ unit: "binary" }),
  fc.string({ minLength: 60, maxLength: 600, size: "max" }),
);

test("protobuf from the official encoder is read, and its memory counted, as the same request in JSON is", () => {
  const { value, pairs } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      text.map((stringValue) => ({ stringValue })),
      fc.maxSafeInteger().map((integer) => ({ intValue: String(integer) })),
      fc.double({ min: 1e-9, max: 1e9, noNaN: true }).map((doubleValue) => ({ doubleValue })),
      fc.record({ arrayValue: fc.record({ values: fc.array(tie("value"), { maxLength: 3 }) }) }),
      fc.record({ kvlistValue: fc.record({ values: tie("pairs") }) }),
    ),
    pairs: fc.array(fc.record({ key: fc.oneof(text, fc.constantFrom("__proto__", "7")), value: tie("value") }), {
      maxLength: 4,
    }),
  }));
  const records = fc.array(fc.record({ severityText: text, body: value, attributes: pairs }), { maxLength: 12 });
  const same = (logRecords) => {
    const request = { resourceLogs: [{ scopeLogs: [{ logRecords }] }] };
    const bytes = ExportLogsServiceRequest.encode(ExportLogsServiceRequest.fromObject(request)).finish();
    const [fromProtobuf, fromJson] = [decodeProtobuf(bytes), decodeJson(Buffer.from(JSON.stringify(request)))];
    expect(JSON.stringify(fromProtobuf)).toBe(JSON.stringify(fromJson));
  };
  fc.assert(fc.property(records, same), { seed: 7, numRuns: 300 });
});

test("padding that the strings of a record keep alive is counted with it", () => {
  const padded = { body: { stringValue: "a text that is cut from a window" }, attributes: [] };
  const scopeLogs = Array(100).fill({ logRecords: [padded], schemaUrl: "x".repeat(4000) });
  const bytes = ExportLogsServiceRequest.encode({ resourceLogs: [{ scopeLogs }] }).finish();
  const census = new Census();
  decodeProtobuf(bytes, census);
  expect(census.bytes).toBeGreaterThanOrEqual(99 * 2048);
});

test("the cache of names never takes one for another, however alike and however many", () => {
  const cache = new NameCache(String);
  const alike = fc.string({ unit: fc.constantFrom("\0", "a", "é"), maxLength: 70, size: "max" });
  const names = fc.sample(fc.oneof(alike, nearlyPlain), { seed: 7, numRuns: 20_000 });
  const wrong = [...names, ...names].filter((name) => {
    const bytes = Buffer.from(`-${name}`);
    return cache.get(bytes, new DataView(bytes.buffer, bytes.byteOffset, bytes.length), 1, bytes.length) !== name;
  });
  expect(wrong).toEqual([]);
});
