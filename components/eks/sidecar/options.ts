import path from "node:path";
import type { AgentDestinations } from "../../agent/destinations";
import { checkPodAgent, type PodAgentConfig } from "../../agent/kubernetes/check";
import { checkGlobs } from "../../agent/kubernetes/fluent-bit";
import { type PodAgentOptions, STATE_FOLDER } from "../../agent/kubernetes/options";
import type { Mistake } from "../../shared/options";
import type { InCluster } from "../cluster/connection";
import { checkWorkloadIdentity } from "../cluster/identity";
import { checkSchedulable } from "../cluster/scheduling";

/** How the sidecar keeps the volume from filling. It frees only what the agent has read. */
export interface SidecarRotation {
  /**
   * Turn it off when the application removes its own old files, or when the volume must keep everything.
   * @default true
   */
  enabled?: boolean;
  /**
   * Rotate when the files together hold this many MB of lines that have been read.
   * @minimum 1
   * @maximum 1000
   * @default 50
   */
  sizeMb?: number;
  /**
   * How many rotations to keep, in `.rotated/1` and up, in the first folder of `files`.
   * @minimum 0
   * @maximum 100
   * @default 5
   */
  keep?: number;
}

/** A sidecar for pods that write log files. */
export interface LogSidecarOptions extends PodAgentOptions {
  /**
   * The namespace of the pods.
   * @format dnsLabel
   */
  namespace: string;
  /**
   * The files, as the application sees them, with `*` and `?` as wildcards. Their folders become shared volumes.
   * @pattern ^/
   * @minItems 1
   */
  files: string[];
  /**
   * Files to leave out, such as the application's own rotated copies.
   * @pattern ^/
   */
  excludeFiles?: string[];
  /** Rotation by size and count. */
  rotation?: SidecarRotation;
  /**
   * Also print each record, for `kubectl logs`.
   * @default false
   */
  echo?: boolean;
  /**
   * The pods' service account.
   * @format dnsLabel
   * @default the sidecar's name
   */
  serviceAccountName?: string;
  /**
   * The service account exists already. With IRSA, annotate it with the sidecar's `roleArn`.
   * @default false
   */
  existingServiceAccount?: boolean;
  /**
   * The application's user id. The sidecar then runs as that user, with no capabilities.
   * @minimum 1
   * @default root, which can read and rotate any user's files
   */
  runAsUser?: number;
  /**
   * Seconds that the sidecar may take, after the application ends, to read and send the last lines.
   * @minimum 15
   * @maximum 3600
   * @default 30
   */
  shutdownSeconds?: number;
  /**
   * How many pods run the sidecar. Used only to estimate cost.
   * @minimum 0
   * @default one
   */
  pods?: number;
  /**
   * Run as an init container that keeps running, so that it starts first, stops last and lets a Job complete.
   * Otherwise it is an ordinary container, and a Job ends it by creating `.done` in the first folder of `files`.
   * @default true
   */
  native?: boolean;
}

export interface LogSidecarArgs extends LogSidecarOptions, InCluster {
  /** Where the logs go. It may be left out when `extra` has outputs. */
  to?: AgentDestinations;
}

export const DEFAULT_SHUTDOWN_SECONDS = 30;

/** The folder that holds whatever a glob matches. */
function folderOf(glob: string): string {
  return path.posix.dirname(glob.replace(/[*?[].*/s, "x"));
}

export function isWithin(folder: string, parent: string): boolean {
  return `${folder}/`.startsWith(parent.replace(/\/*$/, "/"));
}

/** The folders to share, with none inside another. */
export function logFolders({ files }: Pick<LogSidecarOptions, "files">): string[] {
  const folders = [...new Set(files.map(folderOf))];
  return folders.filter((folder) => !folders.some((other) => other !== folder && isWithin(folder, other)));
}

/** A volume here would hide the agent's own files, or the application's programs. */
const RESERVED = [
  STATE_FOLDER,
  "/fluent-bit/etc",
  "/fluentd/etc",
  "/usr/lib",
  "/usr/local/bin",
  "/etc",
  "/lib",
  "/bin",
];

export function checkLogSidecar(options: LogSidecarOptions & PodAgentConfig & InCluster): Mistake[] {
  const { cluster, namespace, files, to = {}, role, rotation = {} } = options;
  const needsRole = role || to.cloudWatch || to.bucket || to.firehose;
  const mistakes = [
    ...checkPodAgent(options),
    ...checkGlobs("files", files, options),
    ...checkGlobs("excludeFiles", options.excludeFiles, options),
    ...checkSchedulable(cluster, { namespace }),
    ...(needsRole ? checkWorkloadIdentity(cluster, { namespace }) : []),
  ];
  for (const [index, value] of files.entries()) {
    const folder = folderOf(value);
    if (!isWithin(folder, STATE_FOLDER) && !RESERVED.some((reserved) => isWithin(reserved, folder))) continue;
    const problem = `needs a volume at ${folder}, which would hide files that the containers need`;
    const remedy = "Write the logs to a folder of their own, with no wildcard before it.";
    mistakes.push({ path: `files[${index}]`, value, problem, remedy });
  }
  if (rotation.enabled === false && (rotation.sizeMb ?? rotation.keep) !== undefined) {
    mistakes.push({ path: "rotation", problem: "is off, but has settings", remedy: "Remove them, or turn it on." });
  }
  return mistakes;
}
