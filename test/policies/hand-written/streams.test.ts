import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { readStateFile } from "../../../cli/check/state-file";
import { toResource } from "../../../cli/state";
import type { Properties, Resource } from "../../../policies/resource";
import * as types from "../../../policies/types";
import { ACCOUNT, allow, deny, document, findings, resource } from "../support";
import * as parts from "./parts";

const { arnOf, bucket, encryptedWith, filter, firehose, group, key, logsRole, outcome, streamRole, USES_BUCKET } =
  parts;
const bucketPolicy = (statement: Properties) =>
  resource(types.BUCKET_POLICY, "policy", { bucket: bucket.id, policy: document(statement) });
const USES_KEYS = allow(["kms:GenerateDataKey", "kms:Decrypt"], "*");

describe("a bucket", () => {
  const writer = [firehose(), streamRole(USES_BUCKET)];
  const withKey = (given: Resource) =>
    outcome(bucket, firehose(), streamRole(USES_BUCKET, USES_KEYS), encryptedWith(given));

  test("takes nothing with a key that is disabled or in another region", () => {
    expect(withKey(key())).toBe("delivers");
    expect(withKey(key({ isEnabled: false }))).toMatch(/^blocked .*the key is disabled/);
    expect(withKey(key({}, "us-east-1"))).toMatch(/^blocked .*Use a key in eu-west-1/);
  });

  test("gains nothing from a key policy statement with no Resource", () => {
    const naming = (on?: string) => key({ policy: document(allow("kms:*", on, { Principal: { AWS: ACCOUNT } })) });
    expect(withKey(naming("*"))).toBe("delivers");
    expect(withKey(naming())).toMatch(/^blocked .*Add to the policy of the key "key"/);
  });

  test("shuts Firehose out when it admits only a VPC endpoint", () => {
    const Condition = { StringNotEquals: { "aws:SourceVpce": "vpce-1" } };
    const policy = bucketPolicy(deny("s3:*", parts.IN_BUCKET, { Principal: "*", Condition }));
    expect(outcome(bucket, writer, policy)).toMatch(/^blocked .*denies it/);
  });

  test("may have a key when only its policy is in the stack", () => {
    const policy = bucketPolicy({ ...USES_BUCKET, Principal: { AWS: arnOf(streamRole()) } });
    expect(outcome(writer, policy)).toMatch(/^unknown .*whether it encrypts with a key/);
  });

  test("loops when its inline logging names itself", () => {
    const logging = (targetBucket: string) => [
      resource(types.BUCKET, "b", { bucket: "own", logging: { targetBucket } }),
    ];
    expect(findings("no-self-ingestion", logging("other"))).toEqual([]);
    expect(findings("no-self-ingestion", logging("own"))).toHaveLength(1);
  });
});

test("a policy that a role's exclusive list leaves out is not counted on", () => {
  const [name, policy] = [streamRole().id, document(USES_BUCKET)];
  const inline = resource(types.ROLE_POLICY, "inline", { name: "write", role: name, policy });
  const managed = resource(types.MANAGED_POLICY, "managed", { policy });
  const attached = [managed, resource(types.ROLE_POLICY_ATTACHMENT, "a", { role: name, policyArn: arnOf(managed) })];
  const keeping = (type: string[], list: Properties, held: Resource[]) =>
    outcome(bucket, firehose(), streamRole(), held, resource(type, "only", { roleName: name, ...list }));
  expect(keeping(types.ROLE_POLICIES_EXCLUSIVE, { policyNames: ["write"] }, [inline])).toBe("delivers");
  expect(keeping(types.ROLE_POLICIES_EXCLUSIVE, { policyNames: [] }, [inline])).toMatch(/^unknown .*takes it off/);
  const type = types.ROLE_POLICY_ATTACHMENTS_EXCLUSIVE;
  expect(keeping(type, { policyArns: [arnOf(managed)] }, attached)).toBe("delivers");
  expect(keeping(type, { policyArns: [] }, attached)).toMatch(/^unknown .*takes it off/);
});

