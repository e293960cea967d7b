import { beforeAll, describe, expect, it } from "vitest";
import { createAuthorizer } from "../../../../policies/iam/authorize";
import { roleOfPods } from "../../../../policies/eks/identity";
import { nodeGroupTakes } from "../../../../policies/eks/scheduling";
import { podsOf } from "../../../../policies/eks/workloads";
import { Graph } from "../../../../policies/graph";
import type { Properties } from "../../../../policies/resource";
import { deployConfig, type Deployment } from "../../../support/deployment";
import { KUBE_TOOLS, startKube } from "../../../support/kube";
import { describeWith } from "../../../support/tools";

const zones = ["eu-west-1a", "eu-west-1c", "eu-west-1d"];
let deployment: Deployment;

beforeAll(async () => {
  const logs = { zones, instanceTypes: ["c7g.large"], minSize: 0, maxSize: 10 };
  deployment = await deployConfig({ cluster: { create: { version: "1.35" }, shardPools: { logs } } });
});

describe("a shard pool", () => {
  it("has a group in each of its zones, which the VPC covers", () => {
    const vpc = deployment.one("awsx:ec2:Vpc");
    expect(vpc.inputs.availabilityZoneNames).toEqual(zones);
    const groups = zones.map((zone) => deployment.one("NodeGroup", `logs-${zone}`).inputs);
    expect(groups.flatMap(({ subnetIds }) => subnetIds)).toEqual(vpc.outputs.privateSubnetIds);
    const scalingConfig = { minSize: 0, desiredSize: 0, maxSize: 10 };
    expect(groups[0]).toMatchObject({ scalingConfig, amiType: "AL2023_ARM_64_STANDARD", version: "1.35" });
  });

  it("takes the pods that ask for it and no others, and those go nowhere else", () => {
    const takers = (spec: Properties) => {
      const pods = { ...podsOf(deployment.one("v1:Deployment")), spec };
      return deployment.all("NodeGroup").flatMap((group) => (nodeGroupTakes(group, pods) ? group.name : []));
    };
    expect(takers({})).toEqual(["cluster-system"]);
    expect(takers(deployment.outputs.cluster.shardPools.logs).toSorted()).toEqual(zones.map((zone) => `logs-${zone}`));
  });

  it("describes its nodes on the Auto Scaling group, so that it can grow from none", () => {
    const { inputs, outputs } = deployment.one("NodeGroup", "logs-eu-west-1c");
    const tags = deployment
      .all("Tag")
      .filter((tag) => tag.inputs.autoscalingGroupName === outputs.resources[0].autoscalingGroups[0].name);
    const [{ key, value }] = inputs.taints;
    expect(Object.fromEntries(tags.map(({ inputs: { tag } }) => [tag.key, tag.value]))).toMatchObject({
      [`k8s.io/cluster-autoscaler/node-template/label/${key}`]: inputs.labels[key],
      [`k8s.io/cluster-autoscaler/node-template/taint/${key}`]: `${value}:NoSchedule`,
    });
  });

  it("names a zone in which the cluster has no subnet", async () => {
    const cluster = {
      existing: { name: "prod", subnetIds: ["subnet-01"] },
      shardPools: { logs: { zones: ["us-east-1a"] } },
    };
    await expect(deployConfig({ cluster })).rejects.toThrow(/no subnet in us-east-1a/);
  });
});

describe("Cluster Autoscaler", () => {
  it("follows the cluster's version, and finds its groups by the cluster's name", () => {
    const [{ image, command }] = deployment.one("v1:Deployment").inputs.spec.template.spec.containers;
    expect(image).toMatch(/:v1\.35\.\d+$/);
    expect(command.join(" ")).toContain(`,k8s.io/cluster-autoscaler/${deployment.outputs.cluster.name} `);
  });

  it("gets a role that resizes this cluster's groups and no others", () => {
    const graph = new Graph(deployment.resources);
    const authorize = createAuthorizer(graph);
    const { roleArn, steps } = roleOfPods(graph, authorize, podsOf(deployment.one("v1:Deployment")));
    expect(steps.map(({ decision }) => decision)).toEqual(["allowed"]);
    const resource = "arn:aws:autoscaling:eu-west-1:111111111111:autoScalingGroup:1:autoScalingGroupName/eks-logs";
    const resize = (tag: string | string[]) => {
      const context = { [`aws:ResourceTag/k8s.io/cluster-autoscaler/${deployment.outputs.cluster.name}`]: tag };
      return authorize({ principal: roleArn!, action: "autoscaling:SetDesiredCapacity", resource, context }).decision;
    };
    expect([resize("owned"), resize([])]).toEqual(["allowed", "denied"]);
  });

  it("is left out of an existing cluster, which may have one, unless asked for", async () => {
    const cluster = {
      existing: { name: "prod", subnetIds: ["subnet-01"] },
      shardPools: { logs: { zones, maxSize: 3 } },
    };
    expect((await deployConfig({ cluster })).all("v1:Deployment")).toEqual([]);
    expect((await deployConfig({ cluster: { ...cluster, autoscaler: true } })).all("v1:Deployment")).toHaveLength(1);
  });
});

describeWith(KUBE_TOOLS, "Cluster Autoscaler on a real API server", () => {
  it("may watch, drain and lead, and may not read secrets", async () => {
    const kube = await startKube();
    await kube.apply(deployment);
    const account = deployment.one("ServiceAccount").inputs.metadata;
    const namespace = "kube-system";
    const needed = [
      { verb: "watch", resource: "pods" },
      { verb: "list", group: "storage.k8s.io", resource: "volumeattachments" },
      { verb: "watch", group: "resource.k8s.io", resource: "resourceslices" },
      { verb: "update", resource: "nodes" },
      { verb: "create", resource: "pods", subresource: "eviction", namespace: "shop" },
      { verb: "update", resource: "configmaps", name: "cluster-autoscaler-status", namespace },
      { verb: "update", group: "coordination.k8s.io", resource: "leases", name: "cluster-autoscaler", namespace },
    ];
    const needless = [
      { verb: "get", resource: "secrets", namespace },
      { verb: "update", resource: "configmaps", name: "coredns", namespace },
    ];
    for (const action of [...needed, ...needless]) {
      expect(await kube.allows(account, action), JSON.stringify(action)).toBe(needed.includes(action));
    }
  });
});
