import { randomUUID } from "node:crypto";
import mssql from "mssql";
import { onTestFinished } from "vitest";
import { startTdsServer } from "./tds/server.mjs";

/** The connection string of a real SQL Server, with a login that may create databases. */
const REAL_SERVER = process.env.LOGWEIR_TEST_MSSQL;

export const SQL_SERVER_NAME = REAL_SERVER ? "SQL Server" : "the mssql driver and the tests' TDS server";

/** Resolves to the rows, with a connection of its own. */
export async function querySqlServer(connectionString, sql) {
  const pool = await new mssql.ConnectionPool(connectionString).connect();
  try {
    return (await pool.request().batch(sql)).recordset ?? [];
  } finally {
    await pool.close();
  }
}

/** An empty database for this test: on the real server if one is named, and else on the tests' own. */
export async function newSqlServerDatabase() {
  let connectionString;
  if (REAL_SERVER) {
    const name = `logweir_${randomUUID().replaceAll("-", "")}`;
    await querySqlServer(REAL_SERVER, `CREATE DATABASE ${name}`);
    const drop = `ALTER DATABASE ${name} SET SINGLE_USER WITH ROLLBACK IMMEDIATE; DROP DATABASE ${name}`;
    onTestFinished(() => querySqlServer(REAL_SERVER, drop));
    connectionString = `${REAL_SERVER.replace(/(Initial Catalog|Database)=[^;]*;?/gi, "").replace(/;$/, "")};Database=${name}`;
  } else {
    ({ connectionString } = await startTdsServer());
  }
  return { connectionString, query: (sql) => querySqlServer(connectionString, sql) };
}
