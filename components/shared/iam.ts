import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "./common-options";
import { fitAutoName } from "./names";
import { parseArn } from "./placement";

type Values = pulumi.Input<string> | pulumi.Input<pulumi.Input<string>[]>;
export type Conditions = Record<string, Record<string, Values>>;

/** An IAM policy statement, spelled as AWS spells it. */
export interface Statement {
  Sid?: string;
  Effect: "Allow" | "Deny";
  Principal?: "*" | Record<string, Values>;
  Action: string | string[];
  Resource?: Values;
  Condition?: Conditions;
}

/** Statements, or lists of them that are only known later. */
export type Statements = pulumi.Input<Statement | Statement[]>[];

export function allow(actions: string | string[], resources: Values, conditions?: Conditions): Statement {
  return { Effect: "Allow", Action: actions, Resource: resources, Condition: conditions };
}

export function policyDocument(statements: pulumi.Input<Statements>): pulumi.Output<string> {
  const resolved = pulumi.output(statements as pulumi.Input<unknown[]>);
  return resolved.apply((all) => JSON.stringify({ Version: "2012-10-17", Statement: all.flat() }));
}

/** Lets an AWS service assume a role. Give the source conditions that the service documents. */
export function trustService(service: pulumi.Input<string>, conditions?: Conditions): Statement {
  return { Effect: "Allow", Principal: { Service: service }, Action: "sts:AssumeRole", Condition: conditions };
}

/**
 * The principal and condition that match exactly these roles. IAM refuses a principal that does not exist yet,
 * and forgets one that is recreated, so the principal is the account and a condition names the roles.
 */
export function onlyRoles(roleArns: string[]): Pick<Statement, "Principal" | "Condition"> {
  const accounts = roleArns.map(parseArn).map(({ partition, accountId }) => `arn:${partition}:iam::${accountId}:root`);
  return { Principal: { AWS: [...new Set(accounts)] }, Condition: { ArnEquals: { "aws:PrincipalArn": roleArns } } };
}

/** Lets exactly these roles assume a role, with the external id if there is one. */
export function trustRoles(roleArns: pulumi.Input<string>[], actions: string[], externalId?: pulumi.Input<string>) {
  return pulumi.output(roleArns).apply((arns): Statement[] => {
    const trusted = { Effect: "Allow", ...onlyRoles(arns) } as const;
    if (externalId === undefined) return [{ ...trusted, Action: actions }];
    // AWS's guides to session tags ask for the id on sts:AssumeRole alone, and allow sts:TagSession apart.
    const withId = { ...trusted.Condition, StringEquals: { "sts:ExternalId": externalId } };
    return actions.map((action) => ({
      ...trusted,
      Action: [action],
      Condition: action === "sts:AssumeRole" ? withId : trusted.Condition,
    }));
  });
}

/** How a component gets its IAM role. */
export interface RoleOptions {
  /**
   * An existing role to use. Its trust policy stays as it is, and the permissions are added as an inline policy.
   * @format roleArn
   */
  arn?: pulumi.Input<string>;
  /**
   * A fixed name for the created role, so that another stack can name its ARN before it exists.
   * @format roleName
   * @default an automatic name
   */
  name?: pulumi.Input<string>;
  /**
   * The permissions boundary of the created role.
   * @format arn
   */
  permissionsBoundaryArn?: pulumi.Input<string>;
}

/** A created or an existing role. */
export interface RoleHandle {
  arn: pulumi.Output<string>;
  name: pulumi.Output<string>;
  /** Absent for an existing role. */
  resource?: aws.iam.Role;
}

export interface RoleRequest extends TagOptions {
  trust: Statements;
  role?: RoleOptions;
}

/** Creates a role, or uses the one in `role.arn`. It has no permissions until `grant` gives it some. */
export function useRole(name: string, { trust, role = {}, tags }: RoleRequest, parent: pulumi.Resource): RoleHandle {
  if (role.arn) {
    const arn = pulumi.output(role.arn);
    return { arn, name: arn.apply((text) => text.slice(text.lastIndexOf("/") + 1)) };
  }
  const resource = new aws.iam.Role(
    fitAutoName(name, 64),
    {
      name: role.name,
      assumeRolePolicy: policyDocument(trust),
      permissionsBoundary: role.permissionsBoundaryArn,
      tags,
    },
    { parent },
  );
  return { arn: resource.arn, name: resource.name, resource };
}

/** Adds an inline policy to a role. Whatever uses the role should depend on the result. */
export function grant(name: string, role: RoleHandle, statements: Statements, parent: pulumi.Resource) {
  const policy = policyDocument(statements);
  return new aws.iam.RolePolicy(fitAutoName(name, 128), { role: role.name, policy }, { parent });
}
