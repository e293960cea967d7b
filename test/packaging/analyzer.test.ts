import { ComponentResource } from "@pulumi/pulumi";
import { ComponentProvider } from "@pulumi/pulumi/provider/experimental/provider";
import { expect, it } from "vitest";
import { schemaOf } from "../../components/shared/options/schema";
import { packageRoot } from "../../components/shared/package-files";
import * as logflume from "../../index";

it("has a Pulumi schema for every component, with the options that validation knows", async () => {
  const components = Object.values<any>(logflume).filter((value) => value.prototype instanceof ComponentResource);
  const provider = new ComponentProvider({ name: "logflume", dirname: packageRoot, components });
  const { resources } = JSON.parse(await provider.getSchema());

  expect(components).toContain(logflume.LogBucket);
  for (const { name } of components) {
    const inputs = Object.keys(resources[`logflume:index:${name}`].inputProperties);
    expect(inputs.toSorted(), name).toEqual(Object.keys(schemaOf(`${name}Args`).properties!).toSorted());
  }
});
