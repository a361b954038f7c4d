// Node can require() an ES module, but TypeScript's node16 setting and the tools that follow it refuse to.
// So each entry point gets a CommonJS file that hands over the same module, and types to go with it.
import { readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { pathToFileURL } from "node:url";

const { exports: entries } = JSON.parse(readFileSync("package.json", "utf8"));
const AS_IMPORT = '{ "resolution-mode": "import" }';

for (const entry of Object.values(entries).filter((conditions) => conditions.require)) {
  const from = `"./${basename(entry.default.default)}"`;
  const names = Object.keys(await import(pathToFileURL(entry.default.default)));
  const types = [
    `import type * as entry from ${from} with ${AS_IMPORT};`,
    `export type * from ${from} with ${AS_IMPORT};`,
    ...names.map((name) => `export declare const ${name}: typeof entry.${name};`),
  ];
  // Under a loader such as tsx, Node 20 hands out a `require` that cannot load ES modules. Bundlers know this form too.
  const handOver = `module.exports = module.require(${from});`;
  // Never run: Node reads the names from it when the path that require.resolve gives is imported.
  const namesForImport = `0 && (module.exports = { ${names.join(", ")} });`;
  writeFileSync(entry.require.default, `${handOver}\n${namesForImport}\n`);
  writeFileSync(entry.require.types, `${types.join("\n")}\n`);
}
