import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface CloudWatchExportEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("cloudWatchExport is not built yet.");
  },
};
