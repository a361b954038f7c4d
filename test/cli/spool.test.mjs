import { appendFileSync, cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { appender, batchesIn, run, spoolCommand } from "../delivery/support.mjs";
import { runCli, runProgram } from "../support/program.mjs";
import { scratch } from "../support/scratch.mjs";

const configOf = (xml) => `<log4net>${xml}<root><appender-ref ref="db"/></root></log4net>`;

test("a row that the Log table refused is shown, exported, and stored once when it is sent again", async () => {
  const dir = scratch({
    "log4net.xml": configOf(`<appender name="db" type="SqlAppender"><connectionType value="sqlite"/>
      <connectionString value="Data Source=log.db"/><spool value="spool"/></appender>`),
  });
  const logging = (body) =>
    runProgram(dir, `import { getLogger } from "logweir"; const log = getLogger("shop"); ${body}`);
  await logging('log.info("first");');
  const db = new Database(join(dir, "log.db"));
  db.exec(
    "CREATE TRIGGER picky BEFORE INSERT ON Log WHEN new.Level = 'WARN' BEGIN SELECT RAISE(ABORT, 'no warnings'); END",
  );
  const { stderr } = await logging('log.warn("low", { level: 2 }); log.info("second");');
  expect(stderr).toContain("1 event had to be set aside");

  expect((await spoolCommand(dir)).stdout).toMatch(
    /^db, in spool\n {2}waiting: 0 events\n {2}set aside: 1 event\n {4}1 event, last \d+ \w+ ago: no warnings\n$/,
  );
  const { stdout: exported } = await spoolCommand(dir, "--export");
  expect(JSON.parse(exported)).toMatchObject({
    level: "WARN",
    message: "low",
    _level: 2,
    spool: { appender: "db", reason: "no warnings" },
  });
  appendFileSync(join(dir, "export.jsonl"), exported);
  expect((await runCli(dir, ["query", "export.jsonl", "--level", "warn"])).stdout).toContain("low");

  db.exec("DROP TRIGGER picky");
  // Given a folder, it only puts the event back. The next call finds it waiting, and delivers it.
  expect((await spoolCommand(dir, "spool", "--resend")).stdout).toContain("waiting: 1 event");
  expect(await spoolCommand(dir, "--resend")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("set aside: 0 events"),
  });
  expect(db.prepare("SELECT Message FROM Log ORDER BY Id").pluck().all()).toEqual(["first", "second", "low"]);
  db.close();
});

test("it finds the spool of a registered type, shows what waits, and discards only what was chosen", async () => {
  const both = [appender({ spool: "spool" }, "db"), appender({ spool: "spool" }, "other")];
  const dir = scratch({ "log4net.xml": configOf(both.map(({ xml }) => xml).join("")) });
  await run(dir, both, 'log.info("bad"); count(0, 1); await flush(); count(1, 4); process.kill(process.pid, 9);');
  appendFileSync(join(dir, "spool/set-aside.jsonl"), '{"version":2}\n');
  expect((await spoolCommand(dir, "--discard", "--appender", "db")).stdout).toBe("1 event discarded from spool\n");
  const { stdout, stderr, code } = await spoolCommand(dir, "--json");
  expect(JSON.parse(stdout)[0].appenders).toMatchObject([
    { appender: "db", waiting: 3, oldestTime: expect.any(Number), setAside: 0 },
    { appender: "other", waiting: 3, setAside: 1, reasons: [{ reason: "constraint failed", count: 1 }] },
  ]);
  expect([code, stderr]).toEqual([1, expect.stringContaining("from a newer logweir: 1")]);
  const { lines } = await spoolCommand(dir, "--export", "--waiting", "--appender", "db");
  expect(lines.map((line) => JSON.parse(line).message)).toEqual(["1", "2", "3"]);
  expect((await spoolCommand(dir, "--discard", "--appender", "bd")).code).toBe(2);
  expect((await spoolCommand(dir, "--discard", "--resend")).code).toBe(2);
});

test("an event that was mended by hand goes back as compact JSON, its strings untouched", async () => {
  const dir = scratch();
  await run(dir, { spool: "spool" }, 'log.info("bad"); count(0, 1);');
  const file = join(dir, "spool/set-aside.jsonl");
  const line = JSON.parse(readFileSync(file, "utf8"));
  const propertiesJson = '{ "user": "a \\" b",\n\t"tags": ["c d", 1 ] } ';
  writeFileSync(
    file,
    `${JSON.stringify({ ...line, record: { ...line.record, message: "mended", propertiesJson } })}\n`,
  );
  await spoolCommand(dir, "spool", "--resend");
  await run(dir, { spool: "spool" }, "");
  const mended = batchesIn(dir)
    .flat()
    .find(({ message }) => message === "mended");
  expect(mended.propertiesJson).toBe(JSON.stringify(JSON.parse(propertiesJson)));
});

test("a secret of the config stays out of the reason", async () => {
  const dir = scratch();
  await run(dir, { spool: "spool", token: "constraint" }, 'log.info("bad"); count(0, 1);');
  expect(JSON.parse(readFileSync(join(dir, "spool/set-aside.jsonl"), "utf8")).reason).toBe("*** failed");
});

// Every later version must read the fixture, so it is never made anew.
test("set-aside events and witnesses of version 1 are read whole", async () => {
  const dir = scratch();
  for (const name of ["spool-v1", "set-aside-v1"]) {
    cpSync(new URL(`../fixtures/${name}`, import.meta.url), join(dir, "spool"), { recursive: true });
  }
  await spoolCommand(dir, "spool", "--resend");
  await run(dir, { spool: "spool" }, "");
  const records = batchesIn(dir).flat();
  expect(records.map(({ message }) => message).sort()).toEqual(["naïve 😀", "too long 😀"]);
  expect(records.find(({ message }) => message === "too long 😀")).toMatchObject({
    time: 1_700_000_000_000,
    level: { name: "ERROR", value: 70_000 },
    scope: "checkout",
    host: "web-1",
    error: { name: "Error", message: "no" },
    fields: { text: "x", number: 1.5, nothing: null, date: "1970-01-01T00:00:01.000Z" },
    propertiesJson: '{"order":7}',
  });
  expect(existsSync(join(dir, "spool/set-aside.jsonl"))).toBe(false);
});
