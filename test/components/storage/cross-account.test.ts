import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { describe, expect, it } from "vitest";
import { functionRole } from "../../../components/shared/function";
import { allow, grant } from "../../../components/shared/iam";
import { type BucketDestination, LogBucket, type LogBucketArgs, type WriterKind } from "../../../components/storage";
import { grantBucket } from "../../../components/storage/grant";
import { createAuthorizer } from "../../../policies/iam/authorize";
import { ACCOUNT, type Deployment, deployProgram, OTHER_ACCOUNT, REGION } from "../../support/deployment";

const ELSEWHERE = { "aws:allowedAccountIds": [OTHER_ACCOUNT.id] };
const TLS = { "aws:SecureTransport": "true" };
const VIA_S3 = { "kms:ViaService": `s3.${REGION}.amazonaws.com` };

/** The least that a source does: a role, and the grant that the destination asks for. */
function source(name: string, destination: BucketDestination, kind: WriterKind = "role") {
  const component = new pulumi.ComponentResource("test:index:Source", name);
  const role = functionRole(name, { role: { name } }, component);
  const { statements, target } = grantBucket(
    destination,
    { name, kind, roleArn: role.arn, prefix: `${name}/` },
    component,
  );
  grant(name, role, [statements], component);
  return target;
}

function centralBucket(args: LogBucketArgs) {
  const provider = new aws.Provider("central", {
    region: REGION,
    assumeRoles: [{ roleArn: OTHER_ACCOUNT.deployRoleArn }],
  });
  return new LogBucket("central", { bucketName: "central-logs", ...args }, { provider });
}

function decider(...deployments: Deployment[]) {
  // Two stacks have the same URNs for their default providers, so each gets a name of its own.
  const resources = deployments.flatMap((deployment, index) =>
    JSON.parse(JSON.stringify(deployment.resources).replaceAll("urn:pulumi:test::", `urn:pulumi:test${index}::`)),
  );
  const authorize = createAuthorizer(resources);
  return (principal: string, action: string, resource: string, context = {}) =>
    authorize({ principal, action, resource, context: { ...TLS, ...context } }).decision;
}

const roleOf = (name: string) => `arn:aws:iam::${ACCOUNT}:role/${name}`;
const object = (key: string) => `arn:aws:s3:::central-logs/${key}`;

