import { ROUTER_NAMESPACE } from "../../eks/router";
import { NAMESPACE } from "../../eks/types";
import { namespaceOf, objectNameOf } from "../../eks/workloads";
import type { ResourceRule } from "../../rule";
import { CONFIG_MAP } from "../../types";
import { isUnknown, valueAt } from "../../values";

export const fargateRouterNamespace: ResourceRule = {
  name: "fargate-router-namespace",
  summary: "The router's ConfigMap is in aws-observability, and that namespace has its label.",
  reason: "Fargate reads no other namespace, and validates nothing without the label, so a mistake applies cleanly.",
  remedy: "Put aws-logging in the namespace aws-observability, and label that aws-observability: enabled.",
  level: "mandatory",
  types: [...NAMESPACE, ...CONFIG_MAP],
  checkResource(object) {
    if (CONFIG_MAP.includes(object.type)) {
      const namespace = namespaceOf(object);
      const isAstray =
        objectNameOf(object) === "aws-logging" && namespace !== ROUTER_NAMESPACE && !isUnknown(namespace);
      return isAstray && `Fargate never reads aws-logging in the namespace ${namespace}.`;
    }
    const label = valueAt(object.inputs, `metadata.labels.${ROUTER_NAMESPACE}`);
    const isUnlabelled = objectNameOf(object) === ROUTER_NAMESPACE && label !== "enabled" && !isUnknown(label);
    return isUnlabelled && "The namespace lacks the label aws-observability: enabled.";
  },
};
