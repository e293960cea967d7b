import { copyFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, it } from "vitest";
import { FakeKubelet, type FakePod } from "../../fakes/kubelet";
import { startLoki } from "../../fakes/loki";
import { deployAggregator, startAggregator } from "../../support/aggregator";
import { KUBE_TOOLS, startKube } from "../../support/kube";
import { scratchFolder, waitFor } from "../../support/processes";
import { serveTls } from "../../support/tls";
import { describeWith } from "../../support/tools";

const PODS = "/api/v1/namespaces/shop/pods";
const POSITIONS = "/api/v1/namespaces/shop/configmaps/shop-aggregator-positions";

describeWith(KUBE_TOOLS, "the aggregator against a real kube-apiserver", () => {
  it("works under its own Role, which allows nothing more, and keeps its positions through a deployment", async () => {
    const [kube, loki, kubelet] = [await startKube(), await startLoki(), new FakeKubelet()];
    const { port } = await serveTls((request, response) => {
      const { pathname, searchParams } = new URL(request.url!, "https://kubelet");
      const [pod = "", container = ""] = pathname.split("/").slice(3);
      return kubelet.serveLog(pod, container, searchParams, response);
    });
    await kube.addNode("node", port);
    const deployment = await deployAggregator(
      { url: loki.url },
      { labelSelector: "tier in (web, api),!muted", saveEverySeconds: 1 },
    );
    await kube.apply(deployment);

    const account = {
      namespace: "shop",
      name: deployment.one("v1:Deployment").inputs.spec.template.spec.serviceAccountName,
    };
    const access = { port: kube.port, serviceAccountFolder: scratchFolder("service-account") };
    writeFileSync(path.join(access.serviceAccountFolder, "token"), await kube.tokenFor(account));
    copyFileSync(kube.caFile, path.join(access.serviceAccountFolder, "ca.crt"));
    const publish = (pod: FakePod) =>
      kube.call("PATCH", `${PODS}/${pod.name}/status`, {
        body: [{ op: "replace", path: "/status", value: pod.status }],
        contentType: "application/json-patch+json",
      });
    const create = (name: string, tier: string) => {
      const spec = { nodeName: "node", containers: [{ name: "app", image: "app" }] };
      return kube
        .call("POST", PODS, { body: { metadata: { name, labels: { tier } }, spec } })
        .then(() => kubelet.addPod(name));
    };
    const arrived = (count: number) =>
      waitFor(
        () => `${count} lines:\n${aggregator.output()}`,
        () => loki.entries.length >= count,
      );

    const [web, cache] = [await create("web", "web"), await create("cache", "cache")];
    let aggregator = await startAggregator(deployment, access);
    await publish(cache.main.start().write("unselected").pod);
    await publish(web.main.start().write("one").pod);
    await waitFor("a position", async () =>
      (await kube.call("GET", POSITIONS)).data["positions.json"].includes('"at"'),
    );
    await aggregator.stop();
    expect(aggregator.output()).not.toContain('"error"');

    await kube.apply(deployment);
    await publish(web.main.write("last words").start().write("second run").pod);
    aggregator = await startAggregator(deployment, access);
    await arrived(3);
    expect([loki.lines(), loki.duplicates, aggregator.gaps()]).toEqual([["one", "last words", "second run"], 0, []]);
    expect(aggregator.output()).not.toContain('"error"');

    const beyond = [
      { verb: "list", resource: "pods", namespace: "default" },
      { verb: "get", resource: "secrets", namespace: "shop" },
      { verb: "create", resource: "pods", subresource: "exec", namespace: "shop" },
      {
        verb: "patch",
        resource: "configmaps",
        namespace: "shop",
        name: deployment.one("ConfigMap", /code/).outputs.metadata.name,
      },
    ];
    expect(await Promise.all(beyond.map((action) => kube.allows(account, action)))).toEqual(beyond.map(() => false));
  });
});
