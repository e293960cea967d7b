// Installs dependencies when they are missing or older than the lock file.
// Plain JavaScript, because it runs before the project's own Node is there.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";

const modified = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
  console.error("Installing dependencies.");
  const { status } = spawnSync("npm ci", { shell: true, stdio: ["ignore", 2, 2] });
  process.exit(status ?? 1);
}
