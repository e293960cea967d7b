import type { Graph } from "../../graph";
import type { Resource } from "../../resource";
import type { StackRule } from "../../rule";
import { BUCKET, SUBNET, VPC, VPC_ENDPOINT } from "../../types";
import { siteIn } from "./sites";

/** What could run a browser or a proxy. A gateway endpoint serves nothing that comes by peering or a transit gateway. */
const HOSTS = [
  "aws:ec2/instance:Instance",
  "aws:autoscaling/group:Group",
  "aws:ecs/service:Service",
  "aws:eks/cluster:Cluster",
  "aws:ec2clientvpn/networkAssociation:NetworkAssociation",
  "aws:workspaces/directory:Directory",
  "aws:workspacesweb/networkSettings:NetworkSettings",
];

function inhabitedVpcs(graph: Graph): Set<Resource | undefined> {
  return graph.once(inhabitedVpcs, () => {
    const named = graph.all(HOSTS).flatMap((host) => JSON.stringify(host.inputs).match(/subnet-[0-9a-f]+/g) ?? []);
    return new Set(
      named.flatMap((id) => graph.find(SUBNET, id) ?? []).map((subnet) => graph.follow(subnet, "vpcId", VPC)),
    );
  });
}

export const siteHasViewers: StackRule = {
  name: "site-has-viewers",
  summary: "Somebody can open pgBadger's reports.",
  reason: "Nothing in the pipeline's own VPC runs a browser, so the reports are built and paid for, and never seen.",
  remedy: "List an address range or another VPC's S3 endpoint under viewers.",
  level: "advisory",
  strictLevel: "advisory",
  types: BUCKET,
  checkInStack(bucket, { graph }) {
    const ways = siteIn(graph, bucket)?.ways;
    if (!ways || ways.hasOthers || ways.ranges.length > 0) return undefined;
    const isDeserted = (id: string) => {
      const endpoint = graph.find(VPC_ENDPOINT, id, bucket);
      const vpc = endpoint && graph.follow(endpoint, "vpcId", VPC);
      return vpc !== undefined && endpoint?.inputs.vpcEndpointType !== "Interface" && !inhabitedVpcs(graph).has(vpc);
    };
    return (
      ways.endpoints.every(isDeserted) &&
      "Nobody can open the reports: the site lets in no viewer outside a VPC that has no hosts."
    );
  },
};
