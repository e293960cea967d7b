import { describe, expect, it } from "vitest";
import type { Properties } from "../../../../policies/resource";
import { mistakesIn } from "../../../support/deployment";
import { CLUSTER } from "../node-agent/support";
import { deployApplication, deploySidecar, SIDECAR } from "./support";

const podWith = async (...args: Parameters<typeof deployApplication>) =>
  (await deployApplication(...args)).one("Job").inputs.spec.template.spec;
const names = (list: Properties[]) => list.map(({ name }) => name);
const volumeAt = (container: Properties, path: string) =>
  container.volumeMounts?.find(({ mountPath }: Properties) => mountPath === path)?.name;
const container = (name: string, rest: Properties = {}) => ({ name, image: "app:1", ...rest });

describe("adding the sidecar to a pod", () => {
  it("starts it first, as an init container that keeps running, and gives it time to finish", async () => {
    const pod = await podWith({}, { initContainers: [container("migrate")], terminationGracePeriodSeconds: 10 });
    expect(names(pod.initContainers)).toEqual(["log-sidecar", "migrate"]);
    expect(pod.initContainers[0].restartPolicy).toBe("Always");
    expect(pod).toMatchObject({ serviceAccountName: "shop", terminationGracePeriodSeconds: 40 });
    const volumes = [...pod.initContainers, ...pod.containers].map((each) => volumeAt(each, "/var/log/app"));
    expect(volumes).toEqual(Array(3).fill("logflume-logs-0"));
  });

  it("shares one volume for nested folders, with only the containers that write", async () => {
    const files = ["/logs/*.log", "/logs/*/error.log", "/logs/gc/gc.log", "/tmp/app/out"];
    const pod = await podWith({ files }, { containers: [container("app"), container("proxy")] }, ["app"]);
    expect(pod.containers[0].volumeMounts.map(({ mountPath }: Properties) => mountPath)).toEqual(["/logs", "/tmp/app"]);
    expect(pod.containers[1].volumeMounts).toBeUndefined();
  });

  it("reads from the application's own volumes, around the folder and inside it", async () => {
    const volumeMounts = [
      { name: "data", mountPath: "/var/log", subPath: "logs" },
      { name: "audit", mountPath: "/var/log/app/audit" },
    ];
    const volumes = volumeMounts.map(({ name }) => ({ name, emptyDir: {} }));
    const pod = await podWith({}, { containers: [container("app", { volumeMounts })], volumes });
    expect(pod.containers[0].volumeMounts).toEqual(volumeMounts);
    expect(pod.initContainers[0].volumeMounts).toEqual(expect.arrayContaining(volumeMounts));
    expect(names(pod.volumes)).not.toContain("logflume-logs-0");
  });

  it("changes the pod when the config changes", async () => {
    expect(await podWith({ echo: true })).not.toEqual(await podWith({}));
  });

  it.for<[Properties, RegExp, string[]?]>([
    [{ serviceAccountName: "other" }, /runs as "other"/],
    [{ initContainers: [container("log-sidecar")] }, /has one already/],
    [{ containers: [container("app", { ports: [{ containerPort: 2020 }] })] }, /another metricsPort/],
    [{}, /no container named "ap"/, ["ap"]],
  ])("refuses %j", async ([pod, message, writers]) => {
    await expect(deployApplication({}, pod, writers)).rejects.toThrow(message);
  });
});

describe("sidecars in stack config", () => {
  it("makes only the role for a service account that exists", async () => {
    const deployment = await deploySidecar({ serviceAccountName: "app", existingServiceAccount: true });
    expect(deployment.all("ServiceAccount")).toEqual([]);
    expect(deployment.one("aws:iam/role:Role", "sidecar-shop").inputs.assumeRolePolicy).toContain(
      "serviceaccount:batch:app",
    );
  });

  const podIdentity = { create: { fargateNamespaces: ["batch"] }, identity: "podIdentity" };
  it.for<[Properties, string, RegExp, Properties?]>([
    [{ files: ["/*.log"] }, "files[0]", /would hide/],
    [{ files: ["/var/*/app.log"] }, "files[0]", /would hide/],
    [{ files: ["/logs/**/a.log"] }, "files[0]", /does not descend/],
    [{ files: ["/logs/app/"] }, "files[0]", /plain path/],
    [{ files: ["/logs/a?.log"], agent: "fluentd" }, "files[0]", /only beside a \*/],
    [{ rotation: { enabled: false, keep: 1 } }, "rotation", /is off/],
    [{}, "namespace", /Pod Identity/, podIdentity],
    [{}, "namespace", /no nodes/, { create: { fargateOnly: true } }],
  ])("refuses %j at %s", async ([entry, path, problem, cluster = CLUSTER]) => {
    expect(await mistakesIn({ cluster, sidecars: { shop: { ...SIDECAR, ...entry } } })).toMatchObject([
      { path: `logflume:sidecars.shop.${path}`, problem: expect.stringMatching(problem) },
    ]);
  });

  it("refuses two that would create one service account", async () => {
    const sidecars = { shop: SIDECAR, web: { ...SIDECAR, serviceAccountName: "shop" } };
    expect(await mistakesIn({ cluster: CLUSTER, sidecars })).toMatchObject([
      { path: "logflume:sidecars.web.serviceAccountName" },
    ]);
  });
});
