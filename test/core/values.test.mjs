import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { configure, flush, getLogger, memoryEvents, shutdown, withContext } from "../../dist/index.js";
import { JSON_LAYOUT, logToFile, pattern } from "../support/logging.mjs";
import { scratch } from "../support/scratch.mjs";

const log = getLogger("values");

function logged(value) {
  const out = logToFile(JSON_LAYOUT);
  log.info("", { before: 1, value, after: 2 });
  const [line] = out.json();
  expect(line).toMatchObject({ before: 1, after: 2 });
  return line.value;
}

const fail = () => {
  throw new Error("no");
};

describe("any value gives a valid line", () => {
  const cycle = { name: "a" };
  cycle.self = cycle;
  const shared = { n: 1 };
  const revoked = Proxy.revocable({}, {});
  revoked.revoke();

  test.each([
    ["a cycle", () => cycle, { name: "a", self: "[Circular]" }],
    ["an object met twice", () => [shared, shared], [{ n: 1 }, { n: 1 }]],
    ["a BigInt", () => 2n ** 70n, "1180591620717411303424"],
    [
      "numbers",
      () => [0, -7, 1.5, 2 ** 31, 1e21, Number.NaN, -Infinity],
      [0, -7, 1.5, 2 ** 31, 1e21, "NaN", "-Infinity"],
    ],
    ["a Map", () => new Map([["a", 1]]), { a: 1 }],
    [
      "a Map with other keys",
      () =>
        new Map([
          [1, "a"],
          ["1", "b"],
        ]),
      [
        [1, "a"],
        ["1", "b"],
      ],
    ],
    ["a Set", () => new Set([1, "a"]), [1, "a"]],
    ["a Buffer", () => Buffer.from("hi"), { type: "Buffer", length: 2, base64: "aGk=" }],
    ["dates", () => [new Date(0), new Date(Number.NaN)], ["1970-01-01T00:00:00.000Z", "Invalid Date"]],
    ["undefined", () => ({ a: undefined, b: [undefined] }), { b: [null] }],
    ["a symbol and a function", () => [Symbol("s"), fail], ["Symbol(s)", "[Function fail]"]],
    ["lone surrogates", () => "\udc00a\ud800", "\udc00a\ud800"],
    [
      "a URL and Headers",
      () => [new URL("http://localhost/a"), new Headers({ a: "1" })],
      ["http://localhost/a", { a: "1" }],
    ],
    [
      "a getter that throws",
      () => Object.defineProperty({ a: 1 }, "b", { get: fail, enumerable: true }),
      { a: 1, b: "[Threw: no]" },
    ],
    ["a toJSON that throws", () => ({ toJSON: fail }), "[Threw: no]"],
    ["a revoked proxy", () => revoked.proxy, expect.stringContaining("[Threw")],
    ["a __proto__ key", () => new Set([JSON.parse('{"__proto__":1}')]), [JSON.parse('{"__proto__":1}')]],
  ])("%s", (_name, make, expected) => {
    expect(logged(make())).toEqual(expected);
  });
});

describe("limits", () => {
  test("depth", () => {
    let deep = {};
    for (let n = 0; n < 100_000; n++) deep = { deep };
    expect(JSON.stringify(logged(deep))).toBe(`${'{"deep":'.repeat(32)}"[Cut: too deep]"${"}".repeat(32)}`);
  });

  test("a long string and a long array", () => {
    expect(logged("x".repeat(2 ** 20 + 5))).toBe(`${"x".repeat(2 ** 20)}[Cut: 5 more characters]`);
    expect(logged(new Array(2 ** 30)).slice(9999)).toEqual([null, `[Cut: ${2 ** 30 - 10_000} more items]`]);
  });

  test("a small graph that would unfold without end", () => {
    let graph = ["leaf"];
    for (let n = 0; n < 30; n++) graph = [graph, graph, graph];
    const text = JSON.stringify(logged(graph));
    expect(text).toContain("[Cut");
    expect(text.length).toBeLessThan(5_000_000);
  });
});

describe("errors", () => {
  function failure() {
    const withStack = (error) => Object.assign(error, { stack: `${error.name}: ${error.message}\n    at here` });
    const members = [withStack(new TypeError("one")), "two"];
    const error = withStack(new AggregateError(members, "many", { cause: withStack(new Error("root")) }));
    return Object.assign(error, { code: "E_MANY" });
  }

  test("keep their stack, cause, members and fields in JSON", () => {
    expect(logged(failure())).toEqual({
      name: "AggregateError",
      message: "many",
      stack: "AggregateError: many\n    at here",
      code: "E_MANY",
      cause: { name: "Error", message: "root", stack: "Error: root\n    at here" },
      errors: [{ name: "TypeError", message: "one", stack: "TypeError: one\n    at here" }, "two"],
    });
  });

  test("and in text", () => {
    const out = logToFile(pattern("%m%n"));
    log.error("failed", failure());
    expect(out.lines()).toEqual([
      "failed",
      "AggregateError: many",
      "    at here",
      '    code: "E_MANY"',
      "  Error 1 of 2: TypeError: one",
      "      at here",
      "  Error 2 of 2: two",
      "Caused by: Error: root",
      "    at here",
    ]);
  });

  test("one that is its own cause ends", () => {
    const error = new Error("loop");
    error.cause = error;
    expect(logged(error).cause).toBe("[Circular]");
  });
});

describe("redaction", () => {
  function logSecrets() {
    const error = Object.assign(new Error("denied"), { config: { PASSWORD: "s3cret" } });
    const properties = {
      Password: "s3cret",
      user: { name: "ada", list: [{ passWord: { a: "s3cret" } }] },
      map: new Map([["password", "s3cret"]]),
    };
    withContext({ session: { password: "s3cret" } }, () => {
      const child = log.child({ password: "s3cret" });
      child.error("{Password} for {user}", properties, error);
      child.info(properties);
    });
  }

  test.each([JSON_LAYOUT, pattern("%m %property %property{password}%n"), `<layout type="XmlLayout" />`])(
    "under <log4net> holds for %s",
    (layout) => {
      const out = logToFile(layout, { beside: `<redact value="password" />` });
      logSecrets();
      expect(out.text()).toContain("[Redacted] for {");
      expect(out.text()).toContain("ada");
      expect(out.text()).not.toContain("s3cret");
    },
  );

  test.each(["ForwardingAppender", "BufferingForwardingAppender"])(
    "in a JsonLayout holds for it alone, behind a %s too",
    async (type) => {
      const baseDir = scratch();
      const xml = `<log4net>
      <appender name="json" type="FileAppender"><file value="a.log" /><layout type="JsonLayout"><redact value="password" /></layout></appender>
      <appender name="memory" type="MemoryAppender" />
      <appender name="both" type="${type}"><appender-ref ref="json" /><appender-ref ref="memory" /></appender>
      <root><appender-ref ref="both" /></root></log4net>`;
      configure({ xml, baseDir, strict: true });
      logSecrets();
      await flush();
      expect(memoryEvents("memory")[0].message).toContain("s3cret for");
      await shutdown();
      const text = readFileSync(`${baseDir}/a.log`, "utf8");
      expect(text).toContain("[Redacted] for {");
      expect(text).not.toContain("s3cret");
    },
  );
});
