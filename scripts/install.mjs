// Installs the locked dependencies on a fresh clone, so that `npm start` and `npm test` work as the first command.
import { execSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const { dependencies, devDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const isMissing = (name) => !existsSync(`node_modules/${name}/package.json`);

if (Object.keys({ ...dependencies, ...devDependencies }).some(isMissing)) {
  console.log("Installing dependencies. SQLite may need two minutes to compile.");
  execSync("npm ci --include=dev --no-audit --no-fund", { stdio: "inherit" });
}
