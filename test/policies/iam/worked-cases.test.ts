// The cases that the IAM User Guide works through, with their policies cut down to the statements that matter:
// "Policy evaluation logic", "Cross-account policy evaluation logic", "Permissions boundaries for IAM entities"
// and "Creating a condition that tests multiple key values".
import { describe, expect, test } from "vitest";
import { Context, type RequestContext } from "../../../policies/iam/context";
import { readPolicy } from "../../../policies/iam/document";
import { evaluateRequest } from "../../../policies/iam/evaluate";
import { parsePrincipal, principalContext } from "../../../policies/iam/principal";
import type { Properties } from "../../../policies/resource";
import { allow, deny, document } from "../support";

interface Given {
  identity?: Properties[];
  resource?: Properties[];
  boundary?: Properties[];
  session?: Properties[];
  isSameAccount?: boolean;
  resourceMustAllow?: boolean;
  context?: RequestContext;
}

function decide(caller: string, action: string, resource: string, given: Given): string {
  const principal = parsePrincipal(caller);
  const read = (statements?: Properties[]) => statements && [readPolicy(document(...statements), "a policy")];
  const { decision, deniedBy } = evaluateRequest(
    { principal, action, resource, context: new Context(principalContext(principal), given.context) },
    {
      identity: read(given.identity) ?? [],
      resource: read(given.resource) ?? [],
      boundary: read(given.boundary),
      session: read(given.session),
      isSameAccount: given.isSameAccount ?? true,
      resourceMustAllow: given.resourceMustAllow,
    },
  );
  return decision === "denied" ? (deniedBy ? "explicit deny" : "implicit deny") : decision;
}

const user = (name: string) => `arn:aws:iam::111122223333:user/${name}`;
const s3 = (path: string) => `arn:aws:s3:::${path}`;
const to = (AWS: string) => ({ Principal: { AWS } });

describe("Carlos, within one account", () => {
  const carlos = user("carlossalazar");
  const own = [s3("carlossalazar"), s3("carlossalazar/*")];
  const identity = [allow("s3:*", own), deny("s3:*", s3("*log*"))];
  const resource = [allow("s3:*", own, to(carlos))];

  test.each([
    ["is denied the logs bucket", "carlossalazar-logs/a", { identity }, "explicit deny"],
    ["is allowed his own bucket by both policies", "carlossalazar/a", { identity, resource }, "allowed"],
    ["needs only his own policy", "carlossalazar/a", { identity }, "allowed"],
    ["needs only the bucket's policy", "carlossalazar/a", { resource }, "allowed"],
    ["is denied by default", "carlossalazar/a", {}, "implicit deny"],
    [
      "is denied if the bucket denies",
      "carlossalazar/a",
      { identity, resource: [deny("s3:*", own, to(carlos))] },
      "explicit deny",
    ],
  ])("%s", (_title, path, given, expected) => {
    expect(decide(carlos, "s3:PutObject", s3(path), given)).toBe(expected);
  });
});

describe("Carlos, across accounts", () => {
  const carlos = user("carlossalazar");
  const identity = [allow("s3:*", s3("production/*")), deny("s3:*", [s3("*log*"), s3("*log*/*")])];
  const resource = [allow(["s3:GetObject*", "s3:PutObject*"], s3("production/*"), to(carlos))];

  test.each([
    [
      "is denied the logs bucket by his own account",
      "s3:PutObject",
      "production-logs/a",
      { identity },
      "explicit deny",
    ],
    ["is allowed when both accounts allow", "s3:PutObject", "production/a", { identity, resource }, "allowed"],
    ["needs the bucket's policy", "s3:PutObject", "production/a", { identity }, "implicit deny"],
    ["needs his own policy", "s3:PutObject", "production/a", { resource }, "implicit deny"],
    ["gets only what both allow", "s3:DeleteObject", "production/a", { identity, resource }, "implicit deny"],
  ])("%s", (_title, action, path, given, expected) => {
    expect(decide(carlos, action, s3(path), { ...given, isSameAccount: false })).toBe(expected);
  });
});

describe("a resource's policy against implicit denies in one account", () => {
  const role = "arn:aws:iam::111122223333:role/examplerole";
  const session = "arn:aws:sts::111122223333:assumed-role/examplerole/examplerolesessionname";
  const other = [allow("ec2:*", "*")];

  test.each([
    ["the role", session, role, {}, "allowed"],
    ["the role, under a boundary", session, role, { boundary: other }, "implicit deny"],
    ["the role, under a session policy", session, role, { session: other }, "implicit deny"],
    ["the session, under both", session, session, { boundary: other, session: other }, "allowed"],
    ["the user, under a boundary", user("exampleuser"), user("exampleuser"), { boundary: other }, "allowed"],
    ["only the account", session, "arn:aws:iam::111122223333:root", {}, "implicit deny"],
  ])("naming %s", (_title, caller, named, limits, expected) => {
    const resource = [allow("s3:GetObject", s3("b/*"), to(named))];
    expect(decide(caller, "s3:GetObject", s3("b/a"), { identity: other, resource, ...limits })).toBe(expected);
  });

  test("a key's policy must allow the caller, or its account", () => {
    const given = { identity: [allow("kms:*", "*")], resourceMustAllow: true };
    const resource = [allow("kms:*", "*", to("111122223333"))];
    expect(decide(role, "kms:Decrypt", "key", given)).toBe("implicit deny");
    expect(decide(role, "kms:Decrypt", "key", { ...given, resource })).toBe("allowed");
    expect(decide(role, "kms:Decrypt", "key", { ...given, resource, identity: other })).toBe("implicit deny");
  });
});

