import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { beforeAll, describe, expect, test } from "vitest";
import { newProject, run, writeFiles } from "./commands.mjs";
import {
  configureProject,
  EVENT,
  expectMainJob,
  loggedIn,
  nodes,
  PROGRAMS,
  startReceiver,
  tarball,
  work,
} from "./main-job.mjs";

const { devDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const dir = join(work, "runners");
const installed = join(dir, "node_modules/logweir");

const FILES = {
  ...PROGRAMS,
  "app.mts": `${PROGRAMS["app.mjs"]}export const count: number = 1;`,
  "app.ts": `${PROGRAMS["app.mjs"]}export const count: number = 1;`,
  "app.cts": `${PROGRAMS["app.mjs"]}export const count: number = 1;`,
  "app.test.mjs": `import { flush } from "logweir";
    import { expect, test } from "vitest";
    test("logs", async () => { await import("./app.mjs"); expect(await flush()).toBe(true); });`,
  "preload.mjs": `import { configure } from "logweir";
    import { writeSync } from "node:fs";
    writeSync(1, "preloaded " + configure({ file: "log4net.xml" }).errors.length + "\\n");`,
  "node_modules/library/package.json": '{ "name": "library", "type": "module", "exports": "./index.js" }',
  "node_modules/library/index.js": `import { getLogger } from "logweir";
    export const location = import.meta.resolve("logweir");
    const log = getLogger("library");
    export function work() { log.info("hidden by the application"); log.warn("from the library"); }`,
  "with-library.mjs": `import { configure, withContext } from "logweir";
    import { location, work } from "library";
    import { readFileSync } from "node:fs";
    console.log(location !== import.meta.resolve("logweir"));
    configure({ xml: readFileSync("log4net.xml", "utf8").replace("<root>", '<logger name="library"><level value="WARN" /></logger><root>') });
    withContext({ requestId: 7 }, work);`,
  "library-first.mjs": 'import "library"; await import("./with-library.mjs");',
};

beforeAll(async () => {
  await newProject(dir, [tarball, ...["tsx", "vitest"].map((name) => `${name}@${devDependencies[name]}`)]);
  writeFiles(dir, FILES);
  cpSync(installed, join(dir, "node_modules/library/node_modules/logweir"), { recursive: true });
});

describe.each(Object.entries(nodes))("on Node %s", (major, node) => {
  describe.each([
    ["esm", "app.mjs"],
    ["cjs", "app.cjs"],
  ])("an esbuild bundle in %s, with no node_modules near it", (format, program) => {
    const deployed = join(work, `bundle-${major}-${format}`);

    beforeAll(async () => {
      const entryPoints = [join(dir, program)];
      const options = { bundle: true, minify: true, platform: "node", logLevel: "silent" };
      expect((await build({ entryPoints, outfile: join(deployed, program), format, ...options })).warnings).toEqual([]);
    });

    test("logs to files as it is", async () => {
      configureProject(deployed);
      expect(await run(deployed, node, [program])).toEqual({ stdout: "", stderr: "" });
      expect(loggedIn(deployed)).toMatchObject([EVENT]);
    });

    test("says what to set for an off-thread appender, and keeps the others going", async () => {
      configureProject(deployed, (await startReceiver()).appender);
      expect((await run(deployed, node, [program])).stderr).toContain("set LOGWEIR_WORKER");
      expect(loggedIn(deployed)).toMatchObject([EVENT]);
    });

    test("delivers off-thread with that setting", () =>
      expectMainJob(deployed, node, [program], { LOGWEIR_WORKER: installed }));
  });

  test.each([
    ["tsx, as an ES module", ["node_modules/.bin/tsx", "app.mts"]],
    ["tsx, as CommonJS", ["node_modules/.bin/tsx", "app.cts"]],
    ["tsx, in a CommonJS project", ["node_modules/.bin/tsx", "app.ts"]],
    ["node --import tsx", ["--import", "tsx", "app.mts"]],
    ["vitest's processes", ["node_modules/.bin/vitest", "run", "--pool=forks"]],
    ["vitest's threads", ["node_modules/.bin/vitest", "run", "--pool=threads"]],
  ])("the main job runs under %s", (_, args) => expectMainJob(dir, node, args));

  test("a preload can configure it, and is not run again in the worker", async () => {
    expect(await expectMainJob(dir, node, ["--import", "./preload.mjs", "app.cjs"])).toBe("preloaded 0\n");
    expect(await expectMainJob(dir, node, ["app.mjs"], { NODE_OPTIONS: "--import ./preload.mjs" })).toBe(
      "preloaded 0\n",
    );
  });

  test.each(["with-library.mjs", "library-first.mjs"])(
    "a library's own copy obeys the application in %s",
    async (program) => {
      configureProject(dir);
      expect(await run(dir, node, [program])).toEqual({ stdout: "true\n", stderr: "" });
      expect(loggedIn(dir)).toMatchObject([{ logger: "library", message: "from the library", requestId: 7 }]);
    },
  );
});
