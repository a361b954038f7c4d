// Rewrites the files that are made from the declarations. A test fails when one of them is out of date.
import { writeFileSync } from "node:fs";
import { generatedFiles } from "./generate/index.mjs";

for (const [file, text] of Object.entries(await generatedFiles())) {
  writeFileSync(new URL(`../${file}`, import.meta.url), text);
  console.log(`Wrote ${file}`);
}
