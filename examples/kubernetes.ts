import * as k8s from "@pulumi/kubernetes";
import { EksCluster, LogSidecar, Loki, NodeLogAgent } from "logflume";

const eks = new EksCluster("main", { create: {}, volumes: true });
const namespace = new k8s.core.v1.Namespace("apps", { metadata: { name: "apps" } }, { provider: eks.provider });
const where = { cluster: eks.connection, namespace: "apps" };
const options = { providers: [eks.provider], dependsOn: [namespace] };

const loki = new Loki("loki", where, options);
new NodeLogAgent("logs", { ...where, to: { loki: loki.destination } }, options);

const sidecar = new LogSidecar("legacy", { ...where, files: ["/var/log/app/*.log"], to: { cloudWatch: {} } }, options);
const labels = { app: "legacy" };
const pod = sidecar.addTo({ containers: [{ name: "app", image: "example.com/legacy:1" }] });
new k8s.apps.v1.Deployment(
  "legacy",
  {
    metadata: { namespace: namespace.metadata.name },
    spec: { selector: { matchLabels: labels }, template: { metadata: { labels }, spec: pod } },
  },
  { provider: eks.provider },
);
