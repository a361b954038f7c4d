import { randomBytes } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { join, relative } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { fileAppenders, findLogFiles } from "../../../src/appenders/file/index.ts";
import { scratch } from "../../support/scratch.mjs";
import { filesIn, history, NOON, numbers, run, start, touch } from "./support.mjs";

const KEEP_ALL = { maxSizeRollBackups: -1 };
const namesIn = (dir) => Object.keys(filesIn(dir)).sort();

/** A folder whose files hold ten bytes each, and were last written on these days. */
function aged(days) {
  const content = (name) => (name.endsWith(".gz") ? gzipSync("") : "123456789\n");
  const dir = scratch(Object.fromEntries(Object.keys(days).map((name) => [name, content(name)])));
  for (const [name, day] of Object.entries(days)) touch(dir, name, `2026-${day}T11:00:00Z`);
  return dir;
}

describe("retention", () => {
  test("maxAge deletes old archives of earlier runs, and no neighbour", async () => {
    const kept = { "app.log.2026-03-05": "03-05", "app.log.bak": "01-01", "app.log.2026-13-45": "01-01" };
    const dir = aged({ ...kept, "app.log.2026-03-01": "03-01", "app.log.2026-02-01.3.gz": "02-01" });
    await run(dir, { ...KEEP_ALL, maxAge: "3d" }, "", { time: NOON });
    expect(namesIn(dir)).toEqual(["app.log", ...Object.keys(kept)].sort());
  });

  test("maxAge works while nothing is logged, spares the live file, and removes emptied folders", async () => {
    const dir = scratch();
    const options = { ...KEEP_ALL, file: "log/", datePattern: "yyyy/MM-dd/'a.log'", staticLogFileName: false };
    const body = `log("a"); at("2026-03-08T00:00:01Z"); log("b"); say(fs.readdirSync("log/2026"));
      at("2026-04-01T12:00:00Z"); await until(() => !fs.existsSync("log/2026/03-07"));`;
    const { said } = await run(dir, { ...options, maxAge: "5s" }, body, {
      time: "2026-03-07T23:59:59Z",
    });
    expect(said).toEqual([["03-07", "03-08"]]);
    expect(filesIn(dir)).toEqual({ "log/2026/03-08/a.log": "b\n" });
  });

  test("maxTotalSize deletes the oldest first, by the date in the name", async () => {
    const dir = aged({
      "app.log": "03-07",
      "app.log.1": "03-07",
      "app.log.01-03-26": "03-01",
      "app.log.28-02-26": "03-06",
    });
    await run(dir, { ...KEEP_ALL, datePattern: ".dd-MM-yy", maxTotalSize: 35 }, "", { time: NOON });
    expect(namesIn(dir)).toEqual(["app.log", "app.log.01-03-26", "app.log.1"]);
  });

  describe("an archive that is larger than maxTotalSize", () => {
    const LIMITED = { ...KEEP_ALL, rollingStyle: "Size", maximumFileSize: 10, maxTotalSize: 100 };
    const big = `${"x".repeat(500)}\n`;

    test("stays while it is the newest, and pushes out no other", async () => {
      const dir = scratch({ "app.log": big, "app.log.1": "old\n" });
      await run(dir, LIMITED, `log("a");`);
      expect(history(dir)).toBe(`old\n${big}a\n`);
    });

    test("goes alone after that, with a report", async () => {
      const dir = scratch({ "app.log.1": "new\n", "app.log.2": big, "app.log.3": "old\n" });
      const { troubles } = await run(dir, LIMITED, `log("a");`);
      expect(history(dir)).toBe("old\nnew\na\n");
      expect(troubles).toEqual([expect.stringMatching(/app\.log\.2.* larger than maxTotalSize/)]);
    });
  });

  test("maxTotalSize counts the newest archive by its gzip", async () => {
    const old = gzipSync(randomBytes(60).toString("hex"));
    const dir = scratch({ "app.log": `${"x".repeat(150)}\n`, "app.log.1.gz": old, "app.log.2.gz": old });
    const options = { ...KEEP_ALL, rollingStyle: "Size", maximumFileSize: 10, compress: true };
    const body = `log("a"); await until(() => !fs.existsSync("app.log.1") && !fs.existsSync("app.log.3.gz"));`;
    await run(dir, { ...options, maxTotalSize: 2 * old.length + 20 }, body);
    expect(namesIn(dir)).toEqual(["app.log", "app.log.1.gz", "app.log.2.gz"]);
  });

  test("a burst between a roll and its compression pushes out no archive", async () => {
    const dir = scratch({ "app.log.2026-03-05.gz": gzipSync("old\n") });
    const options = { rollingStyle: "Date", datePattern: ".yyyy-MM-dd", compress: true, maxTotalSize: 500 };
    const body = `log("a"); await sleep(50); at("2026-03-08T12:00:00Z"); log("x".repeat(1000));
      await until(() => !fs.existsSync("app.log.2026-03-07")); await sleep(100);`;
    await run(dir, options, body, { time: "2026-03-07T12:00:00Z" });
    expect(namesIn(dir)).toEqual(["app.log", "app.log.2026-03-05.gz", "app.log.2026-03-07.gz"]);
  });

  test("maxTotalSize keeps up with a loop that never yields", async () => {
    const options = { ...KEEP_ALL, maximumFileSize: 2, maxTotalSize: 4, countDirection: 1, staticLogFileName: false };
    const body = `log(..."abcdefg"); say(fs.readdirSync(".").filter((name) => name[0] !== "."));`;
    const { said } = await run(scratch(), { ...options, rollingStyle: "Size" }, body);
    expect(said).toEqual([["app.log.4", "app.log.5", "app.log.6"]]);
  });
});

