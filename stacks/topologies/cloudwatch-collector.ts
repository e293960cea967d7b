import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface CloudWatchCollectorEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("cloudWatchCollector is not built yet.");
  },
};
