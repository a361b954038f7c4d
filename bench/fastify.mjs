// What logging costs a real service: requests a second, p99 and CPU time, with no logger, with pino and with logweir.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import autocannon from "autocannon";
import {
  countLines,
  inScratch,
  interleave,
  number,
  printTable,
  quick,
  ratio,
  requireCount,
  spread,
  summarise,
  summariseEach,
} from "./harness.mjs";

const SERVICE = fileURLToPath(new URL("fastify/service.mjs", import.meta.url));
const [WARM_UP, REQUESTS] = quick ? [50, 200] : [10_000, 30_000];
const EVENTS_A_REQUEST = 3;

/** Resolves to the requests a second, and the time of each in milliseconds. */
async function load(url, amount) {
  const requests = Array.from({ length: 101 }, (_, n) => ({ path: `/orders/${n * 7919}?page=${n % 40}` }));
  const times = [];
  const start = performance.now();
  let end;
  const run = autocannon({ url, amount, connections: 50, requests, sampleInt: 50 });
  run.on("response", (_client, _status, _bytes, ms) => {
    times.push(ms);
    end = performance.now();
  });
  requireCount("the service", (await run)["2xx"], amount);
  return { rate: (1000 * amount) / (end - start), times };
}

const serve =
  (logger, { isPiped = false, isBuffered = false } = {}) =>
  () =>
    inScratch(async (dir) => {
      const file = join(dir, "out.log");
      const reader = isPiped && spawn("sh", ["-c", 'cat > "$0"', file], { stdio: ["pipe", "ignore", "inherit"] });
      const job = JSON.stringify({ logger, isBuffered, file: isPiped ? undefined : file });
      const service = spawn(process.execPath, [SERVICE, job], {
        stdio: ["ignore", reader ? reader.stdin : "ignore", "inherit", "ipc"],
      });
      const ended = Promise.all([once(service, "exit"), reader && once(reader, "exit")]);
      if (reader) reader.stdin.destroy();
      const [url] = await once(service, "message");
      await load(url, WARM_UP);
      service.send("start");
      const { rate, times } = await load(url, REQUESTS);
      service.send("stop");
      const [{ cpuMicros, served }] = await once(service, "message");
      await ended;
      // Fastify also says where it listens.
      requireCount(logger, await countLines(dir), logger === "none" ? 0 : served * EVENTS_A_REQUEST + 1);
      return { rate, cpuMicros, p99: times.sort((a, b) => a - b)[Math.floor(times.length * 0.99)] };
    });

const results = await interleave({
  "No logger": serve("none"),
  "pino, file": serve("pino"),
  "logweir, file": serve("logweir"),
  "The writes alone, file": serve("floor"),
  "pino, pipe": serve("pino", { isPiped: true }),
  "logweir, pipe": serve("logweir", { isPiped: true }),
  "pino, file, buffered": serve("pino", { isBuffered: true }),
  "logweir, file, buffered": serve("logweir", { isBuffered: true }),
});
const [rates, p99s, cpus] = ["rate", "p99", "cpuMicros"].map((figure) => summariseEach(results, (run) => run[figure]));
const costOf = (name) => summarise(cpus[name].byRound.map((cpu, round) => cpu - cpus["No logger"].byRound[round]));
printTable("A Fastify service under 50 connections: median (range)", [
  ["Logger", "Requests a second", "p99, ms", "CPU µs a request", "Cost of logging, to pino's"],
  ...Object.keys(results).map((name) => [
    name,
    ...[rates, p99s, cpus].map((figures) => spread(figures[name])),
    /^(No logger|pino)/.test(name) ? "" : number(ratio(costOf(name), costOf(name.replace(/^[^,]+/, "pino")))),
  ]),
]);
