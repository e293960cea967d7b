// A first preview, where the cluster's outputs are unknown, and the changes that must replace nothing.
import { expect, it } from "vitest";
import { Sandbox } from "../../../../cli/sandbox/sandbox";
import { deployFromConfig } from "../../../../stacks/program";
import { stackFileOf } from "../../../support/deployment";
import { scratchFolder } from "../../../support/processes";

it("previews, deploys, changes and destroys a cluster through the real engine", async () => {
  const folder = scratchFolder("cluster");
  const open = (fargateNamespaces: string[], size: number) => {
    const shardPools = { logs: { zones: ["eu-west-1a"], size, maxSize: 5 } };
    const cluster = { create: { fargateNamespaces }, volumes: true, shardPools };
    const charts = { vendor: { chart: "./agent", namespace: "batch" } };
    const file = stackFileOf({ cluster, charts, fargateRouter: { namespaces: ["shop"], to: { cloudWatch: {} } } });
    return Sandbox.open({ folder, file, program: deployFromConfig });
  };

  const first = await open(["shop"], 1);
  const previewed = await first.preview();
  expect(await first.up()).toEqual(previewed);

  // The size is the autoscaler's, and the namespace that gains a profile is there already.
  const second = await open(["shop", "batch"], 3);
  expect(await second.up()).toEqual({ create: 1, same: expect.any(Number) });

  await second.destroy();
  const kept = second.existing().map(({ urn }) => urn.split("::").at(-1));
  expect(kept.toSorted()).toEqual(["cluster-control-plane", "router-namespace-shop"]);
});
