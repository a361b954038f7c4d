import { execFile } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";

/** What `npm run` and vitest add to the environment would lead a project back to this checkout. */
const OF_THE_CHECKOUT =
  /^(?:npm_(?:package|lifecycle|command|config_local_prefix)|INIT_CWD|NODE_PATH|VITEST|LOGWEIR_)/i;

/** Resolves to `{ stdout, stderr }`, and rejects with both unless the exit code is 0. `node` comes first on the path. */
export function run(cwd, command, args, { node = process.execPath, env = {} } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !OF_THE_CHECKOUT.test(name));
  const folders = process.env.PATH.split(delimiter).filter((folder) => !folder.endsWith(".bin"));
  const PATH = [dirname(node), ...folders].join(delimiter);
  const options = { cwd, env: { ...Object.fromEntries(inherited), PATH, NO_COLOR: "1", ...env }, maxBuffer: 2 ** 26 };
  return new Promise((resolve, reject) => {
    execFile(command, args, options, (error, stdout, stderr) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve({ stdout, stderr }),
    );
  });
}

export const npmInstall = (dir, packages, options) =>
  run(dir, "npm", ["install", "--no-audit", "--no-fund", "--prefer-offline", ...packages], options);

export function writeFiles(dir, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
  return dir;
}

/** An empty project with these packages installed. */
export async function newProject(dir, packages, options) {
  writeFiles(dir, { "package.json": '{ "name": "app", "private": true }' });
  await npmInstall(dir, packages, options);
  return dir;
}
