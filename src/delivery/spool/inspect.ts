// Looks into a spool folder. Nothing here locks or changes a file, so it is safe beside a running process.
import { messageOf } from "../../system/diagnostics.js";
import type { DeliveryRecord } from "../destination.js";
import { RecordDecoder } from "../record-decoder.js";
import { listStreams, StreamFiles } from "./files.js";
import { SpoolReader } from "./reader.js";
import { parseLine, readLines, type SetAsideEvent } from "./set-aside.js";
import { countWaiting, type Survey, surveyStream } from "./survey.js";

/** A reason can hold a value of its event, so there may be as many reasons as events. */
const MOST_REASONS = 20;

export interface ReasonCount {
  readonly reason: string;
  readonly count: number;
  /** When an event was last set aside for it. Times are milliseconds since 1970. */
  readonly lastTime: number;
  /** The destination rejected only some of these, and did not say which. */
  readonly mayBeStored: boolean;
}

/** What a folder holds for one appender, by the name that it had when it spooled the events. */
export interface SpoolSummary {
  readonly appender: string;
  readonly kind: string;
  waiting: number;
  /** The time of the oldest event that waits. */
  oldestTime: number | undefined;
  setAside: number;
  /** The commonest first. Their counts add up to `setAside`. */
  reasons: ReasonCount[];
}

export interface SpoolContents {
  readonly appenders: SpoolSummary[];
  /** What is in the folder but cannot be read. */
  readonly problems: string[];
}

export function* surveysOf(folder: string, problems: string[]): Generator<Survey> {
  for (const [id, segments] of listStreams(folder)) {
    try {
      yield surveyStream(new StreamFiles(folder, id), segments);
    } catch (error) {
      problems.push(`the stream ${id} cannot be read: ${messageOf(error)}`);
    }
  }
}

/** The records of a stream that are not settled. */
export function* waitingIn({ files, header, segments }: Survey): Generator<DeliveryRecord> {
  const firsts = segments.map(({ first }) => first);
  const reader = new SpoolReader(files, files.readCursor(), new RecordDecoder(header), () => {}, firsts);
  const delivered = new Set(files.readWitnesses());
  for (let batch = reader.take(Infinity, Infinity, 0); batch.length > 0; batch = reader.take(Infinity, Infinity, 0)) {
    for (const record of batch) if (!delivered.has(record.sequence)) yield record.decode();
  }
}

/** Oldest first, and each once: a kill at the wrong moment can have one written twice. */
export function* readSetAside(folder: string, problems: string[] = []): Generator<SetAsideEvent> {
  const seen = new Set<string>();
  let unread = 0;
  for (const line of readLines(folder)) {
    const event = parseLine(line);
    const key = `${event?.stream}:${event?.record.sequence}`;
    if (!event) unread++;
    else if (!seen.has(key)) yield event;
    seen.add(key);
  }
  if (unread > 0) problems.push(`lines of set-aside events that are damaged, or from a newer logweir: ${unread}`);
}

function addReason(reasons: ReasonCount[], { reason: own, time, mayBeStored }: SetAsideEvent): void {
  const find = (text: string): number =>
    reasons.findIndex((one) => one.reason === text && one.mayBeStored === mayBeStored);
  const reason = find(own) === -1 && reasons.length >= MOST_REASONS ? "other reasons" : own;
  const at = find(reason) === -1 ? reasons.length : find(reason);
  reasons[at] = { reason, count: (reasons[at]?.count ?? 0) + 1, lastTime: time, mayBeStored };
}

/** Lists what waits in a folder and what is set aside there. A folder that is missing is empty. */
export function inspectSpool(folder: string): SpoolContents {
  const problems: string[] = [];
  const summaries = new Map<string, SpoolSummary>();
  const summaryOf = ({ appender, kind }: { appender: string; kind: string }): SpoolSummary => {
    const blank = { appender, kind, waiting: 0, oldestTime: undefined, setAside: 0, reasons: [] };
    const key = JSON.stringify([appender, kind]);
    return summaries.get(key) ?? (summaries.set(key, blank).get(key) as SpoolSummary);
  };
  for (const survey of surveysOf(folder, problems)) {
    const [oldest] = waitingIn(survey);
    if (!oldest) continue;
    const summary = summaryOf(survey.header);
    summary.waiting += countWaiting(survey);
    summary.oldestTime = Math.min(summary.oldestTime ?? Infinity, oldest.time);
  }
  for (const event of readSetAside(folder, problems)) {
    const summary = summaryOf(event);
    summary.setAside++;
    addReason(summary.reasons, event);
  }
  for (const { reasons } of summaries.values()) reasons.sort((a, b) => b.count - a.count);
  return { appenders: [...summaries.values()], problems };
}
