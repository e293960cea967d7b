// Builds dist/. A step runs only when one of its sources changed.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { cpSync, existsSync, globSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { build } from "esbuild";

process.chdir(path.join(import.meta.dirname, ".."));

const LIBRARY_FOLDERS = ["components", "stacks", "policies", "cli"];
const library = globSync(["index.ts", ...LIBRARY_FOLDERS.map((folder) => `${folder}/**/*.ts`)]);
const runtime = globSync(["runtime/**/*.ts", "runtime/*/image/*"]);

async function step(name: string, sources: string[], run: () => Promise<unknown>): Promise<void> {
  const hash = createHash("sha256");
  for (const file of [...sources, "package-lock.json", ...globSync("scripts/**/*.mts")].toSorted()) {
    if (existsSync(file)) hash.update(file).update(readFileSync(file));
  }
  const stamp = `dist/.stamps/${name}`;
  const digest = hash.digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === digest) return;
  await run();
  mkdirSync(path.dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
}

await step("library", library, async () => {
  for (const stale of [...LIBRARY_FOLDERS, ".stamps/declarations"]) {
    rmSync(`dist/${stale}`, { recursive: true, force: true });
  }
  // Pulumi loads programs, plugins and policy packs with require.
  const commonJs = {
    platform: "node",
    format: "cjs",
    target: "node22",
    supported: { "dynamic-import": false },
  } as const;
  await build({ ...commonJs, entryPoints: library, outdir: "dist", outbase: "." });
  // The command is one file, because finding and reading several hundred takes longer than judging a stack.
  await build({
    ...commonJs,
    entryPoints: ["cli/main.ts"],
    outfile: "dist/cli/main.js",
    bundle: true,
    packages: "external",
  });
  const { writeSchemas } = await import("./schema/write.mts");
  writeSchemas(library);
});

// Each runtime/<name>/main.ts becomes dist/bundles/<name>/index.js, beside the files of its image folder.
await step("bundles", runtime, async () => {
  rmSync("dist/bundles", { recursive: true, force: true });
  const names = globSync("runtime/*/main.ts").map((file) => path.basename(path.dirname(file)));
  await build({
    entryPoints: names.map((name) => ({ in: `runtime/${name}/main.ts`, out: `${name}/index` })),
    outdir: "dist/bundles",
    bundle: true,
    platform: "node",
    format: "cjs",
    target: "node24",
    mainFields: ["module", "main"],
    // Comments hold paths, which would make the bundle differ between checkouts. Names stay, for stack traces.
    minifyWhitespace: true,
    lineLimit: 200,
  });
  for (const name of names) {
    const image = `runtime/${name}/image`;
    if (existsSync(image)) cpSync(image, `dist/bundles/${name}`, { recursive: true });
  }
});

if (process.argv.includes("--declarations")) {
  await step("declarations", [...library, ...runtime], async () => {
    const flags = ["--declaration", "--emitDeclarationOnly", "--noCheck", "--preserveSymlinks"];
    execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", ...flags], { stdio: "inherit" });
    for (const unused of ["scripts", "examples"]) rmSync(`dist/${unused}`, { recursive: true, force: true });
  });
}
