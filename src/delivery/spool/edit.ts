// Takes events out of the set-aside file. It is safe beside a running process.
import { createHash } from "node:crypto";
import { closeSync, existsSync, fsyncSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { encodeRecord } from "../record-encoder.js";
import { encodeHeader, StreamFiles, sealRecord, setAsideFile, syncFolder } from "./files.js";
import { readSetAside } from "./inspect.js";
import { changingSetAside, parseLine, readLines, type SetAsideEvent } from "./set-aside.js";

const LOCK_PATIENCE_MS = 30_000;
const BATCH_SIZE = 512;
/** A stream is read a whole segment at a time, so many events go back as several streams. */
const LARGEST_STREAM = 2 ** 22;

type Choice = (event: SetAsideEvent) => boolean;

/** The file appears whole or not at all. Returns whether there was anything to write. */
function replaceFile(path: string, pieces: Iterable<string | Buffer>): boolean {
  const draft = `${path}.draft`;
  const fd = openSync(draft, "w");
  let hasContent = false;
  try {
    try {
      for (const piece of pieces) {
        writeFileSync(fd, piece);
        hasContent = true;
      }
      fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
    if (hasContent) renameSync(draft, path);
    return hasContent;
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Lines that cannot be read are kept. */
function* linesWithout(folder: string, isChosen: Choice): Generator<string> {
  for (const line of readLines(folder)) {
    const event = parseLine(line);
    if (!event || !isChosen(event)) yield `${line}\n`;
  }
}

/** Hands the chosen events to `use`, and removes them once it has returned. */
function takeOut(folder: string, isChosen: Choice, use: (events: Iterable<SetAsideEvent>) => void): number {
  const path = setAsideFile(folder);
  if (!existsSync(path)) return 0;
  let count = 0;
  function* chosen(): Generator<SetAsideEvent> {
    for (const event of readSetAside(folder)) {
      if (!isChosen(event)) continue;
      count++;
      yield event;
    }
  }
  return changingSetAside(folder, LOCK_PATIENCE_MS, () => {
    use(chosen());
    if (count > 0 && !replaceFile(path, linesWithout(folder, isChosen))) rmSync(path);
    return count;
  });
}

/** A record's JSON has no spaces between its parts, but someone who mends a refused event may write some. */
const withoutSpaces = (json: string): string => json.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|\s+/g, "$1");

/** A new stream in the making. The destination's mark for the events' old streams has long passed them. */
class NewStream {
  size = 0;
  readonly #first: SetAsideEvent;
  readonly #records: Buffer[] = [];
  /** The id depends only on the events, so a resend that was cut short and is run again stores none twice. */
  readonly #hash = createHash("sha256");

  constructor(first: SetAsideEvent) {
    this.#first = first;
  }

  add({ stream, record }: SetAsideEvent): void {
    const count = this.#records.length;
    const propertiesJson = withoutSpaces(record.propertiesJson);
    const bytes = encodeRecord({ ...record, propertiesJson, sequence: count + 1 }, Math.floor(count / BATCH_SIZE));
    sealRecord(bytes, 0, bytes.length);
    this.#records.push(bytes);
    this.#hash.update(`${stream}:${record.sequence} `);
    this.size += bytes.length;
  }

  write(folder: string): void {
    const { kind, appender, time } = this.#first;
    const age = Math.trunc(Math.abs(time)).toString(36).padStart(10, "0").slice(-10);
    const files = new StreamFiles(folder, age + this.#hash.digest("hex").slice(0, 20));
    const header = encodeHeader({ kind, appender, thread: "", host: "", application: "" });
    replaceFile(files.segment(1), [Buffer.concat([header, ...this.#records])]);
    syncFolder(folder);
  }
}

/** Puts set-aside events back among those that wait, and returns how many. */
export function requeueSetAside(folder: string, isChosen: Choice): number {
  return takeOut(folder, isChosen, (events) => {
    const streams = new Map<string, NewStream>();
    for (const event of events) {
      const owner = JSON.stringify([event.kind, event.appender]);
      const stream = streams.get(owner) ?? new NewStream(event);
      streams.set(owner, stream);
      stream.add(event);
      if (stream.size < LARGEST_STREAM) continue;
      stream.write(folder);
      streams.delete(owner);
    }
    for (const stream of streams.values()) stream.write(folder);
  });
}

/** Deletes set-aside events, and returns how many. */
export function discardSetAside(folder: string, isChosen: Choice): number {
  return takeOut(folder, isChosen, (events) => {
    for (const _counted of events);
  });
}
