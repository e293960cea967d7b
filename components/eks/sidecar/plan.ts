import { readFileSync } from "node:fs";
import path from "node:path";
import type { AgentTargets } from "../../agent/targets";
import { packageRoot } from "../../shared/package-files";
import { DEFAULT_SHUTDOWN_SECONDS, logFolders, type LogSidecarOptions } from "./options";

/** What the sidecar's config is made from. */
export interface SidecarPlan {
  options: LogSidecarOptions;
  targets: AgentTargets;
  application: string;
  port: number;
}

/** The script that runs inside each agent, rotates the files, and holds the shutdown until they are read. */
export const KEEPERS = { "fluent-bit": "keeper.lua", fluentd: "in_logflume_keeper.rb" } as const;

export function keeperSource(file: string): string {
  return readFileSync(path.join(packageRoot, "components/eks/sidecar", file), "utf8");
}

/** Half of the shutdown is for reading the last lines, and the rest for sending them. */
export function shutdownShares({ shutdownSeconds = DEFAULT_SHUTDOWN_SECONDS }: LogSidecarOptions) {
  const readSeconds = Math.floor(shutdownSeconds / 2);
  return { readSeconds, sendSeconds: shutdownSeconds - readSeconds - 3 };
}

/** The settings of either keeper. */
export function keeperSettings(options: LogSidecarOptions) {
  const { enabled = true, sizeMb = 50, keep = 5 } = options.rotation ?? {};
  const { native = true } = options;
  const folders = logFolders(options);
  return {
    folders,
    rotate_bytes: enabled ? sizeMb * 1_000_000 : 0,
    keep,
    archive: `${folders[0]}/.rotated`,
    done_file: native ? undefined : `${folders[0]}/.done`,
    // Long enough to find a new file. An ordinary container is told to stop while the application still runs.
    quiet_seconds: native ? 3 : 6,
    drain_seconds: shutdownShares(options).readSeconds,
  };
}
