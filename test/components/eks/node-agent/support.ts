import type { Properties } from "../../../../policies/resource";
import { type PodSurroundings, preparePod } from "../../../support/agent-pod";
import { deployConfig, OTHER_ACCOUNT } from "../../../support/deployment";

export const CLUSTER = { existing: { name: "main" } };
export const BUCKETS = { archive: { athena: {} }, central: { account: OTHER_ACCOUNT, athena: {} } };
export const LOKI = { url: "http://loki.example.com:3100" };
export const FIREHOSE = { streamArn: "arn:aws:firehose:eu-west-1:111111111111:deliverystream/logs" };

export function deployAgent(nodeAgent: Properties, rest: Properties = {}) {
  return deployConfig({ cluster: CLUSTER, buckets: BUCKETS, nodeAgent, ...rest }, "prod");
}

/** A deployed agent on a node of its own. */
export async function prepareNode(nodeAgent: Properties, around?: PodSurroundings) {
  const deployment = await deployAgent(nodeAgent);
  return preparePod(deployment, deployment.one("DaemonSet").inputs.spec.template.spec, around);
}
