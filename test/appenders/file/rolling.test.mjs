import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { configure, getLogger, shutdown } from "../../../dist/index.js";
import { scratch } from "../../support/scratch.mjs";
import { config, filesIn, MODELS, NOON, problemsOf, run, touch } from "./support.mjs";

const RESTART = Symbol("restart");
const NEXT_DAY = new Date("2026-03-08T12:00:00Z");
/** Each one-letter event fills a file. */
const BY_SIZE = { rollingStyle: "Size", maximumFileSize: 2 };

/** Steps are messages, times to set the clock to, and restarts. Gives the files, with "|" for each line end. */
async function play(options, steps, { files = {}, modified = NOON, time = NOON, zone = "UTC" } = {}) {
  const dir = scratch(files);
  for (const name of Object.keys(files)) touch(dir, name, modified);
  const runs = [{ time, body: "" }];
  let now = time;
  for (const step of steps) {
    if (step instanceof Date) now = step.toISOString();
    else if (step === RESTART) runs.push({ time: now, body: "" });
    else runs.at(-1).body += `at("${now}"); log(${JSON.stringify(step)});`;
  }
  for (const { time, body } of runs) {
    expect((await run(dir, options, `${body} await shutdown();`, { time, env: { TZ: zone } })).troubles).toEqual([]);
  }
  return Object.fromEntries(Object.entries(filesIn(dir)).map(([name, text]) => [name, text.replaceAll("\n", "|")]));
}

describe("by size", () => {
  test.each([
    ["counts down", {}, { "app.log": "e|", "app.log.1": "d|", "app.log.2": "c|" }],
    ["counts up", { countDirection: 1 }, { "app.log": "e|", "app.log.4": "d|", "app.log.3": "c|" }],
    ["counts up with 0", { countDirection: 0 }, { "app.log": "e|", "app.log.4": "d|", "app.log.3": "c|" }],
    [
      "counts up in the live name",
      { countDirection: 1, staticLogFileName: false, preserveLogFileNameExtension: true },
      { "app.4.log": "e|", "app.3.log": "d|", "app.2.log": "c|" },
    ],
    ["keeps no backups", { maxSizeRollBackups: 0 }, { "app.log": "e|" }],
  ])("%s, across a restart", async (_, options, expected) => {
    expect(await play({ ...BY_SIZE, maxSizeRollBackups: 2, ...options }, [..."abc", RESTART, ..."de"])).toEqual(
      expected,
    );
  });

  test("touches no file that it did not name", async () => {
    const names = [
      "app.log.bak",
      "app.log.01",
      "app.log.1.old",
      "app.log.20260301",
      "app.log.0",
      "app.log.9",
      "app.log2",
    ];
    const files = Object.fromEntries(names.map((name) => [name, "keep"]));
    expect(await play({ ...BY_SIZE, maxSizeRollBackups: 1 }, [..."abc"], { files })).toEqual({
      ...files,
      "app.log": "c|",
      "app.log.1": "b|",
    });
  });

  test("counts bytes", async () => {
    const options = { ...BY_SIZE, maximumFileSize: 4, maxSizeRollBackups: 1 };
    expect(await play(options, ["日", "a", "b"])).toEqual({ "app.log": "a|b|", "app.log.1": "日|" });
  });

  test.each(MODELS)("frames each file, and leaves a new header out of the size (%s)", async (lockingModel) => {
    const options = { ...BY_SIZE, maximumFileSize: 4, maxSizeRollBackups: 5, header: "head\n", footer: "foot\n" };
    expect(await play({ ...options, lockingModel }, [..."abc", RESTART, "d"])).toEqual({
      "app.log.2": "head|a|b|foot|",
      "app.log.1": "head|c|foot|head|foot|",
      "app.log": "head|d|foot|",
    });
  });
});

