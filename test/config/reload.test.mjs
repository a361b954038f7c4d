import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runProgram } from "../support/program.mjs";
import { scratch } from "../support/scratch.mjs";
import { appender, log4net, PRELUDE, pattern, refs, root, textOf, toConsole, toFile } from "./support.mjs";

const js = JSON.stringify;
const FRAMED = '<layout value="%m%n"><header value="open&#10;" /><footer value="close&#10;" /></layout>';
const AFRESH = '<appendToFile value="false" />';

async function run(files, source, options) {
  const dir = scratch(files);
  const result = await runProgram(dir, PRELUDE + source, options);
  expect(result, result.stderr).toMatchObject({ code: 0 });
  return { dir, ...result };
}

test("a numbered stream comes through 50 reloads of every kind, each number once and in order", async () => {
  const dir = scratch();
  // The round shows in a logger's level, in the layout of one file, and in the name of a buffer's target.
  const template = log4net(
    '<level><name value="R#ROUND" /><value value="1" /></level><logger name="probe"><level value="R#ROUND" /></logger>',
    toFile("kept", "kept.log", `${AFRESH}<immediateFlush value="false" />${FRAMED}`),
    toFile("changed", "changed.log", `${AFRESH}<immediateFlush value="false" />${pattern("%m #ROUND%n")}`),
    toFile("target#ROUND", "buffered.log"),
    appender("buffer", "BufferingForwardingAppender", `<bufferSize value="64" />${refs("target#ROUND")}`),
    root("INFO", "kept", "changed", "buffer"),
  );
  mkdirSync(join(dir, "v0"));
  writeFileSync(join(dir, "v0/log4net.xml"), template.replaceAll("#ROUND", "0"));
  symlinkSync("v0", join(dir, "..data"));
  symlinkSync("..data/log4net.xml", join(dir, "log4net.xml"));
  const { stdout, stderr } = await runProgram(
    dir,
    `${PRELUDE}
    const real = "..data/log4net.xml";
    const saves = [
      (text) => save(text),
      (text) => { save(text, "next.tmp"); fs.renameSync("next.tmp", real); },
      async (text) => { fs.rmSync(real); await sleep(40); save(text, real); },
      async (text) => { save(text.slice(0, 200)); await sleep(40); fs.appendFileSync(real, text.slice(200)); },
      (text, round) => {
        fs.mkdirSync("v" + round);
        save(text, "v" + round + "/log4net.xml");
        fs.symlinkSync("v" + round, "..next");
        fs.renameSync("..next", "..data");
      },
    ];
    let count = 0;
    configure({ file: "log4net.xml" });
    const stream = setInterval(() => { for (let i = 0; i < 5; i++) log.info(String(count++)); }, 1);
    for (let round = 1; round <= 50; round++) {
      await saves[round % saves.length](${js(template)}.replaceAll("#ROUND", round), round);
      await until(() => getLogger("probe").level === "R" + round);
      const seen = count;
      await until(() => count > seen);
    }
    clearInterval(stream);
    console.log(await shutdown(), count);`,
  );
  const [delivered, count] = stdout.trim().split(" ");
  expect(delivered, stderr).toBe("true");
  const numbers = Array.from({ length: Number(count) }, (_, number) => `${number}\n`).join("");
  expect(textOf(dir, "kept.log")).toBe(`open\n${numbers}close\n`);
  expect(textOf(dir, "buffered.log")).toBe(numbers);
  const changed = textOf(dir, "changed.log");
  expect(changed.replace(/ \d+/g, "")).toBe(numbers);
  expect(new Set(changed.match(/ \d+/g)).size).toBeGreaterThanOrEqual(50);
});

const working = (level, extra = "") => log4net(toFile("f", "a.log", AFRESH + FRAMED), extra, root(level, "f"));

test.each([
  ["malformed", working("DEBUG").slice(0, -9), /malformed XML/],
  ["empty", "", /the file is empty/],
  ["a bare element", "<log4net />", /the config is empty/],
  ["a new error", working("DEBUG", "<loger />"), /log4net\.xml:3:1: unknown element/],
  ["an appender that would be left out", working("DEBUG").replace("FileAppender", "Acme.Other, Acme"), /Other/],
  ["a file that cannot be opened", working("DEBUG").replace("a.log", "a.log/b.log"), /cannot be opened/],
  ["deleted", null, /does not exist/],
])("an edit is refused whole and reported once: %s", async (_, bad, cause) => {
  const { dir, stderr } = await run(
    { "log4net.xml": working("INFO") },
    `log.info("before");
    ${bad === null ? 'fs.rmSync("log4net.xml")' : `save(${js(bad)})`};
    await until(() => said.length > 0);
    await sleep(500);
    log.debug("not yet");
    log.info("during");
    save(${js(working("DEBUG"))});
    await until(() => log.isDebugEnabled);
    log.debug("after");
    await shutdown();`,
  );
  expect(textOf(dir, "a.log")).toBe("open\nbefore\nduring\nafter\nclose\n");
  expect(stderr.match(/logweir: /g)).toHaveLength(1);
  expect(stderr).toMatch(cause);
});

