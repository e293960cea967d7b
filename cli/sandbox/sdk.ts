// What a stand-in provider learns from the installed SDK of the package that it stands in for.
import { globSync, readFileSync } from "node:fs";
import path from "node:path";

const manifestOf = (name: string) => require.resolve(`@pulumi/${name}/package.json`);

/** The engine warns of a provider that is older than the program's SDK. */
export function versionOf(name: string): string {
  return JSON.parse(readFileSync(manifestOf(name), "utf8")).version;
}

/** A schema with the package's resources and none of their properties: enough to resolve a reference to one. */
export function outlineOf(name: string) {
  const folder = path.dirname(manifestOf(name));
  const indexes = globSync(["index.js", "*/index.js", "*/v*/index.js"], { cwd: folder });
  const sources = indexes.map((file) => readFileSync(path.join(folder, file), "utf8")).join("\n");
  const tokens = [...sources.matchAll(new RegExp(`case "(${name}:[^"]+)":`, "g"))].map(([, token]) => token);
  return { name, version: versionOf(name), resources: Object.fromEntries(tokens.map((token) => [token, {}])) };
}
