import { describe, expect, test } from "vitest";
import { type AccessRequest, createAuthorizer } from "../../../policies/iam/authorize";
import { type Properties, type Resource, UNKNOWN } from "../../../policies/resource";
import * as types from "../../../policies/types";
import { ACCOUNT, allow, deny, document, edited, FOREIGN_ACCOUNT, resource, role, stackOf } from "../support";

const bucket = resource(types.BUCKET, "archive", { bucket: "archive" });
const OBJECTS = "arn:aws:s3:::archive/*";
const put = allow("s3:PutObject", OBJECTS);
const bare = role("writer", "lambda.amazonaws.com");
const writer = (...statements: Properties[]) => role("writer", "lambda.amazonaws.com", statements);
const bucketPolicy = (...statements: Properties[]) =>
  resource(types.BUCKET_POLICY, "archive", { bucket: "archive", policy: document(...statements) });

function ask(resources: Resource[], request: Partial<AccessRequest> = {}) {
  const base = { principal: bare.outputs.arn, action: "s3:PutObject", resource: "arn:aws:s3:::archive/logs/a" };
  return createAuthorizer(stackOf([bucket, ...resources]))({ ...base, ...request });
}

describe("a role's policies count however they are attached", () => {
  const managed = resource(types.MANAGED_POLICY, "write", { policy: document(put) });
  const [name, policyArn] = [bare.outputs.name, managed.outputs.arn];

  test.each<[string, Resource[]]>([
    ["inlinePolicies", [writer(put)]],
    ["RolePolicy", [bare, resource(types.ROLE_POLICY, "a", { role: name, policy: document(put) })]],
    ["RolePolicy, as an object", [bare, resource(types.ROLE_POLICY, "a", { role: name, policy: { Statement: put } })]],
    ["RolePolicyAttachment", [bare, resource(types.ROLE_POLICY_ATTACHMENT, "a", { role: name, policyArn })]],
    ["PolicyAttachment", [bare, resource(types.POLICY_ATTACHMENT, "a", { roles: ["other", name], policyArn })]],
    [
      "an exclusive list",
      [bare, resource(types.ROLE_POLICY_ATTACHMENTS_EXCLUSIVE, "a", { roleName: name, policyArns: [policyArn] })],
    ],
    ["managedPolicyArns", edited([bare], bare, (inputs) => (inputs.managedPolicyArns = [policyArn]))],
  ])("%s", (_title, resources) => {
    expect(ask([managed, ...resources]).decision).toBe("allowed");
  });

  test("but not when attached to a namesake in another account", () => {
    const elsewhere = resource(
      types.ROLE_POLICY,
      "a",
      { role: name, policy: document(put) },
      { account: FOREIGN_ACCOUNT },
    );
    expect(ask([managed, bare, elsewhere]).decision).toBe("denied");
  });

  test.each([
    ["arn:aws:iam::aws:policy/AmazonS3FullAccess", "allowed"],
    ["arn:aws:iam::aws:policy/service-role/AWSLambdaBasicExecutionRole", "denied"],
    ["arn:aws:iam::aws:policy/SomethingNew", "unknown"],
    [`arn:aws:iam::${ACCOUNT}:policy/shared`, "unknown"],
  ])("the managed policy %s: %s", (arn, decision) => {
    expect(ask([bare, resource(types.ROLE_POLICY_ATTACHMENT, "a", { role: name, policyArn: arn })]).decision).toBe(
      decision,
    );
  });

  test("a boundary limits them, and the reason says so", () => {
    const boundary = resource(types.MANAGED_POLICY, "boundary", { policy: document(allow("logs:*", "*")) });
    const bounded = edited([writer(put)], writer(put), (inputs) => (inputs.permissionsBoundary = boundary.outputs.arn));
    expect(ask([boundary, ...bounded])).toMatchObject({
      decision: "denied",
      reasons: [expect.stringContaining("Add to the permissions boundary")],
    });
    expect(ask(bounded).decision).toBe("unknown");
  });
});

