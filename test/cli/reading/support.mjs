import { expect } from "vitest";
import { CLI, runCli, runProgram, startNode, until } from "../../support/program.mjs";

export const START = Date.parse("2026-05-04T00:00:00Z");

/** A line of JsonLayout, `second` seconds after START. */
export function line(second, fields = {}) {
  const time = new Date(START + second * 1000).toISOString();
  return `${JSON.stringify({ time, level: "INFO", logger: "app", message: `m${second}`, ...fields })}\n`;
}

export const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);
export const lines = (from, to) =>
  range(from, to)
    .map((second) => line(second))
    .join("");
export const names = (from, to) => range(from, to).map((second) => `m${second}`);

export const objectsIn = (text) =>
  text
    .split("\n")
    .slice(0, -1)
    .map((each) => JSON.parse(each));
export const messagesIn = (text) => objectsIn(text).map(({ message }) => message);

/** The events that a query finds. It must succeed. */
export async function query(dir, args, options) {
  const { code, stdout, stderr } = await runCli(dir, ["query", "--format=json", ...args], options);
  expect(code, stderr).toBe(0);
  return objectsIn(stdout);
}

export const found = async (...args) => (await query(...args)).map(({ message }) => message);

export function startTail(dir, args, options) {
  const tail = startNode(dir, [CLI, "tail", "--format=json", ...args], options);
  const messages = () => messagesIn(tail.output.stdout);
  return {
    ...tail,
    messages,
    shows: (message) =>
      until(() => {
        if (tail.child.exitCode !== null) throw new Error(`tail ended: ${tail.output.stderr}`);
        return tail.output.stdout.includes(`"message":"${message}"`) && tail.output.stdout.endsWith("\n");
      }),
    /** All that `work` does falls between two looks. */
    async whilePaused(work) {
      tail.child.kill("SIGSTOP");
      await work();
      tail.child.kill("SIGCONT");
    },
  };
}

export const configWith = (appender, extra = "") =>
  `<log4net>${extra}${appender}<root><level value="ALL" /><appender-ref ref="log" /></root></log4net>`;

/** Runs `body` with the folder's config. `at(second)` sets the clock, and `log` is the logger "app". */
export async function write(dir, body, options) {
  const source = `import { getLogger, shutdown } from "logweir";
    const log = getLogger("app");
    const at = (second) => { Date.now = () => ${START} + second * 1000; };
    ${body}
    process.exitCode = (await shutdown()) ? 0 : 1;`;
  expect(await runProgram(dir, source, options)).toMatchObject({ code: 0, stderr: "" });
}
