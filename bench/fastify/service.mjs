// A Fastify service that logs as usual: Fastify's two events for each request, and one of its own.
import { once } from "node:events";
import { openSync, writeSync } from "node:fs";
import Fastify from "fastify";

const { logger, file, isBuffered } = JSON.parse(process.argv[2]);

/** With no file, they write to standard output. */
const LOGGERS = {
  none: () => ({}),
  /** No logger, but its system calls: a ready-made line for each event. */
  floor() {
    const fd = openSync(file, "a");
    const line = Buffer.from(`${"x".repeat(180)}\n`);
    const skip = () => {};
    const log = { trace: skip, debug: skip, info: () => writeSync(fd, line), warn: skip, error: skip, fatal: skip };
    log.child = () => log;
    return { loggerInstance: log };
  },
  async pino() {
    const { default: pino } = await import("pino");
    const destination = pino.destination({ dest: file ?? 1, sync: true, minLength: isBuffered ? 8192 : 0 });
    process.on("exit", () => destination.flushSync());
    return { loggerInstance: pino({ base: { logger: "web" } }, destination) };
  },
  async logweir() {
    const { configure, getLogger } = await import("logweir");
    const target = file ? `type="FileAppender"><file value="${file}" />` : 'type="ConsoleAppender">';
    const xml = `<log4net><appender name="out" ${target}<immediateFlush value="${!isBuffered}" /><layout type="JsonLayout" /></appender>
      <root><level value="INFO" /><appender-ref ref="out" /></root></log4net>`;
    configure({ xml, strict: true });
    return { loggerInstance: getLogger("web") };
  },
};

let served = 0;
const app = Fastify(await LOGGERS[logger]());
app.get("/orders/:id", async (request) => {
  const order = { id: ++served, total: (served % 99_991) / 100, items: [`SKU-${served % 7919}`], paid: served % 3 > 0 };
  request.log.info({ orderId: order.id, total: order.total, page: request.query.page }, "order shown");
  return order;
});
process.send(await app.listen({ port: 0, host: "127.0.0.1" }));

// The first message ends the warm-up, and the second the run.
await once(process, "message");
const [before, servedBefore] = [process.cpuUsage(), served];
await once(process, "message");
const { user, system } = process.cpuUsage(before);
await app.close();
process.send({ cpuMicros: (user + system) / (served - servedBefore), served }, () => process.disconnect());
