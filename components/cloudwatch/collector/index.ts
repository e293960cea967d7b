export { CloudWatchCollector } from "./cloudwatch-collector";
export type { CloudWatchCollectorArgs, CloudWatchCollectorOptions, CollectorSource, MessageTime } from "./options";
export { CloudWatchReaderRole, type CloudWatchReaderRoleArgs, type CloudWatchReaderRoleOptions } from "./reader-role";
export type { CollectorSelection, CollectorTarget } from "./targets";
