import { once } from "node:events";
import { Agent, createServer, request } from "node:http";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import express from "express";
import { expect, onTestFinished, test } from "vitest";
import { getLogger } from "../../dist/index.js";
import { logRequests } from "../../dist/integrations/http.js";
import { until } from "../support/program.mjs";
import { logToFiles } from "./support.mjs";

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
const app = getLogger("app");

async function serve(listener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return server.address().port;
}

function servePlain(handler, options) {
  const middleware = logRequests(options);
  return serve((req, res) => middleware(req, res, () => handler(req, res)));
}

/** Sends the body in pieces, so that it arrives after the handlers have started. */
async function call(port, { body = [], ...options } = {}) {
  const outgoing = request({ host: "127.0.0.1", port, agent: false, ...options });
  const answered = once(outgoing, "response");
  for (const piece of body) {
    outgoing.write(piece);
    await sleep(5);
  }
  outgoing.end();
  const [response] = await answered;
  await once(response.resume(), "end");
  return response;
}

const ends = (log, count) => until(() => log.events("http").length >= count && log.events("http"));

test("Express: each request keeps its own id through the body parser and await, on shared connections", async () => {
  const log = logToFiles();
  const router = express.Router().post("/:n", async (req, res) => {
    await sleep(req.body.n % 3);
    app.info("handled", { n: req.body.n });
    res.status(201).end();
  });
  const port = await serve(express().use(logRequests(), express.json()).use("/cart", logRequests(), router));
  const agent = new Agent({ keepAlive: true, maxSockets: 3 });
  const numbers = Array.from({ length: 20 }, (_, n) => n);
  const headers = { "content-type": "application/json" };
  const responses = await Promise.all(
    numbers.map((n) => call(port, { agent, method: "POST", path: `/cart/${n}`, headers, body: ['{"n":', `${n}}`] })),
  );
  const ids = responses.map((response) => response.headers["x-request-id"]);
  expect(new Set(ids).size).toBe(20);
  const ended = await ends(log, 20);
  expect(ended).toHaveLength(20);
  for (const n of numbers) {
    expect(log.events("app").find((event) => event.n === n).requestId).toBe(ids[n]);
    expect(ended.find((event) => event.path === `/cart/${n}`)).toMatchObject({
      level: "INFO",
      message: expect.stringMatching(new RegExp(`^POST /cart/${n} 201 in [\\d.]+ ms$`)),
      requestId: ids[n],
      status: 201,
    });
  }
});

test("Express: a mounted router logs the whole path, and a thrown error is an ERROR with status 500", async () => {
  const log = logToFiles();
  const router = express.Router().use(logRequests(), () => Promise.reject(new Error("boom")));
  await call(await serve(express().set("env", "test").use("/api", router)), { path: "/api/pay" });
  expect(await ends(log, 1)).toMatchObject([{ level: "ERROR", path: "/api/pay", status: 500 }]);
});

test("node:http: the id reaches the listeners of the request's own events", async () => {
  const log = logToFiles();
  const port = await servePlain((req, res) => {
    req.on("data", () => app.info("data")).on("end", () => res.end(() => app.info("sent")));
  });
  await call(port, { method: "POST", body: ["a", "b"], headers: { "x-request-id": "edge-1" } });
  await ends(log, 1);
  expect(log.events().map((event) => event.message)).toEqual(expect.arrayContaining(["data", "sent"]));
  expect(new Set(log.events().map((event) => event.requestId))).toEqual(new Set(["edge-1"]));
});

test.each([
  ["Root=1-67891233-abcdef012345678912345678", true],
  ["x".repeat(128), true],
  ["x".repeat(129), false],
  ['a" level="FATAL', false],
  ["é", false],
  ["", false],
])("the incoming id %j is kept: %s", async (id, isKept) => {
  const log = logToFiles();
  const response = await call(await servePlain((_, res) => res.end()), { headers: { "x-request-id": id } });
  const [{ requestId }] = await ends(log, 1);
  expect(requestId).toEqual(isKept ? id : expect.stringMatching(UUID));
  expect(response.headers["x-request-id"]).toBe(requestId);
});

test("idHeader names another header, or none", async () => {
  const log = logToFiles();
  const headers = { "x-request-id": "a", "x-trace": "b" };
  const named = await call(await servePlain((_, res) => res.end(), { idHeader: "X-Trace" }), { headers });
  const none = await call(await servePlain((_, res) => res.end(), { idHeader: false }), { headers });
  expect([named.headers["x-trace"], none.headers["x-request-id"]]).toEqual(["b", undefined]);
  expect((await ends(log, 2)).map((event) => event.requestId)).toEqual(["b", expect.stringMatching(UUID)]);
  expect(() => logRequests({ idHeader: "x id" })).toThrow(/x id/);
});

test("no header, query or password of an absolute target is logged", async () => {
  const log = logToFiles();
  const port = await servePlain((_, res) => res.setHeader("set-cookie", "s=SECRET").end());
  const headers = { authorization: "Bearer SECRET", cookie: "s=SECRET", referer: "/?t=SECRET" };
  for (const path of ["/a?token=SECRET", "/a#SECRET", `http://me:SECRET@127.0.0.1:${port}/a?SECRET`]) {
    await call(port, { path, headers });
  }
  expect((await ends(log, 3)).map((event) => event.path)).toEqual(["/a", "/a", "/a"]);
  expect(log.json()).not.toContain("SECRET");
});

test("properties adds to the event, and its failure does not cost the event", async () => {
  const log = logToFiles();
  const properties = (req) => ({ agent: req.headers["user-agent"].toUpperCase() });
  const port = await servePlain((_, res) => res.end(), { properties });
  await call(port, { headers: { "user-agent": "curl" } });
  await call(port);
  expect(await ends(log, 2)).toMatchObject([{ agent: "CURL" }, { status: 200, error: { name: "TypeError" } }]);
});

const get = (path) => `GET ${path} HTTP/1.1\r\nHost: test\r\n\r\n`;

test.each([
  ["before the answer", get("/a"), () => {}, [undefined]],
  ["in the middle of the answer", get("/a"), (res) => res.write("half"), [200]],
  ["while a large answer is on its way", get("/a"), (res) => res.end(Buffer.alloc(64 << 20)), [200]],
  ["with requests queued behind another", get("/a") + get("/b") + get("/c"), () => {}, Array(3).fill(undefined)],
])("a client that leaves %s is logged once as aborted", async (_, sent, answer, statuses) => {
  const log = logToFiles();
  let started = 0;
  const port = await servePlain((_, res) => {
    answer(res);
    started++;
  });
  const client = connect(port, "127.0.0.1");
  client.write(sent);
  await until(() => started === statuses.length);
  client.destroy();
  await ends(log, statuses.length);
  await sleep(30);
  expect(log.events().map(({ level, aborted, status }) => ({ level, aborted, status }))).toEqual(
    statuses.map((status) => ({ level: "WARN", aborted: true, status })),
  );
  expect(new Set(log.events().map((event) => event.requestId)).size).toBe(statuses.length);
});

test("a client that left before the middleware ran is logged too", async () => {
  const log = logToFiles();
  const middleware = logRequests();
  const port = await serve((req, res) => {
    res.on("close", () => setImmediate(middleware, req, res, () => {}));
    client.destroy();
  });
  const client = connect(port, "127.0.0.1");
  client.write(get("/late"));
  expect(await ends(log, 1)).toMatchObject([{ path: "/late", aborted: true }]);
});