describe("statements", () => {
  test.each<[string, Properties[], string]>([
    ["actions ignore case", [allow("S3:putobject", OBJECTS)], "allowed"],
    ["resources do not", [allow("s3:PutObject", "arn:aws:s3:::archive/LOGS/*")], "denied"],
    ["the bucket's ARN is not its objects'", [allow("s3:PutObject", "arn:aws:s3:::archive")], "denied"],
    ["? is one character", [allow("s3:Put??????", "arn:aws:s3:::archive/logs/?")], "allowed"],
    ["NotAction allows the rest", [{ Effect: "Allow", NotAction: "iam:*", Resource: "*" }], "allowed"],
    ["NotAction leaves out its own", [{ Effect: "Allow", NotAction: "s3:Put*", Resource: "*" }], "denied"],
    ["a Deny with NotAction", [put, { Effect: "Deny", NotAction: "logs:*", Resource: "*" }], "denied"],
    [
      "a Deny with NotResource",
      [put, { Effect: "Deny", Action: "s3:*", NotResource: "arn:aws:s3:::archive/x/*" }],
      "denied",
    ],
    ["a Deny whose NotResource covers it", [put, { Effect: "Deny", Action: "s3:*", NotResource: OBJECTS }], "allowed"],
    ["an escaped star is literal", [allow("s3:PutObject", "arn:aws:s3:::archive/${*}")], "denied"],
    [
      "a variable that cannot be seen",
      [allow("s3:PutObject", "arn:aws:s3:::archive/${aws:PrincipalTag/team}/*")],
      "unknown",
    ],
    ["a variable's default", [allow("s3:PutObject", "arn:aws:s3:::archive/${aws:username, 'logs'}/*")], "allowed"],
  ])("%s", (_title, statements, decision) => {
    expect(ask([writer(...statements)]).decision).toBe(decision);
  });

  test.each<[string, unknown, string | string[] | undefined, string]>([
    ["StringEquals", ["a", "b"], "b", "allowed"],
    ["StringEquals", "a*", "ab", "denied"],
    ["StringEquals", "a", [], "denied"],
    ["StringEquals", "a", undefined, "unknown"],
    ["StringEquals", "a", UNKNOWN, "unknown"],
    ["StringEqualsIfExists", "a", [], "allowed"],
    ["StringEqualsIfExists", "a", "b", "denied"],
    ["StringNotEquals", ["a", "b"], "b", "denied"],
    ["StringNotEquals", "a", [], "allowed"],
    ["StringEqualsIgnoreCase", "A", "a", "allowed"],
    ["StringNotLike", "a*", "ab", "denied"],
    ["ArnLike", "arn:aws:logs:*:1:*", "arn:aws:logs:r:1:log-group:a", "allowed"],
    ["ArnLike", "arn:aws:logs:*:1:*", "arn:aws:logs:r:2:x:1:y", "denied"],
    ["ArnNotEquals", "arn:aws:s3:::a", "arn:aws:s3:::b", "allowed"],
    ["NumericLessThan", 10, "9", "allowed"],
    ["NumericGreaterThanEquals", "10", "9", "denied"],
    ["DateLessThan", "2030-01-01T00:00:00Z", "1700000000", "allowed"],
    ["Bool", true, "true", "allowed"],
    ["IpAddress", "203.0.113.0/24", "203.0.113.9", "allowed"],
    ["NotIpAddress", "2001:db8::/32", "2001:db8::1", "denied"],
    ["Null", "true", [], "allowed"],
    ["Null", "true", "a", "denied"],
    ["ForAnyValue:StringNotEquals", "a", ["a", "b"], "allowed"],
    ["ForAllValues:StringNotEquals", "a", ["a", "b"], "denied"],
  ])("%s %j against %j: %s", (operator, wanted, actual, decision) => {
    const statement = { ...put, Condition: { [operator]: { "test:Key": wanted } } };
    expect(ask([writer(statement)], { context: { "TEST:key": actual } }).decision).toBe(decision);
  });

  test("a Deny with NotPrincipal spares only those that it names", () => {
    const except = (...AWS: string[]) => bucketPolicy(deny("s3:*", OBJECTS, { NotPrincipal: { AWS } }));
    expect(ask([writer(put), except(bare.outputs.arn, ACCOUNT)]).decision).toBe("allowed");
    expect(ask([writer(put), except(bare.outputs.arn)]).decision).toBe("unknown");
    expect(ask([writer(put), except(ACCOUNT)]).decision).toBe("unknown");
    expect(ask([writer(put), except(`arn:aws:iam::${ACCOUNT}:role/other`)]).decision).toBe("denied");
  });

  test("a Deny that depends on what cannot be seen is unknown, and names the key", () => {
    const policy = bucketPolicy(
      deny("s3:*", OBJECTS, { Principal: "*", Condition: { StringNotEquals: { "aws:PrincipalOrgID": "o-1" } } }),
    );
    expect(ask([writer(put), policy])).toMatchObject({
      decision: "unknown",
      reasons: [expect.stringContaining("aws:PrincipalOrgID")],
    });
  });
});

