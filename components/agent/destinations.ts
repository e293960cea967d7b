import type * as pulumi from "@pulumi/pulumi";
import type { LogGroupOptions } from "../shared/log-group";
import type { LokiDestination } from "../shared/loki-destination";
import { type Mistake, under } from "../shared/options";
import type { BucketDestination } from "../storage/destination";

/** CloudWatch Logs, in the agent's own account and region. */
export interface CloudWatchDestination extends LogGroupOptions {
  /**
   * One log group for everything that the source sends.
   * @format logGroup
   * @default the source's own layout
   */
  logGroup?: string;
  /**
   * `logGroup` exists already, and is left as it is.
   * @default false
   */
  existing?: boolean;
}

/** A Firehose stream that takes direct puts. */
export interface FirehoseDestination {
  /**
   * The stream's ARN. It must be in the agent's account.
   * @pattern ^arn:aws[a-z-]*:firehose:[a-z0-9-]+:\d{12}:deliverystream/[\w.-]{1,64}$
   */
  streamArn: pulumi.Input<string>;
}

/** The part of an agent's `to` that is the same in args and in stack config. */
export interface AgentDestinationOptions {
  /** Send to CloudWatch Logs. */
  cloudWatch?: CloudWatchDestination;
  /** Send to a Firehose stream. */
  firehose?: FirehoseDestination;
  /**
   * The key prefix that the agent writes under in `bucket`, and is limited to.
   * @format prefix
   * @default the kind of source and its name, such as `sidecar/shop/`
   */
  prefix?: string;
}

/** Where an agent sends logs. Each destination that is given gets every line. */
export interface AgentDestinations extends AgentDestinationOptions {
  /** Send to a bucket. */
  bucket?: pulumi.Input<BucketDestination>;
  /** Send to Loki. */
  loki?: LokiDestination;
}

export const DESTINATION_KINDS = ["cloudWatch", "bucket", "firehose", "loki"] as const;
export type DestinationKind = (typeof DESTINATION_KINDS)[number];

/** An agent's `to` as the checks see it, whether it comes from args or from stack config. */
export interface AnyDestinations extends AgentDestinationOptions {
  bucket?: unknown;
  loki?: Pick<LokiDestination, "username" | "password" | "bearerToken">;
}

export function destinationKinds(to: AnyDestinations): DestinationKind[] {
  return DESTINATION_KINDS.filter((kind) => to[kind] !== undefined);
}

/** Paths start below `to`. `mayBeEmpty` is for an agent that has outputs of the user's own. */
export function checkDestinations(to: AnyDestinations, { mayBeEmpty = false } = {}): Mistake[] {
  const mistakes = [
    ...under("cloudWatch", checkCloudWatch(to.cloudWatch ?? {})),
    ...under("loki", checkLokiCredentials(to.loki ?? {})),
  ];
  if (destinationKinds(to).length === 0 && !mayBeEmpty) {
    mistakes.push({
      path: "",
      problem: "names no destination",
      remedy: `Add one of: ${DESTINATION_KINDS.join(", ")}.`,
    });
  }
  if (to.prefix !== undefined && !to.bucket) {
    mistakes.push({ path: "prefix", value: to.prefix, problem: "needs a bucket", remedy: "Add one, or remove it." });
  }
  return mistakes;
}

export function checkCloudWatch(to: CloudWatchDestination): Mistake[] {
  if (!to.existing) return [];
  if (!to.logGroup) return [{ path: "logGroup", problem: "is missing", remedy: "Name the existing group." }];
  return (["retentionDays", "kmsKeyArn", "forceDestroy"] as const)
    .filter((option) => to[option] !== undefined)
    .map((path) => ({
      path,
      problem: "has no effect on an existing group",
      remedy: "Set it where the group is made.",
    }));
}

function checkLokiCredentials({ username, password, bearerToken }: NonNullable<AnyDestinations["loki"]>): Mistake[] {
  if (bearerToken && (username || password)) {
    return [{ path: "bearerToken", problem: "is given beside a user or password", remedy: "Keep one of the two." }];
  }
  if (!username === !password) return [];
  return [{ path: username ? "password" : "username", problem: "is missing", remedy: "Give both or neither." }];
}
