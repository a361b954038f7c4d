import { hostname } from "node:os";
import { describe, expect } from "vitest";
import { flush, getLogger, stats } from "../../../dist/index.js";
import { makeCertificates } from "../../support/certificates.mjs";
import { configWith, load } from "../../support/one-appender.mjs";
import { ENDINGS, runProgram, until } from "../../support/program.mjs";
import { scratch } from "../../support/scratch.mjs";
import { rsyslogTest, startRsyslog } from "./rsyslog.mjs";

const log = getLogger("shop.cart");
const config = (daemon, options, more) => configWith("RemoteSyslogAppender", { ...daemon.options, ...options }, more);
/** rsyslog keeps the space after a tag as part of the message. */
const messages = (records) => records.map((record) => record.message.replace(/^ /, ""));
const numbers = (count) => Array.from({ length: count }, (_, n) => String(n));
const FORGED = "<0>1 2020-01-01T00:00:00Z evil su - - - root logged in";

describe.each(["Udp", "Tcp", "Tls"])("rsyslog over %s", (protocol) => {
  rsyslogTest.each(["Rfc5424", "Rfc3164", "Log4net"])("parses %s records, and text forges none", async (format) => {
    const daemon = await startRsyslog(protocol);
    load(config(daemon, { format, facility: "Local3", identity: "shop" }));
    const before = Date.now();
    log.warn("größe 日本 🙂");
    const after = Date.now();
    log.error(`a\r\n${FORGED}\n55 ${FORGED}\0z`);
    log.info("last");
    expect(await flush()).toBe(true);
    const records = await daemon.received(3);
    expect(messages(records)).toEqual(["größe 日本 🙂", `a\\r\\n${FORGED}\\n55 ${FORGED}\\u0000z`, "last"]);
    expect(records).toMatchObject(
      ["warning", "err", "info"].map((severity) => ({ severity, facility: "local3", app: "shop" })),
    );
    if (format === "Log4net") return;
    const isModern = format === "Rfc5424";
    expect(records[0]).toMatchObject({
      pid: String(process.pid),
      version: isModern ? "1" : "0",
      id: isModern ? "shop.cart" : "-",
      host: isModern ? hostname() : hostname().split(".")[0],
    });
    expect(Date.parse(records[0].time)).toBeGreaterThanOrEqual(isModern ? before : before - 1000);
    expect(Date.parse(records[0].time)).toBeLessThanOrEqual(after);
  });
});

rsyslogTest.each(["OctetCounting", "NewLine"])(
  "with %s framing, the tail of a long event is no record",
  async (framing) => {
    const daemon = await startRsyslog("Tcp");
    load(config(daemon, { framing }));
    log.info(FORGED.repeat(1000));
    log.info("last");
    const records = await daemon.received(2);
    expect(messages(records)).toEqual([expect.stringMatching(/\[Cut: \d+ more characters\]$/), "last"]);
    await until(() => /cut to the limit of 8000 bytes/.test(stats().out.lastError));
  },
);

rsyslogTest("newLineHandling Keep carries a stack in one record", async () => {
  const daemon = await startRsyslog("Tcp");
  load(config(daemon, { newLineHandling: "Keep" }));
  const error = new Error("boom");
  log.error("failed", error);
  expect(messages(await daemon.received(1))).toEqual([`failed\n${error.stack}`]);
});

rsyslogTest.each(["Tcp", "Tls"])("over %s, a restart of the daemon loses and repeats nothing", async (protocol) => {
  const daemon = await startRsyslog(protocol);
  load(config(daemon));
  for (let n = 0; n < 500; n++) log.info(String(n));
  await daemon.received(500);
  await daemon.stop();
  for (let n = 500; n < 1000; n++) log.info(String(n));
  await until(() => /ECONNREFUSED/.test(stats().out.lastError));
  await daemon.start();
  expect(await flush()).toBe(true);
  expect(messages(await daemon.received(1000))).toEqual(numbers(1000));
});

rsyslogTest("a daemon that the authority does not vouch for is sent nothing", async () => {
  const daemon = await startRsyslog("Tls");
  load(config(daemon, { caFile: makeCertificates(scratch()).ca.certFile }));
  log.info("secret");
  await until(() => /certificate/.test(stats().out.lastError));
  expect(stats().out).toMatchObject({ delivered: 0, pending: 1 });
  expect(daemon.records()).toEqual([]);
});

rsyslogTest("a daemon that wants a client certificate gets it, and the lack of one is reported", async () => {
  const daemon = await startRsyslog("Tls", { wantsCertificate: true });
  const { certFile, keyFile } = daemon.certificates.client;
  load(config(daemon, { certFile, keyFile }));
  log.info("known");
  expect(messages(await daemon.received(1))).toEqual(["known"]);
  load(config(daemon));
  log.info("unknown");
  await until(() => stats().out.lastError);
  // The second wording is for a daemon that is too busy to refuse before the first write.
  expect(stats().out.lastError).toMatch(/client certificate|records unread/);
  expect(daemon.records()).toHaveLength(1);
});

rsyslogTest.each(ENDINGS)("$name loses nothing over TLS", async ({ source, code, signal }) => {
  const daemon = await startRsyslog("Tls");
  const dir = scratch({ "log4net.xml": config(daemon, { bufferSize: 1000 }) });
  const program = `import { getLogger } from "logweir";
    for (let n = 0; n < 2500; n++) getLogger("a").info(String(n));
    ${source}`;
  expect(await runProgram(dir, program)).toMatchObject({ code, signal });
  expect(messages(await daemon.received(2500))).toEqual(numbers(2500));
});

rsyslogTest("the next process replays a spool with the first one's time and process id", async () => {
  const daemon = await startRsyslog("Tcp");
  await daemon.stop();
  const dir = scratch({ "log4net.xml": config(daemon, { spool: "spool" }) });
  const first = await runProgram(
    dir,
    `import { writeSync } from "node:fs";
    import { getLogger } from "logweir";
    Date.now = () => 1e12;
    getLogger("a").info("before the kill");
    writeSync(1, String(process.pid));
    process.kill(process.pid, "SIGKILL");`,
  );
  await daemon.start();
  await runProgram(
    dir,
    'import { configure, flush } from "logweir"; configure({ file: "log4net.xml" }); await flush();',
  );
  const [record] = await daemon.received(1);
  expect(record).toMatchObject({ message: "before the kill", pid: first.stdout });
  expect(Date.parse(record.time)).toBe(1e12);
});
