import type { EncodedRecord } from "../delivery/encoded-record.js";
import { errorText } from "../event/error-text.js";
import type { LoggedError, Properties } from "../event/event.js";
import { type BuiltInLevelName, LEVELS, type Level } from "../event/levels.js";
import { ATTRIBUTE } from "./conventions.js";
import { writeProperties } from "./encode-properties.js";
import { RecordView } from "./record-view.js";
import type { RequestWriter } from "./request-writer.js";

function writeError(writer: RequestWriter, error: LoggedError): void {
  const { name, message, stack, ...more } = error;
  const hasMore = Object.keys(more).length > 0;
  writer.attribute(ATTRIBUTE.errorName, name);
  writer.attribute(ATTRIBUTE.errorMessage, message);
  // Other receivers show the causes only if the text has them; a sink wants them as data.
  const text = hasMore ? errorText(error) : stack;
  if (text !== undefined) writer.attribute(ATTRIBUTE.errorStack, text);
  if (hasMore) writer.attribute(ATTRIBUTE.wholeError, error);
}

function isBuiltIn({ name, value }: Level): boolean {
  return LEVELS[name as BuiltInLevelName]?.value === value;
}

function writeRecord(writer: RequestWriter, event: RecordView, isCustomLevel: boolean): void {
  writer.beginRecord(event.time, event.level, event.message);
  const trace = writeProperties(writer, event.properties);
  if (event.error) writeError(writer, event.error);
  writer.thread(event.thread);
  if (event.template !== undefined) writer.attribute(ATTRIBUTE.template, event.template);
  if (event.scope !== undefined) writer.attribute(ATTRIBUTE.scope, event.scope);
  if (isCustomLevel) writer.attribute(ATTRIBUTE.levelValue, event.level.value);
  writer.endRecord(trace);
}

export type Sender = Pick<RecordView, "host" | "application">;

export interface EncodedRequest {
  readonly body: Buffer;
  /** How many of the events it holds: at least one. */
  readonly count: number;
}

/**
 * Encodes events from the first on, and stops once the body has reached `fullAt` bytes.
 * Only neighbours share a resource or a scope, which keeps the events in order.
 */
export function encodeRequest(
  writer: RequestWriter,
  records: readonly EncodedRecord[],
  resourceOf: (sender: Sender) => Properties,
  fullAt: number = Number.POSITIVE_INFINITY,
): EncodedRequest {
  writer.beginRequest();
  const event = new RecordView();
  let count = 0;
  let isCustomLevel = false;
  for (const record of records) {
    const { host, application, logger, level } = event;
    event.show(record);
    const isFirst = count++ === 0;
    const startsResource = isFirst || host !== event.host || application !== event.application;
    if (startsResource || logger !== event.logger) {
      if (!isFirst) writer.endScope();
      if (!isFirst && startsResource) writer.endResource();
      if (startsResource) writer.beginResource(resourceOf(event));
      writer.beginScope(event.logger);
    }
    if (isFirst || level !== event.level) isCustomLevel = !isBuiltIn(event.level);
    writeRecord(writer, event, isCustomLevel);
    if (writer.size >= fullAt) break;
  }
  if (count > 0) {
    writer.endScope();
    writer.endResource();
  }
  return { body: writer.endRequest(), count };
}
