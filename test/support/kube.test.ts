import https from "node:https";
import type { AddressInfo } from "node:net";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { type Kube, KUBE_TOOLS, startKube } from "./kube";
import { describeWith } from "./tools";

const metadata = { name: "reader", namespace: "shop" };
const containers = [{ name: "app", image: "app" }];

function workload(spec: object) {
  const labels = { app: "a" };
  const template = { metadata: { labels }, spec };
  return { apiVersion: "apps/v1", kind: "Deployment", metadata, spec: { selector: { matchLabels: labels }, template } };
}

describeWith(KUBE_TOOLS, "the API server for tests", () => {
  let kube: Kube;
  beforeAll(async () => void (kube = await startKube()));

  it("refuses unknown fields, and what only a pod's admission finds", async () => {
    expect(await kube.refusals([workload({ containers })])).toEqual([]);
    expect((await kube.refusals([workload({ containers, nodeSelecter: {} })]))[0]).toMatch(/unknown field/);
    expect(await kube.refusals([workload({ containers, priorityClassName: "none" })])).toEqual([
      expect.stringMatching(/^Pod .*no PriorityClass/),
    ]);
    await expect(kube.apply([workload({ containers, nodeSelecter: {} })])).rejects.toThrow(/nodeSelecter/);
  });

  it("serves a kubelet's logs to a service account that may read them, and nothing else", async () => {
    const kubelet = https.createServer(kube.kubeletTls, (request, response) => response.end(request.url));
    await new Promise<void>((resolve) => kubelet.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => kubelet.close().closeAllConnections());
    await kube.addNode("node", (kubelet.address() as AddressInfo).port);
    const apiVersion = "rbac.authorization.k8s.io/v1";
    await kube.apply([
      { apiVersion: "v1", kind: "ServiceAccount", metadata },
      { apiVersion, kind: "Role", metadata, rules: [{ apiGroups: [""], resources: ["pods/log"], verbs: ["get"] }] },
      {
        apiVersion,
        kind: "RoleBinding",
        metadata,
        subjects: [{ kind: "ServiceAccount", ...metadata }],
        roleRef: { kind: "Role", name: "reader" },
      },
      { apiVersion: "v1", kind: "Pod", metadata, spec: { containers, nodeName: "node" } },
    ]);
    await kube.setPodStatus("shop", "reader", { phase: "Running" });

    const token = await kube.tokenFor(metadata);
    const pod = "/api/v1/namespaces/shop/pods/reader";
    expect(await kube.call("GET", `${pod}/log`, { token })).toBe("/containerLogs/shop/reader/app");
    expect((await kube.request("GET", pod, { token })).status).toBe(403);
    const readLogs = { verb: "get", resource: "pods", subresource: "log" };
    expect(await kube.allows(metadata, { ...readLogs, namespace: "shop" })).toBe(true);
    expect(await kube.allows(metadata, { ...readLogs, namespace: "batch" })).toBe(false);
  });
});
