import type { ResourceStandIn } from "./context";

export const kubernetesResource: ResourceStandIn = ({ inputs, autoName, hex, uuid }) => {
  const { namespace, name = autoName.slice(0, -7) + hex(8) } = inputs.metadata ?? {};
  return { id: namespace ? `${namespace}/${name}` : name, metadata: { ...inputs.metadata, name, uid: uuid } };
};
