import { existsSync } from "node:fs";
import path from "node:path";

function findPackageRoot(folder: string): string {
  return existsSync(path.join(folder, "package.json")) ? folder : findPackageRoot(path.dirname(folder));
}

/** The folder of the `logflume` package, whether it runs from source or from `dist`. */
export const packageRoot = findPackageRoot(__dirname);

/** The path of something that the build writes under `dist`. */
export function builtFile(...segments: string[]): string {
  const file = path.join(packageRoot, "dist", ...segments);
  if (!existsSync(file)) throw new Error(`${file} is missing. Run "npm run build" in ${packageRoot}.`);
  return file;
}

/** The folder that holds the bundle of `runtime/<name>`, as `index.js`. */
export function bundleFolder(name: string): string {
  return builtFile("bundles", name);
}
