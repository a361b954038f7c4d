// logweir beside pino, winston, log4js and LogTape. Name parts to run only those: node bench/loggers.mjs sync child
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import {
  inScratch,
  interleave,
  isWanted,
  number,
  pinoOnly,
  printTable,
  quick,
  ratio,
  saveResults,
  spread,
  summariseEach,
} from "./harness.mjs";
import { measure } from "./loggers/measure.mjs";

const PEERS = ["pino", "winston", "log4js", "LogTape"];
const scaled = (events) => (quick ? 1000 : events);

/** The `<redact>` elements of the config that `logweir init` writes. */
const initsRedaction = await inScratch((dir) => {
  execFileSync(process.execPath, [fileURLToPath(new URL("../dist/cli/main.js", import.meta.url)), "init", dir]);
  return readFileSync(join(dir, "log4net.xml"), "utf8")
    .match(/<redact .*\/>/g)
    .join("");
});
const mix = { work: "mix", redact: "", events: 1_000_000 };
const besidePino = { ...mix, peers: ["pino"] };

const RACES = [
  { id: "mix", title: "The mix, buffered", ...mix },
  { id: "mix-redacted", title: "The mix, buffered, with init's redaction", ...besidePino, redact: initsRedaction },
  { id: "mix-sync", title: "The mix, one write an event", ...mix, mode: "sync", events: 300_000 },
  {
    id: "mix-pipe",
    title: "The mix to a pipe, one write an event",
    ...besidePino,
    isPiped: true,
    mode: "sync",
    events: 300_000,
  },
  { id: "mix-pipe-batched", title: "The mix to a pipe, batched", ...besidePino, isPiped: true },
  {
    id: "sync",
    title: "Four properties, one write an event",
    mode: "sync",
    work: "four",
    events: 300_000,
    floor: true,
  },
  { id: "buffered", title: "Four properties, buffered", work: "four" },
  { id: "child", title: "Child logger", work: "child" },
  { id: "new-child", title: "A new child for each event", work: "newChild" },
  { id: "nested", title: "Nested object", work: "nested" },
  { id: "error", title: "Error with a stack", work: "error", events: 200_000 },
  { id: "escapes", title: "1 KB message with escapes", work: "escapes", events: 100_000 },
  { id: "unicode", title: "Text that is not ASCII", work: "unicode" },
  { id: "context", title: "In a context, across await", context: true, peers: ["pino"] },
  { id: "pattern", title: "PatternLayout, rolling file", mode: "pattern", work: "text", peers: ["log4js"] },
];

async function race({
  id,
  title,
  peers = pinoOnly ? ["pino"] : PEERS,
  floor,
  events = 500_000,
  mode = "buffered",
  ...rest
}) {
  const job = { ...rest, mode, events: scaled(events) };
  const contenders = { logweir: measure({ ...job, logger: "logweir" }) };
  for (const peer of peers) {
    // The slower peers get fewer events: they queue what they cannot write, and more would only slow them further.
    const share = peer === "pino" ? job.events : scaled(Math.min(events, 100_000));
    contenders[peer] = measure({ ...job, logger: peer.toLowerCase(), events: share });
  }
  if (mode === "buffered") contenders.pinoAsync = measure({ ...job, logger: "pino", asynchronous: true });
  if (floor) contenders.floor = measure({ ...job, logger: "floor" });
  const { pinoAsync, ...rates } = summariseEach(await interleave(contenders), (run) => run.rate);
  if (pinoAsync && ratio(pinoAsync, rates.pino) > 1) rates.pino = pinoAsync;
  if (!pinoOnly) saveResults(`loggers-${id}`, { title, rates, place: RACES.findIndex((other) => other.id === id) });
  const ratioTo = (name) => ratio(rates.logweir, rates[name]);
  return [
    title,
    ...["logweir", ...PEERS].map((name) => (rates[name] ? spread(rates[name]) : "")),
    `${number(Math.min(...peers.map(ratioTo)))} ×`,
    floor ? `${Math.round(ratioTo("floor") * 100)}% of ${number(rates.floor.median)}` : "",
  ];
}