describe("at start", () => {
  test.each([
    ["Once", { rollingStyle: "Once" }],
    ["Once after appendToFile true", { appendToFile: true, rollingStyle: "Once" }],
    ["appendToFile false", { appendToFile: false }],
    ["appendToFile false, shared", { appendToFile: false, lockingModel: "InterProcessLock" }],
  ])("%s rolls the last run away", async (_, options) => {
    const files = await play({ ...options, maxSizeRollBackups: 1 }, ["a", RESTART, "b", RESTART, "c"]);
    expect(files).toEqual({ "app.log": "c|", "app.log.1": "b|" });
  });

  test("Once without backups empties the file", async () => {
    expect(await play({ rollingStyle: "Once" }, ["a", RESTART, "b"])).toEqual({ "app.log": "b|" });
  });

  test("appendToFile true after Once keeps the file", async () => {
    const dir = scratch({ "app.log": "a\n" });
    const { troubles } = await run(dir, { rollingStyle: "Once", appendToFile: true }, `log("b");`);
    expect(troubles).toEqual([expect.stringMatching(/never rolls/)]);
    expect(filesIn(dir)).toEqual({ "app.log": "a\nb\n" });
  });

  test("counting up goes on from the backups of earlier days, until the next day", async () => {
    const options = { maximumFileSize: 2, maxSizeRollBackups: 2, countDirection: 1 };
    expect(await play(options, [..."ab", NEXT_DAY, ..."cd"], { files: { "app.log.2026-03-05.4": "old" } })).toEqual({
      "app.log.2026-03-05.4": "old",
      "app.log.2026-03-07.5": "a|",
      "app.log.2026-03-07": "b|",
      "app.log.1": "c|",
      "app.log": "d|",
    });
  });

  test("Once with a number in the live name takes the next number", async () => {
    const options = { rollingStyle: "Once", maxSizeRollBackups: -1, countDirection: 1, staticLogFileName: false };
    expect(await play(options, ["a", RESTART, "b"])).toEqual({ "app.log.0": "a|", "app.log.1": "b|" });
  });

  test("a stale file and its backups take their own date", async () => {
    const files = { "app.log": "new\n", "app.log.1": "old\n" };
    expect(await play({ maxSizeRollBackups: 3 }, ["a"], { files, modified: "2026-03-05T10:00:00Z" })).toEqual({
      "app.log": "a|",
      "app.log.2026-03-05": "new|",
      "app.log.2026-03-05.1": "old|",
    });
  });

  test("a restart rolls only on another day", async () => {
    const files = await play({}, ["a", RESTART, "b", NEXT_DAY, RESTART, "c"]);
    expect(files).toEqual({ "app.log": "c|", "app.log.2026-03-07": "a|b|" });
  });
});

describe("by date", () => {
  test.each([
    [".HHmm", "2026-03-07T12:01:00Z", "app.log.1200"],
    [".yyyyMMdd-tt", "2026-03-08T00:00:00Z", "app.log.20260307-PM"],
    [".yyyy-MMM", "2026-04-01T00:00:00Z", "app.log.2026-Mar"],
    ["-yyyy", "2027-01-01T00:00:00Z", "app.log-2026"],
  ])("%s rolls at %s", async (datePattern, boundary, archive) => {
    const steps = ["a", new Date(Date.parse(boundary) - 1), "b", new Date(boundary), "c"];
    expect(await play({ rollingStyle: "Date", datePattern }, steps)).toEqual({ "app.log": "c|", [archive]: "a|b|" });
  });

  test.each([
    ["log", '/yyyy-MM-dd/"Error.log"', "log/2026-03-0#/Error.log"],
    ["Log\\\\Info\\\\", "yyyy\\\\MM'\\\\'dd'.txt'", "Log/Info/2026/03/0#.txt"],
    ["", "MM-dd-yyyy'-FATAL.log'", "03-0#-2026-FATAL.log"],
  ])("makes names of %j and %s", async (file, datePattern, name) => {
    const options = { file, datePattern, staticLogFileName: false, maximumFileSize: 2, maxSizeRollBackups: 5 };
    expect(await play(options, ["a", RESTART, "b", NEXT_DAY, "c"])).toEqual({
      [`${name.replace("#", 7)}.1`]: "a|",
      [name.replace("#", 7)]: "b|",
      [name.replace("#", 8)]: "c|",
    });
  });

  test.each([
    [{}, ["app.20260307.1.log", "app.20260307.log", "app.1.log", "app.log"]],
    [{ countDirection: 1 }, ["app.20260307.1.log", "app.20260307.log", "app.2.log", "app.log"]],
    [
      { countDirection: 1, staticLogFileName: false },
      ["app.20260307.0.log", "app.20260307.1.log", "app.20260308.0.log", "app.20260308.1.log"],
    ],
  ])("Composite keeps the extension with %j", async (options, names) => {
    const common = { maximumFileSize: 2, maxSizeRollBackups: -1, preserveLogFileNameExtension: true };
    const files = await play({ ...common, datePattern: ".yyyyMMdd", ...options }, [
      ..."ab",
      NEXT_DAY,
      "c",
      RESTART,
      "d",
    ]);
    expect(files).toEqual(Object.fromEntries(names.map((name, at) => [name, `${"abcd"[at]}|`])));
  });

  test.each([
    ["LocalDateTime", { "app.log": "b|", "app.log.2026-03-07": "a|" }],
    ["UniversalDateTime", { "app.log": "a|b|" }],
  ])("follows %s", async (name, expected) => {
    const options = { dateTimeStrategy: `log4net.Appender.RollingFileAppender+${name}, log4net` };
    expect(await play(options, ["a", new Date("2026-03-07T15:00:00Z"), "b"], { zone: "Asia/Tokyo" })).toEqual(expected);
  });

  test.each([
    ["a day of 23 hours", "America/New_York", "-MMdd", "2026-03-08T05:00:00Z", "2026-03-09T04:00:00Z", "0308"],
    ["a day of 25 hours", "America/New_York", "-MMdd", "2026-11-01T04:00:00Z", "2026-11-02T05:00:00Z", "1101"],
    ["an hour that comes twice", "America/New_York", "-HH", "2026-11-01T05:00:00Z", "2026-11-01T07:00:00Z", "01"],
    [
      "a minute of the second pass",
      "America/New_York",
      "-HHmm",
      "2026-11-01T06:30:00Z",
      "2026-11-01T06:31:00Z",
      "0130",
    ],
    ["a midnight that is skipped", "America/Santiago", "-MMdd", "2026-09-05T12:00:00Z", "2026-09-06T04:00:00Z", "0905"],
  ])("%s is one file", async (_, zone, datePattern, time, end, date) => {
    const steps = ["a", new Date(Date.parse(end) - 1), "b", new Date(end), "c"];
    expect(await play({ datePattern }, steps, { zone, time })).toEqual({
      "app.log": "c|",
      [`app.log-${date}`]: "a|b|",
    });
  });

  test("never overwrites an archive of the same date", async () => {
    expect(await play({}, ["a", NEXT_DAY, "b"], { files: { "app.log.2026-03-07": "earlier" } })).toEqual({
      "app.log": "b|",
      "app.log.2026-03-07": "earlier",
      "app.log.2026-03-07_2": "a|",
    });
  });
});

