export type { EcsContainer, EcsLogConfiguration, EcsVolume } from "./containers";
export { EcsLogging } from "./ecs-logging";
export {
  EcsDelivery,
  type EcsLoggingArgs,
  type EcsLoggingOptions,
  type EcsLogRate,
  EcsRouterKind,
  type EcsRouterOptions,
} from "./options";
