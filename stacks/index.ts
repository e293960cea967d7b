export type { StackConfig } from "./config";
export { deployFromConfig } from "./program";
