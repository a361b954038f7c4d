// Node spends most of a millisecond on each module it loads, and the main entry point has over a hundred.
// This joins them into one file, and leaves a re-export in the place of each, so that the command line, the
// worker and the tests still import single modules and all share one copy of their state.
import { readFileSync, writeFileSync } from "node:fs";
import { posix } from "node:path";
import { build } from "esbuild";

const ENTRY = "dist/index.js";
/** Beside core/load-package.js, the one module that finds other files from its own address. */
const JOINED = "dist/core/joined.js";
/** The packages that every start needs are joined too, and their licences go with them. */
const LICENCES = { "@rgrove/parse-xml": "LICENSE", "signal-exit": "LICENSE.txt" };

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const output = { format: "esm", platform: "node", target: "node20.19", allowOverwrite: true };
const bundled = { ...output, bundle: true, external: Object.keys(dependencies) };
const inspected = { metafile: true, write: false };

const { metafile: graph } = await build({ ...bundled, ...inspected, entryPoints: [ENTRY] });
const modules = Object.keys(graph.inputs).filter((path) => path.startsWith("dist/") && path !== ENTRY);
const { metafile: each } = await build({
  ...output,
  ...inspected,
  entryPoints: modules,
  outdir: "dist",
  outbase: "dist",
});

function reExport(path, from, specifier) {
  const names = each.outputs[path].exports.map((name) => specifier(name, `${name}$${modules.indexOf(path)}`));
  return `export { ${names.join(", ")} } from "${from}";\n`;
}

const contents = modules.map((path) => reExport(path, `./${path}`, (name, unique) => `${name} as ${unique}`)).join("");
const licences = Object.entries(LICENCES).map(
  ([name, file]) => `/*! This file includes ${name}.\n\n${readFileSync(`node_modules/${name}/${file}`, "utf8")}*/\n`,
);
const { outputFiles } = await build({
  ...bundled,
  stdin: { contents, resolveDir: "." },
  outfile: JOINED,
  write: false,
  minifyWhitespace: true,
  lineLimit: 120,
});
// One character beyond ASCII, which esbuild leaves in regular expressions, makes Node read the whole file slowly.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
writeFileSync(JOINED, (outputFiles[0].text + licences.join("")).replace(/[\u0080-\uffff]/g, escaped));

for (const path of modules) {
  const from = `./${posix.relative(posix.dirname(path), JOINED)}`;
  const text = reExport(path, from, (name, unique) => `${unique} as ${name}`);
  writeFileSync(path, text);
}

// The entry point itself skips those re-exports.
await build({ ...bundled, entryPoints: [ENTRY], outfile: ENTRY, external: [`./${JOINED}`] });
