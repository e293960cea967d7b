import * as pulumi from "@pulumi/pulumi";
import { describe, expect, it } from "vitest";
import { LogBucket } from "../../../components/storage";
import { deployConfig, deployProgram, mistakesIn, OTHER_ACCOUNT } from "../../support/deployment";

const KEY = "arn:aws:kms:eu-west-1:111111111111:key/0a1b2c3d-0000-0000-0000-000000000000";
const withBucket = (archive: object, rest = {}) => deployConfig({ buckets: { archive }, ...rest });
const managed = (deployment: Awaited<ReturnType<typeof withBucket>>) =>
  deployment.resources.filter(({ type }) => type.startsWith("aws:"));

describe("LogBucket", () => {
  it("is private, owner-enforced, TLS only and encrypted with no options", async () => {
    const deployment = await withBucket({});
    const { arn } = deployment.one("Bucket").outputs;
    expect(deployment.one("BucketPublicAccessBlock").inputs).toMatchObject({
      blockPublicAcls: true,
      blockPublicPolicy: true,
      ignorePublicAcls: true,
      restrictPublicBuckets: true,
    });
    expect(deployment.one("BucketOwnershipControls").inputs.rule.objectOwnership).toBe("BucketOwnerEnforced");
    const [encryption] = deployment.one("BucketServerSideEncryptionConfiguration").inputs.rules;
    expect(encryption.applyServerSideEncryptionByDefault).toEqual({ sseAlgorithm: "AES256" });
    expect(JSON.parse(deployment.one("BucketPolicy").inputs.policy).Statement).toEqual([
      expect.objectContaining({
        Effect: "Deny",
        Resource: [arn, `${arn}/*`],
        Condition: { Bool: { "aws:SecureTransport": "false" } },
      }),
    ]);
  });

  it("deletes no log unless asked to, and cleans up after unfinished uploads", async () => {
    const { rules } = (await withBucket({})).one("BucketLifecycleConfiguration").inputs;
    expect(rules.filter((rule: any) => rule.expiration?.days)).toEqual([]);
    expect(rules[0].abortIncompleteMultipartUpload.daysAfterInitiation).toBe(7);
  });

  it("turns tiers into rules, for the bucket and for each prefix", async () => {
    const prefixes = [{ prefix: "/debug", expireDays: 7 }];
    const lifecycle = { infrequentAccessDays: 30, glacierDays: 60, deepArchiveDays: 150, expireDays: 400, prefixes };
    const [, whole, debug] = (await withBucket({ lifecycle })).one("BucketLifecycleConfiguration").inputs.rules;
    expect(whole.transitions.map(Object.values)).toEqual([
      [30, "STANDARD_IA"],
      [60, "GLACIER"],
      [150, "DEEP_ARCHIVE"],
    ]);
    expect(whole.expiration).toEqual({ days: 400 });
    expect(debug).toMatchObject({ filter: { prefix: "debug/" }, expiration: { days: 7 } });
  });

  it.each([
    [{ infrequentAccessDays: 29 }, "infrequentAccessDays"],
    [{ infrequentAccessDays: 30, glacierDays: 59 }, "glacierDays"],
    [{ infrequentAccessDays: 90, glacierDays: 30 }, "glacierDays"],
    [{ glacierDays: 10, deepArchiveDays: 99 }, "deepArchiveDays"],
    [{ glacierDays: 60, expireDays: 60 }, "expireDays"],
    [{ prefixes: [{ prefix: "a", glacierDays: 9, expireDays: 8 }] }, "prefixes[0].expireDays"],
    [{ expireDays: 30, prefixes: [{ prefix: "audit", expireDays: 365 }] }, "prefixes[0].expireDays"],
    [{ prefixes: [{ prefix: "a" }] }, "prefixes[0]"],
  ])("refuses the lifecycle %j", async (lifecycle, path) => {
    const mistakes = await mistakesIn({ buckets: { archive: { lifecycle } } });
    expect(mistakes.map((mistake) => mistake.path)).toEqual([`logflume:buckets.archive.lifecycle.${path}`]);
  });

  it("creates a rotating key, or uses the one supplied", async () => {
    const keyOf = (deployment: Awaited<ReturnType<typeof withBucket>>) =>
      deployment.one("BucketServerSideEncryptionConfiguration").inputs.rules[0].applyServerSideEncryptionByDefault;
    const created = await withBucket({ kms: {} });
    expect(created.one("Key").inputs.enableKeyRotation).toBe(true);
    expect(keyOf(created)).toEqual({ sseAlgorithm: "aws:kms", kmsMasterKeyId: created.one("Key").outputs.arn });

    const supplied = await withBucket({ kms: { keyArn: KEY } });
    expect(supplied.all("Key")).toEqual([]);
    expect(keyOf(supplied).kmsMasterKeyId).toBe(KEY);
  });

  it("adds object lock without touching the bucket, after versioning", async () => {
    const [before, locked] = [await withBucket({}), await withBucket({ objectLock: { days: 90 } })];
    expect(locked.one("Bucket").inputs).toEqual(before.one("Bucket").inputs);
    expect(locked.one("BucketVersioning").inputs.versioningConfiguration.status).toBe("Enabled");
    expect(locked.one("BucketObjectLockConfiguration").dependencies).toContain(locked.one("BucketVersioning").urn);
  });

  it("retains everything that keeps the archive readable and private, unless forceDestroy is set", async () => {
    const options = { kms: {}, objectLock: { days: 1 } };
    expect(managed(await withBucket(options)).filter((resource) => !resource.retainOnDelete)).toEqual([]);

    const disposable = await withBucket({ ...options, forceDestroy: true });
    expect(managed(disposable).filter((resource) => resource.retainOnDelete)).toEqual([]);
    expect(disposable.one("Bucket").inputs.forceDestroy).toBe(true);
  });

  it("puts every child in the chosen account and region, with the tags", async () => {
    const archive = { account: OTHER_ACCOUNT, region: "us-west-2", kms: {}, versioning: true, tags: { team: "db" } };
    const deployment = await withBucket(archive, { tags: { env: "prod" } });
    const provider = deployment.one("pulumi:providers:aws", /^bucket-archive/);
    for (const resource of managed(deployment)) {
      expect(resource, resource.urn).toMatchObject({ provider: provider.urn, inputs: { region: "us-west-2" } });
    }
    for (const type of ["Bucket", "Key"]) expect(deployment.one(type).inputs.tags).toEqual({ env: "prod", team: "db" });
    expect(deployment.outputs.buckets.archive).toMatchObject({ accountId: OTHER_ACCOUNT.id, region: "us-west-2" });
  });

  it("takes its partition from the provider", async () => {
    const deployment = await withBucket({ kms: {} }, { "aws:region": "cn-north-1" });
    expect(JSON.stringify(managed(deployment))).not.toContain("arn:aws:");
    expect(deployment.one("Key").inputs.policy).toContain("arn:aws-cn:iam::");
  });

  it("leaves an existing bucket alone, and says what its policy needs", async () => {
    const writers = [{ name: "app", kind: "direct", prefix: "app", roleArns: ["arn:aws:iam::333333333333:role/app"] }];
    const deployment = await withBucket({ existing: { name: "old-logs" }, writers });
    expect(managed(deployment)).toEqual([]);
    const [statement] = JSON.parse(deployment.outputs.buckets.archive.policyStatements);
    expect(statement).toMatchObject({
      Principal: { AWS: ["arn:aws:iam::333333333333:root"] },
      Resource: "arn:aws:s3:::old-logs/app/*",
    });
  });

  it("refuses settings that an existing bucket would ignore", async () => {
    const mistakes = await mistakesIn({
      buckets: { a: { existing: { name: "old-logs" }, lifecycle: { expireDays: 3 } } },
    });
    expect(mistakes).toMatchObject([{ path: "logflume:buckets.a.lifecycle" }]);
  });

  it("validates args in a program too, and lets Outputs through only where they can work", async () => {
    const named = await deployProgram(() => void new LogBucket("a", { bucketName: pulumi.output("fixed-name") }));
    expect(named.one("Bucket").outputs.bucket).toBe("fixed-name");
    await expect(deployProgram(() => new LogBucket("a", { bucketName: "No_Good" }))).rejects.toThrow(/bucketName/);
    const undecided = { versioning: pulumi.output(true) as never };
    await expect(deployProgram(() => new LogBucket("a", undecided))).rejects.toThrow(/versioning: is an Output/);
  });
});
