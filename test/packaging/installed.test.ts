import { copyFileSync, existsSync, writeFileSync } from "node:fs";
import path from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { writeLauncher } from "../../cli/sandbox/project";
import { packageRoot } from "../../components/shared/package-files";
import { engineIn } from "../support/engine";
import { start, waitFor } from "../support/processes";
import { describeWith } from "../support/tools";
import { copyOfSource, packed, projectWith, succeed } from "./consumer";

const INSTALL_LIMIT = 1_200_000;
const projects: Record<string, string> = {};

async function install(origin: string): Promise<void> {
  if (projects[origin]) return;
  const source = await copyOfSource();
  const project = await projectWith(origin === "git" ? `git+file://${source}` : `file:${await packed(source)}`);
  copyFileSync(path.join(packageRoot, "stacks/Pulumi.dev.yaml"), path.join(project, "Pulumi.dev.yaml"));
  projects[origin] = project;
}

describe.each(["tarball", "git"])("installed from %s", (origin) => {
  beforeAll(() => install(origin), INSTALL_LIMIT);
  const node = (...args: string[]) => succeed(projects[origin]!, process.execPath, args);

  it("imports from ESM and from CommonJS, as one copy", async () => {
    const program = `
      import { createRequire } from "node:module";
      import { LogBucket, RdsLogSync } from "logflume";
      import { deployFromConfig } from "logflume/stacks";
      const required = createRequire(process.cwd() + "/")("logflume");
      console.log(typeof RdsLogSync, typeof deployFromConfig, required.LogBucket === LogBucket);`;
    expect(await node("--input-type=module", "--eval", program)).toBe("function function true\n");
  });

  it("runs the command, and finds its function bundles", async () => {
    const report = JSON.parse(
      await succeed(projects[origin]!, "npx", ["logflume", "check", "--stack", "dev", "--json"]),
    );
    expect(report.flows.map(({ verdict }: any) => verdict)).toContain("delivers");
    const { code } = report.resources.find(({ type }: any) => type === "aws:lambda/function:Function").inputs;
    expect(code).toContain("/node_modules/logflume/");
    expect(await node("--print", `typeof require(${JSON.stringify(code)}).handler`)).toBe("function\n");
  });

  it("loads the policy pack", async () => {
    const pack = start(process.execPath, ["node_modules/logflume/dist/policies/pack.js"], { cwd: projects[origin] });
    await Promise.race([waitFor("the pack's port", () => pack.output()), pack.exited]);
    expect(pack.output()).toMatch(/^\d+\n/);
  });

  it("ships types", () => {
    expect(existsSync(path.join(projects[origin]!, "node_modules/logflume/dist/index.d.ts"))).toBe(true);
  });
});

describeWith(["pulumi-language-nodejs"], "with the Node language host", () => {
  beforeAll(() => install("tarball"), INSTALL_LIMIT);

  it("a three-line program deploys from stack config, judged by the installed pack", async () => {
    const project = projects.tarball!;
    writeFileSync(
      path.join(project, "index.js"),
      'const { deployFromConfig } = require("logflume/stacks");\n\nmodule.exports = deployFromConfig;\n',
    );
    const engine = engineIn(project, { name: "my-logs", runtime: "nodejs" });
    const resources = await engine.up("dev", "--policy-pack", "node_modules/logflume/policies");
    expect(resources.map(({ type }) => type)).toContain("logflume:index:RdsLogSync");
  });
});

describeWith(["pulumi-language-yaml"], "a Pulumi YAML program", () => {
  beforeAll(() => install("tarball"), INSTALL_LIMIT);

  it("composes two components through the real engine", async () => {
    const folder = path.join(projects.tarball!, "yaml");
    // What the Node language host runs for a plugin. This YAML host is too old to start that host itself.
    const modules = path.join(projects.tarball!, "node_modules");
    const command = [path.join(modules, "@pulumi/pulumi/cmd/run-plugin"), path.join(modules, "logflume")];
    writeLauncher(path.join(folder, "plugin/pulumi-resource-logflume"), ...command);
    const engine = engineIn(folder, {
      name: "from-yaml",
      runtime: "yaml",
      config: { "aws:region": { value: "eu-west-1" } },
      plugins: { providers: [{ name: "logflume", path: "plugin" }] },
      resources: {
        archive: { type: "logflume:LogBucket", properties: { kms: {}, lifecycle: { expireDays: 90 } } },
        orders: {
          type: "logflume:RdsLogSync",
          properties: { instances: ["orders-db"], to: { bucket: "${archive.destination}" } },
        },
      },
    });
    const resources = await engine.up("dev");
    const one = (type: string) => resources.find((resource) => resource.type === type)!;
    const settings = JSON.parse(one("aws:lambda/function:Function").inputs.environment.variables.LOGFLUME_SETTINGS);
    expect(settings.to.bucket).toMatchObject({
      name: one("aws:s3/bucket:Bucket").outputs.bucket,
      kmsKeyArn: one("aws:kms/key:Key").outputs.arn,
    });
  });
});
