import { execFileSync } from "node:child_process";
import { closeSync, openSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ENDINGS, until } from "../../support/program.mjs";
import { scratch } from "../../support/scratch.mjs";
import { config, filesIn, MODELS, run, start } from "./support.mjs";

const PLAIN = { type: "FileAppender" };
const isWindows = process.platform === "win32";

test.each(MODELS)("an event is in the file when the call returns (%s)", async (lockingModel) => {
  const options = { ...PLAIN, file: "a/b/app.log", lockingModel };
  expect(await run(scratch(), options, `log("one"); say(text("a/b/app.log"));`)).toEqual({
    said: ["one\n"],
    troubles: [],
  });
});

test("a batch is written by the timer, and when it is full", async () => {
  const body = `log("one"); say(text("app.log")); await until(() => text("app.log") === "one\\n");
    for (let n = 0; n < 10_000; n++) log("x".repeat(99));
    say(stats().out.pending);`;
  const { said } = await run(scratch(), { ...PLAIN, immediateFlush: false }, body);
  expect(said[0]).toBe("");
  expect(said[1]).toBeLessThan(700);
});

test.each(ENDINGS)("the batch and the footer are written at $name", async ({ source, code, signal }) => {
  const dir = scratch();
  const options = { ...PLAIN, immediateFlush: false, header: "head\n", footer: "foot\n" };
  expect(await start(dir, options, `log("one", "two"); ${source}`).ended).toMatchObject({ code, signal });
  expect(filesIn(dir)).toEqual({ "app.log": "head\none\ntwo\nfoot\n" });
});

test("an event logged by an exit listener is written", async () => {
  const dir = scratch();
  await run(dir, { ...PLAIN, immediateFlush: false }, `process.on("exit", () => log("last"));`);
  expect(filesIn(dir)).toEqual({ "app.log": "last\n" });
});

test.each([
  { ...PLAIN, appendToFile: false },
  { ...PLAIN, appendToFile: false, immediateFlush: false, lockingModel: "InterProcessLock" },
  { rollingStyle: "Once" },
])("a reload is not a new start for %j", async (options) => {
  const dir = scratch({ "app.log": "earlier run\n" });
  const edited = JSON.stringify(config({ ...options, pattern: "> %m%n" }));
  expect((await run(dir, options, `log("one"); reload(${edited}); log("two");`)).troubles).toEqual([]);
  expect(filesIn(dir)).toEqual({ "app.log": "one\n> two\n" });
});

describe("encodings", () => {
  test.each([
    ["UTF-8", "é", "c3a90a"],
    ["unicode", "é", "fffee9000a00"],
    ["utf-16BE", "é", "feff00e9000a"],
    ["utf-32", "é", "fffe0000e90000000a000000"],
    ["windows-1252", "€日", "803f0a"],
    ["1251", "ж", "e60a"],
    ["shift_jis", "日", "93fa0a"],
    ["gb2312", "日", "c8d50a"],
  ])("%s", async (encoding, message, hex) => {
    const dir = scratch();
    await run(dir, { ...PLAIN, encoding }, `log("${message}");`);
    expect(readFileSync(join(dir, "app.log"), "hex")).toBe(hex);
  });

  test("each UTF-16 file has one byte-order mark, and sizes count its bytes", async () => {
    const dir = scratch();
    const options = { encoding: "utf-16", maximumFileSize: 10, maxSizeRollBackups: 1 };
    await run(dir, options, `log("a");`);
    await run(dir, options, `log("b", "c");`);
    const texts = ["app.log.1", "app.log"].map((name) => readFileSync(join(dir, name), "utf16le"));
    expect(texts).toEqual(["\uFEFFa\nb\n", "\uFEFFc\n"]);
  });
});

describe("a torn last line", () => {
  test.each(MODELS)("is not joined to the next event (%s)", async (lockingModel) => {
    const dir = scratch({ "app.log": "whole\nto" });
    await run(dir, { ...PLAIN, lockingModel }, `log("next");`);
    expect(filesIn(dir)).toEqual({ "app.log": "whole\nto\nnext\n" });
  });

  test("is noticed when another writer leaves it", async () => {
    const dir = scratch();
    await run(dir, { lockingModel: "InterProcessLock" }, `log("a"); fs.appendFileSync("app.log", "to"); log("b");`);
    expect(filesIn(dir)).toEqual({ "app.log": "a\nto\nb\n" });
  });

  test("does not shift the UTF-16 that follows", async () => {
    const dir = scratch({ "app.log": Buffer.from("\uFEFFto", "utf16le").subarray(0, -1) });
    await run(dir, { ...PLAIN, encoding: "utf-16" }, `log("next");`);
    expect(readFileSync(join(dir, "app.log"), "utf16le")).toBe("\uFEFFto\nnext\n");
  });

  test.each([
    [{ pattern: "%m;" }, "a;", "a;b;"],
    [{ footer: "[end]" }, "a\n[end]", "a\n[end]b\n[end]"],
  ])("is not seen where the layout %j ends no line", async (layout, before, after) => {
    const dir = scratch({ "app.log": before });
    await run(dir, { ...PLAIN, ...layout }, `log("b");`);
    expect(filesIn(dir)).toEqual({ "app.log": after });
  });
});

test.skipIf(isWindows)("fileMode holds for old, new and compressed files, whatever the umask", async () => {
  const dir = scratch({ "app.log": "old\n" });
  const options = { fileMode: "0640", maximumFileSize: 2, maxSizeRollBackups: 1, compress: true };
  await run(dir, options, `log("a"); await shutdown();`, { before: "process.umask(0o077);" });
  expect(["app.log", "app.log.1.gz"].map((name) => statSync(join(dir, name)).mode & 0o777)).toEqual([0o640, 0o640]);
});

describe.skipIf(isWindows)("pipes and devices", () => {
  const TINY = { maximumFileSize: 2, maxSizeRollBackups: 2, appendToFile: false };

  test("/dev/stdout and /dev/null are written as they are", async () => {
    const dir = scratch();
    expect(await run(dir, { ...TINY, file: "/dev/stdout" }, "log(1, 2);")).toEqual({ said: [1, 2], troubles: [] });
    const { said } = await run(dir, { ...TINY, file: "/dev/null" }, "log(1, 2); say(stats().out.delivered);");
    expect(said).toEqual([2]);
  });

  test("a link to /dev/stdout is not rolled, even when that leads to a file", async () => {
    const dir = scratch();
    symlinkSync("/dev/stdout", join(dir, "app.log"));
    const fd = openSync(join(dir, "captured"), "w");
    await start(dir, TINY, "log(1, 2, 3);", { stdio: ["ignore", fd, "pipe"] }).ended;
    closeSync(fd);
    expect(readFileSync(join(dir, "captured"), "utf8")).toBe("1\n2\n3\n");
    expect(readdirSync(dir).filter((name) => name.includes("app.log"))).toEqual(["app.log"]);
  });

  test("events wait for the reader of a FIFO", async () => {
    const dir = scratch();
    execFileSync("mkfifo", [join(dir, "app.log")]);
    const { output, ended } = start(dir, TINY, `log("a", "b"); say("logged"); await shutdown();`);
    await until(() => output.stdout);
    expect(await readFile(join(dir, "app.log"), "utf8")).toBe("a\nb\n");
    expect((await ended).code).toBe(0);
  });
});
