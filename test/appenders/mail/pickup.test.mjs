import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { simpleParser } from "mailparser";
import { expect, test } from "vitest";
import { flush, getLogger, stats } from "../../../dist/index.js";
import { configWith, errorsIn, load } from "../../support/one-appender.mjs";
import { startNode, until } from "../../support/program.mjs";
import { scratch } from "../../support/scratch.mjs";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const log = getLogger("shop");
const usual = { pickupDir: "mail\\out", from: "app@example.test", to: "ops@example.test", subject: "Größe" };
const config = (options) => configWith("SmtpPickupDirAppender", { ...usual, ...options });

test.each([
  ["eml", /^[a-z\d-]+\.eml$/],
  [".eml", /^[a-z\d-]+\.eml$/],
  [undefined, /^[a-z\d-]+$/],
])("each batch is one whole message in a new folder, with fileExtension %s", async (fileExtension, name) => {
  const baseDir = scratch();
  load(config({ fileExtension, bufferSize: 1 }), { baseDir });
  log.info("Bcc: evil@example.test\n.\n日本");
  log.info("second");
  expect(await flush()).toBe(true);
  const files = readdirSync(join(baseDir, "mail/out")).sort();
  expect(files).toEqual([expect.stringMatching(name), expect.stringMatching(name)]);
  const contents = files.map((file) => readFileSync(join(baseDir, "mail/out", file), "latin1"));
  expect(contents.join("")).not.toMatch(/(?<!\r)\n/);
  const mails = await Promise.all(contents.map((content) => simpleParser(content)));
  expect(mails).toMatchObject([
    { subject: "Größe", to: { text: "ops@example.test" }, text: "Bcc: evil@example.test\n.\n日本\n" },
    { from: { text: "app@example.test" }, text: "second\n" },
  ]);
  expect(mails[0].bcc).toBeUndefined();
});

test("events wait while the folder cannot be made", async () => {
  const baseDir = scratch({ mail: "a file in the way" });
  load(config({ bufferSize: 1 }), { baseDir });
  log.info("hello");
  expect(await until(() => stats().out.lastError)).toMatch(/ENOTDIR/);
  rmSync(join(baseDir, "mail"));
  await until(() => stats().out.delivered === 1);
  expect(readdirSync(join(baseDir, "mail/out"))).toHaveLength(1);
});

test("a fileExtension cannot lead out of the folder", () => {
  expect(errorsIn(config({ fileExtension: "/../x" }))).toContain("expected a file extension");
});

test("without nodemailer, the user is told how to install it", async () => {
  const dir = scratch({
    "package.json": '{ "type": "module" }',
    "log4net.xml": config(),
    "main.js": 'import { getLogger } from "./dist/index.js"; getLogger("a").error("hello");',
  });
  cpSync(join(ROOT, "dist"), join(dir, "dist"), { recursive: true });
  for (const name of Object.keys(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).dependencies)) {
    mkdirSync(join(dir, "node_modules", name, ".."), { recursive: true });
    const [installed, here] = [ROOT, dir].map((root) => join(root, "node_modules", name));
    // The worker starts inside piscina, and from a link to it would find this checkout's packages.
    if (name === "piscina") cpSync(installed, here, { recursive: true });
    else symlinkSync(installed, here, "junction");
  }
  const { code, stderr } = await startNode(dir, ["main.js"], { env: { NODE_PATH: "" } }).ended;
  expect(code).toBe(0);
  expect(stderr).toContain('the package "nodemailer" is not installed; run: npm install nodemailer');
});
