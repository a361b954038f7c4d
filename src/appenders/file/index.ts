import { closeSync, existsSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import { ByteWriter } from "../../core/byte-writer.js";
import { type AppenderType, defineAppender } from "../../core/component.js";
import { boolean, layout, path } from "../../core/option-types.js";
import { writeEvent } from "../../core/render.js";
import { writeFully } from "../../core/write-fully.js";

const fileAppender = defineAppender({
  name: "FileAppender",
  help: "Writes events to a file.",
  options: {
    file: path("The file to write to.", { required: true }),
    appendToFile: boolean("Keep what the file holds at start.", { default: "true" }),
    immediateFlush: boolean("Hand each event to the operating system before the call returns.", { default: "true" }),
    layout: layout("How an event is written.", { required: true }),
  },
  open(values) {
    mkdirSync(dirname(values.file), { recursive: true });
    const fd = openSync(values.file, values.appendToFile ? "a" : "w");
    const out = new ByteWriter();
    return {
      append(event) {
        out.reset();
        writeEvent(values.layout, event, out);
        writeFully(fd, out.bytes, out.length);
      },
      close: () => closeSync(fd),
    };
  },
});

export const fileAppenders: readonly AppenderType[] = [fileAppender];

export interface LogFiles {
  /** One list for each writer (the configured name, then each sibling), oldest file first. Archives may end in ".gz". */
  readonly series: readonly (readonly string[])[];
  /** A name that iconv-lite knows. */
  readonly encoding: string;
}

/** The existing files of a configured file appender, or undefined for another type. It changes nothing. */
export function findLogFiles(type: AppenderType, values: Readonly<Record<string, unknown>>): LogFiles | undefined {
  if (!fileAppenders.includes(type)) return undefined;
  return { series: [[values.file as string].filter((file) => existsSync(file))], encoding: "utf8" };
}
