import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { newProject, writeFiles } from "./commands.mjs";
import { EVENT, expectMainJob, nodes, PROGRAMS, parseLines, repository, runCommand, work } from "./main-job.mjs";

// Installed once: npm builds it with the development dependencies, and what it then installs suits any Node.
const dir = join(work, "git");
beforeAll(async () => void writeFiles(await newProject(dir, [`git+${pathToFileURL(repository)}`]), PROGRAMS));

describe.each(Object.entries(nodes))("installed from a git URL, on Node %s", (_, node) => {
  test.each(Object.keys(PROGRAMS))("the main job runs in %s, and the command reads its log", async (program) => {
    await expectMainJob(dir, node, [program]);
    expect(parseLines((await runCommand(dir, node, ["query", "--format=json"])).stdout)).toMatchObject([EVENT]);
  });
});
