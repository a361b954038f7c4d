import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { hostname } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import Database from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { makeCertificates } from "../support/certificates.mjs";
import {
  configWith,
  jsonFile,
  listenOnLoopback,
  loggingThrough,
  numbered,
  readJsonLines,
  remoteTo,
  startSinkCommand,
} from "../support/otlp.mjs";
import { runCli, runProgram, startProgram, until } from "../support/program.mjs";
import { scratch } from "../support/scratch.mjs";
import { post, requestOf } from "../support/sink.mjs";

const SQLITE = ["SqlAppender", `<connectionType value="sqlite" /><connectionString value="Data Source=logs.db" />`];
const TO_FILE = configWith({ file: jsonFile("sink.log") });

function openLog(dir) {
  const db = new Database(join(dir, "logs.db"), { timeout: 30_000 });
  onTestFinished(() => void db.close());
  return db;
}

test("three senders lose nothing when the sink is killed and restarted, and repeat at most a batch each", async () => {
  const [senders, events, batch] = [["a", "b", "c"], 3000, 100];
  const dir = scratch({ "sink.xml": configWith({ db: SQLITE }) });
  const first = await startSinkCommand(dir);
  await post(first, requestOf(["makes the table"]));
  // Each logs half, waits until its standard input ends, and logs the rest, so the kill is always in mid-stream.
  const program = `${loggingThrough(configWith({ central: remoteTo(first.url, `<bufferSize value="${batch}" />`) }))}
    for (let n = 0; n < ${events}; n++) {
      if (n === ${events / 2}) await new Promise((resolve) => process.stdin.resume().on("end", resolve));
      log.info("event " + n);
    }
    process.exitCode = (await flush(100_000)) ? 0 : 1;`;
  const running = senders.map((name) => startProgram(dir, program, { env: { OTEL_SERVICE_NAME: name } }));
  const db = openLog(dir);
  await until(
    () => db.prepare("select count(distinct Application) from Log where Logger = 'shop.cart'").pluck().get() === 3,
  );
  for (const { child } of running) child.stdin.end();
  first.child.kill("SIGKILL");
  await first.ended;
  await startSinkCommand(dir, { port: first.port });
  for (const { ended } of running) expect(await ended).toMatchObject({ code: 0 });
  for (const name of senders) {
    const messages = db
      .prepare("select Message from Log where Application = ? and Host = ? order by Id")
      .pluck()
      .all(name, hostname());
    expect([...new Set(messages)]).toEqual(numbered(events));
    expect(messages.length).toBeLessThanOrEqual(events + batch);
  }
});

test("repeats nothing when only the replies are lost", async () => {
  const dir = scratch({ "sink.xml": configWith({ db: SQLITE }) });
  const sink = await startSinkCommand(dir);
  let replies = 0;
  const proxy = createServer((sender) => {
    const upstream = connect(sink.port, "127.0.0.1");
    sender.pipe(upstream).on("data", (reply) => (++replies % 2 === 1 ? sender.destroy() : sender.write(reply)));
    for (const socket of [sender, upstream]) socket.on("error", () => {});
    sender.on("close", () => upstream.destroy());
  });
  const central = remoteTo(`http://127.0.0.1:${await listenOnLoopback(proxy)}`, `<bufferSize value="100" />`);
  await runProgram(
    dir,
    `${loggingThrough(configWith({ central }))} for (let n = 0; n < 500; n++) log.info("event " + n); await flush();`,
  );
  expect(replies).toBeGreaterThanOrEqual(10);
  expect(openLog(dir).prepare("select Message from Log order by Id").pluck().all()).toEqual(numbered(500));
});

test.each(["protobuf", "json"])(
  "writes what the sender would have written, with its host and service (%s)",
  async (protocol) => {
    const text = (file) => [
      "FileAppender",
      `<file value="${file}" /><layout type="PatternLayout" value="%thread|%ndc|%exception%n" />`,
    ];
    const dir = scratch({ "sink.xml": configWith({ file: jsonFile("sink.log"), text: text("sink.txt") }) });
    const { port } = await startSinkCommand(dir);
    const central = [
      "log4net.Appender.RemotingAppender",
      `<sink value="tcp://127.0.0.1:${port}/LoggingSink" /><protocol value="${protocol}" /><serviceName value="shop" />`,
    ];
    const audit = `<level><name value="AUDIT" /><value value="65000" /></level>`;
    const { stderr } = await runProgram(
      dir,
      `${loggingThrough(configWith({ central, file: jsonFile("own.log"), text: text("own.txt") }, audit))}
    const error = Object.assign(new RangeError("too many", { cause: new AggregateError([new Error("a")], "both") }), { code: 7 });
    withScope("job 4", () => withContext({ requestId: "r1" }, () => {
      log.log("AUDIT", "paid {order}", { order: { lines: [{ sku: "A-1", price: 9.5 }, null], gift: false }, at: new Date(0) });
      log.error("charge failed", { "exception.type": "mine", message: "a property" }, error);
    }));
    getLogger("other").trace("nul \\0, line\\nbreak, 注文 👍", { "k\\0": "\\u2028" });
    log.fatal(new Error("plain"));
    log.info("lone \\ud800", { half: "\\udc00" });`,
    );
    expect(stderr).toBe("");
    const mended = (_key, value) => (typeof value === "string" ? value.toWellFormed() : value);
    const own = JSON.parse(JSON.stringify(readJsonLines(dir, "own.log"), mended));
    expect(own).toHaveLength(5);
    expect(readJsonLines(dir, "sink.log")).toEqual(
      own.map((line) => ({ ...line, host: hostname(), application: "shop" })),
    );
    expect(readFileSync(join(dir, "sink.txt"), "utf8")).toBe(readFileSync(join(dir, "own.txt"), "utf8"));
  },
);

