// Each logger, set up as its own documentation advises for speed. All write time, level, logger, message and
// properties. `mode` is "sync" (one write an event, no fsync), "buffered", "pattern" (buffered text, rolling)
// or "thread". Each returns { info, debug, error, child, within, end }, with arguments in logweir's order.
import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import { closeSync, openSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import { Writable } from "node:stream";

const require = createRequire(import.meta.url);
const NAME = "shop.cart";
const ROLL_BYTES = 10 * 1024 * 1024;

const FIVE_FILTERS = `
  <filter type="LevelRangeFilter"><levelMin value="DEBUG" /><acceptOnMatch value="false" /></filter>
  <filter type="LevelMatchFilter"><levelToMatch value="FATAL" /></filter>
  <filter type="LoggerMatchFilter"><loggerToMatch value="health" /><acceptOnMatch value="false" /></filter>
  <filter type="StringMatchFilter"><stringToMatch value="/ping" /><acceptOnMatch value="false" /></filter>
  <filter type="PropertyFilter"><key value="sku" /><stringToMatch value="TEST" /><acceptOnMatch value="false" /></filter>`;

function logweirAppender({
  mode,
  file,
  isPiped,
  filters,
  format = "default",
  lockingModel = "ExclusiveLock",
  extra = "",
}) {
  if (mode === "thread") {
    return `<appender name="out" type="SqlAppender"><connectionType value="sqlite" />
      <connectionString value="Data Source=${file}" /><maxQueueSize value="1GB" />${extra}</appender>`;
  }
  const layout =
    mode === "pattern"
      ? `<rollingStyle value="Size" /><maximumFileSize value="${ROLL_BYTES}" /><maxSizeRollBackups value="100" />
         <layout type="PatternLayout" value="%date [%thread] %-5level %logger - %message%newline" />`
      : `<layout type="JsonLayout"><format value="${format}" /></layout>`;
  if (isPiped) {
    return `<appender name="out" type="ConsoleAppender"><immediateFlush value="${mode === "sync"}" />${layout}</appender>`;
  }
  return `<appender name="out" type="${mode === "pattern" || extra ? "RollingFileAppender" : "FileAppender"}">
    <file value="${file}" /><immediateFlush value="${mode === "sync"}" /><lockingModel type="${lockingModel}" />
    ${layout}${filters ? FIVE_FILTERS : ""}${extra}</appender>`;
}

async function logweir(job) {
  const { configure, getLogger, shutdown, withContext } =
    job.loadBy === "require" ? require("logweir") : await import("logweir");
  const root = `<root><level value="INFO" /><appender-ref ref="out" /></root>`;
  configure({
    xml: `<log4net>${job.redact ?? '<redact value="password" />'}${logweirAppender(job)}${root}</log4net>`,
    baseDir: job.baseDir,
    strict: true,
  });
  const wrap = (log) => ({
    info: (message, properties) => (properties ? log.info(message, properties) : log.info(message)),
    debug: (message, properties) => log.debug(message, properties),
    error: (message, error) => log.error(message, error),
    child: (properties) => wrap(log.child(properties)),
  });
  return {
    ...wrap(getLogger(NAME)),
    named: (name) => wrap(getLogger(name)),
    within: withContext,
    end: () => shutdown(600_000),
  };
}

/** Pino keeps its numeric level and epoch time, which are its fastest. */
async function pino({ mode, file, isPiped, context, asynchronous }) {
  const create = require("pino");
  const storage = new AsyncLocalStorage();
  const destination =
    mode === "thread"
      ? create.transport({ target: "pino/file", options: { destination: file } })
      : create.destination({ dest: isPiped ? 1 : file, sync: !asynchronous, minLength: mode === "sync" ? 0 : 8192 });
  if ((asynchronous && !isPiped) || mode === "thread") await once(destination, "ready");
  const mixin = context && { mixin: () => ({ ...storage.getStore() }) };
  const wrap = (log) => ({
    info: (message, properties) => log.info(properties, message),
    debug: (message, properties) => log.debug(properties, message),
    error: (message, error) => log.error(error, message),
    child: (properties) => wrap(log.child(properties)),
  });
  return {
    ...wrap(create({ base: { logger: NAME }, ...mixin }, destination)),
    within: (properties, fn) => storage.run(properties, fn),
    async end() {
      const closed = once(destination, "close");
      destination.end();
      await closed;
    },
  };
}

async function winston({ mode, file, loadBy }) {
  const { createLogger, format, transports } = loadBy === "require" ? require("winston") : await import("winston");
  const fd = mode === "sync" ? openSync(file, "a") : undefined;
  const write = (line, _encoding, done) => done(null, writeSync(fd, line));
  const transport =
    mode === "sync"
      ? new transports.Stream({ stream: new Writable({ decodeStrings: false, write }) })
      : new transports.File({ filename: file, options: { flags: "a", highWaterMark: 65_536 } });
  const json = format.combine(format.timestamp(), format.json({ deterministic: false }));
  const root = createLogger({ format: json, defaultMeta: { logger: NAME }, transports: [transport] });
  const wrap = (log) => ({
    info: (message, properties) => log.info(message, properties),
    error: (message, error) =>
      log.error(message, { error: { name: error.name, message: error.message, stack: error.stack } }),
    child: (properties) => wrap(log.child(properties)),
  });
  return {
    ...wrap(root),
    async end() {
      // Ending the logger while events are still queued in it would end the transport too early.
      while (root.writableLength + root.readableLength + transport.writableLength > 0) await new Promise(setImmediate);
      const finished = once(transport, "finish");
      root.end();
      await finished;
    },
  };
}

async function log4js({ mode, file }) {
  const library = require("log4js");
  library.addLayout(
    "json",
    () =>
      ({ startTime, level, categoryName, context, data: [message, properties] }) =>
        JSON.stringify({
          time: startTime.getTime(),
          level: level.levelStr,
          logger: categoryName,
          message,
          ...context,
          ...properties,
        }),
  );
  const pattern = {
    layout: { type: "pattern", pattern: "%d [main] %-5p %c - %m" },
    maxLogSize: ROLL_BYTES,
    backups: 100,
  };
  const out = {
    type: mode === "sync" ? "fileSync" : "file",
    filename: file,
    ...(mode === "pattern" ? pattern : { layout: { type: "json" } }),
  };
  library.configure({ appenders: { out }, categories: { default: { appenders: ["out"], level: "info" } } });
  const wrap = (log) => ({
    info: (message, properties) => (properties ? log.info(message, properties) : log.info(message)),
    error: (message, error) =>
      log.error(message, { error: { name: error.name, message: error.message, stack: error.stack } }),
    child(properties) {
      const child = library.getLogger(NAME);
      for (const [key, value] of Object.entries(properties)) child.addContext(key, value);
      return wrap(child);
    },
  });
  return { ...wrap(library.getLogger(NAME)), end: () => new Promise((resolve) => library.shutdown(resolve)) };
}

/** Its own unbuffered file sink calls fsync, which is a higher durability, so "sync" uses a plain function sink. */
async function logtape({ mode, file }) {
  const { configure, getLogger, jsonLinesFormatter: formatter, reset } = await import("@logtape/logtape");
  const { getStreamFileSink } = await import("@logtape/file");
  const fd = mode === "sync" ? openSync(file, "a") : undefined;
  const out =
    mode === "sync"
      ? (record) => writeSync(fd, formatter(record))
      : getStreamFileSink(file, { formatter, highWaterMark: 65_536 });
  const quietMeta = { category: ["logtape", "meta"], sinks: [], lowestLevel: "warning" };
  await configure({
    sinks: { out },
    loggers: [{ category: ["shop"], sinks: ["out"], lowestLevel: "info" }, quietMeta],
  });
  const wrap = (log) => ({
    info: (message, properties) => log.info(message, properties),
    error: (message, error) => log.error(message, { error }),
    child: (properties) => wrap(log.with(properties)),
  });
  return { ...wrap(getLogger(NAME.split("."))), end: reset };
}

/** No logger at all: one ready-made line of the same size, written again and again, perhaps each time under a lock. */
async function floor({ file, isLocked }) {
  const fd = openSync(file, "a");
  const fields = { time: new Date(), level: "INFO", logger: NAME, message: "item added to cart" };
  const line = Buffer.from(
    `${JSON.stringify({ ...fields, sku: "A-1042", quantity: 123456, user: "ada@example.com", gift: true })}\n`,
  );
  const locks = isLocked && require("fs-native-extensions");
  const writeLocked = () => {
    locks.tryLock(fd);
    writeSync(fd, line);
    locks.unlock(fd);
  };
  return { info: isLocked ? writeLocked : () => writeSync(fd, line), end: () => closeSync(fd) };
}

export const contenders = { logweir, pino, winston, log4js, logtape, floor };
