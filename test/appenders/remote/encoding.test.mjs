import { JsonLogsSerializer, ProtobufLogsSerializer } from "@opentelemetry/otlp-transformer";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { LEVELS } from "../../../src/event/levels.ts";
import { decodeJson } from "../../../src/otlp/decode-json.ts";
import { decodeProtobuf } from "../../../src/otlp/decode-protobuf.ts";
import { encodeRequest } from "../../../src/otlp/encode-request.ts";
import { JsonWriter } from "../../../src/otlp/json-writer.ts";
import { ProtobufWriter } from "../../../src/otlp/protobuf-writer.ts";
import { Census } from "../../../src/otlp/received.ts";
import { eventsOf } from "../../../src/otlp/received-events.ts";
import { attributesOf, decodeOfficially, ExportLogsServiceRequest, recordsOf } from "../../support/otlp.mjs";
import { encoded } from "../../support/records.mjs";

const TIME = Date.parse("2026-05-04T03:02:01.009Z");
const TRACE = { trace_id: "0af7651916cd43dd8448eb211c80319c", span_id: "b7ad6b7169203331", trace_flags: "01" };
const VOCABULARY = { findLevel: (name) => LEVELS[name], redact: (value) => value };

function recordWith({ properties = {}, template, ...fields } = {}) {
  const usual = { time: TIME, level: LEVELS.INFO, logger: "app.db", message: "hello", thread: "main" };
  const origin = { host: "web-1", application: "shop" };
  return { ...usual, ...origin, propertiesJson: JSON.stringify(properties), fields: { template }, ...fields };
}

const resourceOf = ({ host, application }) => ({ "service.name": application, "host.name": host });
const json = (serialized) => JSON.parse(Buffer.from(serialized));

/** Evens out what protobuf's JSON lets a writer choose: 64-bit integers as text, and defaults left out. */
function canonical(request) {
  const evenOut = (key, value) => {
    if (key === "droppedAttributesCount" || (Array.isArray(value) && value.length === 0)) return undefined;
    return key === "intValue" ? String(value) : value;
  };
  return JSON.parse(JSON.stringify(request, evenOut));
}

const text = fc.oneof(fc.string({ unit: "binary" }), fc.string({ minLength: 120, maxLength: 140 }));
const key = fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom("7", "0", "constructor", 'a"b\\'));
const finite = fc.double({ noNaN: true, min: -(2 ** 52), max: 2 ** 52 }).map((number) => number + 0);
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(text, fc.maxSafeInteger(), fc.integer(), finite, fc.boolean(), fc.constant(null)),
    fc.array(tie("value"), { maxLength: 4 }),
    fc.dictionary(key, tie("value"), { maxKeys: 4, noNullPrototype: true }),
  ),
}));
const properties = fc.dictionary(key, value, { maxKeys: 6, noNullPrototype: true });