test("follows edits of its config, and ends cleanly at SIGTERM", async () => {
  const dir = scratch({ "sink.xml": TO_FILE });
  const sink = await startSinkCommand(dir);
  expect(sink.output.stdout).toBe(`logweir sink is listening on http://127.0.0.1:${sink.port}\n`);
  writeFileSync(join(dir, "sink.xml"), configWith({ file: jsonFile("next.log") }));
  let sent = 0;
  await until(
    async () => (await post(sink, requestOf([`event ${sent++}`]))) && readJsonLines(dir, "next.log").length > 0,
  );
  sink.child.kill("SIGTERM");
  expect(await sink.ended).toMatchObject({ code: 0, stderr: "" });
  expect(["sink.log", "next.log"].flatMap((name) => readJsonLines(dir, name).map(({ message }) => message))).toEqual(
    numbered(sent),
  );
});

test("speaks HTTPS with a token, and a sink can send on to another", async () => {
  const [inner, outer] = [scratch({ "sink.xml": TO_FILE }), scratch()];
  const { ca } = makeCertificates(inner);
  const args = ["--cert", "server.pem", "--key", "server.key"];
  const last = await startSinkCommand(inner, { args, env: { LOGWEIR_SINK_TOKEN: "s3cret-token" } });
  const next = remoteTo(last.url, `<caFile value="${ca.certFile}" /><token value="s3cret-token" />`);
  writeFileSync(join(outer, "sink.xml"), configWith({ next }));
  await post(
    await startSinkCommand(outer),
    requestOf(["far"], { resource: { "host.name": "web-9", "service.name": "pay" } }),
  );
  expect(last.url).toMatch(/^https:/);
  expect(readJsonLines(inner, "sink.log")).toMatchObject([{ message: "far", host: "web-9", application: "pay" }]);
});

test.each([
  [[], 2, "--config FILE is missing"],
  [["--config", "none.xml"], 1, "none.xml"],
  [["--config", "broken.xml"], 1, "NoSuchAppender"],
  [["--config", "sink.xml", "--host", "0.0.0.0"], 1, "needs a token"],
  [["--config", "sink.xml", "--cert", "server.pem"], 1, "both a certificate and its key"],
  [["--config", "sink.xml"], 1, "address already in use"],
])("does not start with %j", async (args, code, reason) => {
  const dir = scratch({ "sink.xml": TO_FILE, "broken.xml": configWith({ a: ["NoSuchAppender", ""] }) });
  // The port is taken, so none of these can listen even if its check breaks.
  const port = String(await listenOnLoopback(createServer()));
  expect(await runCli(dir, ["sink", "--port", port, ...args])).toMatchObject({
    code,
    stdout: "",
    stderr: expect.stringContaining(reason),
  });
});

test("logweir/sink from a second copy of the package logs through the first copy's config", async () => {
  const dir = scratch();
  const root = (name) => fileURLToPath(new URL(`../../${name}`, import.meta.url));
  for (const name of ["dist", "package.json"])
    cpSync(root(name), join(dir, "node_modules/logweir", name), { recursive: true });
  symlinkSync(root("node_modules"), join(dir, "node_modules/logweir/node_modules"), "junction");
  const ended = await runProgram(
    dir,
    `${loggingThrough(TO_FILE)}
    const sink = await (await import("logweir/sink")).startSink({ port: 0 });
    const body = ${JSON.stringify(JSON.stringify(requestOf(["through the copy"])))};
    await fetch(sink.url + "/v1/logs", { method: "POST", headers: { "content-type": "application/json" }, body });
    await sink.close();`,
  );
  expect(ended).toMatchObject({ code: 0, stdout: "", stderr: "" });
  expect(readJsonLines(dir, "sink.log")).toMatchObject([{ message: "through the copy" }]);
});
