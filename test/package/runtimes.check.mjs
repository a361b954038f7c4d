import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { writeFiles } from "./commands.mjs";
import { appender, CLEAN_END, configOf, linesIn, linesOf, testMainJob, testSqlite } from "./host-job.mjs";
import { Host, newFolder } from "./hosts.mjs";
import { allNodes, project, startReceiver, tools, work } from "./main-job.mjs";

const HOSTS = {
  ...Object.fromEntries(Object.entries(allNodes).map(([major, node]) => [`Node ${major}`, new Host([node])])),
  Bun: new Host([tools.bun, "--no-install"]),
  Deno: new Host([tools.deno, "run", "--allow-all"], { DENO_DIR: join(work, "deno-cache") }),
};

describe.each(Object.entries(HOSTS))("on %s", (_, host) => testMainJob(host));

describe("on Deno", () => testSqlite(HOSTS.Deno));

test("on Bun, SQLite is reported", async () => {
  const options = '<connectionString value="logs.db" /><exitTimeout value="0s" />';
  const dir = newFolder(configOf(`<appender name="sql" type="SqlAppender">${options}</appender>`));
  const { status, stderr } = await HOSTS.Bun.runProgram(
    dir,
    `log.info("a"); await until(() => stats().sql.lastError);`,
  );
  expect([status, stderr]).toEqual([0, expect.stringContaining("does not run on Bun")]);
});

test("on Deno, an error that the application takes on is no end", async () => {
  const dir = newFolder(configOf(appender("FileAppender", { file: "app.log", immediateFlush: false })));
  const body = `log.info("a"); addEventListener("error", (event) => event.preventDefault());
    setTimeout(() => { throw new Error("boom"); }); await sleep(20); log.info("b"); console.log(stats().FileAppender.pending > 0);`;
  expect(await HOSTS.Deno.runProgram(dir, body)).toMatchObject({ ...CLEAN_END, stdout: "true\n" });
});

const HELD = { immediateFlush: false };
const HELD_FILE = appender("FileAppender", { file: "app.log", ...HELD });
/** No timer of its own sends an event on, so only the drain at the end can. */
const BUFFERED = {
  "log4net.xml": `<log4net>${appender("FileAppender", { file: "app.log" })}
    <appender name="buffer" type="BufferingForwardingAppender">
      <flushInterval value="1h" /><appender-ref ref="FileAppender" />
    </appender><root><appender-ref ref="buffer" /></root></log4net>`,
};
const CRASH = 'setTimeout(() => { throw new Error("boom"); });';
const TERM = `setTimeout(() => {}, 20_000);
  setTimeout(() => process.getBuiltinModule("node:child_process").exec("kill " + process.pid), 20);`;
const ENDINGS = [
  ["a natural end", ""],
  ["process.exit()", "process.exit(3);"],
  ["an uncaught exception", CRASH],
  ["SIGTERM", TERM],
];

async function expectDelivery(host, ending) {
  const dir = newFolder({ ...BUFFERED, "bare.mjs": ending });
  const bare = await host.start(dir, ["bare.mjs"]).ended;
  const { status, stderr } = await host.runProgram(dir, `log.info("a"); ${ending}`);
  expect([status, linesIn(dir, "app.log")], stderr).toEqual([bare.status, ["a"]]);
}

const workerThat = (body) => `import { getLogger } from "logweir"; import fs from "node:fs";
  const log = getLogger("thread"); setInterval(() => {}, 1000); ${body}`;
const startWorker = (
  Worker,
) => `const worker = new ${Worker}(new URL("thread.mjs", import.meta.url), { type: "module" });
  await until(() => fs.existsSync(".logged"));`;
const NODE_WORKER = '(await import("node:worker_threads")).Worker';
const LOG_AND_TELL = 'log.info("a"); fs.writeFileSync(".logged", "");';

