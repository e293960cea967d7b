// The identifiers and outputs that real providers would return. `check` and the sandbox both get them here.
import type { Properties } from "../../policies/resource";
import { plain, typeOfUrn } from "../state";
import { AWS_INVOKES, AWS_RESOURCES } from "./aws";
import { CLUSTER_INVOKES, CLUSTER_RESOURCES } from "./cluster";
import { contextOf, type InvokeStandIn, type ProviderPlace, type ResourceStandIn } from "./context";
import { kubernetesResource } from "./kubernetes";
import { NETWORK_INVOKES, NETWORK_RESOURCES } from "./network";

export type { ProviderPlace } from "./context";
export { defaultProviderConfig, placeOf } from "./provider-config";

const RESOURCES: Record<string, ResourceStandIn> = { ...AWS_RESOURCES, ...NETWORK_RESOURCES, ...CLUSTER_RESOURCES };
const INVOKES: Record<string, InvokeStandIn> = { ...AWS_INVOKES, ...NETWORK_INVOKES, ...CLUSTER_INVOKES };

/** A resource that nothing refers to by ARN. */
const namedOnly: ResourceStandIn = ({ name }) => ({ id: name, name });

/** @param inputs as they travel, so that secrets stay secret in the outputs */
export function standIn(urn: string, inputs: Properties, place: ProviderPlace): { id: string; outputs: Properties } {
  const type = typeOfUrn(urn);
  const describe = RESOURCES[type] ?? (type.startsWith("kubernetes:") ? kubernetesResource : namedOnly);
  const context = contextOf(urn, plain(inputs), place);
  const { id = context.name, ...computed } = describe(context);
  // The AWS provider repeats the id in the outputs, which is the only place where a policy pack sees it.
  const common = type.startsWith("aws:") && { id, ...(!type.startsWith("aws:iam/") && { region: context.region }) };
  return { id, outputs: { ...common, ...inputs, ...computed } };
}

export function answerInvoke(token: string, args: Properties, place: ProviderPlace): Properties {
  const answer = INVOKES[token];
  if (!answer) throw new Error(`${token} needs a real provider, so it cannot run in check or in the sandbox.`);
  return answer(contextOf(`::::::${token}`, args, place));
}
