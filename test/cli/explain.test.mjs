import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { runCli, runProgram } from "../support/program.mjs";
import { scratch } from "../support/scratch.mjs";

const CONFIG = `<log4net>
  <appender name="warnings" type="MemoryAppender"><threshold value="WARN" /></appender>
  <appender name="picky" type="MemoryAppender">
    <filter type="StringMatchFilter"><stringToMatch value="noise" /><acceptOnMatch value="false" /></filter>
    <filter type="PropertyFilter"><key value="user" /><stringToMatch value="ann" /></filter>
    <filter type="DenyAllFilter" />
  </appender>
  <appender name="lossy" type="BufferingForwardingAppender">
    <bufferSize value="10" /><lossy value="true" />
    <evaluator type="LevelEvaluator"><threshold value="ERROR" /></evaluator>
    <appender-ref ref="context" />
  </appender>
  <appender name="context" type="MemoryAppender"><threshold value="INFO" /></appender>
  <root><level value="INFO" /><appender-ref ref="warnings" /><appender-ref ref="lossy" /></root>
  <logger name="shop"><level value="DEBUG" /><appender-ref ref="picky" /></logger>
  <logger name="shop.audit" additivity="false"><appender-ref ref="warnings" /></logger>
</log4net>`;

const explain = (files, ...args) => runCli(scratch(files), ["explain", ...args]);

test("shows the level's origin, and each threshold, filter, buffer and forwarder", async () => {
  const { code, stdout } = await explain({ "log4net.xml": CONFIG }, "shop.cart", "info", "some noise");
  expect(code).toBe(0);
  expect(
    stdout.replace(/ \(\w+Appender[^)]*\)/g, ""),
  ).toBe(`Effective level of "shop.cart": DEBUG, inherited from logger "shop" (log4net.xml:15)
INFO is enabled

Appenders of logger "shop"
└─ picky: dropped
   ├─ no threshold
   ├─ StringMatchFilter stringToMatch="noise" acceptOnMatch=false (log4net.xml:4): deny
   ├─ PropertyFilter key="user" stringToMatch="ann" (log4net.xml:5): not asked
   └─ DenyAllFilter (log4net.xml:6): not asked

Appenders of root
├─ warnings: dropped
│  └─ threshold WARN (log4net.xml:2): INFO is below it, so it stops here
└─ lossy: forwarded if triggered
   ├─ no threshold
   ├─ lossy buffer: held, and sent only if one of the next 9 events triggers the evaluator
   └─ context: written if triggered
      └─ threshold INFO (log4net.xml:13): passes

Held in a lossy buffer: it reaches context only if that is triggered.
`);
});

test.each([
  ["other", "DEBUG", "x", []],
  ["shop.cart", "DEBUG", "for {user}", ["picky"]],
  ["shop.cart", "ERROR", "noise", ["context", "warnings"]],
  ["shop.audit.x", "ERROR", "x", ["warnings"]],
])("agrees with a running logger on %s %s %s", async (logger, level, message, expected) => {
  const dir = scratch({ "log4net.xml": CONFIG });
  const [explained, ran] = await Promise.all([
    runCli(dir, ["explain", logger, level, message, "--property", "user=ann"]),
    runProgram(
      dir,
      `import { getLogger, memoryEvents } from "logweir";
       getLogger("${logger}").log("${level}", "${message}", { user: "ann" });
       console.log(JSON.stringify(["context", "picky", "warnings"].filter((name) => memoryEvents(name).length)));`,
    ),
  ]);
  expect(JSON.parse(ran.stdout)).toEqual(expected);
  expect(/^Written to (.*)\.$/m.exec(explained.stdout)?.[1].split(", ").sort() ?? []).toEqual(expected);
});

test("names the repository's threshold, and a level that a transform set", async () => {
  const transform = `<log4net threshold="ERROR" xdt:Transform="SetAttributes">
    <root><level value="WARN" xdt:Transform="SetAttributes" /></root></log4net>`;
  const files = { "my.xml": CONFIG, "my.live.xml": transform };
  const { stdout } = await explain(files, "a", "WARN", "--config", "my.xml", "--environment", "live");
  expect(stdout).toContain("WARN, inherited from root (my.live.xml:2)");
  expect(stdout).toContain("The threshold of <log4net> is ERROR (my.live.xml:1), and that counts");
  expect(stdout).toContain("Not logged: WARN is below ERROR");
});

test("tells of a misspelt reference, and opens nothing", async () => {
  const dir = scratch({
    "log4net.xml": `<log4net>
      <appender name="file" type="FileAppender"><file value="logs/a.log" /><layout type="JsonLayout" /></appender>
      <root><appender-ref ref="file" /></root>
      <logger name="a" additivity="false"><appender-ref ref="flie" /></logger></log4net>`,
  });
  const { code, stdout } = await runCli(dir, ["explain", "a", "INFO"]);
  expect(code).toBe(1);
  expect(stdout).toContain("flie (log4net.xml:4): no appender has this name; did you mean file?");
  expect(stdout).toContain('additivity="false" (log4net.xml:4), which keeps it from file');
  expect(readdirSync(dir)).toEqual(["log4net.xml"]);
});

test("knows that a config with nothing usable falls back to the console", async () => {
  const xml = '<log4net><appender name="e" type="EventLogAppender" /><root><appender-ref ref="e" /></root></log4net>';
  expect((await explain({ "log4net.xml": xml }, "a", "INFO")).stdout).toContain("Written to the console");
});

test("an unknown level is a wrong call", async () => {
  const result = await explain({ "log4net.xml": CONFIG }, "a", "EROR");
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining("did you mean ERROR?") });
});
