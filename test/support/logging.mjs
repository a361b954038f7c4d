import { readFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { configure, shutdown } from "../../dist/index.js";
import { scratch } from "./scratch.mjs";

/**
 * Configures this process with one file appender, "out", that has `inside` as its layout and filters.
 * `beside` goes under <log4net>. Returns readers of the file, and the config's warnings.
 */
export function logToFile(inside, { beside = "", level = "ALL" } = {}) {
  const baseDir = scratch();
  const appender = `<appender name="out" type="FileAppender"><file value="out.log" />${inside}</appender>`;
  const root = `<root><level value="${level}" /><appender-ref ref="out" /></root>`;
  const { warnings } = configure({ xml: `<log4net>${beside}${appender}${root}</log4net>`, baseDir, strict: true });
  onTestFinished(() => shutdown());
  const text = () => readFileSync(join(baseDir, "out.log"), "utf8");
  const lines = () => text().split("\n").slice(0, -1);
  return { text, lines, json: () => lines().map((line) => JSON.parse(line)), warnings };
}

export const JSON_LAYOUT = `<layout type="JsonLayout" />`;
export const pattern = (value) => `<layout type="PatternLayout" value="${value}" />`;