describe.each([
  {
    name: "protobuf",
    Writer: ProtobufWriter,
    read: decodeOfficially,
    official: ProtobufLogsSerializer,
    sink: decodeProtobuf,
  },
  { name: "JSON", Writer: JsonWriter, read: json, official: JsonLogsSerializer, sink: decodeJson },
])("$name", ({ Writer, read, official, sink }) => {
  const writer = new Writer();
  const encode = (...records) => Buffer.from(encodeRequest(writer, records.map(encoded), resourceOf).body);
  const receive = (bytes) => eventsOf(sink(bytes), VOCABULARY, "", new Census()).map(({ event }) => event);
  const roundTrip = (...records) => receive(encode(...records));

  test("says what the official serialiser says", () => {
    const same = (message, attributes, time) => {
      const hrTime = [Math.floor(time / 1000), (time % 1000) * 1e6];
      const theirs = official.serializeRequest([
        {
          hrTime,
          hrTimeObserved: hrTime,
          severityNumber: 13,
          severityText: "WARN",
          body: message,
          attributes: { ...attributes, "thread.name": "main" },
          droppedAttributesCount: 0,
          spanContext: { traceId: TRACE.trace_id, spanId: TRACE.span_id, traceFlags: 1 },
          resource: { attributes: { "service.name": "shop", "host.name": "web-1" } },
          instrumentationScope: { name: "app.db" },
        },
      ]);
      const ours = encode(recordWith({ level: LEVELS.WARN, time, message, properties: { ...TRACE, ...attributes } }));
      expect(canonical(read(ours))).toEqual(canonical(read(theirs)));
    };
    const time = fc.integer({ min: 1e12, max: 4e12 });
    fc.assert(fc.property(text, properties, time, same), { seed: 5, numRuns: 300 });
  });

  test("reads numbers and escapes from the record's bytes as JSON.parse does", () => {
    const decimal = fc.tuple(fc.maxSafeInteger(), fc.nat(17), fc.nat(20));
    const number = fc.oneof(
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      decimal.map(([digits, cut, places]) => Number(`${Math.trunc(digits / 10 ** cut)}e-${places}`)),
    );
    const escaped = fc.string({ unit: fc.constantFrom(...'ab"\\/\b\f\n\r\t\0u,:]}é€😀\u2028'), maxLength: 24 });
    const list = fc.array(fc.oneof(number, escaped, fc.constantFrom([], {}, [[]], true, false, null)));
    const same = (name, first, rest) => {
      const record = recordWith({ message: name, logger: `a${name}`, properties: { [name]: first, rest } });
      const [event] = roundTrip(record);
      expect(event).toMatchObject({ message: name, logger: record.logger });
      expect(event.properties).toEqual(JSON.parse(record.propertiesJson));
    };
    fc.assert(fc.property(escaped, fc.oneof(number, escaped), list, same), { seed: 5, numRuns: 2000 });
  });

  test("finds the template among fields of any kind", () => {
    const fields = { a: null, b: 1.5, template: "é {n}", c: new Date(5), d: "x" };
    expect(roundTrip(recordWith({ fields, properties: { n: 1 } }))).toMatchObject([
      { template: "é {n}", properties: { n: 1 } },
    ]);
  });

  test("maps levels to severity numbers, a custom one by its rank", () => {
    const names = ["VERBOSE", "TRACE", "DEBUG", "INFO", "NOTICE", "WARN", "ERROR", "CRITICAL", "FATAL", "EMERGENCY"];
    const levels = [...names.map((name) => LEVELS[name]), { name: "AUDIT", value: 65_000 }];
    const records = recordsOf(read(encode(...levels.map((level) => recordWith({ level })))));
    expect(records.map((record) => record.severityNumber)).toEqual([1, 1, 5, 9, 10, 13, 17, 19, 21, 22, 13]);
    expect(records.map((record) => record.severityText)).toEqual([...names, "AUDIT"]);
  });

  test("puts an error in the exception attributes, with its causes in the stack trace", () => {
    const cause = { name: "Error", message: "refused", stack: "Error: refused\n    at connect" };
    const error = { name: "TypeError", message: "bad", stack: "TypeError: bad\n    at charge", cause };
    expect(attributesOf(recordsOf(read(encode(recordWith({ error }))))[0])).toMatchObject({
      "exception.type": { stringValue: "TypeError" },
      "exception.message": { stringValue: "bad" },
      "exception.stacktrace": { stringValue: `${error.stack}\nCaused by: ${cause.stack}` },
    });
  });

  test("keeps the order of events across loggers and senders", () => {
    const records = ["a web-1", "b web-1", "a web-1", "a web-2", "a web-2", "a web-1"].map((both, index) => {
      const [logger, host] = both.split(" ");
      return recordWith({ logger, host, message: `${both} ${index}` });
    });
    const events = roundTrip(...records);
    expect(events.map(({ logger, origin }, index) => `${logger} ${origin.host} ${index}`)).toEqual(
      records.map(({ message }) => message),
    );
    expect(events.map(({ message }) => message)).toEqual(records.map(({ message }) => message));
  });

  test("brings any event through the sink's decoder whole", () => {
    const event = fc.record({
      time: fc.integer({ min: 1, max: 9e12 }),
      level: fc.constantFrom(LEVELS.FINEST, LEVELS.ERROR, { name: "Audit", value: 1 }, { name: "WARN", value: -5 }),
      logger: fc.string({ minLength: 1 }),
      message: text,
      template: fc.option(text, { nil: undefined }),
      scope: fc.option(text, { nil: undefined }),
      thread: text,
      properties,
      error: fc.option(
        fc.record({ name: text, message: text, stack: text, cause: value }, { requiredKeys: ["name", "message"] }),
        { nil: undefined },
      ),
    });
    const whole = (events) => {
      const origin = { host: "web-1", application: "shop" };
      expect(roundTrip(...events.map(recordWith))).toEqual(events.map((one) => ({ ...one, origin })));
    };
    fc.assert(fc.property(fc.array(event, { minLength: 1, maxLength: 4 }), whole), { seed: 5, numRuns: 200 });
  });

  test.each([
    `{"exception.type":"x","thread.name":"t","logweir.level":3,"logweir.property.a":1,"a":2}`,
    `{"__proto__":{"__proto__":1},"toString":"x"}`,
    `{"trace_id":"mine","span_id":"${TRACE.span_id}"}`,
    `{"trace_id":"${TRACE.trace_id}","span_id":7,"trace_flags":"sampled"}`,
    `{"trace_id":"${TRACE.trace_id}","span_id":"${TRACE.span_id}","trace_flags":"00"}`,
    `{"huge":1e+300,"tiny":5e-324,"beyond":9007199254740992,"least":-9007199254740991}`,
  ])("keeps properties that could be taken for something else: %s", (propertiesJson) => {
    const [event] = roundTrip(recordWith({ propertiesJson }));
    expect(JSON.stringify(event.properties)).toBe(propertiesJson);
    expect(event).toMatchObject({ error: undefined, thread: "main", level: LEVELS.INFO });
  });

  test("writes a lone surrogate as U+FFFD, which strict receivers take", () => {
    const bytes = encode(recordWith({ message: "a\ud800\0b", properties: { "\udc00": ["\ud83d"] } }));
    expect(bytes.toString("latin1")).not.toMatch(/\\ud[89a-f]/);
    const [event] = receive(bytes);
    expect(event).toMatchObject({ message: "a\ufffd\0b", properties: { "\ufffd": ["\ufffd"] } });
  });

  test("gets every length right around the point where it takes a second byte", () => {
    const sized = Array.from({ length: 140 }, (_, length) => "x".repeat(length));
    const all = sized.flatMap((long) => [{ k: long }, { [long]: 999_999_999_999_999 }, { [long]: false }]);
    const records = all.map((properties) => recordWith({ properties }));
    expect(recordsOf(read(encode(...records)))).toHaveLength(all.length);
    expect(roundTrip(...records).map((event) => event.properties)).toEqual(all);
  });

  test.each([127, 128, 16_383, 16_384, 2_097_152])("gets the length of %i characters right", (length) => {
    const long = "x".repeat(length);
    const [record] = recordsOf(read(encode(recordWith({ message: long, properties: { nested: [long], long } }))));
    expect(record.body.stringValue === long).toBe(true);
    expect(attributesOf(record).long.stringValue === long).toBe(true);
    expect(attributesOf(record).nested.arrayValue.values[0].stringValue === long).toBe(true);
  });
});

test("every byte of a protobuf request is a field of the official schema", () => {
  const error = { name: "Error", message: "bad", code: 7 };
  const record = recordWith({ error, scope: "job", properties: { ...TRACE, a: [1.5, -1, true, null, { b: "c" }] } });
  const { body } = encodeRequest(new ProtobufWriter(), [encoded(record)], resourceOf);
  const message = ExportLogsServiceRequest.decode(body);
  expect(ExportLogsServiceRequest.verify(message)).toBe(null);
  expect(ExportLogsServiceRequest.encode(message).finish().length).toBe(body.length);
});
