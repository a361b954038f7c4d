// The three locking models side by side, and the cost of an event as archives pile up.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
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
  summariseEach,
} from "./harness.mjs";
import { measure, runLogger } from "./loggers/measure.mjs";

const MODELS = ["ExclusiveLock", "MinimalLock", "InterProcessLock"];
const rolling = `<rollingStyle value="Size" /><maximumFileSize value="100MB" /><maxSizeRollBackups value="-1" />`;
const rate = (run) => run.rate;

function jobFor(mode, lockingModel) {
  const events = quick ? 1000 : mode === "sync" ? 100_000 : 500_000;
  return { logger: "logweir", work: "four", mode, events, lockingModel, extra: rolling };
}

async function compareModels(mode) {
  const contenders = Object.fromEntries(MODELS.map((model) => [model, measure(jobFor(mode, model))]));
  contenders.pino = measure({ ...jobFor(mode), logger: "pino" });
  if (mode === "sync") contenders.floor = measure({ ...jobFor(mode), logger: "floor", isLocked: true });
  const { floor, ...rates } = summariseEach(await interleave(contenders), rate);
  return [
    String(mode === "sync"),
    ...Object.values(rates).map(spread),
    `${number(ratio(rates.InterProcessLock, rates.pino))} ×`,
    floor ? `${number(ratio(floor, rates.pino))} ×` : "",
  ];
}

function besideArchives(count, job) {
  return () =>
    inScratch(async (dir) => {
      const file = join(dir, "out.log");
      for (let n = 1; n <= count; n++) writeFileSync(`${file}.${n}`, "");
      const { ms } = await runLogger({ ...job, file });
      requireCount(job.lockingModel, await countLines(dir), job.events);
      return { rate: job.events / ms };
    });
}

async function compareArchives(model) {
  const job = jobFor("sync", model);
  const rates = summariseEach(
    await interleave({ none: besideArchives(0, job), many: besideArchives(quick ? 5 : 5000, job) }),
    rate,
  );
  return [model, spread(rates.none), spread(rates.many)];
}

printTable("Locking models, one process, thousands of events a second: median (range)", [
  ["immediateFlush", ...MODELS, "pino, no lock", "InterProcessLock to pino", "The floor to pino"],
  await compareModels("sync"),
  await compareModels("buffered"),
]);

const archiveRows = [];
for (const model of MODELS) archiveRows.push(await compareArchives(model));
printTable("One write an event, thousands a second: median (range)", [
  ["Model", "No archives", "5,000 archives"],
  ...archiveRows,
]);
