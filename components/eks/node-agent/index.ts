export { NodeLogAgent } from "./node-log-agent";
export type { HostLogs, NodeLogAgentArgs, NodeLogAgentOptions } from "./options";
