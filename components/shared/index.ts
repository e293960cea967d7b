export type { SourceOptions, TagOptions } from "./common-options";
export type { FunctionOptions } from "./function";
export type { RoleOptions } from "./iam";
export { type KeyPartition, type LayoutColumn, ObjectFormat, type ObjectLayout } from "./layouts";
export type { LogGroupOptions } from "./log-group";
export type { LokiDestination } from "./loki-destination";
export { type Mistake, OptionsError } from "./options";
export { type Signal, type SignalOptions, SignalStatistic } from "./signals";
export type { ToRecords } from "./record-destinations";
export {
  type FunctionVpc,
  HttpBodyFormat,
  type HttpDestination,
  type OpenSearchDestination,
  type RecordEndpoints,
} from "./record-options";
