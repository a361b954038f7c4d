import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { flush, getLogger, stats } from "../../dist/index.js";
import { makeCertificates } from "../support/certificates.mjs";
import { configWith, errorsIn } from "../support/one-appender.mjs";
import { configWith as configOf, remoteTo, startReceiver } from "../support/otlp.mjs";
import { until } from "../support/program.mjs";
import { scratch } from "../support/scratch.mjs";

const MAIL = { smtpHost: "127.0.0.1", enableSsl: true, from: "a@example.test", to: "b@example.test" };

test.each([
  ["RemoteSyslogAppender", (remotePort) => ({ remoteAddress: "127.0.0.1", remotePort, protocol: "Tls" })],
  ["SmtpAppender", (port) => ({ ...MAIL, port })],
])("a %s names a missing certificate file as it is loaded, and stays", async (type, optionsFor) => {
  const { port } = new URL((await startReceiver()).url);
  expect(errorsIn(configWith(type, { ...optionsFor(port), caFile: join(scratch(), "late.pem") }))).toContain(
    "late.pem",
  );
  expect(stats()).toHaveProperty("out");
});

test("events wait for a certificate file that is missing at first load", async () => {
  const dir = scratch();
  const { ca, server } = makeCertificates(dir);
  const { url, requests } = await startReceiver(undefined, server);
  const late = join(dir, "late.pem");
  const appender = remoteTo(url, `<caFile value="${late}" /><bufferSize value="1" />`);
  expect(errorsIn(configOf({ out: appender }))).toContain("late.pem");
  getLogger("shop").info("early");
  await until(() => stats().out.lastError);
  copyFileSync(ca.certFile, late);
  expect(await flush()).toBe(true);
  expect(requests).toMatchObject([{ messages: ["early"] }]);
});
