import { expect, test } from "vitest";
import { until } from "../../support/program.mjs";
import {
  configFor,
  describeEachDatabase,
  logQuietly,
  numbers,
  parameter,
  rawProperty,
  runLogging,
  startLogging,
} from "./support.mjs";

const INSERT = "INSERT INTO Events (Message) VALUES (@message)";
const MESSAGE = parameter("@message", "%message");

describeEachDatabase("a command of the user's own", (newDatabase) => {
  test("binds each value, cuts it to its size, and leaves an @ in a literal or comment alone", async () => {
    const db = await newDatabase();
    await db.createTable("Events", "Message TEXT, Whole TEXT, Mail TEXT, Again TEXT, Exception TEXT");
    const commandText = `INSERT INTO Events (Message, Whole, Mail, Again, Exception) -- it's @nothing
      VALUES (@message, @message_whole, 'it''s @message; ok', /* @none; */ @MESSAGE, @exception);`;
    const parameters = [
      parameter("@message", "%message", { dbType: "String", size: 6 }),
      parameter("message_whole", "%message", { dbType: "String", size: -1 }),
      parameter("@exception", '<layout type="log4net.Layout.ExceptionLayout" />', { dbType: "String", size: 11 }),
      parameter("@unused", "%level"),
    ];
    const source = String.raw`log.error("'); DROP TABLE Events; --", new Error("boom")); log.info("12345😀"); log.info("\ud800\0");`;
    await logQuietly(configFor(db, { commandText }, ...parameters), source);
    const odd = db.connectionType === "postgres" ? "\ufffd\ufffd" : "\ufffd\0";
    const mail = "it's @message; ok";
    expect(await db.query("SELECT Message, Whole, Mail, Again, Exception FROM Events ORDER BY Id")).toEqual([
      { message: "'); DR", whole: "'); DROP TABLE Events; --", mail, again: "'); DR", exception: "Error: boom" },
      { message: "12345", whole: "12345😀", mail, again: "12345", exception: "" },
      { message: odd, whole: odd, mail, again: odd, exception: "" },
    ]);
  });

  test("stores NULL for a property that is missing or of the wrong type, and keeps the event", async () => {
    const db = await newDatabase();
    await db.createTable("Events", "Direct int, Printed int");
    const xml = configFor(
      db,
      { commandText: "INSERT INTO Events (Direct, Printed) VALUES (@direct, @printed)" },
      parameter("@direct", rawProperty("n"), { dbType: "Int32" }),
      parameter("@printed", "%property{n}", { dbType: "Int32" }),
    );
    const { stderr } = await runLogging(xml, 'for (const n of [-7, undefined, "many", 2 ** 31]) log.info("m", { n });');
    const none = { direct: null, printed: null };
    expect(await db.query("SELECT Direct, Printed FROM Events ORDER BY Id")).toEqual([
      { direct: -7, printed: -7 },
      none,
      none,
      none,
    ]);
    expect(stderr).toContain("parameter @direct got a value that is no Int32, and is NULL instead");
  });

  test("may have several statements", async () => {
    const db = await newDatabase();
    await db.createTable("Events", "Message TEXT");
    const commandText = `${INSERT}; INSERT INTO Events (Message) VALUES ('it''s done')`;
    await logQuietly(configFor(db, { commandText }, MESSAGE), "count(0, 2);");
    expect(await db.messages("Events")).toEqual(["0", "it's done", "1", "it's done"]);
  });

  test.each([true, false])(
    "loses only the bad rows, and repeats none, with useTransactions %s",
    async (useTransactions) => {
      const db = await newDatabase();
      await db.createTable("Events", "Message TEXT CHECK (Message NOT IN ('0', '70', '71', '199'))");
      const xml = configFor(db, { commandText: INSERT, useTransactions }, MESSAGE);
      const { stdout, stderr } = await runLogging(
        xml,
        "count(0, 200); await flush(); console.log(JSON.stringify(stats().db));",
      );
      expect(await db.messages("Events")).toEqual([...numbers(1, 70), ...numbers(72, 199)]);
      expect(JSON.parse(stdout)).toMatchObject({ delivered: 196, dropped: 4, pending: 0 });
      expect(stderr).toMatch(/check constraint/i);
    },
  );

  test("waits for a table that is missing", async () => {
    const db = await newDatabase();
    const { output, ended } = startLogging(
      configFor(db, { commandText: INSERT }, MESSAGE),
      "count(0, 50); await flush(60_000);",
    );
    await until(() => /events/i.test(output.stderr));
    await db.createTable("Events", "Message TEXT");
    await ended;
    expect(await db.messages("Events")).toEqual(numbers(0, 50));
  });
});
