// A sample of the table of endings. The package checks run all of it.
import { execFileSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { pattern } from "../support/logging.mjs";
import { maySkip } from "../support/needs.mjs";
import { ENTRY, runProgram, writeProgram } from "../support/program.mjs";
import { scratch } from "../support/scratch.mjs";
import { AS_PID_1, copyOf, expectSameEnding } from "./endings-table.mjs";

const command = [process.execPath];
const onLinux = process.platform === "linux";

describe.skipIf(process.platform === "win32")("a program ends as it would without logweir", () => {
  test.each([
    ["an await that never settles", "an exit listener"],
    ["a natural end", "a late exit listener that throws first"],
    ["process.exit()", "an exit listener that throws, and a crash handler that goes on"],
    ["an uncaught exception", "a crash handler that throws"],
    ["SIGTERM from outside", "a signal handler that removes all and raises it"],
    ["SIGINT from outside", "a late signal handler, if there is none yet"],
    ["SIGHUP from outside", "a late signal-exit"],
    ["SIGTERM in the last stretch", "no listener"],
    ...(onLinux ? [["SIGTERM just before process.exit()", "an exit listener"]] : []),
  ])("at %s, with %s", (way, listener) => expectSameEnding(scratch(), { way, listener }, { command, first: ENTRY }));

  test("with a second logweir", () => {
    const dir = scratch();
    const second = copyOf(ENTRY, join(dir, "copy"));
    symlinkSync(resolve("node_modules"), join(dir, "node_modules"));
    const row = { way: "SIGTERM from outside", listener: "a late second logweir" };
    return expectSameEnding(dir, row, { command, first: ENTRY, second });
  });

  test.skipIf(!AS_PID_1 && maySkip)("as PID 1", () => {
    const row = { way: "SIGTERM from outside", listener: "no listener" };
    return expectSameEnding(scratch(), row, { command: [...AS_PID_1, process.execPath], first: ENTRY });
  });
});

/** Events wait in this config until something sends them on. */
const buffered = (files) =>
  scratch({
    "log4net.xml": `<log4net>
      <appender name="file" type="FileAppender"><file value="logs/a.log"/>${pattern("%m%n")}</appender>
      <appender name="buffer" type="BufferingForwardingAppender"><flushInterval value="1h"/><appender-ref ref="file"/></appender>
      <root><appender-ref ref="buffer"/></root></log4net>`,
    ...files,
  });
const program = (body) => `import { getLogger } from "logweir"; import fs from "node:fs";
  const log = getLogger("a"); ${body}`;
const writtenIn = (dir) => readFileSync(join(dir, "logs/a.log"), "utf8");

test("a crash handler that throws keeps the very first event", async () => {
  const dir = buffered();
  const body = `process.on("uncaughtException", (error) => { log.fatal("crashed"); throw error; }); throw new Error("boom");`;
  expect((await runProgram(dir, program(body))).code).toBe(7);
  expect(writtenIn(dir)).toBe("crashed\n");
});

describe.runIf(onLinux)("held events are delivered, and nothing more is run,", () => {
  const TOOLS = `import { execFileSync } from "node:child_process"; import { kill } from "node:process";
    const send = (signal) => execFileSync("sh", ["-c", "kill -" + signal + " " + process.pid]);
    const goOn = () => setTimeout(() => log.info("went on"), 5000), listener = () => {};`;

  test.each([
    [
      "after process.removeAllListeners()",
      "SIGTERM",
      `process.on("SIGTERM", listener).removeAllListeners(); send(15); goOn();`,
    ],
    ["at a signal during an exit listener", "SIGTERM", `process.on("exit", () => send(15));`],
    ["at a signal just before its first listener", "SIGTERM", `send(15); process.on("SIGTERM", listener); goOn();`],
    [
      "at a last signal, when an earlier one went with its listener",
      "SIGTERM",
      `process.on("SIGTERM", listener); send(15); process.off("SIGTERM", listener);
      setTimeout(() => { send(15); process.exit(); }, 20);`,
    ],
    ["at a kill that was imported by name", "SIGTERM", `kill(process.pid); log.info("went on");`],
    ["at SIGPWR", "SIGPWR", "send(30); goOn();"],
    ["at process.abort()", "SIGABRT", "process.abort();"],
  ])("%s", async (_, signal, end) => {
    const dir = buffered();
    expect(await runProgram(dir, program(`${TOOLS} log.info("held"); ${end}`))).toMatchObject({ signal });
    expect(writtenIn(dir)).toBe("held\n");
  });

  test("before process.execve() replaces the program", async () => {
    const dir = buffered();
    const body = `process.execve ??= () => process.kill(process.pid, "SIGKILL");
      log.info("held"); process.execve("/bin/sh", ["sh", "-c", "kill -9 $$"]);`;
    expect(await runProgram(dir, program(body))).toMatchObject({ signal: "SIGKILL" });
    expect(writtenIn(dir)).toBe("held\n");
  });
});

describe.runIf(onLinux)("after a process.execve() that fails,", () => {
  /** Node 20 has none, and up to Node 24 only a bad argument makes it throw. */
  const FAIL = `try { process.execve(42); } catch {}`;
  const run = (dir, body, ...nodeArgs) =>
    runProgram(dir, program(body), { nodeArgs: ["--no-warnings", "--require=./execve.cjs", ...nodeArgs] });
  const files = { "execve.cjs": `process.execve ??= () => { throw new TypeError("not a path"); };` };
  const withAppender = (type, options, more = {}) =>
    scratch({
      "log4net.xml": `<log4net><appender name="out" type="${type}">${options}</appender>
        <root><appender-ref ref="out"/></root></log4net>`,
      ...files,
      ...more,
    });

  test("events are held back again, and delivered at the real end", async () => {
    const dir = buffered(files);
    const body = `log.info("a"); ${FAIL} log.info("b");
      console.log(fs.readFileSync("logs/a.log", "utf8").trim()); process.kill(process.pid);`;
    expect(await run(dir, body)).toMatchObject({ signal: "SIGTERM", stdout: "a\n" });
    expect(writtenIn(dir)).toBe("a\nb\n");
  });

  test("a file gets a new header and footer", async () => {
    const layout = `<layout type="PatternLayout"><header value="["/><footer value="]"/><conversionPattern value="%m%n"/></layout>`;
    const dir = withAppender("FileAppender", `<file value="logs/a.log"/>${layout}`);
    await run(dir, `log.info("a"); ${FAIL} log.info("b");`);
    expect(writtenIn(dir).replaceAll("\n", "")).toBe("[a][b]");
  });

  test("a marker lock is held again", async () => {
    const dir = buffered(files);
    const body = `log.info("a"); ${FAIL} console.log(fs.readdirSync("logs/.a.log.lock.d").length);`;
    expect((await run(dir, body, "--no-addons")).stdout).toBe("1\n");
  });

  test.each([
    ["memory", ""],
    ["a spool", '<spool value="spool"/>'],
  ])("a destination that was down gets all that waited in %s", async (_, spool) => {
    const destination = `import fs from "node:fs"; export default () => ({ async send({ records }) {
      if (!fs.existsSync("up")) throw new Error("down");
      fs.appendFileSync("sent", records.map(({ message }) => message).join("")); } });`;
    const dir = withAppender("Lines", `<exitTimeout value="1s"/>${spool}`, { "lines.mjs": destination });
    const body = `(await import("logweir")).registerDestination("Lines", { module: new URL("lines.mjs", import.meta.url) });
      log.info("a"); ${FAIL} fs.writeFileSync("up", ""); log.info("b"); await (await import("logweir")).flush(); log.info("c");`;
    expect((await run(dir, body)).code).toBe(0);
    expect(readFileSync(join(dir, "sent"), "utf8")).toBe("abc");
  });

  test("a worker thread goes on as before", async () => {
    const thread = `const { parentPort } = await import("node:worker_threads");
      parentPort.on("message", (text) => { log.info(text); parentPort.postMessage(fs.readFileSync("logs/a.log", "utf8")); });`;
    const dir = buffered(files);
    const body = `const worker = new (await import("node:worker_threads")).Worker(${JSON.stringify(writeProgram(dir, program(thread)))});
      const say = (text) => new Promise((resolve) => worker.once("message", resolve).postMessage(text));
      await say("a"); ${FAIL} console.log((await say("b")).trim()); ${FAIL} process.exit();`;
    expect(await run(dir, body)).toMatchObject({ stdout: "a\n", stderr: "" });
    expect(writtenIn(dir)).toBe("a\nb\n");
  });
});

test.skipIf(!AS_PID_1 && maySkip)("as PID 1, a signal sends on what is buffered, since SIGKILL is next", () => {
  const dir = buffered();
  const body = `log.info("held"); process.kill(1, "SIGTERM");
    setInterval(() => fs.readFileSync("logs/a.log", "utf8") && process.exit(), 10);`;
  const [unshare, ...flags] = AS_PID_1;
  execFileSync(unshare, [...flags, process.execPath, writeProgram(dir, program(body))], {
    cwd: dir,
    timeout: 60_000,
    killSignal: "SIGKILL",
  });
  expect(writtenIn(dir)).toBe("held\n");
});

test.runIf(onLinux)("a terminal in raw mode is set back when a signal ends the process", () => {
  const dir = buffered();
  const body = `log.info("a"); process.stdin.setRawMode(true); process.kill(process.pid, "SIGTERM");`;
  const line = `"${process.execPath}" "${writeProgram(dir, program(body))}"; stty -a`;
  expect(execFileSync("script", ["-qec", line, "/dev/null"], { cwd: dir, encoding: "utf8" })).toContain(" icanon");
});

describe("a worker thread of the application", () => {
  const withThread = (dir, inThread, end, before = "") => {
    const body = `import { parentPort } from "node:worker_threads"; log.info("held"); parentPort.postMessage(0); ${inThread}`;
    const file = JSON.stringify(writeProgram(dir, program(body)));
    return program(`import { Worker } from "node:worker_threads"; ${before} const worker = new Worker(${file});
      worker.once("message", () => { ${end} });`);
  };

  test.each([
    ["process.exit(3);", { code: 3 }],
    ['process.kill(process.pid, "SIGTERM");', { signal: "SIGTERM" }],
    ["worker.unref();", { code: 0 }],
  ])("delivers when the main thread ends with %s", async (end, ending) => {
    const dir = buffered();
    const ended = await runProgram(dir, withThread(dir, "setInterval(() => {}, 1000);", end));
    expect(ended).toMatchObject({ ...ending, stderr: "" });
    expect(writtenIn(dir)).toBe("held\n");
  });

  test("delivers though it started after process.removeAllListeners()", async () => {
    const dir = buffered();
    const source = withThread(dir, "setInterval(() => {}, 1000);", "process.exit(3);", "process.removeAllListeners();");
    expect(await runProgram(dir, source)).toMatchObject({ code: 3, stderr: "" });
    expect(writtenIn(dir)).toBe("held\n");
  });

  test("delivers when the main thread signals itself before its event loop has turned again", async () => {
    const dir = buffered();
    const inThread = `log.info("held"); fs.writeFileSync("logged", ""); setInterval(() => {}, 1000);`;
    const body = `import { Worker } from "node:worker_threads";
      new Worker(${JSON.stringify(writeProgram(dir, program(inThread)))});
      setImmediate(() => { while (!fs.existsSync("logged")); process.kill(process.pid); });`;
    expect(await runProgram(dir, program(body))).toMatchObject({ signal: "SIGTERM", stderr: "" });
    expect(writtenIn(dir)).toBe("held\n");
  });

  test("that is stuck in a loop is reported, and does not hold the exit", async () => {
    const dir = buffered();
    const ended = await runProgram(dir, withThread(dir, "for (;;);", "process.exit(3);"));
    expect(ended).toMatchObject({ code: 3, stderr: expect.stringContaining("too busy to deliver") });
  });
});

describe("flush", () => {
  /** "logs" is a file until the real timer fires, so the log can't be opened. */
  const flushPastFault = (setUp, call) => `import fs from "node:fs"; import { mock } from "node:test";
    const realTimeout = setTimeout; ${setUp}
    const { flush, getLogger } = await import("logweir");
    getLogger("a").info("kept"); realTimeout(() => fs.rmSync("logs"), 1200).unref(); console.log(await ${call});`;

  test.each([
    ["waits as long as it is told", "", "flush(30_000)"],
    ["settles under fake timers that were there first", "mock.timers.enable();", "flush(Infinity)"],
  ])("%s", async (_, setUp, call) => {
    const dir = buffered({ logs: "" });
    expect((await runProgram(dir, flushPastFault(setUp, call))).stdout).toMatch(/^true$/m);
    expect(writtenIn(dir)).toBe("kept\n");
  });
});
