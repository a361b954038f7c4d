import { mkdir, open } from "node:fs/promises";
import { dirname } from "node:path";

/**
 * Runs in logweir's worker thread. A file stands in for a message broker or a database here:
 * whatever these methods throw is reported, and the batch is sent again after a reconnect.
 *
 * @type {import("logweir").CreateDestination<{ file: string }>}
 */
export default function jsonLines({ file }) {
  let handle;
  return {
    async connect() {
      await mkdir(dirname(file), { recursive: true });
      handle = await open(file, "a");
    },
    async send({ stream, records }) {
      const lines = records.map(({ sequence, time, level, message, propertiesJson }) => {
        // The id is the same in every retry and replay, so a reader can drop repeats.
        const id = `${stream}-${sequence}`;
        return `${JSON.stringify({ id, time, level: level.name, message, properties: JSON.parse(propertiesJson) })}\n`;
      });
      await handle.appendFile(lines.join(""));
    },
    async close() {
      await handle?.close();
    },
  };
}
