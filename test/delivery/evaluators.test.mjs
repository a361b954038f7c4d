import { afterEach, expect, test, vi } from "vitest";
import { configure, flush, getLogger, memoryEvents, shutdown, stats } from "../../dist/index.js";
import { ENDINGS, runProgram, until } from "../support/program.mjs";
import { scratch } from "../support/scratch.mjs";

const log = getLogger("app");
const forwarded = () => memoryEvents("out").map(({ message }) => message);
const config = (options, target = '<appender name="out" type="MemoryAppender"/>') => `<log4net>${target}
  <appender name="buffer" type="BufferingForwardingAppender">${options}<appender-ref ref="out"/></appender>
  <root><appender-ref ref="buffer"/></root></log4net>`;
const buffer = (options) => configure({ strict: true, xml: config(options) });
const onlyWhen = (evaluator) => buffer(`<bufferSize value="1"/><lossy value="true"/>${evaluator}`);

afterEach(() => {
  vi.restoreAllMocks();
  return shutdown();
});

class PaymentError extends Error {}
class DeclinedError extends PaymentError {}

test.each([
  ["System.Exception", false, ["plain"]],
  ["System.Exception, mscorlib", true, ["plain", "payment", "declined", "named"]],
  ["Shop.PaymentError, Shop", false, ["payment"]],
  ["PaymentError", true, ["payment", "declined"]],
  ["AbortError", false, ["named"]],
])("ExceptionEvaluator for %s, subclasses %s", (type, subclasses, expected) => {
  onlyWhen(`<evaluator type="ExceptionEvaluator">
    <exceptionType value="${type}"/><triggerOnSubclass value="${subclasses}"/></evaluator>`);
  log.error("none");
  log.info("plain", new Error());
  log.info("payment", new PaymentError());
  log.info("declined", new DeclinedError());
  log.info("named", Object.assign(new Error(), { name: "AbortError" }));
  expect(forwarded()).toEqual(expected);
});

test("TimeEvaluator triggers once an interval, even after the clock is set back", () => {
  const now = vi.spyOn(Date, "now").mockReturnValue(100_000);
  onlyWhen('<evaluator type="TimeEvaluator"><interval value="10"/></evaluator>');
  for (const seconds of [105, 111, 120, 122, 50, 61]) {
    now.mockReturnValue(seconds * 1000);
    log.info(String(seconds));
  }
  expect(forwarded()).toEqual(["111", "122", "61"]);
});

test("the forwarder holds events as they were at the call, until it overflows or is flushed", async () => {
  buffer('<bufferSize value="2"/><flushInterval value="0"/><fix value="0"/>');
  const cart = { items: 1 };
  log.info("a", cart);
  cart.items++;
  log.info("b");
  expect([forwarded(), stats().buffer.pending]).toEqual([[], 2]);
  log.info("c");
  log.info("d");
  expect(forwarded()).toEqual(["a", "b", "c"]);
  await flush();
  expect(forwarded()).toEqual(["a", "b", "c", "d"]);
  expect(memoryEvents("out")[0].properties).toEqual({ items: 1 });
});

test("the forwarder's timer sends a buffer that is not full", async () => {
  buffer('<flushInterval value="10ms"/>');
  log.info("a");
  await until(() => forwarded().length > 0);
  expect(forwarded()).toEqual(["a"]);
});

test.each(ENDINGS)("the forwarder hands everything on at $name", async ({ source, code, signal }) => {
  const xml = config("", '<appender name="out" type="ConsoleAppender"><layout type="SimpleLayout"/></appender>');
  const program = `import { configure, getLogger } from "logweir";
    configure({ xml: ${JSON.stringify(xml)} }); getLogger("app").info("held"); ${source}`;
  expect(await runProgram(scratch(), program)).toMatchObject({ code, signal, stdout: "INFO - held\n" });
});
