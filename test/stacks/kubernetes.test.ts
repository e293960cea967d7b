// The Kubernetes objects of every example stack, and of the reference stack where it is at hand.
import { globSync, readFileSync } from "node:fs";
import path from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { packageRoot } from "../../components/shared/package-files";
import { deployFile, type Deployment } from "../support/deployment";
import { type Kube, KUBE_TOOLS, startKube } from "../support/kube";
import { danglingReferences, serviceDeadlocks, unschedulable } from "../support/kube-checks";
import { manifestsOf } from "../support/kube-manifests";
import { describeWith, findTool } from "../support/tools";

const folders = [packageRoot, findTool("shared") ?? []].flat();
const files = folders
  .flatMap((folder) =>
    globSync("stacks/Pulumi.*.yaml", { cwd: folder }).map((file) =>
      path.relative(packageRoot, path.join(folder, file)),
    ),
  )
  .filter((file) => readFileSync(path.join(packageRoot, file), "utf8").includes("logflume:cluster"))
  .toSorted();
const deployments = new Map<string, Deployment>();

beforeAll(async () => {
  for (const file of files) deployments.set(file, await deployFile(path.join(packageRoot, file)));
});

it("has examples with workloads to check", () => {
  const kinds = [...deployments.values()].flatMap(manifestsOf).map(({ kind }) => kind);
  expect(kinds).toEqual(expect.arrayContaining(["ConfigMap", "Deployment"]));
});

describe.each(files)("%s", (file) => {
  it("refers only to what exists", () => expect(danglingReferences(deployments.get(file)!)).toEqual([]));

  it("has somewhere to run every workload", () => expect(unschedulable(deployments.get(file)!)).toEqual([]));

  it("has no workload that waits on its Service", () => expect(serviceDeadlocks(deployments.get(file)!)).toEqual([]));
});

describeWith(KUBE_TOOLS, "a real API server", () => {
  let kube: Kube;
  beforeAll(async () => void (kube = await startKube()));

  it.each(files)("accepts every object of %s", async (file) => {
    expect(await kube.refusals(deployments.get(file)!)).toEqual([]);
  });
});
