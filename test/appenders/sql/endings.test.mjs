import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ENDINGS, until } from "../../support/program.mjs";
import { scratch } from "../../support/scratch.mjs";
import {
  configFor,
  describeEachDatabase,
  logQuietly,
  newSqlite,
  numbers,
  parameter,
  runLogging,
  startLogging,
} from "./support.mjs";

describeEachDatabase("2,500 events in a buffer of 1,000", (newDatabase) => {
  test.each(ENDINGS)("all arrive after $name", async ({ source, code, signal }) => {
    const db = await newDatabase();
    const ended = await runLogging(configFor(db, { bufferSize: 1000 }), `count(0, 2500); ${source}`);
    expect(ended).toMatchObject({ code, signal });
    expect(ended.stderr).not.toContain("logweir:");
    expect(await db.messages()).toEqual(numbers(0, 2500));
  });
});

/** Logs numbers from `from` on until it is killed, and resolves to how many calls had returned. */
async function killWhileLogging(xml, dir, from, afterMs) {
  const source = `for (let n = ${from}; n < ${from + 50_000}; n++) {
    log.info(String(n));
    writeSync(1, ".");
    if (n % 20 === 0) await sleep(1);
  }
  await sleep(60_000);`;
  const { child, output, ended } = startLogging(xml, source, { dir });
  await until(() => output.stdout);
  await sleep(afterMs);
  child.kill("SIGKILL");
  return (await ended).stdout.length;
}

test("SIGKILL at 20 seeded moments leaves every event whose call had returned, exactly once and in order", async () => {
  const [db, dir] = [newSqlite(), scratch()];
  const xml = configFor(db, { bufferSize: 100, spool: "spool" });
  const returned = [];
  for (const afterMs of fc.sample(fc.noBias(fc.integer({ min: 0, max: 400 })), { seed: 4, numRuns: 20 })) {
    returned.push(await killWhileLogging(xml, dir, returned.length * 100_000, afterMs));
  }
  await runLogging(xml, "", { dir });
  const messages = await db.messages();
  for (const [run, count] of returned.entries()) {
    const from = run * 100_000;
    const found = messages.filter((n) => n >= from && n < from + 100_000);
    // The last call may have been spooled without having returned.
    expect([count, count + 1]).toContain(found.length);
    expect(found).toEqual(numbers(from, from + found.length));
  }
});

test("with a command of the user's own, SIGKILL repeats one batch at most", async () => {
  const [db, dir] = [newSqlite(), scratch()];
  await db.createTable("Events", "Message TEXT");
  const options = { bufferSize: 50, spool: "spool", commandText: "INSERT INTO Events (Message) VALUES (@message)" };
  const xml = configFor(db, options, parameter("@message", "%message"));
  const count = await killWhileLogging(xml, dir, 0, 700);
  await runLogging(xml, "", { dir });
  const messages = await db.messages("Events");
  const distinct = [...new Set(messages)];
  expect(distinct.slice(0, count)).toEqual(numbers(0, count));
  expect(messages.length - distinct.length).toBeLessThanOrEqual(50);
});

test("a reload that changes bufferSize, or removes the appender, delivers what was pending", async () => {
  const db = newSqlite();
  const source = `count(0, 5);
    configure({ xml: ${JSON.stringify(configFor(db, { bufferSize: 2000, flushInterval: 0 }))} });
    count(5, 10);
    configure({ xml: "<log4net><root><level value='OFF' /></root></log4net>" });
    await flush();
    process.kill(process.pid, "SIGKILL");`;
  await runLogging(configFor(db, { bufferSize: 1000, flushInterval: 0 }), source);
  expect(await db.messages()).toEqual(numbers(0, 10));
});

test("a lossy buffer sends an error with the events that led to it", async () => {
  const db = newSqlite();
  const evaluator = '<evaluator type="LevelEvaluator"><threshold value="ERROR" /></evaluator>';
  await logQuietly(
    configFor(db, { bufferSize: 3, lossy: true }, evaluator),
    'count(0, 10); log.error("e"); count(10, 12);',
  );
  expect(await db.messages()).toEqual(["8", "9", "e"]);
});
