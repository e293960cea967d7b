// Who can read and write where the logs end up, and how long they stay.
import type { Flow } from "../../policies/index";
import { authorizerOf } from "../../policies/flows/hops";
import { logGroupArn } from "../../policies/flows/log-group-hops";
import type { Graph } from "../../policies/graph";
import { coversAction } from "../../policies/iam/statements";
import { NO } from "../../policies/iam/truth";
import { targetOf } from "../../policies/iam/resource-policies";
import { type Resource, UNKNOWN } from "../../policies/resource";
import { lokiStoreOf, prefixOf, type Retention, retentionOf } from "../../policies/retention";
import { BUCKET, FUNCTION, LOG_GROUP, ROLE } from "../../policies/types";
import { countOf } from "../check/print";

export interface Destination {
  name: string;
  account?: string;
  /** Whether the stack holds it. Of one outside, only the stack's own writers are known. */
  isInStack: boolean;
  writers: string[];
  readers: string[];
  retention?: Retention;
}

interface Guarded {
  arn: string;
  write: string;
  read: string;
}

export function destinationsOf(graph: Graph, flows: Flow[]): Destination[] {
  return [
    ...Map.groupBy(
      flows.filter((flow) => !onlyPassesOn(graph, flow)),
      ({ to, toAccount }) => `${toAccount} ${to}`,
    ).values(),
  ].map((arriving) => {
    const flow = arriving[0]!;
    const end = graph.get(flow.toUrn);
    const guarded = end && guardedBy(graph, end, flow);
    const known = {
      name: flow.to,
      account: flow.toAccount,
      isInStack: Boolean(end),
      retention: retentionOf(graph, lokiStoreOf(graph, flow, flows) ?? flow),
    };
    if (!guarded) return { ...known, writers: [...new Set(arriving.map(({ from }) => from))], readers: [] };
    return {
      ...known,
      writers: whoMay(graph, guarded.write, guarded.arn),
      readers: whoMay(graph, guarded.read, guarded.arn),
    };
  });
}

/** A step within a pipeline, or from a site to its viewers. */
function onlyPassesOn(graph: Graph, { kind, toUrn }: Flow): boolean {
  return FUNCTION.includes(graph.get(toUrn)?.type ?? "") || kind === "transform-overflow" || kind === "site-to-viewers";
}

function guardedBy(graph: Graph, end: Resource, flow: Flow): Guarded | undefined {
  if (BUCKET.includes(end.type)) {
    const prefix = (prefixOf(flow) ?? "").replaceAll("…", UNKNOWN);
    return { arn: `${graph.arnOf(end)}/${prefix}${UNKNOWN}`, write: "s3:PutObject", read: "s3:GetObject" };
  }
  if (!LOG_GROUP.includes(end.type)) return undefined;
  return {
    arn: `${logGroupArn(graph, end)}:log-stream:${UNKNOWN}`,
    write: "logs:PutLogEvents",
    read: "logs:FilterLogEvents",
  };
}

/** The stack's roles that IAM would allow, and whoever else the resource's own policy names. */
function whoMay(graph: Graph, action: string, resource: string): string[] {
  const authorize = authorizerOf(graph);
  const roleArns = graph.all(ROLE).map((role) => graph.arnOf(role));
  const byDecision = Object.groupBy(
    graph.all(ROLE),
    (role) => authorize({ principal: graph.arnOf(role), action, resource }).decision,
  );
  const roles = (byDecision.allowed ?? []).map(
    (role) => `role ${graph.nameOf(role)} in ${graph.placeOf(role).account}`,
  );
  const undecided = byDecision.unknown
    ? [`undecided for ${countOf(byDecision.unknown.length, "role")} of the stack`]
    : [];

  const statements = targetOf(graph, resource, action).policies.flatMap((policy) => policy.statements);
  const granting = statements.filter(
    (one) => one.effect === "Allow" && coversAction(one, action) !== NO && overlaps(one.resources, resource),
  );
  const others = granting.flatMap(({ principals = {}, conditions }) => {
    const named = conditions.find(({ key }) => key.toLowerCase() === "aws:principalarn")?.values;
    if (named) return named.filter((arn) => !roleArns.includes(arn));
    const terms = conditions.map(({ operator, key, values }) => `${key} ${operator} ${values.join(" or ")}`);
    const listed = Object.values(principals)
      .flat()
      .filter((one) => !roleArns.includes(one));
    return listed.map(
      (one) => (one === "*" ? "anyone" : one) + (terms.length > 0 ? `, if ${terms.join(" and ")}` : ""),
    );
  });
  return [...new Set([...roles, ...others, ...undecided])];
}

/** Whether any of the patterns could match a key under the resource's prefix. */
function overlaps(patterns: string[] | undefined, resource: string): boolean {
  const [fixed = ""] = resource.split(UNKNOWN);
  const starts = patterns
    ?.filter((pattern) => pattern.includes("/") || pattern.includes("*"))
    .map((pattern) => pattern.split(/[*?]/)[0] ?? "");
  return starts?.some((start) => start.startsWith(fixed) || fixed.startsWith(start)) ?? true;
}
