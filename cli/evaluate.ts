// Runs a Pulumi program in this process, with no engine, and records what it registers.
import * as pulumi from "@pulumi/pulumi";
import type { MockMonitor } from "@pulumi/pulumi/runtime/mocks";
import * as settings from "@pulumi/pulumi/runtime/settings";
import * as runtimeState from "@pulumi/pulumi/runtime/state";
import { RecordingMonitor } from "./recording-monitor";
import type { RawConfig } from "../stacks/read-config";
import type { StateResource } from "./state";

export const PROJECT = "logflume";

export interface ProgramSettings extends RawConfig {
  stack: string;
}

// What the Automation API uses to run an inline program. Exported, but left out of the SDK's typings.
const { withLocalStorage, getStore } = runtimeState as unknown as {
  withLocalStorage<T>(run: () => T): T;
  getStore(): { settings: { monitor: MockMonitor } };
};
const { waitForRPCs } = settings as unknown as { waitForRPCs(): Promise<void> };

/** Every resource of a program, with stand-in identifiers and outputs, in the order of registration. */
export function evaluate(
  program: () => unknown,
  { stack, values, secretKeys }: ProgramSettings,
): Promise<StateResource[]> {
  return withLocalStorage(async () => {
    await pulumi.runtime.setMocks(
      { newResource: () => ({ id: undefined, state: {} }), call: () => ({}) },
      PROJECT,
      stack,
    );
    const monitor = new RecordingMonitor(`urn:pulumi:${stack}::${PROJECT}`, values);
    monitor.takeOver(getStore().settings.monitor);
    pulumi.runtime.setAllConfig(values, secretKeys);

    await failingOnLostErrors(async () => {
      await pulumi.runtime.runInPulumiStack(async () => program());
      await waitForRPCs();
    });
    return monitor.resources();
  });
}

/** An error inside `apply` rejects promises that nobody awaits, and leaves the registration waiting for ever. */
async function failingOnLostErrors(work: () => Promise<void>): Promise<void> {
  const { promise: lost, reject } = Promise.withResolvers<never>();
  const stalled = () => reject(new Error("The program stalled: some of its resources wait for each other."));
  process.on("unhandledRejection", reject).on("beforeExit", stalled);
  try {
    await Promise.race([work().then(() => new Promise(setImmediate)), lost]);
  } finally {
    // One error rejects many promises, so the listener stays until they have all been reported.
    await new Promise(setImmediate);
    process.off("unhandledRejection", reject).off("beforeExit", stalled);
  }
}
