// Writes the generated pages of the manual from the built package. With --check, it only compares them.
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { renderReference } from "./schema/reference.mts";

const built = (file: string) => createRequire(import.meta.url)(`../dist/${file}`);

const pages = {
  "docs/reference.md": renderReference(built("options.json"), built("components/shared/options/formats.js").FORMATS),
  "docs/rules.md": `${built("policies/catalogue.js").ruleCatalogue().trim()}\n`,
};

for (const [page, text] of Object.entries(pages)) {
  const file = path.join(import.meta.dirname, "..", page);
  if (!process.argv.includes("--check")) {
    writeFileSync(file, text);
  } else if (readFileSync(file, "utf8") !== text) {
    console.error(`${page} is out of date. Run "npm run docs".`);
    process.exitCode = 1;
  }
}
