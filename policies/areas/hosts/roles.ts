import { splitArn } from "../../arn";
import { append, type Graph, type Link } from "../../graph";
import { type Resource, UNKNOWN } from "../../resource";
import { HOST, INSTANCE_PROFILE, ROLE, ROLE_POLICY, SSM_ASSOCIATION, SSM_DOCUMENT, STACK } from "../../types";
import { isObject, listOf, objectsIn, valueAt } from "../../values";

const RUNS: Link = { from: SSM_ASSOCIATION, path: "name", to: SSM_DOCUMENT };

/** The ARN of a host's role: `UNKNOWN` if its profile is outside the stack, and nothing if it has no profile. */
export function roleOfHost(graph: Graph, host: Resource): string | undefined {
  const paths = ["iamInstanceProfile.arn", "iamInstanceProfile.name", "iamInstanceProfile"];
  const path = paths.find((each) => typeof valueAt(host.inputs, each) === "string");
  // An instance may get its profile from a launch template.
  if (!path) return host.inputs.launchTemplate ? UNKNOWN : undefined;
  const profile = graph.follow(host, path, INSTANCE_PROFILE);
  return profile ? roleNamedBy(graph, profile) : UNKNOWN;
}

/**
 * The roles of the hosts that run a document: those of the stack's hosts that its associations choose, and the one
 * that its own component sets up for hosts that are made elsewhere.
 */
export function rolesBehind(graph: Graph, document: Resource): (string | undefined)[] {
  const hosts = graph.linkedTo(document, RUNS).certain.flatMap((association) => chosenBy(graph, association));
  const parent = graph.get(document.parent);
  const siblings = parent && !STACK.includes(parent.type) ? graph.childrenOf(parent) : [];
  const [holder] = [INSTANCE_PROFILE, ROLE_POLICY].flatMap((types) =>
    siblings.filter(({ type }) => types.includes(type)),
  );
  const roles = [...hosts.map((host) => roleOfHost(graph, host)), ...(holder ? [roleNamedBy(graph, holder)] : [])];
  return roles.length > 0 ? [...new Set(roles)] : [UNKNOWN];
}

function roleNamedBy(graph: Graph, resource: Resource): string {
  const role = graph.arnAt(resource, "role", ROLE) ?? UNKNOWN;
  return splitArn(role) || role === UNKNOWN ? role : graph.arnNear(resource, "iam", `role/${role}`, "");
}

/** A host must fit every target, and any one value of each. */
function chosenBy(graph: Graph, association: Resource): Resource[] {
  const index = graph.once(chosenBy, () => {
    const hosts = new Map<string, Resource[]>();
    for (const host of graph.all(HOST)) {
      const launched = objectsIn(host.inputs.tagSpecifications).find(({ resourceType }) => resourceType === "instance");
      const tags = host.type.endsWith(":LaunchTemplate") ? launched?.tags : host.inputs.tags;
      append(hosts, `InstanceIds=${host.id}`, host);
      for (const [key, value] of Object.entries(isObject(tags) ? tags : {})) append(hosts, `tag:${key}=${value}`, host);
    }
    return hosts;
  });
  const [first = new Set<Resource>(), ...others] = objectsIn(association.inputs.targets).map(
    ({ key, values }) => new Set(listOf(values).flatMap((value) => index.get(`${key}=${value}`) ?? [])),
  );
  return [...first].filter((host) => others.every((hosts) => hosts.has(host)));
}
