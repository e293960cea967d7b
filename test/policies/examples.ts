import { globSync } from "node:fs";
import path from "node:path";
import { packageRoot } from "../../components/shared/package-files";

/** Every example stack in the repository. */
export const EXAMPLES = globSync(path.join(packageRoot, "stacks/Pulumi.*.yaml"))
  .toSorted()
  .map((file) => ({ file, name: path.basename(file).split(".")[1]! }));
