import fc from "fast-check";
import { expect, test } from "vitest";
import { MemoryQueue } from "../../src/delivery/memory-queue.ts";
import { OutboxState, Shared } from "../../src/delivery/protocol.ts";
import { RecordDecoder } from "../../src/delivery/record-decoder.ts";
import { RecordEncoder } from "../../src/delivery/record-encoder.ts";
import { QueueReader } from "../../src/delivery/worker/queue-reader.ts";
import { eventWith } from "../support/events.mjs";

const ORIGIN = { thread: "main", host: "host", application: "app" };
const CAPACITY = 4096;

test("any text and field value comes back as it went in", () => {
  const text = fc.oneof(fc.string({ unit: "binary", maxLength: 300, size: "max" }), fc.constant("\ud800"));
  const field = fc.oneof(text, fc.integer(), fc.double({ min: 1 }), fc.boolean(), fc.constant(null), fc.date());
  const property = fc.property(text, text, text, field, (message, logger, scope, value) => {
    const encoder = new RecordEncoder(ORIGIN, [{ name: "field", render: () => value }], expect.fail);
    encoder.encode(eventWith({ message, logger, scope, properties: { message } }), 0, 1, 0);
    const record = new RecordDecoder(ORIGIN).decode(encoder.records, 0);
    const sound = (given) => (typeof given === "string" ? given.toWellFormed() : given);
    expect([record.message, record.logger, record.scope]).toEqual([message, logger, scope].map(sound));
    expect(record.fields).toEqual({ field: sound(value) });
    expect(JSON.parse(record.propertiesJson)).toEqual({ message });
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("events that share a message keep their own level, logger and the rest", () => {
  const encoder = new RecordEncoder(ORIGIN, [], expect.fail);
  const event = fc.record({
    message: fc.constantFrom("paid", "pxid", "é"),
    level: fc.constantFrom("INFO", "WARN"),
    logger: fc.constantFrom("a", "b"),
    scope: fc.constantFrom(undefined, "", "job"),
    thread: fc.constantFrom("main", "other"),
  });
  for (const fields of fc.sample(event, { seed: 1, numRuns: 3000 })) {
    encoder.encode(eventWith(fields), 0, 1, 0);
    const record = new RecordDecoder(ORIGIN).decode(encoder.records, 0);
    expect({ ...record, level: record.level.name }).toMatchObject(fields);
  }
});

test("a look ahead leaves the batch that was taken as it is", () => {
  const state = new Shared();
  const queue = new MemoryQueue(CAPACITY, state);
  const reader = new QueueReader(queue.buffer, state, new RecordDecoder(ORIGIN));
  const encoder = new RecordEncoder(ORIGIN, [], expect.fail);
  for (const [batch, message] of ["one", "two"].entries()) {
    queue.push(encoder.records, encoder.encode(eventWith({ message }), 0, batch + 1, batch));
  }
  const records = [...reader.take(2, 0), ...reader.upcoming(2), ...reader.peek(1, 2, 1)];
  expect(records.map((record) => record.decode().message)).toEqual(["one", "two", "two"]);
});

test("every record is either read whole and in order, or counted, and the most severe are never dropped for others", () => {
  const event = fc.tuple(fc.constantFrom("DEBUG", "INFO", "WARN"), fc.nat(300));
  const step = fc.record({ events: fc.array(event, { minLength: 1, maxLength: 3 }), reads: fc.nat(5) });
  const property = fc.property(fc.array(step, { maxLength: 60, size: "max" }), (steps) => {
    const state = new Shared();
    const queue = new MemoryQueue(CAPACITY, state);
    const reader = new QueueReader(queue.buffer, state, new RecordDecoder(ORIGIN));
    const encoder = new RecordEncoder(ORIGIN, [], expect.fail);
    const [sent, read] = [[], []];
    const readBatch = () => {
      const records = reader.take(sent.length, 0);
      read.push(...records.map((record) => record.decode()));
      if (records.length > 0) state.set(OutboxState.Settled, records.at(-1).sequence);
      return records.length > 0;
    };
    for (const [batch, { events, reads }] of steps.entries()) {
      let end = 0;
      // One small FATAL a step: together they always fit.
      for (const [level, length] of [...events, ["FATAL", 0]]) {
        sent.push(eventWith({ level, logger: "", message: "x".repeat(length) }));
        end = encoder.encode(sent.at(-1), end, sent.length, batch);
      }
      queue.push(encoder.records, end);
      if (reads === 0) readBatch();
    }
    while (readBatch());
    expect(read.length + queue.overflowed).toBe(sent.length);
    expect(read.filter(({ level }) => level.name === "FATAL")).toHaveLength(steps.length);
    expect(read.every(({ sequence }, index) => sequence > (read[index - 1]?.sequence ?? 0))).toBe(true);
    expect(read.every(({ sequence, message }) => message === sent[sequence - 1].message)).toBe(true);
  });
  fc.assert(property, { seed: 2, numRuns: 200 });
});
