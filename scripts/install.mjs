// Installs what is missing on a fresh clone, so that `npm start`, `npm test` and `npm pack` work as the first command.
// With --to-build it stops at what the compiler needs, and leaves SQLite uncompiled.
import { execSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const { dependencies, devDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const isMissing = (name) => !existsSync(`node_modules/${name}/package.json`);
const sqliteLoads = () => spawnSync(process.execPath, ["-e", "new (require('better-sqlite3'))()"]).status === 0;

function npm(why, command) {
  console.error(why);
  // The npm that runs this passes its own flags on, and may keep standard output for JSON.
  execSync(`npm ${command} --dry-run=false --global=false --json=false`, { stdio: ["ignore", 2, 2] });
}

// Without scripts, or `prepare` would come back here.
if (Object.keys({ ...dependencies, ...devDependencies }).some(isMissing)) {
  npm("Installing dependencies.", "ci --include=dev --ignore-scripts --no-audit --no-fund");
}
if (!process.argv.includes("--to-build") && !sqliteLoads()) {
  npm("Installing SQLite, which may need two minutes to compile.", "rebuild better-sqlite3 --ignore-scripts=false");
}
