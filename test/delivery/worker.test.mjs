import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { ENTRY, runProgram, startNode } from "../support/program.mjs";
import { scratch } from "../support/scratch.mjs";
import { counted, DESTINATION, messagesIn, program, run } from "./support.mjs";

const PACKAGE = fileURLToPath(new URL("../..", import.meta.url));

test("the application's preloads do not run again in the worker", async () => {
  const note = (name) => `process.getBuiltinModule("fs").appendFileSync("preloads", "${name} ");`;
  const dir = scratch({ "flag.mjs": note("flag"), "env.mjs": note("env"), "env.cjs": note("require") });
  const env = { NODE_OPTIONS: "--require ./env.cjs --import ./env.mjs" };
  await run(dir, {}, "count(0, 1);", { nodeArgs: ["--import", "./flag.mjs"], env });
  expect(messagesIn(dir)).toEqual(["0"]);
  expect(readFileSync(join(dir, "preloads"), "utf8")).toBe("require env flag ");
});

test.each(["esm", "cjs"])("a %s bundle needs LOGWEIR_WORKER, and says so", async (format) => {
  const dir = scratch();
  const outfile = join(dir, format === "esm" ? "bundle.mjs" : "bundle.cjs");
  const contents = program({ spool: "spool" }, "count(0, 5);").replace(
    '"logweir"',
    JSON.stringify(fileURLToPath(ENTRY)),
  );
  buildSync({
    stdin: { contents, resolveDir: dir },
    bundle: true,
    platform: "node",
    format,
    outfile,
    logLevel: "error",
  });
  const runWith = (LOGWEIR_WORKER) => startNode(dir, [outfile], { env: { LOGWEIR_WORKER } }).ended;
  expect((await runWith("")).stderr).toContain("set LOGWEIR_WORKER to the folder of an installed logweir");
  expect((await runWith("nowhere")).stderr).toContain("there is no logweir at");
  expect(await runWith(PACKAGE)).toMatchObject({ code: 0, stderr: "" });
  expect(messagesIn(dir)).toEqual(counted(0, 5));
});

test.each([
  ["is missing", {}, "Cannot find module"],
  ["exports no function", { "mine.mjs": "export default {};" }, "must be a function that returns an object"],
])("a destination whose module %s is reported", async (_name, files, message) => {
  const dir = scratch(files);
  const source = program({ exitTimeout: 0 }, "count(0, 1); flush(0); await until(() => stats().out.lastError);");
  const { stderr } = await runProgram(dir, source.replace(DESTINATION, join(dir, "mine.mjs")));
  expect(stderr).toContain(message);
  expect(stderr).toContain("1 event could not be delivered");
});

test("registerDestination refuses a relative module, and an option that is taken", async () => {
  const { registerDestination } = await import(ENTRY);
  expect(() => registerDestination("Mine", { module: "./mine.js" })).toThrow("needs its module's URL");
  const options = { Spool: { type: "text" } };
  expect(() => registerDestination("Mine", { module: DESTINATION, options })).toThrow("already has the option Spool");
});

test("the example delivers", async () => {
  const dir = scratch();
  const main = join(PACKAGE, "examples/custom-destination/main.mjs");
  expect(await startNode(dir, [main]).ended).toMatchObject({ code: 0, stderr: "" });
  expect(readFileSync(join(dir, "logs/events.jsonl"), "utf8").trim().split("\n")).toHaveLength(1000);
});
