import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { Sandbox } from "../../cli/sandbox/sandbox";
import { readStackFile } from "../../cli/stack-file";
import { toResource } from "../../cli/state";
import { packageRoot } from "../../components/shared/package-files";
import { deployFromConfig } from "../../stacks/program";
import { logflume, writeStackFile } from "../support/cli";
import { deployFile } from "../support/deployment";
import { engineIn } from "../support/engine";
import { scratchFolder } from "../support/processes";
import { describeWith } from "../support/tools";

const prodFile = path.join(packageRoot, "stacks/Pulumi.prod.yaml");

describe("the prod stack through the real engine", () => {
  const folder = scratchFolder("sandbox");
  const file = readStackFile(prodFile);
  const open = () => Sandbox.open({ folder, file, program: deployFromConfig });
  const config = file.config as Record<string, any>;

  it("deploys the resources that check evaluates, with the same inputs", async () => {
    const sandbox = await open();
    await sandbox.up();
    const inputsByUrn = (resources: ReturnType<typeof toResource>[]) => {
      const managed = resources.filter(({ type }) => type.startsWith("aws:"));
      // The engine adds a hash to an archive.
      return Object.fromEntries(managed.map(({ urn, inputs }) => [urn, { ...inputs, code: inputs.code?.path }]));
    };
    const deployed = (await sandbox.state()).map(toResource);
    expect(inputsByUrn(deployed)).toEqual(inputsByUrn((await deployFile(prodFile)).resources));
  });

  it("changes nothing the second time", async () => {
    expect(Object.keys(await (await open()).up())).toEqual(["same"]);
  });

  it("applies a config change in place", async () => {
    config["logflume:buckets"].archive.lifecycle.expireDays = 500;
    config["logflume:buckets"].archive.objectLock = { days: 7 };
    expect(await (await open()).up()).toEqual({ update: 1, create: 2, same: expect.any(Number) });
  });

  it("shows a change that needs a replacement as one", async () => {
    config["logflume:buckets"].archive.bucketName = "another-name";
    expect(await (await open()).preview()).toHaveProperty("replace");
    delete config["logflume:buckets"].archive.bucketName;
  });

  it("leaves each archive readable and private after destroy, and nothing else", async () => {
    const sandbox = await open();
    const isStorage = ({ urn }: { urn: string }) => /\$aws:(s3|kms)\//.test(urn);
    const storage = (await sandbox.state()).filter(isStorage).map(({ urn }) => urn);
    await sandbox.destroy();
    expect(await sandbox.state()).toEqual([]);
    expect(
      sandbox
        .existing()
        .map(({ urn }) => urn)
        .toSorted(),
    ).toEqual(storage.toSorted());
    for (const kept of ["Bucket", "Key", "BucketPolicy", "BucketPublicAccessBlock", "BucketLifecycleConfiguration"]) {
      expect(storage.filter((urn) => urn.includes(`:${kept}::`))).toHaveLength(2);
    }
  });
});

describe("logflume sandbox", () => {
  const [cache, home] = [scratchFolder("cache"), scratchFolder("home")];
  const env = { LOGFLUME_CACHE: cache, HOME: home, PULUMI_HOME: home, PULUMI_BACKEND_URL: `file://${home}` };
  const writers = [
    { name: "app", roleArns: ["arn:aws:iam::333333333333:role/app"], prefix: "app/", externalId: { secure: "v1:x" } },
  ];
  const file = writeStackFile({
    "logflume:buckets": { archive: { writers }, scratch: { forceDestroy: true } },
    "logflume:rdsSync": { orders: { instances: ["db"], to: { bucket: "archive" } } },
  });

  it("says what it is, what it deployed and how to deploy for real, and touches nothing of the user's", async () => {
    const before = readFileSync(file, "utf8");
    const { status, stdout } = await logflume(["sandbox", "up", "--config", file], { env });
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /This is a sandbox[^]*RdsLogSync orders[^]*pulumi up --stack test --config-file[^]*delivers .* s3:/,
    );
    expect(readFileSync(file, "utf8")).toBe(before);
    expect(readdirSync(path.dirname(file))).toHaveLength(1);
    expect(readdirSync(home)).toEqual([]);
  });

  it("lists what a destroy keeps", async () => {
    const { stdout } = await logflume(["sandbox", "destroy", "--config", file], { env });
    const [, kept] = stdout.split("would leave these in place");
    expect(kept).toMatch(/Bucket archive-/);
    expect(kept).not.toMatch(/scratch/);
  });

  it("fails on a mandatory violation, and on bad config before the engine starts", async () => {
    const careless = writeStackFile({ "logflume:buckets": { archive: { forceDestroy: true } } }, "prod");
    const refused = await logflume(["sandbox", "preview", "--config", careless], { env });
    expect(refused).toMatchObject({ status: 1, stdout: expect.stringContaining("mandatory") });

    const bad = await logflume(["sandbox", "up", "--config", writeStackFile({ "logflume:bucket": {} })], { env });
    expect(bad).toMatchObject({ status: 2, stdout: "", stderr: expect.stringContaining('Did you mean "buckets"?') });
  });
});

describeWith(["pulumi-language-nodejs"], "plain pulumi up", () => {
  /** A checkout with one stack file. */
  function checkoutWith(stack: string, text: string) {
    const folder = scratchFolder("checkout");
    for (const name of ["dist", "node_modules", "package.json"])
      symlinkSync(path.join(packageRoot, name), path.join(folder, name));
    mkdirSync(path.join(folder, "stacks"));
    writeFileSync(path.join(folder, `stacks/Pulumi.${stack}.yaml`), text);
    return engineIn(folder, parse(readFileSync(path.join(packageRoot, "Pulumi.yaml"), "utf8")));
  }

  it("deploys the prod stack from Pulumi.yaml", async () => {
    const engine = checkoutWith("prod", readFileSync(prodFile, "utf8"));
    const urnsOf = (resources: { urn: string; type: string }[]) =>
      resources
        .filter(({ type }) => type.startsWith("aws:"))
        .map(({ urn }) => urn)
        .toSorted();
    expect(urnsOf(await engine.up("prod"))).toEqual(urnsOf((await deployFile(prodFile)).resources));
    expect(JSON.parse(await engine.pulumi("stack", "output", "--json")).buckets.audit.accountId).toBe("222222222222");
  });

  it("reads what people type, keeps a secret inside an object out of state, and refuses a lost zero", async () => {
    const engine = checkoutWith(
      "typed",
      `config:
  aws:region: eu-west-1
  logflume:buckets:
    bare:
    central:
      account: { id: 222222222222, deployRoleArn: "arn:aws:iam::222222222222:role/deploy" }
      lifecycle: { expireDays: "30" }
  logflume:rdsSync:
    orders: { instances: orders-db, to: { bucket: central, prefix: /rds } }
`,
    );
    await engine.pulumi("stack", "init", "typed");
    await engine.pulumi("config", "set", "--secret", "--path", "buckets.central.externalId", "hush-hush");
    await engine.pulumi("up", "--yes", "--skip-preview");
    expect(await engine.pulumi("stack", "export")).not.toContain("hush-hush");
    expect(await engine.pulumi("stack", "export", "--show-secrets")).toContain("hush-hush");

    const octal = "config:\n  logflume:buckets:\n    a: { existing: { name: old-logs, accountId: 012345670123 } }\n";
    await expect(checkoutWith("octal", octal).up("octal")).rejects.toThrow(/Put the account id in quotes/);
  });
});