test("batches and locking models roll at the same events as single writes", async () => {
  const realNow = Date.now;
  const filesAfter = async (options, steps) => {
    const dir = scratch();
    let now = Date.parse(NOON);
    Date.now = () => now;
    try {
      configure({ xml: config(options), baseDir: dir, strict: true });
      for (const [index, [length, hours]] of steps.entries()) {
        now += hours * 3_600_000;
        getLogger("app").info(String(index).padEnd(length, "é"));
      }
      expect(await shutdown()).toBe(true);
    } finally {
      Date.now = realNow;
    }
    return filesIn(dir);
  };
  const rules = fc.record({
    maximumFileSize: fc.integer({ min: 1, max: 200 }),
    maxSizeRollBackups: fc.integer({ min: -1, max: 3 }),
    countDirection: fc.constantFrom(-1, 1),
    staticLogFileName: fc.boolean(),
    header: fc.constantFrom(undefined, "head\n"),
    footer: fc.constantFrom(undefined, "foot\n"),
  });
  const events = fc.array(fc.tuple(fc.nat(40), fc.constantFrom(0, 0, 0, 9)), { minLength: 10, maxLength: 40 });
  await fc.assert(
    fc.asyncProperty(rules, events, fc.constantFrom(...MODELS), async (options, steps, lockingModel) => {
      const batched = await filesAfter({ ...options, lockingModel, immediateFlush: false }, steps);
      expect(batched).toEqual(await filesAfter(options, steps));
    }),
    { seed: 3, numRuns: 60 },
  );
});

test.each([
  [{ file: "logs/" }, /names a folder.*staticLogFileName/],
  [{ type: "FileAppender", file: "" }, /names a folder/],
  [{ datePattern: "'.old'" }, /never roll/],
  [{ datePattern: ".dd", maxSizeRollBackups: 20 }, /look like the numbered backups/],
  [{ maxAge: 30 }, /with its unit/],
  [{ maxTotalSize: 0 }, /every archive/],
  [{ encoding: "klingon" }, /expected an encoding/],
  [{ fileMode: "rw" }, /octal/],
  [{ lockingModel: "MinimalLok" }, /ExclusiveLock, MinimalLock/],
  [{ file: "taken/app.log" }, /taken is not a folder/],
])("refuses %j", async (options, message) => {
  const dir = scratch({ taken: "" });
  expect((await problemsOf(dir, options)).errors).toMatch(message);
});

test.each([
  [{ datePattern: "yyyyMMdd.log" }, /put it in quotes/],
  [{ compress: true }, /emptied and not archived/],
])("warns of %j", async (options, message) => {
  expect(await problemsOf(scratch(), options)).toEqual({ errors: "", warnings: expect.stringMatching(message) });
});
