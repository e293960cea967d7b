import type { Properties, Resource } from "../../policies/resource";
import type { Deployment } from "./deployment";

export function kubernetesResources({ resources }: Deployment): Resource[] {
  return resources.filter(({ type }) => type.startsWith("kubernetes:") && !type.startsWith("kubernetes:helm.sh/"));
}

/** The object that the provider would send, with its automatic name. */
export function manifestOf({ inputs, outputs }: Resource): Properties {
  return { ...inputs, metadata: { ...inputs.metadata, name: outputs.metadata.name } };
}

export function manifestsOf(deployment: Deployment): Properties[] {
  return kubernetesResources(deployment).map(manifestOf);
}

/** The pod that a workload's controller would create. Some mistakes are refused only then. */
export function podOf({ metadata, spec }: Properties): Properties | undefined {
  const template = spec?.template ?? spec?.jobTemplate?.spec.template;
  if (!template) return undefined;
  const claims = (spec.volumeClaimTemplates ?? []).map(({ metadata: { name } }: Properties) => ({
    name,
    persistentVolumeClaim: { claimName: `${name}-${metadata.name}-0` },
  }));
  return {
    apiVersion: "v1",
    kind: "Pod",
    metadata: { ...template.metadata, name: `${metadata.name}-0`, namespace: metadata.namespace },
    spec: { ...template.spec, volumes: [...(template.spec.volumes ?? []), ...claims] },
  };
}
