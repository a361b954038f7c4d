// Node spends most of a millisecond on each ES module it loads, and the main entry point has over a hundred.
// This joins them into one file, and leaves a re-export in the place of each, so that the command line, the
// worker and the tests still import single modules and all share one copy of their state.
import { writeFileSync } from "node:fs";
import { posix } from "node:path";
import { build } from "esbuild";

const ENTRY = "dist/index.js";
/** Beside core/load-package.js, the one module that finds other files from its own address. */
const JOINED = "dist/core/joined.js";
const settings = {
  format: "esm",
  platform: "node",
  target: "node20.19",
  metafile: true,
  write: false,
  charset: "utf8",
};

const { metafile: graph } = await build({ ...settings, entryPoints: [ENTRY], bundle: true, packages: "external" });
const modules = Object.keys(graph.inputs).filter((path) => path !== ENTRY);
const { metafile: each } = await build({
  ...settings,
  entryPoints: modules,
  outdir: "dist",
  outbase: "dist",
  allowOverwrite: true,
});

function reExport(path, from, specifier) {
  const prefix = path.slice("dist/".length, -".js".length).replace(/\W/g, "_");
  const names = each.outputs[path].exports.map((name) => specifier(name, `${prefix}$${name}`));
  return `export { ${names.join(", ")} } from "${from}";\n`;
}

const contents = modules.map((path) => reExport(path, `./${path}`, (name, unique) => `${name} as ${unique}`)).join("");
await build({
  ...settings,
  stdin: { contents, resolveDir: "." },
  bundle: true,
  packages: "external",
  outfile: JOINED,
  write: true,
});

for (const path of modules) {
  const from = `./${posix.relative(posix.dirname(path), JOINED)}`;
  writeFileSync(
    path,
    reExport(path, from, (name, unique) => `${unique} as ${name}`),
  );
}
