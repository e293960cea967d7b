import { deliverFluentd } from "../../agents/fluentd-delivery";
import type { FluentdOutput } from "../../agents/fluentd-outputs";
import { access, type FlowFinder, type Onward, serviceAssumesRole, step } from "../../flows";
import type { Graph } from "../../graph";
import { type Resource, UNKNOWN } from "../../resource";
import { ROLE, SSM_DOCUMENT } from "../../types";
import { roleOfHost, rolesBehind } from "./roles";
import { hostOutputs, SCRIPT_HOLDERS, scriptOf } from "./scripts";

/** Files → Fluentd → instance role → any assumed role → each destination. */
export const hostFlow: FlowFinder = {
  kind: "host-files",
  types: SCRIPT_HOLDERS,
  find(holder, graph) {
    const outputs = hostOutputs(holder);
    if (outputs.length === 0) return [];
    const roles = SSM_DOCUMENT.includes(holder.type) ? rolesBehind(graph, holder) : [roleOfHost(graph, holder)];
    const from = { name: `files on ${holder.name}`, urn: holder.urn };
    return roles.flatMap((role) => outputs.map((output) => ({ from, ...deliver(graph, holder, output, role) })));
  },
};

function deliver(graph: Graph, holder: Resource, output: FluentdOutput, role: string | undefined): Onward {
  const isSeen = role !== undefined && role !== UNKNOWN;
  const agent = { role: isSeen ? role : graph.arnNear(holder, "iam", UNKNOWN, "") };
  const onward = deliverFluentd(graph, output, agent);
  if (onward && isSeen) return { to: onward.to, hops: [...ec2Assumes(graph, role), ...onward.hops] };
  if (onward) {
    const hop =
      role === UNKNOWN || output.hasOwnKeys
        ? step(holder.name, onward.to.name, "unknown", "The hosts' role cannot be seen.")
        : step(
            holder.name,
            onward.to.name,
            "blocked",
            "The host has no instance profile, so Fluentd cannot sign in. Add one.",
          );
    return { to: onward.to, hops: [hop] };
  }

  const to = { name: ("url" in output.destination && output.destination.url) || output.section.type };
  const reason = `${to.name} is outside this stack, so it cannot be seen whether it accepts the lines.`;
  const resource = /get-secret-value .*--secret-id (arn:\S+)/.exec(scriptOf(holder))?.[1];
  const readsKeys = resource && isSeen && output.hasOwnKeys;
  const keys = readsKeys
    ? [
        ...ec2Assumes(graph, role),
        access(graph, { principal: role, action: "secretsmanager:GetSecretValue", resource }),
      ]
    : [];
  return { to, hops: [...keys, step(holder.name, to.name, "unknown", reason)] };
}

function ec2Assumes(graph: Graph, role: string) {
  // China's regions take either name.
  const trust = String(graph.find(ROLE, role)?.inputs.assumeRolePolicy);
  const service = trust.includes("ec2.amazonaws.com.cn") ? "ec2.amazonaws.com.cn" : "ec2.amazonaws.com";
  return serviceAssumesRole(graph, { service, role });
}
