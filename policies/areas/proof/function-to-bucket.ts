import { bucketNameIn } from "../../arn";
import * as flows from "../../flows";
import type { Graph } from "../../graph";
import { identityOf } from "../../iam/identity-policies";
import { targetOf } from "../../iam/resource-policies";
import { type Resource, UNKNOWN } from "../../resource";
import { BUCKET, FUNCTION } from "../../types";
import { isObject, isUnknown, knownText, valueAt } from "../../values";

const NAMES_A_SOURCE = /SOURCE|SRC|INPUT|READ|FROM|CONFIG|ASSET/i;
const NAMES_A_DESTINATION = /LOG|DEST|TARGET|OUTPUT|ARCHIVE|SINK|EXPORT|WRITE/i;
const NAMES_A_PREFIX = /^((S3|BUCKET|KEY|OBJECT|DEST|DESTINATION|TARGET|OUTPUT|ARCHIVE)_)*PREFIX$/i;

/** The code of someone else's function decides these. */
const UNSEEN_HEADERS = Object.fromEntries(
  ["acl", "server-side-encryption", "server-side-encryption-aws-kms-key-id", "storage-class"].map((header) => [
    `s3:x-amz-${header}`,
    UNKNOWN,
  ]),
);

export const functionToBucket: flows.FlowFinder = {
  kind: "function-to-bucket",
  types: FUNCTION,
  find(deployed, graph) {
    const from = flows.resourceEnd(graph, deployed, "function");
    const settings = valueAt(deployed.inputs, flows.SETTINGS_PATH);
    if (settings === UNKNOWN) return unseenSettings(graph, deployed, from);
    if (settings === undefined)
      return bucketsInEnvironment(graph, deployed).flatMap((named) => foreignFlow(graph, deployed, from, named));
    const target = flows.functionSettings(deployed)?.to?.bucket;
    return isObject(target) ? [{ from, ...flows.functionWritesToBucket(graph, deployed, target) }] : [];
  },
};

function unseenSettings(graph: Graph, deployed: Resource, from: flows.End): flows.FlowDraft[] {
  const reason = `The environment of the function "${deployed.name}" is not known yet, or is an encrypted secret.`;
  const hops = [flows.step(from.name, "its destination", "unknown", reason)];
  const isOurs = isObject(valueAt(deployed.inputs, "environment.variables"));
  return isOurs || graph.follow(deployed, "environment", BUCKET)
    ? [{ from, to: { name: "its destination" }, hops }]
    : [];
}

interface NamedBucket {
  variable: string;
  bucket: string;
  prefix?: string;
}

export function bucketsInEnvironment(graph: Graph, deployed: Resource): NamedBucket[] {
  const given = valueAt(deployed.inputs, "environment.variables");
  const variables = Object.entries(isObject(given) ? given : {});
  const named = variables.flatMap(([variable, value]): NamedBucket[] => {
    const saysBucket = /BUCKET(_?(NAME|ARN|ID))?$/i.test(variable);
    if (isUnknown(value)) {
      const bucket = graph.follow(deployed, `environment.variables.${variable}`, BUCKET);
      return saysBucket ? [{ variable, bucket: bucket ? graph.arnOf(bucket) : UNKNOWN }] : [];
    }
    const text = knownText(value) ?? "";
    const bucket = bucketNameIn(text);
    const isBucket = /^[a-z0-9][a-z0-9.-]{2,62}$/.test(bucket) && /^(s3:\/\/|arn:[^:]+:s3:::|[^:]*$)/.test(text);
    if (!isBucket || !(saysBucket || text.includes(":") || graph.find(BUCKET, bucket))) return [];
    return [{ variable, bucket, prefix: text.split(`${bucket}/`)[1] }];
  });
  return [...new Map(named.map((one) => [`${one.bucket}/${one.prefix}`, one])).values()];
}

/** The function's code cannot be seen, so the flow delivers if its role may write anywhere that it could mean. */
function foreignFlow(graph: Graph, deployed: Resource, from: flows.End, named: NamedBucket): flows.FlowDraft[] {
  const { variable, bucket } = named;
  const caller = flows.functionCaller(graph, deployed);
  const context = { ...caller.context, ...UNSEEN_HEADERS };
  const prefixes = named.prefix ? [named.prefix] : ["", ...prefixesInPolicies(graph, caller.role, bucket)];
  const attempts = prefixes.map((prefix) => {
    const use = { ...caller, context, bucket, prefix, keyActions: ["kms:GenerateDataKey"] };
    const hops = flows.writeToBucket(graph, use);
    return { use, hops, verdict: flows.verdictOf(hops), mayPut: hops[0]!.verdict !== "blocked" };
  });
  const best =
    attempts.find(({ verdict }) => verdict === "delivers") ?? attempts.findLast(({ mayPut }) => mayPut) ?? attempts[0]!;
  if (best.hops[0]!.verdict !== "delivers" && NAMES_A_SOURCE.test(variable)) return [];

  const to = flows.bucketEnd(graph, best.use);
  const mayRead = () => attempts.some(({ use }) => flows.readFromBucket(graph, use)[0]!.verdict === "delivers");
  if (best.mayPut || NAMES_A_DESTINATION.test(variable) || !mayRead()) {
    return [
      {
        from,
        to,
        hops: [...flows.functionRuns(graph, deployed), ...best.hops, ...statedPrefix(graph, deployed, best.use)],
      },
    ];
  }
  const reason = `The function may read the bucket in ${variable}, and it cannot be seen whether its code also writes there. If it does: ${best.hops[0]!.reasons.join(" ")}`;
  return [{ from, to, hops: [flows.step(caller.role, to.name, "unknown", reason)] }];
}

/** A prefix in the environment that the role may not write under. Only the code knows whether it is this bucket's. */
function statedPrefix(graph: Graph, deployed: Resource, use: flows.BucketUse): flows.Hop[] {
  const variables = Object.entries(valueAt(deployed.inputs, "environment.variables"));
  const refusals = variables.flatMap(([variable, value]) => {
    const prefix = NAMES_A_PREFIX.test(variable) && knownText(value);
    if (!prefix) return [];
    const [put] = flows.writeToBucket(graph, { ...use, prefix });
    return put!.verdict === "blocked" && `If the function writes under ${variable}: ${put!.reasons.join(" ")}`;
  });
  const isAnyAllowed = refusals.includes(false);
  return isAnyAllowed ? [] : refusals.map((reason) => flows.step(use.role, use.bucket, "unknown", String(reason)));
}

function prefixesInPolicies(graph: Graph, role: string, bucket: string): string[] {
  const name = bucketNameIn(bucket);
  const policies = [
    ...identityOf(graph, role).policies,
    ...targetOf(graph, `arn:aws:s3:::${name}`, "s3:PutObject").policies,
  ];
  const allowed = policies.flatMap(({ statements }) => statements.filter(({ effect }) => effect === "Allow"));
  const objects = allowed.flatMap(({ resources = [] }) => resources.filter((arn) => bucketNameIn(arn) === name));
  return [...new Set(objects.flatMap((arn) => arn.slice(arn.indexOf("/") + 1 || arn.length).split(/[*?$]/)[0] || []))];
}