test("an error that the running config has does not stop an edit, and is not repeated", async () => {
  const { stderr } = await run(
    { "log4net.xml": working("INFO", "<loger />") },
    `log.info("x"); save(${js(`\n\n${working("DEBUG", "<loger />")}`)}); await until(() => log.isDebugEnabled);`,
  );
  expect(stderr.match(/loger/g)).toHaveLength(1);
});

test("a config that was missing at first is loaded when it appears", async () => {
  const { dir } = await run(
    {},
    `configure({ file: "log4net.xml" }); save(${js(working("DEBUG"))}); await until(() => log.isDebugEnabled); log.debug("x");`,
  );
  expect(textOf(dir, "a.log")).toMatch(/^open\nx\n/);
});

test("when an appender fails as it opens, the old config is put back", async () => {
  const edited = log4net(toFile("f", "b.log"), appender("x", "Fails"), root("DEBUG", "f", "x"));
  const { dir, stderr } = await run(
    { "log4net.xml": log4net(toFile("f", "a.log", AFRESH + pattern("%m%n")), root("INFO", "f")) },
    `logweir.registerAppender("Fails", () => { throw new Error("no luck"); });
    log.info("before");
    save(${js(edited)});
    await until(() => said.length > 0);
    log.debug("no");
    log.info("after");`,
  );
  expect(textOf(dir, "a.log")).toBe("before\nafter\n");
  expect(stderr).toMatch(/refused.*"x" cannot be opened: no luck/);
});

test("a file that cannot be made at first load keeps its events, and the console shows them until the next save", async () => {
  const xml = log4net(toFile("f", "logs/a.log"), root("INFO", "f"));
  const { dir, stdout } = await run(
    { "log4net.xml": xml, logs: "in the way" },
    `log.info("early"); fs.rmSync("logs"); await until(() => stats().f.delivered);
    save(${js(xml)}); await until(() => !stats().console); log.info("late");`,
  );
  expect(textOf(dir, "logs/a.log")).toBe("early\nlate\n");
  expect(stdout).toMatch(/^.*early\n$/);
});

test.each(['<maxSizeRollBackup value="1" />', '<maxSizeRollBackups value="one" />'])(
  "%s deletes no events",
  async (wrong) => {
    const options = `<file value="a.log" /><maximumFileSize value="1" />${wrong}${pattern("%m%n")}`;
    const xml = log4net(appender("f", "RollingFileAppender", options), root("INFO", "f"));
    const { dir } = await run({ "log4net.xml": xml }, `for (const text of "abc") log.info(text);`);
    expect(["a.log.2", "a.log.1", "a.log"].map((name) => textOf(dir, name))).toEqual(["a\n", "b\n", "c\n"]);
  },
);

test("a lossy buffer keeps its events through a reload, and reaches the target's successor", async () => {
  const lossy =
    '<bufferSize value="9" /><lossy value="true" /><evaluator type="LevelEvaluator"><threshold value="ERROR" /></evaluator>';
  const config = (mark, level) =>
    log4net(
      toConsole("out", pattern(`${mark}%m `)),
      appender("b", "BufferingForwardingAppender", lossy + refs("out")),
      root(level, "b"),
    );
  const { stdout } = await run(
    { "log4net.xml": config("old:", "INFO") },
    `log.info("held"); save(${js(config("new:", "DEBUG"))}); await until(() => log.isDebugEnabled); log.error("boom");`,
  );
  expect(stdout).toBe("new:held new:boom ");
});

test("what a buffer holds is not judged by its target's new threshold", async () => {
  const config = (threshold) =>
    log4net(
      toConsole("out", `<threshold value="${threshold}" />${pattern("%m")}`),
      appender("b", "BufferingForwardingAppender", refs("out")),
      root("INFO", "b"),
    );
  const source = `configure({ xml: ${js(config("INFO"))} }); log.info("held"); configure({ xml: ${js(config("OFF"))} });`;
  expect((await run({}, source)).stdout).toBe("held");
});

test("a transform is followed as it appears, changes and goes", async () => {
  const transform = (level) =>
    js(`<log4net xmlns:xdt="http://schemas.microsoft.com/XML-Document-Transform">
      <root><level value="${level}" xdt:Transform="Replace" /></root></log4net>`);
  const { stdout } = await run(
    { "log4net.xml": working("INFO") },
    `const file = "log4net.staging.xml";
    for (const edit of [() => save(${transform("WARN")}, file), () => save(${transform("ERROR")}, file), () => fs.rmSync(file)]) {
      const before = log.level;
      edit();
      await until(() => log.level !== before);
      console.log(log.level);
    }`,
    { env: { LOGWEIR_ENV: "staging" } },
  );
  expect(stdout).toBe("WARN\nERROR\nINFO\n");
});

test.each([
  ["watch: false", "configure({ watch: false });"],
  ["shutdown", "configure(); await shutdown();"],
])("edits are not followed after %s", async (_, start) => {
  const source = `${start} save(${js(working("DEBUG"))}); await sleep(600); console.log(log.level);`;
  expect((await run({ "log4net.xml": working("INFO") }, source)).stdout).toBe("INFO\n");
});
