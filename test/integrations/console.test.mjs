import { cpSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { ENTRY, runProgram } from "../support/program.mjs";
import { scratch } from "../support/scratch.mjs";

const FILE = `<appender name="out" type="FileAppender"><file value="log.json" /><layout type="JsonLayout" /></appender>`;

async function run(source, { appender = FILE, dir = scratch(), entry = ENTRY } = {}) {
  const xml = `<log4net><redact value="password" />${appender}
    <root><level value="ALL" /><appender-ref ref="out" /></root></log4net>`;
  const { code, stdout, stderr } = await runProgram(
    dir,
    `import { configure, getLogger, registerAppender } from "logweir";
    import { routeConsole } from ${JSON.stringify(new URL("integrations/console.js", entry))};
    registerAppender("Prints", () => (event) => console.log("got", event.message));
    registerAppender("PrintsLater", () => (event) => void setImmediate(() => console.log("got", event.message)));
    configure({ xml: ${JSON.stringify(xml)}, baseDir: ".", strict: true });
    ${source}`,
  );
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  const lines = appender === FILE ? readFileSync(join(dir, "log.json"), "utf8").split("\n").slice(0, -1) : [];
  return { stdout, events: lines.map((line) => JSON.parse(line)) };
}

test("every printing method goes to the logger, at its level", async () => {
  const { stdout, events } = await run(`routeConsole();
    for (const method of ["debug", "log", "info", "dirxml", "warn", "error", "group"]) console[method](method);
    console.dir({ a: 1 }, { depth: 0 });
    console.count();
    console.assert(false, "sum");
    console.table([{ b: 2 }]);
    console.time(); console.timeEnd();
    (function here() { console.trace("at %d", 1); })();`);
  expect(stdout).toBe("");
  expect(new Set(events.map((event) => event.logger))).toEqual(new Set(["console"]));
  expect(events.map((event) => `${event.level} ${event.message}`)).toEqual([
    ...["DEBUG debug", "INFO log", "INFO info", "INFO dirxml", "WARN warn", "ERROR error", "INFO group"],
    ...['INFO {"a":1}', "INFO default: 1", "WARN Assertion failed: sum"],
    expect.stringMatching(/^INFO ┌.* b .* 2 /s),
    expect.stringMatching(/^INFO default: [\d.]+m?s$/),
    expect.stringMatching(/^TRACE at 1 \n +at here /),
  ]);
});

test("of two errors, the first is the event's and the second is in the message", async () => {
  const { events } = await run('routeConsole(); console.error("both:", new Error("one"), new Error("two"));');
  expect(events).toMatchObject([
    { message: expect.stringMatching(/^both: one Error: two\n +at /), error: { message: "one" } },
  ]);
});

test("arguments keep the console's meaning, objects are redacted, and an error is the event's error", async () => {
  const { events } = await run(`routeConsole(getLogger("legacy"));
    console.log("%s has %d%% of %o", "Jo", 5, { password: "x" }, [1], null, undefined, 2n);
    console.log("{name}", { name: "not a hole" });
    console.log({ text: "%s" }, "kept");
    console.log(function neverCalled() { process.exit(9); });
    console.log();
    console.log("100%");
    console.error("failed:", new RangeError("boom"));`);
  expect(events.map((event) => event.message)).toEqual([
    expect.stringMatching(/^Jo has 5% of \{"password":"[^x]+"\} \[1\] null undefined 2n$/),
    '{name} {"name":"not a hole"}',
    '{"text":"%s"} kept',
    "[Function: neverCalled]",
    "",
    "100%",
    "failed: boom",
  ]);
  expect(events.at(-1)).toMatchObject({ logger: "legacy", error: { name: "RangeError", stack: expect.any(String) } });
});

const PRINTS = '<appender name="out" type="Prints" />';
const BOTH_WAYS = 'routeConsole(); console.log("a"); getLogger("app").info("b");';

test.each([
  [PRINTS, "got a\ngot b\n"],
  ['<appender name="out" type="PrintsLater" />', "got a\ngot got b\n"],
  ['<appender name="out" type="ConsoleAppender"><layout type="SimpleLayout" /></appender>', "INFO - a\nINFO - b\n"],
])("an appender that prints causes no loop: %s", async (appender, expected) => {
  expect((await run(BOTH_WAYS, { appender })).stdout).toBe(expected);
});

test("nor does it when the routing comes from a second copy of the package", async () => {
  const dir = scratch({ "package.json": '{ "type": "module" }' });
  cpSync(fileURLToPath(new URL(".", ENTRY)), join(dir, "copy"), { recursive: true });
  symlinkSync(fileURLToPath(new URL("../node_modules", ENTRY)), join(dir, "node_modules"), "junction");
  const entry = pathToFileURL(join(dir, "copy/index.js"));
  expect((await run(BOTH_WAYS, { appender: PRINTS, dir, entry })).stdout).toBe("got a\ngot b\n");
});

test("restoring gives the console back, in any order, and spares a wrapper that came later", async () => {
  const { stdout, events } = await run(`const original = console.log;
    routeConsole()();
    console.log(console.log === original);
    const [first, second] = [routeConsole(getLogger("first")), routeConsole(getLogger("second"))];
    const routed = console.log;
    console.log = (text) => routed("wrapped", text);
    console.log("a");
    first();
    second();
    console.log("b");
    console.info("c");`);
  expect(stdout).toBe("true\nwrapped b\nc\n");
  expect(events).toMatchObject([{ logger: "second", message: "wrapped a" }]);
});