describe("a bucket in another account", () => {
  it("gives each source a role that only it can assume, and that writes only under its prefix", async () => {
    const deployment = await deployProgram(() => {
      const { destination } = centralBucket({ kms: {}, externalId: "word" });
      return { orders: source("orders", destination), billing: source("billing", destination) };
    });
    const decide = decider(deployment);
    const { roleArn, kmsKeyArn, externalId } = deployment.outputs.orders;
    const presenting = { "sts:ExternalId": externalId };

    expect(decide(roleOf("orders"), "sts:AssumeRole", roleArn, presenting)).toBe("allowed");
    expect(decide(roleOf("orders"), "sts:AssumeRole", roleArn, { "sts:ExternalId": "other" })).toBe("denied");
    expect(decide(roleOf("billing"), "sts:AssumeRole", roleArn, presenting)).toBe("denied");
    expect(decide(roleOf("orders"), "s3:PutObject", object("orders/a"))).toBe("denied");

    expect(decide(roleArn, "s3:PutObject", object("orders/a"))).toBe("allowed");
    expect(decide(roleArn, "kms:GenerateDataKey", kmsKeyArn, VIA_S3)).toBe("allowed");
    expect(decide(roleArn, "s3:PutObject", object("billing/a"))).toBe("denied");
    expect(decide(roleArn, "s3:GetObject", object("orders/a"))).toBe("denied");
    expect(decide(roleArn, "s3:DeleteObject", object("orders/a"))).toBe("denied");
    expect(decide(roleArn, "s3:PutObject", object("orders/a"), { "aws:SecureTransport": "false" })).toBe("denied");
  });

  it("names Firehose and export tasks in the bucket's and the key's policies", async () => {
    const deployment = await deployProgram(() => {
      const { destination } = centralBucket({ kms: {} });
      return { stream: source("stream", destination, "firehose"), export: source("export", destination, "export") };
    });
    const decide = decider(deployment);
    const { roleArn, kmsKeyArn } = deployment.outputs.stream;
    expect(roleArn).toBeUndefined();
    expect(decide(roleOf("stream"), "s3:PutObject", object("stream/a"))).toBe("allowed");
    expect(decide(roleOf("stream"), "kms:GenerateDataKey", kmsKeyArn, VIA_S3)).toBe("allowed");
    expect(decide(roleOf("stream"), "s3:PutObject", object("export/a"))).toBe("denied");

    const logs = `logs.${REGION}.amazonaws.com`;
    const from = (account: string) => ({
      "aws:SourceAccount": account,
      "aws:SourceArn": `arn:aws:logs:${REGION}:${account}:log-group:/app:*`,
    });
    expect(decide(logs, "s3:PutObject", object("export/a"), from(ACCOUNT))).toBe("allowed");
    expect(decide(logs, "kms:GenerateDataKey", kmsKeyArn, from(ACCOUNT))).toBe("allowed");
    expect(decide(logs, "s3:PutObject", object("export/a"), from("999999999999"))).toBe("denied");
  });

  it("works from two stacks that exchange only names, whichever deploys first", async () => {
    const writers = [{ name: "orders", roleArns: [roleOf("orders")], prefix: "orders", roleName: "orders-writer" }];
    const bucketStack = await deployProgram(
      () => void new LogBucket("c", { bucketName: "central-logs", writers }),
      ELSEWHERE,
    );
    const roleArn = `arn:aws:iam::${OTHER_ACCOUNT.id}:role/orders-writer`;
    const writerStack = await deployProgram(() => void source("orders", { name: "central-logs", roleArn }));

    // IAM checks that a principal exists, and a condition's ARN not at all.
    const [trust] = JSON.parse(bucketStack.one("Role").inputs.assumeRolePolicy).Statement;
    expect(trust.Principal).toEqual({ AWS: [`arn:aws:iam::${ACCOUNT}:root`] });

    const decide = decider(bucketStack, writerStack);
    expect(decide(roleOf("orders"), "sts:AssumeRole", roleArn)).toBe("allowed");
    expect(decide(roleArn, "s3:PutObject", object("orders/a"))).toBe("allowed");
  });

  it("lets session tags through a role that asks for an external id", async () => {
    const writers = [{ name: "pods", roleArns: [roleOf("pods")], prefix: "pods", roleName: "w", sessionTags: true }];
    const roleArn = `arn:aws:iam::${OTHER_ACCOUNT.id}:role/w`;
    const deployment = await deployProgram(() => {
      centralBucket({ writers, externalId: "word" });
      const component = new pulumi.ComponentResource("test:index:Source", "pods");
      for (const name of ["pods", "stranger"]) {
        grant(name, functionRole(name, { role: { name } }, component), [allow("sts:*", roleArn)], component);
      }
    });
    const decide = decider(deployment);
    expect(decide(roleOf("pods"), "sts:TagSession", roleArn)).toBe("allowed");
    expect(decide(roleOf("stranger"), "sts:TagSession", roleArn)).toBe("denied");
    expect(decide(roleOf("pods"), "sts:AssumeRole", roleArn, { "sts:ExternalId": "word" })).toBe("allowed");
    expect(decide(roleOf("pods"), "sts:AssumeRole", roleArn, { "sts:ExternalId": "other" })).toBe("denied");
  });

  it("tells the owner of an existing bucket which statements let each source in", async () => {
    const writerStack = await deployProgram(() => {
      const bucket = new LogBucket("theirs", { existing: { name: "central-logs", accountId: OTHER_ACCOUNT.id } });
      source("orders", bucket.destination);
      source("stream", bucket.destination, "firehose");
      return { statements: bucket.policyStatements };
    });
    const extraStatements = JSON.parse(writerStack.outputs.statements);
    const ownerStack = await deployProgram(
      () => void new LogBucket("c", { bucketName: "central-logs", extraStatements }),
      ELSEWHERE,
    );
    const decide = decider(writerStack, ownerStack);
    expect(decide(roleOf("orders"), "s3:PutObject", object("orders/a"))).toBe("allowed");
    expect(decide(roleOf("stream"), "s3:PutObject", object("stream/a"))).toBe("allowed");
    expect(decide(roleOf("orders"), "s3:PutObject", object("stream/a"))).toBe("denied");
  });

  it("needs no role in the same account", async () => {
    const deployment = await deployProgram(() => ({
      target: source("orders", new LogBucket("a", { bucketName: "central-logs" }).destination),
    }));
    expect(deployment.all("Role")).toHaveLength(1);
    expect(decider(deployment)(roleOf("orders"), "s3:PutObject", object("orders/a"))).toBe("allowed");
  });

  describe("a source that comes after the policy was written", () => {
    const late = (args: LogBucketArgs, kind: WriterKind) =>
      deployProgram(async () => {
        const bucket = centralBucket(args);
        await new Promise((resolve) => bucket.policyStatements.apply(resolve));
        return source("late", bucket.destination, kind);
      });

    it("is refused with the way out, rather than left without access", async () => {
      await expect(late({}, "firehose")).rejects.toThrow(/list it under the bucket's writers/);
    });

    it("works once it is listed, or when it can assume a role", async () => {
      const writers = [{ name: "late", kind: "firehose" as const, prefix: "late", roleArns: [roleOf("late")] }];
      expect(decider(await late({ writers }, "firehose"))(roleOf("late"), "s3:PutObject", object("late/a"))).toBe(
        "allowed",
      );
      expect((await late({}, "role")).outputs.roleArn).toContain(OTHER_ACCOUNT.id);
    });
  });
});
