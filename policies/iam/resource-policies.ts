// The policy on the resource's side of a request.
import { bucketNameIn, splitArn } from "../arn";
import type { Graph, Link, Linked } from "../graph";
import { type Place, placeInArn } from "../places";
import { type Properties, type Resource, UNKNOWN } from "../resource";
import * as types from "../types";
import { isUnknown, knownText, listOf, shown } from "../values";
import { outsidePolicy, type Policy, readPolicy, unseenPolicy } from "./document";
import { linkedPolicies } from "./identity-policies";

export const BUCKET_POLICIES: Link = { from: types.BUCKET_POLICY, path: "bucket", to: types.BUCKET };
const KEY_GRANTS: Link = { from: types.KEY_GRANT, path: "keyId", to: types.KEY };
const PERMISSIONS: Link = { from: types.FUNCTION_PERMISSION, path: "function", to: types.FUNCTION };

/** A kind of resource that has a policy of its own. */
interface Guarded {
  noun: string;
  types: string[];
  /** The input that holds the policy, on the resource itself and on the one that `link` leads from. */
  input?: string;
  link?: Link;
  mustAllow?: boolean;
  /** Its policy only ever adds callers, so it does not matter within one account. */
  onlyAdds?: boolean;
}

const guarded = (noun: string, to: string[], from: string[], path: string, input = "policy"): Guarded => ({
  noun,
  types: to,
  input,
  link: { from, path, to },
});

const GUARDED = new Map<string, Guarded>(
  Object.entries({
    s3: { noun: "bucket", types: types.BUCKET, input: "policy", link: BUCKET_POLICIES },
    kms: { ...guarded("key", types.KEY, types.KEY_POLICY, "keyId"), mustAllow: true },
    iam: { noun: "role", types: types.ROLE, input: "assumeRolePolicy", mustAllow: true },
    sqs: guarded("queue", types.QUEUE, types.QUEUE_POLICY, "queueUrl"),
    sns: guarded("topic", types.TOPIC, types.TOPIC_POLICY, "arn"),
    secretsmanager: guarded("secret", types.SECRET, types.SECRET_POLICY, "secretArn"),
    elasticfilesystem: guarded("file system", types.FILE_SYSTEM, types.FILE_SYSTEM_POLICY, "fileSystemId"),
    lambda: { noun: "function", types: types.FUNCTION, onlyAdds: true },
  }),
);
const DESTINATION = guarded(
  "destination",
  types.LOG_DESTINATION,
  types.LOG_DESTINATION_POLICY,
  "destinationName",
  "accessPolicy",
);

/** From each resource that sets a policy whole to the resource that holds it. */
export const POLICY_LINKS = [...GUARDED.values(), DESTINATION].flatMap(({ noun, link }) =>
  link ? { noun, link } : [],
);

export interface Target {
  resource?: Resource;
  /** Such as `the policy of the bucket "archive"`, for saying where a statement belongs. */
  policyName: string;
  place: Place;
  policies: Policy[];
  mustAllow?: boolean;
  /** Whether the service has resource policies that are evaluated here. */
  isGuarded: boolean;
  onlyAdds?: boolean;
}

/** What names the resource that holds the policy: an object's bucket, or a function without its version. */
export function holderOf(arn: string): string {
  const service = splitArn(arn)?.service;
  if (service === "s3") return bucketNameIn(arn);
  return service === "lambda" ? arn.split(":").slice(0, 7).join(":") : arn;
}

