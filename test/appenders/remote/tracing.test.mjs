import { createRequire } from "node:module";
import { expect, test } from "vitest";
import {
  attributesOf,
  configWith,
  jsonFile,
  loggingThrough,
  readJsonLines,
  recordsOf,
  remoteTo,
  startReceiver,
} from "../../support/otlp.mjs";
import { runProgram } from "../../support/program.mjs";
import { scratch } from "../../support/scratch.mjs";

const required = (name) =>
  `require(${JSON.stringify(createRequire(import.meta.url).resolve(`@opentelemetry/${name}`))})`;

test("events carry the active span's ids across await, in a JSON file and in the record's trace fields", async () => {
  const dir = scratch();
  const { url, requests } = await startReceiver();
  const { stdout, stderr } = await runProgram(
    dir,
    `${loggingThrough(configWith({ central: remoteTo(url), file: jsonFile("app.log") }))}
    const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);
    const { context, trace } = ${required("api")};
    const { AsyncLocalStorageContextManager } = ${required("context-async-hooks")};
    const { BasicTracerProvider } = ${required("sdk-trace-base")};
    context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
    trace.getTracer("none yet").startActiveSpan("not recorded", () => log.info("no provider"));
    trace.setGlobalTracerProvider(new BasicTracerProvider());
    const spans = {};
    const work = (name, ms, inside) => trace.getTracer("test").startActiveSpan(name, async (span) => {
      spans[name] = span.spanContext();
      await new Promise((resolve) => setTimeout(resolve, ms));
      await inside?.();
      log.child({ name }).info(name);
    });
    await Promise.all([work("outer", 1, () => work("inner", 5)), work("other", 3)]);
    log.info("outside");
    console.log(JSON.stringify(spans));`,
  );
  expect(stderr).toBe("");
  const spans = JSON.parse(stdout);
  const lines = readJsonLines(dir, "app.log");
  const records = requests.flatMap(({ body }) => recordsOf(body));
  expect(lines.map(({ message }) => message).sort()).toEqual(["inner", "no provider", "other", "outer", "outside"]);
  for (const [index, line] of lines.entries()) {
    const { traceId, spanId, traceFlags } = spans[line.message] ?? {};
    expect([line.trace_id, line.span_id, line.trace_flags]).toEqual([traceId, spanId, traceId && "01"]);
    expect([records[index].traceId, records[index].spanId, records[index].flags]).toEqual([
      traceId,
      spanId,
      traceFlags,
    ]);
    expect(attributesOf(records[index])).not.toHaveProperty("trace_id");
  }
});
