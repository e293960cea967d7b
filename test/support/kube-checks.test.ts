import * as k8s from "@pulumi/kubernetes";
import { beforeAll, expect, it } from "vitest";
import { EksCluster, ShardPool } from "../../components/eks/cluster";
import { createNamespace } from "../../components/eks/cluster/labels";
import { Deployment, deployProgram } from "./deployment";
import { danglingReferences, serviceDeadlocks, unschedulable } from "./kube-checks";

let sound: Deployment;

beforeAll(async () => {
  sound = await deployProgram(() => {
    const cluster = new EksCluster("main", { create: { fargateNamespaces: ["shop"] }, volumes: true });
    const pool = new ShardPool("pool", { cluster: cluster.connection, zones: ["eu-west-1a"] });
    const { provider } = cluster;
    const opts = { provider, dependsOn: [createNamespace("logs", "logs", { provider })] };
    const [metadata, labels] = [{ name: "app", namespace: "logs" }, { app: "app" }];
    new k8s.core.v1.ConfigMap("app", { metadata, data: { level: "info" } }, opts);
    new k8s.core.v1.Service(
      "app",
      { metadata, spec: { selector: labels, ports: [{ port: 80, targetPort: "http" }] } },
      opts,
    );
    const env = [{ name: "LEVEL", valueFrom: { configMapKeyRef: { name: "app", key: "level" } } }];
    const containers = [{ name: "app", env, ports: [{ name: "http", containerPort: 8080 }] }];
    const template = { metadata: { labels }, spec: { ...pool.placement, containers } };
    const volumeClaimTemplates = [{ spec: { storageClassName: cluster.connection.storageClass } }];
    const spec = { serviceName: "app", selector: { matchLabels: labels }, template, volumeClaimTemplates };
    new k8s.apps.v1.StatefulSet("app", { metadata, spec }, opts);
  });
});

const problemsIn = (deployment: Deployment) =>
  [danglingReferences, unschedulable, serviceDeadlocks].flatMap((check) => check(deployment));
const set = (deployment: Deployment) => deployment.one("StatefulSet");
const pod = (deployment: Deployment) => set(deployment).inputs.spec.template.spec;

it("finds nothing in a sound program", () => expect(problemsIn(sound)).toEqual([]));

it.each<[RegExp, (deployment: Deployment) => unknown]>([
  [/needs level in the ConfigMap/, (each) => (each.one("v1:ConfigMap").inputs.data = {})],
  [/needs the ServiceAccount/, (each) => (pod(each).serviceAccountName = "other")],
  [/needs the Secret/, (each) => (pod(each).volumes = [{ name: "a", secret: { secretName: "a" } }])],
  [/needs the StorageClass undefined/, (each) => (set(each).inputs.spec.volumeClaimTemplates[0].spec = {})],
  [/before its namespace/, (each) => (each.one("v1:ConfigMap").dependencies = [])],
  [/selects no pod/, (each) => (each.one("v1:Service").inputs.spec.selector = { app: "other" })],
  [/targets the port http/, (each) => (pod(each).containers[0].ports = [])],
  [/no node group/, (each) => (pod(each).tolerations = [])],
  [
    /no provisioned volume and no node pool/,
    (each) => (each.one("FargateProfile").inputs.selectors = [{ namespace: "l*" }]),
  ],
  [/misses the nodes of main-system/, (each) => (set(each).type = "kubernetes:apps/v1:DaemonSet")],
  [/which waits for it/, (each) => set(each).dependencies.push(each.one("v1:Service").urn)],
])("finds %s", (expected, breakIt) => {
  const broken = new Deployment(structuredClone(sound.state));
  breakIt(broken);
  expect(problemsIn(broken)).toEqual([expect.stringMatching(expected)]);
});