export function targetOf(graph: Graph, arn: string, action: string): Target {
  const service = splitArn(arn)?.service ?? action.split(":")[0]!.replace("sts", "iam");
  const isAboutRole = service !== "iam" || action.startsWith("sts:");
  const isDestination = service === "logs" && action === "logs:PutSubscriptionFilter" && !arn.includes(":log-group:");
  const kind = isDestination ? DESTINATION : arn !== "*" && isAboutRole ? GUARDED.get(service) : undefined;
  if (!kind)
    return { policyName: `the policy of ${shown(arn)}`, place: placeInArn(arn), policies: [], isGuarded: false };

  const holder = holderOf(arn);
  const resource = service === "kms" ? findKey(graph, arn) : graph.find(kind.types, holder);
  const name = `the ${kind.noun} ${resource ? `"${resource.name}"` : shown(holder)}`;
  const policyName = `the ${kind.noun === "role" ? "trust policy" : "policy"} of ${name}`;
  const read = ({ inputs }: Resource) => {
    if (!kind.input || !inputs[kind.input]) return [];
    const policy = readPolicy(inputs[kind.input], policyName);
    return service === "kms" ? withoutIdleStatements(policy) : policy;
  };
  const setters = kind.link && graph.linkedTo(resource ?? holder, kind.link);
  const separate = setters ? [...linkedPolicies(setters, read), ...rivalry(setters, policyName)] : [];
  // A separate policy resource is written last, and replaces the one that the resource was created with.
  const policies = separate.length > 0 || !resource ? separate : listOf(read(resource));
  if (!resource && policies.length === 0) {
    policies.push(isUnknown(holder) ? unseenPolicy(name, "is not known yet") : outsidePolicy(name));
  }
  const place = resource ? graph.placeOf(resource) : placeInArn(arn);
  if (service === "kms" && policies.length === 0) policies.push(defaultKeyPolicy(place, policyName));
  if (service === "kms")
    policies.push(...linkedPolicies(graph.linkedTo(resource ?? holder, KEY_GRANTS), grantAsPolicy));
  if (service === "lambda") policies.push(...permissionsOf(graph, resource ?? holder, arn));
  return { resource, policyName, place, policies, mustAllow: kind.mustAllow, onlyAdds: kind.onlyAdds, isGuarded: true };
}

/** The key that an ARN, an id or an alias names. */
export function findKey(graph: Graph, identifier: unknown, near?: Resource): Resource | undefined {
  const alias = graph.find(types.KEY_ALIAS, identifier, near);
  return alias ? graph.follow(alias, "targetKeyId", types.KEY) : graph.find(types.KEY, identifier, near);
}

/** KMS accepts a statement with no Resource, and ignores it. */
function withoutIdleStatements(policy: Policy): Policy {
  return {
    ...policy,
    statements: policy.statements.filter(({ resources, notResources }) => resources ?? notResources),
  };
}

function rivalry({ certain }: Linked, policyName: string): Policy[] {
  if (certain.length < 2) return [];
  const names = certain.map(({ name }) => `"${name}"`).join(" and ");
  return [unseenPolicy(policyName, `is set by ${names}, and only the one that is written last holds`)];
}

function allowing(label: string, statement: Properties): Policy {
  return readPolicy({ Statement: { Effect: "Allow", ...statement } }, label);
}

/** A key with no policy gets one that leaves everything to its account's IAM policies. */
function defaultKeyPolicy({ account = UNKNOWN }: Place, label: string): Policy {
  return allowing(label, { Principal: { AWS: account }, Action: "kms:*" });
}

function grantAsPolicy({ name, inputs }: Resource): Policy {
  const Action = listOf(inputs.operations).map((operation) => `kms:${operation}`);
  const policy = allowing(`the grant "${name}"`, { Principal: { AWS: inputs.granteePrincipal }, Action });
  for (const statement of policy.statements) statement.isRough = listOf(inputs.constraints).length > 0;
  return policy;
}

/** A function, each of its aliases and each of its versions has a policy of its own. */
function permissionsOf(graph: Graph, target: Resource | string, arn: string): Policy[] {
  const names = typeof target === "string" ? [target, target.split(":").at(-1)!] : [target];
  const qualifier = arn.split(":")[7];
  const fits = ({ inputs }: Resource) =>
    isUnknown(arn) || isUnknown(inputs.qualifier) || knownText(inputs.qualifier) === qualifier;
  const read = (permission: Resource) => (fits(permission) ? permissionAsPolicy(permission) : []);
  return [
    ...names.flatMap((name) => linkedPolicies(graph.linkedTo(name, PERMISSIONS), read)),
    ...(qualifier ? graph.linkedTo(arn, PERMISSIONS).certain.map(permissionAsPolicy) : []),
  ];
}

function permissionAsPolicy({ name, inputs }: Resource): Policy {
  const { principal, action, sourceArn, sourceAccount, principalOrgId } = inputs;
  const given = (key: string, value: unknown) => (value ? { [key]: value } : {});
  const kind = /\.amazonaws\.com(\.cn)?$/.test(principal) ? "Service" : "AWS";
  return allowing(`the permission "${name}"`, {
    Principal: isUnknown(principal) ? UNKNOWN : { [kind]: principal },
    Action: action,
    Condition: {
      ArnLike: given("aws:SourceArn", sourceArn),
      StringEquals: { ...given("aws:SourceAccount", sourceAccount), ...given("aws:PrincipalOrgID", principalOrgId) },
    },
  });
}
