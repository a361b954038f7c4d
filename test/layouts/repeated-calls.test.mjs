// What is remembered about a call site must never show in another's lines.
import fc from "fast-check";
import { expect, test } from "vitest";
import { getLogger } from "../../dist/index.js";
import { ByteWriter } from "../../src/bytes/byte-writer.ts";
import { JSON_FORMATS } from "../../src/layouts/json/formats.ts";
import { JsonLineWriter } from "../../src/layouts/json/line-writer.ts";
import { eventWith } from "../support/events.mjs";
import { JSON_LAYOUT, logToFile } from "../support/logging.mjs";

/** Often enough for a message to be kept, and for another to take its place. */
const CALLS = 6000;
const sample = (...parts) => fc.sample(fc.tuple(...parts), { seed: 20_261_224, numRuns: CALLS });

test.each([
  ["default", ({ level, logger, message }) => [level.toLowerCase(), logger, message]],
  ["ecs", (line) => [line["log.level"], line["log.logger"], line.message]],
])("in the format %s, messages that look alike keep their own text, level and logger", (format, fieldsOf) => {
  const out = logToFile(`<layout type="JsonLayout"><format value="${format}" /></layout>`);
  // The first three agree in length, and in their first, middle and last characters.
  const message = fc.constantFrom("a1b2c", "a2b1c", 'a"b\nc', "", "7", "__proto__", "é".repeat(200), "é".repeat(201));
  const calls = sample(fc.constantFrom("info", "warn"), fc.constantFrom("app", "app.db"), message);
  for (const [level, logger, text] of calls) getLogger(logger)[level](text);
  expect(out.json().map(fieldsOf)).toEqual(calls);
});

test("templates that look alike are each filled with the values of their own call", () => {
  const out = logToFile(JSON_LAYOUT);
  const template = fc.constantFrom("<{a}-{b}>", "<{b}-{a}>", "<{c}-{a}>", "<{{a}}{b>");
  const calls = sample(template, fc.record({ a: fc.nat(), b: fc.nat() }, { requiredKeys: [], noNullPrototype: true }));
  for (const [text, values] of calls) getLogger("app").info(text, values);
  const filled = ([text, values]) => text.replace(/\{(\w)\}/g, (hole, name) => values[name] ?? hole);
  expect(out.json().map(({ message }) => message)).toEqual(calls.map(filled));
});

test("a key that one logger shows is still hidden by another, at any depth", () => {
  const out = logToFile(JSON_LAYOUT);
  const loggers = [getLogger("app"), getLogger("app").child({}, { redact: ["pin"] })];
  const calls = sample(fc.nat(1)).flat();
  for (const which of calls) loggers[which].info("paid", { pin: 1, card: { pin: 2 } });
  const expected = calls.map((which) => (which ? ["[Redacted]", "[Redacted]"] : [1, 2]));
  expect(out.json().map(({ pin, card }) => [pin, card.pin])).toEqual(expected);
});

test.each(["default", "ecs", "datadog", "pino"])("in the format %s, a sender's names stay with its events", (name) => {
  const newWriter = () => new JsonLineWriter(JSON_FORMATS[name], JSON_FORMATS[name].keys);
  const lineOf = (writer, event) => {
    const out = new ByteWriter(256);
    writer.write(event, out);
    return out.toString();
  };
  const names = fc.record({ host: fc.constantFrom("a", "b"), application: fc.constant("a") }, { requiredKeys: [] });
  const events = sample(names, names)
    .slice(0, 500)
    .map(([origin, properties]) => eventWith({ origin, properties }));
  const writer = newWriter();
  expect(events.map((event) => lineOf(writer, event))).toEqual(events.map((event) => lineOf(newWriter(), event)));
});
