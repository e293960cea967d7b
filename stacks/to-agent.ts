import type { AgentDestinationOptions, AgentDestinations } from "../components/agent/destinations";
import { type Mistake, under } from "../components/shared/options";
import type { StackConfig } from "./config";
import { checkToLoki, toLoki, type ToLokiConfig } from "./to-loki";
import { bucketNamed } from "./topologies/buckets";
import type { Stack } from "./topology";

/** Where an agent sends logs. Each destination that is given gets every line. */
export interface ToAgentConfig extends AgentDestinationOptions {
  /**
   * Send to an entry of `logflume:buckets`.
   * @refersTo buckets
   */
  bucket?: string;
  /** Send to Loki. */
  loki?: ToLokiConfig;
}

/** What only the whole config can tell. The component's own check covers the rest. Paths start below `to`. */
export function checkToAgent(to: ToAgentConfig, config: StackConfig): Mistake[] {
  return to.loki ? under("loki", checkToLoki(to.loki, config)) : [];
}

export function toAgent(stack: Stack, { bucket, loki, ...rest }: ToAgentConfig): AgentDestinations {
  return { ...rest, bucket: bucket ? bucketNamed(stack, bucket) : undefined, loki: loki && toLoki(stack, loki) };
}
