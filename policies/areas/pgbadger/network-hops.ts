// Whether packets get there: security groups, mount targets and routes.
import { type Hop, step } from "../../flows";
import type { Graph, Link } from "../../graph";
import type { Properties, Resource } from "../../resource";
import { SECURITY_GROUP, SUBNET, VPC_ENDPOINT } from "../../types";
import { holdsUnknown, isUnknown, listOf, objectsIn, valueAt } from "../../values";
import * as types from "./types";

const ruleLink = (from: string[]): Link => ({ from, path: "securityGroupId", to: SECURITY_GROUP });
const RULES = { ingress: ruleLink(types.INGRESS_RULE), egress: ruleLink(types.EGRESS_RULE) };
const OLDER_RULES = ruleLink(types.GROUP_RULE);
const MOUNT_TARGETS: Link = { from: types.MOUNT_TARGET, path: "fileSystemId", to: types.FILE_SYSTEM };
const ASSOCIATIONS: Link = { from: types.ROUTE_TABLE_ASSOCIATION, path: "subnetId", to: SUBNET };
const ENDPOINTS: Link = { from: VPC_ENDPOINT, path: "routeTableIds", to: types.ROUTE_TABLE };
const OTHER_ROUTES: Link = {
  from: [...types.ROUTE, ...types.ENDPOINT_ROUTE],
  path: "routeTableId",
  to: types.ROUTE_TABLE,
};

/** What is placed in a VPC. A member that is `undefined` is outside the stack, or not known yet. */
export interface Attachment {
  name: string;
  subnets: (Resource | undefined)[];
  groups: (Resource | undefined)[];
}

export function membersAt(graph: Graph, resource: Resource, path: string, of: string[]): (Resource | undefined)[] {
  // A subnet's or a group's ARN ends in its id.
  const find = (value: unknown) => graph.find(of, String(value).split("/").at(-1), resource);
  return listOf(valueAt(resource.inputs, path)).map(find);
}

function rulesOf(graph: Graph, group: Resource, direction: "ingress" | "egress"): Properties[] {
  const linked = (link: Link) => Object.values(graph.linkedTo(group, link)).flatMap((all) => all as Resource[]);
  const separate = [
    ...linked(RULES[direction]),
    ...linked(OLDER_RULES).filter(({ inputs }) => inputs.type === direction),
  ];
  return [...objectsIn(group.inputs[direction]), ...separate.map(({ inputs }) => inputs)];
}

function opens(rule: Properties, port: number): boolean {
  const protocol = String(rule.ipProtocol ?? rule.protocol).toLowerCase();
  return (
    ["-1", "all"].includes(protocol) ||
    (["tcp", "6"].includes(protocol) && rule.fromPort <= port && port <= rule.toPort)
  );
}

/** Address ranges and prefix lists are taken to cover the peer. Only a rule that names other groups does not. */
function admits(rule: Properties, own: Resource, peers: (Resource | undefined)[]): boolean {
  const ranges = ["cidrIpv4", "cidrBlocks", "prefixListId", "prefixListIds"].flatMap((key) => listOf(rule[key]));
  const named = ["referencedSecurityGroupId", "sourceSecurityGroupId", "securityGroups"].flatMap((key) =>
    listOf(rule[key]),
  );
  if (rule.self) named.push(own.id);
  return ranges.length > 0 || peers.some((peer) => (peer ? named.includes(peer.id) : named.length > 0));
}

/** One side's security groups let a port through, to or from its peers' groups. */
export function portHop(
  graph: Graph,
  { name, groups }: Pick<Attachment, "name" | "groups">,
  direction: "ingress" | "egress",
  port: number,
  peer: Pick<Attachment, "name" | "groups">,
): Hop {
  const [from, to] = direction === "egress" ? [name, peer.name] : [peer.name, name];
  const seen = groups.filter((group) => group !== undefined);
  const rules = seen.flatMap((group) => rulesOf(graph, group, direction).map((rule) => ({ group, rule })));
  if (rules.some(({ group, rule }) => opens(rule, port) && admits(rule, group, peer.groups)))
    return step(from, to, "delivers");
  if (seen.length === 0 || seen.length < groups.length || holdsUnknown(rules.map(({ rule }) => rule))) {
    return step(from, to, "unknown", `The security groups of ${name} are outside this stack, or not known yet.`);
  }
  return step(
    from,
    to,
    "blocked",
    `No security group of ${name} has an ${direction} rule for TCP port ${port} and ${peer.name}. Add one.`,
  );
}

/** A client reaches a mount target in each of its zones, on the NFS port. */
export function nfsHops(graph: Graph, client: Attachment, fileSystem: Resource): Hop[] {
  const name = `the file system "${fileSystem.name}"`;
  const { certain, possible } = graph.linkedTo(fileSystem, MOUNT_TARGETS);
  const targets = [...certain, ...possible];
  if (targets.length === 0)
    return [step(client.name, name, "blocked", `There is no mount target for ${name}. Add one in each zone.`)];

  const zones = targets.map((target) => graph.follow(target, "subnetId", SUBNET)?.inputs.availabilityZone);
  const areZonesSeen = zones.every((zone) => zone && !isUnknown(zone));
  const wanted = client.subnets
    .map((subnet) => subnet?.inputs.availabilityZone)
    .filter((zone) => zone && !isUnknown(zone));
  const missing = areZonesSeen ? wanted.filter((zone) => !zones.includes(zone)) : [];
  return [
    ...missing.map((zone) =>
      step(client.name, name, "blocked", `There is no mount target for ${name} in ${zone}. Add one.`),
    ),
    ...targets.flatMap((target) => {
      const server = { name, groups: membersAt(graph, target, "securityGroups", SECURITY_GROUP) };
      return [portHop(graph, client, "egress", 2049, server), portHop(graph, server, "ingress", 2049, client)];
    }),
  ];
}

/** Each subnet has a route to S3, and the groups let HTTPS out. */
export function s3RouteHops(graph: Graph, client: Attachment): Hop[] {
  const routes = client.subnets.map((subnet) => {
    const association = subnet && graph.linkedTo(subnet, ASSOCIATIONS).certain[0];
    const table = association && graph.follow(association, "routeTableId", types.ROUTE_TABLE);
    if (!table)
      return step(
        client.name,
        "S3",
        "unknown",
        `The routes of ${client.name} are outside this stack, or not known yet.`,
      );
    const { certain, possible } = graph.linkedTo(table, ENDPOINTS);
    if (certain.some(({ inputs }) => String(inputs.serviceName).endsWith(".s3")))
      return step(client.name, "S3", "delivers");
    const others = [
      ...possible,
      ...Object.values(graph.linkedTo(table, OTHER_ROUTES)).flat(),
      ...listOf(table.inputs.routes),
    ];
    return others.length > 0
      ? step(client.name, "S3", "unknown", `It cannot be seen whether the routes of "${table.name}" lead to S3.`)
      : step(
          client.name,
          "S3",
          "blocked",
          `The route table "${table.name}" has no route to S3. Add it to a gateway endpoint.`,
        );
  });
  return [...routes, portHop(graph, client, "egress", 443, { name: "S3", groups: [] })];
}