describe("compress", () => {
  const GZIP = { ...KEEP_ALL, rollingStyle: "Size", compress: true };

  test.each(["ExclusiveLock", "InterProcessLock"])("keeps up with rolls that rename (%s)", async (lockingModel) => {
    const dir = scratch();
    const body = `for (let n = 0; n < 2000; n++) { log(n); if (n % 50 === 0) await sleep(1); } await shutdown(); process.exit();`;
    expect((await run(dir, { ...GZIP, lockingModel, maximumFileSize: 500 }, body)).troubles).toEqual([]);
    expect(history(dir)).toBe(`${numbers(2000).join("\n")}\n`);
    expect(namesIn(dir).filter((name) => !name.endsWith(".gz"))).toEqual(["app.log"]);
  });

  test("is not begun after a roll in the last batch, which would leave a lock marker", async () => {
    const dir = scratch();
    const options = { ...GZIP, maximumFileSize: 2, immediateFlush: false };
    // The batch's timer must not get there first.
    await run(dir, options, `await flush(); process.on("exit", () => log("a", "b"));`, { nodeArgs: ["--no-addons"] });
    expect(history(dir)).toBe("a\nb\n");
    expect(readdirSync(dir, { recursive: true }).filter((name) => name.includes(".lock.d/"))).toEqual([]);
  });

  test("gzips count as backups, and take the date with the rest", async () => {
    const dir = scratch();
    const body = `for (const letter of "abcd") { log(letter); await until(() => !fs.existsSync("app.log.1")); }
      at("2026-03-08T12:00:00Z"); log("e");`;
    await run(dir, { compress: true, maximumFileSize: 2, maxSizeRollBackups: 2 }, body, { time: NOON });
    expect(filesIn(dir)).toEqual({
      "app.log": "e\n",
      "app.log.2026-03-07.gz": "d\n",
      "app.log.2026-03-07.1.gz": "c\n",
      "app.log.2026-03-07.2.gz": "b\n",
    });
  });

  test("a kill in the middle loses nothing, and the next run finishes the work", async () => {
    const archive = randomBytes(2_000_000).toString("hex");
    const dir = scratch({ "app.log.1": archive });
    const body = `while (!text(".app.log.gzip.tmp")) await new Promise(setImmediate); process.kill(process.pid, "SIGKILL");`;
    await start(dir, GZIP, body).ended;
    expect(namesIn(dir)).toEqual(["app.log", "app.log.1"]);
    await run(dir, GZIP, "");
    expect(namesIn(dir)).toEqual(["app.log", "app.log.1.gz"]);
    expect(history(dir) === archive).toBe(true);
    expect(existsSync(join(dir, ".app.log.gzip.tmp"))).toBe(false);
  });

  test("an interrupted twin is tidied, and a namesake is not overwritten", async () => {
    const files = { "app.log.1": "a", "app.log.1.gz": gzipSync("a"), "app.log.2": "b", "app.log.2.gz": gzipSync("c") };
    const dir = scratch(files);
    for (const name of ["app.log.1", "app.log.1.gz", "app.log.2"]) touch(dir, name, NOON);
    await run(dir, GZIP, "");
    expect(filesIn(dir)).toEqual({ "app.log": "", "app.log.1.gz": "a", "app.log.2": "b", "app.log.2.gz": "c" });
  });
});

describe("findLogFiles", () => {
  const [plain, rolling] = fileAppenders;

  function find(type, dir, given) {
    const defaults = Object.entries(type.options).map(([name, option]) => [
      name,
      option.default === undefined ? undefined : option.parse(option.default),
    ]);
    const { series } = findLogFiles(type, { ...Object.fromEntries(defaults), file: join(dir, "app.log"), ...given });
    return series.map((files) => files.map((path) => relative(dir, path)));
  }

  test.each([
    [
      {},
      ["app.log.2025-12-31.gz", "app.log.2026-01-01.10", "app.log.2026-01-01.9.gz", "app.log.2026-01-01"],
      ["app.log.2026-01-01_2", "app.log.2", "app.log.1.gz", "app.log"],
      ["app-writer2.log.2026-01-01", "app-writer2.log.1", "app-writer2.log"],
    ],
    [
      { staticLogFileName: false, countDirection: 1, preserveLogFileNameExtension: true, datePattern: "-d-MMM-yyyy" },
      ["app-9-Jan-2026.0.log.gz", "app-9-Jan-2026.1.log"],
      ["app-10-Jan-2026.0.log", "app-1-Feb-2026.0.log"],
      ["app-9-Jan-2026-writer2.0.log"],
    ],
  ])("lists each writer's files oldest first with %j", (given, older, newer, sibling) => {
    const names = [...older, ...newer, ...sibling, "app.log.bak", "other.log"];
    const dir = scratch(Object.fromEntries(names.map((name) => [name, ""])));
    expect(find(rolling, dir, given)).toEqual([[...older, ...newer], sibling]);
    expect(readdirSync(dir).sort()).toEqual(names.sort());
  });

  test("a FileAppender has no archives, and a missing folder no files", () => {
    const dir = scratch({ "app.log": "", "app.log.1": "" });
    expect(find(plain, dir)).toEqual([["app.log"]]);
    expect(find(rolling, join(dir, "missing"))).toEqual([[]]);
  });
});
