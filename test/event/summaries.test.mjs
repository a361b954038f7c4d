import { once } from "node:events";
import { createReadStream } from "node:fs";
import { IncomingMessage } from "node:http";
import { connect, createServer } from "node:http2";
import pg from "pg";
import { describe, expect, onTestFinished, test } from "vitest";
import { getLogger, withContext } from "../../dist/index.js";
import { exchange } from "../support/exchange.mjs";
import { JSON_LAYOUT, logToFile } from "../support/logging.mjs";
import { describeWithPostgres } from "../support/postgres.mjs";

const log = getLogger("summaries");
const SECRET = "s3cret-value";
const PIN = { beside: '<redact value="pin" />' };
const R = "[Redacted]";

function logged(value, options) {
  const out = logToFile(JSON_LAYOUT, options);
  log.info("", { value });
  expect(out.text()).not.toContain(SECRET);
  return out.json()[0].value;
}

test("HTTP objects are short summaries, with credentials and redacted keys masked", async () => {
  const { host, objects } = await exchange(SECRET);
  const path = `/cart?page=2&access_token=${R}&pin=${R}`;
  const headers = { cookie: R, "x-api-key": R, pin: R, accept: "text/plain" };
  const summaries = logged(objects, PIN);
  expect(summaries).toMatchObject({
    url: `http://${R}@${host}${path}`,
    req: { method: "GET", url: path, headers: { ...headers, authorization: R }, remoteAddress: "127.0.0.1" },
    res: { statusCode: 403, url: path, headers: { "set-cookie": R } },
    outgoing: { method: "GET", url: `http://${host}${path}`, headers },
    incoming: { statusCode: 403, statusMessage: "Forbidden", url: `http://${host}${path}` },
    agent: { type: "Agent", keepAlive: true },
    server: { type: "Server", listening: true },
    socket: { type: "Socket", localAddress: "127.0.0.1" },
    request: { method: "GET", url: `http://${host}${path}`, headers },
    response: { status: 403, headers: { "set-cookie": R } },
  });
  expect(JSON.stringify(summaries).length).toBeLessThan(3000);
});

test("a request may stand in the place of the properties, of a child's or of a context's", async () => {
  const { req, res } = (await exchange(SECRET)).objects;
  const out = logToFile(JSON_LAYOUT, PIN);
  log.info(req, "a");
  log.info("b", res);
  log.child(req).info("c");
  log.child(req, { serializers: {} }).info("d");
  withContext(req, () => log.info("e"));
  const get = { method: "GET" };
  expect(out.json()).toMatchObject([{ req: get }, { res: { statusCode: 403 } }, get, get, get]);
  expect(out.text()).not.toContain(SECRET);
});

test("HTTP/2 is summarised too", async () => {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const session = connect(`http://127.0.0.1:${server.address().port}`);
  onTestFinished(() => {
    session.destroy();
    server.close();
  });
  session.request({ ":path": `/a?token=${SECRET}`, authorization: SECRET }).on("error", () => {});
  const [req, res] = await once(server, "request");
  expect(logged([req, res, req.stream, session])).toMatchObject([
    { method: "GET", url: `/a?token=${R}` },
    { statusCode: 200 },
    { type: "ServerHttp2Stream" },
    { type: "ClientHttp2Session" },
  ]);
});

test("streams and database clients are not walked", () => {
  const file = createReadStream("package.json");
  onTestFinished(() => void file.destroy());
  const pool = new pg.Pool({ connectionString: `postgres://ada:${SECRET}@127.0.0.1/shop` });
  expect(
    logged([file, new ReadableStream(), pool, { statusCode: 200, headers: { cookie: SECRET }, body: file }]),
  ).toMatchObject([
    { type: "ReadStream", path: "package.json" },
    { type: "ReadableStream", locked: false },
    { type: expect.stringContaining("Pool") },
    { statusCode: 200, headers: { cookie: R } },
  ]);
});