describe.each(["Bun", "Deno"])("held events on %s", (name) => {
  const host = HOSTS[name];

  test.each(ENDINGS)("outlast process.removeAllListeners(), at %s", (_, ending) =>
    expectDelivery(host, `process.removeAllListeners(); ${ending}`),
  );

  test.each([
    ["exit", ""],
    ["SIGTERM", TERM],
  ])("outlast the removal of all %s listeners", (event, ending) =>
    expectDelivery(host, `process.removeAllListeners("${event}"); ${ending}`),
  );

  test.each([
    ["an exception", CRASH],
    ["an exception in a Node timer", `process.getBuiltinModule("node:timers").${CRASH}`],
    ["a rejection", 'Promise.reject(new Error("boom"));'],
  ])("outlast a domain's handler that throws %s again", (_, fault) =>
    expectDelivery(
      host,
      `const domain = (await import("node:domain")).create();
      domain.on("error", (error) => { throw error; }); domain.enter(); ${fault}`,
    ),
  );

  test("outlast a handler of rejections that throws", () =>
    expectDelivery(
      host,
      `process.on("unhandledRejection", (error) => { throw error; }); Promise.reject(new Error("boom"));`,
    ));

  test.each([...ENDINGS.slice(1), ["a natural end", "worker.unref();"]])(
    "of a worker thread are delivered at %s",
    async (_, ending) => {
      const receiver = await startReceiver();
      const xml = BUFFERED["log4net.xml"].replace("<root>", `${receiver.appender}<root><appender-ref ref="other" />`);
      const dir = newFolder({ "log4net.xml": xml, "thread.mjs": workerThat(LOG_AND_TELL), "bare.mjs": ending });
      const bare = ending.includes("unref") ? CLEAN_END : await host.start(dir, ["bare.mjs"]).ended;
      const body = `process.removeAllListeners("worker"); ${startWorker(NODE_WORKER)} await sleep(50); ${ending}`;
      const { status, stderr } = await host.runProgram(dir, body);
      expect([status, linesIn(dir, "app.log"), receiver.messages], stderr).toEqual([bare.status, ["a"], ["a"]]);
      expect(stderr).not.toContain("logweir:");
    },
  );

  test("of a Web Worker reach the file", async () => {
    const dir = newFolder({ ...configOf(HELD_FILE), "thread.mjs": workerThat(LOG_AND_TELL) });
    const { status } = await host.runProgram(dir, `${startWorker("Worker")} process.exit(3);`);
    expect([status, linesIn(dir, "app.log")]).toEqual([3, ["a"]]);
  });

  test("are written at once by a thread that can't be told of the end, which says so once", async () => {
    const dir = newFolder(configOf(HELD_FILE, appender("ConsoleAppender", HELD)));
    writeFiles(dir, {
      "thread.mjs": workerThat(`log.info("first"); ${LOG_AND_TELL} for (;;);`),
      "main.mjs": `import fs from "node:fs";
        const until = async (check) => { while (!check()) await new Promise((resolve) => setTimeout(resolve, 10)); };
        ${startWorker(NODE_WORKER)} process.kill(process.pid, "SIGKILL");`,
    });
    const { stdout, stderr } = await host.start(dir, ["main.mjs"]).ended;
    expect([linesOf(stdout), linesIn(dir, "app.log")]).toEqual(Array(2).fill(["first", "a"]));
    expect(linesOf(stderr)).toEqual([expect.stringContaining("call flush()")]);
  });
});

test("on Deno, a file needs no --allow-sys", async () => {
  const flags = ["--no-prompt", "--allow-read", "--allow-write", "--allow-env"];
  const dir = newFolder(configOf(appender("RollingFileAppender", { file: "app.log" })));
  const host = new Host([tools.deno, "run", ...flags], HOSTS.Deno.env);
  expect(await host.runProgram(dir, `log.info("a");`)).toMatchObject(CLEAN_END);
  expect(linesIn(dir, "app.log")).toEqual(["a"]);
});

test("on Deno with no permissions at all, events reach the console", async () => {
  const barred = new Host([tools.deno, "run", "--no-prompt"], HOSTS.Deno.env);
  const { status, stdout, stderr } = await barred.runProgram(newFolder(), `log.error("the event");`);
  expect([status, stdout + stderr]).toEqual([0, expect.stringContaining("the event")]);
});

describe.each(Object.entries(allNodes))("under the permission model of Node %s", (major, node) => {
  const model = major === "20" ? "--experimental-permission" : "--permission";
  const allowing = (...flags) => new Host([node, "--no-warnings", model, `--allow-fs-read=${project}`, ...flags]);
  const file = appender("RollingFileAppender", { file: "app.log" });

  test("barred folders hold no config", async () => {
    const { stdout, stderr } = await allowing().runProgram(newFolder(), `log.error("the event");`);
    expect(stdout + stderr).toContain("the event");
  });

  test("a barred file is reported, and its events are shown", async () => {
    const { stdout, stderr } = await allowing().runProgram(newFolder(configOf(file)), `log.error("the event");`);
    expect(stderr).toContain("start Node with --allow-fs-write");
    expect(stdout + stderr).toContain("the event");
  });

  test("a barred worker is reported, and files work", async () => {
    const dir = newFolder(configOf(file, (await startReceiver()).appender));
    const { stderr } = await allowing(`--allow-fs-write=${dir}`).runProgram(dir, `log.info("a");`);
    expect(linesOf(stderr)).toEqual([expect.stringContaining("start Node with --allow-worker")]);
    expect(linesIn(dir, "app.log")).toEqual(["a"]);
  });

  test("the worker has the program's permissions, and no more", async () => {
    const destination = `export default () => ({ async send() {
      const { writeSync } = await import("node:fs");
      writeSync(1, String(process.permission?.has("fs.write")));
    } });`;
    const xml = JSON.stringify(configOf(appender("Probe", {}))["log4net.xml"]);
    const body = `(await import("logweir")).registerDestination("Probe", { module: new URL("probe.mjs", import.meta.url) });
      configure({ xml: ${xml} }); log.info("a"); await flush();`;
    const { stdout } = await allowing("--allow-worker").runProgram(newFolder({ "probe.mjs": destination }), body);
    expect(stdout).toBe("false");
  });
});
