import fc from "fast-check";
import { XMLParser, XMLValidator } from "fast-xml-parser";
import { expect, test } from "vitest";
import { getLogger, withContext, withScope } from "../../dist/index.js";
import { JSON_LAYOUT, logToFile } from "../support/logging.mjs";

const log = getLogger("app");
const anyText = fc
  .array(fc.oneof(fc.nat(0x7f), fc.nat(0xffff), fc.constantFrom(0xd83d, 0xdc4d, 0x2028, 0x85)))
  .map((codes) => String.fromCharCode(...codes));

test("JSON fields come in order, and reserved names are kept under another key", () => {
  const out = logToFile(JSON_LAYOUT);
  const properties = { level: 1, _level: 2, time: 3, error: 4, _id: 5, NDC: 6 };
  withScope("job", () => log.child({ message: 0 }).error("text", properties, new Error("e")));
  expect(out.text()).toMatch(
    /^\{"time":"\d{4}-\d\d-\d\dT[\d:]{8}\.\d{3}Z","level":"ERROR","logger":"app","message":"text","_message":0,"_level":1,"__level":2,"_time":3,"_error":4,"_id":5,"NDC":6,"_NDC":"job","error":\{.*\}\}\n$/,
  );
});

test("anything logged gives one valid JSON line", () => {
  const out = logToFile(JSON_LAYOUT);
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    withNullPrototype: true,
    withBoxedValues: true,
    withSparseArray: true,
    key: anyText,
    stringUnit: "binary",
  });
  const calls = fc.sample(fc.array(anything, { maxLength: 3 }), { seed: 7, numRuns: 500 });
  for (const args of calls) log.info(...args);
  expect(out.json().map((line) => typeof line.message)).toEqual(calls.map(() => "string"));
  expect(out.text()).not.toMatch(/[\r\u0085\u2028\u2029]/);
});

test("JSON values and any text come back as they went in, directly or through a context", () => {
  const out = logToFile(JSON_LAYOUT);
  const long = anyText.map((text) => text.repeat(700));
  const samples = fc.sample(
    fc.tuple(fc.oneof(anyText, long), fc.oneof(fc.jsonValue(), fc.dictionary(anyText, anyText))),
    { seed: 8, numRuns: 500 },
  );
  for (const [message, value] of samples) withContext({ inherited: value }, () => log.info(message, { value }));
  const expected = JSON.parse(JSON.stringify(samples.map(([message, value]) => [message, value, value])));
  expect(out.json().map(({ message, value, inherited }) => [message, value, inherited])).toEqual(expected);
});

test("each character is escaped at each place of a long text, whose pieces end anywhere", () => {
  const out = logToFile(JSON_LAYOUT);
  const characters = [...Array.from({ length: 128 }, (_, code) => String.fromCharCode(code)), "é", "👍", "\ud800"];
  const places = [0, 1, 2, 3, 68, 69, 70, 4094, 4095, 4096];
  const messages = characters.flatMap((character) =>
    places.map((place) => `${"a".repeat(place)}${character}`.padEnd(70, "b")),
  );
  for (const message of messages) log.info(message);
  expect(out.lines().map((line) => line.slice(line.indexOf('"message":') + 10, -1))).toEqual(
    messages.map((text) => JSON.stringify(text)),
  );
});

test("keys are right past the number that is kept encoded", () => {
  const out = logToFile(JSON_LAYOUT);
  const keys = Array.from({ length: 3000 }, (_, n) => `ké"y${n}`);
  for (const key of [...keys, ...keys]) log.info("", { [key]: 1 });
  expect(out.json().map((line) => Object.keys(line).at(-1))).toEqual([...keys, ...keys]);
});

test.each([
  ["XmlLayout", "exception", /^\d{4}-.*T/],
  ["XmlLayoutSchemaLog4j", "throwable", /^\d{13}$/],
])("%s writes one well-formed element a line", (type, errorElement, timestamp) => {
  const out = logToFile(`<layout type="${type}"><locationInfo value="true" /></layout>`);
  log.warn("]]></x>\n&\0\ud800", { 'a"b': "<c>" }, new Error("why"));
  expect(out.lines().map((line) => XMLValidator.validate(line))).toEqual([true]);
  const parser = new XMLParser({
    ignoreAttributes: false,
    attributeNamePrefix: "",
    removeNSPrefix: true,
    htmlEntities: true,
  });
  expect(parser.parse(out.text()).event).toMatchObject({
    logger: "app",
    level: "WARN",
    timestamp: expect.stringMatching(timestamp),
    message: "]]></x>\n&??",
    properties: { data: expect.arrayContaining([{ name: 'a"b', value: "<c>" }]) },
    [errorElement]: expect.stringContaining("Error: why"),
    locationInfo: { file: expect.stringContaining("structured.test") },
  });
});

test("a JsonLayout's own redaction reaches the values that joined the message", () => {
  const out = logToFile('<layout type="JsonLayout"><redact value="token" /></layout>');
  getLogger("a").info("sent", [{ id: 1, Token: { token: 'a"},', more: [2] }, last: "kept" }, { token: 7 }]);
  expect(out.json()[0].message).toBe('sent [{"id":1,"Token":"[Redacted]","last":"kept"},{"token":"[Redacted]"}]');
});
