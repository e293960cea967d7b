export { LogSidecar } from "./log-sidecar";
export type { LogSidecarArgs, LogSidecarOptions, SidecarRotation } from "./options";
