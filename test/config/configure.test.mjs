import { cpSync, existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { runProgram, startNode, writeProgram } from "../support/program.mjs";
import { scratch } from "../support/scratch.mjs";
import { appender, log4net, PRELUDE, pattern, refs, root, textOf, toConsole, toFile } from "./support.mjs";

const marked = (mark) => log4net(toConsole("out", pattern(`${mark} %m`)), root("INFO", "out"));
const run = (files, source, options) => runProgram(scratch(files), PRELUDE + source, options);
const HELLO = 'log.debug("quiet"); log.info("hello", { id: 7 });';

describe("the first use", () => {
  test.each([
    ["LOGWEIR_CONFIG", { "own.xml": marked("A"), "log4net.xml": marked("B") }, { LOGWEIR_CONFIG: "own.xml" }],
    ["log4net.xml", { "log4net.xml": marked("A"), "log4net.config": marked("B") }, {}],
    ["log4net.config", { "log4net.config": marked("A") }, {}],
  ])("loads %s, and watching lets the process end", async (_, files, env) => {
    expect(await run(files, HELLO, { env })).toMatchObject({ stdout: "A hello", stderr: "", code: 0 });
  });

  test("looks upward from the entry script", async () => {
    const dir = scratch({ "app/log4net.xml": marked("A"), "app/dist/bin/x": "", "elsewhere/x": "" });
    const script = writeProgram(join(dir, "app/dist/bin"), PRELUDE + HELLO);
    expect((await startNode(join(dir, "elsewhere"), [script]).ended).stdout).toBe("A hello");
  });

  test("without a config, shows INFO and properties on the console", async () => {
    const { stdout, stderr } = await run({}, HELLO);
    expect(stdout).toMatch(/^.*hello.*id.*7.*\n$/);
    expect(stderr).toBe("");
  });
});

describe("with nothing usable", () => {
  test.each([
    ["a malformed file", "<log4net>", /log4net\.xml:1:10: malformed/],
    ["a Windows appender alone", log4net(appender("a", "EventLogAppender"), root("INFO", "a")), /Windows/],
    ["a forwarder to nothing", log4net(appender("a", "ForwardingAppender", refs("b")), root("INFO", "a")), /"b"/],
    ["a file that cannot be opened", log4net(toFile("a", "log4net.xml/a.log"), root("INFO", "a")), /cannot be opened/],
  ])("events go to the console: %s", async (_, xml, cause) => {
    const { stdout, stderr } = await run({ "log4net.xml": xml }, HELLO);
    expect(stdout).toMatch(/^.*hello.*\n$/);
    expect(stderr).toMatch(cause);
  });

  test("the console keeps the config's redaction", async () => {
    const xml = log4net('<redact value="pin, id" />', root("INFO", "gone"));
    expect((await run({ "log4net.xml": xml }, HELLO)).stdout).toContain("[Redacted]");
  });

  test.each([
    log4net(root("INFO")),
    log4net(root("OFF", "gone")),
    `<log4net threshold="OFF">${root("INFO", "gone")}</log4net>`,
  ])("a config that is silent by choice stays so: %s", async (xml) =>
    expect(await run({ "log4net.xml": xml }, HELLO)).toMatchObject({ stdout: "", code: 0 }),
  );
});

describe("configure", () => {
  test("returns problems, opens only what is referenced, and starts paths at baseDir", async () => {
    const dir = scratch({ "conf/a.xml": log4net(toFile("a", "a.log"), toFile("b", "b.log"), root("INFO", "a", "c")) });
    const source = `console.log(JSON.stringify(configure({ file: "conf/a.xml", baseDir: "out" }))); ${HELLO}`;
    const { stdout } = await runProgram(dir, PRELUDE + source);
    expect(JSON.parse(stdout)).toMatchObject({ errors: [{ file: join(dir, "conf/a.xml"), line: 4 }], warnings: [] });
    expect([textOf(dir, "out/a.log"), existsSync(join(dir, "out/b.log"))]).toEqual(["hello\n", false]);
  });

  test("strict throws and changes nothing; a malformed config leaves the running one", async () => {
    const dir = scratch({ "a.xml": marked("A"), "b.xml": log4net(toFile("b", "b.log"), root("LOUD", "b")) });
    const { stdout } = await runProgram(
      dir,
      `${PRELUDE} configure({ file: "a.xml", strict: true });
      try { configure({ file: "b.xml", strict: true }); } catch (error) { log.info(error.errors.length + error.message); }
      log.info(configure({ xml: "<log4net" }).errors.length);`,
    );
    expect(stdout).toMatch(/^A 1the logging config has errors:\n.*b\.xml:3:7: root: level "LOUD".*A 1$/);
    expect(existsSync(join(dir, "b.log"))).toBe(false);
  });

  test("a wrong call throws a TypeError that says what is right", async () => {
    const calls = '["a.xml", { files: "a" }, { file: "a", xml: "b" }]';
    const { stdout } = await run(
      {},
      `for (const call of ${calls}) try { configure(call); } catch (e) { console.log(String(e)); }`,
    );
    expect(stdout).toMatch(/^TypeError.*takes an object.*\nTypeError.*did you mean file\?\nTypeError.*not both\n$/);
  });

  test("a second call keeps an unchanged file open", async () => {
    const body = '<appendToFile value="false" /><layout value="%m%n"><header value="H&#10;" /></layout>';
    const dir = scratch({ "a.xml": log4net(toFile("f", "a.log", body), root("INFO", "f")) });
    await runProgram(dir, `${PRELUDE} for (const n of [1, 2]) { configure({ file: "a.xml" }); log.info(n); }`);
    expect(textOf(dir, "a.log")).toBe("H\n1\n2\n");
  });

  test("the call site is taken for a layout behind a forwarder", async () => {
    const xml = log4net(
      toConsole("out", pattern("%method")),
      appender("f", "ForwardingAppender", refs("out")),
      root("INFO", "f"),
    );
    expect((await run({ "log4net.xml": xml }, '(function checkout() { log.info("x"); })();')).stdout).toBe("checkout");
  });
});

test("after shutdown, events go to standard error until the next configure, and the counts stay", async () => {
  const { stdout, stderr } = await run(
    { "log4net.xml": marked("A") },
    `log.info("one");
    const results = [await shutdown(), await shutdown(), stats().out.delivered];
    log.debug("quiet");
    log.info("two");
    configure();
    log.info(results.join());`,
  );
  expect(stdout).toBe("A oneA true,true,1");
  expect(stderr).toMatch(/^.*INFO.*two\n$/);
});

test("two copies of the package share one hierarchy", async () => {
  const dir = scratch({ "copy/package.json": '{ "type": "module" }' });
  const project = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
  cpSync(project("dist"), join(dir, "copy/dist"), { recursive: true });
  symlinkSync(project("node_modules"), join(dir, "node_modules"), "junction");
  const { stdout } = await runProgram(
    dir,
    `${PRELUDE} const copy = await import("./copy/dist/index.js");
    configure({ xml: ${JSON.stringify(marked("%property{id}"))} });
    logweir.withContext({ id: 7 }, () => copy.getLogger("lib").info("hello"));`,
  );
  expect(stdout).toBe("7 hello");
});
