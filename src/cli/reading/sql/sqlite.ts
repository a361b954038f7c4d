import { statSync } from "node:fs";
import { loadDriver } from "../../../appenders/sql/drivers.js";
import { searchCondition } from "../../../appenders/sql/sqlite/search-index.js";
import { BATCH_ROWS, type Database, doubleQuoted, type Row } from "./database.js";

export function openSqlite(file: string): Database {
  const inode = (): bigint | undefined => statSync(file, { bigint: true, throwIfNoEntry: false })?.ino;
  const opened = inode();
  if (opened === undefined) throw new Error("the file does not exist");
  const db = new (loadDriver("sqlite"))(file, { readonly: true, fileMustExist: true });
  return {
    async *rows(sql, values = []) {
      let batch: Row[] = [];
      for (const row of db.prepare<unknown[], Row>(sql).iterate(...values)) {
        if (batch.push(row) < BATCH_ROWS) continue;
        yield batch;
        batch = [];
      }
      yield batch;
    },
    async columnsOf(table) {
      try {
        const columns = db.prepare(`SELECT * FROM ${table}`).columns();
        return columns.map(({ name }) => name);
      } catch (error) {
        if ((error as Error).message.startsWith("no such table")) return undefined;
        throw error;
      }
    },
    quote: doubleQuoted,
    placeholder: () => "?",
    // LIKE stops at a NUL, which a table of the user's own may hold.
    like: (column, pattern) => `(${column} LIKE ${pattern} ESCAPE '!' OR instr(${column}, char(0)))`,
    anyRow: (table) => `SELECT * FROM ${table} LIMIT 1`,
    async searchIndex(search, values) {
      const condition = searchCondition(db, search);
      values.push(...(condition?.values ?? []));
      return condition?.sql;
    },
    rowNumber: "rowid",
    tables: () => db.prepare<[], string>("SELECT name FROM sqlite_master WHERE type = 'table'").pluck().all(),
    commitsInOrder: true,
    isReplaced: () => inode() !== opened,
    close: async () => void db.close(),
  };
}
