import { copyFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { found, query } from "../../cli/reading/support.mjs";
import { configFor, logQuietly, newSqlite } from "./support.mjs";

// Every later version must open the fixture, so it is never made anew. Of its 8,300 rows all but these were deleted.
// The first three are in the search index, and the last still waits for it.
const COMMON = { level: "INFO", logger: "shop.cart", thread: "main", host: "web-1", application: "shop" };
const EVENTS = [
  { time: "2026-05-04T00:00:01.000Z", message: "opened" },
  { time: "2026-05-04T00:05:00.000Z", level: "WARN", message: "naïve 😀", order: 7, user: { name: "Zoë" } },
  {
    time: "2026-05-04T00:10:00.000Z",
    level: "ERROR",
    logger: "shop.pay",
    message: "charge failed",
    error: "Error: card declined\n    at charge (pay.js:10:5)",
  },
  { time: "2026-05-04T02:18:20.000Z", message: "closed" },
].map((event) => ({ ...COMMON, ...event }));

function copyOfFixture() {
  const db = newSqlite();
  copyFileSync(new URL("../../fixtures/log-v1/logs.db", import.meta.url), db.file);
  return { db, dir: dirname(db.file) };
}

test("a Log database of version 1 is read whole, and searched", async () => {
  const { db, dir } = copyOfFixture();
  expect(await db.query("SELECT count(*) AS entries FROM LogSearch")).toEqual([{ entries: 32 }]);
  expect(await query(dir, ["logs.db"])).toEqual(EVENTS.toReversed());
  const results = await Promise.all(
    ["Zoë", "declined", "closed"].map((word) => found(dir, ["logs.db", "--search", word])),
  );
  expect(results).toEqual([["naïve 😀"], ["charge failed"], ["closed"]]);
});

test("a Log database of version 1 is appended to, and so is its search index", async () => {
  const { db, dir } = copyOfFixture();
  const source = 'Date.now = () => Date.parse("2026-05-05"); log.info("declined again"); count(0, 8200);';
  await logQuietly(configFor(db), source);
  expect(await db.query("SELECT count(*) AS rows, max(Id) AS last FROM Log")).toEqual([{ rows: 8205, last: 16_501 }]);
  expect(await db.query("SELECT count(*) AS entries FROM LogSearch")).toEqual([{ entries: 64 }]);
  expect(await query(dir, ["logs.db", "--until", "2026-05-04T12:00Z"])).toEqual(EVENTS.toReversed());
  expect(await found(dir, ["logs.db", "--search", "declined"])).toEqual(["declined again", "charge failed"]);
});
