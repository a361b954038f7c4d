// Windows Node under Wine. docs/platforms.md says what that can't show.
import { cpSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { filesIn } from "../appenders/file/support.mjs";
import { until } from "../support/program.mjs";
import { run, writeFiles } from "./commands.mjs";
import { appender, CLEAN_END, configOf, linesIn, testMainJob, testSqlite } from "./host-job.mjs";
import { Host, newFolder } from "./hosts.mjs";
import { tarball, tools, work } from "./main-job.mjs";

const env = {
  WINEPREFIX: join(work, "wine"),
  WINEDEBUG: "-all",
  // Or Wine would offer to download Mono and Gecko, and add itself to the desktop's menus.
  WINEDLLOVERRIDES: "mscoree,mshtml,winemenubuilder.exe=",
  LANG: "C.UTF-8",
};
const windows = new Host(["wine", tools.windowsNode], env);

/** Its helpers outlive the command, and would hold a pipe open. */
const runWine = (script) => run(work, "sh", ["-c", `(${script}) </dev/null >/dev/null 2>&1`], { env });

// The server stays, or it would start anew for each program.
beforeAll(() => runWine('mkdir "$WINEPREFIX" && wineserver --persistent && wineboot --init && wine winecfg -v win10'));
afterAll(() => runWine("wineserver --kill; wineserver --wait"));

const BY_SIZE = { file: "app.log", rollingStyle: "Size", maximumFileSize: 3, maxSizeRollBackups: 3 };
const FULL = { "app.log.3": "3\r\n", "app.log.2": "2\r\n", "app.log.1": "1\r\n", "app.log": "0\r\n" };
const logsIn = (dir) => Object.fromEntries(Object.entries(filesIn(dir)).filter(([name]) => /\.log/i.test(name)));

describe("on Windows", () => {
  test("it is Windows", async () => {
    expect(await windows.start(work, ["-p", "process.platform"]).ended).toMatchObject({ stdout: "win32\n" });
  });

  testMainJob(windows);
  testSqlite(windows);

  test.each(["app.log", "app.log.1", "app.log.3"])("a viewer of %s costs no backup", async (held) => {
    const dir = newFolder({ ...FULL, ...configOf(appender("RollingFileAppender", BY_SIZE)) });
    // SQLite opens a file as viewers do: others may read and write it, but not rename or delete it.
    const view = `const viewer = new (await import("node:sqlite")).DatabaseSync("${held}", { readOnly: true });
      console.log("open"); await until(() => fs.existsSync(".close")); viewer.close();`;
    const viewer = windows.startProgram(dir, view);
    await until(() => viewer.output().stdout);
    const first = await windows.runProgram(dir, `log.info("a"); await sleep(600); log.info("b");`);
    expect(first.stderr).toMatch(/cannot roll.*EBUSY/);
    const second = windows.startProgram(
      dir,
      `log.info("c"); console.log("logged");
      await until(() => fs.existsSync(".go")); await sleep(600); log.info("d");`,
    );
    await until(() => second.output().stdout);
    expect(logsIn(dir)).toEqual({ ...FULL, "app.log": "0\r\na\r\nb\r\nc\r\n" });
    writeFiles(dir, { ".close": "" });
    await viewer.ended;
    writeFiles(dir, { ".go": "" });
    await second.ended;
    const rolled = {
      "app.log.3": "2\r\n",
      "app.log.2": "1\r\n",
      "app.log.1": "0\r\na\r\nb\r\nc\r\n",
      "app.log": "d\r\n",
    };
    expect(logsIn(dir)).toEqual(rolled);
  });

  test("files roll and expire, whatever the letter case of their names", async () => {
    const options = {
      ...BY_SIZE,
      file: "App.LOG",
      rollingStyle: "Composite",
      datePattern: ".yyyy-MMM",
      maxTotalSize: 50,
    };
    const old = { "APP.log.2001-JAN": "x".repeat(48) };
    const dir = newFolder({ ...FULL, ...old, ...configOf(appender("RollingFileAppender", options)) });
    expect(await windows.runProgram(dir, `log.info("a");`)).toMatchObject(CLEAN_END);
    expect(logsIn(dir)).toEqual({
      "App.LOG.3": "2\r\n",
      "App.LOG.2": "1\r\n",
      "App.LOG.1": "0\r\n",
      "App.LOG": "a\r\n",
    });
  });

  test("a reload that changes only the letter case does not empty the file", async () => {
    const xmlOf = (file) =>
      JSON.stringify(configOf(appender("FileAppender", { file, appendToFile: false }))["log4net.xml"]);
    const dir = newFolder();
    const body = `configure({ xml: ${xmlOf("app.log")} }); log.info("a"); configure({ xml: ${xmlOf("APP.log")} }); log.info("b");`;
    expect(await windows.runProgram(dir, body)).toMatchObject(CLEAN_END);
    expect(linesIn(dir, "app.log")).toEqual(["a", "b"]);
  });
});

describe("the README's commands, from where npm pack leaves off", () => {
  const block = /```sh\n(npm pack[^`]*)```/.exec(readFileSync("README.md", "utf8"))[1];
  const commands = block.split("\n").slice(1, -1);

  /** Once from the program, and once from the query. */
  const expectEventTwice = (output) => expect(output.match(/added A-1/g), output).toHaveLength(2);

  test("work in cmd.exe, leaving out npm, which is too slow under Wine", async () => {
    const lines = commands.filter((line) => !line.startsWith("npm "));
    const script = lines.join("\r\n").replaceAll("npx logweir", "node ../../node_modules/logweir/dist/cli/main.js");
    const dir = join(newFolder({ "clone/steps.cmd": `@echo off\r\n${script}\r\n` }), "clone");
    const cmd = new Host(["wine", "cmd", "/c"], {
      ...env,
      WINEPATH: `Z:${dirname(tools.windowsNode).replaceAll("/", "\\")}`,
    });
    const { stdout, stderr } = await cmd.start(dir, ["steps.cmd"]).ended;
    expectEventTwice(stdout + stderr);
  });

  test("work in PowerShell", async () => {
    const dir = writeFiles(join(work, "powershell/clone"), { "steps.ps1": commands.join("\n") });
    cpSync(tarball, join(dir, "..", basename(tarball)));
    const settings = {
      env: { npm_config_prefer_offline: "true", DOTNET_ROOT: join(tools.powerShell, "../../lib/dotnet") },
    };
    expectEventTwice((await run(dir, tools.powerShell, ["-NoProfile", "-File", "steps.ps1"], settings)).stdout);
  });
});
