import {
  beyondSight,
  bucketEnd,
  type Caller,
  type Hop,
  logGroupEnd,
  type Onward,
  putToFirehose,
  signIn,
  step,
  useKinesis,
  writeToBucket,
  writeToLogGroup,
} from "../flows";
import type { Graph } from "../graph";
import { placeInArn } from "../places";
import { UNKNOWN } from "../resource";
import { BUCKET, KINESIS_STREAM, ROLE } from "../types";
import { knownText } from "../values";
import type { AgentDestination, AssumedRole, BucketOutput, ServerOutput } from "./destinations";

const DOMAIN = ["aws:opensearch/domain:Domain", "aws:elasticsearch/domain:Domain"];

/** Whom an agent calls AWS as. */
export interface AgentRole extends Omit<Caller, "assume"> {
  /** The role comes from EKS Pod Identity. */
  sessionTags?: boolean;
}

/** The way from an agent's role to one of its destinations. Nothing for one that takes no AWS credentials. */
export function deliverToAws(graph: Graph, destination: AgentDestination, agent: AgentRole): Onward | undefined {
  const as = ({ roleArn, externalId }: AssumedRole): Caller => ({
    ...agent,
    assume: roleArn ? { roleArn, externalId, sessionTags: agent.sessionTags } : undefined,
  });
  switch (destination.kind) {
    case "cloudWatch": {
      const { region, groups, createsGroups: createsGroup, retentionDays, otherActions = [] } = destination;
      const actions = ["logs:CreateLogStream", "logs:PutLogEvents", ...otherActions];
      const use = { ...as(destination), region, createsGroup, setsRetention: retentionDays !== undefined, actions };
      const to = logGroupEnd(graph, { ...use, group: groups[0] ?? UNKNOWN });
      const refusal = groups.length > 0 ? destination.refusal : "The output names no log group.";
      const hops = groups.flatMap((group) => writeToLogGroup(graph, { ...use, group }));
      return { to, hops: refusal ? [step(agent.role, to.name, "blocked", refusal), ...hops] : hops };
    }
    case "bucket": {
      const { bucket, prefix, acl, multipart } = destination;
      const use = {
        ...as(destination),
        bucket,
        prefix,
        acl,
        ...(!multipart && { keyActions: ["kms:GenerateDataKey"] }),
      };
      return { to: bucketEnd(graph, use), hops: [...inBucketRegion(graph, destination), ...writeToBucket(graph, use)] };
    }
    case "firehose":
      return putToFirehose(graph, { ...as(destination), stream: destination.stream, region: destination.region });
    case "kinesis": {
      const { principal } = signIn(graph, as(destination));
      const arn = arnFor(graph, principal, "kinesis", destination.region, `stream/${destination.stream}`);
      const stream = graph.find(KINESIS_STREAM, arn);
      const end = beyondSight("Kinesis stream", arn);
      const use = {
        ...as(destination),
        stream: arn,
        actions: ["kinesis:PutRecords"],
        keyAction: "kms:GenerateDataKey",
      };
      return { to: { ...end.to, urn: stream?.urn }, hops: [...useKinesis(graph, use), ...(stream ? [] : end.hops)] };
    }
    default:
      return destination.signed && signedBulk(graph, destination, as(destination.signed));
  }
}

/** Fluent Bit does not follow S3's redirect to another region. */
function inBucketRegion(graph: Graph, { bucket, region = "" }: BucketOutput): Hop[] {
  const resource = graph.find(BUCKET, bucket);
  const actual = resource && graph.placeOf(resource).region;
  if (!actual || actual === region || !/^[a-z-]+-\d+$/.test(region)) return [];
  const reason = `The s3 output signs for ${region}, but the bucket ${bucket} is in ${actual}. Set region to ${actual}.`;
  return [step("the log agent", bucket, "blocked", reason)];
}

function arnFor(
  graph: Graph,
  principal: string,
  service: string,
  region: string | undefined,
  resource: string,
): string {
  const role = graph.find(ROLE, principal);
  const { partition = UNKNOWN, account = UNKNOWN } = role ? graph.placeOf(role) : placeInArn(principal);
  return `arn:${partition}:${service}:${region ?? UNKNOWN}:${account}:${resource}`;
}

/** A domain's own policy may let the role in, or keep it out, so this is never proved. */
function signedBulk(graph: Graph, { url = UNKNOWN }: ServerOutput, caller: Caller): Onward {
  const { hops, principal } = signIn(graph, caller);
  const host = URL.parse(url)?.hostname;
  const domain = host && graph.all(DOMAIN).find(({ outputs }) => knownText(outputs.endpoint) === host);
  const to = { name: `OpenSearch at ${host ?? url}`, urn: domain ? domain.urn : undefined };
  const reason = `Whether ${to.name} lets the role index depends on its access policy and role mappings, which are not judged.`;
  return { to, hops: [...hops, step(principal, to.name, "unknown", reason)] };
}
