// What each file in areas/ exports as `evidence`.
import type { Resource } from "../../../policies/resource";
import type { Call } from "../../support/aws";
import type { Deployment } from "../../support/deployment";

export interface Evidence {
  /**
   * Runs the area's deployed bundles through `startAws`, and returns its `calls`. It is called for every example stack,
   * so it returns none for a stack that does not have them.
   */
  exercise?(deployment: Deployment): Promise<Call[]>;
  /** The statements whose removal no flow and no recorded call shows. */
  kept?: Kept[];
}

export interface Kept {
  /** One of the statement's actions. */
  action: string | RegExp;
  /** Narrows it to statements in resources whose URN matches. */
  in?: RegExp;
  /** Why the statement is needed, and why nothing here can show that. */
  reason: string;
}

/** The functions that run the bundle of `runtime/<bundle>`. */
export function functionsRunning(deployment: Deployment, bundle: string): Resource[] {
  return deployment
    .all("aws:lambda/function:Function")
    .filter(({ inputs }) => inputs.code?.path?.endsWith(`/${bundle}`));
}
