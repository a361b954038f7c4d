import { rounded, whole } from "./figures.js";
import type { Row, Setup } from "./sweep.js";

type Column = readonly [heading: string, unit: string, cell: (row: Row) => string];

const COLUMNS: readonly Column[] = [
  ["bufferSize", "", (row) => whole(row.bufferSize)],
  ["spool", "", (row) => (row.spool ? "yes" : "no")],
  ["delivered", "events/s", (row) => whole(row.eventsPerSecond)],
  ["call p50", "µs", (row) => rounded(row.callMicroseconds.p50)],
  ["call p99", "µs", (row) => rounded(row.callMicroseconds.p99)],
  ["delay p50", "ms", ({ delayMilliseconds: delay }) => (delay ? rounded(delay.p50) : "-")],
  ["delay p99", "ms", ({ delayMilliseconds: delay }) => (delay ? rounded(delay.p99) : "-")],
  ["memory", "MB", (row) => whole(row.peakMemoryBytes / 2 ** 20)],
  ["lost at", "SIGKILL", (row) => whole(row.lostAtKill)],
];

function remarkOn(row: Row, recommended: Setup | null): string {
  if (row.missing !== 0) return `  ${whole(row.missing)} not stored`;
  return row.bufferSize === recommended?.bufferSize && row.spool === recommended.spool ? "  ← recommended" : "";
}

export function tableOf(rows: readonly Row[], recommended: Setup | null): string[] {
  const ordered = rows.toSorted((a, b) => Number(a.spool) - Number(b.spool));
  const columns = COLUMNS.map(([heading, unit, cell]) => {
    const texts = [heading, unit, ...ordered.map(cell)];
    const width = Math.max(...texts.map((text) => text.length));
    return texts.map((text) => text.padStart(width));
  });
  const remarks = ["", "", ...ordered.map((row) => remarkOn(row, recommended))];
  return remarks.map((remark, line) => columns.map((texts) => texts[line]).join("  ") + remark);
}
