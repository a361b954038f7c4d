import { configure, type LogEvent, memoryEvents } from "../index.js";

export interface CapturedEvents {
  /** What was logged since the capture began or was cleared, oldest first. */
  readonly events: readonly LogEvent[];
  readonly messages: readonly string[];
  clear(): void;
}

const NAME = "captured";

/** Replaces the config with one that keeps the events of `level` and above in memory, and writes nothing. */
export function captureEvents(level = "ALL"): CapturedEvents {
  const value = level.replace(/[&<"]/g, (character) => `&#${character.charCodeAt(0)};`);
  const root = `<root><level value="${value}" /><appender-ref ref="${NAME}" /></root>`;
  configure({ xml: `<log4net><appender name="${NAME}" type="MemoryAppender" />${root}</log4net>`, strict: true });
  const captured: CapturedEvents = {
    get events() {
      return memoryEvents(NAME);
    },
    get messages() {
      return captured.events.map((event) => event.message);
    },
    clear: () => void memoryEvents(NAME, { clear: true }),
  };
  captured.clear();
  return captured;
}
