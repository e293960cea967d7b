import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface CloudWatchStreamEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("cloudWatchStream is not built yet.");
  },
};
