import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { grantCloudWatch, grantFirehose } from "../../agent/grants";
import { allow, type Statements } from "../../shared/iam";
import { createLogGroup } from "../../shared/log-group";
import { type Signal, silenceTiming } from "../../shared/signals";
import { bucketStreamSignals, createBucketStream } from "../../storage/firehose";
import type { RouterTargets } from "./config";
import type { FargateLogRouterArgs } from "./options";
import { defaultGroupPrefix, groupRoutes } from "./routes";

/** Creates what the router writes to, and says what the pod execution roles must allow. */
export function useDestinations(name: string, args: FargateLogRouterArgs, parent: pulumi.Resource) {
  const { to, logGroupPrefix = defaultGroupPrefix(name), tags } = args;
  const pipeline = `fargate-${name}`;
  const groups = groupRoutes(args, logGroupPrefix).map((route) => {
    const agentGroups = route.namePrefix ? { pattern: `${route.namePrefix}*`, fallback: route.logGroup } : undefined;
    const destination = { ...to.cloudWatch, logGroup: agentGroups ? undefined : route.logGroup };
    return { route, ...grantCloudWatch(`${name}-${route.key}`, destination, { agentGroups, tags }, parent) };
  });

  const prefix = to.prefix ?? `fargate/${name}/`;
  const toBucket =
    to.bucket &&
    createBucketStream(name, { bucket: to.bucket, writer: pipeline, prefix, format: "json", tags }, parent);
  const streams = [to.firehose?.streamArn, toBucket?.stream.arn].flatMap((streamArn) =>
    streamArn ? [grantFirehose({ streamArn })] : [],
  );

  const statements: Statements = [...groups, ...streams].map(({ statement }) => statement);
  if (to.openSearch) statements.push(allow("es:ESHttpPost", pulumi.interpolate`${to.openSearch.domainArn}/_bulk`));
  const targets: pulumi.Output<RouterTargets> = pulumi.output({
    groups: groups.map(({ route, target }) => ({ route, target })),
    streams: streams.map(({ target }) => target),
    openSearch: to.openSearch,
  });
  const signals = [
    // CoreDNS says nothing for days.
    ...groups.flatMap(({ route, logGroup }) =>
      logGroup && route.key !== "namespace-kube-system" ? [silentGroup(pipeline, route.key, logGroup, args)] : [],
    ),
    ...(toBucket ? bucketStreamSignals(pipeline, toBucket.stream, args) : []),
  ];
  const logGroups = groups.flatMap(({ logGroup }) => logGroup ?? []);
  return { statements, targets, signals, logGroups, stream: toBucket?.stream, prefix };
}

function silentGroup(
  pipeline: string,
  key: string,
  group: aws.cloudwatch.LogGroup,
  args: FargateLogRouterArgs,
): Signal {
  return {
    ...silenceTiming(args),
    pipeline,
    name: `${key}-silent`,
    namespace: "AWS/Logs",
    metric: "IncomingLogEvents",
    dimensions: { LogGroupName: group.name },
    advice: "No line arrived. Describe a pod: its Logging annotation says whether the router runs, and if not, why.",
  };
}

/** Left to itself, the router would create this group with no retention. */
export function useRouterLog(
  name: string,
  { cluster, routerLog, tags }: FargateLogRouterArgs,
  parent: pulumi.Resource,
) {
  if (!routerLog) return undefined;
  const groupName = pulumi.interpolate`${cluster.name}-fluent-bit-logs`;
  const logGroup = createLogGroup(`${name}-router`, { forceDestroy: true, ...routerLog, groupName, tags }, parent);
  // AWS writes this output, so it gets the actions of AWS's own sample. It tries to create the group first.
  const actions = ["logs:CreateLogGroup", "logs:CreateLogStream", "logs:DescribeLogStreams", "logs:PutLogEvents"];
  return { logGroup, statement: allow(actions, pulumi.interpolate`${logGroup.arn}:*`) };
}