describe("an error", () => {
  const withToJson = (toJSON) => Object.assign(new Error("declined", { cause: "why" }), { body: SECRET, toJSON });
  const always = { name: "Error", message: "declined", stack: expect.stringContaining("declined"), cause: "why" };

  test.each([
    ["gives its fields", () => ({ code: 7, message: "other" }), { code: 7 }],
    ["gives text", () => "text", { value: "text" }],
    ["gives nothing", () => undefined, {}],
    ["throws", () => JSON.parse("{").x, { toJSON: expect.stringContaining("[Threw") }],
  ])("whose toJSON %s keeps its message, stack and cause", (_, toJSON, fields) => {
    expect(logged(withToJson(toJSON))).toEqual({ ...always, ...fields });
  });

  test.each([
    [
      `GET https://ada:${SECRET}@a.test/x?page=2&api_key=${SECRET} failed`,
      `GET https://${R}@a.test/x?page=2&api_key=${R} failed`,
    ],
    [`postgres://ada:a/b#${SECRET}@db/shop`, `postgres://${R}@db/shop`],
    [`/login?next=/a?user%5Bpin%5D=${SECRET}#top`, `/login?next=/a?user%5Bpin%5D=${R}#top`],
    ["http://localhost:3000/@scope/name?author=ada@a.test", "http://localhost:3000/@scope/name?author=ada@a.test"],
  ])("masks the URL in %s", (message, expected) => {
    expect(logged(new Error(message), PIN).message).toBe(expected);
  });

  test("does not quote a value that it hides", () => {
    const error = Object.assign(new Error(`pin ${SECRET} is wrong`), { given: { pin: SECRET } });
    expect(logged(error, PIN).message).toBe(`pin ${R} is wrong`);
  });

  test("of an HTTP client has its headers masked and its body cut", () => {
    const error = Object.assign(new Error("500"), {
      headers: ["Set-Cookie", SECRET, "a", "b"],
      body: "x".repeat(1e5),
      n: [1],
    });
    const { headers, body, n } = logged(error);
    expect([headers, n]).toEqual([["Set-Cookie", R, "a", "b"], [1]]);
    expect(body).toMatch(/^x{1000,2048}\[Cut/);
  });
});

test("a child's and a context's properties honour toJSON", () => {
  const out = logToFile(JSON_LAYOUT);
  const user = { id: 1, hash: SECRET, toJSON: () => ({ id: 1 }) };
  log.child(user).info("");
  log.child(user, { serializers: { a: String } }).info("");
  withContext(user, () => log.info(""));
  expect(out.json().map((line) => Object.keys(line).slice(4))).toEqual(Array(3).fill(["id"]));
});

describeWithPostgres("pg's errors", (cluster) => {
  test("are short and hold no secret", async () => {
    const database = await cluster.newDatabase();
    const out = logToFile(JSON_LAYOUT);
    await database.query(`CREATE TABLE keys (api_key text UNIQUE); INSERT INTO keys VALUES ('${SECRET}')`);
    const pool = new pg.Pool({ connectionString: database.url });
    await pool.query("INSERT INTO keys VALUES ($1)", [SECRET]).catch(log.error);
    const [{ pid }] = (await pool.query("SELECT pg_backend_pid() AS pid")).rows;
    // The pool hangs the idle client on this error.
    const lost = once(pool, "error");
    await database.query("SELECT pg_terminate_backend($1)", [pid]);
    log.error((await lost)[0]);
    await pool.end();
    expect(out.json()).toMatchObject([
      { error: { code: "23505", detail: `Key (api_key)=(${R}) already exists.` } },
      { error: { code: "57P01", client: { type: "Client", database: database.name, secretKey: R } } },
    ]);
    expect(out.text()).not.toMatch(new RegExp(`${SECRET}|${cluster.password}`));
    expect(out.text().length).toBeLessThan(5000);
  });
});

test.each([[[null]], [null]])("axios's config is known when its transformRequest is %j", (transformRequest) => {
  const config = { transformRequest, xsrfCookieName: "X", headers: { Authorization: SECRET }, data: SECRET, url: "/a" };
  expect(logged({ config })).toEqual({ config: { url: "/a", headers: { Authorization: R } } });
});

test("a serializer's view of a request is masked, and a proxy is logged, whatever it answers to `in`", () => {
  const out = logToFile(JSON_LAYOUT);
  const req = Object.assign(new IncomingMessage(), { method: "GET", url: `/a?token=${SECRET}` });
  const child = log.child({}, { serializers: { req: ({ url }) => new Proxy({ url }, { has: () => false }) } });
  child.info({ req }, "a");
  child.info(new Proxy({ id: 1 }, { has: () => JSON.parse("") }), "b");
  expect(out.json()).toMatchObject([{ req: { url: `/a?token=${R}` } }, { id: 1 }]);
});

test("serializers hold for the fields of a class's instance, and of an object to spare", () => {
  class Login {
    user = { name: "ada", password: SECRET };
    tries = 2;
  }
  const out = logToFile(JSON_LAYOUT, PIN);
  const child = log.child({}, { serializers: { user: ({ name }) => name } });
  child.info(new Login(), "a");
  child.child(new Login()).info("b");
  child.info({ user: 1, toJSON: () => ({ ...new Login(), url: new URL(`http://h/?pin=${SECRET}`) }) }, "c");
  expect(out.json()).toMatchObject(Array(3).fill({ user: "ada", tries: 2 }));
  child.info({ id: 1 }, "to spare:", { ...new Login() });
  expect(out.text()).not.toContain(SECRET);
});

test("a URL in another's query is masked too", () => {
  const withNext = (secret) => `http://h/login?next=%2Freset%3Ftoken%3D${secret}%26page%3D2%26pin%3d${secret}&a=1`;
  expect(logged(new URL(withNext(SECRET)), PIN)).toBe(withNext(R));
});
