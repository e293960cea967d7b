// What every component promises, checked over every example stack.
import { globSync, readFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { parseStackFile } from "../../cli/stack-file";
import { packageRoot } from "../../components/shared/package-files";
import { judge } from "../../policies";
import { EXAMPLES } from "../policies/examples";
import { deployConfig } from "../support/deployment";

/** Whether the SDK's typings give a resource a map of tags. */
function takesTags(type: string): boolean {
  const [, module, name] = type.split(":");
  // A file's name can differ in case from its token.
  const [typings = ""] = globSync(
    path.join(packageRoot, "node_modules/@pulumi/aws", path.dirname(module!), "*.d.ts"),
  ).filter((file) => file.toLowerCase().endsWith(`/${module!.toLowerCase()}.d.ts`));
  const [, args = ""] = readFileSync(typings, "utf8").split(`export interface ${name}Args {`);
  return /^ {4}tags\?: pulumi\.Input<\{/m.test(args);
}

const STORES = /^aws:(s3\/bucket:|kms\/key:)/;

describe.each(EXAMPLES)("$name", ({ file }) => {
  const text = readFileSync(file, "utf8");
  const deploy = (yaml: string, more = {}) => deployConfig({ ...parseStackFile(yaml, file).config, ...more });

  it("puts the stack's tags on every resource that takes them", async () => {
    const { resources } = await deploy(text, { "logflume:tags": { owner: "platform" } });
    const taggable = resources.filter(({ type }) => type.startsWith("aws:") && takesTags(type));
    expect(taggable.length).toBeGreaterThan(0);
    expect(taggable.filter(({ inputs }) => inputs.tags?.owner !== "platform").map(({ urn }) => urn)).toEqual([]);
  });

  it.each([
    ["cn-north-1", "aws-cn"],
    ["us-gov-west-1", "aws-us-gov"],
  ])("works in %s", async (region, partition) => {
    const moved = text.replaceAll("eu-west-1", region).replaceAll("arn:aws:", `arn:${partition}:`);
    const { resources } = await deploy(moved);
    expect(resources.filter(({ inputs }) => JSON.stringify(inputs).includes("arn:aws:")).map(({ urn }) => urn)).toEqual(
      [],
    );
    expect(judge(resources).violations.filter(({ level }) => level === "mandatory")).toEqual([]);
  });

  it("keeps stored logs after a destroy", async () => {
    const { resources } = await deploy(text.replace(/forceDestroy: true/g, "forceDestroy: false"));
    const ends = new Set(judge(resources).flows.flatMap(({ purpose, toUrn }) => (purpose === "logs" ? toUrn : [])));
    const stores = resources.filter(
      ({ type, urn }) => STORES.test(type) || (type.endsWith(":LogGroup") && ends.has(urn)),
    );
    expect(stores.filter(({ retainOnDelete }) => !retainOnDelete).map(({ urn }) => urn)).toEqual([]);
  });
});
