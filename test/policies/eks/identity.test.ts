import * as k8s from "@pulumi/kubernetes";
import * as pulumi from "@pulumi/pulumi";
import { describe, expect, it } from "vitest";
import { EksCluster, type EksClusterArgs } from "../../../components/eks/cluster";
import { createWorkloadIdentity } from "../../../components/eks/cluster/identity";
import { roleOfPods } from "../../../policies/eks/identity";
import { workloadsIn } from "../../../policies/eks/workloads";
import { Graph } from "../../../policies/graph";
import { createAuthorizer } from "../../../policies/iam/authorize";
import { UNKNOWN } from "../../../policies/resource";
import { type Deployment, deployProgram } from "../../support/deployment";

function deployApp(args: EksClusterArgs): Promise<Deployment> {
  return deployProgram(() => {
    const cluster = new EksCluster("main", args);
    const parent = new pulumi.ComponentResource("test:index:App", "app", {}, { providers: [cluster.provider] });
    const request = { cluster: cluster.connection, namespace: "shop", serviceAccountName: "app" };
    const { serviceAccountName } = createWorkloadIdentity("app", request, parent);
    const spec = { serviceAccountName, containers: [{ name: "app", image: "app" }] };
    new k8s.core.v1.Pod("app", { metadata: { namespace: "shop" }, spec }, { parent });
  });
}

function judge({ resources }: Deployment, without?: string) {
  const graph = new Graph(resources.filter(({ type, name }) => !without || !`${type} ${name}`.includes(without)));
  const { roleArn, sessionTags, steps } = roleOfPods(graph, createAuthorizer(graph), workloadsIn(graph)[0]!);
  const decisions = steps.map(({ decision }) => decision);
  const decision = (["denied", "unknown", "allowed"] as const).find((each) => decisions.includes(each));
  return { roleArn, sessionTags, decision, why: steps.flatMap(({ reasons }) => reasons).join(" ") };
}

function editTrust(deployment: Deployment, from: string | RegExp, to: string): Deployment {
  const { inputs } = deployment.one("iam/role:Role", "app");
  inputs.assumeRolePolicy = inputs.assumeRolePolicy.replace(from, to);
  return deployment;
}

const refusal = (why: RegExp) => ({ decision: "denied", why: expect.stringMatching(why) });

describe("IRSA", () => {
  const created = () => deployApp({ create: {} });

  it("leads to the annotated role", async () => {
    const deployment = await created();
    const roleArn = deployment.one("iam/role:Role", "app").outputs.arn;
    expect(judge(deployment)).toMatchObject({ decision: "allowed", roleArn, sessionTags: false });
  });

  it.each([
    ["another service account", "shop:app", "shop:other"],
    ["another namespace", "shop:app", "batch:app"],
    ["another audience", '"sts.amazonaws.com"', '"other"'],
    ["another cluster", /\/id\/\w+/g, "/id/OTHER"],
  ])("is denied by a trust policy for %s", async (_, from, to) => {
    expect(judge(editTrust(await created(), from, to))).toMatchObject(refusal(/AssumeRoleWithWebIdentity/));
  });

  it("is denied without the OIDC provider", async () => {
    expect(judge(await created(), "OpenIdConnectProvider")).toMatchObject(refusal(/Add an OpenIdConnectProvider/));
  });

  it("is denied without the annotation, since pods cannot reach the node's role", async () => {
    const deployment = await created();
    deployment.one("ServiceAccount").inputs.metadata.annotations = {};
    expect(judge(deployment)).toMatchObject(refusal(/shop\/app has no role/));
    deployment.one("Pod").inputs.spec.hostNetwork = true;
    expect(judge(deployment).decision).toBe("unknown");
  });

  it("is unknown on a cluster outside the stack, unless the trust policy is wrong", async () => {
    const deployment = await deployApp({ existing: { name: "prod" } });
    expect(judge(deployment)).toMatchObject({ decision: "unknown", why: expect.stringMatching(/outside this stack/) });
    expect(judge(editTrust(deployment, "shop:app", "shop:other")).decision).toBe("denied");
  });

  it("finds the role in a preview, where its ARN is unknown", async () => {
    const deployment = await created();
    deployment.one("ServiceAccount").inputs.metadata.annotations["eks.amazonaws.com/role-arn"] = UNKNOWN;
    expect(judge(deployment).roleArn).toBe(deployment.one("iam/role:Role", "app").outputs.arn);
  });
});

describe("Pod Identity", () => {
  const created = () => deployApp({ create: { fargateNamespaces: ["batch"] }, identity: "podIdentity" });

  it("leads to the associated role, with session tags", async () => {
    const deployment = await created();
    const roleArn = deployment.one("iam/role:Role", "app").outputs.arn;
    expect(judge(deployment)).toMatchObject({ decision: "allowed", roleArn, sessionTags: true });
  });

  it("is denied without the association, the agent or sts:TagSession", async () => {
    const deployment = await created();
    expect(judge(deployment, "PodIdentityAssociation")).toMatchObject(refusal(/has no role/));
    expect(judge(deployment, "eks-pod-identity-agent")).toMatchObject(refusal(/no Pod Identity agent/));
    expect(judge(editTrust(deployment, ',"sts:TagSession"', ""))).toMatchObject(refusal(/sts:TagSession/));
  });

  it("is denied on Fargate", async () => {
    const deployment = await created();
    deployment.one("FargateProfile").inputs.selectors = [{ namespace: "sh*" }];
    expect(judge(deployment)).toMatchObject(refusal(/runs on Fargate/));
  });
});
