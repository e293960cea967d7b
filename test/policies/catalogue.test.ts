import { readFileSync } from "node:fs";
import path from "node:path";
import { format } from "prettier";
import { expect, test } from "vitest";
import { packageRoot } from "../../components/shared/package-files";
import { ruleCatalogue } from "../../policies/catalogue";

test('docs/rules.md is what "npm run docs:rules" writes', async () => {
  const written = readFileSync(path.join(packageRoot, "docs/rules.md"), "utf8");
  expect(written).toBe(await format(ruleCatalogue(), { parser: "markdown" }));
});
