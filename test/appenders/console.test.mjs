import { execFileSync, spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { pattern } from "../support/logging.mjs";
import { ENDINGS, runProgram, startProgram, until, writeProgram } from "../support/program.mjs";
import { scratch } from "../support/scratch.mjs";

const BUFFERED = `<immediateFlush value="false" />`;
const folder = (inside = "", type = "ConsoleAppender") =>
  scratch({
    "log4net.xml": `<log4net><appender name="out" type="${type}">${pattern("%m%n")}${inside}</appender><root><appender-ref ref="out" /></root></log4net>`,
  });
const program = (body) => `import { getLogger, stats } from "logweir"; const log = getLogger("a"); ${body}`;
const shell = (dir, body, tail) =>
  spawnSync("sh", ["-c", `"$0" "$1" ${tail}`, process.execPath, writeProgram(dir, program(body))], {
    cwd: dir,
    encoding: "utf8",
    timeout: 60_000,
  });

test.each(["", BUFFERED])("output is whole through a slow pipe at process.exit() %s", (inside) => {
  // Touching process.stdout makes the pipe non-blocking, which is the hard case.
  const body = `process.stdout; for (let n = 0; n < 50000; n++) log.info("line " + n); process.exit();`;
  const { stdout } = shell(folder(inside), body, "| (sleep 1; cat)");
  expect(stdout).toBe(Array.from({ length: 50_000 }, (_, n) => `line ${n}\n`).join(""));
});

test("a closed pipe is reported once and counted, and the program goes on", () => {
  const body = `for (let n = 0; n < 200000; n++) log.info("line " + n); console.error("dropped", stats().out.dropped > 0);`;
  const { stdout, stderr } = shell(folder(), body, "| head -1");
  expect(stdout).toBe("line 0\n");
  expect(stderr).toMatch(/^logweir: .*reader has gone.*\ndropped true\n$/);
});

describe("batched output", () => {
  test.each(ENDINGS)("is written at $name", async ({ source, code, signal }) => {
    expect(await runProgram(folder(BUFFERED), program(`log.info("last"); ${source}`))).toMatchObject({
      stdout: "last\n",
      code,
      signal,
    });
  });

  test("is written on a timer", async () => {
    const { output } = startProgram(folder(BUFFERED), program(`log.info("soon"); setTimeout(() => {}, 100_000);`));
    expect(await until(() => output.stdout)).toBe("soon\n");
  });

  test.each(["", 'log.info("first");'])("includes what an exit listener logs, after %j", async (first) => {
    const { stdout } = await runProgram(
      folder(BUFFERED),
      program(`${first} process.on("exit", () => log.info("bye"));`),
    );
    expect(stdout).toBe(first ? "first\nbye\n" : "bye\n");
  });

  const RAISE = `log.info("a"); setTimeout(() => {}, 100_000); process.kill(process.pid, "SIGTERM");`;

  test.each(["on", "once"])("leaves the application's process.%s handler in control", async (listen) => {
    const body = `process.${listen}("SIGTERM", () => setTimeout(() => { log.info("b"); process.exit(7); }, 50)); ${RAISE}`;
    expect(await runProgram(folder(BUFFERED), program(body))).toMatchObject({ stdout: "a\nb\n", code: 7 });
  });

  test("lets a handler raise the signal again", async () => {
    const body = `process.once("SIGTERM", () => { log.info("b"); process.kill(process.pid, "SIGTERM"); }); ${RAISE}`;
    expect(await runProgram(folder(BUFFERED), program(body))).toMatchObject({ stdout: "a\nb\n", signal: "SIGTERM" });
  });

  test("does not swallow a signal when the program has nothing left to do", async () => {
    const body = `log.info("a"); process.kill(process.pid, "SIGINT");`;
    expect(await runProgram(folder(BUFFERED), program(body))).toMatchObject({ stdout: "a\n", signal: "SIGINT" });
  });
});

describe.runIf(process.platform === "linux")("on a terminal", () => {
  function onTerminal(dir, body, env = {}) {
    const command = `"${process.execPath}" "${writeProgram(dir, program(body))}"`;
    const clean = { PATH: process.env.PATH, TERM: "xterm", ...env };
    return execFileSync("script", ["-qec", command, "/dev/null"], {
      cwd: dir,
      env: clean,
      encoding: "utf8",
    }).replaceAll("\r\n", "\n");
  }
  const mapping = (inside) => `<mapping><level value="WARN" />${inside}</mapping>`;
  const RED = mapping(`<foreColor value="Red" />`);

  test.each([
    ["ColoredConsoleAppender", `<foreColor value="White" /><backColor value="Red, HighIntensity" />`, "37;101"],
    ["ManagedColoredConsoleAppender", `<foreColor value="red" /><backColor value="DarkBlue" />`, "91;44"],
    ["AnsiColorTerminalAppender", `<foreColor value="Green" /><attributes value="Bright,Underscore" />`, "32;1;4"],
  ])("%s colours from the mapped level up", (type, colours, codes) => {
    expect(onTerminal(folder(mapping(colours), type), `log.info("a"); log.error("b");`)).toBe(
      `a\n\x1b[${codes}mb\x1b[0m\n`,
    );
  });

  test("NO_COLOR and a pipe switch colours off", async () => {
    const dir = folder(RED, "ColoredConsoleAppender");
    expect(onTerminal(dir, `log.error("b");`, { NO_COLOR: "1" })).toBe("b\n");
    expect((await runProgram(dir, program(`log.error("b");`), { env: { FORCE_COLOR: "", NO_COLOR: "" } })).stdout).toBe(
      "b\n",
    );
  });

  test("control characters are shown, not obeyed", () => {
    expect(onTerminal(folder(), String.raw`log.info("a\x1b[2J\rb\x9b\tc");`)).toBe("a\\u001b[2J\\u000db\\u009b\tc\n");
  });
});

test("a TraceAppender writes to an attached inspector, and not to the console", async () => {
  const body = `import { Session } from "node:inspector";
    const session = new Session(); session.connect(); session.post("Runtime.enable");
    session.on("Runtime.consoleAPICalled", ({ params }) => process.stdout.write(params.type + ":" + params.args[0].value));
    log.warn("100%d");`;
  expect(await runProgram(folder("", "TraceAppender"), program(body))).toMatchObject({
    stdout: "warning:100%d",
    stderr: "",
  });
});
