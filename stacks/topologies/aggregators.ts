import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface AggregatorEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("aggregators is not built yet.");
  },
};
