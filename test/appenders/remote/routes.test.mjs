// How a request reaches the receiver: after redirects, and through a proxy.
import { spawn } from "node:child_process";
import { createServer } from "node:net";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import createDestination from "../../../src/appenders/remote/destination.ts";
import { proxyFor } from "../../../src/appenders/remote/proxy.ts";
import { makeCertificates } from "../../support/certificates.mjs";
import { eventWith } from "../../support/events.mjs";
import { lacks } from "../../support/needs.mjs";
import { listenOnLoopback, startReceiver } from "../../support/otlp.mjs";
import { freePort } from "../../support/postgres.mjs";
import { until } from "../../support/program.mjs";
import { encoded } from "../../support/records.mjs";
import { scratch } from "../../support/scratch.mjs";

afterEach(() => vi.unstubAllEnvs());

const SECRETS = { authorization: "Bearer t0psecret", "x-api-key": "k3y" };
const RECORD = {
  ...eventWith({ message: "m" }),
  sequence: 1,
  host: "h",
  application: "a",
  propertiesJson: "{}",
  fields: {},
};
const redirect = (status, location) => (_request, response) => response.writeHead(status, { location }).end();

/** Sends one event, and gives "delivered", or the kind of failure with its message. */
async function outcomeOf(url, more) {
  const settings = { url, encoding: "json", headers: SECRETS, timeoutMs: 60_000, tlsFiles: {}, self: {} };
  const destination = createDestination({ ...settings, ...more }, { report: expect.unreachable });
  try {
    await destination.send({ stream: "a", records: [encoded(RECORD)] });
    return "delivered";
  } catch (error) {
    return `${destination.classify(error).kind} ${error.message}`;
  } finally {
    destination.close();
  }
}

test("a redirect is followed with credentials within the origin, and without them once it has left", async () => {
  const home = await startReceiver((request, response) => {
    const next = { "/old": "/moved", "/moved": `${away.url.replace("//", "//ada:pass@")}/away` }[request.url];
    response.writeHead(next ? 308 : 200, next && { location: next }).end();
  });
  const away = await startReceiver(redirect(307, `${home.url}/back`));
  expect(await outcomeOf(`${home.url}/old`)).toBe("delivered");
  const seen = [...home.requests, ...away.requests].map(({ url, headers, messages }) => [
    url,
    Object.keys(SECRETS).filter((name) => name in headers).length,
    ...messages,
  ]);
  expect(seen).toEqual([
    ["/old", 2, "m"],
    ["/moved", 2, "m"],
    ["/back", 0, "m"],
    ["/away", 0, "m"],
  ]);
});

test("a redirect to a login, in a circle or down to HTTP keeps the events", async () => {
  const { ca, server } = makeCertificates(scratch());
  const plain = await startReceiver();
  const [login, circle] = [await startReceiver(redirect(302, plain.url)), await startReceiver(redirect(307, "/"))];
  const secure = await startReceiver(redirect(307, plain.url), server);
  for (const { url } of [login, circle, secure]) {
    expect(await outcomeOf(url, { tlsFiles: { ca: ca.certFile }, dropsRefused: true })).toMatch(/^blocked .*moved to/);
  }
  expect([plain.requests.length, circle.requests.length]).toEqual([0, 6]);
});

test.each([
  ["text/html", "<!doctype html><title>Sign in</title>", /^blocked .*web page/],
  ["application/json", "\ufeff\n<html>", /^blocked/],
  ["text/plain", "Please log in", /^blocked/],
  ["text/html", "OK", /^delivered/],
  ["text/html", "", /^delivered/],
  ["text/plain", "{}", /^delivered/],
])("a 200 in %s with %j", async (type, body, outcome) => {
  const { url } = await startReceiver((_, response) => response.writeHead(200, { "content-type": type }).end(body));
  expect(await outcomeOf(url)).toMatch(outcome);
});

function useProxy(address, noProxy = "") {
  for (const name of ["https_proxy", "no_proxy", "all_proxy", "ALL_PROXY"]) vi.stubEnv(name, "");
  vi.stubEnv("HTTPS_PROXY", address);
  vi.stubEnv("NO_PROXY", noProxy);
}

test.skipIf(lacks("tinyproxy", "-v"))("HTTPS goes through a real proxy, unless NO_PROXY names the host", async () => {
  const { ca, server, client } = makeCertificates(scratch());
  const { url, requests } = await startReceiver(undefined, { ...server, ca: ca.cert, requestCert: true });
  const port = await freePort();
  const cwd = scratch({ conf: `Port ${port}\nListen 127.0.0.1\nBasicAuth ada s3cret\nLogLevel Info\n` });
  const proxy = spawn("tinyproxy", ["-d", "-c", "conf"], { cwd, stdio: "ignore" });
  onTestFinished(() => void proxy.kill("SIGKILL"));
  const tlsFiles = { ca: ca.certFile, cert: client.certFile, key: client.keyFile };
  useProxy(`http://127.0.0.1:${port}`);
  await until(async () => /^retry .*the proxy answered 407/.test(await outcomeOf(url, { tlsFiles })));
  useProxy(`http://127.0.0.1:${port}`, "example.test, 127.0.0.1");
  expect(await outcomeOf(url, { tlsFiles })).toBe("delivered");
  useProxy(`ada:s3cret@127.0.0.1:${port}`);
  expect(await outcomeOf(url, { tlsFiles })).toBe("delivered");
  expect(await outcomeOf(url)).toMatch(/^retry .*certificate/);
  expect(requests.map(({ headers }) => headers["proxy-authorization"])).toEqual([undefined, undefined]);
});

test.each([
  ["example.test", undefined],
  [".example.test", undefined],
  ["*", undefined],
  ["ample.test,example.test:1", "127.0.0.1:3128"],
])("with NO_PROXY=%s, the proxy for logs.example.test is %s", async (noProxy, host) => {
  useProxy("http://127.0.0.1:3128", noProxy);
  expect((await proxyFor(new URL("https://logs.example.test:4318"), expect.unreachable))?.host).toBe(host);
});

test("a proxy that never answers is hung up on after the timeout", async () => {
  let open = 0;
  const silent = createServer((socket) => {
    open++;
    socket.on("close", () => open--).resume();
  });
  useProxy(`http://127.0.0.1:${await listenOnLoopback(silent)}`);
  expect(await outcomeOf(`https://127.0.0.1:${await freePort()}`, { timeoutMs: 200 })).toMatch(/^retry .*no answer/);
  await until(() => open === 0);
});
