export { FargateLogRouter } from "./fargate-log-router";
export type {
  FargateLogRouterArgs,
  FargateLogRouterOptions,
  RouterDestinationOptions,
  RouterDestinations,
  RouterOpenSearch,
} from "./options";
