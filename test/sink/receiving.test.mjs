import { ROOT_CONTEXT, trace } from "@opentelemetry/api";
import { OTLPLogExporter as JsonExporter } from "@opentelemetry/exporter-logs-otlp-http";
import { OTLPLogExporter as ProtobufExporter } from "@opentelemetry/exporter-logs-otlp-proto";
import { resourceFromAttributes } from "@opentelemetry/resources";
import { BatchLogRecordProcessor, LoggerProvider } from "@opentelemetry/sdk-logs";
import { expect, test } from "vitest";
import { ExportLogsServiceRequest } from "../support/otlp.mjs";
import { post, requestOf, startOwnSink } from "../support/sink.mjs";

const TIME = Date.parse("2026-05-04T03:02:01.009Z");
const SPAN = { traceId: "0af7651916cd43dd8448eb211c80319c", spanId: "b7ad6b7169203331", traceFlags: 1 };

test.each([
  ["JSON", "none", JsonExporter],
  ["JSON", "gzip", JsonExporter],
  ["protobuf", "none", ProtobufExporter],
  ["protobuf", "gzip", ProtobufExporter],
])("the official %s exporter delivers, with compression %s", async (_name, compression, Exporter) => {
  const sink = await startOwnSink({ token: "s3cret-token" });
  const headers = { authorization: "Bearer s3cret-token" };
  const exporter = new Exporter({ url: `${sink.url}/v1/logs`, compression, headers });
  const provider = new LoggerProvider({
    resource: resourceFromAttributes({ "service.name": "billing", "host.name": "web-7", "service.version": "2.1" }),
    processors: [new BatchLogRecordProcessor({ exporter })],
  });
  const properties = { count: -3, ratio: 0.5, paid: false, tags: ["a", "é👍"], order: { lines: [{ sku: "A-1" }] } };
  const exception = { "exception.type": "TypeError", "exception.message": "bad", "exception.stacktrace": "at x" };
  provider.getLogger("billing.invoice").emit({
    timestamp: new Date(TIME),
    severityNumber: 17,
    body: "charge failed",
    attributes: { ...properties, ...exception },
    context: trace.setSpanContext(ROOT_CONTEXT, SPAN),
  });
  await provider.shutdown();
  const ids = { trace_id: SPAN.traceId, span_id: SPAN.spanId, trace_flags: "01" };
  expect(sink.events).toEqual([
    {
      time: TIME,
      level: { name: "ERROR", value: 70_000 },
      logger: "billing.invoice",
      message: "charge failed",
      properties: { "service.version": "2.1", ...ids, ...properties },
      error: { name: "TypeError", message: "bad", stack: "at x" },
      thread: "?",
      origin: { host: "web-7", application: "billing" },
    },
  ]);
});

test("does not pass off a nameless sender's events as its own", async () => {
  const sink = await startOwnSink();
  await post(sink, requestOf(["anonymous"]));
  expect(sink.events[0].origin).toEqual({ host: "127.0.0.1", application: "unknown_service" });
});

test("reads the levels of other loggers", async () => {
  const sink = await startOwnSink({ xml: `<level><name value="AUDIT" /><value value="65000" /></level>` });
  const cases = [
    [{}, "INFO 40000"],
    [{ severityNumber: 3 }, "TRACE 20000"],
    [{ severityNumber: 24 }, "EMERGENCY 120000"],
    [{ severityNumber: "SEVERITY_NUMBER_WARN2" }, "WARN 60000"],
    [{ severityText: "debug" }, "DEBUG 30000"],
    [{ severityText: "Warning", severityNumber: 13 }, "WARN 60000"],
    [{ severityText: "Error2", severityNumber: 18 }, "ERROR 70000"],
    [{ severityText: "audit", severityNumber: 9 }, "AUDIT 65000"],
    [{ severityText: "Panic", severityNumber: 21 }, "Panic 110000"],
  ];
  await post(sink, requestOf(cases.map(([record]) => record)));
  expect(sink.events.map(({ level }) => `${level.name} ${level.value}`)).toEqual(cases.map(([, level]) => level));
});

test("applies its own levels and redaction, to a structured body too", async () => {
  const sink = await startOwnSink({
    xml: `<redact value="password" /><logger name="noisy"><level value="WARN" /></logger>`,
  });
  const values = [{ key: "password", value: { stringValue: "hunter2" } }];
  expect((await post(sink, requestOf(["unwanted"], { scope: "noisy.child" }))).status).toBe(200);
  await post(sink, requestOf([{ body: { kvlistValue: { values } }, attributes: values }]));
  expect(sink.events).toMatchObject([{ message: '{"password":"[Redacted]"}', properties: { password: "[Redacted]" } }]);
});

test.each(["json", "protobuf"])("keeps values that JavaScript has no number or JSON for, from %s", async (encoding) => {
  const sink = await startOwnSink();
  const values = {
    big: { intValue: "-9223372036854775807" },
    nan: { doubleValue: "NaN" },
    raw: { bytesValue: "AQID" },
  };
  const attributes = Object.entries(values).map(([key, value]) => ({ key, value }));
  const request = requestOf([{ attributes, observedTimeUnixNano: `${TIME}999999`, eventName: "page.view" }]);
  if (encoding === "json") await post(sink, { ...request, fromALaterVersion: [1] });
  else {
    const bytes = ExportLogsServiceRequest.encode(ExportLogsServiceRequest.fromObject(request)).finish();
    const unknownField = Buffer.from([0xf8, 0x01, 0x01]);
    await post(sink, Buffer.concat([bytes, unknownField]), { "content-type": "application/x-protobuf" });
  }
  expect(sink.events).toMatchObject([
    { time: TIME, message: "page.view", properties: { big: "-9223372036854775807", nan: "NaN", raw: "AQID" } },
  ]);
});

test("does not multiply a huge resource or logger name by the number of records", async () => {
  const sink = await startOwnSink();
  const huge = "x".repeat(100_000);
  await post(sink, requestOf(["one"], { scope: huge, resource: { "host.name": huge, blob: huge, region: "eu" } }));
  expect(sink.events[0].properties).toEqual({ region: "eu" });
  expect(JSON.stringify(sink.events[0]).length).toBeLessThan(2500);
});

test("takes an empty request, and says that it is a logweir sink", async () => {
  const sink = await startOwnSink();
  expect((await post(sink, {})).headers.get("logweir-sink")).toBe("1");
  expect(await post(sink, {})).toMatchObject({ status: 200, text: "{}" });
  expect(await post(sink, "", { "content-type": "application/x-protobuf" })).toMatchObject({ status: 200, text: "" });
});