describe("across accounts", () => {
  const foreign = (...statements: Properties[]) =>
    role("writer", "lambda.amazonaws.com", statements, { account: FOREIGN_ACCOUNT });
  const principal = foreign().outputs.arn;
  const admits = bucketPolicy({ ...put, Principal: { AWS: FOREIGN_ACCOUNT } });

  test("both sides must allow", () => {
    const decisions = [[foreign(put), admits], [foreign(put)], [foreign(), admits]].map(
      (resources) => ask(resources, { principal }).decision,
    );
    expect(decisions).toEqual(["allowed", "denied", "denied"]);
  });

  test("a bucket is in the account of its provider's other resources, when the provider's config names none", () => {
    const bareProviders = stackOf([bucket, foreign(put), resource(types.QUEUE, "a")]).map((one) =>
      one.provider ? one : { ...one, inputs: {} },
    );
    const request = { principal, action: "s3:PutObject", resource: "arn:aws:s3:::archive/a" };
    expect(createAuthorizer(bareProviders)(request).decision).toBe("denied");
  });

  test("the statements that a refusal suggests are enough", () => {
    const [reason] = ask([foreign()], { principal }).reasons;
    const [forRole, forBucket] = reason!
      .split(/ Add to [^{]*/)
      .slice(1)
      .map((text) => JSON.parse(text));
    expect(reason).toContain(`${principal} may not s3:PutObject on arn:aws:s3:::archive/logs/a`);
    expect(ask([foreign(forRole), bucketPolicy(forBucket)], { principal }).decision).toBe("allowed");
  });
});

describe("roles and keys must admit the caller themselves", () => {
  const trusting = (statement: Properties) => resource(types.ROLE, "target", { assumeRolePolicy: document(statement) });
  const assume = (caller: Resource, target: Resource, context = {}) =>
    ask([caller, target], { action: "sts:AssumeRole", resource: target.outputs.arn, context }).decision;
  const mayAssume = writer(allow("sts:AssumeRole", "*"));
  const trusts = (AWS: string, Condition?: Properties) =>
    trusting({ Effect: "Allow", Action: "sts:AssumeRole", Principal: { AWS }, Condition });

  test("a trust policy that names the role is enough, and one that names its account is not", () => {
    expect(assume(bare, trusts(bare.outputs.arn))).toBe("allowed");
    expect(assume(bare, trusts(ACCOUNT))).toBe("denied");
    expect(assume(mayAssume, trusts(ACCOUNT))).toBe("allowed");
    expect(assume(mayAssume, trusts(FOREIGN_ACCOUNT))).toBe("denied");
  });

  test("an external id must be presented", () => {
    const target = trusts(ACCOUNT, { StringEquals: { "sts:ExternalId": "id" } });
    expect([assume(mayAssume, target), assume(mayAssume, target, { "sts:ExternalId": "id" })]).toEqual([
      "denied",
      "allowed",
    ]);
  });

  test("a key follows its default policy, a KeyPolicy and a grant", () => {
    const key = resource(types.KEY, "key");
    const closed = resource(types.KEY_POLICY, "key", {
      keyId: key.id,
      policy: document(allow("kms:*", "*", { Principal: { AWS: `arn:aws:iam::${ACCOUNT}:role/admin` } })),
    });
    const grant = resource(types.KEY_GRANT, "key", {
      keyId: key.id,
      granteePrincipal: bare.outputs.arn,
      operations: ["Decrypt"],
    });
    const decide = (...more: Resource[]) =>
      ask([writer(allow("kms:Decrypt", "*")), key, ...more], { action: "kms:Decrypt", resource: key.outputs.arn })
        .decision;
    expect([decide(), decide(closed), decide(closed, grant)]).toEqual(["allowed", "denied", "allowed"]);
  });
});

describe("an endpoint's policy", () => {
  const vpc = resource(types.VPC, "vpc");
  const endpoint = (service: string, objects: string) =>
    resource(types.VPC_ENDPOINT, "s3", {
      vpcId: vpc.id,
      serviceName: `com.amazonaws.eu-west-1.${service}`,
      policy: document(allow("s3:*", objects, { Principal: "*" })),
    });
  const network = { vpc: vpc.id! };

  test("limits requests from its VPC to its service", () => {
    expect(ask([writer(put), vpc, endpoint("s3", OBJECTS)], { network }).decision).toBe("allowed");
    expect(ask([writer(put), vpc, endpoint("s3", "arn:aws:s3:::other/*")], { network }).reasons[0]).toContain(
      "VPC endpoint",
    );
    expect(ask([writer(put), vpc, endpoint("logs", "arn:aws:s3:::other/*")], { network }).decision).toBe("allowed");
  });

  test("is what a bucket that admits one endpoint looks for", () => {
    const gateway = endpoint("s3", OBJECTS);
    const policy = bucketPolicy(
      deny("s3:*", OBJECTS, { Principal: "*", Condition: { StringNotEquals: { "aws:SourceVpce": gateway.id } } }),
    );
    const decisions = [network, "internet" as const, undefined].map(
      (from) => ask([writer(put), vpc, gateway, policy], { network: from }).decision,
    );
    expect(decisions).toEqual(["allowed", "denied", "unknown"]);
  });
});

describe("what is outside the stack", () => {
  const principal = `arn:aws:iam::${ACCOUNT}:role/existing`;
  const attached = (statement: Properties) =>
    resource(types.ROLE_POLICY, "a", { role: "existing", policy: document(statement) });

  test("an existing role is unknown even with a grant, and denied by a visible Deny", () => {
    expect(ask([attached(put)], { principal })).toMatchObject({
      decision: "unknown",
      isGranted: true,
      reasons: [expect.stringContaining("outside this stack")],
    });
    expect(ask([attached(deny("s3:*", "*"))], { principal }).decision).toBe("denied");
  });

  test("an existing bucket is unknown, and the reason says if the role lacks its half", () => {
    const request = { resource: "arn:aws:s3:::existing/a" };
    expect(ask([writer(allow("s3:PutObject", "*"))], request)).toMatchObject({ decision: "unknown", isGranted: true });
    expect(ask([bare], request)).toMatchObject({
      isGranted: false,
      reasons: [expect.stringContaining("Nothing in this stack allows it")],
    });
    expect(ask([bare], { ...request, resourceAccount: FOREIGN_ACCOUNT }).decision).toBe("denied");
  });
});
