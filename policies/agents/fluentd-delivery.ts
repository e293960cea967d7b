import { bucketEnd, type Hop, type Onward, readFromBucket, step, writeToBucket } from "../flows";
import type { Graph } from "../graph";
import { type AgentRole, deliverToAws } from "./aws-delivery";
import type { BucketOutput } from "./destinations";
import type { FluentdOutput } from "./fluentd-outputs";

/** The way from Fluentd's role to one of its outputs. Nothing for one that takes no AWS credentials. */
export function deliverFluentd(graph: Graph, output: FluentdOutput, agent: AgentRole): Onward | undefined {
  const { destination } = output;
  const onward =
    destination.kind === "bucket"
      ? toBucket(graph, output, destination, agent)
      : deliverToAws(graph, destination, agent);
  if (!onward || !output.hasOwnKeys) return onward;
  const reason = "The output signs with keys of its own, whose permissions cannot be seen.";
  return { to: onward.to, hops: [step(agent.role, onward.to.name, "unknown", reason)] };
}

function toBucket(graph: Graph, output: FluentdOutput, destination: BucketOutput, agent: AgentRole): Onward {
  const { section, sessionPolicy } = output;
  const { bucket, prefix, acl, roleArn, externalId } = destination;
  const assume = roleArn ? { roleArn, externalId, sessionPolicy, sessionTags: agent.sessionTags } : undefined;
  const use = { ...agent, assume, bucket, prefix };
  const checks = output.bucketChecks.map(({ action, on, parameter }) => {
    const asked = on === "objects" ? { objectActions: [action] } : { objectActions: [], bucketActions: [action] };
    // HeadBucket and HeadObject name no prefix, so a grant that is limited to one does not cover them.
    const context = on === "bucket" ? { "s3:prefix": undefined } : undefined;
    const hop = readFromBucket(graph, { ...use, ...asked, keyActions: [], context }).at(-1)!;
    return because(hop, `The output's ${parameter} asks for this.`);
  });
  // The plugin puts whole objects, so it never decrypts a part.
  const put = { ...use, acl, kmsKey: section.get("ssekms_key_id"), keyActions: ["kms:GenerateDataKey"] };
  return { to: bucketEnd(graph, use), hops: [...writeToBucket(graph, put), ...checks] };
}

function because(hop: Hop, cause: string): Hop {
  return hop.verdict === "blocked" ? { ...hop, reasons: [...hop.reasons, cause] } : hop;
}
