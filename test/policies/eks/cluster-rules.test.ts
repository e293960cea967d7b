import { expect, it } from "vitest";
import * as eks from "../../../policies/eks/types";
import { type Properties, type Resource, UNKNOWN } from "../../../policies/resource";
import { KEY, LOG_GROUP } from "../../../policies/types";
import { deployConfig } from "../../support/deployment";
import { edited, findings, flowsOf, resource } from "../support";

it("pod-identity-not-on-fargate fails only for pods that a profile is sure to take", () => {
  const association = resource(eks.POD_IDENTITY_ASSOCIATION, "app", {
    clusterName: "prod",
    namespace: "shop",
    serviceAccount: "app",
  });
  const pod = resource("kubernetes:core/v1:Pod", "app", {
    metadata: { namespace: "shop", labels: { runs: "fargate" } },
    spec: { serviceAccountName: "app" },
  });
  const said = (selector: Properties, ...more: Resource[]) => {
    const profile = resource(eks.FARGATE_PROFILE, "apps", { clusterName: "prod", selectors: [selector] });
    return findings("pod-identity-not-on-fargate", [association, profile, ...more]);
  };
  const byLabel = { namespace: "shop", labels: { runs: "fargate" } };
  expect([...said({ namespace: "batch" }), ...said(byLabel)]).toEqual([]);
  expect(said({ namespace: "sh*" })).toHaveLength(1);
  expect(said(byLabel, pod)).toHaveLength(1);
});

it("pods-are-schedulable fails for a selector without its toleration", async () => {
  const shardPools = { logs: { zones: ["eu-west-1a"], maxSize: 2 } };
  const deployment = await deployConfig({ cluster: { create: {}, shardPools } });
  const said = (placement: Properties) => {
    const place = (inputs: Properties) => void Object.assign(inputs.spec.template.spec, placement);
    return findings("pods-are-schedulable", edited(deployment.resources, deployment.one("v1:Deployment"), place));
  };
  const placement = deployment.outputs.cluster.shardPools.logs;
  expect([...said({}), ...said(placement), ...said({ ...placement, tolerations: UNKNOWN })]).toEqual([]);
  expect(said({ nodeSelector: placement.nodeSelector })).toEqual([expect.stringMatching(/no node group/)]);
});

it("control-plane-logs-kept wants the logs on, in a group of the stack", async () => {
  const said = (inputs: Properties, ...more: Resource[]) =>
    findings("control-plane-logs-kept", [resource(eks.EKS_CLUSTER, "prod", { name: "prod", ...inputs }), ...more]);
  const on = { enabledClusterLogTypes: ["audit"] };
  expect(said({})).toEqual([expect.stringMatching(/are off/)]);
  expect(said(on)).toEqual([expect.stringMatching(/no retention/)]);
  expect(said(on, resource(LOG_GROUP, "logs", { name: "/aws/eks/prod/cluster" }))).toEqual([]);
  expect(findings("control-plane-logs-kept", (await deployConfig({ cluster: { create: {} } })).resources)).toEqual([]);
});

it("the control plane's flow is blocked by a key that CloudWatch Logs may not use", () => {
  const cluster = resource(eks.EKS_CLUSTER, "prod", { name: "prod", enabledClusterLogTypes: ["audit"] });
  const key = resource(KEY, "logs");
  const verdicts = (kmsKeyId?: string) => {
    const group = resource(LOG_GROUP, "logs", { name: "/aws/eks/prod/cluster", kmsKeyId });
    return flowsOf([cluster, key, group], "control-plane-to-log-group").map(({ verdict }) => verdict);
  };
  expect([...verdicts(), ...verdicts(key.outputs.arn)]).toEqual(["delivers", "blocked"]);
});
