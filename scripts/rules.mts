// Writes docs/rules.md from the built rules.
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { format } from "prettier";

const { ruleCatalogue } = createRequire(import.meta.url)("../dist/policies/catalogue.js");
writeFileSync(
  path.join(import.meta.dirname, "../docs/rules.md"),
  await format(ruleCatalogue(), { parser: "markdown" }),
);