describe("permissions boundaries", () => {
  test("Shirley gets neither what only her policy allows, nor what only her boundary allows", () => {
    const given = {
      identity: [allow("iam:CreateUser", "*")],
      boundary: [allow(["s3:*", "cloudwatch:*", "ec2:*"], "*")],
    };
    expect(decide(user("ShirleyRodriguez"), "iam:CreateUser", user("new"), given)).toBe("implicit deny");
    expect(decide(user("ShirleyRodriguez"), "s3:GetObject", s3("b/a"), given)).toBe("implicit deny");
  });

  const companyBoundary = "arn:aws:iam::111122223333:policy/XCompanyBoundaries";
  const zhang = {
    identity: [allow("iam:*", "*"), allow("cloudwatch:GetDashboard", "*"), allow("s3:ListBucket", s3("ZhangBucket"))],
    boundary: [
      allow("iam:CreateUser", "*", { Condition: { StringEquals: { "iam:PermissionsBoundary": companyBoundary } } }),
      allow(["cloudwatch:*", "iam:*Group*", "iam:DeletePolicy"], "*"),
      deny("iam:DeletePolicy", companyBoundary),
      deny("iam:DeleteUserPermissionsBoundary", "*"),
    ],
  };

  test.each([
    ["iam:CreateUser", user("Nikhil"), [], "implicit deny"],
    ["iam:CreateUser", user("Nikhil"), [companyBoundary], "allowed"],
    ["iam:AddUserToGroup", "*", [], "allowed"],
    ["iam:DeletePolicy", companyBoundary, [], "explicit deny"],
    ["iam:DeleteUserPermissionsBoundary", user("Zhang"), [], "explicit deny"],
    ["cloudwatch:GetDashboard", "*", [], "allowed"],
    ["cloudwatch:PutDashboard", "*", [], "implicit deny"],
    ["s3:ListBucket", s3("ZhangBucket"), [], "implicit deny"],
  ])("Zhang calls %s on %s with the boundary %j: %s", (action, resource, named, expected) => {
    expect(decide(user("Zhang"), action, resource, { ...zhang, context: { "iam:PermissionsBoundary": named } })).toBe(
      expected,
    );
  });

  const nikhil = {
    identity: [allow(["iam:*", "s3:Get*"], "*")],
    boundary: [
      allow("s3:*", "*"),
      allow("iam:ChangePassword", "arn:aws:iam::*:user/${aws:username}"),
      deny("s3:*", s3("logs/*")),
    ],
    resource: [
      allow("s3:PutObject", s3("logs/*"), to(user("Nikhil"))),
      allow("secretsmanager:GetSecretValue", "*", to(user("Nikhil"))),
    ],
  };

  test.each([
    ["iam:ChangePassword", user("Nikhil"), "allowed"],
    ["iam:ChangePassword", user("Zhang"), "implicit deny"],
    ["iam:CreateUser", user("new"), "implicit deny"],
    ["s3:GetObject", s3("data/a"), "allowed"],
    ["s3:PutObject", s3("logs/a"), "explicit deny"],
    ["secretsmanager:GetSecretValue", "arn:aws:secretsmanager:us-east-1:111122223333:secret:a", "allowed"],
  ])("Nikhil calls %s on %s: %s", (action, resource, expected) => {
    expect(decide(user("Nikhil"), action, resource, nikhil)).toBe(expected);
  });
});

describe("conditions on several values", () => {
  const on = (operator: string, values: string[]) => ({ Condition: { [operator]: { "dynamodb:Attributes": values } } });
  const ask = (identity: Properties[], attributes: string[]) =>
    decide(user("Bob"), "dynamodb:GetItem", "table", { identity, context: { "dynamodb:Attributes": attributes } });

  test.each([
    [["PostDateTime", "Message"], "allowed"],
    [["PostDateTime", "UserName"], "implicit deny"],
    [[], "allowed"],
  ])("ForAllValues with %j: %s", (attributes, expected) => {
    const statement = allow(
      "dynamodb:GetItem",
      "*",
      on("ForAllValues:StringLike", ["PostDateTime", "Message", "Tags"]),
    );
    expect(ask([statement], attributes)).toBe(expected);
  });

  test.each([
    [["UserName", "Message", "PostDateTime"], "explicit deny"],
    [["UserName"], "implicit deny"],
    [[], "implicit deny"],
  ])("ForAnyValue in a Deny with %j: %s", (attributes, expected) => {
    const statement = deny("dynamodb:GetItem", "*", on("ForAnyValue:StringLike", ["ID", "PostDateTime"]));
    expect(ask([statement], attributes)).toBe(expected);
  });
});
