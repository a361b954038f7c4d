// Logs the same events through one sender, with a queue that cannot overflow, and prints the times.
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { workloads } from "../loggers/workloads.mjs";

const { sender, url, protocol, compression, events, batch = 512 } = JSON.parse(process.argv[2]);

const NAME = "shop.cart";
const BURST = 512;
/** The loop pauses while more than this many wait, so that neither sender drops or hoards. */
const MOST_PENDING = 16_384;

async function logweir() {
  const { configure, getLogger, shutdown, stats } = await import("../../dist/index.js");
  const xml = `<log4net>
    <appender name="out" type="RemoteAppender">
      <sink value="${url}" /><protocol value="${protocol}" /><compression value="${compression}" />
      <bufferSize value="${batch}" />
    </appender>
    <root><appender-ref ref="out" /></root>
  </log4net>`;
  configure({ xml, strict: true });
  return { log: getLogger(NAME), delivered: () => stats().out.delivered, end: () => shutdown() };
}

async function sdk() {
  const { BatchLogRecordProcessor, LoggerProvider } = await import("@opentelemetry/sdk-logs");
  const { OTLPLogExporter } = await import(
    `@opentelemetry/exporter-logs-otlp-${protocol === "json" ? "http" : "proto"}`
  );
  const inner = new OTLPLogExporter({ url: `${url}/v1/logs`, compression, keepAlive: true });
  let delivered = 0;
  const exporter = {
    export: (records, done) =>
      inner.export(records, (result) => {
        delivered += records.length;
        done(result);
      }),
    forceFlush: () => inner.forceFlush(),
    shutdown: () => inner.shutdown(),
  };
  const processor = new BatchLogRecordProcessor({
    exporter,
    maxExportBatchSize: batch,
    maxQueueSize: 2 * MOST_PENDING,
  });
  const provider = new LoggerProvider({ processors: [processor] });
  const logger = provider.getLogger(NAME);
  const info = (body, attributes) => logger.emit({ severityNumber: 9, severityText: "INFO", body, attributes });
  return { log: { info }, delivered: () => delivered, end: () => provider.shutdown() };
}

const { log, delivered, end } = await { logweir, sdk }[sender]();
const logEvent = workloads.four(log);
// A turn of the loop first: its use is not counted until it has begun.
await nextTurn();
const [start, useAtStart] = [performance.now(), performance.eventLoopUtilization()];
for (let n = 0; n < events; ) {
  for (const burstEnd = Math.min(n + BURST, events); n < burstEnd; n++) logEvent(n);
  await nextTurn();
  while (n - delivered() > MOST_PENDING) await sleep(1);
}
await end();
const callerMs = performance.eventLoopUtilization(useAtStart).active;
console.log(JSON.stringify({ ms: performance.now() - start, callerMs }));
