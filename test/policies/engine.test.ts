// The pack under the real engine, with providers that create nothing.
import { symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { describe, expect, test } from "vitest";
import { Sandbox } from "../../cli/sandbox/sandbox";
import { readStackFile } from "../../cli/stack-file";
import { packageRoot } from "../../components/shared/package-files";
import { judge, type PolicyConfig, toEngineConfig } from "../../policies";
import { deployFromConfig } from "../../stacks/program";
import { logflume } from "../support/cli";
import { deployFile, stackFileOf } from "../support/deployment";
import { engineIn } from "../support/engine";
import { scratchFolder } from "../support/processes";
import { describeWith } from "../support/tools";
import { EXAMPLES } from "./examples";
import { allow, document } from "./support";

/** Runs one operation, and returns whether it passed and each violation as `level policy resource`. */
async function runEngine(
  operation: "preview" | "up",
  program: () => unknown,
  packConfig?: unknown,
  file = stackFileOf({}),
) {
  let output = "";
  const onOutput = (text: string) => (output += text);
  const sandbox = await Sandbox.open({ folder: scratchFolder("policy"), file, program, packConfig, onOutput });
  const error = await sandbox[operation]().then(() => undefined, String);
  return { sandbox, error, output, violations: violationsIn(output) };
}

function violationsIn(output: string): string[] {
  const lines = output.matchAll(/- \[(mandatory|advisory)\]\s+(\S+)\s+\([^ ]+: (.*)\)/g);
  return [...lines].map((match) => match.slice(1).join(" "));
}

/** A stream whose role may write to a bucket, but not to the stream's. Only plain AWS resources. */
function miswiredStream(service = "firehose.amazonaws.com") {
  const [bucket, other] = [new aws.s3.BucketV2("archive"), new aws.s3.Bucket("other")];
  const trust = allow("sts:AssumeRole", undefined, { Principal: { Service: service } });
  const role = new aws.iam.Role("delivery", { assumeRolePolicy: document(trust) });
  new aws.iam.RolePolicy("delivery", {
    role: role.name,
    policy: other.arn.apply((arn) => document(allow("s3:PutObject", `${arn}/*`))),
  });
  const extendedS3Configuration = { bucketArn: bucket.arn, roleArn: role.arn };
  new aws.kinesis.FirehoseDeliveryStream("stream", { destination: "extended_s3", extendedS3Configuration });
}

describe("a program with no Logflume component", () => {
  test("fails its first preview on a flow and a stack rule, although other values are unknown", async () => {
    const { error, violations, output } = await runEngine("preview", () => {
      miswiredStream("lambda.amazonaws.com");
      const bucket = new aws.s3.Bucket("shared");
      for (const name of ["first", "second"]) {
        const policy = bucket.arn.apply((arn) =>
          document(allow("s3:GetObject", `${arn}/*`, { Principal: { AWS: "111111111111" } })),
        );
        new aws.s3.BucketPolicy(name, { bucket: bucket.id, policy });
      }
    });
    expect(error).toBeDefined();
    expect(violations).toEqual(
      expect.arrayContaining([
        "mandatory delivery-blocked stream",
        expect.stringMatching(/^mandatory one-policy-per-bucket/),
        "advisory bucket-tls-only archive",
      ]),
    );
    expect(output).toContain('firehose.amazonaws.com may not sts:AssumeRole on "delivery"');
    expect(output).not.toContain("can't run");
  });

  test("is unknown in a preview where the update, and check on its state, find it blocked", async () => {
    const preview = await runEngine("preview", () => miswiredStream());
    expect([preview.error, preview.violations]).toEqual([
      undefined,
      expect.arrayContaining(["advisory delivery-unknown stream"]),
    ]);

    const { sandbox, violations } = await runEngine("up", () => miswiredStream());
    expect(violations).toContain("mandatory delivery-blocked stream");
    const file = path.join(scratchFolder("state"), "state.json");
    writeFileSync(file, JSON.stringify({ version: 3, deployment: { resources: await sandbox.state() } }));
    const { status, stdout } = await logflume(["check", "--state", file, "--json"]);
    const checked = JSON.parse(stdout).violations.map(
      ({ level, rule, urn }: any) => `${level} ${rule} ${urn.split("::")[3]}`,
    );
    expect([status, checked.toSorted()]).toEqual([1, violations.toSorted()]);
  });

  test("is stopped before a resource that breaks a rule is created", async () => {
    const { sandbox, violations } = await runEngine("up", () => {
      const bucket = new aws.s3.Bucket("logs");
      const policy = pulumi.secret(
        bucket.arn.apply((arn) => document(allow("s3:GetObject", `${arn}/*`, { Principal: "*" }))),
      );
      new aws.s3.BucketPolicy("public", { bucket: bucket.id, policy });
    });
    expect(violations).toContain("mandatory bucket-not-public public");
    expect(sandbox.existing().map(({ urn }) => urn.split("::")[3])).toEqual(["logs"]);
  });
});

describe("--policy-pack-config", () => {
  const groups = () => {
    new aws.cloudwatch.LogGroup("odd", { retentionInDays: 45 });
    new aws.cloudwatch.LogGroup("excused");
    new aws.cloudwatch.LogGroup("endless");
  };

  test("carries the preset, levels and exemptions", async () => {
    const exemptions = [{ rule: "log-group-retention", resource: "excused", reason: "The auditors need it for ever." }];
    const config: PolicyConfig = { preset: "strict", levels: { "retention-is-offered": "advisory" }, exemptions };
    const { error, violations, output } = await runEngine("preview", groups, toEngineConfig(config));
    expect(error).toBeDefined();
    expect(violations.toSorted()).toEqual([
      "advisory lowered-to-advisory odd",
      "mandatory raised-to-mandatory endless",
    ]);
    expect(output).toContain("log-group-retention: The log group has no retention");
  });

  test("takes the engine's own form of a level", async () => {
    const { error, violations } = await runEngine("preview", groups, {
      "retention-is-offered": "advisory",
      "log-group-retention": "disabled",
    });
    expect([error, violations]).toEqual([undefined, ["advisory retention-is-offered odd"]]);
  });

  test("refuses an exemption with no reason", async () => {
    const exemptions = [{ rule: "retention-is-offered", resource: "odd", reason: " " }];
    const { error, output } = await runEngine("preview", groups, toEngineConfig({ exemptions }));
    expect(error).toBeDefined();
    expect(output).toContain("exemptions[0].reason is not a reason");
  });
});

describeWith(["pulumi-language-nodejs"], "the pack as a folder", () => {
  test("loads, and reads logflume:policy from the stack's config", async () => {
    const folder = scratchFolder("project");
    const program = `new (require(${JSON.stringify(path.join(packageRoot, "node_modules/@pulumi/aws"))}).cloudwatch.LogGroup)("endless");`;
    writeFileSync(path.join(folder, "index.js"), program);
    const engine = engineIn(folder, {
      name: "plain",
      runtime: { name: "nodejs", options: { typescript: false } },
      main: "index.js",
    });
    symlinkSync(path.join(packageRoot, "node_modules"), path.join(folder, "node_modules"));
    writeFileSync(path.join(folder, "package.json"), "{}");
    await engine.pulumi("stack", "init", "test");
    await engine.pulumi("config", "set", "--path", "logflume:policy.preset", "strict");
    const preview = engine.pulumi("preview", "--policy-pack", path.join(packageRoot, "policies"));
    await expect(preview).rejects.toThrow(/\[mandatory\]\s+raised-to-mandatory[^]*log-group-retention/);
  });
});

test.each(EXAMPLES.map(({ name, file }) => [name, file]))(
  "the %s example passes, and its preview says nothing that check does not",
  async (_name, file) => {
    const stackFile = readStackFile(file);
    const policy = (stackFile.config["logflume:policy"] ?? {}) as PolicyConfig;
    const { violations, flows } = judge((await deployFile(file)).resources, policy);
    expect(violations.filter(({ level }) => level === "mandatory")).toEqual([]);
    expect(flows.filter(({ verdict }) => verdict === "blocked")).toEqual([]);

    const preview = await runEngine("preview", deployFromConfig, toEngineConfig(policy), stackFile);
    expect(preview.error).toBeUndefined();
    const checked = violations.map(({ level, rule, urn }) => `${level} ${rule} ${urn.split("::")[3]}`);
    const isOnlyUnknown = (violation: string) => violation.includes(" delivery-unknown ");
    expect(preview.violations.filter((violation) => !checked.includes(violation) && !isOnlyUnknown(violation))).toEqual(
      [],
    );
  },
);
