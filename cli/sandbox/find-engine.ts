import { existsSync } from "node:fs";
import path from "node:path";
import { packageRoot } from "../../components/shared/package-files";
import { buildGoTool, cachedToolPath, cacheFolder, findOnPath, type GoTool } from "../tool-cache";

const VERSION = "3.277.0";

const ENGINE: GoTool = {
  name: "pulumi",
  version: VERSION,
  moduleFolder: path.join(packageRoot, "cli/sandbox/engine"),
  package: "github.com/pulumi/pulumi/pkg/v3/cmd/pulumi",
  // The Automation API refuses an engine that reports no version.
  linkerFlags: `-X github.com/pulumi/pulumi/sdk/v3/go/common/version.Version=${VERSION}`,
};

/** The Pulumi CLI: the one on PATH, else one built from its Go module, else one from the SDK's installer. */
export async function findEngine(): Promise<string> {
  const installed = findOnPath("pulumi");
  if (installed) return installed;
  if (existsSync(cachedToolPath(ENGINE)) || findOnPath("go")) return buildGoTool(ENGINE);

  console.error("Neither pulumi nor go is on PATH, so the Pulumi SDK's installer is fetching the engine.");
  const { PulumiCommand } = await import("@pulumi/pulumi/automation/index.js");
  try {
    return (await PulumiCommand.install({ root: cacheFolder("pulumi-installed") })).command;
  } catch (error) {
    throw new Error(`Could not install the Pulumi CLI (${String(error)}). Install pulumi or Go, and run this again.`);
  }
}
