import { describe, expect, onTestFinished, test } from "vitest";
import createDestination from "../../../src/appenders/remote/destination.ts";
import { eventWith } from "../../support/events.mjs";
import { configWith, loggingThrough, remoteTo, startReceiver } from "../../support/otlp.mjs";
import { runProgram, until } from "../../support/program.mjs";
import { encoded } from "../../support/records.mjs";
import { scratch } from "../../support/scratch.mjs";

const AS_A_SINK = { "logweir-sink": "1" };

const recordsNumbered = (stream, numbers) =>
  numbers.map((sequence) =>
    encoded({
      ...eventWith({ message: `${stream}${sequence}` }),
      ...{ sequence, host: "h", application: "a", propertiesJson: "{}", fields: {} },
    }),
  );

describe("the request that is made while a sink stores the one before", () => {
  /** Sends a1, then a2 with `upcoming` behind it and a redirect on its way, then `next`. */
  async function sentAfter(upcoming, next) {
    let wasAsked = false;
    const { url, requests } = await startReceiver(async (_request, response, index) => {
      if (index === 1) await until(() => wasAsked);
      response.writeHead(index === 1 ? 307 : 200, { ...AS_A_SINK, location: "/again" }).end();
    });
    const settings = { url, encoding: "protobuf", headers: {}, timeoutMs: 60_000, tlsFiles: {}, self: {} };
    const destination = createDestination(settings, { report: expect.unreachable });
    onTestFinished(() => destination.close());
    const ask = () => {
      wasAsked = true;
      return upcoming();
    };
    await destination.send({ stream: "a", records: recordsNumbered("a", [1]) });
    await destination.send({ stream: "a", records: recordsNumbered("a", [2]), upcoming: ask });
    await destination.send(next);
    expect(requests.slice(0, 3).map(({ messages }) => messages)).toEqual([["a1"], ["a2"], ["a2"]]);
    return requests.slice(3).flatMap(({ messages }) => messages);
  }

  test("is sent in its turn, and not made again", async () => {
    const next = { stream: "a", records: [{ sequence: 3 }, { sequence: 5 }] };
    expect(await sentAfter(() => recordsNumbered("a", [3, 5]), next)).toEqual(["a3", "a5"]);
  });

  test.each([
    ["a", [3, 5]],
    ["a", [3, 4]],
    ["a", [3, 4, 5, 6]],
    ["b", [3, 4, 5]],
  ])("is not sent in place of stream %s, records %j", async (stream, numbers) => {
    const next = { stream, records: recordsNumbered(stream, numbers) };
    expect(await sentAfter(() => recordsNumbered("a", [3, 4, 5]), next)).toEqual(numbers.map((one) => stream + one));
  });

  test("does no harm when it cannot be made", async () => {
    const next = { stream: "a", records: recordsNumbered("a", [3]) };
    expect(await sentAfter(() => [{ sequence: 3 }], next)).toEqual(["a3"]);
  });
});

test.each([
  ["memory", ""],
  ["the spool", '<spool value="spool" />'],
])("a backlog in %s reaches a sink whole, a batch at a time", async (_place, more) => {
  const { url, requests } = await startReceiver((_request, response) => {
    setTimeout(() => response.writeHead(200, AS_A_SINK).end(), 2);
  });
  await runProgram(
    scratch(),
    `${loggingThrough(configWith({ out: remoteTo(url, more) }))}
    for (let n = 0; n < 5000; n++) log.info("event " + n);
    await flush();
  `,
  );
  expect(requests.flatMap(({ messages }) => messages)).toEqual(Array.from({ length: 5000 }, (_, n) => `event ${n}`));
  expect(Math.max(...requests.map(({ messages }) => messages.length))).toBe(512);
});
