import type { Resource } from "../../policies/resource";
import type { Deployment } from "./deployment";

/** The events that a function's schedules invoke it with. */
export function scheduledEvents(deployment: Deployment, deployed: Resource): any[] {
  const schedules = deployment.all("Schedule").filter(({ inputs }) => inputs.target.arn === deployed.outputs.arn);
  return schedules.map(({ inputs }) => JSON.parse(inputs.target.input));
}