describe("a Kinesis stream", () => {
  const stream = resource(types.KINESIS_STREAM, "source", { encryptionType: "KMS", kmsKeyId: arnOf(key()) });
  const puts = allow("kinesis:PutRecord", arnOf(stream));
  const fed = [group, key(), stream, filter(arnOf(stream), arnOf(logsRole()))];
  const source = { kinesisSourceConfiguration: { kinesisStreamArn: arnOf(stream), roleArn: arnOf(streamRole()) } };

  test("needs its key from a writer", () => {
    expect(outcome(fed, logsRole(puts, USES_KEYS))).toBe("delivers");
    expect(outcome(fed, logsRole(puts))).toMatch(/^blocked .*may not kms:GenerateDataKey/);
  });

  test("must be readable by the Firehose stream behind it", () => {
    const reads = allow(["kinesis:DescribeStream", "kinesis:Get*"], arnOf(stream));
    const as = (...more: Properties[]) =>
      outcome(bucket, key(), stream, firehose({}, source), streamRole(USES_BUCKET, ...more));
    expect(as(reads, USES_KEYS)).toBe("delivers");
    expect(as(USES_KEYS)).toMatch(/^blocked .*may not kinesis:GetRecords/);
    expect(as(reads)).toMatch(/^blocked .*may not kms:Decrypt/);
  });

  test("is the only way into that Firehose stream", () => {
    const direct = [filter(arnOf(firehose()), arnOf(logsRole())), logsRole(allow("firehose:PutRecord", "*"))];
    expect(outcome(firehose({}, source), direct)).toMatch(/^blocked .*reads from Kinesis/);
  });

  test("passes on gzip, which must not be compressed again", () => {
    const compressing = firehose({ compressionFormat: "GZIP" }, source);
    expect(findings("no-double-gzip", [stream, compressing])).toEqual([]);
    expect(findings("no-double-gzip", [...fed, compressing])).toHaveLength(1);
  });
});

describe("a Firehose stream", () => {
  const roleArn = arnOf(streamRole());

  test("needs the schema that it converts to", () => {
    const schemaConfiguration = { roleArn, databaseName: "logs", tableName: "app" };
    const stream = firehose({ dataFormatConversionConfiguration: { schemaConfiguration } });
    expect(outcome(bucket, stream, streamRole(USES_BUCKET, allow("glue:GetTableVersions", "*")))).toBe("delivers");
    expect(outcome(bucket, stream, streamRole(USES_BUCKET))).toMatch(/^blocked .*table\/logs\/app/);
  });

  test("needs its backup bucket", () => {
    const backup = resource(types.BUCKET, "backup", { bucket: "acme-backup" });
    const stream = firehose({ s3BackupMode: "Enabled", s3BackupConfiguration: { roleArn, bucketArn: arnOf(backup) } });
    expect(outcome(bucket, backup, stream, streamRole(USES_BUCKET, allow("s3:PutObject", "*")))).toBe("delivers");
    expect(outcome(bucket, backup, stream, streamRole(USES_BUCKET))).toMatch(/^blocked .*acme-backup/);
  });

  test("has no policy that could admit a role of another account", () => {
    const foreign = "arn:aws:iam::222222222222:role/logs";
    const reasons = outcome(bucket, firehose(), streamRole(USES_BUCKET), filter(arnOf(firehose()), foreign));
    expect(reasons).toMatch(/^blocked .*Use a role of that account.*aws:allowedAccountIds/);
    expect(reasons).not.toContain("Add to the policy of");
  });

  test("is listed when its destination is not followed", () => {
    expect(outcome(resource(types.FIREHOSE, "s", { destination: "splunk" }))).toMatch(/^unknown .*splunk/);
  });
});

test("an export with no outputs is judged by the ARNs in its inputs", () => {
  const folder = mkdtempSync(path.join(tmpdir(), "state-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const exported = (writer: Resource) => {
    const stream = arnOf(firehose());
    const all = [
      bucket,
      group,
      firehose(),
      writer,
      logsRole(allow("firehose:PutRecord", stream)),
      filter(stream, arnOf(logsRole())),
    ];
    const resources = all.map(({ urn, type, id, inputs }) => ({ urn, type, id, inputs }));
    const file = path.join(folder, "state.json");
    writeFileSync(file, JSON.stringify({ version: 3, deployment: { resources } }));
    return outcome(readStateFile(file).state.map(toResource));
  };
  expect(exported(streamRole(USES_BUCKET))).toBe("delivers");
  expect(exported(streamRole())).toMatch(/^blocked .*may not s3:PutObject/);
});
