import { spawn, spawnSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { onTestFinished, test } from "vitest";
import { makeCertificates } from "../../support/certificates.mjs";
import { until } from "../../support/program.mjs";
import { scratch } from "../../support/scratch.mjs";

const RSYSLOGD = ["rsyslogd", "/usr/sbin/rsyslogd"].find((command) => spawnSync(command, ["-v"]).status === 0);
const FIELDS = {
  message: "msg",
  facility: "syslogfacility-text",
  severity: "syslogseverity-text",
  host: "hostname",
  app: "app-name",
  pid: "procid",
  id: "msgid",
  version: "protocol-version",
  time: "timereported",
};

/** Without rsyslog these tests are skipped, but fail in CI. */
export const rsyslogTest = test.skipIf(!RSYSLOGD && process.env.CI !== "true");

async function freePort(protocol) {
  const holder = protocol === "Udp" ? createSocket("udp4").bind(0, "127.0.0.1") : createServer().listen(0, "127.0.0.1");
  await once(holder, "listening");
  const { port } = holder.address();
  await once(holder.close(), "close");
  return port;
}

function inputOf(protocol, port, { ca, server } = {}, wantsCertificate) {
  const where = `address="127.0.0.1" port="${port}"`;
  if (protocol === "Udp") return `module(load="imudp")\ninput(type="imudp" ${where} rcvbufSize="4m")`;
  if (protocol === "Tcp") return `module(load="imtcp")\ninput(type="imtcp" ${where})`;
  return `global(defaultNetstreamDriverCAFile="${ca.certFile}" defaultNetstreamDriverCertFile="${server.certFile}"
      defaultNetstreamDriverKeyFile="${server.keyFile}")
    module(load="imtcp" streamDriver.name="gtls" streamDriver.mode="1"
      streamDriver.authMode="${wantsCertificate ? "x509/certvalid" : "anon"}")
    input(type="imtcp" ${where})`;
}

function accepts(port) {
  return new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1", () => resolve(Boolean(socket.destroy())));
    socket.on("error", () => resolve(false));
  });
}

/** Starts a private rsyslog on a free loopback port. `options` point an appender at it. */
export async function startRsyslog(protocol, { wantsCertificate = false } = {}) {
  if (!RSYSLOGD) throw new Error("rsyslog is not installed; install the packages rsyslog and rsyslog-gnutls");
  const dir = scratch();
  const port = await freePort(protocol);
  const certificates = protocol === "Tls" ? makeCertificates(dir) : undefined;
  const [config, output] = [join(dir, "rsyslog.conf"), join(dir, "received")];
  const properties = Object.entries(FIELDS).map(
    ([key, name]) => `property(outname="${key}" name="${name}" format="jsonf" dateFormat="rfc3339")`,
  );
  // Its own escaping is off, so that the tests see what was sent.
  writeFileSync(
    config,
    `global(workDirectory="${dir}" parser.escapeControlCharactersOnReceive="off" net.enableDNS="off")
    ${inputOf(protocol, port, certificates, wantsCertificate)}
    template(name="json" type="list" option.jsonf="on") { ${properties.join("\n")} }
    if $inputname != "rsyslogd" then action(type="omfile" file="${output}" template="json")\n`,
  );
  const lines = () => (existsSync(output) ? readFileSync(output, "utf8").split("\n").slice(0, -1) : []);
  const records = () =>
    lines()
      .map((line) => JSON.parse(line))
      .filter((record) => record.app !== "probe");

  let daemon;
  async function start() {
    daemon = spawn(RSYSLOGD, ["-n", "-f", config, "-i", join(dir, "pid")], { stdio: ["ignore", "ignore", "pipe"] });
    let said = "";
    daemon.stderr.on("data", (text) => {
      said += text;
    });
    const probe = createSocket("udp4").unref();
    await until(() => {
      if (daemon.exitCode !== null) throw new Error(`rsyslog ended: ${said}`);
      if (protocol !== "Udp") return accepts(port);
      probe.send("<14>probe: ready?", port, "127.0.0.1");
      return lines().length > 0;
    });
    probe.close();
  }
  onTestFinished(() => void daemon.kill("SIGKILL"));
  await start();

  return {
    options: { remoteAddress: "127.0.0.1", remotePort: port, protocol, caFile: certificates?.ca.certFile },
    certificates,
    start,
    stop: () => once(daemon.kill("SIGTERM") && daemon, "exit"),
    records,
    /** All records, once there are at least this many. */
    received: (count) => until(() => records().length >= count && records()),
  };
}
