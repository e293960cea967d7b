import * as pulumi from "@pulumi/pulumi";
import { OptionsError, under } from "../components/shared/options";
import { schemaOf } from "../components/shared/options/schema";
import type { StackConfig } from "./config";
import { pathOf, type RawConfig, readConfig } from "./read-config";
import { TOPOLOGIES, type TopologyKey } from "./registry";
import { topology as alarms } from "./topologies/alarms";
import { topology as athena } from "./topologies/athena";
import { Stack, type Topology } from "./topology";

export interface StackPlan {
  config: StackConfig;
  topologies: Topology<unknown>[];
}

/** Reads and checks config without registering anything. Throws one error that lists every mistake. */
export async function planStack(raw: RawConfig): Promise<StackPlan> {
  const { config, mistakes } = readConfig(raw);
  const topologies: Topology<unknown>[] = [];
  for (const key of Object.keys(TOPOLOGIES) as TopologyKey[]) {
    const needs = schemaOf("StackConfig").properties?.[key]?.needs;
    if (config[key] === undefined || (needs && !config[needs as TopologyKey])) continue;
    const { topology } = await TOPOLOGIES[key]();
    mistakes.push(...under(pathOf(key), topology.check?.(config) ?? []));
    topologies.push(topology);
  }
  mistakes.push(...under(pathOf("alarms"), alarms.check?.(config) ?? []));
  if (mistakes.length > 0) throw new OptionsError("The stack config", mistakes);
  // These two come last, because they work from what the sources report.
  return { config, topologies: [...topologies, athena, alarms] };
}

/** Deploys the topologies that the `logflume:` keys of the stack's config turn on, and returns the stack's outputs. */
export async function deployFromConfig(): Promise<pulumi.Inputs> {
  const { config, topologies } = await planStack(engineConfig());
  // No await from here on: sources join a bucket's writers before its policy is written.
  const stack = new Stack(config);
  for (const topology of topologies) stack.use(topology);
  return stack.outputs;
}

function engineConfig(): RawConfig {
  const values = pulumi.runtime.allConfig();
  // Exported, but left out of the SDK's typings. No public call tells whether a key holds a secret.
  const { isConfigSecret } = pulumi.runtime as unknown as { isConfigSecret(key: string): boolean };
  return { values, secretKeys: Object.keys(values).filter((key) => isConfigSecret(key)) };
}
