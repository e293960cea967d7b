export type {
  AgentDestinationOptions,
  AgentDestinations,
  CloudWatchDestination,
  FirehoseDestination,
} from "./destinations";
