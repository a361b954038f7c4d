import { readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { defineConfig } from "rolldown";
import { tracedFiles } from "./scripts/traced-files.mjs";

const { dependencies, peerDependencies } = JSON.parse(readFileSync(new URL("package.json", import.meta.url), "utf8"));
const packages = Object.keys({ ...dependencies, ...peerDependencies });

/** What programs import. These are built twice, as ES modules and as CommonJS. */
const LIBRARY = [
  "index",
  "integrations/console",
  "integrations/http",
  "integrations/nest",
  "integrations/sink",
  "testing/index",
];

/** A worker thread loads each destination by its path. */
const destinations = readdirSync(new URL("src/appenders", import.meta.url), { recursive: true })
  .filter((path) => path.endsWith("destination.ts"))
  .map((path) => `appenders/${path.replaceAll("\\", "/").slice(0, -".ts".length)}`);

/** Built apart, so that a worker thread does not start by loading all of logweir. */
const ON_THE_WORKER = ["delivery/logweir-worker", ...destinations];

/** What starts in a process or thread of its own, and so is built only as ES modules. */
const PROGRAMS = ["cli/main", "cli/bench/child", "ui/spool-worker"];

/** What a thread loads with --require, and so is built only as CommonJS. */
const PRELOADS = ["delivery/spare-cwd"];

/** Leaves a CommonJS source file out of the bundle, and puts it beside the chunks. */
const keepCommonJs = {
  name: "keep-commonjs",
  resolveId(source, importer) {
    if (!source.startsWith(".") || !source.endsWith(".cjs")) return null;
    const file = join(dirname(importer), source);
    this.emitFile({ type: "asset", fileName: `chunks/${basename(file)}`, source: readFileSync(file) });
    return { id: `./${basename(file)}`, external: "absolute" };
  },
};

const build = (entries, format, extension, { plugins, ...output }) => ({
  input: Object.fromEntries(entries.map((entry) => [entry, `src/${entry}.ts`])),
  platform: "node",
  external: (id) => packages.some((name) => id === name || id.startsWith(`${name}/`)),
  plugins,
  transform: { target: "node20.19" },
  output: {
    dir: "dist",
    format,
    entryFileNames: `[name].${extension}`,
    chunkFileNames: `chunks/[name].${extension}`,
    sourcemap: true,
    minifyInternalExports: false,
    comments: { jsdoc: false },
    // One character past Latin-1 would make V8 keep the whole file at two bytes a character.
    charset: "ascii",
    ...output,
  },
});

const WITH_MAIN_CHUNK = {
  plugins: [
    keepCommonJs,
    tracedFiles({
      modules: [...ON_THE_WORKER.map((entry) => `${entry}.js`), ...PRELOADS.map((entry) => `${entry}.cjs`)],
      packages,
    }),
  ],
  // Node spends most of a millisecond on each file it loads, so all that the main entry point needs is one chunk.
  codeSplitting: { groups: [{ name: "logweir", test: /src[\\/]config[\\/]api\.ts$/ }] },
};

export default defineConfig([
  build([...LIBRARY, ...PROGRAMS], "esm", "js", WITH_MAIN_CHUNK),
  build([...LIBRARY, ...PRELOADS], "cjs", "cjs", WITH_MAIN_CHUNK),
  build(ON_THE_WORKER, "esm", "js", { codeSplitting: { groups: [{ name: "worker", minShareCount: 2 }] } }),
]);