const buffered = { logger: "logweir", mode: "buffered", work: "four", events: scaled(1_000_000) };
const direct = { ...buffered, mode: "sync", events: scaled(300_000) };
const nanoseconds = (run) => 1e6 / run.rate;
const disabled = { ...buffered, work: "disabled", events: scaled(200_000_000) };
const threaded = { ...buffered, mode: "thread" };
const firstLine = { ...buffered, events: 1 };

const offThread = (when, job) => [
  `Calling thread, off-thread delivery ${when}, ns`,
  (run) => (run.callerMs * 1e6) / job.events,
  { "logweir to SQLite": job, "pino's transport to a file": { ...job, logger: "pino" } },
];

const startUp = (loadBy) => [
  `\`${loadBy}\`, configure, first line, shut down, ms`,
  (run) => run.sinceImportMs,
  { logweir: { ...firstLine, loadBy }, winston: { ...firstLine, loadBy, logger: "winston" } },
];

/** Costs, where less is better: a title, a figure, and two named jobs. */
const COSTS = {
  disabled: ["A disabled call, ns", nanoseconds, { logweir: disabled, pino: { ...disabled, logger: "pino" } }],
  allocation: [
    "Heap change over those calls, bytes",
    (run) => run.allocatedBytes,
    { logweir: disabled, pino: { ...disabled, logger: "pino" } },
  ],
  filters: [
    "An event, one write each, ns",
    nanoseconds,
    { "five filters": { ...direct, filters: true }, none: direct },
  ],
  "filters-buffered": [
    "An event, buffered, ns",
    nanoseconds,
    { "five filters": { ...buffered, filters: true }, none: buffered },
  ],
  "filters-mix": [
    "An event of the mix, buffered, ns",
    nanoseconds,
    { "five filters": { ...buffered, work: "mix", filters: true }, none: { ...buffered, work: "mix" } },
  ],
  burst: offThread("in a burst", threaded),
  steady: offThread("at 150,000 a second", { ...threaded, perSecond: 150_000 }),
  start: startUp("import"),
  "start-require": startUp("require"),
  memory: ["Peak memory, MB", (run) => run.peakMb, { logweir: buffered, pino: { ...buffered, logger: "pino" } }],
  growth: [
    "Peak memory, MB",
    (run) => run.peakMb,
    { "10,000,000 events": { ...buffered, events: scaled(10_000_000) }, "1,000,000": buffered },
  ],
  loggers: ["An event, ns", nanoseconds, { "10,000 loggers": { ...buffered, work: "manyLoggers" }, one: buffered }],
  keys: [
    "An event and making its object, ns",
    nanoseconds,
    { "a new key each": { ...buffered, work: "newKeys" }, "the same keys": { ...buffered, work: "sameKeys" } },
  ],
};

async function compareCosts([title, figure, jobs]) {
  const contenders = Object.fromEntries(Object.entries(jobs).map(([name, job]) => [name, measure(job)]));
  const [[name, ours], [otherName, other]] = Object.entries(summariseEach(await interleave(contenders), figure));
  return [title, `${name}: ${spread(ours)}`, `${otherName}: ${spread(other)}`, number(ratio(ours, other))];
}

const raceRows = [];
for (const entry of RACES.filter(({ id }) => isWanted(id))) raceRows.push(await race(entry));
if (raceRows.length > 0) {
  const heading = ["Work", "logweir", ...PEERS, "To the best peer", "To the floor"];
  printTable("Thousands of events a second: median (range)", [heading, ...raceRows]);
}

const costRows = [];
for (const id of Object.keys(COSTS).filter(isWanted)) costRows.push(await compareCosts(COSTS[id]));
if (costRows.length > 0) printTable("Costs: median (range)", [["Figure", "Measured", "Beside", "Ratio"], ...costRows]);
