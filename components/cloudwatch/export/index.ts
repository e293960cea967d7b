export type { LogGroupSelection } from "../selection";
export { CloudWatchExport } from "./cloudwatch-export";
export { type CloudWatchExportArgs, type CloudWatchExportOptions, ExportWindow } from "./options";
