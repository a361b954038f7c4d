import { afterEach, expect, test } from "vitest";
import * as logweir from "../../dist/index.js";
import { runProgram } from "../support/program.mjs";
import { scratch } from "../support/scratch.mjs";
import { appender, log4net, messages, PRELUDE, pattern, root } from "./support.mjs";

const { configure, registerAppender, stats } = logweir;
const log = logweir.getLogger("app");
const use = (type, body, ...more) => configure({ xml: log4net(appender("a", type, body), root("INFO", "a"), ...more) });

afterEach(() => logweir.shutdown());

/** Registers "Lines", which renders events into the array that it returns. */
function collectLines() {
  const lines = [];
  registerAppender(
    "Lines",
    (_, { render }) =>
      (event) =>
        void lines.push(render(event)),
  );
  return lines;
}

test("an appender gets its declared options, typed, and they are checked like any others", () => {
  const seen = [];
  const options = {
    url: { type: "text", required: true },
    limit: { type: "size", default: "1KB" },
    token: { type: "secret" },
  };
  registerAppender("Queue", { options, create: (values) => seen.push(values) && (() => {}) });
  expect(use("Acme.Logging.Queue, Acme", '<URL value="u" />').errors).toEqual([]);
  expect(seen).toEqual([{ url: "u", limit: 1024, token: undefined }]);
  expect(messages(use("Acme.Queue, Acme", '<uri value="u" />').errors)).toEqual([
    'appender "a": Queue needs the option url',
    'appender "a": unknown option uri; did you mean url?',
  ]);
});

test("a bare factory gets every option as text, and events that it can keep", () => {
  const kept = [];
  registerAppender("Keeper", (options) => (event) => void kept.push([options, event]));
  expect(use("Keeper", '<size value="007" />', '<redact value="pin" />').errors).toEqual([]);
  const properties = { cart: [1], pin: 1234 };
  log.info("x", properties);
  properties.cart.push(2);
  expect(kept).toMatchObject([[{ size: "007" }, { message: "x", properties: { cart: [1], pin: "[Redacted]" } }]]);
  expect(JSON.stringify(kept)).not.toMatch(/pin":1234/);
});

test("flush waits for an asynchronous append, and a rejection is counted without its secret", async () => {
  const sent = [];
  registerAppender("Slow", {
    options: { token: { type: "secret" } },
    create:
      ({ token }) =>
      async ({ message }) => {
        await new Promise((resolve) => setTimeout(resolve, 5));
        if (message === "bad") throw new Error(`${token} was refused`);
        sent.push(message);
      },
  });
  use("Slow", '<token value="s3cret-token" />');
  log.info("good");
  log.info("bad");
  expect(stats().a.pending).toBe(2);
  expect([await logweir.flush(), sent]).toEqual([false, ["good"]]);
  expect(stats().a).toMatchObject({ delivered: 1, dropped: 1, pending: 0, lastError: "*** was refused" });
});

test("an appender is flushed and closed before its successor opens", () => {
  const calls = [];
  registerAppender("Traced", ({ id }) => {
    calls.push(`open ${id}`);
    return { append() {}, flush: () => calls.push(`flush ${id}`), close: () => calls.push(`close ${id}`) };
  });
  for (const id of [1, 1, 2]) use("Traced", `<id value="${id}" />`);
  expect(calls).toEqual(["open 1", "flush 1", "close 1", "open 2"]);
});

test("an appender is flushed as the process ends", async () => {
  const { stdout } = await runProgram(
    scratch({ "log4net.xml": log4net(appender("a", "Held"), root("INFO", "a")) }),
    `${PRELUDE} const held = [];
    logweir.registerAppender("Held", () => ({ append: (e) => held.push(e.message), flush: () => fs.writeSync(1, held.splice(0).join()) }));
    log.info("last words"); process.exit();`,
  );
  expect(stdout).toBe("last words");
});

test("filters, layouts, converters and renderers work, even when registered after the config has loaded", () => {
  const lines = collectLines();
  const converter = '<converter><name value="loud" /><type value="Acme.Loud, Acme" /></converter>';
  const renderer = '<renderer renderingClass="Acme.MoneyRenderer" renderedClass="Acme.Money, Acme" />';
  const body = `<filter type="Acme.Skip"><text value="noise" /></filter><layout value="%loud{!} %m">${converter}</layout>`;
  expect(use("Lines", body, renderer).warnings).toHaveLength(3);
  logweir.registerFilter(
    "Skip",
    ({ text }) =>
      (event) =>
        event.message === text ? "deny" : "neutral",
  );
  logweir.registerConverter("Loud", (event, option) => event.logger.toUpperCase() + option);
  logweir.registerRenderer("MoneyRenderer", (money) => `€${money.cents / 100}`);
  class Money {
    cents = 250;
  }
  log.info("noise");
  log.info("paid {sum}", { sum: new Money() });
  use("Lines", '<layout type="Acme.Tagged"><tag value="t" /></layout>');
  logweir.registerLayout(
    "Tagged",
    ({ tag }) =>
      (event) =>
        `${tag}:${event.message}`,
  );
  log.info("x");
  expect(lines).toEqual(["APP! paid €2.5", "t:x"]);
});

test("an appender that is registered late takes over from the console", () => {
  expect(use("Late", pattern("%m")).errors).toHaveLength(1);
  const lines = [];
  registerAppender(
    "Late",
    (_, { render }) =>
      (event) =>
        void lines.push(render(event)),
  );
  log.info("x");
  expect([lines, Object.keys(stats())]).toEqual([["x"], ["a"]]);
});

test("what a factory logs as it opens is written once the config is in force", () => {
  const lines = [];
  registerAppender("Chatty", () => {
    log.info("opening");
    return (event) => void lines.push(event.message);
  });
  use("Chatty");
  expect(lines).toEqual(["opening"]);
});

test("a wrong registration says what is wrong", () => {
  const create = () => () => {};
  expect(() => registerAppender("", create)).toThrow(/name/);
  expect(() => registerAppender("A", {})).toThrow(/needs a function/);
  expect(() => registerAppender("A", { options: { n: { type: "int" } }, create })).toThrow(/option n needs a type/);
  expect(() => registerAppender("A", { options: { n: { type: "size", default: "big" } }, create })).toThrow(
    /default of option n/,
  );
  registerAppender("Nothing", () => {});
  expect(use("Nothing").errors[0].message).toMatch(/must return a function, or an object with append/);
});
