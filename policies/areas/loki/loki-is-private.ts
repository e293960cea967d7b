import { selectedBy } from "../../eks/network";
import { SERVICE } from "../../eks/types";
import { lokiServers } from "../../loki/servers";
import type { StackRule } from "../../rule";
import { holdsUnknown, listOf, valueAt } from "../../values";

const PREFIX = "service.beta.kubernetes.io/";

export const lokiIsPrivate: StackRule = {
  name: "loki-is-private",
  summary: "No load balancer opens Loki to the internet.",
  reason: "Loki authenticates nobody, so whoever reaches it can read every log.",
  remedy: "Make the load balancer internal or limit its source ranges, or put an authenticating proxy before Loki.",
  level: "mandatory",
  types: SERVICE,
  checkInStack(service, { graph }) {
    const spec = valueAt(service.inputs, "spec");
    const annotations = valueAt(service.inputs, "metadata.annotations") ?? {};
    if (valueAt(spec, "type") !== "LoadBalancer" || holdsUnknown([spec, annotations])) return undefined;
    const [scheme, internal, type] = ["scheme", "internal", "type"].map(
      (key) => annotations[`${PREFIX}aws-load-balancer-${key}`],
    );
    // The AWS Load Balancer Controller is internal unless told otherwise, and the built-in controller is not.
    const byController = spec.loadBalancerClass || type === "external" || type === "nlb-ip";
    const isInternal = scheme ? scheme === "internal" : internal ? internal !== "false" : byController;
    const ranges = listOf<string>(
      spec.loadBalancerSourceRanges ?? annotations[`${PREFIX}load-balancer-source-ranges`]?.split(","),
    );
    const isOpen = ranges.length === 0 || ranges.some((range) => range.trim().endsWith("/0"));
    const leadsToLoki = selectedBy(graph, service).some(({ resource }) => lokiServers(graph).has(resource));
    return !isInternal && isOpen && leadsToLoki && "The Service opens Loki to every address.";
  },
};
