export type {
  AgentDestinationOptions,
  AgentDestinations,
  CloudWatchDestination,
  FirehoseDestination,
} from "./destinations";
export {
  type AgentExtras,
  AgentKind,
  type AgentMultiline,
  type AgentResources,
  type AgentSecret,
  type PodAgentOptions,
  StackTraceLanguage,
} from "./kubernetes/options";
